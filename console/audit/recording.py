"""Stores a matched log as an ordinary record, or as the evidence for one step of another."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from console.audit.attestation import step_name
from console.audit.clocks import clock_departures
from console.audit.dates import day_of_test, overruled_text
from console.audit.header import header_for
from console.audit.matched import Match
from console.audit.quiet import air_signal
from console.audit.stretch import trace_of
from console.errors import InputError
from console.evaluation.conclusion import conclude
from console.files import clock_text
from console.files import format_quantity as q
from console.logs import Log, Segment
from console.logs.source import read_bytes
from console.plan import Hold, Move, Place
from console.plan.signals import name_of, unit_of
from console.records import entries
from console.records.database import storable
from console.records.entries import Attached, Body, Controlled, Entry, Notice, Outcome, RunEnded
from console.records.record import Column, Header, Record, Sample, Trace
from console.records.store import Store
from console.records.visits import visits_of
from instruments.roles import Signal

_ROWS_AT_ONCE = 131_072
"""Between transactions, a live run can write to the database."""


def record_audit(
    database: Path,
    log: Log,
    match: Match,
    operator: str,
    progress: Callable[[float, str], None] | None = None,
    tested: date | None = None,
) -> str:
    """Returns the id of the run, whose verdict is stated. It opens the database itself, as a worker process must.

    `tested` is the day of the test, for a log without dates.
    """
    attached, data = _original(log, "The log that this run was read from", None)
    table = _samples(log, match)
    header = _header(log, match, table, operator, tested)
    with Store(database) as store:
        store.create_run(header)
        store.attach(header.id, attached, data, operator)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            with store.growing(header.id) as growth:
                growth.add_samples(table[start : start + _ROWS_AT_ONCE])
            if progress:
                progress(start / len(table), "Storing")
        with store.growing(header.id) as growth:
            for t_s, body in _entries(log, match, tested):
                growth.add_entry(Entry(seq=growth.next_seq, t_s=t_s, at=header.started, operator=operator, body=body))
        conclude(store, header.id, operator)
    return header.id


def unstored_record(log: Log, match: Match, tested: date | None = None) -> Record:
    """The record that `record_audit` would store, without the attached file."""
    table = _samples(log, match)
    header, steps = _header(log, match, table, "nobody", tested), table[:, Sample._fields.index("step")]
    order = np.argsort(steps, kind="stable")
    numbers = steps[order]

    def samples_of(visit: int) -> Trace:
        return Trace.of(table[order[slice(*np.searchsorted(numbers, (visit, visit + 1)))]])

    made = [
        Entry(seq=seq, t_s=t_s, at=header.started, operator=header.operator, body=body)
        for seq, (t_s, body) in enumerate(_entries(log, match, tested), 1)
    ]
    return Record(header, made, samples_of)


def _header(log: Log, match: Match, table: Column, operator: str, tested: date | None = None) -> Header:
    known = {name: np.isfinite(column).any() for name, column in zip(Sample._fields, table.T, strict=True)}
    signals = [signal for signal in Signal if known[signal]]
    header = header_for(log, match.plan_as_run, match.specimen, signals, operator)
    return header.model_copy(update={"tested": day_of_test(log, match, tested)})


def attach_evidence(store: Store, run_id: str, number: int, log: Log, operator: str) -> Attached:
    """Attaches the file to a step, with a summary of what was read. The step is still judged by its own record."""
    if number not in (steps := steps_of(store, run_id)):
        raise InputError(f"That run has no step {number}; its steps are numbered from 1 to {max(steps, default=0)}.")
    attached, data = _original(log, f"Evidence for “{steps[number]}”: {summary_of(log)}", number)
    store.attach(run_id, attached, data, operator)
    return attached


def steps_of(store: Store, run_id: str) -> dict[int, str]:
    record = store.load(run_id)
    plan = record.header.plan
    return {visit.number: step_name(plan.leaf_at(visit.path), visit.cycles) for visit in visits_of(record.entries)}


def summary_of(log: Log) -> str:
    ranges = [
        f"{name_of(signal).lower()} {' to '.join(q(value, unit_of(signal), 4) for value in log.extremes(signal))}"
        for signal in log.measured
    ]
    return "; ".join([f"{log.rows} rows over {q(log.end_s, 's')}", *ranges, *["simulated"] * log.simulated])


def _original(log: Log, caption: str, visit: int | None) -> tuple[Attached, bytes]:
    try:
        data = read_bytes(log.path)
    except InputError as error:
        raise InputError(f"Cannot keep {log.path} with the run: {error}.") from None
    if hashlib.sha256(data).hexdigest() != log.sha256:
        raise InputError(f"{log.path} has changed since it was read; read it again, or work on a copy.")
    name, kind = storable(log.path.name), "application/octet-stream"
    return Attached(
        name=name, sha256=log.sha256, size_bytes=len(data), media_type=kind, caption=caption, visit=visit
    ), data


def _samples(log: Log, match: Match) -> Column:
    """Every row of the log. A row outside all steps gets step 0, or one more than the last step if it is later."""
    parts, row, in_chamber = [], 0, False

    def add(stop: int, visit: int) -> None:
        nonlocal row
        if stop > row:
            trace = trace_of(log, row, stop)
            columns: dict[str, Column] = {signal.value: values for signal, values in trace.signals.items()}
            columns |= {"t_s": trace.t_s, "step": np.full(len(trace), float(visit))}
            if in_chamber and air_signal(log) is Signal.AMBIENT:
                columns[Signal.CHAMBER], columns[Signal.AMBIENT] = trace[Signal.AMBIENT], trace[Signal.CHAMBER]
            parts.append(np.column_stack([columns[name] for name in Sample._fields]))
            row = stop

    for matched in match.steps:
        step = matched.position.step
        add(matched.stretch.first, 0)
        if isinstance(step, Hold | Move):
            in_chamber = isinstance(step, Hold) or step.to is Place.CHAMBER
        add(matched.stretch.stop, matched.number)
    add(log.rows, len(match.steps) + 1)
    return np.concatenate(parts)


def _entries(log: Log, match: Match, tested: date | None = None) -> Iterator[tuple[float, Body]]:
    decisions = "; ".join(f"{topic}: {words}" for topic, words in log.remarks.decisions.items())
    yield 0.0, Notice(text=f"How the log was read. {decisions}.")
    for warning in filter(None, [*log.remarks.warnings, overruled_text(log, match.specimen, tested)]):
        yield 0.0, Notice(text=warning)
    for number, span in sorted(match.corrections.items()):
        where = "nothing in the log" if span is None else " to ".join(map(clock_text, span))
        yield 0.0, Notice(text=f"The operator matched step {number} to {where}.")
    for departure in (*match.departures, *clock_departures(log, match, day_of_test(log, match, tested))):
        yield 0.0, entries.Departed(departure=departure)
    for matched in match.steps:
        visit, position, stretch = matched.number, matched.position, matched.stretch
        gaps_s = np.diff(log.t_s[stretch.first : stretch.stop])
        interval_s = float(np.median(gaps_s[gaps_s > 0])) if gaps_s.any() else 1.0
        started = entries.StepStarted(visit=visit, path=position.path, cycles=position.cycles, interval_s=interval_s)
        yield stretch.start_s, started
        for start_s, end_s in log.without_pauses(stretch.spans):
            yield start_s, Controlled(visit=visit, on=True)
            yield end_s, Controlled(visit=visit, on=False)
        if position.step.defines_test and (counted := counts_of(log, matched.segments, matched.parts)):
            yield stretch.end_s, Notice(text=f"“{matched.name}”: {counted}.")
        yield stretch.end_s, entries.StepEnded(visit=visit, end=stretch.end, results=stretch.results)
    last = match.steps[-1]
    if match.stopped:
        counted = counts_of(log, last.segments, last.parts)
        reason = f"In the log, “{last.name}” stops before it reaches its end" + (f": {counted}" if counted else "")
        yield last.stretch.end_s, RunEnded(outcome=Outcome.STOPPED, reason=reason)
    else:
        yield last.stretch.end_s, RunEnded(outcome=Outcome.COMPLETED, reason="The log was matched to the plan")


def counts_of(log: Log, segments: range | None, parts: Sequence[Segment] = ()) -> str:
    """The integral of the current beside the cycler's own counter."""
    parts = parts or [log.segments[index] for index in segments or ()]
    if len({part.kind for part in parts if part.capacity_ah}) != 1:
        return ""
    counted = [part.cycler_ah for part in parts if part.cycler_ah is not None]
    beside = f" (the cycler counted {q(sum(counted), 'ah', 4)})" if counted else ""
    return f"{q(sum(part.capacity_ah for part in parts), 'ah', 4)}{beside}"
