"""Transcripts and traps of the supplies and loads. Injected replies are the makers' documented ones."""

import asyncio
import socket
import time

import pytest

from instruments.clock import VirtualClock
from instruments.connect import connect
from instruments.drivers import two_quadrant
from instruments.emulator import emulate
from instruments.emulator.server import Mishap
from instruments.roles import InstrumentError, Protection, Setpoint, Signal
from tests.instruments.rig import CELL, CHARGE, DISCHARGE, PROTECTION, follow, in_a_loop, rig, sample, unpace, until

TWO_QUADRANT = ["ea-psb", "itech-it6000c"]


@pytest.fixture(autouse=True)
def _unpaced(monkeypatch, request):
    monkeypatch.setattr(two_quadrant, "FEED_S", 3600)
    if "pause" not in request.node.name:
        unpace(monkeypatch)


def read_back(*settings):
    return [message for setting in settings for message in (setting, f"{setting.split()[0]}?")]


async def transcript(bench, server, setpoint, measurement):
    server.received.clear()
    await bench.power.apply(setpoint, PROTECTION)
    server.mishaps.append(measurement)
    current_a = (await sample(bench))[1]
    return current_a, list(server.received)


@in_a_loop
async def test_ea_transcript():
    async with rig(power="ea-psb") as (bench, emulated):
        measurement = Mishap("MEAS:ARR?", b"12.5V, -33.3A, -420W\n")
        assert await transcript(bench, emulated.smu, DISCHARGE, measurement) == (
            -33.3,
            [
                *("SYST:LOCK ON", "OUTP OFF", "OUTP?", "SYST:LOCK:OWN?", "SYST:ERR?"),
                *read_back("POW:STAG:AFT:REM OFF"),
                *("SYST:ALAR:ACT:OTEM OFF", "SYST:COMM:MON:ACT OFF", "SYST:COMM:MON:TIM 10"),
                *read_back("SYST:COMM:MON:ACT ON"),
                "SYST:COMM:LAN:TIM 30",
                *read_back("POW 1500", "SINK:POW 1500", "CURR 0", "SINK:CURR 6.5"),
                *read_back("VOLT:PROT 3.5", "SINK:CURR:PROT 10", "VOLT 0.9"),
                *("SYST:ERR?", "OUTP ON", "OUTP?", "STAT:QUES:COND?", "MEAS:ARR?"),
            ],
        )
        emulated.smu.received.clear()
        await bench.power.apply(CHARGE, PROTECTION)
        changes = read_back("SINK:CURR 0", "CURR:PROT 10", "VOLT 1.7", "CURR 1.3")
        assert list(emulated.smu.received) == ["OUTP?", *changes]


@in_a_loop
async def test_itech_transcript():
    async with rig(power="itech-it6000c") as (bench, emulated):
        assert await transcript(bench, emulated.smu, DISCHARGE, Mishap("MEAS:CURR?", b"-1.99969\n")) == (
            -1.99969,
            [
                *("SYST:REM", "OUTP OFF", "OUTP?", "OUTP:PROT:CLE"),
                *read_back("FUNC:MODE FIXED", "FUNC VOLT", "POW:LIM 5000", "POW:LIM:NEG -5000"),
                *read_back("OUTP:PROT:WDOG:DEL 10", "VOLT:PROT 3.5", "CURR:PROT 10"),
                *read_back("VOLT:PROT:STAT ON", "CURR:PROT:STAT ON", "OUTP:PROT:WDOG:STAT ON"),
                *read_back("CURR:LIM 0", "CURR:LIM:NEG -6.5", "VOLT 0.9"),
                *("OUTP ON", "OUTP?", "OUTP?", "MEAS:CURR?"),
            ],
        )


