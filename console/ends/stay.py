"""INT-8: a short circuit whose current has collapsed stays on after it would have ended."""

from collections.abc import Mapping

from console.ends.electrical import CUT_FRACTION
from console.ends.smoothing import Detector, Lag, Lasting, MovingMean
from console.plan import End
from console.records.record import Sample

_SETTLED_V_PER_CELL = 0.1
_SETTLED_OVER_S = 1800.0


class Stay:
    def __init__(self, ends: Mapping[End, Detector], stay_s: float, cells: int, it_a: float) -> None:
        self._ends = ends
        self._settled_v = _SETTLED_V_PER_CELL * cells
        self._stayed = Lasting(stay_s)
        self._mean, self._lag = MovingMean(10.0), Lag(_SETTLED_OVER_S)
        # A fuse can open before the first sample. The current that it cut was at least this.
        self._peak_a = it_a
        self._current_a = 0.0
        self._staying = self._settled = False
        self._met: End | None = None

    def detectors(self) -> dict[End, Detector]:
        """They replace the step's own detectors. The first one updates the state for all."""

        def gate(end: End) -> Detector:
            return lambda _sample: self._met is end

        return {End.STAYED: self._feed, **{end: gate(end) for end in self._ends}}

    def _feed(self, sample: Sample) -> bool:
        if sample.current_a is not None:
            self._current_a = abs(sample.current_a)
            self._peak_a = max(self._peak_a, self._current_a)
        if sample.voltage_v is not None:
            voltage_v = self._mean.add(sample.t_s, sample.voltage_v)
            then = self._lag.add(sample.t_s, voltage_v)
            self._settled = then is not None and then[0] - voltage_v < self._settled_v
        if not self._staying:
            self._met = next(
                (end for end, met in [(end, detect(sample)) for end, detect in self._ends.items()] if met), None
            )
            if self._met and self._current_a < CUT_FRACTION * self._peak_a:
                self._staying, self._met = True, None
        return self._stayed(sample.t_s, self._staying and (self._settled or self._stayed.since_s is not None))
