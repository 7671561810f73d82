"""`cellstand campaign`: the type test of one product."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from console import campaigns
from console.campaigns import Campaign, Details, Grid, GridRun, State
from console.errors import InputError
from console.export.document import campaign_document
from console.files import dump_document, load_document, read_toml
from console.records.store import Store
from console.specimens import batch
from console.specimens.files import load_specimen, specimen_from_document
from ui.cli.database import database_path, existing_store
from ui.cli.outcome import VERDICT_STYLES, local_time
from ui.cli.output import plain, print_json, print_table, say
from ui.cli.review import reason_option
from ui.cli.settings import add_shared_options, settings

_STYLES = {State.DONE: "green", State.FAILED: "bold red", State.STARTED: "yellow", State.WAIVED: "yellow"}

_details_option = click.option(
    "--set", "pairs", multiple=True, metavar="KEY=VALUE", help=f"One of {', '.join(Details.model_fields)}."
)


@click.group("campaign", no_args_is_help=False)
def command() -> None:
    """Open, follow and sign off a product's type test."""


@command.command("open")
@click.argument("standard")
@click.option("--specimen", required=True, type=Path, metavar="FILE", help="Any specimen of the product.")
@click.option(
    "--per-test", type=int, metavar="N", help="Specimens for each test. Required where it is agreed with the customer."
)
@click.option("--training", is_flag=True, help="Let simulated runs count. The campaign is marked permanently.")
@_details_option
def open_(standard: str, specimen: Path, per_test: int | None, training: bool, pairs: Sequence[str]) -> None:
    """Open a campaign under a standard, such as 63115-2."""
    product, details, name = load_specimen(specimen), _details(Details(), pairs), settings().operator_name
    with Store(database_path()) as store:
        opened = campaigns.open_campaign(
            store, standard, product, name, details=details, training=training, specimens_per_test=per_test
        )
        _print(store, campaigns.grid_of(store, opened.id))


@command.command("list")
def list_() -> None:
    """List the campaigns, newest first."""
    grids = []
    if database_path().exists():
        with Store(database_path()) as store:
            grids = [campaigns.grid_of(store, campaign.id) for campaign in campaigns.list_campaigns(store)]
    if settings().as_json:
        print_json([campaign_document(grid) for grid in grids])
    elif grids:
        print_table(
            ("Campaign", "Opened", "Title", "Customer", "Verdict", "Notes"), map(_line, grids), whole=["Campaign"]
        )
    else:
        say(f"There are no campaigns in {database_path()}.")


@command.command()
@click.argument("campaign")
def show(campaign: str) -> None:
    """Show the grid, the verdict, the log and the next run."""
    with existing_store() as store:
        _print(store, campaigns.grid_of(store, campaign))


@command.command()
@click.argument("campaign")
@click.option("--specimen", type=Path, metavar="FILE", help="The specimen, or the template for --ids and --csv.")
@click.option("--ids", metavar="IDS", help="Such as 'A-01..A-12, A-20'. By default the product is the template.")
@click.option("--csv", "table", type=Path, metavar="FILE", help="A row for each specimen.")
@click.option("--reason", default="", metavar="TEXT")
def add(campaign: str, specimen: Path | None, ids: str | None, table: Path | None, reason: str) -> None:
    """Add specimens, and register those that are new."""

    def change(store: Store, name: str) -> Campaign:
        template = read_toml(specimen) if specimen else dump_document(campaigns.load_campaign(store, campaign).product)
        saved = {document["id"]: document for document in store.specimens()}
        if table:
            documents = batch.from_csv(table, template)
        elif ids:
            documents = batch.from_ids(template, batch.parse_ids(ids))
            documents = documents if specimen else [saved.get(each["id"], each) for each in documents]
        else:
            documents = [template]
        specimens = [specimen_from_document(each, source=str(specimen or "A specimen")) for each in documents]
        changed = campaigns.add_specimens(store, campaign, specimens, name, reason)
        known = {key.casefold() for key in saved}
        store.add_specimens([each for each in documents if str(each["id"]).strip().casefold() not in known])
        return changed

    if (ids and table) or not (specimen or ids or table):
        raise InputError("Name the specimens with --specimen, or with one of --ids and --csv.")
    _change(change)


@command.command()
@click.argument("campaign")
@click.argument("specimen")
@reason_option
def remove(campaign: str, specimen: str, reason: str) -> None:
    """Leave a specimen out. Its failures still count."""
    _change(lambda store, name: campaigns.remove_specimen(store, campaign, specimen, reason, name))


