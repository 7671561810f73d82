"""The ways to change a campaign. If a rule forbids a change, it raises `InputError` and writes nothing."""

import uuid
from collections.abc import Sequence

from console import VERSION
from console.campaigns.campaign import Campaign, load_campaign
from console.campaigns.entries import (
    CampaignSignedOff,
    CarriedOver,
    Change,
    Details,
    DetailsAmended,
    Opened,
    Reinstated,
    SpecimenRemoved,
    SpecimensAdded,
    Waived,
)
from console.campaigns.grid import Grid, GridRow, State, eligible_runs, grid_of, why_no_pass
from console.campaigns.requirements import MAX_SPECIMENS_PER_TEST, differences, same_product
from console.campaigns.verification import refuse_if_altered
from console.errors import InputError, Problem
from console.records.issues import ReportIssue, ReportIssued
from console.records.listing import RunSummary
from console.records.logs import Subject, append_to_log
from console.records.people import is_operator
from console.records.store import Store
from console.review import signature_of, stated
from console.specimens.specimen import Specimen
from console.standards import find_standard


def open_campaign(
    store: Store,
    standard: str,
    product: Specimen,
    operator: str,
    *,
    details: Details | None = None,
    training: bool = False,
    specimens_per_test: int | None = None,
) -> Campaign:
    """`product` is any specimen of the type; `add_specimens` then names those to test."""
    chosen = find_standard(standard)
    if reason := chosen.scope(product):
        raise InputError(f"IEC {chosen.id} does not apply to {product.model}: {reason}.")
    for test in chosen.procedures:
        if test.campaign.always_needed and (reason := test.why_not(product)):
            raise InputError(f"A type test needs {test.id}, which does not apply to {product.model}: {reason}.")
    least = chosen.least_specimens(product)
    count = least if specimens_per_test is None else specimens_per_test
    if count is None or not (least or 1) <= count <= MAX_SPECIMENS_PER_TEST:
        agreed = "" if least else ", as agreed with the customer"
        fix = f"give {least or 1} to {MAX_SPECIMENS_PER_TEST}{agreed}"
        problem = Problem("specimens_per_test", fix)
        raise InputError(f"IEC {chosen.id} needs the number of specimens for each test: {fix}.", [problem])
    opened = Opened(
        standard=chosen.id, product=product, details=details or Details(), training=training, specimens_per_test=count
    )
    campaign_id = uuid.uuid4().hex
    append_to_log(store, Subject.CAMPAIGN, campaign_id, opened, operator, after=0)
    return load_campaign(store, campaign_id)


def amend_details(store: Store, campaign_id: str, details: Details, reason: str, operator: str) -> Campaign:
    campaign = load_campaign(store, campaign_id)
    if details == campaign.details:
        return campaign
    return _add(store, campaign, DetailsAmended(details=details, reason=stated(reason, "the reason")), operator)


def add_specimens(
    store: Store, campaign_id: str, specimens: Sequence[Specimen], operator: str, reason: str = ""
) -> Campaign:
    """Adds all the specimens or none. One that is already there is updated, if it is still the same type."""
    campaign = load_campaign(store, campaign_id)
    product = campaign.product
    for specimen in specimens:
        if not same_product(specimen, product):
            raise InputError(
                f"{specimen.id} is a {specimen.manufacturer} {specimen.model}, but this campaign tests "
                f"{product.manufacturer} {product.model}; leave it out, or open a campaign for it."
            )
        if differing := [name for other in (product, *campaign.specimens[:1]) for name in differences(specimen, other)]:
            raise InputError(
                f"{specimen.id} differs from the campaign's product in {', '.join(dict.fromkeys(differing))}; "
                "correct the specimen, or open a campaign for it."
            )
    new = {specimen.id: specimen for specimen in specimens if specimen not in campaign.specimens}
    if not new:
        return campaign
    added = SpecimensAdded(specimens=tuple(new.values()), reason=reason.strip() and stated(reason, "the reason"))
    return _add(store, campaign, added, operator)


def remove_specimen(store: Store, campaign_id: str, specimen_id: str, reason: str, operator: str) -> Campaign:
    """Removes a specimen. Its passes no longer count, but its failures do."""
    campaign = load_campaign(store, campaign_id)
    if all(specimen.id != specimen_id for specimen in campaign.specimens):
        raise InputError(f"Specimen {specimen_id} is not in campaign {campaign.short_id}.")
    removed = SpecimenRemoved(specimen_id=specimen_id, reason=stated(reason, "the reason for leaving it out"))
    return _add(store, campaign, removed, operator)


def waive(store: Store, campaign_id: str, procedure: str, reason: str, operator: str) -> Campaign:
    """Waives a test. If the standard does not allow that, the campaign can be reported but cannot pass."""
    grid = grid_of(store, campaign_id)
    waived = Waived(
        procedure=_open_row(grid, procedure).procedure.id, reason=stated(reason, "the reason for the waiver")
    )
    return _add(store, grid.campaign, waived, operator)


