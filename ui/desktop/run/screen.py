"""The run screen: is it safe, what is happening, and what must the operator do next."""

import asyncio
from collections.abc import Callable
from datetime import datetime, timedelta

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QWidget

from console.engine.events import Event, Progress
from console.engine.prompts import Prompt
from console.files import clock_text, format_quantity
from console.plan import Clerical, Origin
from console.plan.hazards import BURN_TEMPERATURE_C
from console.records.attachments import read_attachment
from console.records.entries import Alarm, Entry, MadeSafe, Outcome, StepStarted
from console.records.record import Sample
from console.session.session import Session
from ui.desktop.run import attention
from ui.desktop.run.alarms import AlarmBar
from ui.desktop.run.close_up import CloseUp
from ui.desktop.run.controls import Controls
from ui.desktop.run.readouts import Readouts
from ui.desktop.run.routine import RoutineCard
from ui.desktop.run.speed import SpeedBanner
from ui.desktop.run.step_card import StepCard
from ui.desktop.run.step_tree import WIDTH_PX, StepTree
from ui.desktop.widgets import Card, Label, Notice, column, row
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.fitting import Viewport
from ui.desktop.widgets.plots.sources import LiveSource
from ui.desktop.widgets.plots.timeline import Timeline
from ui.desktop.widgets.plots.view import Plots
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

_REFRESH_MS = 100
_LEAST_PLOT_PX = 72
_PLOTS_BESIDE_PX = 400
_LEAST_CARD_PX = 640
_ILLUSTRATED_CARD_PX = 820
_LEAST_MIDDLE_PX = 400
_NO_LIMIT_PX = 2**24 - 1
_PHOTOS = "Pictures (*.jpg *.jpeg *.png *.webp *.tif *.tiff *.bmp);;All files (*)"
_BURN = f"Hot: the specimen is above {format_quantity(BURN_TEMPERATURE_C, 'c', 2)} and can burn. Do not touch it."


