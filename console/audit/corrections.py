"""Corrections of a match, as people type them."""

import re

from console.audit.stretch import Span
from console.errors import InputError
from console.logs import Log

_SEGMENTS = re.compile(r"(\d{1,7})(?:\s*[-–]\s*(\d{1,7}))?")
_TIME = r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)"
_TIMES = re.compile(rf"{_TIME}\s*[-–]\s*{_TIME}")
FORMS = "a segment (5), segments (5-6), times (0:10:00-1:10:00) or none"


def parse_correction(text: str, log: Log) -> Span | None:
    text = text.strip().lower()
    if text == "none":
        return None
    if found := _SEGMENTS.fullmatch(text):
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1 <= first <= last <= len(log.segments):
            raise InputError(f"“{text}” is not among the log's segments, which run from 1 to {len(log.segments)}.")
        return log.segments[first - 1].start_s, log.segments[last - 1].end_s
    if found := _TIMES.fullmatch(text):
        start_s, end_s = (3600 * int(found[at]) + 60 * int(found[at + 1]) + float(found[at + 2]) for at in (1, 4))
        if start_s < end_s:
            return start_s, end_s
    raise InputError(f"Cannot match a step to “{text}”; give {FORMS}.")
