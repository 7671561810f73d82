"""A campaign's verdict, and the reason for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from console import VERSION
from console.campaigns.cautions import Reuse
from console.campaigns.entries import CampaignSignedOff
from console.campaigns.missed_marks import Weight
from console.campaigns.standing import Grid, GridRow, GridRun, State
from console.records.copies import RunCopy
from console.records.entries import Verdict
from console.records.store import RunSummary

_MOST_NAMED = 20


def decide(grid: Grid) -> tuple[Verdict, str]:
    campaign, rows = grid.campaign, grid.rows

    def clauses(chosen: Sequence[GridRow]) -> str:
        return ", ".join(row.procedure.clause for row in chosen)

    def having(*states: State) -> list[GridRow]:
        return [row for row in rows if row.state in states]

    voided = [row for row in rows if any(run.failed and not run.fails for run in row.runs)]
    remarks = {
        "Waived": [row for row in having(State.WAIVED) if row.satisfied],
        "Carried over": having(State.CARRIED_OVER),
        "Confirmed by the manufacturer": having(State.DECLARED),
        "With accepted deviations": [row for row in rows if any(r.counts and r.summary.deviations for r in row.runs)],
        "Resting on attested steps": [row for row in rows if any(run.counts and run.attested for run in row.runs)],
        "A failed run was voided in": voided,
        "By Cellstand's own method, with no claim of conformity": [
            row for row in having(State.DONE, State.CARRIED_OVER) if row.requirement.own_method
        ],
    }
    more = "".join(f" {what}: {clauses(chosen)}." for what, chosen in remarks.items() if chosen)
    waiting = _waiting_text(grid)
    more = waiting + _cautions_text(grid) + more
    more += " This is a training campaign." if campaign.training else ""
    if failed := having(State.FAILED):
        return Verdict.FAIL, f"Failed: {clauses(failed)}.{more}"
    lacking = {
        "Still to do": having(State.TO_DO, State.STARTED),
        "Waived, although the standard requires it": [row for row in having(State.WAIVED) if not row.satisfied],
    }
    if any(lacking.values()):
        return Verdict.INCOMPLETE, " ".join(f"{what}: {clauses(r)}." for what, r in lacking.items() if r) + more
    if not having(State.DONE, State.CARRIED_OVER):
        return Verdict.INCOMPLETE, f"No test has been done.{more}"
    if waiting:
        return Verdict.INCOMPLETE, f"Every required test has its passes, but a run could still fail the campaign.{more}"
    return Verdict.PASS, f"Every required test is met.{more}"


def _waiting_text(grid: Grid) -> str:
    """Names the runs that keep the campaign from passing until they are completed or voided."""
    unproved = [miss.run.summary for miss in grid.doubts if miss.weight is Weight.UNPROVED]
    lacking = [_run_name(run) + ("" if run.ended else ", which has not ended") for run in grid.lacking_findings]
    return _named("Findings are missing", lacking) + _named(
        "A pass mark was missed, and evidence for that measurement is missing", [*map(_run_name, unproved)]
    )


def _cautions_text(grid: Grid) -> str:
    repeats = [f"{_run_name(run.summary)} repeats {_run_name(run.repeat_of)}" for run in grid.runs if run.repeat_of]
    again: dict[str, list[Reuse]] = {}
    for reuse in grid.reused:
        again.setdefault(reuse.run.specimen_id, []).append(reuse)
    reused = [
        f"{name} in {', '.join(dict.fromkeys(_clause(each.run) for each in uses))}, "
        f"after {uses[0].abused_in.procedure} (run {uses[0].abused_in.short_id})"
        for name, uses in again.items()
    ]
    invalid = [_run_name(miss.run.summary) for miss in grid.doubts if miss.weight is Weight.NOT_VALID]
    return (
        _named("The same samples count once", repeats)
        + _named("Used again after an abuse", reused)
        + _named("A pass mark was missed in a measurement that is not valid", invalid)
    )


def _clause(run: RunSummary) -> str:
    return run.procedure.partition("/")[2]


def _run_name(run: RunSummary) -> str:
    return f"run {run.short_id} ({_clause(run)}, {run.specimen_id})"


def _named(what: str, names: Sequence[str]) -> str:
    more = f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f" {what}: {'; '.join(names[:_MOST_NAMED])}{more}." if names else ""


def as_signed(grid: Grid, copies: Mapping[str, RunCopy]) -> Grid:
    """A verdict that an earlier release signed is kept, until the campaign or one of its runs changes."""
    for entry in reversed(grid.campaign.log):
        if not isinstance(signed := entry.body, CampaignSignedOff):
            continue
        if signed.version == VERSION:
            break
        # That release may have left out runs of its own time which this one shows.
        covered = [
            run
            for run in grid.runs
            if run.summary.id in signed.runs or not _was_overlooked(grid, run, copies[run.summary.id], signed)
        ]
        then = replace(grid, verdict=Verdict(signed.verdict), signed_runs=covered)
        if then.digest != signed.digest:
            continue
        if then.verdict is grid.verdict:
            return then
        note = f"Version {signed.version} signed this verdict. This version would judge the campaign {grid.verdict}:"
        return replace(then, reason=f"{note} {grid.reason}", now=(grid.verdict, grid.reason))
    return grid


def _was_overlooked(grid: Grid, run: GridRun, copy: RunCopy, signed: CampaignSignedOff) -> bool:
    """Release 1 showed only failures, runs that were carried over, and runs on the campaign's specimens."""
    member = not run.carried_over and any(run.specimen.id == each.id for each in grid.campaign.specimens)
    shown = member or (run.summary.verdict is Verdict.FAIL and not run.missed)
    return copy.version == signed.version and not shown
