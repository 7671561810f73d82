"""Lists runs with their own copies of the specimen, without reading their whole records."""

from typing import NamedTuple

from console.records.database import query, storable
from console.records.errors import RecordError
from console.records.listing import SUMMARY_SQL, RunSummary, summary_of
from console.records.store import Store
from console.specimens.specimen import Specimen

_QUERY = f"""
SELECT {SUMMARY_SQL}, json_extract(header, '$.specimen'), json_extract(header, '$.plan.has_pass_mark'),
    digest, verdict IS NULL AND EXISTS (SELECT 1 FROM entries WHERE run = runs.run AND kind IN ('hazard', 'findings'))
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


def runs_of_product(store: Store, manufacturer: str, model: str, standard: str) -> list[RunCopy]:
    """The runs of one standard's procedures, the oldest first."""
    with store.database.reading() as connection:
        rows = query(connection, _QUERY, (storable(manufacturer), storable(model), f"{standard}/"))
    found = []
    for *listed, specimen, has_pass_mark, digest, observed in (row.values() for row in rows):
        try:
            summary, copy = summary_of(listed), Specimen.model_validate_json(specimen or "")
        except (ValueError, TypeError) as error:
            raise RecordError(f"Run {listed[0][:8]} cannot be read; run `cellstand verify`.") from error
        unstated = summary.verdict is None and (summary.ended or bool(observed))
        found.append(RunCopy(summary, copy, bool(has_pass_mark), digest.hex(), unstated))
    return found
