"""A run's lines and its progress bar, written from a thread so that a blocked terminal never blocks the run."""

from concurrent.futures import ThreadPoolExecutor
from typing import Self

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar

from console.engine.events import Progress
from console.files import format_quantity, split_unit
from console.records.record import Sample
from instruments.roles import Signal
from ui.cli.output import messages_console, plain

_EXTRAS = {Signal.CHAMBER: "air ", Signal.FORCE: "", Signal.DISPLACEMENT: "", Signal.PRESSURE: ""}


def _readings(sample: Sample) -> str:
    always = ((sample.voltage_v, "v", 4), (sample.current_a, "a", 3), (sample.temperature_c, "c", 3))
    extras = (
        name + format_quantity(value, split_unit(signal)[1] or "")
        for signal, name in _EXTRAS.items()
        if (value := getattr(sample, signal)) is not None
    )
    return "  ".join([*(format_quantity(*reading) for reading in always), *extras])


class Display:
    def __init__(self) -> None:
        self._console = messages_console()
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="display")
        self._drawing = self._writer.submit(self._live.stop)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hide_progress()
        self._writer.shutdown()

    def line(self, text: str, style: str = "") -> None:
        self._writer.submit(self._console.print, plain(text, style), soft_wrap=True)

    def question(self, text: str) -> None:
        self.hide_progress()
        self._writer.submit(self._console.print, plain(f"{text} "), soft_wrap=True, end="")

    def bell(self) -> None:
        self._writer.submit(self._console.bell)

    def alarm(self, text: str) -> None:
        self.bell()
        self.line(text, "bold white on red")

    def progress(self, progress: Progress, sample: Sample | None) -> None:
        if self._console.is_terminal and self._drawing.done():
            self._drawing = self._writer.submit(self._draw, progress, sample)

    def hide_progress(self) -> None:
        self._writer.submit(self._live.stop)

    def _draw(self, progress: Progress, sample: Sample | None) -> None:
        parts = [
            "PAUSED" if progress.paused else "",
            _readings(sample) if sample else "",
            progress.status,
            f"about {format_quantity(round(progress.remaining_s), 's')} left",
        ]
        bar = ProgressBar(total=progress.t_s + progress.remaining_s or 1, completed=progress.t_s, width=60)
        self._live.update(Group(plain(" · ".join(filter(None, parts))), bar))
        self._live.start()
        self._live.refresh()
