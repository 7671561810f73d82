import re
from pathlib import Path

import pytest

from console.errors import InputError
from console.files import write_toml
from console.plan import Confirm, Findings, Origin
from console.plan.hazards import Hazard
from console.standards import catalogue
from console.standards.lab import find_lab_procedure, lab_catalogue, load_lab_procedure, save_as_lab_procedure
from tests.console.running import lab_plan, specimen

MODULE = specimen()
REST = {"kind": "rest", "until": {"duration": "1 min"}}
EMPTY = {"kind": "discharge", "current": "1 It", "until": {"voltage": "1 V/cell"}}
SHORT = {"kind": "short", "resistance": ["0 mΩ", "30 mΩ"], "until": {"duration": "1 min"}}


def discharge(**until):
    return {"kind": "discharge", "current": "1 It", "until": until}


def repeat(times, *steps, **keys):
    return {"kind": "repeat", "times": times, "steps": list(steps), **keys}


def hold(band):
    return {"kind": "temperature", "temperature": band, "duration": "1 h"}


def nested(depth):
    return {"kind": "block", "title": "Inner", "steps": [nested(depth - 1)]} if depth else REST


def safety_checks(plan):
    return [path for path, step in plan.leaves() if isinstance(step, Confirm) and step.title == "Safety check"]


def test_a_file_sets_its_tolerances_ambient_hazards_and_marks(tmp_path):
    keys = {
        "ambient": "23 ± 3 °C",
        "tolerances": {"current": "2 %"},
        "fails_on": ["leakage"],
        "criteria": [{"result": "capacity_Ah", "at_least": "80 % Cn", "at_most": 7}],
    }
    plan = lab_plan(tmp_path, MODULE, EMPTY, **keys)
    assert plan.ambient_c == (20, 26)
    assert plan.tolerances.current_fraction == 0.02
    assert plan.fails_on == (Hazard.FIRE, Hazard.EXPLOSION, Hazard.LEAKAGE)
    assert plan.criteria[0].at_least == 5.2
    assert plan.criteria[0].at_most == 7
    assert plan.origin == Origin.LAB
    assert plan.standard == ""
    assert plan.has_pass_mark is True
    assert "no conformity" in plan.notes[0]
    assert isinstance(plan.steps[-1], Findings)


def test_a_profile_may_come_from_a_table_beside_the_file(tmp_path):
    (tmp_path / "city.csv").write_text("Duration / s,Current / It\n30,-2\n10,0\n")
    plan = lab_plan(tmp_path, MODULE, {"kind": "profile", "segments": "city.csv", "until": {"voltage": "6 V"}})
    assert [segment.current_a for segment in plan.steps[1].segments] == [-13, 0]


@pytest.mark.parametrize(
    "steps",
    [
        [discharge(voltage="-1 V/cell")],
        [discharge(voltage="0.3 V/cell")],
        [discharge(duration="90 min")],
        [EMPTY, discharge(duration="5 min")],
        [repeat(7, discharge(duration="10 min"))],
        [SHORT],
        [hold("60 ± 2 °C")],
        [{"kind": "low-pressure", "pressure": "11.6 kPa", "duration": "1 h"}],
        [{**EMPTY, "abuse": True, "lifts": ["current"]}],
        [{"kind": "prompt", "safety": True, "title": "Press Enter"}, SHORT],
    ],
)
def test_an_abuse_gets_the_safety_check_whatever_the_file_says(tmp_path, steps):
    plan = lab_plan(tmp_path, MODULE, *steps)
    assert safety_checks(plan)[0] < next(path for path, step in plan.leaves() if step.abuse)


@pytest.mark.parametrize(
    "step", [EMPTY, discharge(duration="1 h"), repeat(6, discharge(duration="10 min")), hold("55 ± 2 °C")]
)
def test_ordinary_use_is_not_an_abuse(tmp_path, step):
    assert not lab_plan(tmp_path, MODULE, step).abuses


def test_a_safety_check_that_can_be_skipped_does_not_count(tmp_path):
    items = next(step.items for _, step in lab_plan(tmp_path, MODULE, SHORT).leaves() if getattr(step, "safety", False))
    own = {"kind": "prompt", "safety": True, "items": list(items)}
    block = {"kind": "block", "title": "Maybe", "when": [{"result": "capacity_Ah", "at_least": 99}], "steps": [own]}
    assert not safety_checks(lab_plan(tmp_path, MODULE, EMPTY, own, SHORT))
    assert safety_checks(lab_plan(tmp_path, MODULE, EMPTY, block, SHORT)) == [(3,)]


