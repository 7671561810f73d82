"""Describes a log's segments and a match, for both front ends."""

from console.audit.matched import Matched
from console.audit.recording import counts_of
from console.files import clock_text
from console.files import format_quantity as q
from console.logs import Kind, Log, Segment
from console.plan import Clerical, End

SEGMENT_HEADINGS = ("Segment", "Kind", "From", "Lasts", "Mean current", "End voltage", "Integral", "Cycler's counter")


def segment_cells(number: int, segment: Segment) -> list[str]:
    flows = segment.kind is not Kind.REST
    return [
        str(number),
        segment.kind.value,
        clock_text(segment.start_s),
        q(segment.duration_s, "s"),
        q(segment.mean_a, "a") if flows else "",
        q(segment.end_v, "v", 4),
        _charge_text(segment.capacity_ah) if flows else "",
        _charge_text(segment.cycler_ah) if flows else "",
    ]


def _charge_text(charge_ah: float | None) -> str:
    return f"{charge_ah * 1e6:.4g} µAh" if charge_ah and abs(charge_ah) < 1e-5 else q(charge_ah, "ah", 4)


def is_listed(matched: Matched) -> bool:
    """Bookkeeping and findings need nothing from the log."""
    return matched.position.step.kind not in ("check", "keep", "inspect", "move")


def evidence_text(matched: Matched, log: Log) -> str:
    stretch, segments = matched.stretch, matched.segments
    if not matched.found and stretch.spans:
        return f"{clock_text(stretch.start_s)} to {clock_text(stretch.end_s)}, needs attesting"
    if not matched.found:
        return "needs attesting" if isinstance(matched.position.step, Clerical) else "not in the log"
    parts = [f"{clock_text(stretch.start_s)} to {clock_text(stretch.end_s)}", counts_of(log, segments, matched.parts)]
    if segments:
        parts.insert(
            0, f"segment {segments.stop}" if len(segments) == 1 else f"segments {segments.start + 1}-{segments.stop}"
        )
    return ", ".join(filter(None, [*parts, "stops short" * (stretch.end is End.STOPPED)]))
