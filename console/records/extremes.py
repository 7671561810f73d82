"""The derived minima and maxima that make a long run quick to draw.

A bin holds the lowest and the highest value of each column over some rows: 16 at level 0, and four times as many at
each level above. Bins are stored in pages of 64, each written once, when it is full.
"""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from console.records.database import table_of
from console.records.record import Column
from console.records.samples import BLOCK_ROWS, FIELDS, locate, read_rows, time_span
from instruments.roles import Signal

_PAGE_BINS = 64
_FAN = 4
_LOW, _HIGH = 0, 1
_TIME, _STEP = FIELDS.index("t_s"), FIELDS.index("step")
_WIDEST_BUCKETS = 2


@dataclass(frozen=True)
class Envelope:
    """The extremes of each bucket that has samples, in order of time. NaN where a signal has no value in it."""

    t_s: Column
    """Midway between the bucket's first and last sample."""
    low: Mapping[Signal, Column]
    high: Mapping[Signal, Column]

    def __len__(self) -> int:
        return len(self.t_s)


class Block(NamedTuple):
    block: int
    min_t_s: float
    max_t_s: float
    min_step: int
    max_step: int


class Page(NamedTuple):
    level: int
    page: int
    widest_s: float
    bins: bytes


@dataclass(frozen=True)
class Pyramid:
    """The bins that do not yet fill a page, after `count` rows."""

    count: int = 0
    waiting: Mapping[int, Column] = field(default_factory=dict)
    """By level: the bins of the level below, or for level 0 single rows as bins."""

    @classmethod
    def stored(cls, connection: sqlite3.Connection, run: int, count: int) -> "Pyramid":
        waiting = {0: _as_bins(read_rows(connection, run, count - count % BLOCK_ROWS, count))}
        for level in range(_levels(count)):
            pages = count // _page_rows(level)
            found = table_of(connection, "extremes").rows_where(
                "run = ? AND level = ? AND page >= ?", (run, level, pages - pages % _FAN), order_by="page"
            )
            waiting[level + 1] = _unpack(b"".join(row["bins"] for row in found))
        return cls(count, waiting)

    def grown(self, table: Column) -> tuple["Pyramid", list[Block], list[Page]]:
        """Returns the pyramid with these rows added, and the blocks and pages that they complete."""
        waiting = dict(self.waiting)
        blocks: list[Block] = []
        pages: list[Page] = []
        bins, level = _as_bins(table), 0
        while True:
            source = np.concatenate((waiting[level], bins)) if level in waiting else bins
            group = _FAN if level else BLOCK_ROWS // _PAGE_BINS
            full = len(source) - len(source) % (group * _PAGE_BINS)
            waiting[level] = source[full:].copy()
            if not full:
                return Pyramid(self.count + len(table), waiting), blocks, pages
            bins = _merge(source[:full], group)
            first = self.count // _page_rows(level)
            widest = (bins[:, _HIGH, _TIME] - bins[:, _LOW, _TIME]).reshape(-1, _PAGE_BINS).max(axis=1).tolist()
            for index, page in enumerate(bins.astype("<f8", copy=False).reshape(len(widest), -1)):
                pages.append(Page(level, first + index, widest[index], page.tobytes()))
            if level == 0:
                for index, (low, high) in enumerate(_merge(bins, _PAGE_BINS).tolist(), first):
                    blocks.append(Block(index, low[_TIME], high[_TIME], int(low[_STEP]), int(high[_STEP])))
            level += 1


def read_envelope(
    connection: sqlite3.Connection, run: int, count: int, from_s: float, to_s: float, buckets: int
) -> Envelope:
    first_s, last_s = time_span(connection, run, count) or (0.0, 0.0)
    from_s, to_s, buckets = max(from_s, first_s), min(to_s, last_s), max(buckets, 1)
    width_s = max(to_s - from_s, 0.0) / buckets
    bins = _coarsest(connection, run, count, locate(connection, run, count, "t_s", from_s, to_s), width_s)
    inside = np.flatnonzero((bins[:, _HIGH, _TIME] >= from_s) & (bins[:, _LOW, _TIME] <= to_s))
    middle_s = (bins[inside, _LOW, _TIME] + bins[inside, _HIGH, _TIME]) / 2
    bucket = np.clip((middle_s - from_s) // (width_s or 1.0), 0, buckets - 1)
    order = np.argsort(bucket, kind="stable")
    starts = np.flatnonzero(np.diff(bucket[order], prepend=-1))
    low = np.fmin.reduceat(bins[inside[order], _LOW], starts).T
    high = np.fmax.reduceat(bins[inside[order], _HIGH], starts).T
    return Envelope(
        (low[_TIME] + high[_TIME]) / 2,
        {signal: low[FIELDS.index(signal)] for signal in Signal},
        {signal: high[FIELDS.index(signal)] for signal in Signal},
    )


def _coarsest(connection: sqlite3.Connection, run: int, count: int, wanted: list[range], width_s: float) -> Column:
    """Bins that cover these rows, each from the highest level that is fine enough at its place in the run."""
    extremes = table_of(connection, "extremes")
    where = "run = ? AND level = ? AND page BETWEEN ? AND ? AND widest_s <= ?"
    found: list[bytes] = []
    for level in reversed(range(_levels(count))):
        size = _page_rows(level)
        left: list[range] = []
        for rows in filter(None, wanted):
            start = rows.start
            values = (run, level, start // size, (rows.stop - 1) // size, width_s * _WIDEST_BUCKETS)
            for row in extremes.rows_where(where, values, order_by="page", select="page, bins"):
                found.append(row["bins"])
                left.append(range(start, row["page"] * size))
                start = (row["page"] + 1) * size
            left.append(range(start, rows.stop))
        wanted = left
    single = [_as_bins(read_rows(connection, run, rows.start, rows.stop)) for rows in wanted if rows]
    return np.concatenate([_unpack(b"".join(found)), *single])


def _page_rows(level: int) -> int:
    return int(BLOCK_ROWS * _FAN**level)


def _levels(count: int) -> int:
    level = 0
    while _page_rows(level) <= count:
        level += 1
    return level


def _as_bins(table: Column) -> Column:
    return np.broadcast_to(table[:, None, :], (len(table), 2, len(FIELDS)))


def _unpack(data: bytes) -> Column:
    return np.frombuffer(data, "<f8").reshape(-1, 2, len(FIELDS))


def _merge(bins: Column, group: int) -> Column:
    groups = bins.reshape(-1, group, 2, len(FIELDS))
    return np.stack((np.fmin.reduce(groups[:, :, _LOW], axis=1), np.fmax.reduce(groups[:, :, _HIGH], axis=1)), axis=1)
