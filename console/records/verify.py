"""Finds what was changed in a record after it was written."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from itertools import islice

import numpy as np

from console.records.chain import ENTRY, HEADER, SAMPLES, EntryRow, entry_content, next_digest, sample_content
from console.records.extremes import Block, Page, Pyramid
from console.records.growth import LINK_ROWS
from console.records.listing import NEW_RUN, entry_columns, header_columns
from console.records.samples import read_rows
from console.records.store import Store

MOST_REPORTED = 100


def verify(store: Store, run_id: str) -> list[str]:
    """One sentence for each alteration, up to MOST_REPORTED. It may be called while the run goes on."""
    with store.database.reading() as connection:
        run, _, _ = store.find(connection, run_id)
        return list(islice(_Audit(connection, run).alterations(), MOST_REPORTED))


def run_ids(store: Store) -> list[str]:
    """Of every run, even where the rest of its line in the list cannot be read."""
    with store.database.reading() as connection:
        return [run_id for (run_id,) in connection.execute("SELECT id FROM runs ORDER BY run")]


def deleted_runs(store: Store) -> int:
    """How many runs have left a gap in the numbering."""
    query = "SELECT coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'runs'), 0) - count(*) FROM runs"
    with store.database.reading() as connection:
        return max(int(connection.execute(query).fetchone()[0]), 0)


class _Audit:
    def __init__(self, connection: sqlite3.Connection, run: int) -> None:
        self._connection = connection
        self._run = run
        cursor = self._select("*", "runs")
        self._listed = dict(zip((column[0] for column in cursor.description), cursor.fetchone(), strict=True))
        self._header: str | None = next((text for (text,) in self._select("header", "headers")), None)
        self._entries = {row[0]: EntryRow(*row) for row in self._select(",".join(EntryRow._fields), "entries")}
        self._chained_entries: set[int] = set()
        self._chained_samples = 0

    def alterations(self) -> Iterator[str]:
        yield from self._in_chain()
        yield from self._outside_chain()
        yield from self._in_attachments()
        yield from self._in_listing()
        if not self._summary_agrees():
            yield "The derived summary of the samples disagrees with them."

    def _in_chain(self) -> Iterator[str]:
        previous, expected = b"", 0
        for link, kind, first, count, digest in self._select(
            "link, kind, first, count, digest", "links", "ORDER BY link"
        ):
            name, content = self._content(kind, first, count)
            if link != expected:
                yield f"Part of the hash chain was removed before link {link}, with whatever it covered."
            elif content is None:
                yield f"{name} was deleted."
            elif next_digest(previous, kind, first, count, content) != digest:
                yield f"{name} was changed."
            previous, expected = digest, link + 1
        if not expected or (expected, previous) != (self._listed["links"], self._listed["digest"]):
            yield "The end of the hash chain was cut off or changed."

    def _content(self, kind: str, first: int, count: int) -> tuple[str, bytes | None]:
        if kind == HEADER:
            return "The header", None if self._header is None else self._header.encode()
        if kind == ENTRY:
            self._chained_entries.add(first)
            row = self._entries.get(first)
            return f"Entry {first}", None if row is None else entry_content(row)
        if kind == SAMPLES and 0 <= first < first + count < 2**62 and count <= LINK_ROWS:
            self._chained_samples = max(self._chained_samples, first + count)
            table = read_rows(self._connection, self._run, first, first + count)
            name = f"Sample {first}" if count == 1 else f"At least one of samples {first} to {first + count - 1}"
            return name, sample_content(table) if len(table) == count else None
        return "A link of the hash chain", b""

    def _outside_chain(self) -> Iterator[str]:
        for seq in sorted(self._entries.keys() - self._chained_entries):
            yield f"Entry {seq} is not in the hash chain: it was inserted."
        (extra,) = self._select("count(*)", "samples", "AND (n < 0 OR n >= ?)", self._chained_samples).fetchone()
        if extra:
            yield f"Samples that are not in the hash chain were inserted: {extra}."

    def _in_attachments(self) -> Iterator[str]:
        for entry in self._entries.values():
            if entry.kind != "attached":
                continue
            try:
                sha256 = str(json.loads(entry.body)["sha256"])
            except (ValueError, LookupError, TypeError):
                continue  # The chain reports this entry.
            found = self._connection.execute("SELECT data FROM attachments WHERE sha256 = ?", (sha256,)).fetchone()
            if found is None:
                yield f"The attachment of entry {entry.seq} was deleted."
            elif hashlib.sha256(found[0]).hexdigest() != sha256:
                yield f"The attachment of entry {entry.seq} was changed."

    def _in_listing(self) -> Iterator[str]:
        try:
            expected = {**header_columns(self._header or ""), **NEW_RUN, "samples": self._chained_samples}
            for _, entry in sorted(self._entries.items()):
                expected |= entry_columns(entry)
        except (ValueError, LookupError, TypeError):
            yield "The header or a verdict cannot be read."
            return
        for column, value in expected.items():
            if self._listed[column] != value:
                yield f"The list of runs gives `{column}` as {self._listed[column]!r}, but the record gives {value!r}."

    def _summary_agrees(self) -> bool:
        """The evaluation finds a step's samples through `blocks`, so a change there could hide some from it."""
        pyramid, made = Pyramid(), 0
        while len(table := read_rows(self._connection, self._run, pyramid.count, pyramid.count + LINK_ROWS)):
            if not np.isfinite(table[:, :2]).all():
                return False
            pyramid, blocks, pages = pyramid.grown(table)
            made += len(blocks) + len(pages)
            if not (all(map(self._has_block, blocks)) and all(map(self._has_page, pages))):
                return False
        return made == sum(int(self._select("count(*)", name).fetchone()[0]) for name in ("blocks", "extremes"))

    def _has_block(self, block: Block) -> bool:
        return self._select(",".join(Block._fields), "blocks", "AND block = ?", block.block).fetchall() == [block]

    def _has_page(self, page: Page) -> bool:
        found = self._select(
            "widest_s, bins", "extremes", "AND level = ? AND page = ?", page.level, page.page
        ).fetchone()
        if found is None or found[0] != page.widest_s or len(found[1]) != len(page.bins):
            return False
        return np.array_equal(np.frombuffer(found[1], "<f8"), np.frombuffer(page.bins, "<f8"), equal_nan=True)

    def _select(self, columns: str, table: str, more: str = "", *values: int) -> sqlite3.Cursor:
        return self._connection.execute(f"SELECT {columns} FROM {table} WHERE run = ? {more}", (self._run, *values))
