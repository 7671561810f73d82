"""A log's clocks, held against each other. The log is 2 h of discharge at 1 A, with a row each 30 s."""

import random
from datetime import datetime, timedelta

import pytest

from tests.console.logs.examples import plain, read

WINTER_DAY = datetime(2026, 12, 1, 8, 0, 7)
SPRING_NIGHT, AUTUMN_NIGHT = datetime(2026, 3, 29, 1, 0, 7), datetime(2026, 10, 25, 2, 0, 7)
ISO = "%Y-%m-%d %H:%M:%S"


def discharge(folder, test_s=0, step_s=0, wall_s=0, began=WINTER_DAY, form=ISO, jitter_s=0, heading="Date Time"):
    """Each clock gains the given time after the first hour."""
    lines, rng = [f"{heading},Test Time (s),Step Time (s),Voltage (V),Current (A)"], random.Random(1)
    for t_s in range(0, 7201, 30):
        late = t_s >= 3600
        wall = began + timedelta(seconds=t_s + late * wall_s + rng.uniform(0, jitter_s))
        lines.append(f"{wall:{form}},{t_s + late * test_s},{t_s + late * step_s},{4 - t_s / 7200},-1")
    return read(folder, "\n".join(lines))


def lengths_s(log):
    return [pause.end_s - pause.start_s for pause in log.pauses]


@pytest.mark.parametrize("clocks", [["wall_s"], ["test_s"], ["step_s"], ["wall_s", "test_s"], ["wall_s", "step_s"]])
def test_a_pause_that_any_clock_shows_takes_time_and_moves_no_charge(tmp_path, clocks):
    log = discharge(tmp_path, **dict.fromkeys(clocks, 100))
    assert lengths_s(log) == pytest.approx([100])
    assert log.end_s == pytest.approx(7300)
    assert log.segments[0].capacity_ah == pytest.approx(2)
    assert log.segments[0].mean_a == pytest.approx(1)


@pytest.mark.parametrize(
    ("heading", "form"),
    [("Date Time", "%m/%d/%Y %I:%M:%S %p"), ("Date Time", "%d.%m.%Y %H:%M"), ("Date,Clock", "%Y-%m-%d,%H:%M:%S")],
)
def test_a_wall_clock_shows_a_pause_in_any_form(tmp_path, heading, form):
    assert lengths_s(discharge(tmp_path, wall_s=900, form=form, heading=heading)) == pytest.approx([900], abs=60)


@pytest.mark.parametrize(
    "harmless",
    [
        {"jitter_s": 12},
        {"form": "%Y-%m-%d %H:%M"},
        {"form": "%Y-%m-%d", "began": datetime(2026, 12, 1, 23)},
        {"began": SPRING_NIGHT, "wall_s": 3600},
        {"began": AUTUMN_NIGHT, "wall_s": -3600},
    ],
)
def test_jitter_a_coarse_clock_and_summer_time_are_no_pause(tmp_path, harmless):
    log = discharge(tmp_path, **harmless)
    assert not log.pauses
    assert not log.clock_conflict


def test_an_hour_on_a_winter_morning_is_a_pause(tmp_path):
    assert lengths_s(discharge(tmp_path, wall_s=3600)) == pytest.approx([3600])


@pytest.mark.parametrize(("began", "jump_s"), [(SPRING_NIGHT, 3600), (AUTUMN_NIGHT, -3600)])
def test_summer_time_is_taken_out_of_a_log_that_has_only_a_wall_clock(tmp_path, began, jump_s):
    rows = [f"{began + timedelta(seconds=t_s + jump_s * (t_s >= 3600)):{ISO}},4,-1" for t_s in range(0, 7201, 30)]
    log = read(tmp_path, "\n".join(["Timestamp,Voltage (V),Current (A)", *rows]))
    assert log.duration_s == 7200


def test_clocks_that_run_at_different_rates_are_in_conflict(tmp_path):
    rows = [f"{WINTER_DAY + timedelta(seconds=t_s):{ISO}},{2 * t_s},4,-1" for t_s in range(0, 7201, 30)]
    log = read(tmp_path, "\n".join(["Date Time,Test Time (s),Voltage (V),Current (A)", *rows]))
    assert "counts 4 h, and its wall clock 2 h" in log.clock_conflict


def test_a_log_knows_when_it_began(tmp_path):
    assert discharge(tmp_path).began == (WINTER_DAY,)


def test_a_log_without_a_wall_clock_may_state_its_start_above_the_table(tmp_path):
    log = read(tmp_path, "Start Time,8/20/2020 1:14:47 PM\n\n" + plain())
    assert log.began == (datetime(2020, 8, 20, 13, 14, 47),)
