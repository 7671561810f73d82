"""A run or a campaign as a spreadsheet summary. Users' text is only ever written as text."""

import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from console.campaigns import grid_of
from console.evaluation import Evaluation, Row, evaluate
from console.files.atomic import replacing
from console.records.entries import Controlled, StepEnded, StepStarted
from console.records.issues import Signature
from console.records.record import Record
from console.records.store import Store
from console.review import signature_of

Table = Sequence[Sequence[object]]

_MARK = "SIMULATED: no battery was tested"
_QUALIFICATIONS = ("Problem", "Attested, not measured", "By this version's rules")
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 70


def write_run_workbook(store: Store, run_id: str, path: Path | str) -> None:
    record = store.load(run_id)
    header, evaluation = record.header, evaluate(record)
    summary = [
        ("Run", header.id),
        ("Procedure", f"{header.plan.procedure} {header.plan.title}"),
        ("Verdict", evaluation.verdict),
        *((label, text) for label, text in zip(_QUALIFICATIONS, _qualifications(evaluation), strict=True) if text),
        ("Reason", evaluation.reason),
        ("Specimen", header.specimen.id),
        ("Manufacturer", header.specimen.manufacturer),
        ("Model", header.specimen.model),
        ("Bench", f"{header.bench.name} ({header.bench.kind})"),
        ("Operator", header.operator),
        ("Started (UTC)", header.started),
        ("Signed off", _signed(signature_of(record))),
        ("Record hash", store.digest(header.id)),
    ]
    _write(summary, _of_runs([(record, evaluation)]), _MARK if header.simulated else "", Path(path), store)


def write_campaign_workbook(store: Store, campaign_id: str, path: Path | str) -> None:
    grid = grid_of(store, campaign_id)
    campaign = grid.campaign
    details = type(campaign.details).model_fields
    summary = [
        ("Campaign", campaign.id),
        ("Standard", f"IEC {campaign.standard}"),
        ("Verdict", grid.verdict),
        ("Reason", grid.reason),
        ("Manufacturer", campaign.product.manufacturer),
        ("Model", campaign.product.model),
        *(
            (details[name].title or name.replace("_", " ").capitalize(), text)
            for name, text in campaign.details
            if text
        ),
        ("Specimens", ", ".join(specimen.id for specimen in campaign.specimens)),
        ("Signed off", _signed(grid.signature)),
        ("Record hash", grid.digest),
    ]
    tests: list[Sequence[object]] = [("Procedure", "Title", "State", "Specimens needed", "Passed", "Remark")]
    runs: list[Sequence[object]] = [
        (
            "Run",
            "Procedure",
            "Specimen",
            "Started (UTC)",
            "Operator",
            "Bench",
            "Verdict",
            "Counts",
            "Reason",
            "Remark",
            *_QUALIFICATIONS,
        )
    ]
    records = [store.load(run.summary.id) for run in grid.runs]
    evaluations = {record.header.id: evaluate(record) for record in records}
    for row in grid.rows:
        tests.append((row.procedure.id, row.procedure.title, row.state.label, row.needed, len(row.passed), row.remark))
        for shown in row.runs:
            run, remark = shown.summary, "; ".join(filter(None, ["carried over" * shown.carried_over, shown.remark]))
            facts = (run.short_id, run.procedure, run.specimen_id, run.started, run.operator, run.bench_kind)
            more = _qualifications(evaluations[run.id])
            runs.append((*facts, run.verdict, "yes" if shown.counts else "no", run.reason, remark, *more))
    log = [("When (UTC)", "Who", "What"), *((entry.at, entry.operator, entry.summary) for entry in campaign.log)]
    judged = _of_runs([(record, evaluations[record.header.id]) for record in records])
    mark = "TRAINING: simulated runs count, and they test no battery" if campaign.training else ""
    _write(summary, {"Tests": tests, "Runs": runs, **judged, "Log": log}, mark, Path(path), store)


def _qualifications(evaluation: Evaluation) -> tuple[str, str, str]:
    return evaluation.sentence, "; ".join(evaluation.attested_names), ": ".join(evaluation.now or ())


def _of_runs(runs: Sequence[tuple[Record, Evaluation]]) -> dict[str, Table]:
    results: list[Sequence[object]] = [("Run", "Procedure", "Specimen", "Result", "Value")]
    rows: list[Sequence[object]] = [("Run", "Step", "What", "Required", "Measured", "Held")]
    entries: list[Sequence[object]] = [("Run", "Entry", "When (UTC)", "Run time / s", "Who", "Kind", "Text", "Details")]
    for record, evaluation in runs:
        header = record.header
        name = header.short_id
        results += [(name, header.plan.procedure, header.specimen.id, *item) for item in evaluation.results.items()]
        rows += [(name, row.step, row.what, row.required, row.measured, _held(row)) for row in evaluation.rows]
        entries += _entries(record)
    return {"Results": results, "Conditions": rows, "Entries": entries}


def _entries(record: Record) -> Iterator[Sequence[object]]:
    for entry in record.entries:
        if not isinstance(entry.body, StepStarted | StepEnded | Controlled):
            fields = entry.body.model_dump(mode="json", exclude={"kind"}, exclude_defaults=True)
            text = next((fields.pop(key) for key in ("text", "reason", "note", "statement") if key in fields), "")
            place = (record.header.short_id, entry.seq, entry.at, entry.t_s)
            yield *place, entry.operator, entry.body.kind, text, _words(fields)


def _words(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_words(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _held(row: Row) -> str:
    if row.held is None:
        return "no evidence"
    if row.held:
        return "attested" if row.attested else "yes"
    return f"no, accepted by {row.accepted}" if row.accepted else "no"


def _signed(signature: Signature | None) -> str:
    return f"{signature.name}, {signature.at:%Y-%m-%d %H:%M} UTC" if signature else "no"


def _write(summary: Table, tables: Mapping[str, Table], mark: str, path: Path, store: Store) -> None:
    """The summary has its headings in the first column, and the other tables in the first row."""
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        plain = book.add_format({"valign": "top", "text_wrap": True})
        bold = book.add_format({"valign": "top", "bold": True})
        date = book.add_format({"valign": "top", "align": "left", "num_format": "yyyy-mm-dd hh:mm:ss"})
        for name, table in {"Summary": summary, **tables}.items():
            sheet, top = book.add_worksheet(name), int(bool(mark))
            if mark:
                sheet.write_string(0, 0, mark, book.add_format({"bold": True, "font_color": "#B00020"}))
            for column, cells in enumerate(zip(*table, strict=True)):
                widths = [19 if isinstance(cell, datetime) else len(str(cell)) for cell in cells]
                sheet.set_column(column, column, min(max(widths) + 2, _WIDEST_COLUMN))
                for row, cell in enumerate(cells):
                    heading = column == 0 if table is summary else row == 0
                    style = date if isinstance(cell, datetime) else bold if heading else plain
                    _write_cell(sheet, top + row, column, cell, style)
            if table is not summary:
                sheet.freeze_panes(top + 1, 0)
    with replacing(path, store.path) as draft:
        draft.write_bytes(data.getvalue())


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: object) -> None:
    if isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell.astimezone(UTC).replace(tzinfo=None), style)
    elif isinstance(cell, int | float):
        sheet.write_number(row, column, cell, style)
    elif cell:
        text = str(cell)[:_LONGEST_CELL]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, unless it comes in pieces.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
