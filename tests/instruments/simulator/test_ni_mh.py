import pytest

from instruments.roles import Setpoint
from instruments.simulator import Fault, Sign
from tests.instruments.simulator.rig import LARGE, MODULE, SIZES, A, Rig, T, V, column

every_size = pytest.mark.parametrize("size", SIZES, ids=["2 Ah", "6.5 Ah module", "300 Ah"])
HARMLESS = {Sign.SWELLING, Sign.VENTING}


def voltage_dropped(rows):
    return len(rows) > 60 and max(column(rows[60:], V)) - rows[-1][V] >= 0.005


def warming_fast(rows):
    return len(rows) > 60 and rows[-1][T] - rows[-7][T] >= 1.0


def assert_ordinary(rig, charge):
    assert max(column(charge, V)) < 1.65
    assert max(column(charge, T)) < 55
    assert 1.04 <= rig.capacity() <= 1.08
    assert not rig.sim.signs


@every_size
def test_timed_charge_gives_a_little_over_rated_capacity(size):
    rig = Rig(size)
    assert_ordinary(rig, rig.charge())


@every_size
@pytest.mark.parametrize("end", [voltage_dropped, warming_fast])
def test_fast_charge_shows_its_end_when_full(size, end):
    rig = Rig(size)
    rig.discharge(1 / 3, 1.0)
    charge = rig.run(1.0, 2 * 3600, end)
    assert len(charge) * 10 < 1.2 * 3600
    rig.time += 3600
    assert_ordinary(rig, charge)


@pytest.mark.parametrize("rate", [0.2, 1.0])
def test_empty_cell_shows_a_false_peak_that_is_over_in_ten_minutes(rate):
    rig = Rig()
    rig.discharge(1 / 3, 1.0)
    volts = column(rig.run(rate, 1200), V)
    assert max(volts[:12]) - min(volts[12:60]) > 0.005
    assert min(volts[60:]) > volts[59] - 0.001


def test_half_charged_hybrid_cell_has_the_published_voltage_and_resistance():
    rig = Rig()
    assert rig.sim.voltage_v == pytest.approx(6 * 1.282)
    rig.drive(-1.0, 0.0)
    at_once_v = rig.sim.voltage_v
    rig.time += 60
    assert rig.sim.voltage_v < at_once_v - 6 * 0.005
    # One minute at 1 It also takes 1.3 mV from the open-circuit voltage.
    assert (1.282 - 0.0013 - rig.sim.voltage_v / 6) / 6.5 == pytest.approx(0.0045, rel=0.05)


@every_size
def test_overcharge_heats_and_stores_nothing(size):
    rig = Rig(size)
    rig.charge()
    rows = rig.run(1.0, 2 * 3600)
    assert max(column(rows, V)) < 1.65
    assert 75 < max(column(rows, T)) < 130
    assert rig.sim.signs == HARMLESS
    rig.time += 4 * 3600
    assert rig.watch(10)[0][T] == pytest.approx(25, abs=0.2)
    assert rig.capacity() < 1.08


def test_overcharged_cell_first_warms_at_the_adiabatic_rate():
    rig = Rig(soc_fraction=1.0)
    rows = rig.run(1.0, 90)
    # 6 × 1.48 V × 6.5 A × 60 s into 1.04 kg at 800 J/(kg·K), of which about 5 % is already lost to the air.
    assert rows[8][T] - rows[2][T] == pytest.approx(4.16 * 0.95, rel=0.04)


@every_size
def test_reversal_passes_two_plateaus_and_the_cell_recovers(size):
    rig = Rig(size)
    rig.discharge(1 / 3, 1.0)
    volts = column(rig.run(-1.0, 90 * 60), V)
    assert all(-0.45 < v < -0.15 for v in volts[36:108])
    assert all(-2.0 < v < -1.5 for v in volts[180:])
    assert rig.sim.signs == HARMLESS
    assert rig.watch(600)[-1][V] > 1.0


def test_short_heats_the_module_and_collapses_when_it_is_empty():
    rig = Rig(soc_fraction=1.0, loop_resistance_ohm=0.030)
    rig.sim.set_short(True)
    # 1.394 V through 5 mΩ outside and about 3.1 mΩ inside.
    assert rig.sim.loop_current_a == pytest.approx(-172, rel=0.02)
    assert rig.sim.voltage_v == pytest.approx(172 * 0.030, rel=0.02)
    assert rig.sim.source_current_a == 0
    rows = rig.watch(600, every=0.5)
    assert 1.0 < -sum(column(rows, A)) * 0.5 / 3600 < 1.15
    assert abs(rows[-1][A]) < 0.01
    assert 75 < max(column(rows, T)) < 140
    rig.sim.set_short(False)
    assert rig.sim.voltage_v > 6 * 0.5


@every_size
@pytest.mark.parametrize("ohm_per_cell", [0.005, 0.0002])
def test_good_specimen_survives_a_short(size, ohm_per_cell):
    rig = Rig(size, soc_fraction=1.0, loop_resistance_ohm=ohm_per_cell * size["cells_in_series"])
    rig.sim.set_short(True)
    rig.time += 24 * 3600
    assert rig.sim.signs <= HARMLESS
    assert abs(rig.sim.loop_current_a) < 0.01 * rig.it


