"""Saves the PDF report of a run or a campaign. No dialog here is modal, so that Stop stays usable."""

import asyncio
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QLineEdit, QProgressBar, QWidget

from console.reports import Written, upcoming_report, write_report
from console.system.offload import in_process
from ui.desktop.widgets import Button, InlineError, Label, Notice, column, row
from ui.desktop.widgets.file_choice import file_to_save
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace


async def save_report(workspace: Workspace, parent_widget: QWidget, run_or_campaign_id: str) -> Path | None:
    """Give it to `workspace.spawn`. It returns the file once that is written, or None if the operator cancelled."""
    upcoming = await asyncio.to_thread(upcoming_report, workspace.store, run_or_campaign_id)
    path = await file_to_save(parent_widget, "Save the report", f"{upcoming.number}.pdf", "PDF files (*.pdf)")
    if path is None:
        return None
    dialog = ReportDialog(parent_widget.window(), path)
    work = asyncio.create_task(_write(workspace, dialog, run_or_campaign_id, upcoming.replaces))
    dialog.rejected.connect(work.cancel)
    dialog.show()
    try:
        written = await work
    except BaseException as error:
        dialog.hide()
        dialog.deleteLater()
        waiting = asyncio.current_task()
        if isinstance(error, asyncio.CancelledError) and waiting and not waiting.cancelling():
            return None
        raise
    dialog.finished.connect(dialog.deleteLater)
    dialog.show_written(written)
    workspace.records_changed.emit()
    return path


async def _write(workspace: Workspace, dialog: "ReportDialog", name: str, replaces: str | None) -> Written:
    reason = await dialog.ask_reason(replaces) if replaces else ""
    dialog.show_progress(0.0, "Starting")
    arguments = (workspace.store.path, name, dialog.path, workspace.operator, reason)
    return await in_process(write_report, *arguments, on_progress=dialog.show_progress)


class ReportDialog(QDialog):
    """Asks why a report is reissued, shows the progress, and offers to open the result."""

    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent)
        self.path = path
        self._answered = asyncio.Event()
        self.setWindowTitle("Report")
        self.setMinimumWidth(520)
        self.status, self.notice, self.error = Label(wrap=True), Notice(), InlineError()
        self.reason, self._bar = QLineEdit(), QProgressBar()
        self.reason.setAccessibleName("Reason for the new issue")
        self.reason.setMaxLength(2000)
        self.reason.returnPressed.connect(self._give_reason)
        self._bar.setTextVisible(False)
        self.issue_button = Button("Issue the report", self._give_reason, "primary")
        self.open_button = Button("Open the report", self._open, "primary", icon="report")
        self.close_button = Button("Cancel", self.reject)
        for button in (self.issue_button, self.open_button, self.close_button):
            button.setAutoDefault(False)
        buttons = row(None, self.close_button, self.issue_button, self.open_button)
        parts = (self.status, self.reason, self.error, self._bar, self.notice, None, buttons)
        self.setLayout(column(*parts, spacing=Space.M, margin=Space.L))
        self._show_only()

    async def ask_reason(self, replaces: str) -> str:
        self.status.setText(f"The new issue replaces {replaces}. What has changed, and why? The report prints this.")
        self._show_only(self.reason, self.issue_button)
        self.adjustSize()
        self.reason.setFocus()
        await self._answered.wait()
        return self.reason.text().strip()

    def show_progress(self, fraction: float, words: str) -> None:
        self.status.setText(f"Writing {self.path.name}: {words.lower()}…")
        self._bar.setValue(round(100 * fraction))
        self._show_only(self._bar)

    def show_written(self, written: Written) -> None:
        draft = " It stays a draft until a reviewer signs it off." if written.issue.draft else ""
        self.status.setText(f"Wrote {written.issue.label} to {self.path}.{draft}")
        self.notice.set("\n".join(written.warnings), Tone.WARNING)
        self.close_button.setText("Close")
        self.close_button.setAccessibleName("Close")
        self._show_only(self.open_button)
        self.adjustSize()

    def _show_only(self, *shown: QWidget) -> None:
        for part in (self.reason, self.issue_button, self._bar, self.open_button):
            part.setVisible(part in shown)

    def _give_reason(self) -> None:
        given = self.reason.text().strip()
        self.error.set("" if given else "give the reason")
        if given:
            self._answered.set()

    def _open(self) -> None:
        if QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.path))):
            self.accept()
        else:
            self.error.set("no program on this computer opens PDF files; install a viewer")
