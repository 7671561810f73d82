import pytest

from instruments.roles import Setpoint
from instruments.simulator import Fault, Sign
from tests.instruments.simulator.rig import A, T, V, column, declared, recharge

LITHIUM = ["li-ion", "li-fe-po4"]
ALL = ["ni-mh", "ni-cd", "lead-acid", *LITHIUM]
HARMLESS = {Sign.SWELLING, Sign.VENTING}
every_chemistry = pytest.mark.parametrize("chemistry", ALL)
lithium = pytest.mark.parametrize("chemistry", LITHIUM)
every_size = pytest.mark.parametrize("capacity_ah", [2.0, 300.0])

# The USABC Dynamic Stress Test: seconds, and percent of the peak. Its mean is -12.5 %.
DST = [
    *[(16, 0), (28, -12.5), (12, -25), (8, 12.5)],
    *[(16, 0), (24, -12.5), (12, -25), (8, 12.5)] * 2,
    *[(16, 0), (36, -12.5), (8, -100), (24, -62.5), (8, 25), (32, -25), (8, 50), (44, 0)],
]


def final_v(rig):
    return rig.spec.final_voltage_v / rig.cells


@every_chemistry
@every_size
def test_good_specimen_takes_and_gives_its_rated_capacity(chemistry, capacity_ah):
    rig = declared(chemistry, capacity_ah)
    charge = recharge(rig)
    assert sum(column(charge, A)) * 30 / 3600 >= 1.0
    assert max(column(charge, V)) * rig.cells <= rig.spec.max_voltage_v
    rows = rig.run(-1 / 3, 4 * 3600, lambda rows: rows[-1][V] <= final_v(rig))
    assert 1.04 <= len(rows) * 10 / 3 / 3600 <= 1.08
    assert max(column(rows, T)) < 30
    assert not rig.sim.signs


@pytest.mark.parametrize(
    ("chemistry", "volts"),
    [
        ("li-ion", (2.5, 4.1, 4.1)),
        ("li-ion", (3.0, 4.35, 4.4)),
        ("li-ion", (1.5, 2.7, 2.8)),
        ("li-fe-po4", (2.0, 3.65, 3.65)),
        ("li-fe-po4", (2.8, 3.5, 3.6)),
        ("lead-acid", (1.8, 2.35, 2.4)),
        ("ni-cd", (1.0, 1.55, 1.65)),
        ("ni-mh", (1.0, 1.45, 1.5)),
    ],
)
def test_specimen_is_empty_and_full_at_its_declared_voltages(chemistry, volts):
    rig = declared(chemistry, volts=volts)
    assert recharge(rig)[-1][A] < 0.05
    assert 1.04 <= rig.discharge(1 / 3, volts[0]) <= 1.08


@every_chemistry
@every_size
def test_stress_test_warms_it_by_less_than_five_kelvin(chemistry, capacity_ah):
    rig = declared(chemistry, capacity_ah)
    recharge(rig)
    rows = []
    for seconds, percent in DST * 40:
        rig.drive(percent / 12.5 / 3, rig.spec.max_voltage_v / rig.cells if percent > 0 else 0.0)
        rows += rig.watch(seconds, every=4.0)
        if rows[-1][V] <= final_v(rig):
            break
    assert 0.7 < -sum(column(rows, A)) * 4 / 3600 < 1.08
    assert max(column(rows, T)) < 30


@every_chemistry
def test_capacity_falls_in_the_cold(chemistry):
    def capacity(air_c):
        rig = declared(chemistry, soc_fraction=1.0)
        rig.sim.transfer(air_c)
        rig.time += 8 * 3600
        return rig.discharge(1 / 3, final_v(rig))

    assert 0.5 < capacity(-20) < capacity(0) - 0.05 < capacity(25) - 0.08


def test_lead_acid_gives_much_less_at_the_half_hour_rate():
    assert 0.55 < declared("lead-acid", soc_fraction=1.0).discharge(2.0, 1.6) < 0.8


@every_chemistry
def test_each_full_cycle_costs_four_thousandths_of_the_capacity(chemistry):
    rig = declared(chemistry)
    capacities = []
    for _ in range(4):
        recharge(rig)
        capacities.append(rig.discharge(1 / 3, final_v(rig)))
    assert capacities[3] / capacities[0] == pytest.approx(0.996**3, abs=0.002)


@lithium
@every_size
@pytest.mark.parametrize("rate", [1 / 3, 1.0, 2.0])
def test_unprotected_overcharge_doubles_the_voltage_without_fire(chemistry, capacity_ah, rate):
    rig = declared(chemistry, capacity_ah, soc_fraction=1.0)
    double_v = 2 * rig.spec.max_voltage_v / rig.cells
    rig.drive(rate, double_v)
    rows = rig.watch(3600 / rate, lambda rows: rig.sim.at_clamp)
    assert rows[-1][V] == pytest.approx(double_v, abs=0.001)
    rows += rig.watch(3600)
    assert 30 < max(column(rows, T)) < 140
    assert Sign.SWELLING in rig.sim.signs <= HARMLESS


