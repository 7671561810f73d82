"""From a file to a verdict, in the window."""

import pytest

from console.records.entries import Attached, Attested
from tests.console.logs.examples import arbin, plain, points
from ui.desktop.importing.screen import ImportScreen, Page
from ui.desktop.result.attestation import open_attestation


@pytest.fixture
def screen(workspace, shown):
    return shown(ImportScreen(workspace))


@pytest.fixture
def settle(workspace, until):
    return lambda: until(lambda: not workspace.busy)


def choose(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


async def test_a_log_is_matched_corrected_stored_attested_and_attached(screen, workspace, settle, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(arbin(points((-6.5, 3720, 8.1, 5.4), (0, 900, 6, 7), (-6.5, 3600, 8.1, 5.4))), encoding="utf-8")
    opened = []
    workspace.record_requested.connect(opened.append)
    screen.open_file(path)
    for table, key in ((screen.specimens.table, "HEV-0042"), (screen.procedures.table, "61982-4/5.2")):
        await settle()
        screen.next.click()
        await settle()
        table.select(key)
    screen.go_to(Page.MATCH)
    await settle()
    for typed, problem in (("9", "not among"), ("3", "")):
        screen.matches.part.setEditText(typed)
        screen.matches.apply.click()
        await settle()
        assert problem in screen.problem.text()
        assert bool(problem) == screen.problem.isVisible()
    screen.store.click()
    screen.store.click()
    await settle()
    (run,) = workspace.store.runs()
    assert opened == [run.id]
    assert run.verdict == "incomplete"
    assert run.results["capacity_Ah"] == 6.5

    dialog = open_attestation(workspace, screen, run.id)
    await settle()
    dialog.ticks[1].setChecked(True)
    dialog.confirm.click()
    await settle()
    assert "Say how you know" in dialog.problem.text()
    dialog.statement.setText("Lab book")
    dialog.confirm.click()
    await settle()
    assert [body.visit for _, body in workspace.store.load(run.id).bodies(Attested)] == [1]

    screen.open_file(path)
    screen.go_to(Page.EVIDENCE)
    await settle()
    screen.evidence.runs.setCurrentItem(screen.evidence.runs.topLevelItem(0))
    await settle()
    screen.evidence.steps.select("4")
    screen.attach.click()
    await settle()
    assert [body.visit for _, body in workspace.store.load(run.id).bodies(Attached)] == [None, 4]


async def test_an_unclear_log_waits_for_its_unit_and_the_mapping_is_saved(screen, workspace, settle, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(plain().replace("Time (s)", "ch1"), encoding="utf-8")
    screen.open_file(path)
    await settle()
    assert "names the time" in screen.file.notice.text()
    assert not screen.next.isEnabled()
    choose(screen.file.columns.quantities[0], "Time")
    await settle()
    choose(screen.file.columns.units[0], "min")
    await settle()
    assert screen.file.log.duration_s == 4140 * 60
    assert screen.next.isEnabled()
    screen.file.name.setText("rig")
    screen.file.save.click()
    await settle()
    screen.open_file(path)
    await settle()
    assert screen.file.log is None
    choose(screen.file.saved, "rig")
    await settle()
    assert screen.file.log.duration_s == 4140 * 60


async def test_a_file_that_is_no_log_is_refused_with_a_reason(screen, settle, tmp_path):
    (tmp_path / "empty.csv").touch()
    screen.open_file(tmp_path / "empty.csv")
    await settle()
    assert "it is empty" in screen.problem.text()
    assert not screen.next.isEnabled()


async def test_the_day_of_a_test_is_that_of_its_log(screen, settle, tmp_path):
    path = tmp_path / "log.csv"
    rows = "".join(f"2026-11-30 08:{minute:02}:00,{60 * minute},{8 - minute / 30},-6.5\n" for minute in range(60))
    path.write_text("Date Time,Test Time (s),Voltage (V),Current (A)\n" + rows, encoding="utf-8")
    screen.open_file(path)
    for table, key in ((screen.specimens.table, "HEV-0042"), (screen.procedures.table, "61982-4/5.2")):
        await settle()
        screen.next.click()
        await settle()
        table.select(key)
    screen.go_to(Page.OPTIONS)
    await settle()
    assert screen.tested.date().toString("yyyy-MM-dd") == "2026-11-30"
    assert not screen.tested.isEnabled()
