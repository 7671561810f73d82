"""One campaign: its verdict, its grid, and the runs behind the current cell."""

import asyncio
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QSizePolicy, QTabWidget, QWidget
from shiboken6 import isValid

from console import campaigns
from console.campaigns import Campaign, Details, Grid, GridRow, GridRun, LogEntry, State
from console.campaigns.entries import DetailsAmended, Opened
from console.errors import InputError
from ui.desktop.campaigns.changes import Changes
from ui.desktop.campaigns.grid_table import LOOKS, GridTable, runs_in_cell, state_text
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
    TextRole,
    add,
    clear,
    column,
    panel,
    row,
    scrolling,
    tip,
)
from ui.desktop.widgets.exporting import campaign_exports
from ui.desktop.widgets.fitting import FoldingRow
from ui.desktop.widgets.inline_dialog import InlineDialog
from ui.desktop.widgets.jobs import JobBar
from ui.desktop.widgets.reporting import save_report
from ui.desktop.widgets.run_table import verdict_mark
from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import counted, label_of, moment, shortened
from ui.desktop.widgets.workspace import Workspace
from ui.desktop.widgets.wrapping_table import MOST_LINES, WrappingTable

_SIDE_PX = 320
_MOST_RUNS = 50
_LONGEST_REASON = 900

_LEAST_TITLE_PX = 400


