from enum import StrEnum
from typing import Annotated, Literal

import pytest
from pydantic import Field, PositiveFloat

from console.errors import InputError
from console.files import Scale, dump_document, load_document, load_file, save_file
from instruments.model import Model


class Side(StrEnum):
    LEFT = "left"
    RIGHT = "right"


class Push(Model):
    kind: Literal["push"] = "push"
    current_a: PositiveFloat


class Loop(Model):
    kind: Literal["loop"] = "loop"
    times: int = Field(ge=1)
    steps: tuple["AnyStep", ...]


AnyStep = Annotated[Push | Loop, Field(discriminator="kind")]


class Recipe(Model):
    steps: tuple[AnyStep, ...] = ()
    range_c: tuple[float, float] | None = None
    limits_v: dict[Side, PositiveFloat] = Field(default_factory=dict)
    pause_s: float | None = 60.0
    target_c: float | Literal["ambient"] = "ambient"
    sides: tuple[Side, ...] = ()
    gains: tuple[float, ...] = ()
    sealed: bool = False


def load(**document):
    return load_document(Recipe, document, source="recipe.toml", scale=Scale(6.5, 6))


def problems(**document):
    with pytest.raises(InputError, match=r"recipe\.toml") as caught:
        load(**document)
    return dict(caught.value.problems)


def test_quantities_are_read_through_every_kind_of_container():
    recipe = load(
        steps=[{"kind": "Loop", "times": 2, "steps": [{"kind": "push", "current": "2 It"}]}],
        range=["−40 °C", "212 °F"],
        limits={"LEFT": "1 V/cell"},
        target="25 degC",
    )
    assert recipe == Recipe(
        steps=(Loop(times=2, steps=(Push(current_a=13),)),), range_c=(-40, 100), limits_v={"left": 6}, target_c=25
    )


def test_a_saved_model_loads_equal(tmp_path):
    recipe = Recipe(
        steps=(Loop(times=2, steps=(Push(current_a=1 / 3),)),), range_c=(0.1, 0.3), limits_v={"left": 6}, pause_s=None
    )
    save_file(recipe, tmp_path / "recipe.toml")
    assert load_file(Recipe, tmp_path / "recipe.toml") == recipe
    assert dump_document(recipe)["range"] == ["0.1 °C", "0.3 °C"]


def test_typed_text_serves_for_any_field():
    recipe = load(sealed="Yes", sides="left, Right", gains="1,5; 2.5", steps='{kind = "push", current = "1 A"}')
    assert recipe == Recipe(sealed=True, sides=("left", "right"), gains=(1.5, 2.5), steps=(Push(current_a=1),))


def test_every_problem_is_named_by_the_key_as_written():
    inner = [{"kind": "push", "current": "-1 A"}, {"kind": "psuh"}, {"kind": "push"}]
    found = problems(steps=[{"kind": "loop", "times": 0, "steps": inner}], range=["1 °C"], seeled=True, pause=5)
    assert found.keys() == {
        "steps[1].times",
        "steps[1].steps[1].current",
        "steps[1].steps[2].kind",
        "steps[1].steps[3].current",
        "range",
        "seeled",
        "pause",
    }
    assert found["steps[1].steps[1].current"] == "must be above 0 A"
    assert "did you mean `push`" in found["steps[1].steps[2].kind"]
    assert "did you mean `sealed`" in found["seeled"]
    assert "no unit" in found["pause"]


def test_a_bad_entry_of_a_table_is_named():
    assert problems(limits={"left": "-1 V"}) == {"limits.left": "must be above 0 V"}


def test_format_1_is_read_and_a_newer_one_refused():
    assert load(format=1) == Recipe()
    assert "update Cellstand" in problems(format=2, novelty=1)["format"]


def test_endless_nesting_is_refused():
    step = {"kind": "push", "current": "1 A"}
    for _ in range(2000):
        step = {"kind": "loop", "times": 1, "steps": [step]}
    assert "nested" in problems(steps=[step])[""]
