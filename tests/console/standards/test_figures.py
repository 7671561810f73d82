"""Both sides of each boundary, and the figures that follow from a specimen."""

import pytest

from console.errors import InputError
from console.plan import Confirm, Crush, Discharge, Drop, Hold, Repeat, Rest, Shock, Vibrate
from console.plan.outline import outline
from console.plan.timetable import Timetable
from console.standards import History, NotApplicable, find_procedure
from tests.console.running import confirmed, industrial, industrial_battery, lithium, specimen


def steps(name, tested, kind, history=None, **options):
    plan = find_procedure(name).plan(tested, options, history or confirmed(tested))
    return [step for _, step in plan.leaves() if isinstance(step, kind)]


def motorcycle(mass):
    return lithium(application="motorcycle", mass=mass)


@pytest.mark.parametrize(
    ("mass", "height_m"), [("49.9 kg", 0.1), ("50 kg", 0.05), ("99.9 kg", 0.05), ("100 kg", 0.025)]
)
def test_the_drop_gets_lower_at_50_and_100_kg(mass, height_m):
    assert steps("63115-2/6.5.2", industrial(mass=mass), Drop)[0].height_m == height_m


@pytest.mark.parametrize(("mass", "waivable"), [("100 kg", False), ("100.1 kg", True)])
def test_the_shock_may_be_waived_above_100_kg(mass, waivable):
    assert bool(find_procedure("63115-2/6.5.3").plan(industrial(mass=mass)).notes) is waivable


@pytest.mark.parametrize(
    ("volts", "probe"), [(59.9, "IP1X"), (60, "IP2X"), (160, "IP2X"), (160.1, "IP3X"), (500, "IP3X"), (500.1, "IP4X")]
)
def test_the_probe_gets_finer_at_60_160_and_500_volts(volts, probe):
    tested = industrial_battery(declared={"max_voltage": f"{volts} V"})
    assert probe in steps("63115-2/6.3", tested, Confirm)[-1].instruction


@pytest.mark.parametrize(("volts", "applies"), [(60, True), (60.1, False)])
def test_63057_ends_at_60_volts(volts, applies):
    tested = lithium(cells_in_series=16, declared={"max_voltage": f"{volts} V"})
    assert (find_procedure("63057/6.2").why_not(tested) is None) is applies


@pytest.mark.parametrize(
    ("name", "tested", "figures"),
    [
        ("61982-4/6.2.1", specimen(), (490.3325, 0.011, 18)),
        ("63115-2/6.5.3", industrial(), (490, 0.003, 3)),
        ("63057/7.1.3", lithium(), (500, 0.006, 60)),
        ("63057/7.2.3", motorcycle("11.9 kg"), (1500, 0.006, 18)),
        ("63057/7.2.3", motorcycle("12 kg"), (500, 0.011, 18)),
    ],
)
def test_a_shock_has_the_figures_of_its_clause(name, tested, figures):
    [shock] = steps(name, tested, Shock)
    assert (shock.acceleration_m_per_s2, shock.duration_s, len(shock.shocks)) == pytest.approx(figures)


@pytest.mark.parametrize(
    ("name", "tested", "axes", "corner"),
    [
        ("61982-4/6.2.3", specimen(), 1, (30, 2)),
        ("63115-2/6.4.1", industrial(), 3, (20.85, 13.73)),
        ("63057/7.1.4", lithium(), 3, (30, 2)),
        ("63057/7.2.4", motorcycle("11.9 kg"), 3, (50.33, 80)),
        ("63057/7.2.4", motorcycle("12 kg"), 3, (25.16, 20)),
    ],
)
def test_a_sweep_has_the_corners_of_its_clause(name, tested, axes, corner):
    sweeps = steps(name, tested, Vibrate)
    point = sweeps[0].profile[-2]
    assert (point.frequency_hz, point.acceleration_m_per_s2) == pytest.approx(corner, abs=0.01)
    assert [sweep.sweeps * sweep.sweep_s for sweep in sweeps] == [10_800] * axes


def test_a_known_direction_needs_only_that_one():
    assert steps("63057/7.1.3", lithium(), Shock, direction="forwards")[0].shocks == ["forwards"] * 10
    assert len(steps("63057/7.1.4", lithium(), Vibrate, direction="vertical")) == 1


@pytest.mark.parametrize(("case", "band_c"), [("steel", (125, 135)), ("plastic", (80, 90))])
def test_thermal_abuse_follows_the_case(case, band_c):
    assert steps("63115-2/6.5.4", industrial(case=case), Hold)[0].temperature_c == band_c


@pytest.mark.parametrize(("application", "minutes"), [("hev", [36]), ("bev", [])])
def test_an_hev_is_tested_at_80_percent(application, minutes):
    discharges = steps("61982-4/6.2.1", specimen(application=application), Discharge)
    assert [step.until.duration_s / 60 for step in discharges if step.until.duration_s] == minutes


def test_a_declared_installation_charge_is_set_before_the_drop():
    tested = industrial(declared={"installation_soc": "30 %"})
    assert steps("63115-2/6.5.2", tested, Discharge)[-1].until.duration_s == pytest.approx(3.5 * 3600)