@in_a_loop
async def test_dp800_transcript_names_its_output_whichever_is_selected():
    async with rig(power="rigol-dp800") as (bench, emulated):
        emulated.smu.execute(":INST:NSEL 2")
        assert await transcript(bench, emulated.smu, CHARGE, Mishap(":MEAS:CURR?", b"1.0000\n")) == (
            1.0,
            [
                *(":OUTP CH1,OFF", ":OUTP? CH1", ":OUTP:OVP:CLEAR CH1", ":OUTP:OVP CH1,ON", ":OUTP:OVP? CH1"),
                *(":OUTP:OCP:CLEAR CH1", ":OUTP:OCP CH1,ON", ":OUTP:OCP? CH1", ":APPL CH1,1.700,1.3000", ":APPL? CH1"),
                *(":OUTP:OVP:VAL CH1,3.500", ":OUTP:OVP:VAL? CH1", ":OUTP:OCP:VAL CH1,3.300", ":OUTP:OCP:VAL? CH1"),
                *(":OUTP CH1,ON", ":OUTP? CH1", ":OUTP? CH1", ":MEAS:CURR? CH1"),
            ],
        )


@in_a_loop
async def test_dl3000_transcript():
    async with rig(power="rigol-dl3000") as (bench, emulated):
        assert await transcript(bench, emulated.servers["load"], DISCHARGE, Mishap(":MEAS:CURR?", b"0.000067\n0")) == (
            -0.000067,
            [
                *(":SOUR:INP:STAT OFF", ":SOUR:INP:STAT?", ":SYST:ERR?", *read_back(":SOUR:FUNC CURR")),
                *(":CURR:RANG MAX", ":SENS ON", ":SYST:ERR?"),
                *read_back(":SOUR:CURR:LEV:IMM 6.5", ":SOUR:CURR:VON 0.882", ":SOUR:INP:STAT ON"),
                *(":SOUR:INP:STAT?", ":MEAS:CURR?"),
            ],
        )


@in_a_loop
async def test_sdl1000x_transcript():
    async with rig(power="siglent-sdl1000x") as (bench, emulated):
        assert await transcript(bench, emulated.servers["load"], DISCHARGE, Mishap(":MEAS:CURR?", b"\n7.924678\n")) == (
            -7.924678,
            [
                *read_back(":SOUR:INP:STAT OFF", ":SOUR:FUNC CURR", ":SOUR:CURR:IRANG 30", ":SOUR:CURR:VRANG 36"),
                *(":SOUR:VOLT:LATC:STAT OFF", ":SYST:SENS:STAT ON") * 2,
                *read_back(":SOUR:CURR:PROT:STAT ON", ":SOUR:CURR:LEV:IMM 6.5", ":SOUR:CURR:PROT:LEV 10"),
                *read_back(":SOUR:VOLT:ON 0.882", ":SOUR:INP:STAT ON"),
                *(":SOUR:INP:STAT?", ":MEAS:CURR?"),
            ],
        )


@in_a_loop
async def test_a_profile_that_returns_to_the_load_sends_only_what_changed():
    async with rig(power="siglent-sdl1000x") as (bench, emulated):
        load = emulated.servers["load"]
        for setpoint in (DISCHARGE, CHARGE):
            await bench.power.apply(setpoint, PROTECTION)
        load.received.clear()
        await bench.power.apply(Setpoint(0.9, -2.0), PROTECTION)
        assert list(load.received) == read_back(":SOUR:CURR:LEV:IMM 2", ":SOUR:INP:STAT ON")
        await bench.power.apply(CHARGE, PROTECTION)
        await bench.power.off()
        await bench.power.apply(DISCHARGE, PROTECTION)
        assert ":SOUR:VOLT:LATC:STAT OFF" in load.received


@in_a_loop
async def test_the_siglent_is_sent_a_dropped_command_again():
    async with rig(power="siglent-sdl1000x") as (bench, emulated):
        load = emulated.servers["load"].device
        load.drops += [":SOUR:FUNC CURR", ":SOUR:VOLT:LATC", ":SOUR:CURR:PROT:STAT ON", ":SOUR:CURR:LEV:IMM 6"]
        load.drops += [":SOUR:INP:STAT ON"]
        await bench.power.apply(DISCHARGE, PROTECTION)
        assert (await sample(bench))[1] == pytest.approx(-6.5, rel=0.003)
        assert load.drops == []
        assert load.flags["SOUR:VOLT:LATC:STAT"] is False
        assert load.flags["SOUR:CURR:PROT:STAT"] is True


