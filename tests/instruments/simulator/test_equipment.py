import asyncio

import pytest

from instruments.roles import InstrumentError, Role, Signal
from instruments.simulator import Fault, Sign, Simulation
from tests.instruments.simulator.rig import Rig, T, V, column, declared

AIR, FORCE, TRAVEL, PRESSURE = Signal.CHAMBER, Signal.FORCE, Signal.DISPLACEMENT, Signal.PRESSURE
MM_PER_MIN = 0.001 / 60
AA_CELL = {"cells_in_series": 1, "rated_capacity_ah": 2.0, "mass_kg": 0.027, "case": "steel", "thickness_m": 0.014}


def equipped(role, *size, **spec):
    rig = Rig(*size, equipment=[role], **spec)
    return rig, getattr(rig.sim.bench(), role)


@pytest.mark.parametrize(
    ("role", "signals"),
    [
        (Role.CHAMBER, {AIR}),
        (Role.PRESS, {FORCE, TRAVEL}),
        (Role.VACUUM, {PRESSURE}),
        (Role.INSULATION, set()),
        (Role.INTERLOCK, set()),
    ],
)
def test_equipment_and_its_channels_are_there_only_when_asked_for(role, signals):
    plain, (rig, device) = Rig().sim, equipped(role)
    assert device is not None
    assert getattr(plain.bench(), role) is None
    assert set(rig.sim.bench().info.roles) - set(plain.bench().info.roles) == {role}
    assert set(rig.sim.measure()) - set(plain.measure()) == signals
    assert set(rig.sim.bench().info.channels) == set(rig.sim.measure())


def test_chamber_follows_a_ramp_of_five_kelvin_a_minute():
    rig, chamber = equipped(Role.CHAMBER)
    asyncio.run(chamber.go_to(130, 5 / 60))
    rows = rig.watch(30 * 60, every=60)
    assert rows[17][AIR] - rows[7][AIR] == pytest.approx(50, abs=0.4)
    assert rows[-1][AIR] == pytest.approx(130, abs=0.2)
    assert rows[17][T] < rows[17][AIR] - 20


@pytest.mark.parametrize(("start_c", "end_c"), [(60, -40), (-40, 60)])
@pytest.mark.parametrize(("faults", "minutes"), [([], (10, 25)), ([Fault.SLOW_CHAMBER], (64, 69))])
def test_chamber_crosses_a_hundred_kelvin_and_stays_in_band(start_c, end_c, faults, minutes):
    rig, chamber = equipped(Role.CHAMBER)
    for fault in faults:
        rig.sim.inject(fault)
    rig.sim.transfer(start_c)
    assert rig.sim.measure()[AIR] == pytest.approx(start_c, abs=0.2)
    asyncio.run(chamber.go_to(end_c))
    rows = rig.watch(7200, lambda rows: abs(rows[-1][AIR] - end_c) < 1.7)
    assert minutes[0] < len(rows) / 6 < minutes[1]
    assert all(abs(air_c - end_c) < 2 for air_c in column(rig.watch(3600), AIR))


def test_specimen_taken_out_cools_while_the_chamber_stays_hot():
    rig, chamber = equipped(Role.CHAMBER)
    asyncio.run(chamber.go_to(70))
    rig.time += 4 * 3600
    rig.sim.place(in_chamber=False)
    assert rig.sim.measure()[T] == pytest.approx(70, abs=0.2)
    row = rig.watch(3 * 3600, every=3600)[-1]
    assert row[T] == pytest.approx(25, abs=0.2)
    assert row[AIR] == pytest.approx(70, abs=0.2)
    asyncio.run(chamber.standby())
    assert 30 < rig.watch(3600, every=3600)[-1][AIR] < 60


def test_shared_chamber_treats_a_specimen_that_is_not_read_like_one_that_is_read():
    rig, chamber = equipped(Role.CHAMBER)
    other = Simulation(rig.spec, rig, equipment=[Role.CHAMBER], chamber=rig.sim.chamber)
    asyncio.run(chamber.go_to(60))
    rig.watch(3600)
    asyncio.run(other.bench().chamber.go_to(-40))
    row = rig.watch(900)[-1]
    assert row[AIR] < -20
    assert other.measure()[T] == pytest.approx(row[T], abs=0.2)


@pytest.mark.parametrize(
    ("role", "command"),
    [
        (Role.CHAMBER, lambda chamber: chamber.go_to(181)),
        (Role.CHAMBER, lambda chamber: chamber.go_to(60, 0)),
        (Role.PRESS, lambda press: press.advance(0, 1000)),
        (Role.VACUUM, lambda vacuum: vacuum.evacuate(0)),
        (Role.INSULATION, lambda tester: tester.result()),
    ],
)
def test_equipment_refuses_what_it_cannot_do(role, command):
    with pytest.raises(InstrumentError, match="simulated"):
        asyncio.run(command(equipped(role)[1]))


