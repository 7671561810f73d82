import asyncio
from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QFileDialog, QWidget

from console import review
from console.records.store import Store
from tests.console.reports.printed import DATABASE, REST, Printed, short_run
from ui.desktop.widgets import reporting
from ui.desktop.widgets.reporting import ReportDialog, save_report


@pytest.fixture
def reissue(workspace, tmp_path):
    """A run whose next report replaces issue 1."""
    loop = asyncio.get_event_loop()
    run_id = short_run(tmp_path, REST)
    asyncio.set_event_loop(loop)
    workspace.store.close()
    store = workspace.store = Store(tmp_path / DATABASE)
    review.sign_off(store, run_id, "reviewer")
    review.issue_report(store, run_id, "clerk")
    review.add_note(store, run_id, "A late note", "operator")
    review.sign_off(store, run_id, "reviewer")
    return run_id


async def asked_why(workspace, parent, until, run_id, path):
    task = workspace.spawn(save_report(workspace, parent, run_id))
    chooser = await until(lambda: parent.findChild(QFileDialog))
    chooser.setDirectory(str(path.parent))
    chooser.accept()
    dialog = await until(lambda: parent.findChild(ReportDialog))
    await until(dialog.reason.isVisible)
    return task, dialog


async def test_a_reissue_asks_why_and_offers_to_open_the_file(workspace, shown, until, reissue, tmp_path, monkeypatch):
    opened, path = [], tmp_path / f"R-{reissue[:8].upper()}.pdf"
    monkeypatch.setattr(reporting, "QDesktopServices", SimpleNamespace(openUrl=lambda url: not opened.append(url)))
    task, dialog = await asked_why(workspace, shown(QWidget()), until, reissue, path)
    assert not dialog.isModal()
    dialog.issue_button.click()
    assert dialog.error.isVisible()
    dialog.reason.setText("A note was added")
    dialog.issue_button.click()
    assert await task == path
    assert "issue 1 Reason: A note was added" in Printed(path)
    dialog.open_button.click()
    assert [url.toLocalFile() for url in opened] == [path.as_posix()]


async def test_cancelling_writes_and_issues_nothing(workspace, shown, until, reissue, tmp_path):
    task, dialog = await asked_why(workspace, shown(QWidget()), until, reissue, tmp_path / "r.pdf")
    dialog.close_button.click()
    assert await task is None
    assert not list(tmp_path.glob("*.pdf"))
    assert len(review.report_issues(workspace.store, reissue)) == 1
