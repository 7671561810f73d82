"""Writes a run or a campaign in the format that a file's ending names."""

from pathlib import Path

from console.campaigns import grid_of
from console.errors import InputError
from console.export.bdf import write_bdf
from console.export.document import write_campaign_json, write_run_json
from console.export.transfer import SUFFIX, write_campaign_transfer, write_run_transfer
from console.export.workbook import write_campaign_workbook, write_run_workbook
from console.records.store import Store

ENDINGS = {
    ".bdf.csv": "Battery Data Format samples",
    ".xlsx": "Spreadsheet summary",
    ".json": "JSON record",
    SUFFIX: "Transfer to another workstation",
}


def export_run(store: Store, run_id: str, path: Path | str) -> list[Path]:
    """Returns the files written."""
    writers = {".csv": write_bdf, ".xlsx": write_run_workbook, ".json": write_run_json, SUFFIX: write_run_transfer}
    writers[_ending(Path(path))](store, run_id, path)
    return [Path(path)]


def export_campaign(store: Store, campaign_id: str, path: Path | str) -> list[Path]:
    """Returns the files written. Battery Data Format holds one test, so `NAME.bdf.csv` gives `NAME.RUN.bdf.csv`."""
    path = Path(path)
    if (ending := _ending(path)) != ".csv":
        writers = {".xlsx": write_campaign_workbook, ".json": write_campaign_json, SUFFIX: write_campaign_transfer}
        writers[ending](store, campaign_id, path)
        return [path]
    grid, stem = grid_of(store, campaign_id), path.stem.removesuffix(".bdf")
    if not grid.runs:
        raise InputError(f"Campaign {grid.campaign.short_id} has no runs yet, so it has no samples to write.")
    files = {run.summary.id: path.with_name(f"{stem}.{run.summary.short_id}.bdf.csv") for run in grid.runs}
    for run_id, file in files.items():
        write_bdf(store, run_id, file)
    return list(files.values())


def _ending(path: Path) -> str:
    if (ending := path.suffix.lower()) not in {Path(f"name{known}").suffix for known in ENDINGS}:
        raise InputError(f"Cannot write {path}: its ending names the format; end its name with {', '.join(ENDINGS)}.")
    return ending
