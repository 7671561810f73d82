"""Records of tests that were milder, shorter or unmeasured, and what a reviewer can make of them."""

from dataclasses import replace

import numpy as np
import pytest

from console.engine.findings import AMBIENT, findings_prompt
from console.evaluation import evaluate
from console.plan import End
from console.records.entries import Attested, DeviationAccepted, FindingsGiven, StepEnded, StepStarted
from console.standards import History
from instruments.roles import Signal
from tests.console.running import (
    industrial,
    industrial_battery,
    lithium,
    run_procedure,
    specimen,
    with_answer,
    with_bodies,
    with_entry,
    with_signal,
)

NEVER = ("invalid", "invalid")
REVIEWED = ("invalid", "pass")


def judged(record, reviewer="reviewer"):
    """The verdict, and the verdict once a reviewer has tried to accept every deviation."""
    first = evaluate(record)
    for row in first.deviations:
        record = with_entry(record, DeviationAccepted(row=row.id, reason="No effect"), reviewer)
    return first.verdict, evaluate(record).verdict


def edited(ran, title, *times, **levels):
    """Sets each named signal to one value."""
    record = ran.record
    for name, level in levels.items():
        record = with_signal(record, ran.visit(title), Signal(name), lambda old, new=level: old * 0 + new, *times)
    return record


def ended(record, visit, **changes):
    def change(body):
        return body.model_copy(update=changes) if isinstance(body, StepEnded) and body.visit == visit.number else body

    return with_bodies(record, change)


def delayed(record, after_s, by_s):
    """Everything after a moment happens later."""

    def samples_of(number):
        trace = record.samples_of(number)
        return replace(trace, t_s=np.where(trace.t_s > after_s, trace.t_s + by_s, trace.t_s))

    entries = [e.model_copy(update={"t_s": e.t_s + by_s}) if (e.t_s or 0) > after_s else e for e in record.entries]
    return replace(record, entries=entries, samples_of=samples_of)


def without_channel(record, signal):
    bench = record.header.bench
    bench = bench.model_copy(update={"channels": {key: one for key, one in bench.channels.items() if key != signal}})
    return replace(record, header=record.header.model_copy(update={"bench": bench}))


@pytest.fixture(scope="module")
def reversed_cell(tmp_path_factory):
    return run_procedure(tmp_path_factory.mktemp("run"), "63115-2/6.5.8", industrial(), interval_s=30)


@pytest.fixture(scope="module")
def shocked(tmp_path_factory):
    return run_procedure(tmp_path_factory.mktemp("run"), "61982-4/6.2.1", specimen(), interval_s=60)


@pytest.fixture(scope="module")
def shorted(tmp_path_factory):
    return run_procedure(tmp_path_factory.mktemp("run"), "61982-4/6.4.1", specimen(), interval_s=30)


@pytest.mark.parametrize(
    ("signal", "to_s", "verdicts"),
    [("current_a", 1400, REVIEWED), ("current_a", 1600, NEVER), ("temperature_c", 5000, REVIEWED)],
)
def test_an_abuse_that_went_unmeasured_for_a_tenth_cannot_be_accepted(reversed_cell, signal, to_s, verdicts):
    assert judged(edited(reversed_cell, "Reverse charge", 1000, to_s, **{signal: np.nan})) == verdicts


def test_a_longer_gap_in_the_temperature_does_not_hide_one_in_the_current(reversed_cell):
    record = edited(reversed_cell, "Reverse charge", temperature_c=np.nan)
    record = with_signal(record, reversed_cell.visit("Reverse charge"), Signal.CURRENT, lambda a: a * np.nan, 100, 300)
    longer, shorter = (row for row in evaluate(record).deviations if row.sampling_gap)
    assert "temperature" in longer.measured
    assert "without current" in shorter.measured


def test_an_abuse_with_no_temperature_channel_says_so(reversed_cell):
    rows = evaluate(without_channel(reversed_cell.record, Signal.TEMPERATURE)).rows
    assert [(row.step, row.measured) for row in rows if row.reported and row.step] == [
        ("Reverse charge", "not recorded")
    ]


