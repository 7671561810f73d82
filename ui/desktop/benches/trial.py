"""The connection test: which instruments answer, and what they read now. It switches nothing on."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from console.errors import InputError
from console.files import format_quantity, split_unit
from console.preflight.equipment import SIGNAL_WORDS
from console.session.survey import connected_briefly
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from instruments.roles import InstrumentError, Reading, Signal
from ui.desktop.benches.instruments import in_form_words
from ui.desktop.widgets import Button, Label, Notice, add, clear, column, panel, row
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

_INTERVAL_S = 0.5
_ACROSS = 4
_NO_VALUE = "—"


class Trial(QWidget):
    """Connects to the bench only while it is visible, so that it never keeps a run from starting."""

    def __init__(self, workspace: Workspace, checked: Callable[[], BenchConfig | None]) -> None:
        super().__init__()
        self._workspace, self._checked = workspace, checked
        self._task: asyncio.Task[None] | None = None
        self._stopping = asyncio.Event()
        self.figures: dict[Signal, Label] = {}
        self._start = Button("Connect", self.start, "primary", icon="play")
        self._stop = Button("Disconnect", self.stop, icon="stop")
        self.status, self._faults = Notice(), Notice()
        self._tiles, self._units = QGridLayout(), column(spacing=Space.S)
        self._tiles.setSpacing(Space.M)
        buttons = row(self._start, self._stop, None)
        self.setLayout(column(buttons, self.status, self._faults, self._tiles, self._units, spacing=Space.M))
        self._stop.hide()

    def start(self) -> None:
        if (self._task is None or self._task.done()) and (config := self._checked()):
            self._stopping.clear()
            self._task = self._workspace.spawn(self._watch(config))

    def stop(self) -> None:
        self._stopping.set()
        self.status.set("")

    def hideEvent(self, event: QHideEvent) -> None:
        self.stop()

    async def _watch(self, config: BenchConfig) -> None:
        self._start.hide()
        self._stop.show()
        self.status.set(f"Connecting to {config.name}…", Tone.ACTIVE)
        try:
            async with connected_briefly(config, f"the connection test of {config.name}") as bench:
                self._describe(bench.info)
                while not self._stopping.is_set():
                    self._show(await bench.meter.read())
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._stopping.wait(), max(_INTERVAL_S, config.fastest_interval_s))
            self.status.set("")
        except (InputError, InstrumentError) as error:
            self.status.set(in_form_words(str(error)))
        finally:
            # A value that is no longer live must not stay visible.
            self.figures = {}
            clear(self._tiles)
            clear(self._units)
            self._faults.set("")
            self._stop.hide()
            self._start.show()

    def _describe(self, info: BenchInfo) -> None:
        if info.kind is not BenchKind.REAL:
            self.status.set("Connected to the emulator. Runs here are marked as simulated.", Tone.SIMULATION)
        elif info.instruments:
            self.status.set("Connected. Compare these values with your own meter.", Tone.GOOD)
        else:
            self.status.set("This bench is worked wholly by hand, so there is nothing to connect to.", Tone.NEUTRAL)
        for place, (signal, channel) in enumerate(info.channels.items()):
            figure = Label("By hand", "large") if channel.entered_every_s else Label(_NO_VALUE, "figure")
            if not channel.entered_every_s:
                self.figures[signal] = figure
            tile = column(Label(SIGNAL_WORDS[signal].capitalize(), "muted"), figure, spacing=0, margin=Space.M)
            self._tiles.addWidget(panel(tile, "inset"), *divmod(place, _ACROSS))
            self._tiles.setColumnStretch(place % _ACROSS, 1)
        for each in info.instruments:
            due = f"calibration due {each.calibration_due}" if each.calibration_due else "no calibration date"
            words = Label(f"{each.identity} · {due}", "muted", wrap=True)
            add(self._units, column(Label(each.name, "strong"), words, spacing=0))

    def _show(self, reading: Reading) -> None:
        for signal, figure in self.figures.items():
            value = reading.values.get(signal)
            figure.setText(_NO_VALUE if value is None else format_quantity(value, split_unit(signal)[1] or "", 4))
        self._faults.set(in_form_words("\n".join(reading.faults)))
