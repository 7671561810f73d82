from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from console.errors import InputError
from console.files import write_toml
from console.plan.hazards import Hazard
from console.records.entries import HazardSeen
from console.specimens.files import example_specimens, load_specimen
from tests.ui.desktop.stocked import ODD, choose_file, enter, finished, lines, registered, settled
from tests.ui.desktop.typing_in import fill, find, press, words
from ui.desktop.specimens.screen import SpecimensScreen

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


def scan(screen, *codes):
    for code in codes:
        screen.batch.entry.insert(code)
        QTest.keyClick(screen.batch.entry, Qt.Key.Key_Return)


async def test_a_batch_takes_scans_a_range_and_a_csv_and_saves_only_on_register(screen, workspace, until, tmp_path):
    (tmp_path / "list.csv").write_text("id;mass / kg\nC-1;1,5\n", encoding="utf-8-sig")
    press(screen, "Register a batch…")
    scan(screen, ODD, "A-09..A-11", "a-10", "B-1")
    await settled(workspace, until)
    assert screen.batch.problem.text() == "Already listed or registered: a-10"
    press(screen, "Load a CSV…")
    await choose_file(screen, until, tmp_path / "list.csv")
    await settled(workspace, until)
    assert [line[0] for line in lines(screen.batch.table)] == [ODD, "A-09", "A-10", "A-11", "B-1", "C-1"]
    screen.batch.table.topLevelItem(4).setSelected(True)
    press(screen, "Remove selected")
    assert saved(workspace) == {}
    press(screen, "Register")
    await settled(workspace, until)
    assert set(saved(workspace)) == {ODD, "A-09", "A-10", "A-11", "C-1"}
    assert saved(workspace)["C-1"]["mass"] == "1.5 kg"
    assert saved(workspace)["A-09"]["model"] == "H65"
    assert screen.form.document()["id"] == ODD


async def test_a_bad_range_is_explained_and_the_list_stays(screen, workspace, until):
    press(screen, "Register a batch…")
    scan(screen, "A-1", "A-9..A-2")
    await settled(workspace, until)
    assert "counts downwards" in screen.batch.problem.text()
    assert [line[0] for line in lines(screen.batch.table)] == ["A-1"]


async def test_a_burnt_specimen_warns_and_stays_while_an_unused_one_can_be_deleted(screen, workspace, until):
    await finished(workspace, registered(workspace, ODD), seen=[HazardSeen(hazard=Hazard.FIRE)])
    registered(workspace, "Spare")
    workspace.specimens_changed.emit()
    await settled(workspace, until)
    for name, harm in (("Spare", []), (ODD, ["▲ Fire"])):
        enter(screen, Search=name)
        QTest.keyClick(find(screen, "Search", QLineEdit), Qt.Key.Key_Return)
        await settled(workspace, until)
        assert [line[3] for line in lines(screen.past.table)] == harm
        assert (f"{name} showed fire" in words(screen)) == bool(harm)
        press(screen, "Delete…")
        await until(lambda: find(screen, "Delete it"))
        press(screen, "Delete it")
        await settled(workspace, until)
        assert list(saved(workspace)) == [ODD]
    assert "cannot be deleted" in words(screen)
