from typing import get_args

import pytest
from PySide6.QtWidgets import QApplication

from console.plan import Keep, Leaf
from console.records.entries import Verdict
from console.standards import find_procedure
from tests.console.standards.suited import suited
from tests.ui.desktop.run.operating import begin, operate
from ui.desktop.run.screen import RunScreen

TITLE_SEEN = {
    "61982-4/6.2.2": "Measure",
    "61982-4/6.4.1": "Safety check",
    "61982-4/6.2.3": "Achieved",
    "61982-1/7": "Set-up",
    "63115-2/5": "Item 12 of 12",
    "63115-2/6.3": "Access probe",
    "63115-2/6.5.2": "Drop 1 of 1",
    "63115-2/6.5.3": "Shock 3 of 3",
    "63115-2/6.5.4": "Load the chamber",
    "63115-2/6.5.6": "Mount the specimen",
}


@pytest.fixture(autouse=True)
def quick_hands(qapp):
    interval = QApplication.doubleClickInterval()
    QApplication.setDoubleClickInterval(1)
    yield
    QApplication.setDoubleClickInterval(interval)


def test_these_procedures_have_every_kind_of_step_that_shows():
    plans = [procedure.plan(suited(procedure)[0]) for procedure in map(find_procedure, TITLE_SEEN)]
    assert {type(step) for plan in plans for _, step in plan.leaves()} == set(get_args(Leaf)) - {Keep}


@pytest.mark.parametrize(("name", "title"), TITLE_SEEN.items())
async def test_an_operator_takes_a_good_specimen_to_its_verdict_within_the_smallest_screen(
    workspace, shown, name, title
):
    session = await begin(workspace, name)
    screen = shown(RunScreen(workspace, session))
    titles = await operate(screen)
    expected = Verdict.PASS if session.header.plan.has_pass_mark else Verdict.RECORDED
    assert session.evaluation.verdict is expected, session.evaluation.reason
    assert any(seen.startswith(title) for seen in titles)
    assert screen.size().toTuple() == (1366, 768)
