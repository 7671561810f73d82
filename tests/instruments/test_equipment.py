"""Chambers, the insulation tester, transducers, the door, and what a bench file describes itself."""

import pytest

from instruments.channels import TemperatureInput
from instruments.clock import VirtualClock
from instruments.commands import ChamberCommands, Commands, InputCommands, Query, RelayCommands
from instruments.connect import connect
from instruments.emulator import CHAMBER_DRIVERS, emulate
from instruments.emulator.server import Mishap
from instruments.roles import InstrumentError, Role, Signal
from instruments.safe_state import Cause, make_safe
from instruments.simulator import Fault
from tests.instruments.rig import CELL, in_a_loop, rig, wait, with_instrument


async def air_c(bench):
    return (await bench.meter.read()).values[Signal.CHAMBER]


def with_chamber(config, **changes):
    return config.model_copy(update={"chamber": config.chamber.model_copy(update=changes)})


def as_generic_chamber(config):
    loop = ":SOURCE:CLOOP1"
    commands = ChamberCommands(
        go_to=(f"{loop}:RACTION OFF", f"{loop}:SPOINT {{temperature}}", ":OUTPUT1:STATE ON"),
        ramp=(f"{loop}:RRATE {{rate}}", f"{loop}:RACTION SETPOINT", f"{loop}:SPOINT {{temperature}}"),
        standby=":OUTPUT1:STATE OFF",
        is_running=":OUTPUT1:STATE?",
        temperature=Query(query=f"{loop}:PVALUE?"),
        setpoint=Query(query=f"{loop}:SPOINT?"),
    )
    scpi = Commands(identity="F4T", setup=(":UNIT:TEMPERATURE C", f"{loop}:RSCALE MINUTES"), chamber=commands)
    return with_instrument(config, "chamber", driver="generic-scpi", scpi=scpi)


@pytest.mark.parametrize(
    "options",
    [*({"chamber": name} for name in CHAMBER_DRIVERS), {"chamber": "watlow-f4t", "adjust": as_generic_chamber}],
)
@in_a_loop
async def test_a_chamber_jumps_ramps_and_stands_by(options):
    clock = VirtualClock()
    async with rig(clock=clock, **options) as (bench, emulated):
        assert await air_c(bench) == pytest.approx(25, abs=0.3)
        await bench.chamber.go_to(-20)
        await wait(clock, 1200)
        assert await air_c(bench) == pytest.approx(-20, abs=0.3)
        await bench.chamber.go_to(60, 2 / 60)
        await wait(clock, 600)
        before_c = await air_c(bench)
        await wait(clock, 600)
        assert await air_c(bench) - before_c == pytest.approx(20, abs=0.5)
        with pytest.raises(InstrumentError, match="cannot reach 200"):
            await bench.chamber.go_to(200)
        assert (await make_safe(bench, Cause.FIRE)).unconfirmed == {}
        assert emulated.simulation.chamber.target_c is None


@in_a_loop
async def test_watlow_transcript():
    async with rig(chamber="watlow-f4t") as (bench, emulated):
        server, loop = emulated.servers["chamber"], ":SOURCE:CLOOP1"
        server.mishaps.append(Mishap(f"{loop}:PVALUE?", b"25.0\n"))
        await bench.chamber.go_to(60, 2 / 60)
        await bench.chamber.standby()
        assert list(server.received) == [
            *("*IDN?", ":UNIT:TEMPERATURE C", ":UNIT:TEMPERATURE?", ":UNIT:TEMPERATURE?", f"{loop}:PVALUE?"),
            *(f"{loop}:{each}" for each in ("RACTION OFF", "SPOINT 25.00", "SPOINT?", "RSCALE MINUTES")),
            *(f"{loop}:{each}" for each in ("RRATE 2.0000", "RRATE?", "RACTION SETPOINT", "SPOINT 60.00", "SPOINT?")),
            *(":OUTPUT1:STATE ON", ":OUTPUT1:STATE?", ":OUTPUT1:STATE OFF", ":OUTPUT1:STATE OFF", ":OUTPUT1:STATE?"),
        ]


