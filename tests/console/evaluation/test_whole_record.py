"""Whether the record shows this specimen going through this test, on edited copies of good simulated records."""

import re
from dataclasses import replace

import numpy as np
import pytest

from console.evaluation import evaluate, evaluate_afresh
from console.evaluation.state_of_charge import target_of
from console.plan.hazards import Hazard
from console.records.entries import DeviationAccepted, HazardSeen, Note, VerdictStated
from console.records.visits import visits_of
from console.standards import find_procedure
from instruments.roles import Signal
from tests.console.running import (
    confirmed,
    industrial,
    industrial_battery,
    lithium,
    run_procedure,
    specimen,
    with_entry,
    with_signal,
)


def simulated(name, tested):
    @pytest.fixture(scope="module")
    def ran(tmp_path_factory):
        found = run_procedure(tmp_path_factory.mktemp("run"), name, tested, interval_s=30)
        assert found.verdict == "pass"
        return found

    return ran


oven = simulated("63115-2/6.5.4", industrial())
hot_battery = simulated("63057/7.1.10", lithium())
short = simulated("61982-4/6.4.1", specimen())
overcharged = simulated("61982-4/6.4.2", specimen())
crushed = simulated("63115-2/6.5.5", industrial())
forced = simulated("61982-4/6.4.3", specimen())


def changed(ran, title, signal, change, *times_s):
    return with_signal(ran.record, ran.visit(title), signal, change, *times_s)


def reading(value):
    return lambda values: np.full_like(values, value)


def accepted(record):
    """The evaluation after a reviewer has accepted every deviation."""
    for row in evaluate(record).deviations:
        record = with_entry(record, DeviationAccepted(row=row.id, reason="Agreed"), "reviewer")
    return evaluate(record)


@pytest.mark.parametrize(
    ("name", "tested", "fraction"),
    [
        ("61982-4/6.2.1", specimen(), 0.8),
        ("61982-4/6.2.1", specimen(application="bev"), 1.0),
        ("61982-4/6.4.1", specimen(), 1.0),
        ("61982-4/6.4.3", specimen(), 0.0),
        ("63115-2/6.5.2", industrial(declared={"installation_soc": "30 %"}), 0.3),
        ("63115-2/6.5.7", industrial(), 0.0),
        ("63115-2/7.2", industrial_battery(), 0.5),
        ("63057/7.1.7", lithium(), 1.0),
    ],
)
def test_the_state_of_charge_to_reach_is_that_of_the_clause(name, tested, fraction):
    steps = [step for _, step in find_procedure(name).plan(tested, {}, confirmed(tested)).leaves()]
    preparation = steps[: next(place for place, step in enumerate(steps) if step.abuse)]
    assert target_of(preparation, tested).fraction == pytest.approx(fraction)


def test_a_battery_that_was_emptied_in_its_rest_was_not_abused_in_full(short):
    # 6.5 A for the hour of rest is its whole capacity.
    record = changed(short, "Stabilise", Signal.CURRENT, reading(-6.5))
    evaluation = accepted(record)
    assert evaluation.verdict == "invalid"
    assert evaluation.sentence == "The battery was empty when it was shorted."
    assert evaluation.problem.span_s[0] == pytest.approx(short.visit("Stabilise").start_s, abs=60)


def test_half_of_the_charge_is_half_full(oven):
    evaluation = accepted(changed(oven, "Charge", Signal.CURRENT, lambda amperes: amperes / 2))
    assert evaluation.verdict != "pass"
    assert evaluation.sentence == "The cell was only about 50 % charged when it went into the chamber."


def test_a_low_resting_voltage_outranks_the_charge_that_was_counted(short):
    record = changed(short, "Safety check", Signal.VOLTAGE, reading(6.8))
    evaluation = accepted(with_signal(record, short.visit("Stabilise"), Signal.VOLTAGE, reading(6.8), 1800))
    assert evaluation.sentence == "The battery was empty when it was shorted."


def test_a_forced_discharge_of_a_charged_battery_is_milder(forced):
    evaluation = accepted(changed(forced, "Stabilise", Signal.CURRENT, reading(3.25)))
    assert evaluation.verdict == "invalid"
    assert evaluation.sentence == "The battery was still about 50 % charged when its forced discharge began."


