"""The Home screen: what is running, what was interrupted, and shortcuts to begin with."""

from __future__ import annotations

import asyncio
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QProgressBar, QStackedWidget, QWidget

from console.files import format_quantity
from console.plan.outline import title_of
from instruments.roles import Signal
from ui.desktop.home.interrupted import InterruptedRuns
from ui.desktop.widgets import (
    Badge,
    Button,
    Card,
    EmptyState,
    Icon,
    Label,
    add,
    clear,
    column,
    panel,
    row,
    screen_layout,
    scrolling,
)
from ui.desktop.widgets.bench_list import ListedBench, list_benches
from ui.desktop.widgets.plots.quantities import reading_text
from ui.desktop.widgets.run_state import REFRESH_MS, run_state
from ui.desktop.widgets.run_table import RunTable
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import shortened
from ui.desktop.widgets.workspace import Workspace

if TYPE_CHECKING:  # The window opens sooner without the engine.
    from console.session.session import Session

_RECENT = 8
_ACROSS = 2
_BETWEEN_CARDS_S = 0.02
_BENCHES_ACROSS = 3
_CALIBRATION_WARNING = timedelta(days=30)


class HomeScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._interrupted, self._live = InterruptedRuns(workspace), QGridLayout()
        self._cards: dict[Session, _LiveCard] = {}
        self._benches = QGridLayout()
        self._live.setSpacing(Space.L)
        self._benches.setSpacing(Space.L)
        self.recent = RunTable(workspace, "Recent runs")
        advice = "The simulator and the example specimens are ready, so a first test needs no set-up."
        self._none = panel(column(EmptyState("No runs yet", advice, icon="records")), "card")
        self._pages = QStackedWidget()
        self._pages.setMinimumHeight(200)
        self._pages.addWidget(self.recent)
        self._pages.addWidget(self._none)
        shortcuts = row(
            _shortcut_card(
                "play",
                "Run a test",
                "Choose a specimen and a procedure, check the plan, and be guided through it on a bench or the "
                "simulator.",
                Button("Start a test", workspace.new_run, "primary"),
            ),
            _shortcut_card(
                "training",
                "Train",
                "Practise any test, and its emergencies, on the simulator. No battery is at risk.",
                Button("Train", partial(workspace.show_screen, "training")),
            ),
            _shortcut_card(
                "bench",
                "Set up a bench",
                "Add your instruments, give each its job, and see their live values. Any job can be done by hand.",
                Button("Open benches", partial(workspace.show_screen, "benches")),
            ),
            spacing=Space.L,
        )
        everything = Button("All records", partial(workspace.show_screen, "records"), "quiet")
        layout = screen_layout("Home")
        add(layout, self._interrupted, self._live, self._benches, shortcuts)
        layout.addLayout(column(row(Label("Recent runs", "heading"), None, everything), self._pages), 1)
        self.setLayout(column(scrolling(layout)))
        workspace.sessions_changed.connect(self._refresh)
        workspace.records_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if ended := set(self._cards) - set(self._workspace.sessions):
            for session in ended:
                card = self._cards.pop(session)
                self._live.removeWidget(card)
                card.hide()
                card.deleteLater()
            for place, card in enumerate(self._cards.values()):
                self._live.removeWidget(card)
                self._place(card, place)
        if self.isVisible():
            self._workspace.spawn(self._add_cards())
            self._workspace.spawn(self._reload())

    async def _add_cards(self) -> None:
        """Adds one card at a time, since building many at once would delay the runs that they show."""
        while session := next((each for each in self._workspace.sessions if each not in self._cards), None):
            self._cards[session] = _LiveCard(self._workspace, session)
            self._place(self._cards[session], len(self._cards) - 1)
            await asyncio.sleep(_BETWEEN_CARDS_S)

    def _place(self, card: QWidget, place: int) -> None:
        self._live.addWidget(card, *divmod(place, _ACROSS))
        self._live.setColumnStretch(place % _ACROSS, 1)

    async def _reload(self) -> None:
        workspace = self._workspace
        await self._interrupted.reload()
        runs = await asyncio.to_thread(workspace.store.runs, limit=_RECENT)
        self._show_benches(await list_benches(workspace.bench_folder))
        self.recent.show_runs(runs)
        self._pages.setCurrentWidget(self.recent if runs else self._none)

    def _show_benches(self, benches: list[ListedBench]) -> None:
        """A bench on which a run of this console began has that run's card instead."""
        clear(self._benches)
        running = {session.header.bench.name for session in self._workspace.sessions}
        for place, bench in enumerate(bench for bench in benches if bench.name not in running):
            self._benches.addWidget(_bench_card(bench), *divmod(place, _BENCHES_ACROSS))
        for across in range(_BENCHES_ACROSS):
            self._benches.setColumnStretch(across, 1)


