"""Envelopes of a growing run at several widths, in bounded memory."""

import math

from ui.desktop.widgets.plots.envelope import Envelope

WIDTHS_S = (0.0, 2.0, 16.0, 128.0, 1024.0, 8192.0)
"""The first keeps every sample."""
MAX_SLICES = 2**17
"""This is 9 MB for each width. A full level forgets its older half, which the wider levels still cover."""


class _Level:
    def __init__(self, width_s: float, max_slices: int) -> None:
        self.width_s = width_s
        self.whole_from_s = -math.inf
        self._max_slices = max_slices
        self._room = Envelope.blank()
        self._used = 0

    @property
    def held(self) -> Envelope:
        return self._room.cut(0, self._used)

    def extend(self, new: Envelope) -> None:
        if self.width_s and self._used:
            # The last slice may still be filling.
            self._used -= 1
            new = Envelope.joined([self._room.cut(self._used, self._used + 1), new]).merged(self.width_s)
        if self._used + len(new.t_s) > len(self._room.t_s):
            new = Envelope.joined([self.held, new])
            if len(new.t_s) > self._max_slices:
                new = new.cut(-self._max_slices // 2)
                self.whole_from_s = float(new.t_s[0])
            self._room, self._used = Envelope.blank(min(2 * len(new.t_s), self._max_slices)), 0
        free = self._room.cut(self._used, self._used + len(new.t_s))
        free.t_s[:], free.low[:], free.high[:] = new
        self._used += len(new.t_s)


class Pyramid:
    def __init__(self, max_slices: int = MAX_SLICES) -> None:
        self._levels = [_Level(width_s, max_slices) for width_s in WIDTHS_S]

    def extend(self, new: Envelope) -> None:
        """`new` follows all that came before."""
        for level in self._levels:
            new = new.merged(level.width_s)
            level.extend(new)

    def detailed_from_s(self, width_s: float) -> float:
        """Before this time, slices this narrow have been forgotten."""
        return min(level.whole_from_s for level in self._levels if level.width_s <= width_s)

    def envelope(self, start_s: float, end_s: float, width_s: float) -> Envelope:
        """Returns slices of this width, or wider ones where the detail has been forgotten."""
        return self._level(start_s, width_s).held.between(start_s, end_s).merged(width_s)

    def _level(self, start_s: float, width_s: float) -> _Level:
        whole = [level for level in self._levels if level.whole_from_s <= start_s] or self._levels[-1:]
        return next((level for level in reversed(whole) if level.width_s <= width_s), whole[0])
