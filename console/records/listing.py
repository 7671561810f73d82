"""A run's line in a list, and the derived columns that it is read from."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from console import VERSION
from console.records.chain import EntryRow
from console.records.entries import Verdict
from instruments.bench import BenchKind

_CHANGES_VERDICT = frozenset(
    {"step-started", "hazard", "findings", "attested", "departed"}
    | {"deviation-accepted", "hazard-retracted", "answer-retracted"}
)
_NO_VERDICT: Mapping[str, object] = {"verdict": None, "reason": "", "results": "{}", "deviations": "[]"}
NEW_RUN: Mapping[str, object] = {"ended": 0, **_NO_VERDICT, "voided": 0, "signed_off": 0}


class RunSummary(NamedTuple):
    id: str
    started: datetime
    operator: str
    procedure: str
    title: str
    specimen_id: str
    manufacturer: str
    model: str
    bench_name: str
    bench_kind: BenchKind
    imported: bool
    ended: bool
    verdict: Verdict | None
    """The last verdict that was stated. It is None before that, and after an entry that may have changed it."""
    reason: str
    results: dict[str, float]
    deviations: tuple[str, ...]
    voided: bool
    signed_off: bool
    """Any later entry undoes this."""
    attested: tuple[str, ...] = ()
    """The steps for which the verdict rests on the operator's word."""
    sentence: str = ""
    """What is wrong with the test, in plain words. Empty if nothing is, or if release 1 stated the verdict."""
    version: str = ""
    """Of the release that stated the verdict."""
    now: tuple[Verdict, str] | None = None
    """As in `Evaluation`. The store leaves it empty, since it needs the whole record."""

    @property
    def short_id(self) -> str:
        return self.id[:8]

    @property
    def stated_by_an_earlier_release(self) -> bool:
        return self.verdict is not None and self.version not in ("", VERSION)

    @property
    def simulated(self) -> bool:
        return self.bench_kind is not BenchKind.REAL


_FROM_VERDICT = ("attested", "sentence", "version")
_LAST_VERDICT = (
    "CASE WHEN verdict IS NOT NULL THEN (SELECT iif(json_valid(body), json_extract(body, '$.{0}') || '', NULL)"
    " FROM entries WHERE entries.run = runs.run AND kind = 'verdict' ORDER BY seq DESC LIMIT 1) END AS {0}"
)
_NOT_COLUMNS = {name: _LAST_VERDICT.format(name) for name in _FROM_VERDICT} | {"now": "NULL AS now"}
SUMMARY_SQL = ",".join(_NOT_COLUMNS.get(name, name) for name in RunSummary._fields)
"""Selects the fields of a summary from `runs`."""


def summary_of(row: Sequence[Any]) -> RunSummary:
    """Builds a summary from the columns that SUMMARY_SQL selects."""
    run_id, started, operator, procedure, title, specimen_id, manufacturer, model, bench_name = row[:9]
    bench_kind, imported, ended, verdict, reason, results, deviations, voided, signed_off = row[9:18]
    attested, sentence, version = row[18:21] or (None, None, None)
    return RunSummary(
        id=run_id,
        started=datetime.fromisoformat(started),
        operator=operator,
        procedure=procedure,
        title=title,
        specimen_id=specimen_id,
        manufacturer=manufacturer,
        model=model,
        bench_name=bench_name,
        bench_kind=BenchKind(bench_kind),
        imported=bool(imported),
        ended=bool(ended),
        verdict=Verdict(verdict) if verdict else None,
        reason=reason,
        results=json.loads(results),
        deviations=() if deviations == "[]" else tuple(json.loads(deviations)),
        voided=bool(voided),
        signed_off=bool(signed_off),
        attested=() if attested in (None, "[]") else tuple(json.loads(attested)),
        sentence=sentence or "",
        version=version or "",
    )


def sortable(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def header_columns(stored: str) -> dict[str, object]:
    header = json.loads(stored)
    return {
        "id": header["id"],
        "started": sortable(datetime.fromisoformat(header["started"])),
        "operator": header["operator"],
        "procedure": header["plan"]["procedure"],
        "title": header["plan"]["title"],
        "specimen_id": header["specimen"]["id"],
        "manufacturer": header["specimen"]["manufacturer"],
        "model": header["specimen"]["model"],
        "bench_name": header["bench"]["name"],
        "bench_kind": header["bench"]["kind"],
        "imported": header["imported"],
    }


def entry_columns(entry: EntryRow) -> Mapping[str, object]:
    """The columns that an entry changes."""
    if entry.kind == "verdict":
        body = json.loads(entry.body)
        return {
            "verdict": body["verdict"],
            "reason": body["reason"],
            "results": json.dumps(body["results"]),
            "deviations": json.dumps(body["deviations"]),
            "signed_off": 0,
        }
    if entry.kind in _CHANGES_VERDICT:
        return {**_NO_VERDICT, "signed_off": 0, **({"ended": 0} if entry.kind == "step-started" else {})}
    flag = {"run-ended": "ended", "voided": "voided", "signed-off": "signed_off"}.get(entry.kind)
    return {"signed_off": 0, **({flag: 1} if flag else {})}
