import asyncio
import json
import zipfile

from PySide6.QtWidgets import QApplication

from console.export.formats import export_run
from console.records.backup import back_up
from console.records.store import Store
from tests.console.records.examples import new_run, ramp, specimen, sql
from tests.ui.desktop.run.bench import start
from tests.ui.desktop.stocked import ODD, choose_file, finished, lines, pick, registered, settled
from tests.ui.desktop.typing_in import find, press, words
from ui.desktop.shell.app import serve
from ui.desktop.shell.window import MainWindow


async def records(window, until):
    press(window, "Records")
    await settled(window.workspace, until)
    return window.current


async def test_a_selection_is_exported_with_a_file_for_each_run(window, workspace, until, tmp_path):
    ids = [await finished(workspace, registered(workspace, name)) for name in (ODD, "M-2")]
    (folder := tmp_path / "out").mkdir()
    screen = await records(window, until)
    screen.table.selectAll()
    pick(screen, "Export", "JSON")
    await choose_file(window, until, folder)
    await until(lambda: window.message_bar.text())
    assert window.message_bar.text() == f"Wrote 2 files to {folder}."
    texts = [(folder / f"run-{run_id[:8]}.json").read_text(encoding="utf-8") for run_id in ids]
    assert [json.dumps(ODD) in json.dumps(json.loads(text)) for text in texts] == [True, False]


async def test_a_transfer_file_is_imported_once_and_a_foreign_file_is_refused(window, workspace, until, tmp_path):
    with Store(tmp_path / "other.db") as other:
        export_run(other, new_run(other, ramp(10), specimen=specimen(id=ODD)), tmp_path / "run.cellstand")
    zipfile.ZipFile(tmp_path / "empty.cellstand", "w").close()
    screen = await records(window, until)
    for name, said in (("run", "Added: run"), ("run", "Already here: run"), ("empty", "it is not a transfer file")):
        press(screen, "Import a transfer file…")
        await choose_file(window, until, tmp_path / f"{name}.cellstand")
        await settled(workspace, until)
        assert said in words(window)
        assert [line[3] for line in lines(screen.table)] == [ODD]


async def test_verifying_names_the_run_whose_sample_was_changed(window, workspace, until):
    run_id = new_run(workspace.store, ramp(10))
    screen = await records(window, until)
    pick(screen, "Database", "Verify")
    await until(lambda: "No alteration was found in 1 run" in words(screen))
    sql(workspace.store.path, "UPDATE samples SET voltage_v = 9 WHERE n = 3")
    pick(screen, "Database", "Verify")
    await until(lambda: "Records were altered" in words(screen))
    assert lines(screen.tools.findings)[0][1].startswith(f"Run {run_id[:8]}")


async def test_during_a_run_a_backup_is_made_but_none_is_restored(window, workspace, until, tmp_path):
    session = await start(workspace)
    screen = await records(window, until)
    pick(screen, "Database", "Back up")
    await choose_file(window, until, tmp_path / "copy.db")
    await until(lambda: "Backed up 1 run" in words(screen))
    assert sql(tmp_path / "copy.db", "SELECT id FROM runs") == [(session.header.id,)]
    pick(screen, "Database", "Restore")
    await until(lambda: "while a run is live" in window.message_bar.text())


async def test_restoring_reopens_the_console_on_the_backup_and_keeps_what_it_replaced(tmp_path, until):
    def open_window():
        return next((w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow) and w.isVisible()), None)

    with Store(tmp_path / "records.db") as store:
        new_run(store, specimen=specimen(id="old"))
        back_up(store, tmp_path / "copy.db")
        new_run(store, specimen=specimen(id="new"))
    serving = asyncio.create_task(serve(tmp_path / "records.db", "operator"))
    window = await until(open_window)
    pick(await records(window, until), "Database", "Restore")
    await choose_file(window, until, tmp_path / "copy.db")
    await until(lambda: find(window, "Restore it"))
    assert "It holds 1 run, and lacks 1 of those listed here" in words(window)
    press(window, "Restore it")
    await until(lambda: not open_window())
    window = await until(open_window)
    assert "Restored" in window.message_bar.text()
    assert [line[3] for line in lines((await records(window, until)).table)] == ["old"]
    window.close()
    assert await serving == 0
    (kept,) = tmp_path.glob("records.db.before-restore-*[0-9]")
    assert sql(kept, "SELECT count(*) FROM runs") == [(2,)]
