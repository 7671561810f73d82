"""Each procedure runs once with a good specimen. Its ways of failing are tried on copies of that record."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from console.evaluation import evaluate
from console.plan import Plan
from console.plan.hazards import Hazard
from console.records.entries import FindingsGiven, HazardSeen, VerdictStated
from console.standards import catalogue
from tests.console.running import (
    industrial,
    industrial_battery,
    lithium,
    run_procedure,
    specimen,
    with_bodies,
    with_entry,
)

SPECIMENS = (specimen(), industrial(), industrial_battery(), lithium(), lithium(application="motorcycle"))
RECORD_ONLY = {"61982-4/4.2.3", "61982-1/5.3", "61982-1/5.3.3", "61982-1/6.3", "61982-1/6.4", "61982-1/7"}
FAILS_ON_LEAKAGE = {"63115-2/6.4.1", "63115-2/6.4.3"}
QUESTIONS = {"63115-2/6.3": ["probe"], "63115-2/6.4.2": ["exposed", "distorted"], "63115-2/7.2": ["malfunction"]}
SHORT_LIFE = dict.fromkeys(("61982-1/5.3.3", "61982-1/6.4"), {"most_cycles": 2})  # noqa: RUF024
ROWS_OF_RELEASE_1 = json.loads((Path(__file__).parents[2] / "releases/release-1/row-ids.json").read_bytes())


def test_the_catalogue_has_49_procedures():
    counts = Counter(procedure.standard.id for procedure in catalogue())
    assert counts == {"61982-4": 10, "63115-2": 14, "63057": 19, "61982-1": 6}


@pytest.mark.parametrize("procedure", catalogue(), ids=lambda procedure: procedure.id)
def test_a_good_specimen_passes_and_each_failing_finding_fails(tmp_path, procedure):
    tested = next(found for found in SPECIMENS if not procedure.why_not_required(found))
    ran = run_procedure(tmp_path, procedure.id, tested, options=SHORT_LIFE.get(procedure.id), interval_s=300)
    good, record = "recorded" if procedure.id in RECORD_ONLY else "pass", ran.record
    assert ran.verdict == good, ran.evaluation.reason
    assert evaluate(record) == ran.evaluation
    assert Plan.model_validate_json(record.header.plan.model_dump_json()) == ran.session.header.plan
    assert len({row.id for row in ran.evaluation.rows}) == len(ran.evaluation.rows)
    stated = ran.bodies(VerdictStated)[-1].model_copy(update={"version": "1.0.0"})
    as_of_release_1 = replace(record, header=record.header.model_copy(update={"version": "1.0.0"}))
    assert {row.id: row.held for row in evaluate(with_entry(as_of_release_1, stated)).rows} == ROWS_OF_RELEASE_1[
        procedure.id
    ]

    failing = {"fire", "explosion", *(["leakage"] if procedure.id in FAILS_ON_LEAKAGE else [])}
    for hazard in (Hazard.FIRE, Hazard.EXPLOSION, Hazard.LEAKAGE, Hazard.VENTING):
        assert evaluate(with_entry(record, HazardSeen(hazard=hazard))).verdict == (
            "fail" if hazard in failing else good
        )
    [findings] = ran.bodies(FindingsGiven)
    assert list(findings.answers) == QUESTIONS.get(procedure.id, [])
    for key in findings.answers:
        assert evaluate(with_entry(record, findings.model_copy(update={"answers": {key: True}}))).verdict == "fail"
    assert evaluate(with_bodies(record, lambda body: None if body == findings else body)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("name", "tested", "fault", "verdict"),
    [
        ("61982-4/4.2.3", specimen(), "fire", "fail"),
        ("61982-4/6.2.1", specimen(), "explosion", "fail"),
        ("61982-4/6.2.1", specimen(), "open-thermocouple", "invalid"),
        ("61982-4/6.2.2", specimen(), "fire", "fail"),
        ("61982-4/6.2.3", specimen(), "leakage", "pass"),
        ("61982-4/6.3.1", specimen(), "open-thermocouple", "incomplete"),
        ("61982-4/6.3.2", specimen(), "slow-chamber", "invalid"),
        ("61982-4/6.4.2", specimen(), "link-loss", "incomplete"),
        ("63115-2/6.3", industrial_battery(), "poor-insulation", "fail"),
        ("63115-2/6.4.1", industrial(), "leakage", "fail"),
        ("63115-2/6.4.3", industrial(), "slow-chamber", "invalid"),
        ("63115-2/6.5.2", industrial(), "fire", "fail"),
        ("63115-2/6.5.4", industrial(), "slow-chamber", "invalid"),
        ("63115-2/6.5.7", industrial(), "venting", "pass"),
        ("63115-2/6.5.8", industrial(), "current-drift", "invalid"),
        ("63115-2/7.2", industrial_battery(), "bms-stuck", "fail"),
        ("63057/6.2", lithium(), "low-capacity", "fail"),
        ("63057/7.1.6", lithium(), "fire", "fail"),
        ("63057/7.1.10", lithium(), "slow-chamber", "invalid"),
        ("61982-1/5.3", specimen(), "current-drift", "invalid"),
    ],
)
def test_a_simulated_fault_gives_its_verdict(tmp_path, name, tested, fault, verdict):
    ran = run_procedure(tmp_path, name, tested, fault, interval_s=300)
    assert ran.verdict == verdict, ran.evaluation.reason
