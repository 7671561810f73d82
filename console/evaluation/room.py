"""Judges the room's temperature, over every step in which the specimen is not in a chamber."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.evaluation.evidence import THERMAL_EXCURSION_S, Evidence, band_row
from console.evaluation.outcome import Row
from console.evaluation.traces import Span
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Drop, Shock
from console.plan.needs import attests_the_room
from console.plan.outline import band_text
from console.records.answers import ROOM, answer_states
from console.records.gaps import logged_gap_s
from console.records.record import Column, Record
from instruments.roles import Signal

AMBIENT = "ambient"
ATTESTED_ROOM = "ambient-attested"
_WHAT = "Ambient temperature"
_GAP_S = 600.0


class Room:
    def __init__(self, record: Record, band_c: tuple[float, float]) -> None:
        self._record = record
        self._band_c = band_c
        self._missed: list[Row] = []
        self._seen_c: tuple[float, float] | None = None

    def note(self, evidence: Evidence) -> None:
        visit = evidence.visit
        for span in visit.spans:
            self._note_gaps(evidence, span)
            self._note_values(*evidence.values(Signal.AMBIENT, [span]), span[1])
        if isinstance(evidence.step, Shock | Drop):
            # These have no clock, and so no schedule of samples to keep.
            span = (visit.start_s, visit.end_s or visit.start_s)
            self._note_values(*evidence.values(Signal.AMBIENT, [span]), span[1])

    def rows(self) -> Iterator[Row]:
        required = band_text(self._band_c, "c")
        yield from self._missed
        if self._seen_c and not self._missed:
            yield Row(_WHAT, required, band_text(self._seen_c, "c"), True, id=AMBIENT)
        if attests_the_room(self._record.header.plan, self._record.benches):
            held = answer_states(self._record)[ROOM]
            found = {True: "attested", False: "the operator states that it was not", None: "not stated"}[held]
            says = "The operator states that the room left its temperature." if held is False else ""
            yield Row(_WHAT, required, found, held, attested=held is not None, id=ATTESTED_ROOM, says=says)

    def _note_gaps(self, evidence: Evidence, span: Span) -> None:
        channel = evidence.bench.channels.get(Signal.AMBIENT)
        if channel is None:
            return
        allowed_s = max(_GAP_S, 3 * evidence.visit.interval_s, 2 * (channel.entered_every_s or 0.0))
        marks_s = np.concatenate(([span[0]], evidence.values(Signal.AMBIENT, [span])[0], [span[1]]))
        if self._record.header.imported:
            allowed_s = max(allowed_s, logged_gap_s(np.diff(marks_s)))
        for at in np.flatnonzero(np.diff(marks_s) > allowed_s):
            from_s, to_s = float(marks_s[at]), float(marks_s[at + 1])
            found = f"not measured for {q(to_s - from_s, 's')} from {clock_text(from_s)}"
            says = "The room's temperature was not recorded for part of the test."
            row = Row(_WHAT, band_text(self._band_c, "c"), found, False, id=AMBIENT, says=says, span_s=(from_s, to_s))
            self._missed.append(row)

    def _note_values(self, t_s: Column, values: Column, end_s: float) -> None:
        if not len(values):
            return
        low_c, high_c = self._seen_c or (np.inf, -np.inf)
        self._seen_c = (min(float(values.min()), low_c), max(float(values.max()), high_c))
        row = band_row(_WHAT, "c", self._band_c, t_s, values, end_s, THERMAL_EXCURSION_S, mean=False, id=AMBIENT)
        if not row.held:
            warm, cold = values.max() > self._band_c[1], values.min() < self._band_c[0]
            how = " and ".join(word for word, found in (("too warm", warm), ("too cold", cold)) if found)
            self._missed.append(replace(row, says=f"The room was {how} for part of the test."))
