"""The result screen: the verdict and its reason, then the evidence."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QSizePolicy, QTabWidget, QWidget
from shiboken6 import isValid

from console.engine.findings import findings_prompt
from console.evaluation import Evaluation
from console.evaluation.charts import charts
from console.files import Scale
from console.plan.outline import result_words
from console.records.answers import standing_answers
from console.records.entries import Value
from console.records.offloading import amend_run, is_long, read_run
from console.records.record import Header, Record
from console.review import give_findings, signature_of
from console.review.findings import open_questions
from ui.desktop.result.amendments import Amendments
from ui.desktop.result.attestation import open_attestation
from ui.desktop.result.judgement import evaluate_up_to
from ui.desktop.result.pages import CHARTS, PAGES, PLOTS, plots_page
from ui.desktop.result.run_plots import source_of
from ui.desktop.result.tab_data import Result
from ui.desktop.widgets import (
    SHAPES,
    VERDICT_TONES,
    Badge,
    Button,
    Card,
    Label,
    MenuButton,
    Notice,
    SimulationBanner,
    add,
    clear,
    column,
    panel,
    restyle,
    row,
    tip,
)
from ui.desktop.widgets.exporting import run_exports
from ui.desktop.widgets.fitting import FoldingRow
from ui.desktop.widgets.inline_dialog import InlineDialog
from ui.desktop.widgets.jobs import JobBar
from ui.desktop.widgets.prompts.form import PromptForm
from ui.desktop.widgets.reporting import save_report
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import label_of, moment, shortened
from ui.desktop.widgets.workspace import Workspace

_MOST_RESULTS = 5
"""How many are shown beside the verdict. The Values tab has them all."""
_LONG_REASON = 260
_LONG_SENTENCE = 150
_POLL_S = 0.05
_PLOTS = list(PAGES).index(PLOTS)

_LEAST_TITLE_PX = 480


class ResultScreen(QWidget):
    """A new tab is a line in `PAGES`, and a new action a button in `action_bar` that ends with `reload`."""

    def __init__(self, workspace: Workspace, run_id: str) -> None:
        super().__init__()
        self._workspace, self.run_id = workspace, run_id
        self.result: Result | None = None
        self._loading, self._digest = asyncio.Lock(), ""
        self._plots_shown = False
        self.findings_form: PromptForm | None = None
        self.banner = SimulationBanner("SIMULATED · No battery was tested")
        self.title, self._facts = Label("Opening the record…", "title"), Label(role="muted")
        self.verdict, self.reason = Label(role="figure"), Label(role="large", wrap=True)
        self.sentence = Label(role="title", wrap=True)
        self._stated: Evaluation | None = None
        self.switch_rules = Button("", self._switch_rules)
        self.earlier = Notice("", Tone.WARNING, self.switch_rules)
        self._voided, self._results, self._marks = Notice(), row(spacing=2 * Space.XL), row()
        self.dialog, self._jobs = InlineDialog(workspace), JobBar()
        self.enter_findings = Button("Enter findings", self._ask_findings, "primary", icon="note")
        self._attest = Button("Attest steps…", self._open_attestation, icon="pen")
        self.review = MenuButton("Review", {}, icon="shield")
        self.export = MenuButton("Export", run_exports(workspace, self, self._jobs, lambda: [run_id]), icon="save")
        report = Button("Report…", self._save_report, icon="report")
        self.action_bar = row(self.enter_findings, self._attest, self.review, self.export, report)
        self._actions = panel(self.action_bar)
        for label in (self.title, self._facts):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        names = column(self.title, self._facts, spacing=0)
        names.addStrut(_LEAST_TITLE_PX)
        head = row(FoldingRow(names, row(None, self._actions)))
        line = row(self.verdict, column(self.sentence, self.reason, spacing=0), spacing=Space.XL)
        line.setStretch(1, 1)
        self._card = Card("", line, row(self._results, None, self._marks))
        self._card.body.setSpacing(Space.S)
        self._card.body.setContentsMargins(Space.L, Space.S, Space.L, Space.M)
        self._findings = Card()
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Evidence")
        self._pages = [column() for _ in PAGES]
        for name, layout in zip(PAGES, self._pages, strict=True):
            layout.setContentsMargins(0, Space.S, 0, 0)
            self.tabs.addTab(panel(layout), name)
        self.tabs.setTabVisible(list(PAGES).index(CHARTS), False)
        self.tabs.currentChanged.connect(self._build_page)
        page = column(head, self._jobs, self._voided, self.earlier, self._card, self.dialog, spacing=Space.M)
        page.addWidget(self._findings, 1)
        page.addWidget(self.tabs, 1)
        page.setContentsMargins(Space.XL, Space.M, Space.XL, Space.M)
        self.setLayout(column(self.banner, page, spacing=0))
        for waiting in (self.banner, self._card, self._findings, self._actions):
            waiting.hide()
        self.setAccessibleName("Result")
        workspace.records_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._workspace.spawn(self.reload())

    async def reload(self) -> None:
        async with self._loading:
            try:
                await self._load_changes()
            except Exception:
                if isValid(self):
                    self.title.setText("This record cannot be opened")
                    self._card.hide()
                raise

    async def _load_changes(self) -> None:
        workspace, store = self._workspace, self._workspace.store
        if (digest := await asyncio.to_thread(store.digest, self.run_id)) == self._digest:
            return
        record = await asyncio.to_thread(store.load, self.run_id)
        if await is_long(store, self.run_id):
            await self._show_before_verdict(record)
        if not isValid(self):
            return
        judging = asyncio.ensure_future(read_run(evaluate_up_to, store, self.run_id, len(record.entries)))
        try:
            while isValid(self) and not judging.done():
                await asyncio.wait([judging], timeout=_POLL_S)
        finally:
            # If the screen was closed, the verdict is no longer needed.
            judging.cancel()
            await asyncio.wait([judging])
        if isValid(self):
            self._digest = digest
            amend = Amendments(workspace, self.dialog, record, self.reload)
            self._stated = judging.result()
            self._show(Result(workspace, record, self._stated, amend))

    def _switch_rules(self) -> None:
        if self.result and self._stated:
            self._show(self.result._replace(evaluation=self.result.evaluation.afresh or self._stated))

    def _show_rules(self, shown: Evaluation) -> None:
        """Says so if an earlier release stated the verdict, and offers the other evaluation."""
        stated = self._stated
        if stated is None or stated.afresh is None:
            self.earlier.set("")
            return
        now = f"{'' if stated.now else 'also '}{stated.afresh.verdict}. {shortened(stated.afresh.sentence, 200)}"
        if shown is stated:
            text = f"An earlier version stated this verdict. By this version's rules the run is {now.strip()}"
        else:
            text = f"By this version's rules. The stated verdict stays “{stated.verdict}” until a reviewer decides."
        self.switch_rules.setText("Show this version's rows" if shown is stated else "Show the stated verdict")
        self.switch_rules.setAccessibleName(self.switch_rules.text())
        self.earlier.set(text, Tone.WARNING if stated.now else Tone.NEUTRAL)

    def _show_heading(self, header: Header) -> None:
        plan = header.plan
        self.banner.setText(f"{SHAPES[Tone.SIMULATION]}  {header.bench.kind.upper()} · No battery was tested")
        self.banner.setVisible(header.simulated)
        self.title.setText(f"{plan.clause} {plan.title} · {header.specimen.id}".strip())
        when = f"Tested {header.tested}" if header.tested else moment(header.started)
        facts = (plan.standard, when, header.operator, header.bench.name, f"Run {header.short_id}")
        self._facts.setText(" · ".join(filter(None, facts)))

    async def _show_before_verdict(self, record: Record) -> None:
        """Judging a long run takes seconds. Its plots need not wait, and an outdated verdict must not stay."""
        source = None if self.result or self._plots_shown else source_of(self._workspace, record)
        if source:
            await asyncio.wait([source.opening])
        if not isValid(self):
            return
        self._show_heading(record.header)
        self.verdict.setText("Judging…")
        self.verdict.set_tone(None)
        self._card.set_tone(None)
        self.sentence.hide()
        self.earlier.set("")
        self.reason.setText("Every sample is being checked against the plan.")
        clear(self._results)
        clear(self._marks)
        self._card.show()
        if source:
            self._offer_tabs(only=_PLOTS)
            self._pages[_PLOTS].addWidget(page := plots_page(source))
            self._plots_shown = True
            page.show()

    def _offer_tabs(self, only: int | None = None) -> None:
        if only is not None:
            self.tabs.setCurrentIndex(only)
        for index in range(self.tabs.count()):
            self.tabs.setTabEnabled(index, only in (None, index))

    def _show(self, result: Result) -> None:
        first, self.result = self.result is None, result
        plan, evaluation = result.record.header.plan, result.evaluation
        self._show_heading(result.record.header)
        tone = VERDICT_TONES[evaluation.verdict]
        self.verdict.setText(f"{SHAPES[tone]} {label_of(evaluation.verdict)}")
        self.verdict.set_tone(tone)
        self._card.set_tone(tone)
        self.sentence.setText(shortened(evaluation.sentence, 300))
        self.sentence.setVisible(bool(evaluation.sentence))
        restyle(self.sentence, role="title" if len(evaluation.sentence) < _LONG_SENTENCE else "heading")
        self.reason.setText(shortened(evaluation.details, 900))
        self.reason.setToolTip(tip(evaluation.reason) if len(evaluation.reason) > 900 else "")
        restyle(self.reason, role="body" if evaluation.sentence or len(evaluation.reason) >= _LONG_REASON else "large")
        self._show_rules(evaluation)
        self._voided.set(
            f"This run is void. {shortened(evaluation.voided, 200)}" if evaluation.voided else "", Tone.WARNING
        )
        clear(self._results)
        for name in list(evaluation.results)[:_MOST_RESULTS]:
            caption = Label(shortened(result_words(name)[0], 24), "caption")
            add(self._results, column(caption, Label(evaluation.result_text(name), "title"), spacing=0))
        self._show_review(result)
        self.tabs.setTabVisible(list(PAGES).index(CHARTS), bool(charts(plan, evaluation)))
        self._card.show()
        self._actions.show()
        self._close_findings()
        self._offer_tabs()
        for layout in () if first else self._pages:
            clear(layout)
        self._build_page(self.tabs.currentIndex())

    def _show_review(self, result: Result) -> None:
        header, amend, signature = result.record.header, result.amend, signature_of(result.record)
        clear(self._marks)
        if names := result.evaluation.attested_names:
            add(self._marks, badge := Badge("With attested steps", Tone.WARNING))
            badge.setToolTip(tip(shortened(", ".join(names), 900)))
        if header.imported:
            add(self._marks, Badge("Imported from a log"))
        if signature and result.evaluation is self._stated:
            signed = f"Signed off by {shortened(signature.name, 24)}, {moment(signature.at)}"
            add(self._marks, Badge(signed, Tone.GOOD))
        elif not signature:
            add(self._marks, Badge("Not signed off"))
        self._attest.setVisible(header.imported)
        offers: dict[str, Callable[[], object]] = {} if signature else {"Sign off…": amend.sign_off}
        offers |= {f"Retract {hazard}…": partial(amend.retract, hazard) for hazard in result.evaluation.hazards}
        for key, words in standing_answers(result.record).items():
            offers[f"Retract {shortened(words, 80)}…"] = partial(amend.retract_answer, key, words)
        offers |= {} if result.evaluation.voided else {"Void…": amend.void}
        self.review.offer(offers)
        self.review.setEnabled(bool(offers))

    def _save_report(self) -> None:
        self._workspace.spawn(save_report(self._workspace, self.window(), self.run_id))

    def _open_attestation(self) -> None:
        open_attestation(self._workspace, self.window(), self.run_id)

    def _build_page(self, index: int) -> None:
        if self.result and not self._pages[index].count():
            self._pages[index].addWidget(page := list(PAGES.values())[index](self.result))
            page.show()

    def _ask_findings(self) -> None:
        assert self.result
        header = self.result.record.header
        prompt = findings_prompt(header.plan, *self.result.record.benches)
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
        result = self.result
        lacking = result and (result.evaluation.findings_missing or open_questions(result.record, result.evaluation))
        self.enter_findings.setVisible(bool(lacking))

    def _give_findings(self, values: Mapping[str, Value]) -> None:
        self._findings.setEnabled(False)
        self._workspace.spawn(self._save(values))

    async def _save(self, values: Mapping[str, Value]) -> None:
        workspace = self._workspace
        try:
            await amend_run(give_findings, workspace.store, self.run_id, values, workspace.operator)
            workspace.records_changed.emit()
            await self.reload()
        finally:
            if isValid(self):
                self._findings.setEnabled(True)
