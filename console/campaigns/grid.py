"""The state of each test of a campaign, worked out from the records."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from console.campaigns.campaign import Campaign, load_campaign
from console.campaigns.cautions import lacking_findings, reuses
from console.campaigns.entries import CarriedOver, Waived
from console.campaigns.missed_marks import Miss, Weight, missed_marks
from console.campaigns.reader import Reader
from console.campaigns.repeats import find_repeats
from console.campaigns.requirements import Requirement, differences, requirements, same_product
from console.campaigns.standing import Grid, GridRow, GridRun, State
from console.campaigns.verdict import as_signed, decide
from console.evaluation import evaluate
from console.records.copies import RunCopy, runs_of_product
from console.records.entries import Verdict
from console.records.people import voided_by_a_reviewer
from console.records.store import Store
from console.specimens.specimen import Specimen
from console.standards import Procedure, built_in_procedure

__all__ = ["Grid", "GridRow", "GridRun", "State", "eligible_runs", "grid_of", "why_no_pass"]

_Carried = Mapping[str, tuple[CarriedOver, Sequence[RunCopy]]]
"""By procedure id, a carry-over and all the runs of the product that it is from."""


def grid_of(store: Store, campaign_id: str, verdicts: Mapping[str, Verdict] | None = None) -> Grid:
    """`verdicts` replaces the stated verdicts of some runs, by their ids, to show what that would change."""
    campaign, reader = load_campaign(store, campaign_id), Reader(store)
    product = campaign.product
    runs = eligible_runs(store, campaign, product.manufacturer, product.model, verdicts)
    copies = [product, *campaign.specimens]
    copies += [run.specimen for run in runs if not run.summary.voided and not _why_not_member(campaign, run)]
    required = requirements(campaign.standard, copies, campaign.specimens_per_test)
    carried = {
        name: (excuse, eligible_runs(store, campaign, excuse.manufacturer, excuse.model, verdicts))
        for name, excuse in campaign.excused.items()
        if isinstance(excuse, CarriedOver)
    }
    known = {run.summary.id: run for _, theirs in carried.values() for run in theirs} | _by_id(runs)
    misses = {each.procedure.id: _misses(reader, each.procedure, runs, carried) for each in required}
    doubts = [miss for found in misses.values() for miss in found if miss.weight in (Weight.UNPROVED, Weight.NOT_VALID)]
    in_carried_tests = [run for name, (_, theirs) in carried.items() for run in theirs if run.summary.procedure == name]
    lacking = lacking_findings(reader, list(_by_id([*runs, *in_carried_tests]).values()))
    awaited = {run.id for run in lacking} | {miss.run.summary.id for miss in doubts if miss.weight is Weight.UNPROVED}
    tests = {
        name: _with_misses(campaign, _shown(campaign, name, runs, carried, awaited), found)
        for name, found in misses.items()
    }
    in_grid = {run.summary.id: known[run.summary.id] for shown in tests.values() for run in shown}
    counting = {run.summary.id for shown in tests.values() for run in shown if run.counts}
    repeats = find_repeats(reader, list(in_grid.values()), counting)
    rows = []
    for requirement in required:
        shown = [_as_repeat(run, repeats.get(run.summary.id)) for run in tests[requirement.procedure.id]]
        rows.append(GridRow(requirement, *_state(campaign, requirement, shown), shown))
    every = sorted(runs_of_product(store, product.manufacturer, product.model, ""), key=_in_time)
    reused = list(reuses(reader, [run for name, run in in_grid.items() if name not in repeats], every))
    grid = Grid(campaign, rows, Verdict.INCOMPLETE, "", lacking, reused, doubts)
    verdict, reason = decide(grid)
    return as_signed(replace(grid, verdict=verdict, reason=reason), in_grid)


def _by_id(runs: Sequence[RunCopy]) -> dict[str, RunCopy]:
    return {run.summary.id: run for run in runs}


def _misses(reader: Reader, procedure: Procedure, runs: Sequence[RunCopy], carried: _Carried) -> list[Miss]:
    """The product's own, and those of a product from which this test is carried over."""
    ours = _by_id(runs)
    theirs = [run for run in carried[procedure.id][1] if run.summary.id not in ours] if procedure.id in carried else []
    return [miss for each in (runs, theirs) for miss in missed_marks(reader, procedure, sorted(each, key=_in_time))]


def _shown(
    campaign: Campaign, procedure: str, runs: Sequence[RunCopy], carried: _Carried, awaited: Collection[str]
) -> list[GridRun]:
    """A run on a specimen that is not in the campaign is shown only if it failed, or if the verdict waits for it."""
    shown = [
        _own_run(campaign, run)
        for run in runs
        if run.summary.procedure == procedure
        and (run.summary.verdict is Verdict.FAIL or _is_member(campaign, run.specimen) or run.summary.id in awaited)
    ]
    if procedure not in carried:
        return shown
    excuse, theirs = carried[procedure]
    shown = [run for run in shown if run.fails or run.summary.id not in excuse.runs]
    ours = {run.summary.id for run in shown}
    return shown + [run for run in _carried_runs(theirs, excuse, awaited) if run.summary.id not in ours]