@command.command()
@click.argument("campaign")
@_details_option
@reason_option
def amend(campaign: str, pairs: Sequence[str], reason: str) -> None:
    """Correct the customer's or the product's details."""

    def change(store: Store, name: str) -> Campaign:
        details = _details(campaigns.load_campaign(store, campaign).details, pairs)
        return campaigns.amend_details(store, campaign, details, reason, name)

    _change(change)


@command.command()
@click.argument("campaign")
@click.argument("procedure")
@reason_option
def waive(campaign: str, procedure: str, reason: str) -> None:
    """Waive a test. The campaign can pass only if the standard provides for that."""
    _change(lambda store, name: campaigns.waive(store, campaign, procedure, reason, name))


@command.command("carry-over")
@click.argument("campaign")
@click.argument("procedure")
@click.argument("runs", nargs=-1, required=True)
@reason_option
def carry_over(campaign: str, procedure: str, runs: Sequence[str], reason: str) -> None:
    """Let passed runs of a product of the same type count for a test."""
    _change(lambda store, name: campaigns.carry_over(store, campaign, procedure, runs, reason, name))


@command.command()
@click.argument("campaign")
@click.argument("procedure")
@reason_option
def reinstate(campaign: str, procedure: str, reason: str) -> None:
    """Withdraw a waiver or a carry-over."""
    _change(lambda store, name: campaigns.reinstate(store, campaign, procedure, reason, name))


@command.command("sign-off")
@click.argument("campaign")
@click.option("--statement", default="", metavar="TEXT", help="Printed with the signature.")
def sign_off(campaign: str, statement: str) -> None:
    """Authorise the report. Any later change undoes this."""
    _change(lambda store, name: campaigns.sign_off(store, campaign, name, statement))


def _change(change: Callable[[Store, str], Campaign]) -> None:
    with existing_store() as store:
        _print(store, campaigns.grid_of(store, change(store, settings().operator_name).id))


def _details(details: Details, pairs: Sequence[str]) -> Details:
    document = dump_document(details)
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair} has no value; write it as KEY=VALUE.")
        document[key.strip().replace("-", "_")] = value
    return load_document(Details, document, source="--set")


def _line(grid: Grid) -> tuple[object, ...]:
    campaign = grid.campaign
    notes = ", ".join(filter(None, ["training" * campaign.training, "signed off" * bool(grid.signature)]))
    verdict = plain(grid.verdict, VERDICT_STYLES[grid.verdict])
    return campaign.short_id, local_time(campaign.opened), campaign.title, campaign.details.customer, verdict, notes


def _run_text(run: GridRun) -> str:
    marks = ["simulated" * run.summary.simulated, "carried over" * run.carried_over, run.remark]
    marks += ["attested" * run.attested, "missed this pass mark" * bool(run.missed)]
    more = f" ({'; '.join(filter(None, marks))})" if any(marks) else ""
    return f"{run.summary.short_id} {run.specimen.id} {run.summary.verdict or 'not ended'}{more}"


def _print(store: Store, grid: Grid) -> None:
    if settings().as_json:
        print_json(campaign_document(grid))
        return
    campaign = grid.campaign
    say(f"\n{campaign.title}", "bold")
    say(f"Specimens: {', '.join(specimen.id for specimen in campaign.specimens) or 'none yet'}\n")
    rows = [
        (
            row.procedure.clause,
            row.procedure.title,
            plain(row.state.label, _STYLES.get(row.state, "")),
            f"{len(row.passed)} of {row.needed}" if row.needed else "",
            "\n".join(filter(None, [*map(_run_text, row.runs), row.remark])),
        )
        for row in grid.rows
    ]
    print_table(("Clause", "Test", "State", "Passed", "Runs and remarks"), rows, whole=["Clause"])
    say()
    for entry in campaign.log:
        say(f"{local_time(entry.at)} · {entry.operator} · {entry.summary}")
    say(f"\nCampaign {campaign.short_id}: {grid.verdict.upper()}", VERDICT_STYLES[grid.verdict])
    say(grid.reason)
    say(f"Signed off by {grid.signature.name}." if grid.signature else "It is not signed off.")
    if step := campaigns.next_run(store, grid):
        specimen = step.specimen.id if step.specimen else "a new specimen: add one with `cellstand campaign add`"
        say(f"Next: {step.procedure.id} {step.procedure.title}, on {specimen}.")
        if step.warning:
            say(step.warning, "yellow")


for _each in command.commands.values():
    add_shared_options(_each)
