"""Keeps the plots on a quick step, which would be too narrow to see at the end of a run of many hours."""

from console.plan import Crush, Leaf, Profile, Short
from ui.desktop.widgets.plots.view import Plots

_BEFORE_S = 5.0
_FIRST_SPAN_S = 60.0


class CloseUp:
    """It stops following for the rest of the step as soon as the operator moves the plots."""

    def __init__(self, plots: Plots) -> None:
        self._plots = plots
        self._start_s: float | None = None
        self._span_s: tuple[float, float] | None = None

    def start(self, step: Leaf, t_s: float) -> None:
        """Call for every step that starts."""
        if self._is_shown():
            self._plots.follow()
        quick = isinstance(step, Crush | Short) or (isinstance(step, Profile) and step.pulse)
        self._start_s = max(t_s - _BEFORE_S, 0.0) if quick and self._plots.following else None
        self._span_s = None

    def refresh(self, now_s: float) -> None:
        if self._start_s is None:
            return
        if self._span_s is None or (self._is_shown() and now_s > self._span_s[1]):
            self._plots.look_at(self._start_s, self._start_s + max(_FIRST_SPAN_S, 1.5 * (now_s - self._start_s)))
            self._span_s = self._plots.span_s

    def _is_shown(self) -> bool:
        return not self._plots.following and self._plots.span_s == self._span_s
