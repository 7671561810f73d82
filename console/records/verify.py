"""Finds what was changed in a record after it was written."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from itertools import islice

import numpy as np

from console.records.chain import ENTRY, HEADER, SAMPLES, entry_content, next_digest, sample_content
from console.records.database import deleted_rows, table_of
from console.records.extremes import Block, Page, Pyramid
from console.records.growth import LINK_ROWS
from console.records.listing import NEW_RUN, entry_columns, header_columns
from console.records.rows import attachment_data, entry_rows, header_text, link_rows
from console.records.samples import read_rows
from console.records.store import Store

MOST_REPORTED = 100


def verify(store: Store, run_id: str) -> list[str]:
    """One sentence for each alteration, up to MOST_REPORTED. It may be called during the run."""
    with store.database.reading() as connection:
        run, _, _ = store.find(connection, run_id)
        return list(islice(_Verifier(connection, run).alterations(), MOST_REPORTED))


def run_ids(store: Store) -> list[str]:
    """The id of every run, even where the rest of its row cannot be read."""
    with store.database.reading() as connection:
        return [row["id"] for row in table_of(connection, "runs").rows_where(select="id", order_by="run")]


def deleted_runs(store: Store) -> int:
    """How many runs have left a gap in the numbering."""
    with store.database.reading() as connection:
        return deleted_rows(connection, "runs")


class _Verifier:
    def __init__(self, connection: sqlite3.Connection, run: int) -> None:
        self._connection = connection
        self._run = run
        self._listed = table_of(connection, "runs").get(run)
        self._header = header_text(connection, run)
        self._entries = entry_rows(connection, run)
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
        for link, kind, first, count, digest in link_rows(self._connection, self._run):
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
        if extra := self._count("samples", "AND (n < 0 OR n >= ?)", self._chained_samples):
            yield f"Samples that are not in the hash chain were inserted: {extra}."

    def _in_attachments(self) -> Iterator[str]:
        for entry in self._entries.values():
            if entry.kind != "attached":
                continue
            try:
                sha256 = str(json.loads(entry.body)["sha256"])
            except (ValueError, LookupError, TypeError):
                continue  # The chain reports this entry.
            found = attachment_data(self._connection, sha256)
            if found is None:
                yield f"The attachment of entry {entry.seq} was deleted."
            elif hashlib.sha256(found).hexdigest() != sha256:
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
        return made == self._count("blocks") + self._count("extremes")

    def _has_block(self, block: Block) -> bool:
        found = table_of(self._connection, "blocks").row_where("run = ? AND block = ?", (self._run, block.block))
        return found is not None and all(found[name] == value for name, value in block._asdict().items())

    def _has_page(self, page: Page) -> bool:
        where = "run = ? AND level = ? AND page = ?"
        found = table_of(self._connection, "extremes").row_where(where, (self._run, page.level, page.page))
        if found is None or found["widest_s"] != page.widest_s or len(found["bins"]) != len(page.bins):
            return False
        return np.array_equal(np.frombuffer(found["bins"], "<f8"), np.frombuffer(page.bins, "<f8"), equal_nan=True)

    def _count(self, name: str, more: str = "", *values: int) -> int:
        return table_of(self._connection, name).count_where(f"run = ? {more}", (self._run, *values))