@pytest.mark.parametrize("cells", [4, 8])
def test_a_record_of_another_number_of_cells_never_passes(short, cells):
    def samples_of(number):
        trace = short.record.samples_of(number)
        return replace(trace, signals={**trace.signals, Signal.VOLTAGE: trace[Signal.VOLTAGE] * cells / 6})

    evaluation = accepted(replace(short.record, samples_of=samples_of))
    assert evaluation.verdict != "pass"
    assert "does not fit 6 ni-mh cells" in evaluation.sentence


def test_a_cell_that_stays_cold_in_the_oven_is_for_a_reviewer_to_decide(oven):
    record = changed(oven, "Ramp and hold", Signal.TEMPERATURE, reading(21.0), -np.inf)
    assert evaluate(record).verdict == "invalid"
    assert "did not follow the air" in evaluate(record).sentence
    assert accepted(record).verdict == "pass"


@pytest.mark.parametrize("change", [reading(25.0), reading(55.0)], ids=["fell off", "stuck"])
def test_a_sensor_that_fails_in_the_middle_of_a_hold_is_found(hot_battery, change):
    record = changed(hot_battery, "Ramp and hold", Signal.TEMPERATURE, change, 1200)
    assert {row.key for row in evaluate(record).deviations} == {"follows-air"}


def test_a_sensor_that_is_ahead_of_the_air_is_not_on_the_specimen(hot_battery):
    visit = hot_battery.visit("Ramp and hold")
    trace = hot_battery.record.samples_of(visit.number)
    record = with_signal(hot_battery.record, visit, Signal.TEMPERATURE, lambda _: trace[Signal.CHAMBER], -np.inf)
    record = with_signal(record, visit, Signal.CHAMBER, lambda _: trace[Signal.TEMPERATURE], -np.inf)
    assert "follows-air" in {row.key for row in evaluate(record).deviations}


def test_a_battery_that_stays_hot_was_not_taken_out_of_the_oven(hot_battery):
    evaluation = evaluate(changed(hot_battery, "Observe", Signal.TEMPERATURE, reading(84.0)))
    assert [(row.step, row.key) for row in evaluation.deviations] == [("Observe", "follows-air")]


def test_a_cell_that_heats_itself_a_little_is_no_deviation(oven):
    assert evaluate(changed(oven, "Ramp and hold", Signal.TEMPERATURE, reading(150.0), 900)).verdict == "pass"


def test_a_runaway_questions_the_findings_but_is_no_finding(oven):
    record = changed(oven, "Ramp and hold", Signal.TEMPERATURE, reading(710.0), 900)
    evaluation = evaluate(record)
    assert evaluation.verdict == "invalid"
    assert Hazard.FIRE not in evaluation.hazards
    assert evaluation.sentence == "The cell ran away to 710.0 °C, but no fire or explosion is reported."
    assert accepted(record).verdict == "pass"
    assert evaluate(with_entry(record, HazardSeen(hazard=Hazard.FIRE))).deviations == []


def missed(record):
    return [row.key for row in evaluate(record).deviations]


def test_the_air_shows_a_runaway_too(oven):
    assert "runaway" in missed(changed(oven, "Ramp and hold", Signal.CHAMBER, reading(600.0), 900))


def test_a_runaway_that_destroys_its_sensor_needs_only_one_reading(short):
    record = changed(short, "Observe", Signal.TEMPERATURE, reading(710.0), 600, 629)
    assert "runaway" in missed(with_signal(record, short.visit("Observe"), Signal.TEMPERATURE, reading(np.nan), 629))


def test_a_record_must_not_end_while_the_specimen_heats_up(short):
    record = changed(short, "Observe", Signal.TEMPERATURE, lambda values: np.linspace(30, 140, len(values)))
    record = with_signal(record, visits_of(record.entries)[-1], Signal.TEMPERATURE, reading(np.nan))
    assert missed(record) == ["runaway"]


def test_a_charging_current_does_not_excuse_a_runaway(overcharged):
    assert missed(changed(overcharged, "Overcharge", Signal.TEMPERATURE, reading(240.0), 1800)) == ["runaway"]


@pytest.mark.parametrize(("ran", "title"), [("overcharged", "Overcharge"), ("forced", "Forced discharge")])
def test_a_voltage_that_does_not_answer_the_abuse_cannot_be_accepted(request, ran, title):
    def unmoved(values):
        return np.linspace(1.15, 1.16, len(values)) * specimen().cells_in_series

    evaluation = accepted(changed(request.getfixturevalue(ran), title, Signal.VOLTAGE, unmoved))
    assert (evaluation.verdict, "so the record shows no" in evaluation.sentence) == ("invalid", True)


