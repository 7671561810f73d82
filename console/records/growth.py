"""Every addition to a record: it writes the rows, their hash links and the derived values together."""

import hashlib
import json
import sqlite3
from collections.abc import Sequence
from typing import cast

import numpy as np

from console.records.chain import ENTRY, HEADER, SAMPLES, EntryRow, entry_content, next_digest, sample_content
from console.records.database import insert, storable, table_of
from console.records.entries import Entry
from console.records.extremes import Block, Page, Pyramid
from console.records.listing import entry_columns, header_columns
from console.records.record import Column, Header
from console.records.samples import insert_samples
from instruments.model import Model

LINK_ROWS = 32_768


class Growth:
    """Additions to one run inside one transaction. `seal` comes last."""

    def __init__(self, connection: sqlite3.Connection, run: int) -> None:
        self._connection = connection
        self._run = run
        select = "samples, links, digest, (SELECT max(seq) FROM entries WHERE entries.run = runs.run) AS last_seq"
        row = table_of(connection, "runs").one_where("run = ?", [run], select)
        self._samples, self._link, self._digest = row["samples"], row["links"], row["digest"]
        self.next_seq: int = (row["last_seq"] or 0) + 1
        self._entries: list[EntryRow] = []
        self._links: list[object] = []
        self._columns: dict[str, object] = {}

    @classmethod
    def start(cls, connection: sqlite3.Connection, header: Header | str) -> "Growth":
        """Starts a run from a header, or from its stored text."""
        stored = header if isinstance(header, str) else as_json(header)
        run = cast(int, table_of(connection, "runs").insert(header_columns(stored)).last_rowid)
        table_of(connection, "headers").insert({"run": run, "header": stored})
        growth = cls(connection, run)
        growth._add_link(HEADER, 0, 1, stored.encode())
        return growth

    def add_samples(self, table: Column, pyramid: Pyramid | None = None) -> Pyramid:
        """Pass the returned pyramid to the next call, so that it is not read from the database again."""
        if pyramid is None or pyramid.count != self._samples:
            pyramid = Pyramid.stored(self._connection, self._run, self._samples)
        for start in range(0, len(table), LINK_ROWS):
            part = table[start : start + LINK_ROWS]
            part = np.where(np.isfinite(part), part + 0.0, np.nan)
            insert_samples(self._connection, self._run, self._samples, part)
            self._add_link(SAMPLES, self._samples, len(part), sample_content(part))
            self._samples += len(part)
            pyramid, blocks, pages = pyramid.grown(part)
            self._insert_all("blocks", blocks)
            self._insert_all("extremes", pages)
        return pyramid

    def add_entry(self, entry: Entry) -> int:
        """Returns the entry's number, which is the next free one if its own is taken."""
        seq = max(entry.seq, self.next_seq)
        row = EntryRow(
            seq, entry.body.kind, entry.t_s, entry.at.isoformat(), storable(entry.operator), as_json(entry.body)
        )
        self.add_entry_row(row)
        return seq

    def add_entry_row(self, row: EntryRow) -> None:
        self._entries.append(row)
        self._add_link(ENTRY, row.seq, 1, entry_content(row))
        self._columns |= entry_columns(row)
        self.next_seq = row.seq + 1

    @property
    def digest(self) -> bytes:
        """The end of the chain so far."""
        return bytes(self._digest)

    def add_attachment(self, data: bytes) -> str:
        """Returns the digest that it is kept under."""
        sha256 = hashlib.sha256(data).hexdigest()
        table_of(self._connection, "attachments").insert({"sha256": sha256, "data": data}, ignore=True)
        return sha256

    def seal(self) -> None:
        self._insert_all("entries", self._entries)
        # Every commit of samples runs the two statements below, so they are SQL: see docs/performance.md.
        insert(self._connection, "links", self._run, ("link", "kind", "first", "count", "digest"), self._links)
        columns = self._columns | {"samples": self._samples, "links": self._link, "digest": self._digest}
        changes = ",".join(f"{name} = ?" for name in columns)
        self._connection.execute(f"UPDATE runs SET {changes} WHERE run = ?", [*columns.values(), self._run])

    def _add_link(self, kind: str, first: int, count: int, content: bytes) -> None:
        self._digest = next_digest(self._digest, kind, first, count, content)
        self._links += (self._link, kind, first, count, self._digest)
        self._link += 1

    def _insert_all(self, name: str, rows: Sequence[EntryRow | Block | Page]) -> None:
        table_of(self._connection, name).insert_all({"run": self._run, **row._asdict()} for row in rows)


def as_json(model: Model) -> str:
    return storable(json.dumps(model.model_dump(mode="json"), ensure_ascii=False, separators=(",", ":")))