class RunScreen(QWidget):
    def __init__(self, workspace: Workspace, session: Session, aside: QWidget | None = None) -> None:
        """`aside` has a fixed width and replaces the step tree. The caller must then place the tree elsewhere."""
        super().__init__()
        self._workspace, self.session, self._run = workspace, session, session.run
        header, plan = session.header, session.header.plan
        self._aside = aside
        self._unconfirmed = self._handed_over = False
        self._source = LiveSource(workspace, header.id, Timeline(header))
        self.banner = SpeedBanner(session) if header.simulated and not workspace.training else None
        self.alarms, self.burn = AlarmBar(workspace, self._run), Notice()
        self.tree, self.card, self.readouts = (
            StepTree(plan),
            StepCard(self._run, self._attach_for_prompt),
            Readouts(plan),
        )
        self.routine = RoutineCard(self._run, self._attach_for_prompt)
        self.plots = Plots([self._source], "Follow the run")
        self._close_up = CloseUp(self.plots)
        self._on_paper = all(isinstance(step, Clerical) for _, step in plan.leaves())
        self.controls = Controls(self._run, workspace.tell, lambda: workspace.spawn(self._attach("Photo", _PHOTOS)))
        self.elapsed = Label(role="large")
        source = "Lab procedure" if plan.origin is Origin.LAB else plan.standard
        name = " · ".join(filter(None, (source, f"{plan.clause} {plan.title}".strip(), header.specimen.id)))
        heading = Label(name, "heading")
        heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._plot_card = Card("", self.plots)
        self._plot_card.body.setContentsMargins(Space.XS, Space.S, Space.XS, Space.XS)
        self._middle = QWidget()
        self._plot_card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._shared = column(self.card, self._plot_card)
        self._shared.setStretchFactor(self._plot_card, 1)
        stack = column(self.readouts, self._shared, self.routine)
        stack.setStretchFactor(self._shared, 1)
        self._middle.setLayout(row(aside or self.tree, stack))
        # Only the middle scrolls, so that alarms and Stop stay in sight.
        self._viewport = Viewport(self._middle, self._least_middle)
        self._viewport.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        head = row(heading, self.elapsed, spacing=Space.L)
        head.setStretch(0, 1)
        page = column(head, self.alarms, self.burn, self._viewport, self.controls)
        page.setContentsMargins(Space.L, Space.S, Space.L, Space.M)
        page.setStretchFactor(self._viewport, 1)
        self.setLayout(column(*([self.banner] if self.banner else []), page, spacing=0))
        self.setAccessibleName(f"Run: {name}")
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        for entry in self._run.entries:
            self._note(entry)
        unsubscribe = self._run.subscribe(self._on_event)
        self.destroyed.connect(lambda: unsubscribe())

    def _on_event(self, event: Event) -> None:
        if type(event) is Sample:
            self._source.add(event)
            self.readouts.note(event)
        elif isinstance(event, Prompt):
            need = "needs you NOW" if event.urgent else "needs you"
            attention.call_operator(self, f"{self._run.bench.info.name} {need}", event.title)
        elif isinstance(event, Entry):
            self._note(event)
            if isinstance(event.body, Alarm):
                attention.call_operator(self, f"Alarm on {self._run.bench.info.name}", event.body.text)

    def _note(self, entry: Entry) -> None:
        self._source.timeline.add(entry)
        if isinstance(entry.body, StepStarted):
            self.tree.start(entry.body.path, entry.body.cycles)
            self._close_up.start(self._run.header.plan.leaf_at(entry.body.path), entry.t_s or 0.0)
            self.readouts.use(self._run.bench.info)
        elif isinstance(entry.body, MadeSafe):
            self._unconfirmed = bool(entry.body.unconfirmed)

    def refresh(self) -> None:
        run, progress = self._run, self._run.progress()
        tone = Tone.ACTIVE if not run.ended else Tone.GOOD if run.ended.outcome is Outcome.COMPLETED else Tone.DANGER
        self.tree.set(tone)
        asked = self.card.form
        self.card.set(progress)
        if self.card.form is not asked:
            self._viewport.verticalScrollBar().setValue(0)
        self.routine.refresh()
        latest = None if run.finished else run.latest
        self.readouts.set(latest, progress, self._source.signals, unconfirmed=self._unconfirmed)
        self._close_up.refresh(progress.t_s)
        self.controls.set(progress)
        self.alarms.refresh()
        self.elapsed.setText(self._time_text(progress))
        if progress.hot != bool(self.burn.text()):
            self.burn.set(_BURN if progress.hot else "", Tone.DANGER)
        if self.banner:
            self.banner.refresh()
        self._viewport.fit()
        self._share_room()
        over = run.finished and self.session not in self._workspace.sessions
        if over and self.isVisible() and not self.alarms.unacknowledged and not self._handed_over:
            self._handed_over = True
            self._workspace.show_record(run.header.id)

    def _time_text(self, progress: Progress) -> str:
        if self._run.ended:
            return clock_text(self._source.end_s)
        if not progress.remaining_s:
            return clock_text(progress.t_s)
        text = f"{clock_text(progress.t_s)} of about {format_quantity(progress.t_s + progress.remaining_s, 's')}"
        if self.session.station.simulation:
            return text
        now = datetime.now().astimezone()
        ends = (now + timedelta(seconds=progress.remaining_s)).astimezone()
        return f"{text} · ends {ends:{'%H:%M' if ends.date() == now.date() else '%Y-%m-%d %H:%M'}}"

    def _least_middle(self) -> QSize:
        """On a small display a prompt has its full height, or else there is room for the plots."""
        if self._viewport.height() >= _LEAST_MIDDLE_PX:
            return QSize(0, 0)
        if self.card.form:
            return QSize(0, self._others_height() + Space.S + self.card.wanted_height(self.card.width()))
        plots = 2 * Space.S + _LEAST_PLOT_PX * max(len(self.plots.panels), 3)
        return QSize(0, self._others_height() + self.card.heightForWidth(self.card.width()) + plots)

    def _others_height(self) -> int:
        return self.readouts.sizeHint().height() + (self.routine.height() + Space.S if self.routine.form else 0)

    def _share_room(self) -> None:
        """The plots go below the card, or else beside it, where they may take the place of the tree."""
        form, whole = self.card.form, self._middle.width()
        others, narrow = self._others_height(), not self._aside and whole < WIDTH_PX + _LEAST_CARD_PX
        beside_tree = whole if narrow else whole - (self._aside.width() if self._aside else WIDTH_PX) - Space.S
        wanted = self.card.wanted_height(beside_tree) if form else self.card.heightForWidth(beside_tree)
        below = self._middle.height() - others - 2 * Space.S - wanted >= _LEAST_PLOT_PX * max(len(self.plots.panels), 3)
        below = below and not self._on_paper
        illustration = form.illustration if form else self.card.illustration
        least = (_LEAST_CARD_PX if illustration.isHidden() else _ILLUSTRATED_CARD_PX) + Space.S + _PLOTS_BESIDE_PX
        beside = not below and not self._on_paper and (beside_tree if self._aside else whole) >= least
        if not self._aside:
            self.tree.setVisible(not narrow and (not beside or beside_tree >= least))
        self.readouts.setVisible(not self._on_paper)
        self._plot_card.setVisible(below or beside)
        self._shared.setDirection(QBoxLayout.Direction.LeftToRight if beside else QBoxLayout.Direction.TopToBottom)
        self._shared.setStretchFactor(self.card, 0 if below else 2)
        self._plot_card.setMinimumWidth(_PLOTS_BESIDE_PX if beside else 0)
        self.card.setMinimumHeight(wanted if form and below else 0)
        self.card.setMaximumHeight(wanted if form and below else _NO_LIMIT_PX)

    def _attach_for_prompt(self, title: str, then: Callable[[str], None]) -> None:
        async def attach() -> None:
            if name := await self._attach(title, "All files (*)"):
                then(name)

        self._workspace.spawn(attach())

    async def _attach(self, title: str, kinds: str) -> str | None:
        workspace = self._workspace
        if (path := await file_to_open(self.window(), title, kinds)) is None:
            return None
        started = (entry.body for entry in reversed(self._run.entries) if isinstance(entry.body, StepStarted))
        visit = next((body.visit for body in started), None)
        attached, data = await asyncio.to_thread(read_attachment, path, "", visit)
        if self._run.finished:
            await asyncio.to_thread(workspace.store.attach, self._run.header.id, attached, data, workspace.operator)
        else:
            self._run.attach(attached, data)
        workspace.tell(f"{attached.name} is in the record.")
        return attached.name

    def showEvent(self, event: QShowEvent) -> None:
        self.card.setFocus()
        self._timer.start()
        QTimer.singleShot(0, self, self.refresh)

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
