"""`cellstand export`: a run or a campaign as a file."""

from pathlib import Path

import click

from console.campaigns import find_campaign, grid_of
from console.export.formats import export_campaign, export_run
from ui.cli.database import existing_store
from ui.cli.output import print_json, say, working
from ui.cli.settings import settings


@click.command("export")
@click.argument("run")
@click.option(
    "-o", "--output", required=True, type=Path, metavar="FILE", help="NAME.bdf.csv, .xlsx, .json or .cellstand."
)
def command(run: str, output: Path) -> None:
    """Write a run or a campaign as a file.

    The file's ending chooses the format: .bdf.csv for the samples in Battery Data Format, .xlsx for a summary, .json
    for the record, and .cellstand to move it to another workstation.
    """
    document: dict[str, object]
    with existing_store() as store, working(f"Writing {output}"):
        if campaign := find_campaign(store, run):
            files = [str(file) for file in export_campaign(store, campaign, output)]
            simulated = any(each.summary.simulated for each in grid_of(store, campaign).runs)
            document = {"campaign": campaign, "files": files, "simulated": simulated}
            what = f"campaign {campaign[:8]}{', with simulated runs,' * simulated}"
        else:
            header = store.load(run).header
            files, count = [str(file) for file in export_run(store, header.id, output)], store.sample_count(header.id)
            document = {"run": header.id, "file": files[0], "samples": count, "simulated": header.simulated}
            mark = "simulated " * header.simulated
            what = f"{count} {mark}samples of run" if output.suffix.lower() == ".csv" else f"{mark}run"
            what += f" {header.short_id}"
    if settings().as_json:
        print_json(document)
    else:
        say(f"Wrote {what} to {', '.join(files)}.")
