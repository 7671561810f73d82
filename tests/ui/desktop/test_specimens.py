from datetime import date

import pytest

from console.errors import InputError
from console.files import example_specimens, load_specimen, write_toml
from tests.ui.desktop.typing_in import fill, press, words
from ui.desktop.specimens import SpecimensScreen

MODULE = example_specimens(date.today())[0]


@pytest.fixture
def screen(loop, workspace, shown, until):
    screen = shown(SpecimensScreen(workspace))
    loop.run_until_complete(until(lambda: not workspace.busy))
    return screen


def saved(workspace):
    return {document["id"]: document for document in workspace.store.specimens()}


async def test_the_first_launch_offers_an_example_and_saves_nothing(screen, workspace):
    assert screen.form.document()["id"] == "HEV-0042"
    assert "◆ Example" in words(screen)
    assert saved(workspace) == {}


async def test_a_negative_capacity_is_refused_beside_its_field_and_what_was_typed_stays(screen, workspace, until):
    fill(screen.form, {"id": "M-1", "rated_capacity": "-6.5 Ah"})
    press(screen, "Save")
    await until(lambda: not workspace.busy)
    assert "above 0" in screen.form.editor("rated_capacity").error.text()
    assert screen.form.document()["id"] == "M-1"
    assert saved(workspace) == {}


async def test_a_new_specimen_cannot_take_the_id_of_another(screen, workspace, until):
    workspace.store.save_specimen(MODULE | {"id": "M-1", "model": "First"})
    fill(screen.form, {"id": "M-1", "model": "Second"})
    press(screen, "Save")
    await until(lambda: not workspace.busy)
    assert "Another specimen has this id" in words(screen)
    assert saved(workspace)["M-1"]["model"] == "First"


async def test_edits_survive_a_look_at_another_specimen(screen):
    fill(screen.form, {"model": "Edited"})
    screen.table.setCurrentItem(screen.table.topLevelItem(2))
    assert screen.form.document()["model"] != "Edited"
    screen.table.setCurrentItem(screen.table.topLevelItem(1))
    assert screen.form.document()["model"] == "Edited"
    press(screen, "Discard changes")
    assert screen.form.document()["model"] == "H65"


async def test_a_file_with_loose_spellings_is_written_back_with_the_same_values(screen, workspace, tmp_path):
    declared = MODULE["declared"] | {"protections": "overcharge, overheating"}
    write_toml(MODULE | {"id": "<b>M-2</b>", "chemistry": "NiMH", "declared": declared}, tmp_path / "in.toml")
    await screen.load(tmp_path / "in.toml")
    await screen.save_to(tmp_path / "out.toml")
    assert load_specimen(tmp_path / "out.toml") == load_specimen(tmp_path / "in.toml")
    assert list(saved(workspace)) == ["<b>M-2</b>"]


async def test_a_file_replaces_a_saved_specimen_only_on_save(screen, workspace, tmp_path, until):
    workspace.store.save_specimen(MODULE | {"model": "Old"})
    write_toml(MODULE | {"model": "New"}, tmp_path / "in.toml")
    await screen.load(tmp_path / "in.toml")
    assert saved(workspace)["HEV-0042"]["model"] == "Old"
    press(screen, "Save")
    await until(lambda: not workspace.busy)
    assert saved(workspace)["HEV-0042"]["model"] == "New"


async def test_a_file_with_an_unknown_key_is_refused_by_name(screen, workspace, tmp_path):
    write_toml(MODULE | {"colour": "red"}, tmp_path / "in.toml")
    with pytest.raises(InputError, match=r"in\.toml: `colour`"):
        await screen.load(tmp_path / "in.toml")
    assert saved(workspace) == {}
