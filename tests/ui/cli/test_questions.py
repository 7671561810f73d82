import pytest

from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.errors import InputError
from console.files import write_toml
from tests.ui.cli.running import Lab
from ui.cli.questions import Questions


def test_a_value_that_the_prompt_would_refuse_is_asked_again_at_once():
    height = Field("height", "Height", FieldKind.NUMBER, unit="m", positive=True, intended=0.1)
    fields = (height, Field("file", "File", FieldKind.FILE, optional=True))
    questions = Questions(Prompt(1, "drop", Purpose.VALUES, "Drop", fields=fields))
    assert "in mm" in questions.question
    with pytest.raises(InputError, match="above zero"):
        questions.take("0")
    questions.take("10 cm")
    questions.take("")
    assert questions.field is None
    assert questions.values == {"height": 0.1}


def test_the_catalogue_lists_the_labs_own_procedures_and_names_a_broken_file(tmp_path, capsys):
    (tmp_path / "procedures").mkdir()
    write_toml({"id": "lab/look", "title": "Look", "steps": [{"kind": "inspect"}]}, tmp_path / "procedures" / "a.toml")
    write_toml({"id": "lab/broken"}, tmp_path / "procedures" / "b.toml")
    result = Lab(tmp_path, capsys)("procedures", "--json")
    assert [entry["id"] for entry in result.json if entry["origin"] == "lab"] == ["lab/look"]
    assert "b.toml" in result.err
