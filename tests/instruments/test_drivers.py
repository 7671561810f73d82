import pytest

from instruments.clock import VirtualClock
from instruments.emulator.server import Mishap
from instruments.roles import InstrumentError, Protection, Setpoint, Signal
from instruments.simulator import Fault
from tests.instruments.rig import CELL, CHARGE, DISCHARGE, PROTECTION, follow, in_a_loop, rig, sample

MODULE = CELL.model_copy(update={"cells_in_series": 6})


@in_a_loop
async def test_keithley_transcript_of_a_discharge():
    async with rig() as (bench, emulated):
        emulated.smu.received.clear()
        await bench.power.apply(DISCHARGE, PROTECTION)
        emulated.smu.mishaps.append(Mishap("READ?", reply=b"1.250000E+00,-6.580474E-05\n"))
        assert (await sample(bench))[1] == -6.580474e-05
        await bench.power.off()
        high_impedance = ["OUTP:VOLT:SMOD HIMP", "OUTP:VOLT:SMOD?", "OUTP:CURR:SMOD HIMP", "OUTP:CURR:SMOD?"]
        assert list(emulated.smu.received) == [
            *("SYST:ERR?", *high_impedance, "OUTP OFF", "OUTP?", "ROUT:TERM FRON"),
            *('SENS:FUNC "CURR"', "SOUR:FUNC VOLT", "SENS:CURR:RANG:AUTO ON", "SENS:CURR:RSEN ON"),
            *("SOUR:VOLT:READ:BACK ON", "SOUR:VOLT 0", "SOUR:VOLT:ILIM 1e-05", "SOUR:VOLT:RANG 7"),
            *("SOUR:FUNC?", "SENS:FUNC?", "SOUR:VOLT 0.9", "SOUR:VOLT?", "SOUR:VOLT:ILIM 6.5", "SOUR:VOLT:ILIM?"),
            *("SYST:ERR?", "OUTP ON", "OUTP?"),
            *("OUTP?", 'READ? "defbuffer1", SOUR, READ'),
            *("OUTP OFF", "OUTP OFF", "OUTP?", *high_impedance),
        ]


@in_a_loop
async def test_keysight_transcript_of_set_up_and_a_sweep():
    async with rig() as (bench, emulated):
        sweep = b"+1.31000000E+00,101,+2.61920000E+01,102,-9.90000000E+37,103,+0.00000000E+00,104\r\n"
        emulated.daq.mishaps.append(Mishap("READ?", reply=sweep))
        reading = await bench.meter.read()
        assert reading.values == {Signal.VOLTAGE: 1.31, Signal.TEMPERATURE: 26.192, Signal.CURRENT: 0}
        assert "ambient input (channel 103)" in reading.faults[0]
        assert [message for message in emulated.daq.received if not message.endswith(",(@104)")] == [
            *("*IDN?", "SYST:ERR?", "MEM:STAT:REC:AUTO OFF", "SYST:ERR?", "SYST:CTYP? 100"),
            *("CONF:VOLT:DC 10,(@101)", "CONF:TEMP TC,K,(@102)", "CONF:TEMP TC,K,(@103)", "UNIT:TEMP C,(@102,103)"),
            *("SENS:TEMP:TRAN:TC:RJUN:TYPE INT,(@102,103)", "SENS:TEMP:TRAN:TC:CHECK ON,(@102,103)"),
            *("ROUT:SCAN (@101,102,103,104)", "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON", "SYST:ERR?"),
            *("SYST:CTYP? 200", "SYST:CTYP? 200", "ROUT:CLOS? (@201)", "ROUT:CLOS? (@202)"),
            *("ROUT:CLOS (@202)", "ROUT:CLOS? (@202)", "READ?"),
        ]


@in_a_loop
async def test_a_module_discharges_at_the_set_current_though_its_floor_is_in_a_lower_range():
    async with rig(MODULE) as (bench, _):
        await bench.power.apply(Setpoint(5.4, -1.3), Protection(10.4, 2))
        assert (await sample(bench))[1] == pytest.approx(-1.3, rel=0.002)


@pytest.mark.parametrize(
    ("setpoint", "protection"),
    [(Setpoint(1.7, 7.4), PROTECTION), (Setpoint(9.9, 6.5), Protection(11, 9)), (CHARGE, Protection(2, 1.0))],
)
@in_a_loop
async def test_a_setpoint_beyond_the_source_or_its_protection_is_refused_and_not_clamped(setpoint, protection):
    async with rig() as (bench, emulated):
        with pytest.raises(InstrumentError, match=f"{setpoint.current_a} A"):
            await bench.power.apply(setpoint, protection)
        assert "OUTP ON" not in emulated.smu.received


@in_a_loop
async def test_a_current_that_needs_a_range_below_the_specimens_voltage_is_refused():
    async with rig(MODULE) as (bench, _):
        await bench.meter.read()
        with pytest.raises(InstrumentError, match=r"cannot give 6\.5 A at [78]\."):
            await bench.power.apply(Setpoint(5.4, -6.5), Protection(10.4, 7.2))


