from PySide6.QtWidgets import QFileDialog, QLineEdit

from console.plan import Findings
from console.records.entries import FindingsGiven, Verdict
from instruments.roles import Signal
from tests.ui.desktop.run.bench import DISCHARGE, click, start, state_findings
from tests.ui.desktop.stocked import pick
from ui.desktop.result.requirements import RequirementsPage
from ui.desktop.result.screen import ResultScreen
from ui.desktop.widgets.plots.view import Plots


async def without_findings(workspace, shown, until):
    session = await start(workspace, (DISCHARGE, Findings()))
    while not session.evaluation:
        await until(lambda: session.run.prompts or session.evaluation)
        for prompt in session.run.prompts:
            if prompt.topic == "findings":
                session.run.decline(prompt.id)
            else:
                session.run.answer(prompt.id, {field.key: field.intended or True for field in prompt.fields})
    screen = shown(ResultScreen(workspace, session.header.id))
    await until(lambda: screen.result)
    return screen


async def test_findings_given_afterwards_decide_the_verdict_once(workspace, shown, until):
    screen = await without_findings(workspace, shown, until)
    assert "Incomplete" in screen.verdict.text()
    assert screen.banner.isVisible()
    assert "No evidence" in screen.findChild(RequirementsPage).table.topLevelItem(0).text(0)
    click(screen.enter_findings)
    state_findings(screen.findings_form, seen={"fire"})
    click(screen.findings_form.submit)
    await until(lambda: "Fail" in screen.verdict.text())
    assert len(list(screen.result.record.bodies(FindingsGiven))) == 1
    assert workspace.store.runs()[0].verdict is Verdict.FAIL
    assert not screen.enter_findings.isVisible()


async def test_the_plots_and_the_export_hold_the_stored_samples(workspace, shown, until, tmp_path):
    screen = await without_findings(workspace, shown, until)
    for index in reversed(range(screen.tabs.count())):
        screen.tabs.setCurrentIndex(index)
    screen.tabs.setCurrentIndex(1)
    plots = screen.findChild(Plots)
    await until(lambda: plots.span_s[1] > 600)
    current = next(panel for panel in plots.panels if Signal.CURRENT in panel.quantity.signals)
    assert current.width() > 1000
    current.cursor_s = 300
    assert abs(float(current.legend()[0][0].split()[1]) + 6.5) < 0.065
    pick(screen, "Export", "Battery Data")
    dialog = await until(lambda: screen.findChild(QFileDialog))
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "out.bdf.csv"))
    dialog.accept()
    await until(lambda: not workspace.busy)
    lines = (tmp_path / "out.bdf.csv").read_text().splitlines()
    assert len(lines) == 1 + workspace.store.sample_count(screen.run_id)