@lithium
@every_size
def test_overdischarged_battery_reverses_and_can_be_recharged(chemistry, capacity_ah):
    rig = declared(chemistry, capacity_ah)
    rig.discharge(1.0, final_v(rig))
    rows = rig.run(-1.0, 90 * 60)
    assert all(-2.0 < volts < 0 for volts in column(rows[60:], V))
    top_v = rig.spec.max_voltage_v / rig.cells
    rig.drive(0.5, top_v)
    assert rig.watch(3 * 3600)[-1][V] == pytest.approx(top_v, abs=0.001)
    assert rig.sim.signs <= HARMLESS


@every_chemistry
@every_size
@pytest.mark.parametrize("application", ["car", "bev"])
def test_shorted_battery_drains_and_cools(chemistry, capacity_ah, application):
    rig = declared(chemistry, capacity_ah, soc_fraction=1.0, application=application, loop_resistance_ohm=0.004)
    rig.sim.set_short(True)
    rows = rig.watch(12 * 3600, every=30.0)
    # A large battery has far less resistance than the loop, so the loop takes most of the heat.
    assert (50 if capacity_ah < 10 else 30) < max(column(rows, T)) < 200
    assert abs(rows[-1][A]) < 0.01
    assert rows[-1][T] < 27
    assert rig.sim.signs <= HARMLESS


@pytest.mark.parametrize(("chemistry", "air_c"), [("ni-mh", 135), ("li-ion", 90), ("li-fe-po4", 90)])
def test_specimen_survives_the_hottest_oven_of_its_standard(chemistry, air_c):
    rig = declared(chemistry, soc_fraction=1.0)
    rig.sim.chamber.go_to(air_c)
    assert rig.watch(4 * 3600, every=600)[-1][T] == pytest.approx(air_c, abs=0.5)
    assert rig.sim.signs <= HARMLESS


@lithium
def test_lithium_runs_away_in_a_far_hotter_oven(chemistry):
    rig = declared(chemistry, soc_fraction=1.0)
    rig.sim.chamber.go_to(180)
    assert max(column(rig.watch(4 * 3600), T)) > 400
    assert Sign.FIRE in rig.sim.signs


def test_overcharge_guard_lets_a_normal_charge_through_and_opens_above_the_maximum():
    rig = declared("li-fe-po4", protections=("overcharge",))
    assert sum(column(recharge(rig), A)) * 30 / 3600 >= 1.0
    rig.drive(1.0, 7.3)
    rows = rig.watch(600, every=1.0)
    assert 3.65 < max(row[V] for row in rows if row[A] > 0.5) < 3.9
    assert rig.sim.source_current_a == 0
    assert rig.sim.at_clamp is True
    assert rig.sim.voltage_v == 4 * 7.3
    rig.drive(-1.0, 0.0)
    assert rig.sim.source_current_a == -rig.it
    assert not rig.sim.bms_open


def test_overdischarge_guard_opens_below_the_final_voltage_until_a_charge():
    rig = declared("li-fe-po4", protections=("overdischarge",))
    rig.drive(-1.0, -3.65)
    rows = rig.watch(2400, every=1.0)
    assert 2.0 < min(row[V] for row in rows if row[A] < -0.5) < 2.4
    assert rig.sim.source_current_a == 0
    assert rig.sim.voltage_v == 4 * -3.65
    rig.drive(0.5, 3.6)
    rig.time += 600
    rig.drive(-1.0, 0.0)
    assert rig.sim.source_current_a == -rig.it


def test_short_circuit_guard_opens_within_three_tenths_of_a_second():
    rig = declared("li-fe-po4", protections=("short-circuit",), loop_resistance_ohm=0.004)
    rig.sim.set_short(True)
    rig.time += 0.1
    assert rig.sim.loop_current_a < -10 * rig.it
    rig.time += 0.2
    assert rig.sim.loop_current_a == 0
    assert rig.sim.voltage_v == 0
    rig.sim.set_short(False)
    assert rig.sim.voltage_v > 12.8
    assert not rig.sim.bms_open


def test_overheating_guard_blocks_only_a_charge_and_only_while_hot():
    rig = declared("ni-mh", protections=("overheating",), max_temperature_c=55)
    for air_c, charge_rate in [(53, 0.2), (60, 0.0), (25, 0.2)]:
        rig.sim.drive(None)
        rig.sim.transfer(air_c)
        rig.time += 3 * 3600
        for rate, flows in [(-0.2, -0.2), (0.2, charge_rate)]:
            rig.sim.drive(Setpoint(voltage_v=40 * rate, current_a=rate * rig.it))
            assert rig.sim.source_current_a == flows * rig.it


def test_a_stuck_bms_never_opens():
    rig = declared("li-fe-po4", protections=("overcharge", "overdischarge", "short-circuit"), soc_fraction=1.0)
    rig.sim.inject(Fault.BMS_STUCK)
    rig.drive(1.0, 7.3)
    assert rig.watch(900)[-1][A] == pytest.approx(1.0, rel=0.01)
    rig.sim.drive(None)
    rig.sim.set_short(True)
    assert rig.watch(10)[-1][A] < -5