def carry_over(
    store: Store, campaign_id: str, procedure: str, run_ids: Sequence[str], reason: str, operator: str
) -> Campaign:
    """Uses passed runs of another product for this test. `reason` says why it is the same type."""
    grid = grid_of(store, campaign_id)
    campaign, row = grid.campaign, _open_row(grid, procedure)
    reason = stated(reason, "the reason why it is the same type")
    headers = [store.load(run_id).header for run_id in run_ids]
    if not headers:
        raise InputError("Choose the runs to carry over.")
    source = headers[0].specimen
    known = {run.summary.id: run for run in eligible_runs(store, campaign, source.manufacturer, source.model)}
    for header in headers:
        refusals = {
            f"it is a run of {header.plan.procedure}": header.plan.procedure != row.procedure.id,
            "it was simulated, and this is not a training campaign": header.simulated and not campaign.training,
            "its specimen has another chemistry": header.specimen.chemistry is not campaign.product.chemistry,
            "the runs are of different products": not same_product(header.specimen, source),
        }
        why = next((text for text, applies in refusals.items() if applies), None) or why_no_pass(known[header.id])
        if why:
            raise InputError(f"Run {header.short_id} cannot be carried over to {row.procedure.id}: {why}.")
    carried = CarriedOver(
        procedure=row.procedure.id,
        runs=tuple(dict.fromkeys(header.id for header in headers)),
        manufacturer=source.manufacturer,
        model=source.model,
        reason=reason,
    )
    return _add(store, campaign, carried, operator)


def reinstate(store: Store, campaign_id: str, procedure: str, reason: str, operator: str) -> Campaign:
    """Withdraws a waiver or a carry-over."""
    grid = grid_of(store, campaign_id)
    name = _row(grid, procedure).procedure.id
    if name not in grid.campaign.excused:
        raise InputError(f"{name} is neither waived nor carried over, so there is nothing to withdraw.")
    return _add(store, grid.campaign, Reinstated(procedure=name, reason=stated(reason, "the reason")), operator)


def unsigned_run_of(store: Store, grid: Grid, name: str) -> RunSummary | None:
    """A run that this person operated and no reviewer has signed off. It keeps them from signing the campaign."""
    for run in grid.runs:
        record = store.load(run.summary.id)
        signature = signature_of(record)
        if is_operator(record, name) and (signature is None or is_operator(record, signature.name)):
            return run.summary
    return None


def sign_off(store: Store, campaign_id: str, reviewer: str, statement: str = "") -> Campaign:
    """Authorises the report, whatever the verdict. Any later change, also to one of its runs, undoes it."""
    grid = grid_of(store, campaign_id)
    campaign = grid.campaign
    if grid.signature:
        raise InputError(f"Campaign {campaign.short_id} has already been signed off by {grid.signature.name}.")
    if not grid.runs:
        raise InputError(f"Campaign {campaign.short_id} has no runs yet, so there is nothing to sign off.")
    for run in (run.summary for run in grid.runs):
        if not run.ended:
            raise InputError(f"Run {run.short_id} has not ended. Sign the campaign off once it has.")
    if operated := unsigned_run_of(store, grid, reviewer):
        fix = "someone else must sign off that run or the campaign"
        raise InputError(f"{reviewer.strip()} operated run {operated.short_id}, so {fix}.")
    _refuse_if_altered(store, grid)
    signed = CampaignSignedOff(
        digest=grid.digest,
        verdict=grid.verdict,
        runs=tuple(run.summary.id for run in grid.runs),
        statement=statement.strip() and stated(statement, "the statement"),
        version=VERSION,
    )
    return _add(store, campaign, signed, reviewer)


def issue_report(store: Store, campaign_id: str, operator: str, reason: str = "") -> ReportIssue:
    """Gives the issue or draft for a report written now, by the rules of `console.review.issue_report`."""
    grid = grid_of(store, campaign_id)
    campaign, status = grid.campaign, grid.report_status
    if not status.draft or grid.signature is None:
        return status
    _refuse_if_altered(store, grid)
    issued = ReportIssued(
        number=status.number,
        issue=len(campaign.issues) + 1,
        digest=grid.digest,
        signature=grid.signature,
        entries=len(campaign.log),
        reason=(reason.strip() or _changes_since_issue(campaign)) if campaign.issues else "",
    )
    return _add(store, campaign, issued, operator).issues[-1]


def _changes_since_issue(campaign: Campaign) -> str:
    last = max(entry.seq for entry in campaign.log if isinstance(entry.body, ReportIssued))
    changes = [entry.summary for entry in campaign.log[last:] if not isinstance(entry.body, CampaignSignedOff)]
    return f"{'; '.join(changes) or 'Runs were added, or entries were added to their records'}."


def _refuse_if_altered(store: Store, grid: Grid) -> None:
    refuse_if_altered(store, [run.summary.id for run in grid.runs], [grid.campaign.id])


def _row(grid: Grid, procedure: str) -> GridRow:
    for row in grid.rows:
        if procedure.strip() in (row.procedure.id, row.procedure.clause):
            return row
    clauses = ", ".join(row.procedure.clause for row in grid.rows)
    raise InputError(f"IEC {grid.campaign.standard} has no test {procedure}; choose one of {clauses}.")


def _open_row(grid: Grid, procedure: str) -> GridRow:
    row = _row(grid, procedure)
    if row.state is State.FAILED:
        raise InputError(f"{row.procedure.id} has failed, so it cannot be waived or carried over. {row.remark}")
    if row.state in (State.DONE, State.NOT_APPLICABLE):
        raise InputError(f"{row.procedure.id} is {row.state.label.lower()}, so it needs no waiver or carry-over.")
    return row


def _add(store: Store, campaign: Campaign, body: Change, operator: str) -> Campaign:
    append_to_log(store, Subject.CAMPAIGN, campaign.id, body, operator, after=len(campaign.log))
    return load_campaign(store, campaign.id)