def test_the_crush_takes_its_size_from_the_specimen_or_an_earlier_run():
    [declared] = steps("61982-4/6.2.2", specimen(dimensions={"thickness": "20 mm"}), Crush)
    [measured] = steps("61982-4/6.2.2", specimen(), Crush, History({"61982-4/4.2.3": {"thickness_m": 0.04}}))
    assert declared.force_n == pytest.approx(10_198.9, rel=1e-5)
    assert declared.travel_m == pytest.approx(0.003, rel=1e-5)
    assert measured.travel_m == pytest.approx(0.006, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "key", "harsher", "milder"),
    [
        ("63057/7.1.3", "acceleration", "600 m/s2", "499 m/s2"),
        ("63057/7.1.3", "shocks", "11", "9"),
        ("63057/7.1.4", "level", "120 %", "99 %"),
        ("63057/7.1.4", "top_frequency", "60 Hz", "49 Hz"),
        ("63057/7.1.5", "hot", "70 degC", "59 degC"),
        ("63057/7.1.5", "cold", "-45 degC", "-39 degC"),
        ("63057/7.1.5", "cycles", "6", "4"),
        ("63057/7.1.6", "current", "1 It", "0.3 It"),
        ("63057/7.1.11", "force", "110 kN", "99 kN"),
    ],
)
def test_only_harsher_figures_can_be_agreed(name, key, harsher, milder):
    procedure = find_procedure(name)
    assert procedure.plan(lithium(), {key: harsher}).steps != procedure.plan(lithium()).steps
    with pytest.raises(InputError, match=f"`{key}` must be at"):
        procedure.plan(lithium(), {key: milder})


@pytest.mark.parametrize(
    ("name", "tested", "words"),
    [
        ("63115-2/6.3", industrial(), "test of batteries"),
        ("63115-2/6.4.2", industrial_battery(enclosure=False), "no enclosure"),
        ("63115-2/7.2", industrial_battery(declared={"protections": []}), "BMS"),
        ("63115-2/6.5.1", specimen(), "not for road vehicles"),
        ("63057/7.2.3", lithium(), "motorcycle"),
        ("63057/6.2", specimen(), "lithium"),
        ("61982-1/5.2", lithium(), "traction"),
    ],
)
def test_a_procedure_that_does_not_apply_says_why(name, tested, words):
    with pytest.raises(NotApplicable, match=words):
        find_procedure(name).plan(tested)


def test_the_manufacturers_confirmation_replaces_the_capacity_test_under_63057():
    def titles(tested):
        return [step.title for step in find_procedure("63057/7.1.9").plan(tested).steps]

    assert "Confirm the capacity" in titles(lithium())
    assert "Confirm the capacity" not in titles(lithium(declared={"capacity_confirmation": "Report 7"}))


def test_other_rates_and_temperatures_have_no_pass_mark():
    for options in ({"rate": "1h"}, {"temperature": "0 degC"}):
        plan = find_procedure("61982-1/5.2").plan(specimen(), {**options, "correction": "0.006 /K"})
        [measure] = [step for _, step in plan.leaves() if step.defines_test]
        assert plan.has_pass_mark is False
        assert measure.correction_per_k is None
        assert not any(isinstance(step, Repeat) for step in plan.steps)


@pytest.mark.parametrize(
    ("name", "tested", "words"),
    [
        ("61982-4/6.2.1", specimen(), "Half-sine, 50 gn (490.3 m/s²), 11"),
        ("63115-2/6.4.1", industrial(), "1.4 gn (13.73 m/s²) at 200 Hz"),
        ("63115-2/6.5.3", industrial(), "at least 490 m/s²"),
        ("63115-2/6.5.2", industrial(), "1 drop from"),
        ("63115-2/6.5.2", industrial(), "only if the charge put in is at least 38.0 Ah"),
        ("61982-1/5.3.3", specimen(), "Take the latest cycle count as the cycle life"),
    ],
)
def test_a_plan_is_described_in_the_standards_terms(name, tested, words):
    assert any(words in line.figures for line in outline(find_procedure(name).plan(tested)))


def test_stabilising_before_the_thermal_abuse_has_no_maximum():
    assert [rest.at_most_s for rest in steps("63115-2/6.5.4", industrial(), Rest)] == [None]


def test_the_timetable_counts_a_crush_at_its_speed():
    tested = specimen(dimensions={"thickness": "200 mm"})
    plan = find_procedure("61982-4/6.2.2").plan(tested)
    [path] = [path for path, step in plan.leaves() if isinstance(step, Crush)]
    # 30 mm at 5 mm/min, and two prompts.
    assert Timetable(plan, tested).slots[path].duration_s == pytest.approx(8 * 60)


def test_the_timetable_counts_the_cycles_that_an_endurance_test_is_expected_to_last():
    plan = find_procedure("61982-1/5.3.3").plan(specimen(), {"cycle_life": 100})
    timetable = Timetable(plan, specimen())
    # A cycle is 6 h + 1 h + 2.4 h and a check 10 h. Eleven series follow 3 h of emptying and the first 10 h.
    assert timetable.expected_s / 3600 == pytest.approx(13 + 11 * (94 + 10), abs=0.1)
    path = next(path for path, step in plan.leaves() if step.title == "Discharge 80 %")
    assert timetable.after(path, (1, 1)) - timetable.after(path, (2, 1)) == pytest.approx(104 * 3600)
    assert timetable.after(path, (50, 1)) == timetable.after(path, (11, 1)) > 0