def test_press_stops_at_its_force_holds_it_and_lets_go():
    rig = declared("li-fe-po4", 60, mass_kg=9.8, thickness_m=0.175, equipment=[Role.PRESS])
    press = rig.sim.bench().press
    asyncio.run(press.advance(60 * MM_PER_MIN, 102e3))
    rows = rig.watch(120, every=1.0)
    assert rows[9][TRAVEL] == pytest.approx(0.010, abs=1e-5)
    assert column(rows[:15], FORCE) == sorted(column(rows[:15], FORCE))
    assert column(rows[59:], FORCE) == pytest.approx([102e3] * 61, rel=0.005)
    asyncio.run(press.release())
    assert rig.watch(2, every=2.0)[-1][FORCE] == pytest.approx(0, abs=0.5)
    assert not rig.sim.signs


def test_small_cell_bears_a_thousand_times_its_weight_within_a_minute_unharmed():
    rig, press = equipped(Role.PRESS, AA_CELL)
    asyncio.run(press.advance(5 * MM_PER_MIN, 265))
    row = rig.watch(60)[-1]
    assert row[FORCE] == pytest.approx(265, rel=0.005)
    assert row[V] == pytest.approx(1.282, abs=0.001)


@pytest.mark.parametrize("chemistry", ["ni-mh", "li-ion"])
def test_deep_crush_shorts_a_cell_inside(chemistry):
    rig, press = equipped(Role.PRESS, AA_CELL, chemistry=chemistry, soc_fraction=1.0)
    asyncio.run(press.advance(5 * MM_PER_MIN, 13e3))
    rows = rig.watch(120, lambda rows: rows[-1][V] < rows[0][V] * 2 / 3, every=0.1)
    assert rows[-2][V] > 0.95 * rows[0][V]
    assert rows[-1][TRAVEL] > 0.15 * 0.014
    asyncio.run(press.release())
    rows = rig.watch(6 * 3600)
    assert 80 < max(column(rows, T)) < 200
    assert rows[-1][T] < 26
    assert rig.sim.signs <= {Sign.VENTING, Sign.SWELLING}


def test_flattened_lithium_cell_burns():
    rig, press = equipped(Role.PRESS, AA_CELL, chemistry="li-ion", soc_fraction=1.0)
    asyncio.run(press.advance(60 * MM_PER_MIN, 200e3))
    rig.time += 60
    assert {Sign.RUPTURE, Sign.FIRE} <= rig.sim.signs


def test_dimensions_keep_a_given_thickness_and_fit_the_mass():
    size = Rig(AA_CELL).sim.dimensions_m
    assert size["thickness"] == size["diameter"] == 0.014
    assert 2000 < 0.027 / (size["width"] * size["thickness"] * size["length"]) < 3500


def test_vacuum_falls_in_minutes_and_vents_slowly():
    rig, vacuum = equipped(Role.VACUUM)
    asyncio.run(vacuum.evacuate(11e3))
    pressures = column(rig.watch(3600, every=60), PRESSURE)
    assert pressures[0] > 40e3
    assert pressures[4:] == pytest.approx([11e3] * 56, abs=100)
    asyncio.run(vacuum.vent())
    pressures = column(rig.watch(300, every=60), PRESSURE)
    assert pressures[0] < 50e3
    assert pressures[-1] == pytest.approx(101_325, abs=100)


@pytest.mark.parametrize(("faults", "ohms"), [([], (1e8, 1e9)), ([Fault.POOR_INSULATION], (35e3, 45e3))])
def test_insulation_is_read_at_the_end_of_the_test(faults, ohms):
    rig, tester = equipped(Role.INSULATION)
    for fault in faults:
        rig.sim.inject(fault)
    asyncio.run(tester.start(500, 60))
    rig.time += 59
    assert asyncio.run(tester.result()) is None
    rig.time += 1
    resistance_ohm, *applied = asyncio.run(tester.result())
    assert ohms[0] < resistance_ohm < ohms[1]
    assert applied == [500, 60]


def test_interlock_opens_on_command():
    rig, interlock = equipped(Role.INTERLOCK)
    assert asyncio.run(interlock.is_closed())
    rig.sim.set_interlock(False)
    assert not asyncio.run(interlock.is_closed())


@pytest.mark.parametrize("fault", [Fault.REVERSED_LEADS, Fault.OPEN_THERMOCOUPLE, Fault.LINK_LOSS])
def test_fixed_fault_leaves_no_trace(fault):
    rig = Rig()
    meter = rig.sim.bench().meter

    def sound():
        values = asyncio.run(meter.read()).values
        return T in values and values[V] == pytest.approx(6 * 1.282, abs=0.01)

    rig.sim.inject(fault)
    assert not sound()
    rig.sim.mend(fault)
    assert sound()


def test_reversed_leads_read_negative():
    rig = Rig()
    rig.sim.inject(Fault.REVERSED_LEADS)
    assert rig.sim.measure()[V] == pytest.approx(-6 * 1.282, abs=0.01)


def test_fire_cannot_be_fixed():
    with pytest.raises(InstrumentError, match="fire cannot be fixed"):
        Rig().sim.mend(Fault.FIRE)