@pytest.mark.parametrize("power", ["rigol-dl3000", "siglent-sdl1000x"])
@in_a_loop
async def test_a_load_stops_just_below_its_floor_if_the_console_does_not(power):
    clock = VirtualClock()
    async with rig(clock=clock, power=power) as (bench, emulated):
        await bench.power.apply(DISCHARGE, PROTECTION)
        await clock.sleep_until(3 * 3600, asyncio.Event())
        assert emulated.simulation.voltage_v == pytest.approx(0.98 * 0.9, abs=0.002)


@in_a_loop
async def test_a_load_switched_on_against_the_supply_is_a_fault():
    async with rig(power="rigol-dp800") as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.servers["load"].execute(":SOUR:INP:STAT ON")
        assert "switched on against" in (await bench.power.check(1.3)).fault
        emulated.harness.fought = False


@in_a_loop
async def test_the_load_stays_off_while_the_supply_is_not_confirmed_off():
    async with rig(power="rigol-dp800") as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.mishaps.append(Mishap(":OUTP?", b"ON\n"))
        with pytest.raises(InstrumentError, match="still on"):
            await bench.power.apply(DISCHARGE, PROTECTION)
        assert ":SOUR:INP:STAT ON" not in emulated.servers["load"].received


@pytest.mark.parametrize("power", [*TWO_QUADRANT, "rigol-dp800"])
@in_a_loop
async def test_a_hardware_trip_is_named_and_a_profile_does_not_switch_it_on_again(power):
    clock = VirtualClock()
    async with rig(clock=clock, power=power) as (bench, emulated):
        await bench.power.apply(Setpoint(1.7, 3.0), PROTECTION)
        await bench.power.apply(Setpoint(1.7, 3.0), Protection(emulated.simulation.voltage_v + 0.01, 3.3))
        await clock.sleep_until(1800, asyncio.Event())
        state = await bench.power.check(1.4)
        assert state.on is False
        assert "overvoltage" in state.fault
        with pytest.raises(InstrumentError, match="overvoltage"):
            await bench.power.apply(Setpoint(1.7, 1.0), PROTECTION)
        assert emulated.simulation.setpoint is None


@pytest.mark.parametrize("power", TWO_QUADRANT)
@in_a_loop
async def test_the_watchdog_ends_a_charge_10_s_after_the_last_message(power):
    async with rig(power=power) as (bench, emulated):
        assert bench.info.watchdog
        emulated.smu.device.now = lambda: 0.0
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.device.now = lambda: 9.0
        assert (await bench.power.check(1.3)).on
        emulated.smu.device.now = lambda: 19.5
        await until(lambda: emulated.simulation.setpoint is None)
        state = await bench.power.check(1.3)
        assert not state.on
        assert power != "ea-psb" or "watchdog" in state.fault


@pytest.mark.parametrize("power", TWO_QUADRANT)
@in_a_loop
async def test_the_watchdog_is_fed_between_samples_but_not_by_a_frozen_console(power, monkeypatch):
    monkeypatch.setattr(two_quadrant, "FEED_S", 0.01)
    async with rig(power=power) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.received.clear()
        await until(lambda: len(emulated.smu.received) >= 3)
        emulated.smu.received.clear()
        time.sleep(0.2)
        assert len(emulated.smu.received) <= 1


@pytest.mark.parametrize(("power", "flag"), [("ea-psb", "SYST:COMM:MON:ACT"), ("itech-it6000c", "OUTP:PROT:WDOG:STAT")])
@pytest.mark.parametrize("left_on", [False, True])
@in_a_loop
async def test_disconnecting_disarms_the_watchdog_only_if_the_output_is_off(power, flag, left_on):
    async with rig(power=power) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        if not left_on:
            await bench.power.off()
        await bench.disconnect()
        assert emulated.smu.device.flags[flag] == left_on


