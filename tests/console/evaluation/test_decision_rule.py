"""The verdict table and the decision rule, on edited copies of two good records."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from console.evaluation import evaluate
from console.plan.hazards import Hazard
from console.records.entries import (
    Controlled,
    DeviationAccepted,
    FindingsGiven,
    HazardRetracted,
    HazardSeen,
    Note,
    RunEnded,
    StepEnded,
    Voided,
)
from instruments.bench import Accuracy
from instruments.roles import Signal
from tests.console.running import run_procedure, specimen, with_bodies, with_entry, with_signal

NONE_SEEN = FindingsGiven(hazards=dict.fromkeys(Hazard, False))


@pytest.fixture(scope="module")
def forced(tmp_path_factory):
    return run_procedure(tmp_path_factory.mktemp("forced"), "61982-4/6.4.3", specimen(), interval_s=None)


@pytest.fixture(scope="module")
def capacity(tmp_path_factory):
    return run_procedure(tmp_path_factory.mktemp("capacity"), "61982-4/5.2", specimen())


def edited(ran, title, signal, change, *times):
    return with_signal(ran.record, ran.visit(title), signal, change, *times)


def accepting_all(record, reviewer="reviewer"):
    for row in evaluate(record).deviations:
        record = with_entry(record, DeviationAccepted(row=row.id, reason="No effect"), reviewer)
    return record


def test_the_verdict_from_the_database_is_the_one_first_given(forced):
    assert evaluate(forced.record) == forced.evaluation


@pytest.mark.parametrize(
    ("signal", "change", "times", "verdict"),
    [
        (Signal.CURRENT, lambda amperes: amperes * 1.005, (), "pass"),
        (Signal.CURRENT, lambda amperes: amperes * 1.011, (), "invalid"),
        (Signal.CURRENT, lambda amperes: amperes * 0.5, (0, 2), "pass"),
        (Signal.CURRENT, lambda amperes: amperes * 0.9, (100, 105), "pass"),
        (Signal.CURRENT, lambda amperes: amperes * 0.9, (100, 106), "invalid"),
        (Signal.CURRENT, lambda amperes: amperes * np.nan, (100, 104), "pass"),
        (Signal.CURRENT, lambda amperes: amperes * np.nan, (100, 105), "invalid"),
        (Signal.CURRENT, lambda amperes: amperes * np.nan, (), "incomplete"),
        (Signal.VOLTAGE, lambda volts: volts * np.nan, (), "incomplete"),
        (Signal.VOLTAGE, lambda volts: volts * 0 - 18.5, (100, 110), "invalid"),
        (Signal.TEMPERATURE, lambda degrees: degrees * np.nan, (100, 200), "invalid"),
        (Signal.AMBIENT, lambda degrees: degrees + 2.5, (100, 160), "pass"),
        (Signal.AMBIENT, lambda degrees: degrees + 2.5, (100, 161), "invalid"),
        (Signal.AMBIENT, lambda degrees: degrees * np.nan, (), "invalid"),
    ],
)
def test_each_side_of_the_decision_rule(forced, signal, change, times, verdict):
    assert evaluate(edited(forced, "Forced discharge", signal, change, *times)).verdict == verdict


def test_a_row_says_what_when_and_by_how_much(forced):
    start_s = forced.visit("Forced discharge").spans[0][0]
    record = edited(forced, "Forced discharge", Signal.CURRENT, lambda amperes: amperes * 0 - 6.0, 100, 130)
    [row] = evaluate(record).deviations
    minutes, seconds = divmod(round(start_s + 100), 60)
    assert row.step == "Forced discharge"
    assert row.what == "Current"
    assert f"outside for 30 s from {minutes // 60}:{minutes % 60:02}:{seconds:02}, by up to 0.44" in row.measured


@pytest.mark.parametrize(("gain", "verdict"), [(0.003, "pass"), (0.006, "invalid"), (0.02, "invalid")])
def test_the_instruments_error_narrows_the_tolerance(forced, gain, verdict):
    record = edited(forced, "Discharge", Signal.CURRENT, lambda amperes: amperes * 0 - 6.5 / 3 * 1.005)
    bench = record.header.bench
    channel = bench.channels[Signal.CURRENT].model_copy(update={"accuracy": Accuracy(gain=gain)})
    bench = bench.model_copy(update={"channels": {**bench.channels, Signal.CURRENT: channel}})
    assert evaluate(replace(record, header=record.header.model_copy(update={"bench": bench}))).verdict == verdict


@pytest.mark.parametrize(("late_s", "verdict"), [(21, "pass"), (22, "invalid"), (-21, "pass"), (-22, "invalid")])
def test_six_hours_may_be_off_by_21_6_seconds(capacity, late_s, verdict):
    off = Controlled(visit=capacity.visit("Charge").number, on=False)
    entries = [e.model_copy(update={"t_s": e.t_s + late_s}) if e.body == off else e for e in capacity.record.entries]
    assert evaluate(replace(capacity.record, entries=entries)).verdict == verdict


def test_a_reviewer_but_not_the_operator_may_accept_a_deviation_and_it_is_named(forced):
    record = edited(forced, "Discharge", Signal.CURRENT, lambda amperes: amperes * 1.02)
    assert evaluate(accepting_all(record, " Operator")).verdict == "invalid"
    accepted = evaluate(accepting_all(record))
    assert accepted.verdict == "pass"
    assert "Accepted deviations: Discharge · Current" in accepted.reason


@pytest.mark.parametrize(("factor", "verdict"), [(0.98, "invalid"), (1.02, "pass")])
def test_a_milder_abuse_cannot_be_accepted(forced, factor, verdict):
    record = edited(forced, "Forced discharge", Signal.CURRENT, lambda amperes: amperes * factor)
    assert evaluate(accepting_all(record)).verdict == verdict


def test_a_retracted_fire_needs_its_absence_stated(forced):
    burnt = FindingsGiven(hazards={**NONE_SEEN.hazards, Hazard.FIRE: True})
    record = with_bodies(forced.record, lambda body: burnt if isinstance(body, FindingsGiven) else body)
    retraction = HazardRetracted(hazard="fire", reason="Wrong button")
    assert evaluate(with_entry(record, NONE_SEEN)).verdict == "fail"
    assert evaluate(with_entry(record, retraction)).verdict == "fail"
    retracted = with_entry(record, retraction, "reviewer")
    assert evaluate(retracted).verdict == "incomplete"
    assert evaluate(with_entry(retracted, NONE_SEEN)).verdict == "pass"


def test_a_missed_criterion_fails_only_a_valid_test(tmp_path):
    weak = run_procedure(tmp_path, "61982-4/5.2", specimen(), "low-capacity", interval_s=30)
    drifted = edited(weak, "Measure the capacity", Signal.CURRENT, lambda amperes: amperes * 1.02)
    assert weak.verdict == "fail"
    assert evaluate(drifted).verdict == "invalid"
    assert evaluate(accepting_all(drifted)).verdict == "fail"


def test_a_voided_run_never_passes(forced):
    assert evaluate(with_entry(forced.record, Voided(reason="Wrong specimen"), "reviewer")).verdict == "invalid"


HARMLESS = st.lists(
    st.sampled_from(
        [NONE_SEEN, Note(text="x"), HazardSeen(hazard="smoke"), DeviationAccepted(row="9/none", reason="x")]
    ),
    max_size=4,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(flaw=st.sampled_from(["fire", "explosion", "findings", "end", "step", "drift"]), extra=HARMLESS, data=st.data())
def test_no_flawed_record_passes_whatever_else_it_holds(capacity, flaw, extra, data):
    record = capacity.record
    if flaw in ("fire", "explosion"):
        record = with_entry(record, HazardSeen(hazard=flaw))
    elif flaw == "drift":
        title = data.draw(st.sampled_from(["Discharge", "Charge", "Measure the capacity"]))
        factor = data.draw(st.floats(0.5, 0.989) | st.floats(1.011, 1.5))
        record = edited(capacity, title, Signal.CURRENT, lambda amperes: amperes * factor)
    for body in extra:
        record = with_entry(record, body, "reviewer")
    if flaw in ("findings", "end"):
        record = with_bodies(
            record, lambda body: None if isinstance(body, FindingsGiven if flaw == "findings" else RunEnded) else body
        )
    elif flaw == "step":
        visit = data.draw(st.integers(1, 5))
        record = with_bodies(record, lambda body: None if isinstance(body, StepEnded) and body.visit == visit else body)
    assert evaluate(record).verdict in ("fail", "incomplete", "invalid")
