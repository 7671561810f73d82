"""A run or a campaign as JSON."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from console import VERSION
from console.campaigns import Grid, GridRow, grid_of
from console.evaluation import evaluate
from console.export.verdicts import qualifications, row_documents
from console.files.atomic import replacing
from console.records.issues import ReportIssue, Signature
from console.records.record import Sample
from console.records.store import Store
from console.review import report_issues, signature_of
from instruments.roles import Signal


def write_run_json(store: Store, run_id: str, path: Path | str) -> None:
    """Writes the whole record except its attachments' bytes. The samples come last, one row on each line."""
    head = _text({"format": 1, "version": VERSION, **run_document(store, run_id), "sample_columns": Sample._fields})
    with replacing(Path(path), store.path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(head.removesuffix("\n}") + ',\n "samples": [')
        separator = "\n"
        for trace in store.chunks(run_id):
            signals = np.column_stack([trace[Signal(name)] for name in Sample._fields[2:]]).tolist()
            for t_s, step, values in zip(trace.t_s.tolist(), trace.step.tolist(), signals, strict=True):
                cells = ",".join(repr(value) if math.isfinite(value) else "null" for value in values)
                file.write(f"{separator}[{t_s!r},{step},{cells}]")
                separator = ",\n"
        file.write("\n]}\n")


def write_campaign_json(store: Store, campaign_id: str, path: Path | str) -> None:
    """Writes the campaign and the record of each run, without the samples."""
    grid = grid_of(store, campaign_id)
    records = [run_document(store, run.summary.id) for run in grid.runs]
    document = {"format": 1, "version": VERSION, **campaign_document(grid), "records": records}
    with replacing(Path(path), store.path) as draft:
        draft.write_text(_text(document) + "\n", encoding="utf-8", newline="")


def run_document(store: Store, run_id: str) -> dict[str, object]:
    record = store.load(run_id)
    header, evaluation = record.header, evaluate(record)
    return {
        "run": header.id,
        "verdict": evaluation.verdict,
        "reason": evaluation.reason,
        **qualifications(evaluation),
        "simulated": header.simulated,
        "voided": bool(evaluation.voided),
        "signed_off": signature_document(signature_of(record)),
        "digest": store.digest(header.id),
        "results": dict(evaluation.results),
        "deviations": [row.summary for row in evaluation.deviations],
        "hazards": list(evaluation.hazards),
        "rows": row_documents(evaluation),
        "reports": [_issue(issue) for issue in report_issues(store, header.id)],
        "header": header.model_dump(mode="json"),
        "entries": [entry.model_dump(mode="json") for entry in record.entries],
    }


def campaign_document(grid: Grid) -> dict[str, object]:
    campaign = grid.campaign
    return {
        "campaign": campaign.id,
        "title": campaign.title,
        "standard": campaign.standard,
        "verdict": grid.verdict,
        "reason": grid.reason,
        "training": campaign.training,
        "simulated": any(run.summary.simulated for run in grid.runs),
        "signed_off": signature_document(grid.signature),
        "digest": grid.digest,
        "details": campaign.details.model_dump(mode="json"),
        "product": campaign.product.model_dump(mode="json"),
        "specimens": [specimen.id for specimen in campaign.specimens],
        "repeats": [{"run": run.summary.id, "of": run.repeat_of.id} for run in grid.runs if run.repeat_of],
        "lacking_findings": [run.id for run in grid.lacking_findings],
        "reused": [{"specimen": run.specimen_id, "run": run.id, "abused_in": abuse.id} for run, abuse in grid.reused],
        "attested": [run.summary.id for run in grid.runs if run.counts and run.attested],
        "now": grid.now and {"verdict": grid.now[0], "reason": grid.now[1]},
        "tests": [_test(row) for row in grid.rows],
        "reports": [_issue(issue) for issue in campaign.issues],
        "log": [entry.model_dump(mode="json") | {"summary": entry.summary} for entry in campaign.log],
    }


def signature_document(signature: Signature | None) -> dict[str, object] | None:
    return signature.model_dump(mode="json") if signature else None


def _test(row: GridRow) -> dict[str, object]:
    return {
        "procedure": row.procedure.id,
        "title": row.procedure.title,
        "state": row.state,
        "remark": row.remark,
        "specimens_needed": row.needed,
        "own_method": row.requirement.own_method,
        "runs": [
            {
                "run": run.summary.id,
                "specimen": run.specimen.id,
                "verdict": run.summary.verdict,
                "sentence": run.summary.sentence,
                "attested": run.summary.attested,
                "simulated": run.summary.simulated,
                "voided": run.summary.voided,
                "carried_over": run.carried_over,
                "counts": run.counts,
                "remark": run.remark,
                "repeat_of": run.repeat_of and run.repeat_of.id,
                "missed": run.missed,
            }
            for run in row.runs
        ],
    }


def _issue(issue: ReportIssue) -> dict[str, object]:
    issued = issue.issued.isoformat() if issue.issued else None
    return asdict(issue) | {"signature": signature_document(issue.signature), "issued": issued}


def _text(document: object) -> str:
    return json.dumps(document, ensure_ascii=False, indent=1, allow_nan=False)