def _bench_card(bench: ListedBench) -> Card:
    if bench.config is None:
        state = Badge("Has a problem", Tone.DANGER)
    else:
        state = Badge("In use", Tone.ACTIVE) if bench.busy else Badge("Idle", Tone.NEUTRAL)
    head = row(Label(shortened(bench.name, 40), "heading", wrap=True), state)
    card = Card("", head, Label(bench.busy or bench.summary, "muted", wrap=True))
    instruments = bench.config.instruments if bench.config else {}
    dates = [(each.calibration_due, name) for name, each in instruments.items() if each.calibration_due]
    if dates and min(dates)[0] <= date.today() + _CALIBRATION_WARNING:
        due, name = min(dates)
        warning = Label(f"▲ Calibration of {name} {'was' if due < date.today() else 'is'} due {due}", wrap=True)
        warning.set_tone(Tone.WARNING)
        add(card.body, warning)
    add(card.body, None)
    return card


def _shortcut_card(icon: str, title: str, text: str, button: Button) -> Card:
    head = row(Icon(icon, Tone.ACTIVE, 24), Label(title, "heading"), None)
    return Card("", head, Label(text, "muted", wrap=True), None, row(button, None))


class _LiveCard(Card):
    def __init__(self, workspace: Workspace, session: Session) -> None:
        super().__init__()
        self._session = session
        header = session.header
        self._state, self._status, self._bar = Badge(), Label(role="muted", wrap=True), QProgressBar()
        self._values = Label(role="heading")
        self._bar.setTextVisible(False)
        self._bar.setAccessibleName("Progress of the run")
        simulated = [Badge("Simulated", Tone.SIMULATION)] if header.simulated else []
        head = row(Label(f"{header.plan.title} · {header.specimen.id}", "heading", wrap=True), *simulated, self._state)
        foot = row(self._status, Button("Show the run", partial(workspace.show_session, session)))
        for line in (head, foot):
            line.setStretch(0, 1)
        add(self.body, head, self._values, self._bar, foot)
        self._timer = QTimer(self, interval=REFRESH_MS)
        self._timer.timeout.connect(self._redraw)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _redraw(self) -> None:
        progress, state = self._session.run.progress(), run_state(self._session)
        self._state.set(*state)
        self.set_tone(state.tone if state.tone in (Tone.WARNING, Tone.DANGER) else None)
        self._bar.setValue(round(100 * progress.t_s / max(progress.t_s + progress.remaining_s, 1)))
        step = title_of(self._session.header.plan.leaf_at(progress.path)) if progress.path else ""
        latest = self._session.run.latest
        signals = (Signal.VOLTAGE, Signal.CURRENT, Signal.TEMPERATURE) if latest else ()
        self._values.setText("     ".join(reading_text(signal, getattr(latest, signal)) for signal in signals))
        left = f"about {format_quantity(progress.remaining_s, 's')} left" if progress.remaining_s >= 1 else ""
        self._status.setText(" · ".join(filter(None, [self._session.run.bench.info.name, step, left])))
