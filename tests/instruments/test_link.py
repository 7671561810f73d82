import asyncio
import socket
import threading
from functools import partial

import pytest

from instruments.emulator.server import Mishap
from instruments.link import Link
from instruments.roles import InstrumentError, LinkError, Role, Signal
from instruments.safe_state import Cause, make_safe
from instruments.wire import Address
from tests.instruments.rig import CHARGE, PROTECTION, in_a_loop, recovered, rig, until, with_instrument

IMPATIENT = partial(with_instrument, name="smu", timeout_s=0.5)


@in_a_loop
async def test_a_late_reply_is_never_taken_for_another_quantity():
    async with rig(adjust=IMPATIENT) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        late = threading.Event()
        emulated.smu.mishaps.append(Mishap("READ?", reply=b"7.7E0,7.7E0\n", held_until=late))
        missed = await bench.meter.read()
        emulated.smu.received.clear()
        await until(lambda: not bench.power.link._wire)
        late.set()
        after = await recovered(bench)
        assert Signal.CURRENT not in missed.values
        assert "did not answer" in missed.faults[0]
        assert emulated.smu.received[0] == "*IDN?"
        assert after.values[Signal.CURRENT] == pytest.approx(1.3, rel=0.002)


@pytest.mark.parametrize(
    "mishap",
    [
        *(
            Mishap("READ?", reply=reply)
            for reply in (
                b"\n",
                b"",
                b"\xff\x00\n",
                b"1.3\n",
                b"1.4,\n",
                b"nan,nan\n",
                b"1,4,1,3\n",
                b"1.4,1.",
                b"1" * 9000,
            )
        ),
        Mishap("READ?", hang_up=True),
        Mishap("OUTP?", reply=b"maybe\n"),
    ],
    ids=lambda mishap: repr(mishap)[7:50],
)
@in_a_loop
async def test_an_empty_garbled_or_absent_reply_is_a_fault_and_never_a_value(mishap):
    async with rig(adjust=IMPATIENT) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.mishaps.append(mishap)
        reading = await bench.meter.read()
        assert set(reading.values) == {Signal.VOLTAGE, Signal.TEMPERATURE, Signal.AMBIENT}
        assert '"smu"' in reading.faults[0]
        with pytest.raises(LinkError):
            await bench.power.check(reading.values[Signal.VOLTAGE])
        assert (await recovered(bench)).values[Signal.CURRENT] == pytest.approx(1.3, rel=0.002)


@in_a_loop
async def test_each_of_10000_interleaved_replies_matches_its_query():
    async with rig() as (bench, _):
        link = bench.power.link

        def set_and_read(wire, millivolts):
            wire.write(f"SOUR:VOLT {millivolts / 1000}")
            return round(1000 * wire.numbers("SOUR:VOLT?", 1)[0])

        async def command(first):
            for millivolts in range(first, first + 1000):
                assert await link.run(partial(set_and_read, millivolts=millivolts)) == millivolts

        async def ask(query, reply):
            for _ in range(2000):
                assert await link.run(lambda wire: wire.query(query)) == reply

        await asyncio.gather(
            *map(command, (-2000, -1000, 0, 1000)), ask("*LANG?", "SCPI"), ask("OUTP?", "0"), ask("ROUT:TERM?", "FRON")
        )


@pytest.mark.parametrize("moment", ["SYST:ERR?", "OUTP:VOLT:SMOD?", "SOUR:FUNC?", "SOUR:VOLT:ILIM?", "OUTP ON"])
@in_a_loop
async def test_off_wins_over_an_apply_cancelled_at_any_moment(moment):
    async with rig() as (bench, emulated):
        go_on = threading.Event()
        emulated.smu.mishaps.append(Mishap(moment, held_until=go_on))
        applying = asyncio.create_task(bench.power.apply(CHARGE, PROTECTION))
        await until(lambda: not emulated.smu.mishaps)
        applying.cancel()
        go_on.set()
        await bench.power.off()
        assert emulated.simulation.setpoint is None
        assert ("OUTP ON" in emulated.smu.received) == (moment == "OUTP ON")


@in_a_loop
async def test_off_goes_out_while_a_lost_reply_is_still_awaited():
    async with rig() as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.mishaps.append(Mishap("READ?", reply=b""))
        reading = asyncio.create_task(bench.meter.read())
        await until(lambda: not emulated.smu.mishaps)
        stopping = asyncio.create_task(bench.power.off())
        await until(lambda: emulated.simulation.setpoint is None)
        assert not reading.done()
        await asyncio.gather(reading, stopping)


@in_a_loop
async def test_a_cancelled_off_is_still_sent_last():
    async with rig() as (bench, emulated):
        applying = asyncio.create_task(bench.power.apply(CHARGE, PROTECTION))
        stopping = asyncio.create_task(bench.power.off())
        await asyncio.sleep(0)
        stopping.cancel()
        await applying
        assert not (await bench.power.check(1.3)).on
        assert emulated.simulation.setpoint is None


@in_a_loop
async def test_with_one_link_down_the_rest_is_made_safe_and_the_unknown_is_named():
    async with rig(adjust=IMPATIENT) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.unplugged = True
        report = await make_safe(bench, Cause.ORDINARY)
        assert list(report.unconfirmed) == [Role.POWER]
        assert emulated.simulation.source_current_a == 0
        emulated.smu.unplugged = False
        assert (await make_safe(bench, Cause.ORDINARY)).unconfirmed == {}


@in_a_loop
async def test_another_unit_at_the_same_address_is_sent_no_command():
    async with rig() as (bench, emulated):
        emulated.smu.mishaps.append(Mishap("OUTP?", hang_up=True))
        await bench.meter.read()
        emulated.smu.device.identity = "KEITHLEY INSTRUMENTS,MODEL 2460,04407385,1.7.16a"
        emulated.smu.received.clear()
        with pytest.raises(LinkError, match="now answers as"):
            await bench.power.apply(CHARGE, PROTECTION)
        assert list(emulated.smu.received) == ["*IDN?"]


@in_a_loop
async def test_a_failed_connection_is_reset_so_that_nothing_of_it_arrives_later():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = Address("smu", f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET", timeout_s=0.2)
        link = Link(address, lambda wire: wire.query("*IDN?"), lambda wire: None)
        with pytest.raises(LinkError, match="did not answer"):
            await link.open()
        await link.close()
        with pytest.raises(ConnectionError), silent.accept()[0] as peer:
            while peer.recv(100):
                pass


@in_a_loop
async def test_a_disconnected_bench_leaves_no_thread_and_refuses_commands():
    before = set(threading.enumerate())
    async with rig() as (bench, _):
        await bench.disconnect()
        assert not [thread for thread in set(threading.enumerate()) - before if thread.name.startswith("link")]
        with pytest.raises(InstrumentError, match="disconnected"):
            await bench.power.apply(CHARGE, PROTECTION)
