import asyncio
from datetime import date

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit

from console.errors import InputError
from console.records.entries import MadeSafe, Outcome, RunEnded, Verdict
from console.records.store import Store
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import find_procedure
from tests.ui.desktop.typing_in import fill, find, press, words
from ui.desktop.new_run.screen import Page
from ui.desktop.result.screen import ResultScreen
from ui.desktop.shell.app import serve
from ui.desktop.shell.window import MainWindow
from ui.desktop.widgets.prompts.fields import TickEditor, YesNoEditor
from ui.desktop.widgets.prompts.form import PromptForm
from ui.desktop.widgets.workspace import Workspace

TYPED = {
    "id": "CELL <i>7</i> & co",
    "manufacturer": "Example Cells",
    "model": "H65-C",
    "chemistry": "Ni-MH",
    "unit": "Cell",
    "application": "HEV",
    "manufactured": str(date.today()),
    "cells_in_series": "1",
    "rated_capacity": "6500 mAh",
    "mass": "170 g",
    "declared.final_voltage": "1.0 V",
    "declared.max_voltage": "1.65 V",
    "declared.max_charge_current": "2 It",
    "declared.max_temperature": "55",
    "declared.charge[1].current": "0.5 It",
    "declared.charge[1].until.duration": "144 min",
}


async def energised(workspace, until):
    specimen = specimen_from_document(example_specimens(date.today())[0], source="example")
    plan = find_procedure("61982-4/5.2").plan(specimen)
    station = simulated_station(plan, specimen, speed=50)
    session = await Session.start(workspace.store, plan, specimen, station, "operator")
    session.simulate_operator()
    workspace.adopt(session)
    await until(lambda: session.run.progress().energised)
    return session


def how_it_ended(store, session):
    record = store.load(session.header.id)
    return [end.outcome for _, end in record.bodies(RunEnded)], [s.unconfirmed for _, s in record.bodies(MadeSafe)]


async def test_a_typed_specimen_is_tested_to_its_verdict_and_the_run_opens_again(window, workspace, until, shown):

    find(window, "Operator", QLineEdit).setText("technician")
    press(window, "Specimens")
    await until(lambda: not workspace.busy)
    press(window, "New specimen")
    press(window, "Add stage")
    fill(window.current.form, TYPED)
    press(window, "Save and test")
    await until(lambda: not workspace.busy)
    for page in (Page.PROCEDURE, Page.OPTIONS, Page.BENCH):
        assert window.current.page is page
        if page is Page.PROCEDURE:
            window.current.procedures.table.select("61982-4/5.2")
        if page is Page.BENCH:
            find(window, "Speed", QComboBox).setCurrentText("Full speed")
        press(window, "Next")
        await until(lambda: not workspace.busy)
    assert "Charge at 3.25 A for 2 h 24 min" in words(window)
    press(window, "Start")

    answered = []

    def waiting():
        forms = [form for form in window.current.findChildren(PromptForm) if form.isEnabled()]
        return next((form for form in forms if form.isVisible() and form.prompt.id not in answered), None)

    while await until(lambda: waiting() or isinstance(window.current, ResultScreen), 120) is not True:
        form = waiting()
        answered.append(form.prompt.id)
        for editor in form.editors.values():
            if isinstance(editor, TickEditor):
                editor.box.click()
            elif isinstance(editor, YesNoEditor):
                editor.no.click()
        form.submit.click()

    [run] = workspace.store.runs()
    assert run.verdict == Verdict.PASS
    assert run.operator == "technician"
    assert run.specimen_id == TYPED["id"]
    assert run.simulated is True
    assert 6.5 <= run.results["capacity_Ah"] <= 7.5
    await until(lambda: run.reason in words(window))
    await until(lambda: not workspace.busy)
    assert window.close()

    with Store(workspace.store.path) as store:
        later = Workspace(store, "reviewer", workspace.data_folder)
        again = shown(MainWindow(later))
        press(again, "Records")
        await until(lambda: again.current.table.key())
        assert again.current.table.currentItem().text(1) == "✓ Pass"
        QTest.keyClick(again.current.table, Qt.Key.Key_Return)
        await until(lambda: run.reason in words(again))
        assert TYPED["id"] in words(again)
        await until(lambda: not later.busy)


async def test_stop_all_ends_every_run_in_the_safe_state(window, workspace, until):
    sessions = [await energised(workspace, until) for _ in range(2)]
    await until(lambda: find(window, "Simulator, HEV-0042: Running"))
    press(window, "STOP ALL")
    await until(lambda: not workspace.sessions)
    assert [how_it_ended(workspace.store, session) for session in sessions] == [([Outcome.STOPPED], [{}])] * 2


async def test_closing_asks_first_while_a_run_is_live_and_then_ends_it_safely(window, workspace, until):
    session = await energised(workspace, until)
    assert not window.close()
    press(window, "Keep running")
    assert session.run.progress().energised
    assert not window.close()
    press(window, "Stop and close")
    await until(lambda: not window.isVisible())
    assert how_it_ended(workspace.store, session) == ([Outcome.STOPPED], [{}])


async def test_a_run_that_ends_behind_another_screen_does_not_take_the_window(window, workspace, until):
    session = await energised(workspace, until)
    workspace.show_screen("specimens")
    specimens = window.current
    session.run.stop()
    await until(lambda: not workspace.sessions and not workspace.busy)
    await asyncio.sleep(0.3)
    assert window.current is specimens


async def test_bad_input_in_the_background_appears_in_the_message_bar(window, workspace, until):
    async def refuse():
        raise InputError("The <b>file</b> is empty; choose another.")

    workspace.spawn(refuse())
    await until(window.message_bar.isVisible)
    assert "The <b>file</b> is empty; choose another." in words(window)


async def test_tab_reaches_a_charge_stage_in_its_place_though_it_was_added_later(window, workspace, until):
    press(window, "Specimens")
    await until(lambda: not workspace.busy)
    find(window, "Protections: None").setFocus()
    for _ in range(2):
        QTest.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
    assert window.focusWidget() is window.current.form.editor("declared.charge[1].current").control


async def test_a_file_that_is_not_a_database_is_refused_and_left_as_it_was(tmp_path, capsys):
    (notes := tmp_path / "notes.db").write_text("Not a database. " * 100)
    assert await serve(notes, "operator") == 2
    assert "not a Cellstand database" in capsys.readouterr().err
    assert notes.read_text() == "Not a database. " * 100


async def test_the_console_starts_on_a_new_database_and_ends_when_its_window_closes(tmp_path, until):
    serving = asyncio.create_task(serve(tmp_path / "new" / "records.db", "operator"))
    window = await until(lambda: next((w for w in QApplication.topLevelWidgets() if w.isVisible()), None))
    await until(lambda: "No runs yet" in words(window))
    window.close()
    assert await serving == 0
