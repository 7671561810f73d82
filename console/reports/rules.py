"""How the results were judged: the interpretations that were used, the decision rule, and the records' hashes."""

from collections.abc import Iterator, Sequence

from console.ends.smoothing import SETTLE_S
from console.evaluation.evidence import ELECTRICAL_EXCURSION_S, THERMAL_EXCURSION_S
from console.files import format_quantity as q
from console.plan import Interpretation, Plan
from console.plan.outline import band_text
from console.reports.document import Cell, Facts, Heading, Paragraph, Part, Table, listed
from console.reports.reported_run import ReportedRun
from console.standards.interpretations import in_number_order

_RULE = [
    (
        "Tolerance",
        "A set current or voltage must be within the method's tolerance less the instrument's stated error at that "
        "value. A band that the clause itself gives, and a pass mark, are compared directly with the measured value "
        "(simple acceptance). No uncertainty budget is applied beyond the stated errors.",
    ),
    (
        "Current, power, held voltage",
        f"Not judged in the first {q(SETTLE_S, 's')} after a change (1 s in a profile). Then the step's mean must be "
        f"in band, and no excursion may last over {q(ELECTRICAL_EXCURSION_S, 's')}. While a voltage is held, its band "
        "replaces the current's.",
    ),
    (
        "Temperature",
        f"No excursion may last over {THERMAL_EXCURSION_S:.0f} s. The room is not judged while the specimen is in a "
        "chamber. A ramp is the slope fitted between 10 % and 90 % of its span.",
    ),
    (
        "Duration",
        "Within tolerance where the console switches the current. Holds, rests, observations and steps timed by hand "
        "are minimums, with a maximum only where the method gives one.",
    ),
    (
        "Evidence",
        "Samples may have no gap beyond the limit shown for each step. The step that defines an electrical or thermal "
        "test needs measured values. Only the operator can state that a hazard was absent; a sensor cannot.",
    ),
    (
        "Verdict",
        "The first verdict that applies is given. "
        "Fail: a failing hazard was observed, or a criterion was missed in a valid test. "
        "Incomplete: the run stopped early, or evidence or findings are missing. Invalid: it has a deviation that no "
        "reviewer has accepted. Recorded: it is valid and has no pass mark. Pass: every criterion is met. An abuse "
        "that was milder or shorter than required cannot be accepted.",
    ),
]
_WHOLE_RECORD = (
    "The samples must show this specimen going through this test: its state of charge when an abuse begins, its "
    "temperature following the air, and a voltage that fits its cells. An attestation never overrules the samples. "
    "Each miss is a deviation of its own."
)


def rule_parts(runs: Sequence[ReportedRun]) -> Iterator[Part]:
    yield from _interpretations(runs)
    yield Heading("Decision rule")
    tolerances = listed((_tolerances_text(run.plan) for run in runs), "\n")
    ambient = listed(band_text(run.plan.ambient_c, "c") for run in runs if run.plan.ambient_c)
    # A verdict that an earlier release stated was not judged by this rule.
    whole = _WHOLE_RECORD if any(run.evaluation.afresh is None for run in runs) else ""
    *rules, verdict = _RULE
    conditions = [("The method's tolerances", tolerances), ("Ambient temperature", ambient)]
    yield Facts([*conditions, *rules, ("The whole record", whole), verdict])
    if runs:
        yield Heading("Records")
        yield Paragraph(
            "Each run's record is covered by a SHA-256 hash chain, which was checked and found intact when this report "
            "was made. The hash below is the end of that chain. Names are as entered, and are not checked by a login.",
            "muted",
        )
        yield Table(["Run", "Test", "Record hash"], [1.2, 2.6, 8], [_record_row(run) for run in runs])


def _interpretations(runs: Sequence[ReportedRun]) -> Iterator[Part]:
    yield Heading("Interpretations")
    used: dict[Interpretation, list[str]] = {}
    for run in runs:
        for interpretation in run.plan.interpretations:
            used.setdefault(interpretation, []).append(run.plan.clause)
    if not used:
        yield Paragraph("None was needed.")
        return
    rows = [[found.id, found.question, found.decision, listed(used[found])] for found in in_number_order(used)]
    yield Table(["No.", "Where the standard is unclear", "What was done", "Clauses"], [1, 4, 5.5, 1.9], rows)


def _tolerances_text(plan: Plan) -> str:
    within = plan.tolerances
    shares = {"Voltage": within.voltage_fraction, "current": within.current_fraction, "time": within.time_fraction}
    texts = [f"{name} ± {q(share, 'fraction')}" for name, share in shares.items()]
    return ", ".join([*texts, f"temperature ± {q(within.temperature_k, 'k')}"])


def _record_row(run: ReportedRun) -> list[str | Cell]:
    header = run.header
    about = f"Run {header.id}, {run.store.sample_count(header.id):,} samples, recorded by Cellstand {header.version}"
    return [header.short_id, Cell(run.plan.procedure, note=header.specimen.id), Cell(run.digest, "code", about)]
