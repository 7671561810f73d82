"""A dozen runs of the fault campaign, and proof that its checks can fail."""

import pytest

from console.engine import shutdown as safing
from console.engine.actions import electrical
from console.evaluation import verdict
from console.records.entries import Verdict
from console.records.recorder import Recorder
from instruments.safe_state import SafeReport
from tests.fault_campaign.trial import KILL_EVERY, trial


@pytest.mark.parametrize("seed", range(1, 13))
def test_faults_leave_the_bench_off_the_record_whole_and_no_false_pass(seed):
    tally = []
    trial(seed, tally)
    assert any(line.startswith("verdict") for line in tally)


async def _nothing(*_):
    return SafeReport(unconfirmed={})


@pytest.mark.parametrize(
    ("defects", "words"),
    [
        ([(safing, "make_safe", _nothing), (electrical, "_source_off", _nothing)], "still"),
        ([(verdict, "_decide", lambda *_: (Verdict.PASS, "Always."))], "false pass"),
        ([(Recorder, "add_sample", lambda *_: None)], "sample is missing"),
    ],
)
def test_the_campaign_finds_a_planted_defect(monkeypatch, defects, words):
    for defect in defects:
        monkeypatch.setattr(*defect)
    with pytest.raises(AssertionError, match=words):
        for seed in range(1, 30):
            if seed % KILL_EVERY:
                trial(seed, [])