@pytest.mark.parametrize(
    ("steps", "keys", "message"),
    [
        ([REST], {"id": "61982-4/5.2"}, "`id`: must begin with lab/"),
        ([REST], {"origin": "standard"}, "`origin`: unknown key"),
        ([REST, repeat(2, discharge(voltage="1 A"))], {}, "`steps[2].steps[1].until.voltage`"),
        ([{**EMPTY, "lifts": ["voltage"]}], {}, "`steps[1]`: a step that lifts a limit is an abuse"),
        ([{**EMPTY, "charge_result": "capacity"}], {}, "`steps[1].charge_result`: must end in _Ah"),
        ([{**REST, "drawing": "kettle"}], {}, "`steps[1].drawing`"),
        ([EMPTY], {"criteria": [{"result": "capcity_Ah", "at_least": 1}]}, "`criteria[1].result`: no step gives"),
        ([EMPTY], {"criteria": [{"result": "capacity_Ah", "at_least": "1 V"}]}, "`criteria[1].at_least`"),
        (
            [{"kind": "check", "criterion": {"result": "capacity_Ah", "at_least": 1}}, EMPTY],
            {},
            "`steps[1].criterion.result`: no earlier step",
        ),
        ([discharge(share={"result": "first_Ah", "amount": "80 %"})], {}, "`steps[1].until.share.result`"),
        ([repeat(2, REST, until={"result": "cycles", "at_least": 1})], {}, "`steps[1].until.result`"),
        ([{"kind": "inspect", "questions": [{"key": "a", "text": "?"}] * 2}], {}, "`steps[1].questions[2].key`"),
        ([{"kind": "profile", "segments": "none.csv", "until": {"voltage": "6 V"}}], {}, "`steps[1].segments`"),
        ([repeat(10_001, REST)], {}, "`steps[1].times`: must be at most 10000"),
        ([repeat(1001, repeat(1000, REST))], {}, "1001000 steps, over the limit of 1000000"),
        ([nested(7)], {}, "at most 6 deep"),
        ([REST] * 1001, {}, "more than 1000"),
    ],
)
def test_an_error_names_the_step_and_the_key(tmp_path, steps, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        lab_plan(tmp_path, MODULE, *steps, **keys)


def test_a_file_at_the_limits_is_read(tmp_path):
    assert len(lab_plan(tmp_path, MODULE, nested(6)).steps) == 3
    assert lab_plan(tmp_path, MODULE, repeat(1000, repeat(1000, REST))).steps[1].times == 1000


def test_the_catalogue_offers_the_good_files_and_names_the_others(tmp_path):
    for name, file_id, step in (("a", "lab/a", REST), ("b", "lab/b", {}), ("c", "lab/c", REST), ("d", "lab/C", REST)):
        write_toml({"id": file_id, "title": name, "steps": [step]}, tmp_path / f"{name}.toml")
    procedures, problems = lab_catalogue(tmp_path)
    assert [procedure.id for procedure in procedures] == ["lab/a"]
    assert "b.toml: `steps[1].kind`: is missing" in problems[0]
    assert "the same id" in problems[1]
    assert find_lab_procedure("lab/a", tmp_path).title == "a"
    with pytest.raises(InputError, match=r"b\.toml"):
        find_lab_procedure("lab/b", tmp_path)
    assert lab_catalogue(tmp_path / "none") == ([], [])


def test_a_saved_plan_follows_another_specimen(tmp_path):
    capacity = next(procedure for procedure in catalogue() if procedure.id == "61982-4/5.2")
    save_as_lab_procedure(capacity.plan(MODULE), MODULE, tmp_path / "my capacity.toml")
    plan = load_lab_procedure(tmp_path / "my capacity.toml").plan(specimen(rated_capacity="20 Ah", cells_in_series=10))
    test = next(step for _, step in plan.leaves() if step.defines_test)
    assert plan.procedure == "lab/my-capacity"
    assert test.current_a == 20
    assert test.until.voltage_v == 9
    assert plan.criteria[0].at_least == 20


def test_the_examples_in_the_manual_can_be_planned(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "lab-procedures.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(id = .*?)```", manual, re.DOTALL)
    assert len(examples) == 2
    for example in examples:
        (tmp_path / "example.toml").write_text(example, encoding="utf-8")
        assert load_lab_procedure(tmp_path / "example.toml").plan(MODULE).has_pass_mark