@in_a_loop
async def test_a_setting_that_does_not_read_back_keeps_the_output_off():
    async with rig() as (bench, emulated):
        emulated.smu.mishaps.append(Mishap("SOUR:VOLT:ILIM?", reply=b"1.050000E+00\n"))
        with pytest.raises(InstrumentError, match=r"holds 1\.05"):
            await bench.power.apply(CHARGE, PROTECTION)
        assert emulated.simulation.setpoint is None


@in_a_loop
async def test_what_is_not_confirmed_off_or_open_raises():
    async with rig() as (bench, emulated):
        emulated.smu.mishaps.append(Mishap("OUTP?", reply=b"1\n"))
        emulated.daq.mishaps.append(Mishap("ROUT:CLOS?", reply=b"1\n"))
        with pytest.raises(InstrumentError, match="still on"):
            await bench.power.off()
        with pytest.raises(InstrumentError, match="201 is not open"):
            await bench.short.open()


@in_a_loop
async def test_a_charge_holds_its_ceiling_and_tapers():
    clock = VirtualClock()
    async with rig(clock=clock) as (bench, _):
        await bench.power.apply(Setpoint(1.42, 6.5), PROTECTION)
        voltage_v, current_a = (await follow(bench, clock, 3600, 60))[-1]
        assert voltage_v == pytest.approx(1.42, abs=0.001)
        assert 0 < current_a < 3


@pytest.mark.parametrize("setpoint", [Setpoint(1.0, 2.0), Setpoint(1.6, -2.0)])
@in_a_loop
async def test_a_specimen_beyond_the_level_is_not_driven_the_wrong_way(setpoint):
    async with rig() as (bench, emulated):
        await bench.meter.read()
        await bench.power.apply(setpoint, PROTECTION)
        assert abs(emulated.simulation.source_current_a) < 1e-4


@in_a_loop
async def test_a_current_that_flows_the_wrong_way_is_stopped_at_the_first_sample():
    async with rig() as (bench, emulated):
        await bench.power.apply(Setpoint(1.0, 2.0), PROTECTION)
        assert (await sample(bench))[1] < -1
        await sample(bench)
        assert abs(emulated.simulation.source_current_a) < 1e-4


@in_a_loop
async def test_constant_power_follows_the_falling_voltage():
    clock = VirtualClock()
    async with rig(clock=clock) as (bench, _):
        await bench.power.apply(Setpoint(0.9, power_w=-5.0), PROTECTION)
        samples = (await follow(bench, clock, 1200, 10))[2:]
        assert samples[-1][0] < samples[0][0] - 0.01
        assert [volts * amps for volts, amps in samples] == pytest.approx([-5.0] * 118, rel=0.005)
        assert "without the voltage" in (await bench.power.check(None)).fault


@in_a_loop
async def test_an_output_switched_off_at_the_panel_is_reported_and_stays_off():
    async with rig() as (bench, emulated):
        await bench.power.apply(Setpoint(0.9, power_w=-5.0), PROTECTION)
        emulated.smu.execute("OUTP OFF")
        assert not (await bench.power.check(1.2)).on
        assert emulated.simulation.setpoint is None


@in_a_loop
async def test_off_undoes_the_draining_state_that_a_reset_restores():
    async with rig() as (bench, emulated):
        emulated.smu.execute("*RST")
        assert emulated.simulation.source_current_a < 0
        await bench.power.off()
        assert emulated.simulation.source_current_a == 0


@in_a_loop
async def test_a_short_is_measured_by_the_shunt_as_a_discharge():
    async with rig() as (bench, _):
        await bench.short.close()
        voltage_v, current_a = await sample(bench)
        assert current_a == pytest.approx(-voltage_v / bench.info.short_loop.resistance_ohm, rel=0.005)
        assert current_a < -50
        await bench.short.open()
        assert (await sample(bench))[1] == 0


@in_a_loop
async def test_with_no_shunt_the_current_is_absent_while_the_source_is_off():
    def no_shunt(config):
        return config.model_copy(update={"short": None, "channels": config.channels.model_copy(update={"shunt": None})})

    async with rig(adjust=no_shunt) as (bench, _):
        reading = await bench.meter.read()
        assert Signal.CURRENT not in reading.values
        assert reading.faults == ()


@in_a_loop
async def test_an_open_thermocouple_is_absent_with_a_reason():
    async with rig() as (bench, emulated):
        emulated.inject(Fault.OPEN_THERMOCOUPLE)
        reading = await bench.meter.read()
        assert set(reading.values) == {Signal.VOLTAGE, Signal.CURRENT, Signal.AMBIENT}
        assert "channel 102" in reading.faults[0]


@in_a_loop
async def test_a_scan_list_changed_by_someone_else_gives_no_values_and_is_set_up_again():
    async with rig() as (bench, emulated):
        emulated.daq.execute("ROUT:SCAN (@102:105)")
        assert (await bench.meter.read()).values == {}
        assert (await bench.meter.read()).values[Signal.AMBIENT] == pytest.approx(25, abs=0.1)


@in_a_loop
async def test_relays_stay_open_after_a_mains_failure():
    async with rig() as (bench, emulated):
        await bench.short.close()
        emulated.daq.device.cycle_mains()
        assert emulated.simulation.loop_current_a == 0