def test_a_voltage_that_falls_under_no_force_does_not_end_a_crush(crushed):
    visit = crushed.visit("Crush")
    record = with_signal(crushed.record, visit, Signal.FORCE, reading(50.0))
    record = with_signal(record, visit, Signal.VOLTAGE, lambda values: np.append(values[:-3], [0.0] * 3))
    assert missed(record) == ["early-fall"]


def test_one_wild_reading_is_no_runaway(short):
    assert evaluate(changed(short, "Observe", Signal.TEMPERATURE, reading(900.0), 600, 629)).verdict == "pass"


def test_accepting_one_excursion_of_the_room_accepts_no_other(short):
    record = changed(short, "Charge", Signal.AMBIENT, reading(28.0), 600, 1800)
    record = with_signal(record, short.visit("Charge"), Signal.AMBIENT, reading(45.0), 7200, 7800)
    record = with_signal(record, short.visit("Observe"), Signal.AMBIENT, reading(10.0), 600, 1200)
    assert [row.id for row in evaluate(record).deviations] == ["ambient", "ambient+2", "ambient+3"]
    evaluation = evaluate(with_entry(record, DeviationAccepted(row="ambient", reason="A door"), "reviewer"))
    assert evaluation.verdict == "invalid"
    assert "45.0 °C" in evaluation.reason


def test_each_excursion_of_a_current_has_its_own_row(short):
    record = changed(short, "Charge", Signal.CURRENT, reading(1.4), 600, 720)
    record = with_signal(record, short.visit("Charge"), Signal.CURRENT, reading(1.2), 3000, 3060)
    number = short.visit("Charge").number
    assert [row.id for row in evaluate(record).deviations] == [f"{number}/current", f"{number}/current+2"]


def test_a_verdict_of_release_1_is_kept_until_a_new_entry_needs_another(oven):
    record = changed(oven, "Ramp and hold", Signal.TEMPERATURE, reading(21.0), -np.inf)
    stated = oven.bodies(VerdictStated)[-1].model_copy(update={"version": "1.0.0"})
    record = with_entry(with_entry(record, stated), Note(text="Filed"))
    kept = evaluate(record)
    assert kept.verdict == "pass"
    assert kept.deviations == []
    assert kept.now[0] == "invalid"
    assert evaluate_afresh(record).verdict == "invalid"
    assert evaluate(with_entry(record, HazardSeen(hazard=Hazard.SMOKE))).verdict == "invalid"


def test_a_voltage_that_freezes_in_the_abuse_and_stays_so_cannot_be_accepted(forced):
    record = changed(forced, "Forced discharge", Signal.VOLTAGE, reading(-1.5), 1800)
    last = visits_of(record.entries)[-1]
    evaluation = accepted(with_signal(record, last, Signal.VOLTAGE, reading(-1.5), -np.inf))
    assert evaluation.sentence == "The voltage reading was frozen while current flowed."


def test_a_flat_voltage_that_changes_when_the_current_stops_is_not_frozen(forced):
    assert evaluate(changed(forced, "Forced discharge", Signal.VOLTAGE, reading(-1.5), 1800, 5390)).verdict == "pass"


def test_a_forced_discharge_that_takes_long_to_reach_the_final_voltage_began_charged(forced):
    # 30 min at 1 It is half of the capacity, less the time from the last row above that voltage.
    evaluation = accepted(changed(forced, "Forced discharge", Signal.VOLTAGE, reading(7.2), 0, 1801))
    assert evaluation.verdict == "invalid"
    assert re.fullmatch("The battery was still about (49|50) % charged when its forced .*", evaluation.sentence)


def test_a_brief_discharge_in_a_rest_is_a_deviation(short):
    # 2 min at 1 It is 3 % of the capacity.
    record = changed(short, "Observe", Signal.CURRENT, reading(-6.5), 600, 751)
    assert [row.key for row in evaluate(record).deviations] == ["idle-current"]


def test_a_voltage_that_ignores_a_brief_current_is_frozen(short):
    record = changed(short, "Stabilise", Signal.VOLTAGE, reading(8.36), 600, 1800)
    record = with_signal(record, short.visit("Stabilise"), Signal.CURRENT, reading(-1.3), 900, 1020)
    assert [row.key for row in evaluate(record).deviations] == ["frozen-voltage"]
