"""One reader for every log: it decides what it can from the file, lists its decisions, and asks about the rest."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from console.errors import InputError
from console.files import format_quantity as q
from console.logs import clock, figures
from console.logs.columns import Assigned, assign, candidates_for, clock_of
from console.logs.layout import SEPARATORS, Table, is_data, tables_of
from console.logs.log import Log, Pause, Rating, Remarks, Segment
from console.logs.mapping import ColumnMapping, Unclear
from console.logs.overruled import overruled_columns, restored
from console.logs.pauses import Compared, compare_clocks, with_pauses, without_summer_time
from console.logs.quantities import COUNTERS, SIGNALS, TIMES, UNITS, Q, Quantity
from console.logs.rows import RowReader, Rows
from console.logs.segments import Codes, segments_of
from console.logs.sign import signed, stated_directions
from console.logs.source import read_bytes, sheets_of
from console.logs.vendors import PLAIN
from console.logs.wall_clock import stated_beginnings, wall_clock_of
from console.records.record import Column

_PREVIEW_ROWS = 30
_SAMPLE_ROWS = 400
_DEAD_ROWS = 20
_LIKELY_MILLIVOLTS = 1000.0
_COUNTER_AGREEMENT = 0.005

Progress = Callable[[float, str], None]


@dataclass
class Preview:
    """The top of the table, and the columns that could be assigned."""

    lines: int = 0
    sheets: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    columns: dict[Quantity, Assigned] = field(default_factory=dict)


class Examined(NamedTuple):
    preview: Preview
    log: Log | None
    problem: str
    """What the user must specify before the log can be read."""


def read_log(path: Path | str, mapping: ColumnMapping | None = None, progress: Progress | None = None) -> Log:
    """Raises `InputError`, which names the options that resolve anything ambiguous."""
    try:
        return _read(Path(path), mapping or ColumnMapping(), Preview(), progress or (lambda *_: None))
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}.") from None


def examine(path: Path, mapping: ColumnMapping, progress: Progress | None = None) -> Examined:
    """Like `read_log`, but an ambiguous log comes back as a preview."""
    preview = Preview()
    try:
        return Examined(preview, _read(path, mapping, preview, progress or (lambda *_: None)), "")
    except Unclear as unclear:
        return Examined(preview, None, f"{unclear.problem[:1].upper()}{unclear.problem[1:]}.")
    except InputError as error:
        if preview.headings:
            return Examined(preview, None, f"Cannot read it with these settings: {error}.")
        raise InputError(f"Cannot read {path}: {error}.") from None


def _read(path: Path, mapping: ColumnMapping, preview: Preview, progress: Progress, *, compare: bool = True) -> Log:
    data = read_bytes(path)
    sha256, (sheets, encoding) = hashlib.sha256(data).hexdigest(), sheets_of(data)
    del data
    preview.sheets = [sheet.name for sheet in sheets if sheet.name]
    preview.lines = sum(len(sheet.lines) for sheet in sheets)
    tables = tables_of(sheets, mapping.sheet)
    table, remarks = tables[0], Remarks()
    top = map(table.cells, table.sheet.lines[table.first : table.first + 3 * _PREVIEW_ROWS])
    top_rows = [row for row in top if is_data(row) and not (table.nested and any(row[:2]))][:_PREVIEW_ROWS]
    preview.headings, preview.rows = [heading.text for heading in table.headings], top_rows
    columns, problems = assign(table.headings, table.vendor, mapping, remarks)
    preview.columns = columns
    if problems:
        raise problems[0]
    _find_time_of_day(columns, top_rows)
    _note_unused(table, columns, remarks)
    spread = table.sample(_SAMPLE_ROWS) or top_rows
    if not spread:
        raise InputError("it has headings, but no rows of readings; export the records")
    places = [column.place for quantity, column in columns.items() if quantity in UNITS]
    cells = (cell for row in spread for place, cell in enumerate(row) if place in places or len(spread) < 50)
    mark = {"point": ".", "comma": ","}.get(mapping.decimal or "") or figures.decimal_mark(cells, table.separator)
    _describe(tables, encoding, mark, remarks)
    timer = clock_of(columns, table.vendor)
    rows = RowReader(columns, timer, [*top_rows, *spread], mark, remarks).read(
        tables, lambda done: progress(done, "Reading")
    )
    proved = None
    if timer is Q.TIME and columns[timer].unit is None and rows.styles[timer] is figures.Style.NUMBER:
        proved = clock.unit_from_evidence(rows, columns, spread, mark)
    unit = proved[0] if proved else columns[timer].unit or mapping.units.get(Q.TIME)
    values = _in_si(rows, columns, table, timer, unit if unit in UNITS[Q.TIME] else None, remarks)
    if proved:
        remarks.decisions[timer] += f", as {proved[1]} shows"
        columns[timer] = columns[timer]._replace(unit=unit)
    in_volts = Q.VOLTAGE in values and Q.VOLTAGE not in mapping.units and columns[Q.VOLTAGE].unit == "V"
    if in_volts and (usual_v := float(np.nanmedian(values[Q.VOLTAGE]))) > _LIKELY_MILLIVOLTS:
        raise Unclear(f"its voltage is about {usual_v:.0f}, which may be millivolts", "--unit voltage=mV|V")
    if any(values[Q.TIME][join] < values[Q.TIME][join - 1] for join in rows.joins if 0 < join < len(rows.lines)):
        names = ", ".join(one.sheet.name for one in tables)
        raise Unclear(f"the sheets {names} hold different tests", "--sheet NAME")
    log = _assembled(path, sha256, table, rows, values, columns, mapping, remarks)
    if not (compare and mapping.columns):
        return log
    return _with_overruled(log, table, columns, mapping, [*top_rows, *spread], progress)


def _with_overruled(
    log: Log,
    table: Table,
    columns: Mapping[Quantity, Assigned],
    mapping: ColumnMapping,
    sample: Sequence[Sequence[str]],
    progress: Progress,
) -> Log:
    """Reads the file again if the mapping drops or replaces a column that the reader recognises."""
    dates = candidates_for(table.headings, table.vendor, set()).get(Q.DATE, [])
    clock_columns = {Q.DATE: Assigned(dates[0], None)} if dates else {}
    _find_time_of_day(clock_columns, sample)
    time_of_day = clock_columns[Q.TIME_OF_DAY].place if Q.TIME_OF_DAY in clock_columns else None
    if not (overruled := overruled_columns(table, columns, time_of_day)):
        return log
    try:
        other = _read(log.path, restored(mapping, columns, overruled), Preview(), progress, compare=False)
        overruled = [one for one in overruled if one.quantity in other.remarks.decisions]
    except InputError:
        other = None
        overruled = [one for one in overruled if any(any(row[one.place : one.place + 1]) for row in sample)]
    log.remarks.warnings += [
        f"“{one.heading}” is recognised as the {one.quantity}. Not using it for that is a deviation in an audit."
        for one in overruled
        if not one.guessed
    ]
    return replace(log, overruled=overruled, as_recognised=other if overruled else None)


def _find_time_of_day(columns: dict[Quantity, Assigned], rows: Sequence[Sequence[str]]) -> None:
    """Beside a test time, a wall clock may take two columns: the day, and then the time of day."""
    if Q.DATE not in columns or Q.TIME_OF_DAY in columns:
        return
    place = columns[Q.DATE].place
    pairs = [row[place : place + 2] for row in rows if len(row) > place + 1]
    is_free = all(column.place != place + 1 for column in columns.values())
    only_days = not any(":" in day for day, _ in pairs)
    if is_free and only_days and figures.style_of(time for _, time in pairs) is figures.Style.CLOCK:
        columns[Q.TIME_OF_DAY] = columns[Q.DATE]._replace(place=place + 1)


def _note_unused(table: Table, columns: Mapping[Quantity, Assigned], remarks: Remarks) -> None:
    used = {column.place for column in columns.values()}
    unused = [f"“{one.text}”" for place, one in enumerate(table.headings) if one.text and place not in used]
    if table.vendor is not PLAIN:
        remarks.warnings += [f"No column gives the {one}." for one in (Q.VOLTAGE, Q.CURRENT) if one not in columns]
    elif unused:
        remarks.warnings.append(f"These columns were not used: {', '.join(unused[:20])}.")


def _describe(tables: Sequence[Table], encoding: str, mark: str, remarks: Remarks) -> None:
    table, decisions = tables[0], remarks.decisions
    decisions["format"] = table.vendor.name + (", with cycle and step lines between the records" * table.nested)
    decisions["encoding"] = encoding
    if table.sheet.name:
        decisions["sheet"] = ", ".join(one.sheet.name for one in tables)
    else:
        decisions["separator"] = SEPARATORS[table.separator]
    decisions["decimal mark"] = "point" if mark == "." else "comma"
    decisions["headings"] = "none" if table.header is None else f"line {table.header + 1}"


def _in_si(
    rows: Rows,
    columns: Mapping[Quantity, Assigned],
    table: Table,
    timer: Quantity,
    time_unit: str | None,
    remarks: Remarks,
) -> dict[Quantity, Column]:
    values: dict[Quantity, Column] = {}
    for quantity in sorted(rows.values.keys() & columns.keys(), key=lambda one: (one is not timer, list(Q).index(one))):
        written, heading, words = rows.values[quantity], table.headings[columns[quantity].place], ""
        if quantity is not timer and np.isnan(written).all():
            if quantity in SIGNALS:
                remarks.warnings.append(f"“{heading.text}” is a dead channel: it has no readings.")
            continue
        if quantity in TIMES or quantity is timer:
            known = columns[quantity].unit or time_unit or rows.styles[quantity] is figures.Style.CLOCK
            if quantity is Q.STEP_TIME and quantity is not timer and not known:
                continue
            values[quantity], words = clock.seconds_of(quantity, rows, columns, table, time_unit)
        elif quantity in UNITS:
            words = columns[quantity].unit or ""
            values[quantity] = written * UNITS[quantity][words].factor + UNITS[quantity][words].offset
        elif quantity not in (Q.DATE, Q.TIME_OF_DAY):
            values[quantity] = written
        remarks.decisions[quantity.value] = f"“{heading.text}”" + (f" in {words}" if words else "")
    if not values.keys() & SIGNALS.keys():
        raise InputError("none of its signals has a single reading; check the columns and the decimal mark")
    if timer is Q.STEP_TIME:
        values[Q.TIME] = clock.summed(values[timer], rows.values.get(Q.STEP))
        remarks.decisions["time"] = "the sum of the steps' own times"
    elif timer is Q.DATE:
        values[Q.TIME] = values.pop(timer)
        remarks.warnings.append("The log has only a wall clock, which jumps if it is set or the clocks change.")
    return values | ({Q.STEP: rows.values[Q.STEP]} if table.nested else {})


def _assembled(
    path: Path,
    sha256: str,
    table: Table,
    rows: Rows,
    values: dict[Quantity, Column],
    columns: Mapping[Quantity, Assigned],
    mapping: ColumnMapping,
    remarks: Remarks,
) -> Log:
    for quantity in values.keys() & {Q.FORCE, Q.DISPLACEMENT}:
        if -np.nanmin(values[quantity]) > np.nanmax(values[quantity]):
            values[quantity] = -values[quantity]
            remarks.decisions[quantity] += ", reversed so that pressing is positive"
    _warn_of_dead_channels(values, columns, table, remarks)
    apart = _set_apart(values, columns, remarks)
    timed = np.isfinite(values[Q.TIME])
    if not timed.any():
        raise InputError("its time column is empty; choose another")
    lost = ~timed & np.any([np.isfinite(values[one]) for one in values if one in SIGNALS] or [timed], axis=0)
    if lost.any():
        raise InputError(f"line {rows.lines[lost][0]} has readings, but no time; correct or delete that line")
    wall = wall_clock_of(rows, values[Q.TIME])
    wall = wall and wall.of_rows(timed)
    values, lines = {quantity: column[timed] for quantity, column in values.items()}, rows.lines[timed]
    written_s = values[Q.TIME]
    if wall and np.array_equal(wall.readings_s[0], written_s):
        written_s = without_summer_time(wall, written_s)
    reversals, t_s = np.flatnonzero(np.diff(written_s) < 0) + 1, clock.made_monotonic(written_s)
    if len(reversals):
        row = reversals[0]
        remarks.warnings.append(
            f"Time runs backwards in {len(reversals)} of the rows, first in line {lines[row]}, by "
            f"{q(float(written_s[row - 1] - written_s[row]), 's')}. Every row is kept, in the file's order."
        )
    steps = _steps(values)
    stated = stated_directions(values[Q.STATE], rows.labels) if Q.STATE in values else np.zeros_like(steps)
    if Q.CURRENT in values:
        values[Q.CURRENT] = signed(values[Q.CURRENT], values.get(Q.VOLTAGE), stated, steps, mapping.sign, remarks)
    restarts = reversals[written_s[reversals] <= written_s[0]]
    restarts = restarts[np.diff(t_s - written_s)[restarts - 1] > np.diff(written_s).max(initial=0)]
    compared = compare_clocks(t_s, values.get(Q.STEP_TIME), steps, wall)
    t_s, segments, pauses = with_pauses(segments_of(compared.running_s, values, stated, steps, restarts), compared)
    remarks.warnings += [*compared.warnings, *_pause_warnings(pauses, lines)]
    _warn_of_counter(segments, values, remarks)
    origin_s = min([segments[0].start_s, *(float(times_s[0]) for times_s, _ in apart.values())])
    return Log(
        path=path,
        sha256=sha256,
        format=table.vendor.name,
        duration_s=float(written_s[-1] - written_s[0]),
        t_s=t_s - origin_s,
        signals={SIGNALS[quantity]: column for quantity, column in values.items() if quantity in SIGNALS},
        apart={SIGNALS[quantity]: (times_s - origin_s, column) for quantity, (times_s, column) in apart.items()},
        reversals=reversals.tolist(),
        segments=[one._replace(start_s=one.start_s - origin_s, end_s=one.end_s - origin_s) for one in segments],
        times_its_steps=Q.STEP_TIME in values,
        simulated=any(heading.key == Q.SIMULATED for heading in table.headings),
        remarks=remarks,
        pauses=[Pause(one.start_s - origin_s, one.end_s - origin_s, one.row) for one in pauses],
        began=(wall and wall.beginnings(t_s - origin_s)) or stated_beginnings(table.sheet.lines[: table.first]),
        clock_conflict=compared.conflict,
        segments_for=partial(_segments_for, values, (stated, steps, restarts), compared, origin_s),
    )


def _segments_for(
    values: dict[Quantity, Column],
    codes: tuple[Codes, Codes, Codes],
    compared: Compared,
    origin_s: float,
    rating: Rating,
) -> list[Segment]:
    _, segments, _ = with_pauses(segments_of(compared.running_s, values, *codes, rating), compared)
    return [one._replace(start_s=max(one.start_s - origin_s, 0.0), end_s=one.end_s - origin_s) for one in segments]


def _pause_warnings(pauses: Sequence[Pause], lines: Codes) -> list[str]:
    if not pauses:
        return []
    longest = max(pauses, key=lambda one: one.end_s - one.start_s)
    count = f"{len(pauses)} pauses, the longest" if len(pauses) > 1 else "a pause"
    length = q(longest.end_s - longest.start_s, "s")
    return [
        f"The log's clocks show {count} of {length}, before line {lines[longest.row]}. No current is counted in it."
    ]


def _set_apart(
    values: dict[Quantity, Column], columns: Mapping[Quantity, Assigned], remarks: Remarks
) -> dict[Quantity, tuple[Column, Column]]:
    """Takes the signals that have their own clock out of `values`."""
    if (t_s := values.pop(Q.SECOND_TIME, None)) is None:
        return {}
    timed, place = np.isfinite(t_s), columns[Q.SECOND_TIME].place
    own = [quantity for quantity in SIGNALS if quantity in values and columns[quantity].place > place]
    if own:
        remarks.warnings.append(f"The {' and the '.join(own)} has a clock of its own, which may be offset.")
    if (np.diff(t_s[timed]) < 0).any():
        remarks.warnings.append("The second time column runs backwards. Every row is kept, in the file's order.")
    return {quantity: (clock.made_monotonic(t_s[timed]), values.pop(quantity)[timed]) for quantity in own}


def _steps(values: Mapping[Quantity, Column]) -> Codes:
    """Counts from 1 where the log marks its steps, and is zero where it does not."""
    begins = np.zeros(len(values[Q.TIME]), dtype=np.bool_)
    if Q.STEP in values:
        begins[1:] |= np.diff(values[Q.STEP]) != 0
    if Q.STEP_TIME in values:
        step_s, t_s = values[Q.STEP_TIME], values[Q.TIME]
        falls = step_s[1:] < step_s[:-1] / 2
        # A row that marks a pause may have no step time, which continues in the next row.
        falls[:-1] &= ~(np.diff(step_s)[1:] > 2 * np.abs(np.diff(t_s)[1:]) + 1)
        begins[1:] |= falls
    return np.cumsum(begins, dtype=np.int64) + int(begins.any())


def _warn_of_dead_channels(
    values: Mapping[Quantity, Column], columns: Mapping[Quantity, Assigned], table: Table, remarks: Remarks
) -> None:
    for quantity in (one for one in SIGNALS if one in values):
        column, heading = values[quantity], table.headings[columns[quantity].place].text
        known = np.flatnonzero(np.isfinite(column))
        timer = Q.SECOND_TIME if Q.SECOND_TIME in values else Q.TIME
        rows = min(np.isfinite(values[timer]).sum(), np.isfinite(values[Q.TIME]).sum())
        if len(known) >= _DEAD_ROWS and np.ptp(column[known]) == 0 and (quantity is not Q.CURRENT or not column[0]):
            remarks.warnings.append(f"“{heading}” may be a dead channel: it reads {column[known[0]]:g} throughout.")
        if len(known) < rows:
            remarks.warnings.append(f"“{heading}” has no value in {rows - len(known)} of {rows} rows.")


def _warn_of_counter(segments: Sequence[Segment], values: Mapping[Quantity, Column], remarks: Remarks) -> None:
    largest = max(segments, key=lambda segment: segment.capacity_ah)
    if largest.cycler_ah is None or not values.keys() & set(COUNTERS):
        return
    if abs(largest.capacity_ah - largest.cycler_ah) > _COUNTER_AGREEMENT * largest.capacity_ah:
        remarks.warnings.append(
            f"In the largest {largest.kind}, the current sums to {largest.capacity_ah:.5g} Ah, but the cycler counted "
            f"{largest.cycler_ah:.5g} Ah. Sparse rows or a wrong unit can cause that."
        )
