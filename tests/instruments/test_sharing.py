"""Several benches in one console, benches worked by hand, and finding instruments."""

import asyncio
import os
import select
import socket
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from console.errors import InputError
from console.files import load_file, save_file
from instruments import connect as connecting
from instruments.bench import BenchKind
from instruments.channels import Channels, TemperatureInput, VoltageInput
from instruments.config import BenchConfig
from instruments.connect import connect, identify, search
from instruments.emulator import CHAMBER_DRIVERS, POWER_DRIVERS, emulate
from instruments.roles import InstrumentError, Role, Signal
from tests.instruments.rig import CELL, DISCHARGE, PROTECTION, in_a_loop, rig, sample, until, with_instrument

LIMITS = '[limits]\nmax_voltage = "5 V"\nmax_current = "10 A"\nmax_temperature = "150 degC"\n'
BY_HAND = """
[channels]
voltage = { entered_every = "5 min" }
current = { entered_every = "5 min" }
chamber = { entered_every = "10 min" }
[power]
by_hand = true
range = { max_voltage = "30 V", max_current = "5 A" }
[chamber]
by_hand = true
min_temperature = "30 degC"
max_temperature = "200 degC"
[press]
by_hand = true
"""
DAQ = '[instruments.daq]\ndriver = "keysight-34970a"\nresource = "TCPIP::127.0.0.1::1::SOCKET"\n'
GENERIC = DAQ.replace("keysight-34970a", "generic-scpi") + '[instruments.daq.scpi]\nidentity = "X"\n'


def load(tmp_path, text):
    (tmp_path / "bench.toml").write_text(LIMITS + text, encoding="utf-8")
    return load_file(BenchConfig, tmp_path / "bench.toml")


def neighbour(config, channel=105):
    """Shares the 34970A and the chamber, under other names."""
    return BenchConfig(
        name="Neighbour",
        limits=config.limits,
        instruments={"logger": config.instruments["daq"], "oven": config.instruments["chamber"]},
        channels=Channels(temperature=TemperatureInput(instrument="logger", channel=channel)),
        chamber=config.chamber.model_copy(update={"instrument": "oven"}),
    )


@pytest.mark.parametrize("chamber", CHAMBER_DRIVERS)
@in_a_loop
async def test_benches_share_one_connection_until_the_last_has_left(chamber):
    async with rig(chamber=chamber) as (first, emulated):
        second = await connect(neighbour(emulated.config))
        assert emulated.daq.clients == 1
        assert emulated.servers["chamber"].clients == 1
        one, other = await asyncio.gather(first.meter.read(), second.meter.read())
        assert one.faults == ()
        assert set(other.values) == {Signal.TEMPERATURE, Signal.CHAMBER}
        await first.disconnect()
        assert emulated.daq.execute("ROUT:SCAN?") == "#16(@105)"
        assert (await second.meter.read()).faults == ()
        await second.disconnect()
        await until(lambda: emulated.daq.clients == emulated.servers["chamber"].clients == 0)


@in_a_loop
async def test_a_bench_that_is_refused_leaves_its_neighbour_sampling():
    async with rig(chamber="espec") as (bench, emulated):
        config = emulated.config
        hotter = neighbour(config).chamber.model_copy(update={"max_temperature_c": 300})
        elsewhere = with_instrument(config, "smu", resource=config.instruments["smu"].resource.replace("IP::", "IP0::"))
        elsewhere = elsewhere.model_copy(
            update={"channels": Channels(voltage=VoltageInput(instrument="daq", channel=110)), "short": None}
        )
        for other, words in (
            (neighbour(config, 102), '"Emulator" is using .* channel 102'),
            (elsewhere, f"is using .*{emulated.smu.port}::SOCKET"),
            (neighbour(config).model_copy(update={"chamber": hotter}), "other settings"),
            (neighbour(config, 199), "refused its channels"),
        ):
            with pytest.raises(InstrumentError, match=words):
                await connect(other)
            assert (await bench.meter.read()).faults == ()
        emulated.daq.device.refused.clear()


