"""Simulated runs for the tests of the run and result screens."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from console.plan import Confirm, Discharge, Findings, Plan, Until
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import load_specimen
from instruments.clock import FULL_SPEED
from resources import FOLDER

DISCHARGE = Discharge(current_a=6.5, until=Until(duration_s=600), charge_result="capacity_Ah", title="Draw <b>1 It</b>")
SHORT_PLAN = (Confirm(title="First"), Confirm(title="Second"), DISCHARGE, Findings())


async def start(workspace, steps=SHORT_PLAN, speed=FULL_SPEED):
    specimen = load_specimen(FOLDER / "specimens" / "hev-module.toml")
    plan = Plan(procedure="lab/check", title="Check", specimen=specimen.id, steps=steps)
    station = simulated_station(plan, specimen, speed=speed)
    session = await Session.start(workspace.store, plan, specimen, station, "operator")
    workspace.adopt(session)
    return session


def click(button):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def state_findings(form, seen=()):
    for key, editor in form.editors.items():
        if key != "note":
            click(editor.yes if key in seen else editor.no)
    click(form.submit)
