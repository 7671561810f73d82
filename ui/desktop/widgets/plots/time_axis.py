"""Run time as h:mm:ss."""

import math

from console.files import clock_text

_SPACINGS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY_S = 86400


def time_ticks(start_s: float, end_s: float, most: int) -> list[tuple[float, str]]:
    """Round times and their labels."""
    least_s = (end_s - start_s) / max(most, 1)
    spacing = next((s for s in _SPACINGS_S if s >= least_s), None) or _DAY_S * math.ceil(least_s / _DAY_S)
    counts = range(max(math.ceil(start_s / spacing), 0), math.floor(end_s / spacing) + 1)
    return [(count * spacing, clock_text(count * spacing, int(spacing < 1))) for count in counts]
