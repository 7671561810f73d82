"""Works out how long a run was without its console, by holding the computer's clocks against each other."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from console.records.entries import Entry, Notice, Uptime
from console.records.record import Record
from console.session.guarding import GuardianReport
from instruments.clock import BootClock, Clock, RealClock

_SLACK_S = 2.0
_LIVE_SLACK_S = 60.0
_DRIFT = 2e-4
_FILE_SLACK_S = 120.0
"""A file server keeps its own time."""


class Outage(NamedTuple):
    length_s: float
    """The least that it can have lasted, if that is not known."""
    known: bool = True
    account: str = ""
    """What was wrong with the clock, in a sentence."""


_UNKNOWN = "The computer's clock has been changed."
_SET_BACK = "The computer's clock was set back, so this is by the time since the computer started."


def uptime_of(clock: Clock, run_time_s: float) -> Uptime | None:
    """Ties the run's time, which is now `run_time_s`, to a clock that nobody can set."""
    return Uptime(boot=clock.boot(), zero_s=clock.now() - run_time_s) if isinstance(clock, BootClock) else None


def outage_of(record: Record, last_s: float, clock: Clock, report: GuardianReport | None, database: Path) -> Outage:
    """`last_s` is the last run time in the record."""
    zeros, then = _since_the_last_start(record)
    last_at = zeros[-1] + timedelta(seconds=last_s)
    wall_s = (clock.wall() - last_at).total_seconds()
    least_s = 0.0
    if then and (now := uptime_of(clock, last_s)):
        booted_s = now.zero_s - then.zero_s
        if then.boot and then.boot == now.boot and booted_s >= -_SLACK_S:
            # The longer time counts: a virtual machine that was frozen has not counted that time since its start.
            if wall_s >= booted_s - _SLACK_S:
                return Outage(max(wall_s, 0.0))
            return Outage(max(booted_s, 0.0), True, _SET_BACK)
        restarted = booted_s < -_SLACK_S or then.boot != now.boot
        least_s = clock.now() if restarted else booted_s
    moments = [report.stepped_in, *(each.commanded for each in report.outputs if each.commanded)] if report else []
    for moment in moments:
        least_s = max(least_s, (moment.wall - last_at).total_seconds(), (moment.run_time_s or 0.0) - last_s)
        zeros += [moment.wall - timedelta(seconds=moment.run_time_s)] if moment.run_time_s is not None else []
    for written in _file_times(database) if isinstance(clock, RealClock) else ():
        least_s = max(least_s, (written - last_at).total_seconds() - _FILE_SLACK_S)
    jumped = (max(zeros) - min(zeros)).total_seconds() > _LIVE_SLACK_S + _DRIFT * last_s
    if jumped or wall_s < least_s - _SLACK_S:
        return Outage(least_s, False, _UNKNOWN)
    return Outage(max(wall_s, least_s))


def simulated_outage(record: Record, clock: Clock, database: Path) -> Outage:
    """A simulator's time stands still without its console. `clock` is the computer's own."""
    latest = max([record.header.started, *_file_times(database)])
    return Outage(0.0, False, _UNKNOWN) if (latest - clock.wall()).total_seconds() > _FILE_SLACK_S else Outage(0.0)


def _since_the_last_start(record: Record) -> tuple[list[datetime], Uptime | None]:
    """When run time zero was by the wall clock of each entry that the last console made, and that console's uptime."""
    zeros, uptime = [record.header.started], record.header.uptime
    for entry in _made_at_their_time(record.entries):
        if isinstance(entry.body, Notice) and entry.body.resumed:
            zeros, uptime = [], entry.body.uptime
        zeros.append(entry.at - timedelta(seconds=entry.t_s or 0.0))
    return zeros, uptime


def _made_at_their_time(entries: Sequence[Entry]) -> Iterator[Entry]:
    latest_s = 0.0
    for entry in entries:
        if entry.t_s is not None and entry.t_s >= latest_s:
            latest_s = entry.t_s
            yield entry


def _file_times(database: Path) -> list[datetime]:
    times = []
    for path in (database, Path(f"{database}-wal")):
        with suppress(OSError):
            times.append(datetime.fromtimestamp(path.stat().st_mtime, UTC))
    return times
