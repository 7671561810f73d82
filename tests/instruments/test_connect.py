import re
import socket
from pathlib import Path

import pytest

from console.errors import InputError
from console.files import load_file, save_file
from instruments.bench import BenchKind
from instruments.config import BenchConfig, Port
from instruments.connect import connect
from instruments.emulator import emulate
from instruments.roles import InstrumentError, Role, Signal
from tests.instruments.rig import CELL, in_a_loop, until, with_instrument

MANUAL = (Path(__file__).parents[2] / "docs" / "benches.md").read_text(encoding="utf-8")
EXAMPLE, ADDITIONS, *OTHERS = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture
def emulated():
    with emulate(CELL) as bench:
        yield bench


@in_a_loop
async def test_connecting_describes_the_bench_and_energises_nothing(emulated):
    bench = await connect(emulated.config)
    await bench.disconnect()
    assert bench.info.kind is BenchKind.EMULATED
    assert bench.info.roles == (Role.POWER, Role.SHORT, Role.ISOLATOR)
    assert bench.info.channels[Signal.CURRENT].instrument == "smu"
    assert max(quadrant.max_current_a for quadrant in bench.info.envelope) == 7.35
    assert BenchConfig.model_validate(bench.info.configuration) == emulated.config
    sent = [*emulated.smu.received, *emulated.daq.received]
    assert not [message for message in sent if message.startswith(("OUTP ON", "ROUT:CLOS ", "*RST"))]
    assert emulated.simulation.setpoint is None


@pytest.mark.parametrize(("smu_serial", "kind"), [("04407385", BenchKind.REAL), ("EMULATED-1", BenchKind.EMULATED)])
@in_a_loop
async def test_one_emulated_serial_number_marks_the_whole_bench(emulated, smu_serial, kind):
    emulated.smu.device.identity = f"KEITHLEY INSTRUMENTS,MODEL 2460,{smu_serial},1.7.16a"
    emulated.daq.device.identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    bench = await connect(with_instrument(emulated.config, "daq", serial_number="US37000001"))
    await bench.disconnect()
    assert bench.info.kind is kind
    assert [each.serial_number for each in bench.info.instruments] == [smu_serial, "US37000001"]


@in_a_loop
async def test_an_output_found_on_is_seen_with_its_current(emulated):
    emulated.daq.execute("ROUT:CLOS (@202)")
    for command in ("SOUR:FUNC CURR", 'SENS:FUNC "VOLT"', "SOUR:CURR 0.5", "OUTP ON"):
        emulated.smu.execute(command)
    bench = await connect(emulated.config)
    reading, state = await bench.meter.read(), await bench.power.check(None)
    await bench.disconnect()
    assert state.on
    assert reading.values[Signal.CURRENT] == pytest.approx(0.5, rel=0.002)


async def refusal(emulated, config):
    with pytest.raises(InstrumentError) as caught:
        await connect(config)
    await until(lambda: emulated.smu.clients == emulated.daq.clients == 0)
    return str(caught.value)


@in_a_loop
async def test_an_unreachable_instrument_is_named_and_the_others_are_closed(emulated):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        resource = f"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        message = await refusal(emulated, with_instrument(emulated.config, "smu", resource=resource))
    assert f'"smu" at {resource}' in message
    assert "switched on" in message
    assert "daq" not in message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"driver": "keithley-2450"}, "its driver is for MODEL 2450"),
        ({"serial_number": "04407385"}, "not 04407385"),
        ({"resource": "not an address"}, "could not be opened"),
    ],
)
@in_a_loop
async def test_the_wrong_instrument_is_refused(emulated, changes, words):
    assert words in await refusal(emulated, with_instrument(emulated.config, "smu", **changes))


@in_a_loop
async def test_a_keithley_in_another_command_set_is_refused(emulated):
    emulated.smu.device.language = "TSP"
    assert "choose SCPI" in await refusal(emulated, emulated.config)


@pytest.mark.parametrize(
    ("channel", "words"), [(110, "needs a 34903A"), (301, "no card in slot 3"), (7, "no channel 7"), (221, "221")]
)
@in_a_loop
async def test_a_coil_needs_a_relay_of_an_actuator_card(emulated, channel, words):
    config = emulated.config.model_copy(update={"isolator": Port(instrument="daq", channel=channel)})
    assert words in await refusal(emulated, with_instrument(config, "daq", timeout_s=0.5))


def test_the_emulators_bench_survives_a_file(emulated, tmp_path):
    save_file(emulated.config, tmp_path / "bench.toml")
    assert load_file(BenchConfig, tmp_path / "bench.toml") == emulated.config


def test_the_manuals_bench_file_loads(tmp_path):
    (tmp_path / "bench.toml").write_text(EXAMPLE, encoding="utf-8")
    config = load_file(BenchConfig, tmp_path / "bench.toml")
    assert config.channels.shunt.resistance_ohm == pytest.approx(0.0001)
    assert config.power.accuracy.stated().error_at(2.0) == pytest.approx(0.002 + 0.001)


@pytest.mark.parametrize("text", [EXAMPLE + ADDITIONS, *OTHERS], ids=["equipment", "by hand", "generic"])
def test_the_manuals_other_bench_files_load(tmp_path, text):
    (tmp_path / "bench.toml").write_text(text, encoding="utf-8")
    assert Role.POWER in load_file(BenchConfig, tmp_path / "bench.toml").roles()


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ('"keithley-2460"', '"keithley-2400"', "instruments.smu.driver.*keithley-2450"),
        ('instrument = "smu"', 'instrument = "psu"', 'power.instrument names "psu"'),
        ('instrument = "smu"', 'instrument = "daq"', "cannot serve as power"),
        ("channel = 202", "channel = 201", "both on channel 201"),
        ('"-4 V"', '"6 V"', "min_voltage must be below"),
        ('"5 V"', '"5 A"', "limits.max_voltage"),
    ],
)
def test_a_bench_file_that_cannot_be_wired_is_refused(tmp_path, right, wrong, words):
    (tmp_path / "bench.toml").write_text(EXAMPLE.replace(right, wrong), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        load_file(BenchConfig, tmp_path / "bench.toml")