@in_a_loop
async def test_a_watlow_in_fahrenheit_is_never_read_as_celsius():
    with emulate(CELL, VirtualClock(), chamber="watlow-f4t") as emulated:
        server = emulated.servers["chamber"]
        assert float(server.execute(":SOURCE:CLOOP1:PVALUE?")) == pytest.approx(77, abs=0.5)
        bench = await connect(emulated.config)
        server.execute(":UNIT:TEMPERATURE F")
        assert await air_c(bench) == pytest.approx(25, abs=0.3)
        server.device.sensor_broken = True
        assert Signal.CHAMBER not in (await bench.meter.read()).values
        await bench.disconnect()
        del server.device.commands["UNIT:TEMPERATURE"], server.device.commands["UNIT:TEMPERATURE?"]
        with pytest.raises(InstrumentError, match="only °F"):
            await connect(with_instrument(emulated.config, "chamber", timeout_s=0.5))


@in_a_loop
async def test_a_cascade_watlow_with_no_enable_output_says_that_it_cannot_stop_its_fans():
    async with rig(chamber="watlow-f4t", adjust=lambda c: with_chamber(c, enable_output=None, cascade=True)) as (
        bench,
        e,
    ):
        await bench.chamber.go_to(60)
        assert "Switch the chamber off by hand" in (await make_safe(bench, Cause.FIRE)).unconfirmed[Role.CHAMBER]
        assert e.servers["chamber"].execute(":SOURCE:CASCADE1:SPOINT?") == "23.000"


@in_a_loop
async def test_espec_transcript_on_an_addressed_line():
    with emulate(CELL, VirtualClock(), chamber="espec") as emulated:
        server = emulated.servers["chamber"]
        server.device.bus_address = 1
        bench = await connect(with_instrument(emulated.config, "chamber", bus_address=1))
        server.mishaps.append(Mishap("1,MON?", b"24.1,100,CONSTANT,0\r\n"))
        assert await air_c(bench) == 24.1
        await bench.chamber.go_to(25)
        await bench.chamber.go_to(85, 0.5 / 60)
        await bench.chamber.standby()
        assert [message.removeprefix("1,") for message in server.received] == [
            *("ROM?", "TEMP?", "MON?", "TEMP, S25.0", "MODE,CONSTANT", "MODE?", "TEMP?"),
            *("TEMP?", "RUN PRGM, TEMP25.0 TIME2:00 GOTEMP85.0", "MODE,STANDBY", "MODE?"),
        ]
        server.device.alarms.append(7)
        assert "alarm 7" in (await bench.meter.read()).faults[0]
        server.device.protected = True
        with pytest.raises(InstrumentError, match="PROTECT ON"):
            await bench.chamber.go_to(60)
        await bench.disconnect()


@in_a_loop
async def test_a_thermocouple_in_the_air_replaces_the_chambers_own_reading():
    def adjust(config):
        air = TemperatureInput(instrument="daq", channel=105)
        return config.model_copy(update={"channels": config.channels.model_copy(update={"chamber": air})})

    async with rig(chamber="espec", adjust=adjust) as (bench, emulated):
        emulated.servers["chamber"].mishaps.append(Mishap("MON?", b"99.0,,CONSTANT,0\r\n"))
        assert await air_c(bench) == pytest.approx(25, abs=0.3)
        assert bench.info.channels[Signal.CHAMBER].instrument == "daq"


@in_a_loop
async def test_gpt9000_transcript():
    clock = VirtualClock()
    async with rig(clock=clock, equipment=[Role.INSULATION]) as (bench, emulated):
        emulated.simulation.insulation.resistance_ohm = 1.25e9
        server = emulated.servers["tester"]
        server.received.clear()
        await bench.insulation.start(500, 60)
        assert await bench.insulation.result() is None
        await wait(clock, 62)
        assert await bench.insulation.result() == (1.25e9, 500, 60)
        await bench.insulation.off()
        assert list(server.received) == [
            *("FUNC:TEST OFF", "MANU:EDIT:MODE IR", "MANU:EDIT:MODE?", "MANU:IR:VOLT 0.500", "MANU:IR:VOLT?"),
            *("MANU:IR:RLOS 1M", "MANU:IR:RLOS?", "MANU:IR:TTIM 60.0", "MANU:IR:TTIM?", "MANU:RTIM 1", "MANU:RTIM?"),
            *("FUNC:TEST ON", "FUNC:TEST?", "MEAS?", "MEAS?", "FUNC:TEST OFF", "FUNC:TEST OFF", "FUNC:TEST?"),
        ]
        assert bench.info.instruments[-1].serial_number.startswith("EMULATED")