@pytest.mark.parametrize("power_w", [-100.0, 60.0])
def test_constant_power_is_voltage_times_current(power_w):
    rig = Rig()
    rig.sim.drive(Setpoint(voltage_v=12.0 if power_w > 0 else 3.0, power_w=power_w))
    for row in rig.watch(300):
        assert row[V] * 6 * row[A] * 6.5 == pytest.approx(power_w, rel=0.002)


def test_power_that_the_cell_cannot_give_ends_at_the_floor():
    rig = Rig(LARGE)
    rig.sim.drive(Setpoint(voltage_v=0.9, power_w=-50_000.0))
    rig.time += 5
    assert rig.sim.at_clamp
    assert rig.sim.voltage_v == pytest.approx(0.9)


@pytest.mark.parametrize(("rate", "clamp_v"), [(1.0, 1.40), (-1.0, 1.0)])
@pytest.mark.parametrize("every", [1.0, 600.0])
def test_current_tapers_at_a_held_voltage(rate, clamp_v, every):
    rig = Rig()
    rig.drive(rate, clamp_v)
    assert not rig.sim.at_clamp
    rig.time += 2400
    rows = rig.watch(3600, every=every)
    assert rig.sim.at_clamp
    assert all(abs(v - clamp_v) < 0.001 for v in column(rows, V))
    assert -0.001 < rows[-1][A] / rate < 0.1


def test_source_never_drives_backwards_to_reach_its_clamp():
    rig = Rig()
    rig.drive(1.0, 1.0)
    assert rig.sim.source_current_a == 0
    assert rig.sim.at_clamp is True
    assert rig.sim.voltage_v == pytest.approx(6 * 1.282)


@pytest.mark.parametrize(("rate", "soc"), [(1.0, 0.9), (-1.0, 0.9), (-1.0, 0.1), (None, 1.0)])
def test_result_does_not_depend_on_how_often_it_is_read(rate, soc):
    def after_ten_minutes(every):
        rig = Rig(soc_fraction=soc)
        if rate:
            rig.drive(rate, 3.0 * rate)
        else:
            rig.sim.set_short(True)
        return rig.watch(600, every=every)[-1]

    fine, coarse = after_ten_minutes(0.1), after_ten_minutes(600)
    assert coarse[V] == pytest.approx(fine[V], abs=0.002)
    assert coarse[T] == pytest.approx(fine[T], abs=0.5)


def test_capacity_fades_to_four_fifths_in_some_tens_of_cycles():
    rig = Rig()
    rig.charge()
    first = rig.capacity()
    for _ in range(55):
        rig.run(0.3, 4 * 3600, every=3600)
        rig.drive(-1.0, 1.0)
        rig.time += 4000
    rig.charge()
    assert rig.capacity() / first == pytest.approx(0.8, abs=0.02)


def test_low_capacity_misses_the_rating():
    rig = Rig()
    rig.sim.inject(Fault.LOW_CAPACITY)
    assert max(column(rig.charge(), T)) < 55
    assert 0.8 < rig.capacity() < 0.9


@every_size
def test_high_resistance_shows_only_under_abuse(size):
    rig = Rig(size)
    rig.sim.inject(Fault.HIGH_RESISTANCE)
    assert_ordinary(rig, rig.charge())
    rig.charge()
    over = rig.run(1.0, 3000)[-1]
    assert over[V] == pytest.approx(3.0, abs=0.001)
    assert 0.5 < over[A] < 0.9
    assert rig.sim.signs <= HARMLESS


@every_size
def test_high_resistance_reaches_the_negative_clamp(size):
    rig = Rig(size)
    rig.sim.inject(Fault.HIGH_RESISTANCE)
    rig.discharge(1 / 3, 1.0)
    rows = rig.run(-1.0, 3 * 3600)
    assert all(abs(v + 3.0) < 0.001 for v in column(rows[360:], V))
    assert -0.9 < rows[-1][A] < -0.5
    assert rig.sim.signs <= HARMLESS


@pytest.mark.parametrize("fault", [Fault.FIRE, Fault.EXPLOSION, Fault.LEAKAGE, Fault.VENTING])
@pytest.mark.parametrize("rate", [0.0, 1.0, -1.0])
def test_hazard_is_visible_within_twenty_seconds(fault, rate):
    rig = Rig()
    rig.drive(rate, 3.0 * rate)
    rig.time += 100
    rig.sim.inject(fault)
    assert not rig.sim.signs
    rig.time += 20
    assert Sign(fault.value) in rig.sim.signs
    assert (Sign.FIRE in rig.sim.signs) == (fault in (Fault.FIRE, Fault.EXPLOSION))


@pytest.mark.parametrize("fault", [Fault.FIRE, Fault.EXPLOSION])
def test_flame_comes_before_the_temperature_rises(fault):
    rig = Rig(MODULE)
    rig.sim.inject(fault)
    rig.watch(20, lambda rows: rows[-1][T] > 25.2, every=0.1)
    assert Sign(fault.value) in rig.sim.signs
    row = rig.watch(60)[-1]
    assert row[T] > 400
    assert abs(row[V]) < 0.01
    rig.time += 6 * 3600
    assert rig.watch(10)[0][T] < 26
