"""Pauses, dates, gaps and slow loggers in an audit. The specimen is a 6.5 Ah module of six cells."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from console.audit.matching import match
from console.audit.planning import plan_for_log
from console.audit.recording import record_audit, unstored_record
from console.evaluation import evaluate
from console.plan import Confirm, Discharge, Findings, Hold, Plan, Rest, Until
from console.records.store import Store
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import History, find_procedure
from tests.console.logs.examples import arbin, points, read

MODULE = specimen_from_document(
    next(one for one in example_specimens(date.today()) if one["id"] == "HEV-0042"), source="example"
).model_copy(update={"manufactured": date(2024, 1, 10)})
ROWS = points((-2.167, 1800, 7.4, 6.0), (1.3, 21600, 7.5, 8.6), (0, 3600, 8.5, 8.3), (-6.5, 3720, 8.1, 5.4))
CAPACITY = replace(find_procedure("61982-4/5.2"), age_limited=True)
SAFETY = Confirm(title="Safety", safety=True)
YOUNG, OLD = date(2024, 2, 14), date(2024, 9, 14)


def dated(day, paused_at_s=0, pause_s=0):
    lines = ["Date_Time,Test_Time,Step_Time,Step_Index,Current,Voltage,Data_Point"]
    for p in ROWS:
        wall = datetime.combine(day, time(8)) + timedelta(seconds=p.t_s + pause_s * (p.t_s > paused_at_s))
        lines.append(f"{wall},{p.t_s},{p.step_s},{p.step},{p.current_a},{p.voltage_v},1")
    return "\n".join(lines)


def judged(folder, text, *steps, tested=None):
    log = read(folder, text)
    plan = plan_for_log(CAPACITY, log, MODULE, {}, History(), tested)
    if steps:
        plan = Plan(procedure="lab/own", title="Own", specimen=MODULE.id, steps=(SAFETY, *steps, Findings()))
    return evaluate(unstored_record(log, match(log, plan, MODULE)))


def missed(evaluation):
    return [row.what for row in evaluation.deviations]


def test_a_pause_interrupts_its_step_and_adds_no_capacity(tmp_path):
    evaluation = judged(tmp_path, dated(YOUNG, 29000, 7200))
    assert missed(evaluation) == ["Interruptions"]
    assert evaluation.series["capacity_Ah"] == pytest.approx([6.5 * 62 / 60], rel=1e-3)


@pytest.mark.parametrize("at_s", [23400, 25000, 27000])
@pytest.mark.parametrize(("pause_s", "misses"), [(2 * 3600, []), (4 * 3600, ["Time to the next step"])])
def test_a_pause_in_a_rest_of_1_h_counts_towards_its_4_h(tmp_path, at_s, pause_s, misses):
    assert missed(judged(tmp_path, dated(YOUNG, at_s, pause_s))) == misses


@pytest.mark.parametrize(
    ("text", "tested", "misses"),
    [
        (dated(YOUNG), None, []),
        (dated(YOUNG), OLD, []),
        (dated(OLD), YOUNG, ["Specimen age"]),
        (arbin(ROWS), YOUNG, []),
        (arbin(ROWS), OLD, ["Specimen age"]),
        (dated(date(2023, 12, 14)), YOUNG, ["Date of the test"]),
    ],
    ids=range(6),
)
def test_the_logs_own_date_outranks_the_operators(tmp_path, text, tested, misses):
    assert missed(judged(tmp_path, text, tested=tested)) == misses


@pytest.mark.parametrize(("text", "day"), [(dated(YOUNG), YOUNG), (arbin(ROWS), OLD)], ids=["dated", "undated"])
def test_an_imported_run_stores_the_day_of_its_test(tmp_path, text, day):
    log = read(tmp_path, text)
    run = record_audit(tmp_path / "r.db", log, match(log, CAPACITY.plan(MODULE), MODULE), "operator", tested=OLD)
    with Store(tmp_path / "r.db") as store:
        assert store.load(run).header.tested == day


EMPTYING = Discharge(current_a=6.5, until=Until(voltage_v=6.0), charge_result="out_Ah")


def test_each_gap_has_a_row_and_adds_no_charge(tmp_path):
    holes_s = [(600, 900), (1800, 2100)]
    rows = [p for p in points((-6.5, 3600, 8.0, 6.0), interval_s=10) if not any(a < p.t_s < b for a, b in holes_s)]
    evaluation = judged(tmp_path, arbin(rows), EMPTYING)
    assert [row.span_s for row in evaluation.deviations] == holes_s
    assert evaluation.series["out_Ah"] == pytest.approx([6.5 * 3000 / 3600])


def test_a_logger_that_is_too_slow_for_a_current_is_one_miss_and_loses_no_charge(tmp_path):
    evaluation = judged(tmp_path, arbin(points((-6.5, 3600, 8.0, 6.0), interval_s=120)), EMPTYING)
    assert missed(evaluation) == ["Longest gap in sampling"]
    assert evaluation.series["out_Ah"] == pytest.approx([6.5])


def air(corners, interval_s=300, phase_s=0, hole_s=(0, 0)):
    times_s, levels_c = zip(*corners, strict=True)
    grid_s = [t_s for t_s in np.arange(phase_s, times_s[-1], interval_s) if not hole_s[0] < t_s < hole_s[1]]
    return "Time (s),Chamber temperature (degC)\n" + "".join(f"{t},{np.interp(t, times_s, levels_c)}\n" for t in grid_s)


OVEN = Hold(temperature_c=(128, 132), duration_s=1800, ramp_k_per_s=(3 / 60, 7 / 60), abuse=True, defines_test=True)


def oven(held_s, ramp_s=1320):
    top_s = 900 + ramp_s
    return [(0, 20), (900, 20), (top_s, 130), (top_s + held_s, 130), (top_s + held_s + 3000, 30)]


@pytest.mark.parametrize("phase_s", range(0, 300, 60))
@pytest.mark.parametrize(("held_s", "misses"), [(1800, []), (1560, ["Duration"])])
def test_rows_5_min_apart_tell_an_oven_of_30_min_from_one_of_26(tmp_path, phase_s, held_s, misses):
    assert missed(judged(tmp_path, air(oven(held_s), phase_s=phase_s), OVEN)) == misses


def test_a_hole_of_5_min_in_a_fast_log_stays_a_gap(tmp_path):
    assert missed(judged(tmp_path, air(oven(1800), 10, hole_s=(3000, 3300)), OVEN)) == ["Longest gap in sampling"]


def test_rows_15_min_apart_cannot_prove_an_oven(tmp_path):
    [gap] = [
        row for row in judged(tmp_path, air(oven(3000), 900), OVEN).deviations if row.id == "2/longest-gap-in-sampling"
    ]
    assert not gap.acceptable


def test_one_row_on_the_way_cannot_prove_a_ramp(tmp_path):
    rows = judged(tmp_path, air(oven(1800, ramp_s=300), phase_s=150), OVEN).rows
    assert [row.held for row in rows if row.key == "ramp"] == [None]


@pytest.mark.parametrize("phase_s", range(0, 300, 60))
@pytest.mark.parametrize(("change_s", "misses"), [(1800, []), (2100, ["Change of temperature"])])
def test_rows_5_min_apart_tell_a_change_of_30_min_from_one_of_35(tmp_path, phase_s, change_s, misses):
    hot = Hold(temperature_c=(58, 62), duration_s=21600, abuse=True, defines_test=True)
    cold = Hold(temperature_c=(-42, -38), duration_s=21600, within_s=1800, abuse=True, defines_test=True)
    cold_s = 24000 + change_s
    corners = [(0, 20), (1200, 20), (2400, 60), (24000, 60), (cold_s, -40), (cold_s + 21600, -40), (cold_s + 25000, 20)]
    assert missed(judged(tmp_path, air(corners, phase_s=phase_s), hot, cold)) == misses


def test_a_short_rest_may_be_logged_slowly(tmp_path):
    rows = points((-6.5, 3600, 8.0, 6.0), (0, 600, 6.5, 7.0))
    slow = [p for p in rows if p.current_a or p.step_s % 300 == 0]
    assert missed(judged(tmp_path, arbin(slow), EMPTYING, Rest(until=Until(duration_s=600)))) == []


@pytest.mark.parametrize("rows_s", [range(900, 4501, 30), range(930, 4500, 30)], ids=["at its edges", "inside it"])
def test_slow_rests_around_a_timed_step_do_not_change_its_length(tmp_path, rows_s):
    rows = [(t_s, 0) for t_s in (0, 300, 600)] + [(t_s, -6.5) for t_s in rows_s] + [(4800, 0), (5100, 0), (5400, 0)]
    text = "Time (s),Current (A),Voltage (V)\n" + "".join(f"{t_s},{a},{8 - t_s / 5400}\n" for t_s, a in rows)
    assert missed(judged(tmp_path, text, Discharge(current_a=6.5, until=Until(duration_s=3600)))) == []