@in_a_loop
async def test_a_bench_may_be_worked_wholly_by_hand(tmp_path):
    bench = await connect(load(tmp_path, BY_HAND))
    assert bench.info.roles == bench.info.by_hand == (Role.POWER, Role.CHAMBER, Role.PRESS)
    assert bench.power is None
    assert bench.chamber is None
    assert bench.press is None
    assert bench.info.kind == BenchKind.REAL
    assert bench.info.channels[Signal.CHAMBER].entered_every_s == 600
    assert bench.info.chamber_range_c == (30, 200)
    assert {(each.max_current_a, each.max_power_w) for each in bench.info.envelope} == {(5, 150)}
    assert await bench.meter.read() == ({}, ())
    await bench.disconnect()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[press]\n", "needs an instrument, or by_hand"),
        ("[power]\nby_hand = true\n", "add .channels.voltage"),
        (DAQ + '[channels]\nforce = { instrument = "daq", channel = 101 }', "add its full_scale"),
        (DAQ + '[channels]\nvoltage = { instrument = "daq", channel = 101, entered_every = "1 min" }', "is both"),
        (DAQ + '[press]\ninstrument = "daq"', "cannot serve as press"),
        (GENERIC + '[channels]\nvoltage = { instrument = "daq", channel = 1 }', "has no commands"),
        (GENERIC + 'press = { advance = ["GO {sped}"], release = "UP", is_pressing = "GO?" }', "no value for .sped"),
        (GENERIC + 'setup = ["A\\nOUTP ON"]', "one line"),
    ],
)
def test_a_bench_file_that_is_ambiguous_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, text)


@pytest.mark.parametrize("power", POWER_DRIVERS)
def test_every_emulated_bench_survives_a_file(power, tmp_path):
    with emulate(CELL, power=power, equipment=list(Role)) as emulated:
        save_file(emulated.config, tmp_path / "bench.toml")
        assert load_file(BenchConfig, tmp_path / "bench.toml") == emulated.config


@in_a_loop
async def test_identifying_sets_nothing_and_works_on_an_instrument_in_use():
    with emulate(CELL) as emulated:
        smu = emulated.config.instruments["smu"]
        assert await identify(smu) == "KEITHLEY INSTRUMENTS,MODEL 2460,EMULATED-1,1.7.16a"
        assert list(emulated.smu.received) == ["*IDN?"]
        with pytest.raises(InstrumentError, match="its driver is for PSB"):
            await identify(smu.model_copy(update={"driver": "ea-psb"}))
        bench = await connect(emulated.config)
        assert "2460" in await identify(smu)
        await bench.disconnect()


def test_a_search_lists_what_visa_finds_or_says_that_it_failed(monkeypatch):
    visa = SimpleNamespace(list_resources=lambda query: ("USB0::1::2::3::INSTR", "ASRL1::INSTR"))
    monkeypatch.setattr(connecting, "library", lambda: visa)
    assert search() == ["ASRL1::INSTR", "USB0::1::2::3::INSTR"]
    visa.list_resources = lambda query: 1 / 0
    with pytest.raises(InstrumentError, match="Enter the address"):
        search()


@contextmanager
def serial_port(server):
    """A pseudo-terminal that leads to an emulator, and all the bytes that were sent down it."""
    far, near = os.openpty()
    sent, done = bytearray(), threading.Event()

    def carry(peer):
        while not done.is_set():
            for ready in select.select([far, peer], [], [], 0.02)[0]:
                if ready is peer:
                    os.write(far, peer.recv(4096))
                else:
                    sent.extend(data := os.read(far, 4096))
                    peer.sendall(data)

    with socket.create_connection(("127.0.0.1", server.port)) as peer:
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        carrier = threading.Thread(target=carry, args=(peer,))
        carrier.start()
        try:
            yield f"ASRL{os.ttyname(near)}::INSTR", sent
        finally:
            done.set()
            carrier.join()
            os.close(far)
            os.close(near)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
@in_a_loop
async def test_a_load_discharges_over_a_serial_port():
    with emulate(CELL, power="rigol-dl3000") as emulated, serial_port(emulated.servers["load"]) as (resource, sent):
        bench = await connect(with_instrument(emulated.config, "load", resource=resource))
        await bench.isolator.close()
        await bench.power.apply(DISCHARGE, PROTECTION)
        assert [(await sample(bench))[1] for _ in range(5)] == pytest.approx([-6.5] * 5, rel=0.003)
        await bench.power.off()
        await bench.disconnect()
        assert emulated.simulation.setpoint is None
        assert sent.startswith(b"*IDN?\r\n")
