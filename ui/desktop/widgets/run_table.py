"""Runs as lines of a table."""

from collections.abc import Sequence

from PySide6.QtCore import Signal

from console.records.store import RunSummary
from ui.desktop.widgets import VERDICT_TONES, tip
from ui.desktop.widgets.earlier_runs import EarlierRuns
from ui.desktop.widgets.table import Marked, Table
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.wording import label_of, moment, shortened
from ui.desktop.widgets.workspace import Workspace

_HEADINGS = ("Started", "Verdict", "Procedure", "Specimen", "Bench", "Operator", "Review", "Run")


def accepted_deviations(run: RunSummary) -> str:
    """The deviations of a run that passed or was recorded. With that verdict, all of them were accepted."""
    return "; ".join(run.deviations) if run.verdict and run.verdict.exit_code == 0 else ""


def procedure_text(run: RunSummary) -> str:
    """The procedure's name, and what must be said wherever the verdict is shown."""
    name = run.title if run.procedure.startswith("lab/") else f"{run.procedure} {run.title}"
    accepted, attested = shortened(accepted_deviations(run), 400), shortened(", ".join(run.attested), 200)
    now = run.now and f"By this version's rules: {run.now[0]}"
    return "\n".join(
        filter(
            None, (name, now, run.sentence, accepted and f"Accepted: {accepted}", attested and f"Attested: {attested}")
        )
    )


def verdict_mark(workspace: Workspace, run: RunSummary) -> Marked:
    if workspace.session_of(run.id):
        return Marked("Running", Tone.ACTIVE)
    if run.voided:
        return Marked("Void", Tone.NEUTRAL)
    if run.verdict is None:
        return Marked("Open to see", Tone.NEUTRAL) if run.ended else Marked("Not ended", Tone.WARNING)
    deviates = ", with deviations" if accepted_deviations(run) else ""
    words = label_of(run.verdict) + deviates + ", attested" * bool(run.attested)
    if run.now:
        return Marked(f"{words}\n(now {run.now[0]})", Tone.WARNING)
    return Marked(words, VERDICT_TONES[run.verdict])


def bench_mark(run: RunSummary) -> str | Marked:
    if run.simulated:
        return Marked(label_of(run.bench_kind) + (", imported" if run.imported else ""), Tone.SIMULATION)
    return Marked("Imported", Tone.NEUTRAL) if run.imported else shortened(run.bench_name, 16)


class RunTable(Table):
    completed = Signal()
    """There is more to say about a run of an earlier release."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__(name, _HEADINGS, stretch=2)
        self.header().setMinimumSectionSize(80)
        self._workspace = workspace
        self.runs: Sequence[RunSummary] = ()
        self._earlier = EarlierRuns(workspace, self, self._show_again)
        self.opened.connect(workspace.show_record)

    def _show_again(self) -> None:
        scrolled = self.verticalScrollBar().value()
        self.show_runs(self.runs)
        self.verticalScrollBar().setValue(scrolled)
        self.completed.emit()

    def show_runs(self, runs: Sequence[RunSummary]) -> None:
        self.runs = runs = self._earlier.completed(runs)
        selected = set(self.selected_keys())
        self.fill((run.id, self._cells(run)) for run in runs)
        if runs and self.key() is None:
            self.select(runs[0].id)
        for run, item in zip(runs, self._items(), strict=True):
            for place, text in enumerate((run.reason, item.text(2), run.specimen_id, run.bench_name, run.operator), 1):
                item.setToolTip(place, tip(text))
            if run.id in selected:
                item.setSelected(True)

    def _cells(self, run: RunSummary) -> list[str | Marked]:
        return [
            moment(run.started),
            verdict_mark(self._workspace, run),
            procedure_text(run),
            shortened(run.specimen_id, 20),
            bench_mark(run),
            shortened(run.operator, 14),
            Marked("Signed off", Tone.GOOD) if run.signed_off else "",
            run.short_id,
        ]
