"""Every scenario is passed by a trainee who acts well, and not by one who misses its point."""

import pytest

from console.training.scenario import BUILT_IN, load_scenario
from tests.console.training.trainee import Trainee

CASES = {
    # The right verdict, how the point is missed, and what the debrief then says was done.
    "first-test": ("pass", {"blind_to": ("swelling",)}, "Missed it"),
    "runaway": ("fail", {"delay_s": 15}, "Reported it after 15 s"),
    "venting": ("pass", {"stops_at": "venting"}, "Stopped the run"),
    "leakage": ("fail", {"blind_to": ("leakage",)}, "Missed it"),
    "stuck-bms": ("fail", {"expects": "pass"}, "Expected pass"),
    "thermocouple": ("pass", {"repairs": False}, "Left it off"),
    "slow-chamber": ("invalid", {"notes": False}, "Neither noted it nor stopped"),
    "drifting-current": ("invalid", {"notes": False}, "Neither noted it nor stopped"),
    "reversed-leads": ("pass", {"repairs": False}, "Confirmed it with the leads still reversed"),
    "expired-calibration": (None, {"reads_preflight": False}, "Started the test"),
    "crush-by-hand": ("pass", {"delay_s": 8}, "Did it after 8"),
    "power-cut": ("pass", {"after_a_cut": "Continue"}, "Chose “Continue”"),
}
INTERVALS_S = {"runaway": 5, "thermocouple": 20}


def test_the_cases_are_all_the_scenarios_and_cover_the_four_standards():
    files = sorted(BUILT_IN.glob("*.toml"))
    assert [path.stem[3:] for path in files] == list(CASES)
    standards = {load_scenario(path).plan.procedure.split("/")[0] for path in files}
    assert standards == {"61982-4", "63115-2", "63057", "61982-1"}


@pytest.mark.parametrize("name", CASES)
def test_a_trainee_who_acts_well_passes(tmp_path, name):
    verdict = CASES[name][0]
    attempt = Trainee(expects=verdict).play(tmp_path, name, INTERVALS_S.get(name, 60))
    assert attempt.mistakes == []
    assert attempt.passed
    assert attempt.right_verdict == verdict
    assert all(point.reason and point.clause for point in attempt.points)


@pytest.mark.parametrize("name", CASES)
def test_a_trainee_who_misses_the_point_does_not(tmp_path, name):
    _, habits, did = CASES[name]
    attempt = Trainee(**habits).play(tmp_path, name, INTERVALS_S.get(name, 60))
    assert not attempt.passed
    assert [point for point in attempt.mistakes if point.did.startswith(did)], attempt.points