@in_a_loop
async def test_the_tester_gives_no_reading_that_it_did_not_take():
    clock = VirtualClock()
    async with rig(clock=clock, equipment=[Role.INSULATION]) as (bench, emulated):
        server = emulated.servers["tester"]
        for voltage_v, words in ((2000, "cannot test at"), (520, r"holds 0\.5 ")):
            with pytest.raises(InstrumentError, match=words):
                await bench.insulation.start(voltage_v, 60)
        await bench.insulation.start(500, 60)
        server.mishaps.append(Mishap("MEAS?", b"ACW, FAIL , 0.024kV ,0.013 mA ,R=000.1S\r\n"))
        with pytest.raises(InstrumentError, match="not a reply"):
            await bench.insulation.result()
        server.execute("FUNC:TEST OFF")
        with pytest.raises(InstrumentError, match="stopped before the end"):
            await bench.insulation.result()


@in_a_loop
async def test_a_tester_that_takes_bare_megohms_reports_poor_insulation_and_its_early_end():
    clock = VirtualClock()
    async with rig(clock=clock, equipment=[Role.INSULATION]) as (bench, emulated):
        tester = emulated.servers["tester"].device
        tester.limit_suffix = ""
        emulated.inject(Fault.POOR_INSULATION)
        await bench.insulation.start(500, 60)
        await wait(clock, 2)
        assert await bench.insulation.result() == (40e3, 500, 0.3)
        assert tester.refused.pop() == "MANU:IR:RLOS 1M"


@in_a_loop
async def test_a_generic_rig_presses_and_pumps_and_its_transducers_become_signals():
    clock = VirtualClock()
    async with rig(clock=clock, equipment=[Role.PRESS, Role.VACUUM]) as (bench, emulated):
        await bench.press.advance(0.0001, 1000)
        await bench.vacuum.evacuate(11_600)
        assert "PRES:SPE 6" in emulated.servers["rig"].received
        await wait(clock, 900)
        values = (await bench.meter.read()).values
        assert values[Signal.FORCE] == pytest.approx(1000, rel=0.03)
        assert values[Signal.DISPLACEMENT] == pytest.approx(emulated.simulation.press.displacement_m, abs=1e-4)
        assert values[Signal.PRESSURE] == pytest.approx(11_600, rel=0.02)
        assert (await make_safe(bench, Cause.ORDINARY)).unconfirmed == {}
        await wait(clock, 900)
        assert (await bench.meter.read()).values[Signal.PRESSURE] > 100_000
        with pytest.raises(InstrumentError, match="Data out of range"):
            await bench.vacuum.evacuate(5)
        emulated.servers["rig"].device.refused.clear()


@in_a_loop
async def test_the_door_is_read_from_the_samples_own_sweep():
    async with rig(equipment=[Role.INTERLOCK]) as (bench, emulated):
        assert await bench.interlock.is_closed()
        emulated.simulation.set_interlock(False)
        await bench.meter.read()
        assert not await bench.interlock.is_closed()
        emulated.simulation.set_interlock(True)
        assert await bench.interlock.is_closed()


@in_a_loop
async def test_a_generic_instrument_serves_a_scaled_channel_and_a_contactor():
    scpi = Commands(
        identity="34970A",
        setup=("CONF:VOLT:DC 10,(@101)",),
        inputs=(InputCommands(channel=101, query="READ?", scale=-2, offset=10),),
        relays=(
            RelayCommands(
                channel=202, close="ROUT:CLOS (@202)", open="ROUT:OPEN (@202)", is_closed="ROUT:CLOS? (@202)"
            ),
        ),
    )

    def adjust(config):
        channels = config.channels.model_copy(update={"temperature": None, "ambient": None, "shunt": None})
        config = config.model_copy(update={"channels": channels, "short": None})
        return with_instrument(config, "daq", driver="generic-scpi", scpi=scpi)

    async with rig(adjust=adjust) as (bench, emulated):
        assert emulated.harness.isolator_closed
        emulated.daq.mishaps.extend([Mishap("READ?", b"+1.5E+00\n"), Mishap("READ?", b"+9.9E+37\n")])
        assert (await bench.meter.read()).values == {Signal.VOLTAGE: 7.0}
        assert (await bench.meter.read()).values == {}
        await bench.isolator.open()
        assert not emulated.harness.isolator_closed
