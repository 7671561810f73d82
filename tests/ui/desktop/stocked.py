"""Finished simulated runs, and the steps that the tests of records, results and campaigns share."""

from datetime import date

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from console.engine.sequence import Pace
from console.plan import Confirm, Discharge, Findings, Plan, Until
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from instruments.simulator import Fault
from tests.ui.desktop.typing_in import find, press

ODD = '=<b>電池</b> & "é"'
MODULE = next(document for document in example_specimens(date.today()) if document["id"] == "HEV-0042")
STEPS = (
    Confirm(title="Set up", items=(f"Clamp {ODD}",)),
    Discharge(current_a=6.5, until=Until(duration_s=600), charge_result="capacity_Ah"),
    Findings(),
)


def registered(workspace, name, **changes):
    document = MODULE | {"id": name, **changes}
    workspace.store.save_specimen(document)
    return specimen_from_document(document, source="test")


async def finished(workspace, specimen, *faults, seen=(), **plan_keys):
    """The id of a run that has ended. `seen` is added to its record."""
    plan = Plan(**{"procedure": "lab/check", "title": "Check", "specimen": specimen.id, "steps": STEPS} | plan_keys)
    station = simulated_station(plan, specimen, faults=[Fault(name) for name in faults])
    session = await Session.start(workspace.store, plan, specimen, station, "operator", Pace(60, 0))
    session.simulate_operator()
    await session.execute()
    for body in seen:
        workspace.store.append(session.header.id, body, "operator")
    return session.header.id


async def settled(workspace, until):
    await until(lambda: not workspace.busy)


def pick(root, button, text):
    """An entry of a button's menu."""
    press(root, button)
    menu = find(root, button).choices
    action = next(action for action in menu.actions() if action.text().startswith(text))
    menu.setActiveAction(action)
    QTest.keyClick(menu, Qt.Key.Key_Return)


def enter(root, **texts):
    for name, text in texts.items():
        find(root, name.replace("_", " "), QLineEdit).setText(text)


async def choose_file(window, until, path):
    dialog = await until(lambda: next((each for each in window.findChildren(QFileDialog) if each.isVisible()), None))
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def lines(table):
    items = map(table.topLevelItem, range(table.topLevelItemCount()))
    return [[item.text(place) for place in range(table.columnCount())] for item in items]