def test_an_oven_that_went_unmeasured_cannot_be_accepted(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/6.3.1", specimen(), interval_s=60)
    for signal in ("chamber_c", "temperature_c"):
        assert judged(edited(ran, "Hold hot", 100, 7000, **{signal: np.nan})) == NEVER
    assert judged(edited(ran, "Observe", 100, 3500, chamber_c=np.nan)) == REVIEWED


def test_a_short_whose_loop_opened_after_a_minute_is_not_ten_minutes(shorted):
    assert judged(edited(shorted, "Short circuit", 60, current_a=0, voltage_v=7.9)) == NEVER


def test_leads_that_read_nothing_do_not_prove_a_short(shorted):
    assert evaluate(edited(shorted, "Short circuit", current_a=0, voltage_v=0)).verdict == "incomplete"


def test_ninety_minutes_at_the_clamp_with_no_current_are_no_overdischarge(tmp_path):
    ran = run_procedure(tmp_path, "63057/7.1.7", lithium(declared={"protections": []}), interval_s=60)
    assert evaluate(edited(ran, "Overdischarge", current_a=0, voltage_v=-14.6)).verdict == "incomplete"


def test_the_voltage_across_an_open_bms_is_not_twice_the_maximum(tmp_path):
    ran = run_procedure(tmp_path, "63057/7.1.6", lithium(), interval_s=10)
    assert judged(ended(ran.record, ran.visit("Overcharge"), end=End.VOLTAGE)) == NEVER


def test_an_industrial_overcharge_that_a_protection_cuts_short_of_250_percent_needs_a_reviewer(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/6.5.7", industrial_battery(), interval_s=30)
    assert ran.evaluation.results["overcharge_Ah"] < 100
    assert judged(ran.record) == REVIEWED


def test_a_bms_is_not_failed_in_an_oven_that_has_gone_cold(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/7.2", industrial_battery(), "bms-stuck", interval_s=120)
    assert ran.verdict == "fail"
    assert judged(edited(ran, "Charge while hot", chamber_c=30))[0] == "invalid"
    assert evaluate(ended(ran.record, ran.visit("Heat"), end=End.NO_EVIDENCE)).reason.count("cannot be attested")


def test_a_profile_needs_its_current_throughout_but_not_in_its_pauses(tmp_path):
    (tmp_path / "p.csv").write_text("Duration (s),Current (A)\n900,-5\n300,0\n")
    ran = run_procedure(tmp_path, "61982-1/5.3", specimen(), options={"profile": str(tmp_path / "p.csv")})
    title = "Discharge with the profile"
    assert judged(edited(ran, title, 5, 895, current_a=np.nan)) == NEVER
    assert evaluate(edited(ran, title, 900.5, 1200.5, current_a=np.nan)).verdict == "recorded"


@pytest.mark.parametrize(("hours", "verdict"), [(2.9, "pass"), (3.1, "invalid")])
def test_the_four_hours_of_stabilising_run_until_the_first_shock(shocked, hours, verdict):
    assert evaluate(delayed(shocked.record, shocked.visit("Shocks").start_s + 1, hours * 3600)).verdict == verdict


@pytest.mark.parametrize(("level", "verdict"), [(490.3, "pass"), (490.0, "invalid"), (float("nan"), "incomplete")])
def test_fifty_gn_are_490_3_metres_per_second_squared(shocked, level, verdict):
    evaluation = evaluate(with_answer(shocked.record, "shock-3", acceleration=level))
    [row] = [row for row in evaluation.rows if row.what == "Peak acceleration"]
    assert evaluation.verdict == verdict
    assert row.required == "at least 50 gn (490.3 m/s²) in each of 18"


@pytest.mark.parametrize("levels", [{"ambient_c": 35}, {"temperature_c": np.nan}])
def test_the_room_and_the_sensors_count_during_shocks(shocked, levels):
    assert judged(edited(shocked, "Shocks", **levels)) == REVIEWED


def test_findings_from_before_the_abuse_do_not_cover_it(shocked):
    entries = list(shocked.record.entries)
    findings = entries.pop(next(at for at, entry in enumerate(entries) if isinstance(entry.body, FindingsGiven)))
    assert evaluate(replace(shocked.record, entries=[findings, *entries])).verdict == "incomplete"


def test_whoever_carried_the_run_on_is_no_reviewer(shocked):
    record = edited(shocked, "Shocks", ambient_c=35)
    late = [
        entry.model_copy(update={"operator": "night shift"}) if isinstance(entry.body, StepStarted) else entry
        for entry in record.entries
    ]
    assert judged(replace(record, entries=late), "Night  Shift") == NEVER


def test_a_capacity_confirmation_cannot_be_attested(tmp_path):
    ran = run_procedure(tmp_path, "63057/7.1.9", lithium(), history=History(), interval_s=300)
    visit = ran.visit("Measure the capacity")
    record = with_entry(ended(ran.record, visit, end=End.NO_EVIDENCE), Attested(visit=visit.number, statement="Done"))
    assert ran.verdict == "pass"
    assert evaluate(record).verdict == "incomplete"


def test_a_battery_is_not_failed_before_it_has_had_its_20_cycles(tmp_path):
    ran = run_procedure(tmp_path, "61982-1/5.2", specimen(), interval_s=120)
    assert evaluate(edited(ran, "Measure the capacity", 2.99 * 3600, voltage_v=5.9)).verdict == "incomplete"


def test_insulation_that_drags_the_tester_down_fails(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/6.3", industrial_battery())
    assert evaluate(with_answer(ran.record, "insulation", resistance_ohm=20e3, voltage_v=40.0)).verdict == "fail"


def test_a_checklist_row_says_how_it_was_judged(tmp_path):
    record = run_procedure(tmp_path, "63057/5", lithium()).record
    for change in ({"judgement": ""}, {"evidence": " "}):
        assert evaluate(with_answer(record, "item-1", **change)).verdict == "incomplete"
    rows = evaluate(with_answer(with_answer(record, "item-8", judgement="fail"), "item-1", judgement="not applicable"))
    assert [at for at, row in enumerate(rows.rows, 1) if row.reported] == [8]
    assert [at for at, row in enumerate(rows.rows, 1) if row.not_applicable] == [1]


def test_the_room_is_attested_only_where_a_sensor_would_be_judged(tmp_path, shocked):
    sized = without_channel(run_procedure(tmp_path, "61982-4/4.2.3", specimen()).record, Signal.AMBIENT)
    for record, asked, verdict in (
        (sized, False, "recorded"),
        (without_channel(shocked.record, Signal.AMBIENT), True, "incomplete"),
    ):
        keys = [field.key for field in findings_prompt(record.header.plan, record.header.bench).fields]
        assert (AMBIENT in keys) == asked
        assert evaluate(record).verdict == verdict


@pytest.mark.parametrize(("protections", "faults"), [([], ()), (["short-circuit"], ("bms-stuck",))])
def test_a_small_battery_that_runs_flat_in_a_short_has_not_been_protected(tmp_path, protections, faults):
    charge = [{"current": "0.5 It", "voltage": "4.2 V/cell", "until": {"current": "0.05 It"}}]
    declared = {
        "protections": protections,
        "final_voltage": "2.75 V/cell",
        "max_voltage": "4.2 V/cell",
        "charge": charge,
    }
    sizes = {"cells_in_series": 3, "rated_capacity": "4 Ah", "mass": "0.7 kg"}
    tested = lithium(chemistry="li-ion", declared=declared, **sizes)
    ran = run_procedure(tmp_path, "63057/7.1.8", tested, *faults, interval_s=None)
    assert not ran.evaluation.results.get("protection_acted") or ran.verdict == "incomplete"
    assert faults or (ran.visit("Short circuit").end, ran.verdict) == (End.STEADY, "pass")
