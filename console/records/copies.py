"""Lists runs with their own copies of the specimen, without reading their whole records."""

from datetime import datetime
from typing import NamedTuple

from console.records.database import query, storable
from console.records.errors import RecordError
from console.records.listing import SUMMARY_SQL, RunSummary, sortable, summary_of
from console.records.store import Store
from console.specimens.specimen import Specimen

_QUERY = f"""
SELECT {SUMMARY_SQL}, json_extract(header, '$.specimen'), json_extract(header, '$.plan.has_pass_mark'),
    digest, verdict IS NULL AND EXISTS (SELECT 1 FROM entries WHERE run = runs.run AND kind IN ('hazard', 'findings')),
    json_extract(header, '$.version'), (SELECT at FROM entries WHERE run = runs.run ORDER BY seq LIMIT 1), run,
    imported AND EXISTS (SELECT 1 FROM entries WHERE run = runs.run AND kind = 'attested')
FROM runs LEFT JOIN headers USING (run)
WHERE manufacturer = ? COLLATE NOCASE AND model = ? COLLATE NOCASE AND instr(procedure, ?) = 1
ORDER BY started, id
"""


class RunCopy(NamedTuple):
    summary: RunSummary
    specimen: Specimen
    has_pass_mark: bool
    digest: str
    may_have_failed: bool
    """The run has no stated verdict, but it has ended or has an observation."""
    version: str = ""
    """The release that started it."""
    stored: tuple[str, int] = ("", 0)
    """Sorts runs by when they were first stored, which for a log is later than its test."""
    has_attested: bool = False
    """Its verdict rests on the operator's word for some step."""
    voided_by_operator: bool = False
    """Only its own operator voided it. The list cannot tell; whoever reads its record sets this."""

    @property
    def void_stands(self) -> bool:
        return self.summary.voided and not self.voided_by_operator


def runs_of_product(store: Store, manufacturer: str, model: str, standard: str) -> list[RunCopy]:
    """The runs of one standard's procedures, or of any if `standard` is empty, the oldest first."""
    with store.database.reading() as connection:
        rows = query(connection, _QUERY, (storable(manufacturer), storable(model), standard and f"{standard}/"))
    found = []
    for *listed, specimen, has_pass_mark, digest, observed, version, at, number, attested in (
        row.values() for row in rows
    ):
        try:
            summary, copy = summary_of(listed), Specimen.model_validate_json(specimen or "")
            stored = (sortable(datetime.fromisoformat(at) if at else summary.started), number)
        except (ValueError, TypeError) as error:
            raise RecordError(f"Run {listed[0][:8]} cannot be read; run `cellstand verify`.") from error
        unstated = summary.verdict is None and (summary.ended or bool(observed))
        rests = bool(summary.attested or attested)
        found.append(RunCopy(summary, copy, bool(has_pass_mark), digest.hex(), unstated, version, stored, rests))
    return found
