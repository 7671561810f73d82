"""The database of runs and specimens."""

import json
import math
import sqlite3
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from console.errors import InputError
from console.records.bulk import read_floats, read_plain
from console.records.database import Database, query, storable, table_of
from console.records.entries import Attached, Body, Entry, Verdict
from console.records.errors import RecordError
from console.records.extremes import Envelope, read_envelope
from console.records.format_1 import with_ids
from console.records.growth import Growth
from console.records.listing import SUMMARY_SQL, RunSummary, sortable, summary_of
from console.records.record import Header, Record, Trace
from console.records.rows import attachment_data, header_text
from console.records.samples import read_between, read_rows, time_span
from console.specimens.specimen import Specimen
from console.system.folders import default_path
from instruments.roles import Signal

__all__ = ["Envelope", "RecordError", "RunSummary", "Store", "default_path"]

_SHORTEST_ID = 4
_SEARCHED = ("id", "operator", "procedure", "title", "specimen_id", "manufacturer", "model", "bench_name")


class Store:
    """Any thread may use it, and several processes at once. A run's id may be given in its short form."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path).expanduser().absolute()
        self.database = Database(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def create_run(self, header: Header) -> None:
        with self.database.writing() as connection:
            if table_of(connection, "runs").count_where("id = ?", [header.id]):
                raise InputError(f"Run {header.short_id} is already in {self.path}.")
            Growth.start(connection, header).seal()

    @contextmanager
    def growing(self, run_id: str) -> Iterator[Growth]:
        """Adds to a run in one transaction, which blocks every other writer while it lasts."""
        with self.database.writing() as connection:
            growth = Growth(connection, self.find(connection, run_id)[0])
            yield growth
            growth.seal()

    def append(self, run_id: str, body: Body, operator: str) -> Entry:
        """Adds an entry after the run."""
        with self.growing(run_id) as growth:
            return _append(growth, body, operator)

    def attach(self, run_id: str, attached: Attached, data: bytes, operator: str) -> Entry:
        with self.growing(run_id) as growth:
            if growth.add_attachment(data) != attached.sha256:
                raise InputError(f"{attached.name} does not match its digest; attach the file again.")
            return _append(growth, attached, operator)

    def attachment(self, sha256: str) -> bytes:
        with self.database.reading() as connection:
            data = attachment_data(connection, sha256)
        if data is None:
            raise RecordError(f"Attachment {sha256[:8]} is not in {self.path}; restore a backup that has it.")
        return data

    def resolve(self, run_id: str) -> str:
        with self.database.reading() as connection:
            return self.find(connection, run_id)[1]

    def find(self, connection: sqlite3.Connection, run_id: str) -> tuple[int, str, int]:
        """A run's number in the tables, its whole id and its count of samples."""
        start = storable(run_id).strip().lower()
        if len(start) < _SHORTEST_ID:
            raise InputError(f"'{start}' is too short for a run's id; give at least {_SHORTEST_ID} characters.")
        rows = table_of(connection, "runs").rows_where(
            "id >= ? AND id < ?", (start, start + "~"), select="run, id, samples", limit=2
        )
        found = [(row["run"], row["id"], row["samples"]) for row in rows]
        if not found:
            raise InputError(f"There is no run '{start}' in {self.path}; `cellstand runs` lists them.")
        if len(found) > 1:
            raise InputError(f"More than one run begins with '{start}', such as {found[0][1]}; give more of the id.")
        return found[0]

    def load(self, run_id: str) -> Record:
        with self.database.reading() as connection:
            run, run_id, _ = self.find(connection, run_id)
            stored = header_text(connection, run)
            sql = "SELECT * FROM entries WHERE run = ? ORDER BY seq"
            rows = read_plain(connection, ("seq", "at", "operator", "body"), sql, (run,))
            times = read_floats(connection, "entries", "seq", ("t_s",), "run = ?", (run,))[:, 0].tolist()
        try:
            header = Header.model_validate_json(stored or "")
            entries = tuple(
                Entry(seq=seq, t_s=None if math.isnan(t_s) else t_s, at=at, operator=operator, body=json.loads(body))
                for (seq, at, operator, body), t_s in zip(rows, times, strict=True)
            )
        except ValueError as error:
            raise RecordError(
                f"Run {run_id[:8]} cannot be read: a newer Cellstand wrote it, or it was altered; "
                "update Cellstand, or run `cellstand verify`."
            ) from error
        return Record(header, tuple(map(with_ids, entries)), lambda visit: self._between(run_id, "step", visit, visit))

    def digest(self, run_id: str) -> str:
        """The end of the run's hash chain. A copy kept elsewhere can show later changes to the record."""
        with self._reading(run_id) as (connection, run, _):
            return bytes(table_of(connection, "runs").one_where("run = ?", [run], "digest")["digest"]).hex()

    def runs(
        self,
        *,
        search: str = "",
        procedure: str | None = None,
        specimen_id: str | None = None,
        manufacturer: str | None = None,
        model: str | None = None,
        operator: str | None = None,
        verdict: Verdict | None = None,
        simulated: bool | None = None,
        ended: bool | None = None,
        voided: bool | None = None,
        imported: bool | None = None,
        signed_off: bool | None = None,
        since: datetime | None = None,
        before: datetime | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[RunSummary]:
        """Lists runs, the newest first. Each word of `search` must be in the run's id or a name, in any letter case."""
        filters: list[tuple[str, object]] = [
            ("procedure = ?", procedure),
            ("specimen_id = ?", specimen_id),
            ("manufacturer = ?", manufacturer),
            ("model = ?", model),
            ("operator = ?", operator),
            ("verdict = ?", verdict),
            ("(bench_kind != 'real') = ?", simulated),
            ("ended = ?", ended),
            ("voided = ?", voided),
            ("imported = ?", imported),
            ("signed_off = ?", signed_off),
            ("started >= ?", since and sortable(since)),
            ("started < ?", before and sortable(before)),
            ("has_words(?, " + " || ' ' || ".join(_SEARCHED) + ")", search.casefold().strip() or None),
        ]
        given = {
            test: storable(value) if isinstance(value, str) else value for test, value in filters if value is not None
        }
        sql = (
            f"SELECT {SUMMARY_SQL} FROM runs WHERE {' AND '.join(given) or 1}"
            " ORDER BY started DESC, run DESC LIMIT ? OFFSET ?"
        )
        with self.database.reading() as connection:
            if search:
                connection.create_function("has_words", 2, _has_words, deterministic=True)
            values = [*given.values(), -1 if limit is None else limit, offset]
            rows = read_plain(connection, RunSummary._fields, sql, values)
        try:
            return [summary_of(row) for row in rows]
        except (ValueError, TypeError) as error:
            raise RecordError(f"The list of runs in {self.path} was altered; run `cellstand verify`.") from error

    def runs_of_specimen(self, specimen: Specimen) -> list[RunSummary]:
        return self.runs(manufacturer=specimen.manufacturer, model=specimen.model, specimen_id=specimen.id)

    def trace(self, run_id: str, from_s: float = -math.inf, to_s: float = math.inf) -> Trace:
        """The samples between two times, both included."""
        return self._between(run_id, "t_s", from_s, to_s)

    def chunks(self, run_id: str, rows: int = 32_768) -> Iterator[Trace]:
        """Every sample that the run has when this starts, in the order recorded."""
        for start in range(0, count := self.sample_count(run_id), rows):
            with self._reading(run_id) as (connection, run, _):
                table = read_rows(connection, run, start, min(start + rows, count))
            yield Trace.of(table)

    def sample_count(self, run_id: str) -> int:
        with self._reading(run_id) as (_, _, count):
            return count

    def span(self, run_id: str) -> tuple[float, float] | None:
        """The earliest and the latest time of a sample, if there is one."""
        with self._reading(run_id) as place:
            return time_span(*place)

    def measured(self, run_id: str) -> dict[int, frozenset[Signal]]:
        """For each visit with samples, the signals that have a value in it."""
        counts = ",".join(f"count({name}) AS {name}" for name in Signal)
        with self._reading(run_id) as (connection, run, _):
            rows = query(connection, f"SELECT step, {counts} FROM samples WHERE run = ? GROUP BY step", [run])
        return {row["step"]: frozenset(signal for signal in Signal if row[signal]) for row in rows}

    def envelope(self, run_id: str, from_s: float = -math.inf, to_s: float = math.inf, buckets: int = 2000) -> Envelope:
        """Minima and maxima for drawing. No extreme is lost, but one may be up to two buckets from its time."""
        with self._reading(run_id) as place:
            return read_envelope(*place, from_s, to_s, buckets)

    def save_specimen(self, document: Mapping[str, Any]) -> None:
        """Saves a specimen in the form of its file, replacing any with the same id. Runs keep their own copies."""
        row = _specimen_row(document)
        with self.database.writing() as connection:
            table_of(connection, "specimens").insert(row, replace=True)

    def add_specimens(self, documents: Sequence[Mapping[str, Any]]) -> None:
        """Saves all the specimens or none, and replaces no saved specimen."""
        rows = [_specimen_row(document) for document in documents]
        with self.database.writing() as connection:
            specimens = table_of(connection, "specimens")
            saved = {row["id"].casefold() for row in specimens.rows_where(select="id")}
            if taken := [row["id"] for row in rows if row["id"].casefold() in saved]:
                more = f" and {len(taken) - 5} more" if len(taken) > 5 else ""
                raise InputError(f"Already registered: {', '.join(taken[:5])}{more}. Leave those out; none was added.")
            specimens.insert_all(rows)

    def forget_specimen(self, specimen_id: str) -> None:
        """Removes a saved specimen. `specimen_history.delete_specimen` first checks that it is unused."""
        with self.database.writing() as connection:
            table_of(connection, "specimens").delete_where("id = ?", [storable(specimen_id)])

    def specimens(self) -> list[dict[str, Any]]:
        """The saved specimens, the last saved first."""
        with self.database.reading() as connection:
            rows = list(table_of(connection, "specimens").rows_where(order_by="rowid DESC"))
        try:
            return [tomllib.loads(row["document"]) for row in rows]
        except tomllib.TOMLDecodeError as error:
            raise RecordError(f"A saved specimen in {self.path} is damaged; restore a backup.") from error

    def _between(self, run_id: str, field: str, low: float, high: float) -> Trace:
        with self._reading(run_id) as place:
            return read_between(*place, field, float(low), float(high))

    @contextmanager
    def _reading(self, run_id: str) -> Iterator[tuple[sqlite3.Connection, int, int]]:
        with self.database.reading() as connection:
            run, _, count = self.find(connection, run_id)
            yield connection, run, count


def _append(growth: Growth, body: Body, operator: str) -> Entry:
    entry = Entry(seq=growth.next_seq, t_s=None, at=datetime.now(UTC), operator=operator, body=body)
    growth.add_entry(entry)
    return entry


def _specimen_row(document: Mapping[str, Any]) -> dict[str, str]:
    import tomli_w

    name = document.get("id")
    if not isinstance(name, str) or not name.strip():
        raise InputError("A specimen needs an `id` before it can be saved.")
    return {"id": storable(name.strip()), "document": storable(tomli_w.dumps(_without_blanks(document)))}


def _has_words(words: str, text: str) -> bool:
    folded = text.casefold()
    return all(word in folded for word in words.split())


def _without_blanks(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_blanks(item) for key, item in value.items() if item is not None}
    return [_without_blanks(item) for item in value] if isinstance(value, list | tuple) else value
