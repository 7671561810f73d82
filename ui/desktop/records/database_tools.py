"""The actions on the whole database: import, verify, back up and restore."""

from datetime import datetime

from PySide6.QtWidgets import QWidget

from console.campaigns.verification import Verification
from console.errors import InputError
from console.export.transfer import SUFFIX
from console.review.verification import Alteration, Reworked
from ui.desktop import offloaded
from ui.desktop.widgets import Button, Notice, column
from ui.desktop.widgets.file_choice import file_to_open, file_to_save
from ui.desktop.widgets.inline_dialog import InlineDialog
from ui.desktop.widgets.jobs import JobBar
from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import counted
from ui.desktop.widgets.workspace import Workspace
from ui.desktop.widgets.wrapping_table import MOST_LINES, WrappingTable

_DATABASES = "Cellstand databases (*.db);;All files (*)"


class DatabaseTools(QWidget):
    """It takes no space until it has something to show."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.jobs, self._dialog = JobBar(), InlineDialog(workspace)
        self.outcome = Notice(
            "", Tone.GOOD, Button("", self._dismiss, "quiet", icon="close", name="Close the findings")
        )
        self.findings = WrappingTable("Findings of the verification", {"State": 16, "Finding": 84})
        self.findings.setFixedHeight(170)
        self.findings.opened.connect(self._open)
        self.setLayout(column(self.jobs, self._dialog, self.outcome, self.findings, spacing=Space.S))
        self.findings.hide()

    async def import_file(self) -> None:
        kinds = f"Transfer files (*{SUFFIX});;All files (*)"
        if path := await file_to_open(self.window(), "Import a transfer file", kinds):
            workspace = self._workspace
            try:
                summary = await self.jobs.run(
                    f"Importing {path.name}", offloaded.import_file, workspace.store.path, path
                )
            finally:
                workspace.records_changed.emit()
            self._say(summary, Tone.GOOD)

    async def verify(self) -> None:
        self._dismiss()
        self._show(await self.jobs.run("Verifying the records", offloaded.verify, self._workspace.store.path))

    async def back_up(self) -> None:
        name = f"cellstand-{datetime.now():%Y-%m-%d-%H%M}.db"
        if path := await file_to_save(self.window(), "Back up the database", name, _DATABASES):
            runs = await self.jobs.run("Backing up", offloaded.write_backup, self._workspace.store.path, path)
            self._say(f"Backed up {counted(runs, 'run')}, with all campaigns and specimens, to {path}.", Tone.GOOD)

    async def restore(self) -> None:
        workspace = self._workspace
        self._refuse_while_running()
        backup = await file_to_open(self.window(), "Restore a backup", _DATABASES)
        if backup is None:
            return
        held, lacking = await self.jobs.run("Checking the backup", offloaded.check_backup, workspace.store.path, backup)

        async def go_ahead() -> None:
            self._refuse_while_running()
            workspace.restore_requested.emit(backup)

        text = (
            f"It holds {counted(held, 'run')}, and lacks {lacking:,} of those listed here. All that was recorded after "
            "the backup leaves the list, and stays in a copy of the present database. The window will reopen."
        )
        self._dismiss()
        self._dialog.ask(f"Restore {backup.name}?", text, {}, "Restore it", go_ahead, "danger")

    def _refuse_while_running(self) -> None:
        if self._workspace.sessions:
            raise InputError("A backup cannot be restored while a run is live. Restore it once the run has ended.")

    def _show(self, found: Verification) -> None:
        checked = f"{counted(found.runs, 'run')} and {counted(found.campaigns, 'campaign')}"
        reworked = f" This release works out {counted(len(found.reworked), 'verdict')} differently." * bool(
            found.reworked
        )
        if found.altered:
            self._say(f"Records were altered. Restore a backup. Checked {checked}.{reworked}", Tone.DANGER)
        else:
            self._say(f"No alteration was found in {checked}.{reworked}", Tone.WARNING if reworked else Tone.GOOD)
        lines = [_line(each, Marked("Altered", Tone.DANGER)) for each in found.altered[:MOST_LINES]]
        lines += [_line(each, Marked("Other verdict", Tone.WARNING)) for each in found.reworked[:MOST_LINES]]
        self.findings.fill(lines)
        self.findings.setVisible(bool(lines))

    def _say(self, text: str, tone: Tone) -> None:
        self.findings.hide()
        self.outcome.set(text, tone)

    def _dismiss(self) -> None:
        self._say("", Tone.GOOD)

    def _open(self, run_id: str) -> None:
        if run_id:
            self._workspace.show_record(run_id)


def _line(finding: Alteration | Reworked, mark: Marked) -> tuple[str, list[str | Marked]]:
    return finding.id if finding.subject == "run" else "", [mark, str(finding)]
