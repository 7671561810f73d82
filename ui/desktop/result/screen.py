"""The result screen: the verdict and its reason, then the evidence."""

import asyncio
from collections.abc import Mapping

from PySide6.QtWidgets import QSizePolicy, QTabWidget, QWidget
from shiboken6 import isValid

from console.conclusion import give_findings
from console.evaluation import evaluate
from console.export.bdf import write_bdf
from console.files import Scale
from console.findings import findings_prompt
from console.plan.outline import result_text, result_words
from console.records.entries import Value
from ui.desktop.file_choice import file_to_save
from ui.desktop.result.pages import PAGES, Result
from ui.desktop.run.prompt_form import PromptForm
from ui.desktop.theme import Space, Tone
from ui.desktop.widgets import (
    SHAPES,
    VERDICT_TONES,
    Button,
    Card,
    Label,
    Notice,
    SimulationBanner,
    add,
    clear,
    column,
    panel,
    row,
)
from ui.desktop.wording import moment, spoken
from ui.desktop.workspace import Workspace

_RESULTS_ON_A_LINE = 5


class ResultScreen(QWidget):
    """A new tab is a line in `PAGES`, and a new action a button in `action_bar` that ends with `reload`."""

    def __init__(self, workspace: Workspace, run_id: str) -> None:
        super().__init__()
        self._workspace, self.run_id = workspace, run_id
        self.result: Result | None = None
        self.findings_form: PromptForm | None = None
        self.banner = SimulationBanner("SIMULATED · No battery was tested")
        self.title, self._facts = Label("Opening the record…", "title"), Label(role="muted")
        self.verdict, self.reason = Label(role="figure"), Label(role="large", wrap=True)
        self._voided, self._results = Notice(), column()
        self.enter_findings = Button("Enter findings", self._ask_findings, "primary", icon="note")
        self.export = Button("Export…", lambda: workspace.spawn(self._export()), icon="save")
        self.action_bar = row(self.enter_findings, self.export)
        for label in (self.title, self._facts):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        head = row(column(self.title, self._facts, spacing=0), self.action_bar, spacing=Space.L)
        head.setStretch(0, 1)
        line = row(self.verdict, self.reason, spacing=Space.XL)
        line.setStretch(1, 1)
        self._card = Card("", line, self._results)
        self._findings = Card()
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Evidence")
        self._pages = [column() for _ in PAGES]
        for name, layout in zip(PAGES, self._pages, strict=True):
            layout.setContentsMargins(0, Space.S, 0, 0)
            self.tabs.addTab(panel(layout), name)
        self.tabs.currentChanged.connect(self._build_page)
        page = column(head, self._voided, self._card, spacing=Space.M)
        page.addWidget(self._findings, 1)
        page.addWidget(self.tabs, 1)
        page.setContentsMargins(Space.XL, Space.M, Space.XL, Space.M)
        self.setLayout(column(self.banner, page, spacing=0))
        for waiting in (self.banner, self._card, self._findings, self.enter_findings, self.export):
            waiting.hide()
        self.setAccessibleName("Result")
        workspace.spawn(self.reload())

    async def reload(self) -> None:
        try:
            record = await asyncio.to_thread(self._workspace.store.load, self.run_id)
            evaluation = await asyncio.to_thread(evaluate, record)
        except Exception:
            if isValid(self):
                self.title.setText("This record cannot be opened")
            raise
        if isValid(self):
            self._show(Result(self._workspace, record, evaluation))

    def _show(self, result: Result) -> None:
        self.result = result
        header, plan, evaluation = result.record.header, result.record.header.plan, result.evaluation
        self.banner.setVisible(header.simulated)
        self.title.setText(f"{plan.clause} {plan.title} · {header.specimen.id}".strip())
        facts = (plan.standard, moment(header.started), header.operator, header.bench.name, f"Run {header.short_id}")
        self._facts.setText(" · ".join(filter(None, facts)))
        tone = VERDICT_TONES[evaluation.verdict]
        self.verdict.setText(f"{SHAPES[tone]} {spoken(evaluation.verdict)}")
        self.verdict.set_tone(tone)
        self._card.set_tone(tone)
        self.reason.setText(evaluation.reason)
        self._voided.set(f"This run is void. {evaluation.voided}" if evaluation.voided else "", Tone.WARNING)
        clear(self._results)
        figures = [
            column(Label(result_words(name)[0], "caption"), Label(result_text(name, value), "title"), spacing=0)
            for name, value in evaluation.results.items()
        ]
        for first in range(0, len(figures), _RESULTS_ON_A_LINE):
            add(self._results, row(*figures[first : first + _RESULTS_ON_A_LINE], None, spacing=2 * Space.XL))
        self._card.show()
        self.export.show()
        self._close_findings()
        for layout in self._pages:
            clear(layout)
        self._build_page(self.tabs.currentIndex())

    def _build_page(self, index: int) -> None:
        if self.result and not self._pages[index].count():
            self._pages[index].addWidget(list(PAGES.values())[index](self.result))

    def _ask_findings(self) -> None:
        assert self.result
        header = self.result.record.header
        prompt = findings_prompt(header.plan, header.bench)
        self.findings_form = form = PromptForm(prompt, Scale.of(header.specimen), self._give_findings)
        form.actions_row.addWidget(Button("Cancel", self._close_findings))
        add(self._findings.body, Label(prompt.title, "heading"), form)
        self._findings.show()
        self.tabs.hide()
        form.setFocus()
        self.enter_findings.hide()

    def _close_findings(self) -> None:
        self.findings_form = None
        clear(self._findings.body)
        self._findings.hide()
        self.tabs.show()
        self.enter_findings.setVisible(bool(self.result and self.result.evaluation.findings_missing))

    def _give_findings(self, values: Mapping[str, Value]) -> None:
        self._findings.setEnabled(False)
        self._workspace.spawn(self._save(values))

    async def _save(self, values: Mapping[str, Value]) -> None:
        workspace = self._workspace
        try:
            await asyncio.to_thread(give_findings, workspace.store, self.run_id, values, workspace.operator)
            workspace.records_changed.emit()
            await self.reload()
        finally:
            if isValid(self):
                self._findings.setEnabled(True)

    async def _export(self) -> None:
        name = f"run-{self.run_id[:8]}.bdf.csv"
        if path := await file_to_save(self.window(), "Export samples", name, "Battery Data Format (*.csv)"):
            count = await asyncio.to_thread(write_bdf, self._workspace.store, self.run_id, path)
            self._workspace.tell(f"Wrote {count} samples to {path}.")
