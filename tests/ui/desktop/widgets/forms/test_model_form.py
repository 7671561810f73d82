from datetime import date
from typing import Literal

import pytest
from pydantic import Field
from PySide6.QtWidgets import QLineEdit

from console.errors import InputError, Problem
from console.files import load_document
from console.specimens.files import example_specimens, specimen_from_document
from console.specimens.specimen import Guard, Specimen
from instruments.model import Model
from tests.ui.desktop.typing_in import fill, find, press, words
from ui.desktop.widgets.forms import ModelForm

MODULE = example_specimens(date(2026, 12, 1))[0]


class Probe(Model):
    channel: int
    offset_k: float = 0.5


class Rig(Model):
    band_c: tuple[float, float] = (20.0, 30.0)
    hold_s: float = 3600.0
    side: Literal["front", "rear"] = "front"
    sealed: bool = True
    spare: Probe | None = None
    probes: dict[str, Probe] = Field(default_factory=dict)
    loads_n: tuple[float, ...] = (1000.0,)


@pytest.fixture
def opened(qtbot):
    def open_form(model, document=None):
        form = ModelForm(model, per_specimen=model is Specimen)
        qtbot.addWidget(form)
        form.set_document(document or {})
        form.show()
        return form

    return open_form


def rig_of(form):
    return load_document(Rig, form.document(), source="Rig")


def specimen_of(form):
    return specimen_from_document(form.document(), source="Specimen")


@pytest.mark.parametrize("document", example_specimens(date(2026, 12, 1)), ids=lambda document: document["id"])
def test_a_specimen_file_passes_through_the_form_unchanged(opened, document):
    assert specimen_of(opened(Specimen, document)) == specimen_from_document(document, source="file")


def test_an_untouched_form_gives_the_defaults(opened):
    assert rig_of(opened(Rig)) == Rig()


def test_a_bare_number_takes_the_one_unit_shown_beside_it(opened):
    form = opened(Specimen, MODULE)
    fill(form, {"rated_capacity": "7,5", "dimensions.width": "120", "mass": "900 g"})
    specimen = specimen_of(form)
    assert specimen.rated_capacity_ah == 7.5
    assert specimen.dimensions.width_m == 0.12
    assert specimen.mass_kg == 0.9


def test_a_bare_voltage_is_refused_because_it_may_be_meant_for_each_cell(opened):
    form = opened(Specimen, MODULE)
    fill(form, {"declared.final_voltage": "1.0"})
    with pytest.raises(InputError) as refusal:
        specimen_of(form)
    assert [problem.key for problem in refusal.value.problems] == ["declared.final_voltage"]


def test_an_error_in_a_charge_stage_shows_beside_its_field_until_it_is_edited(opened):
    form = opened(Specimen, MODULE)
    press(form, "Add stage")
    fill(form, {"declared.charge[2].current": "3 kg", "declared.charge[2].until.duration": "1 h"})
    with pytest.raises(InputError) as refusal:
        specimen_of(form)
    form.show_problems(refusal.value.problems)
    assert [key for key, editor in form.walk() if editor.error.isVisible()] == ["declared.charge[2].current"]
    fill(form, {"declared.charge[2].current": "0.1 It"})
    assert not form.editor("declared.charge[2].current").error.isVisible()
    press(form, "Remove stage")
    assert [stage.current_a for stage in specimen_of(form).declared.charge] == pytest.approx([0.65])


def test_a_problem_with_no_field_of_its_own_is_still_shown(opened):
    form = opened(Rig)
    form.show_problems([Problem("colour", "<b>unknown</b> key")])
    assert "Colour: <b>unknown</b> key" in words(form)


def test_no_protections_differs_from_protections_not_declared(opened):
    form = opened(Specimen, MODULE)
    assert specimen_of(form).declared.protections == ()
    press(form, "Protections: Overcharge")
    assert specimen_of(form).declared.protections == (Guard.OVERCHARGE,)
    press(form, "Protections: Overcharge")
    assert specimen_of(form).declared.protections is None


def test_ranges_choices_optional_tables_and_named_entries_can_be_entered(opened):
    form = opened(Rig)
    press(form, "Include Spare")
    press(form, "Add probe")
    press(form, "Remove entry")
    find(form, "Probe name", QLineEdit).setText("lid")
    fill(form, {"band[2]": "45", "side": "Rear", "sealed": "No", "spare.channel": "3", "probes.lid.channel": "4"})
    assert rig_of(form) == Rig(
        band_c=(20, 45), side="rear", sealed=False, spare=Probe(channel=3), probes={"lid": Probe(channel=4)}, loads_n=()
    )