class CampaignView(QWidget):
    def __init__(self, workspace: Workspace, campaign_id: str, leave: Callable[[], None]) -> None:
        super().__init__()
        self._workspace, self.campaign_id = workspace, campaign_id
        self.grid: Grid | None = None
        self._turn = asyncio.Lock()
        self.banner = SimulationBanner("TRAINING CAMPAIGN · Simulated runs count")
        self._title, self._facts = Label("Opening the campaign…", "title"), Label(role="muted")
        for label in (self._title, self._facts):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.dialog, jobs = InlineDialog(workspace), JobBar()
        self.more = MenuButton("Campaign", {}, icon="pen")
        self.export = MenuButton("Export", campaign_exports(workspace, self, jobs, campaign_id), icon="save")
        self._next = Button(
            "Start the next run", lambda: workspace.spawn(self._start(None, None)), "primary", icon="play"
        )
        report = Button("Report…", self._save_report, icon="report")
        self._actions = panel(row(self.more, self.export, report, self._next))
        back = Button("", leave, "quiet", icon="left", name="All campaigns")
        names = column(self._title, self._facts, spacing=0)
        names.addStrut(_LEAST_TITLE_PX)
        named = row(back, names, spacing=Space.M)
        named.setStretch(1, 1)
        head = row(FoldingRow(named, row(None, self._actions)))

        self.verdict, self.reason, self._signed = Label(role="title"), Label(wrap=True), Badge()
        line = row(self.verdict, self.reason, self._signed, spacing=Space.XL)
        line.setStretch(1, 1)
        self._card = Card("", line)
        self._card.body.setContentsMargins(Space.L, Space.M, Space.L, Space.M)
        add_some = Button("Add specimens…", self._add_specimens, "primary")
        self._no_specimens = Notice("", Tone.ACTIVE, add_some)

        self.table = GridTable()
        self._cell = column(margin=Space.M)
        side = panel(column(scrolling(self._cell)), "card")
        side.setFixedWidth(_SIDE_PX)
        self._history = WrappingTable("History", {"Date": 14, "Operator": 16, "Entry": 70})
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Campaign")
        for name, layout in (("Tests", row(self.table, side, spacing=Space.M)), ("History", row(self._history))):
            layout.setContentsMargins(0, Space.S, 0, 0)
            self.tabs.addTab(panel(layout), name)
        self.tabs.setMinimumHeight(80)
        page = column(head, jobs, self._card, self._no_specimens, self.dialog, spacing=Space.S)
        page.addWidget(self.tabs, 1)
        page.setContentsMargins(Space.XL, Space.M, Space.XL, Space.M)
        self.setLayout(column(self.banner, page, spacing=0))
        for waiting in (self.banner, self._card, self._actions):
            waiting.hide()
        self.table.moved.connect(self._show_cell)
        self.table.entered.connect(self._open_cell)

    async def reload(self) -> None:
        async with self._turn:
            grid = await asyncio.to_thread(campaigns.grid_of, self._workspace.store, self.campaign_id)
            if isValid(self):
                self._show(grid)

    @property
    def _changes(self) -> Changes:
        assert self.grid
        return Changes(self._workspace, self.dialog, self.grid, self.reload)

    def _show(self, grid: Grid) -> None:
        self.grid, campaign = grid, grid.campaign
        self.banner.setVisible(campaign.training)
        self._title.setText(campaign.title)
        required = [each for each in grid.rows if each.state is not State.NOT_APPLICABLE]
        settled = f"{sum(each.satisfied for each in required)} of {counted(len(required), 'test')} met"
        facts = (f"IEC {campaign.standard}", settled, f"Report {grid.report_status.label}", campaign.details.customer)
        self._facts.setText(" · ".join(filter(None, facts)))
        tone = VERDICT_TONES[grid.verdict]
        self.verdict.setText(f"{SHAPES[tone]} {label_of(grid.verdict)}")
        self.verdict.set_tone(tone)
        self._card.set_tone(tone)
        self.reason.setText(shortened(grid.reason, _LONGEST_REASON))
        self.reason.setToolTip(tip(grid.reason) if len(grid.reason) > _LONGEST_REASON else "")
        if signature := grid.signature:
            self._signed.set(f"Signed off by {shortened(signature.name, 24)}", Tone.GOOD)
        else:
            self._signed.set("Not signed off", Tone.NEUTRAL)
        self._no_specimens.set("" if campaign.specimens else "Add the specimens that will be tested.", Tone.ACTIVE)
        due = any(each.state in (State.TO_DO, State.STARTED) for each in grid.rows)
        self._next.setVisible(due and bool(campaign.specimens))
        offers: dict[str, Callable[[], object]] = {"Add specimens…": self._add_specimens}
        if campaign.specimens:
            offers["Leave a specimen out…"] = lambda: self._changes.remove_specimen(self.table.current()[1])
        offers["Amend the details…"] = self._changes.amend_details
        self.more.offer(offers | ({} if signature else {"Sign off…": self._changes.sign_off}))
        self._card.show()
        self._actions.show()
        self.table.show_grid(grid)
        log = list(_history(campaign))[::-1][:MOST_LINES]
        self._history.fill((str(entry.seq), [moment(entry.at), entry.operator, words]) for entry, words in log)
        self._show_cell()

    def _show_cell(self) -> None:
        clear(self._cell)
        test, specimen_id = self.table.current()
        if test is None:
            return
        state = Label(state_text(test), "strong")
        state.set_tone(LOOKS[test.state][1])
        add(self._cell, _text(f"{test.procedure.clause} {test.procedure.title}", "heading"), state)
        add(self._cell, *([_text(test.remark, "muted")] if test.remark else []), self._cell_actions(test, specimen_id))
        runs = runs_in_cell(test, specimen_id)
        of = f" of {specimen_id}" if specimen_id else ""
        self._cell.addSpacing(Space.XS)
        add(self._cell, _text(f"{counted(len(runs), 'run')}{of}" if runs else f"No runs{of} yet", "caption"))
        add(
            self._cell,
            *(self._run_card(run) for run in sorted(runs, key=_seriousness, reverse=True)[:_MOST_RUNS]),
            None,
        )

    def _cell_actions(self, test: GridRow, specimen_id: str | None) -> QWidget:
        assert self.grid
        spawn, changes, buttons = self._workspace.spawn, self._changes, []
        if test.state is not State.NOT_APPLICABLE:
            buttons.append(Button("Run…", lambda: spawn(self._start(test, specimen_id)), name="Run this test"))
        if test.procedure.id in self.grid.campaign.excused:
            buttons.append(Button("Require it again…", partial(changes.reinstate, test)))
        elif test.state in (State.TO_DO, State.STARTED):
            buttons.append(Button("Waive…", partial(changes.waive, test)))
            buttons.append(Button("Carry over…", lambda: spawn(changes.carry_over(test))))
        return panel(row(*buttons, None, spacing=Space.XS))

    def _run_card(self, run: GridRun) -> QWidget:
        summary = run.summary
        mark: Marked = verdict_mark(self._workspace, summary)
        show = partial(self._workspace.show_record, summary.id)
        button = Button("Open", show, name=f"Open run {summary.short_id}")
        button.setProperty("compact", True)
        marks = (summary.simulated and label_of(summary.bench_kind), summary.imported and "Imported")
        marks_too = (run.carried_over and "Carried over", summary.signed_off and "Signed off")
        facts = " · ".join(str(fact) for fact in (run.specimen.id, moment(summary.started), *marks, *marks_too) if fact)
        texts = [_text(facts, "caption"), _text(run.reason, "body")]
        lead = "Its failure counts, although" if run.fails else "It does not count:"
        texts += [_text(f"{lead} {run.remark}.", "muted")] if run.remark else []
        return panel(column(row(Badge(*mark), None, button), *texts, spacing=Space.XS, margin=Space.S), "inset")

    def _open_cell(self) -> None:
        """Opens the cell's run, if it has exactly one."""
        test, specimen_id = self.table.current()
        if test and len(runs := runs_in_cell(test, specimen_id)) == 1:
            self._workspace.show_record(runs[0].summary.id)

    async def _start(self, test: GridRow | None, specimen_id: str | None) -> None:
        assert self.grid
        if test and specimen_id:
            self._workspace.new_run(specimen_id, test.procedure.id)
            return
        due = await asyncio.to_thread(campaigns.next_run, self._workspace.store, self.grid, test)
        if due is None:
            raise InputError("No test is left to do.")
        if due.specimen is None:
            raise InputError(f"No specimen of the campaign is free for {due.procedure.title}. Add one, or pick a cell.")
        self._workspace.new_run(due.specimen.id, due.procedure.id)
        if due.warning:
            self._workspace.tell(due.warning, Tone.WARNING)

    def _add_specimens(self) -> None:
        self._workspace.spawn(self._changes.add_specimens())

    def _save_report(self) -> None:
        self._workspace.spawn(save_report(self._workspace, self.window(), self.campaign_id))


def _history(campaign: Campaign) -> Iterator[tuple[LogEntry, str]]:
    """Each entry in words, with the old value of whatever it amended."""
    details = Details()
    for entry in campaign.log:
        words = entry.summary
        if isinstance(entry.body, DetailsAmended):
            changed = [(key, old, new) for key, old in details if (new := getattr(entry.body.details, key)) != old]
            words += "".join(f"\n{label_of(key)}: was “{old}”, is now “{new}”" for key, old, new in changed)
        if isinstance(entry.body, Opened | DetailsAmended):
            details = entry.body.details
        yield entry, words


def _seriousness(run: GridRun) -> tuple[bool, datetime]:
    return run.fails, run.summary.started


def _text(text: str, role: TextRole) -> Label:
    label = Label(text, role, wrap=True)
    label.setMinimumWidth(1)
    return label
