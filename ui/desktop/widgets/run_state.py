"""A run's state in a word."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Tone

if TYPE_CHECKING:  # The window opens sooner without the engine.
    from console.session.session import Session

REFRESH_MS = 250


def has_alarm(session: Session) -> bool:
    return bool(session.run.alarms)


def run_state(session: Session) -> Marked:
    run = session.run
    if run.alarms:
        return Marked("Alarm", Tone.DANGER)
    if run.prompts:
        return Marked("Needs you", Tone.WARNING)
    if run.ended or run.finished:
        return Marked("Ended", Tone.NEUTRAL)
    return Marked("Paused", Tone.WARNING) if run.progress().paused else Marked("Running", Tone.ACTIVE)
