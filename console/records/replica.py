"""A run as the links of its hash chain, from which another database rebuilds it bit for bit."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import IO, NamedTuple

import numpy as np

from console.records.chain import (
    ENTRY,
    HEADER,
    SAMPLES,
    entry_content,
    entry_from,
    next_digest,
    sample_content,
)
from console.records.database import table_of
from console.records.entries import Attached, Entry
from console.records.errors import RecordError
from console.records.growth import LINK_ROWS, Growth
from console.records.record import Column, Header
from console.records.rows import entry_rows, header_text, link_rows
from console.records.samples import FIELDS, read_rows
from console.records.store import Store

_LONGEST_LINK_BYTES = 32_000_000
_LINKS_AT_ONCE = 1000


class Link(NamedTuple):
    kind: str
    first: int
    rows: int
    digest: bytes
    content: bytes


def write_links(connection: sqlite3.Connection, run: int, file: IO[bytes]) -> set[str]:
    """Writes each link as a line of JSON and its content. Returns the digests of the run's attachments."""
    entries = entry_rows(connection, run)
    for _, kind, first, count, digest in link_rows(connection, run):
        if kind == HEADER:
            content = (header_text(connection, run) or "").encode()
        elif kind == ENTRY:
            content = entry_content(entries[first])
        else:
            content = sample_content(read_rows(connection, run, first, first + count))
        file.write(json.dumps([kind, first, count, digest.hex(), len(content)]).encode() + b"\n" + content)
    return {json.loads(row.body)["sha256"] for row in entries.values() if row.kind == "attached"}


def read_links(file: IO[bytes]) -> Iterator[Link]:
    """Raises `ValueError` at the first link that does not follow from those before it."""
    previous, samples, seq = b"", 0, 0
    while line := file.readline(200):
        kind, first, count, digest, size = json.loads(line)
        if not 0 < size <= _LONGEST_LINK_BYTES:
            raise ValueError(f"a part of it is over the limit of {_LONGEST_LINK_BYTES // 1_000_000} MB")
        link = Link(kind, first, count, bytes.fromhex(digest), file.read(size))
        if next_digest(previous, kind, first, count, link.content) != link.digest:
            raise ValueError("its hash chain is broken")
        if not previous:
            in_order = (kind, first, count) == (HEADER, 0, 1)
        elif kind == SAMPLES:
            table = _table(link)
            in_order = first == samples and len(table) == count <= LINK_ROWS and bool(np.isfinite(table[:, :2]).all())
            samples += count
        else:
            in_order = kind == ENTRY and count == 1 and seq < first == entry_from(link.content).seq
            seq = first
        if not in_order:
            raise ValueError("its hash chain is out of order")
        previous = link.digest
        yield link


def model_of(link: Link) -> Header | Entry | None:
    """Raises `ValueError` if this release cannot read it."""
    if link.kind == HEADER:
        return Header.model_validate_json(link.content)
    if link.kind == ENTRY:
        row = entry_from(link.content)
        fields = {"seq": row.seq, "t_s": row.t_s, "at": row.at, "operator": row.operator}
        return Entry.model_validate(fields | {"body": json.loads(row.body)})
    return None


def chain_end(connection: sqlite3.Connection, run_id: str) -> tuple[int, bytes]:
    """The number of links and the last digest. A run that is not here has none."""
    found = table_of(connection, "runs").row_where("id = ?", [run_id])
    return (found["links"], found["digest"]) if found else (0, b"")


def has_link(connection: sqlite3.Connection, run_id: str, digest: bytes) -> bool:
    where = "run = (SELECT run FROM runs WHERE id = ?) AND digest = ?"
    return table_of(connection, "links").row_where(where, (run_id, digest)) is not None


def add_links(store: Store, run_id: str, links: Iterable[Link], attachment: Callable[[str], bytes]) -> None:
    """Adds the links that the store lacks, in transactions short enough for a live run to keep recording.

    A transaction ends only after samples, so a verdict never shows without the entries that followed it.
    """
    with store.database.reading() as connection:
        known, _ = chain_end(connection, run_id)
    batch: list[Link] = []
    rows = 0
    for link in islice(links, known, None):
        batch.append(link)
        rows += link.rows
        if link.kind == SAMPLES and (rows >= LINK_ROWS or len(batch) >= _LINKS_AT_ONCE):
            _add(store, run_id, batch, attachment)
            batch, rows = [], 0
    if batch:
        _add(store, run_id, batch, attachment)


def _add(store: Store, run_id: str, links: list[Link], attachment: Callable[[str], bytes]) -> None:
    with store.database.writing() as connection:
        if links[0].kind == HEADER:
            growth = Growth.start(connection, links[0].content.decode())
        else:
            growth = Growth(connection, store.find(connection, run_id)[0])
        pyramid = None
        for link in links:
            if link.kind == SAMPLES:
                pyramid = growth.add_samples(_table(link), pyramid)
            elif isinstance(entry := model_of(link), Entry):
                growth.add_entry_row(entry_from(link.content))
                if isinstance(entry.body, Attached):
                    growth.add_attachment(attachment(entry.body.sha256))
        if growth.digest != links[-1].digest:
            raise RecordError(f"Run {run_id[:8]} changed here while it was being imported; import the file again.")
        growth.seal()


def _table(link: Link) -> Column:
    return np.frombuffer(link.content, "<f8").reshape(-1, len(FIELDS))