@in_a_loop
async def test_an_ea_switched_to_local_says_so_and_refuses_to_start():
    with emulate(CELL, VirtualClock(), power="ea-psb") as emulated:
        bench = await connect(emulated.config)
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.device.leave_remote()
        assert "local control" in (await bench.power.check(1.3)).fault
        await bench.power.off()
        with pytest.raises(InstrumentError, match="refuses remote control"):
            await bench.power.apply(CHARGE, PROTECTION)
        await bench.disconnect()


@in_a_loop
async def test_an_ea_that_overheated_stays_off_once_cool():
    async with rig(power="ea-psb") as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.device.overheat()
        emulated.smu.device.cool()
        for _ in range(2):
            assert "overtemperature" in (await bench.power.check(1.3)).fault
        assert emulated.simulation.setpoint is None


@in_a_loop
async def test_an_ea_gets_a_pause_between_messages():
    async with rig(power="ea-psb") as (bench, emulated):
        emulated.smu.received.clear()
        started = time.monotonic()
        await bench.power.apply(CHARGE, PROTECTION)
        assert time.monotonic() - started >= 0.005 * len(emulated.smu.received)


def test_the_emulated_ea_needs_its_lock_keeps_its_output_as_shipped_and_hangs_up_when_idle():
    with emulate(CELL, VirtualClock(), power="ea-psb") as emulated:
        ea = emulated.smu
        assert [ea.execute(each) for each in ("OUTP ON", "OUTP?", "SYST:ERR?")][1:] == [
            "OFF",
            '-221,"Settings conflict"',
        ]
        for command in ("SYST:LOCK ON", "OUTP ON", "SYST:COMM:MON:ACT ON"):
            ea.execute(command)
        assert ea.execute("STAT:QUES:COND?") == "3072"
        ea.device.now = lambda: time.monotonic() + 6
        assert ea.execute("SYST:LOCK:OWN?") == "NONE"
        assert ea.execute("OUTP?") == "ON"
        assert ea.device.idle_timeout_s == 5
        ea.device.levels["SYST:COMM:LAN:TIM"] = 0.05
        with socket.create_connection(("127.0.0.1", ea.port), 20) as client:
            assert client.recv(1) == b""


@pytest.mark.parametrize("power", [*TWO_QUADRANT, "rigol-dp800", "generic-scpi"])
@in_a_loop
async def test_a_supply_wired_in_reverse_forces_a_discharge_below_zero(power):
    clock = VirtualClock()
    async with rig(clock=clock, power=power, reversible=True) as (bench, emulated):
        assert [each.min_voltage_v <= -30 for each in bench.info.envelope if each.reversed_leads] == [True]
        forced = Setpoint(-3.0, -3.0)
        with pytest.raises(InstrumentError, match="-3 V"):
            await bench.power.apply(forced, PROTECTION)
        await bench.power.off()
        assert await bench.reversible.terminal_voltage() > 1
        emulated.swap_leads()
        assert await bench.reversible.terminal_voltage() < -1
        bench.reversible.reversed_leads = True
        with pytest.raises(InstrumentError, match="wired in reverse"):
            await bench.power.apply(CHARGE, PROTECTION)
        await bench.power.apply(forced, PROTECTION)
        voltage_v, current_a = (await follow(bench, clock, 3 * 3600, 600))[-1]
        assert voltage_v < 0
        assert current_a == pytest.approx(-3.0, rel=0.003)


@in_a_loop
async def test_the_leads_are_checked_through_an_isolator_that_is_then_open_again():
    async with rig(power="ea-psb", reversible=True) as (bench, emulated):
        await bench.isolator.open()
        assert await bench.reversible.terminal_voltage() > 1
        assert not emulated.harness.isolator_closed


@in_a_loop
async def test_a_silent_source_delays_no_later_sample():
    async with rig() as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.unplugged = True
        await bench.meter.read()
        # Its first question has half of its timeout left, so this can only come from not waiting for it.
        reading = await bench.meter.read()
        assert Signal.VOLTAGE in reading.values
        assert Signal.CURRENT not in reading.values
        assert "still not answering" in reading.faults[0]
        with pytest.raises(InstrumentError, match="still not answering"):
            await bench.power.check(1.3)
        emulated.smu.unplugged = False
