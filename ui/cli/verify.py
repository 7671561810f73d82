"""`cellstand verify`: shows whether a record was altered."""

import click

from console.campaigns import find_campaign, grid_of
from console.campaigns.verification import Verification, verify_database, verify_records
from console.records.store import Store
from ui.cli.database import existing_store
from ui.cli.output import print_json, say, working
from ui.cli.settings import settings

ALTERED = 1


@click.command("verify")
@click.argument("run", required=False)
def command(run: str | None) -> int:
    """Check the hash chains: of everything, or of one run or campaign."""
    with existing_store() as store, working("Checking the records"):
        found = _verify(store, run)
    if settings().as_json:
        print_json(
            {
                "intact": not found.altered,
                "runs": found.runs,
                "campaigns": found.campaigns,
                "altered": [each._asdict() for each in found.altered],
                "reworked": [each._asdict() for each in found.reworked],
            }
        )
    else:
        _print(found)
    return ALTERED if found.altered else 0


def _verify(store: Store, name: str | None) -> Verification:
    if name is None:
        return verify_database(store)
    if campaign := find_campaign(store, name):
        alone = verify_records(store, [], [campaign])
        runs = [] if alone.altered else [run.summary.id for run in grid_of(store, campaign).runs]
        return verify_records(store, runs, [campaign])
    return verify_records(store, [store.resolve(name)])


def _print(found: Verification) -> None:
    for alteration in found.altered:
        say(alteration, "red")
    checked = f"{found.runs} run{'s' * (found.runs != 1)} and {found.campaigns} campaign{'s' * (found.campaigns != 1)}"
    if found.altered:
        say(f"Checked {checked}: the records were ALTERED. Keep this file, and compare it with a backup.", "bold red")
    else:
        say(f"Checked {checked}: every hash chain is intact.", "green")
    if found.reworked:
        say("\nThese were not altered, but this release works their verdicts out differently:", "yellow")
        for verdict in found.reworked:
            say(verdict)
