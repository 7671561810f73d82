"""What the plots show of a match that is not stored yet."""

from collections.abc import Callable

import numpy as np

from console.audit.preview import Preview
from ui.desktop.widgets.plots.envelope import Envelope
from ui.desktop.widgets.plots.regions import Region, RegionKind, miss_regions
from ui.desktop.widgets.plots.timeline import Timeline


class PreviewSource:
    label, revision = "", 0

    def __init__(self, preview: Preview) -> None:
        t_s, low, high = preview.outline
        self._envelope = Envelope(t_s, low.astype(np.float32), high.astype(np.float32))
        self.end_s, self.signals = float(t_s.max(initial=0)), self._envelope.signals()
        self.timeline = Timeline(preview.header, preview.entries)
        if len(t_s) > 1:
            self.timeline.gap_s = max(self.timeline.gap_s, 3 * float(np.median(np.diff(t_s))))

    def watch(self, on_arrival: Callable[[], object]) -> None:
        """Everything is in memory already."""

    def envelope(self, start_s: float, end_s: float, width_s: float) -> Envelope:
        return self._envelope.between(start_s, end_s).merged(width_s)


def step_key(number: int | str) -> str:
    return f"step {number}"


def match_regions(preview: Preview) -> list[Region]:
    steps = [
        Region(
            step_key(one.number), (one.stretch.start_s, one.stretch.end_s), f"{one.number} {one.name}", RegionKind.STEP
        )
        for one in preview.match.steps
        if one.found
    ]
    unmatched = [
        Region("", part.span_s, f"Unmatched {part.words}", RegionKind.UNMATCHED_CURRENT)
        if part.kinds
        else Region("", part.span_s, "Unmatched", RegionKind.UNMATCHED)
        for part in preview.unmatched
    ]
    return [*steps, *unmatched, *miss_regions(preview.places)]
