"""Each kind of change once, and proof that the campaign's checks can fail."""

import pytest

from console.evaluation import verdict, whole_record
from console.records.entries import Verdict
from tests.spoil_campaign.trial import CHANGES, trial

SEED = 1
SELECTION = {
    "main-step-dropped": "63115-2/6.5.6",
    "preparation-dropped": "61982-4/6.4.3",
    "rest-dropped": "61982-4/6.4.1",
    "main-step-cut-short": "63115-2/6.5.7",
    "rest-cut-short": "61982-4/6.4.2",
    "milder": "63115-2/6.5.5",
    "out-of-order": "63057/7.1.8",
    "half-charge": "63115-2/6.5.4",
    "discharge-before": "63057/7.1.8",
    "interrupted": "63115-2/6.5.8",
    "entered-value": "61982-4/6.2.3",
    "thermometer-off": "63115-2/6.5.4",
    "thermometer-frozen": "63057/7.1.10",
    "thermometers-swapped": "61982-4/6.3.1",
    "meter-off": "61982-4/5.2",
    "meter-frozen": "63115-2/6.5.8",
    "leads-swapped": "63057/7.1.10",
    "gap": "63115-2/6.5.6",
    "paused-clock": "61982-4/6.4.2",
    "other-cell-count": "61982-4/6.3.1",
    "unchanged": "63115-2/7.2",
    "noise": "61982-4/6.3.1",
    "slower-logging": "63057/7.1.10",
    "slower-sampling": "61982-4/5.2",
    "split-steps": "61982-4/6.4.2",
    "cycles-before": "61982-4/5.2",
    "more-thermal-cycles": "63057/7.1.5",
    "longer-hold": "61982-4/6.4.1",
    "rests-between": "63115-2/6.5.4",
}


def failures(procedure, change, seed=SEED):
    return [result.failure for result in trial(procedure, change, seed) if result.failure]


@pytest.mark.parametrize("change", CHANGES)
def test_no_spoiled_test_passes_and_no_harmless_change_loses_its_pass(change):
    results = [result for result in trial(SELECTION[change], change, SEED) if not result.rule]
    assert results
    assert [result for result in results if result.failure] == []


@pytest.mark.parametrize(
    ("procedure", "change"),
    [
        pytest.param("61982-4/6.2.2", "unchanged", id="an observation begins when the press lets go"),
        pytest.param("61982-4/6.4.1", "split-steps", id="a spent short circuit goes on under another step number"),
        pytest.param("63115-2/6.5.1", "unchanged", id="a day-long short circuit is logged slowly"),
        pytest.param("61982-1/7", "noise", id="a pulse is timed from its change of level"),
        pytest.param("63057/7.2.6", "meter-frozen", id="a voltage freezes just before the protection acts"),
    ],
)
def test_a_hard_case_of_the_whole_campaign(procedure, change):
    assert failures(procedure, change, seed=0) == []


def test_samples_outside_every_step_show_that_the_meter_is_fine_enough_to_be_frozen():
    assert failures("61982-4/6.4.3", "meter-frozen", seed=2) == []


def test_the_campaign_finds_a_check_that_is_missing(monkeypatch):
    monkeypatch.setattr(whole_record.Following, "rows", lambda *_, **__: ())
    assert failures("63115-2/6.5.4", "thermometer-off")


def test_the_campaign_finds_a_good_test_that_does_not_pass(monkeypatch):
    monkeypatch.setattr(verdict, "_decide", lambda *_: (Verdict.INVALID, "Always."))
    assert failures("63115-2/6.5.4", "unchanged")