def eligible_runs(
    store: Store, campaign: Campaign, manufacturer: str, model: str, verdicts: Mapping[str, Verdict] | None = None
) -> list[RunCopy]:
    """A product's runs under the campaign's standard. One with no verdict is evaluated if it may have failed."""
    found = []
    for run in runs_of_product(store, manufacturer, model, campaign.standard):
        if run.summary.simulated and not campaign.training:
            continue
        if run.may_have_failed:
            now = evaluate(store.load(run.summary.id))
            deviations = tuple(row.summary for row in now.deviations)
            summary = run.summary._replace(
                verdict=now.verdict, reason=now.reason, results=dict(now.results), deviations=deviations
            )
            run = run._replace(summary=summary)
        if verdicts and run.summary.id in verdicts:
            run = run._replace(summary=run.summary._replace(verdict=verdicts[run.summary.id]))
        if run.summary.voided:
            run = run._replace(voided_by_operator=not voided_by_a_reviewer(store.load(run.summary.id)))
        found.append(run)
    return found


def _in_time(run: RunCopy) -> tuple[object, ...]:
    return run.summary.started, run.stored


def why_no_pass(run: RunCopy) -> str | None:
    """Why the run cannot be one of the passes that a test needs."""
    if run.summary.voided:
        return "it was voided"
    if run.summary.verdict not in (Verdict.PASS, Verdict.RECORDED):
        return f"its verdict is {run.summary.verdict}" if run.summary.verdict else "it has not ended"
    if not run.has_pass_mark and (procedure := built_in_procedure(run.summary.procedure)):
        return procedure.campaign.without_pass_mark or None
    return None


def _is_member(campaign: Campaign, specimen: Specimen) -> bool:
    return any(specimen.id == member.id for member in campaign.specimens)


def _why_not_member(campaign: Campaign, run: RunCopy) -> str | None:
    member = next((member for member in campaign.specimens if member.id == run.specimen.id), None)
    if member is None:
        return "its specimen is not in the campaign"
    if differing := {*differences(run.specimen, campaign.product), *differences(run.specimen, member)}:
        return f"its copy of the specimen differs from the campaign's in {', '.join(sorted(differing))}"
    return None


def _own_run(campaign: Campaign, run: RunCopy) -> GridRun:
    foreign, no_pass = _why_not_member(campaign, run), why_no_pass(run)
    plain = not run.summary.voided and run.summary.verdict not in (Verdict.PASS, Verdict.RECORDED)
    remark = (foreign if plain else no_pass or foreign) or ""
    return _grid_run(run, counts=not (foreign or no_pass), remark=remark)


def _grid_run(run: RunCopy, *, counts: bool, remark: str = "") -> GridRun:
    shown = GridRun(run.summary, run.specimen, run.digest, counts, remark)
    return replace(shown, attested=run.has_attested, voided_by_operator=run.voided_by_operator)


def _carried_runs(theirs: Sequence[RunCopy], carried: CarriedOver, awaited: Collection[str]) -> list[GridRun]:
    """The runs that were carried over, and all of the other product's failures and open runs in this test."""
    return [
        replace(_grid_run(run, counts=not why_no_pass(run), remark=why_no_pass(run) or ""), carried_over=True)
        for run in theirs
        if run.summary.procedure == carried.procedure
        and (run.summary.id in carried.runs or run.summary.verdict is Verdict.FAIL or run.summary.id in awaited)
    ]


def _with_misses(campaign: Campaign, shown: Sequence[GridRun], misses: Sequence[Miss]) -> list[GridRun]:
    runs = {run.summary.id: run for run in shown}
    for run, weight, text in misses:
        name = run.summary.id
        if weight is Weight.LATE and name in runs:
            runs[name] = replace(runs[name], counts=False, remark=text)
        elif weight is Weight.FAILS:
            foreign = not same_product(run.specimen, campaign.product)
            missing = runs.get(name) or replace(_grid_run(run, counts=False), carried_over=foreign)
            runs[name] = replace(missing, counts=False, missed=text)
    return list(runs.values())


def _as_repeat(run: GridRun, owner: RunCopy | None) -> GridRun:
    if owner is None:
        return run
    remark = f"it repeats the samples of run {owner.summary.short_id} ({owner.specimen.id})"
    return replace(run, counts=False, remark=remark, repeat_of=owner.summary)


def _state(campaign: Campaign, requirement: Requirement, runs: Sequence[GridRun]) -> tuple[State, str]:
    """The first case that applies wins."""
    procedure, needed = requirement.procedure, requirement.specimens
    excuse = campaign.excused.get(procedure.id)
    if failed := next((run for run in runs if run.fails), None):
        return State.FAILED, f"{failed.specimen.id}, run {failed.summary.short_id}: {failed.reason}"
    own = len({run.specimen.id for run in runs if run.counts and not run.carried_over})
    if own >= max(needed, 1):
        return State.DONE, "Cellstand's own method; no conformity is claimed." if requirement.own_method else ""
    confirmations = [procedure.campaign.confirmation(specimen) for specimen in campaign.specimens or [campaign.product]]
    if all(confirmations):
        return State.DECLARED, f"Confirmed by the manufacturer: {'; '.join(dict.fromkeys(map(str, confirmations)))}"
    if requirement.why_not:
        return State.NOT_APPLICABLE, requirement.why_not
    if isinstance(excuse, Waived):
        not_allowed = "" if requirement.may_be_waived else " (the standard does not allow this waiver)"
        return State.WAIVED, excuse.reason + not_allowed
    together = len({(run.specimen.model.lower(), run.specimen.id) for run in runs if run.counts})
    if isinstance(excuse, CarriedOver) and together >= needed:
        return State.CARRIED_OVER, f"From {excuse.manufacturer} {excuse.model}: {excuse.reason}"
    if runs:
        return State.STARTED, f"{together} of {needed} specimen{'s' * (needed > 1)} passed."
    return State.TO_DO, ""
