"""A run's hash chain. It covers the stored values, so a release with other models can still check it."""

import hashlib
import json
from typing import NamedTuple

import numpy as np

from console.records.record import Column

HEADER, SAMPLES, ENTRY = "header", "samples", "entry"


class EntryRow(NamedTuple):
    seq: int
    kind: str
    t_s: float | None
    at: str
    operator: str
    body: str


def next_digest(previous: bytes, kind: str, first: int, count: int, content: bytes) -> bytes:
    return hashlib.sha256(b"%b%b %d %d\n%b" % (previous, kind.encode(), first, count, content)).digest()


def entry_content(row: EntryRow) -> bytes:
    time = None if row.t_s is None else (row.t_s + 0.0).hex()
    return json.dumps(row._replace(t_s=None)._asdict() | {"t_s": time}).encode()


def entry_from(content: bytes) -> EntryRow:
    """The reverse of `entry_content`."""
    fields = json.loads(content)
    return EntryRow(**fields | {"t_s": fields["t_s"] and float.fromhex(fields["t_s"])})


def sample_content(table: Column) -> bytes:
    """SQLite keeps neither the sign of zero nor the bits of a NaN, so each has one form here."""
    return np.where(np.isnan(table), np.nan, table + 0.0).astype("<f8", copy=False).tobytes()
