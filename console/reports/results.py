"""One run's method and results: what was to be done, and what was required against what was measured."""

from collections.abc import Iterator
from enum import StrEnum
from typing import assert_never

from console.evaluation import Row, RowKind
from console.evaluation.room import AMBIENT
from console.files import clock_text, split_unit
from console.files import format_quantity as q
from console.plan import (
    Block,
    Check,
    Checklist,
    Confirm,
    Crush,
    Drive,
    Drop,
    End,
    Evacuate,
    Findings,
    Hold,
    Insulation,
    Keep,
    Leaf,
    Measure,
    Move,
    Origin,
    Path,
    Plan,
    Profile,
    Repeat,
    Rest,
    Shock,
    Short,
    Vibrate,
)
from console.plan.needs import needs_of
from console.plan.outline import ACCELERATION_DIGITS, ENDED_BY, outline, result_words
from console.records.entries import Verdict
from console.records.visits import Visit
from console.reports.document import Banner, Cell, Facts, Heading, Paragraph, Part, Table, listed
from console.reports.front import TONES
from console.reports.reported_run import ReportedRun
from instruments.bench import BenchInfo
from instruments.roles import Signal

KEY = (
    "P: the specimen meets the requirement. F: it does not. N/A: the test does not apply to it. "
    "Any other word means that no conformity is stated."
)
_ORIGINS = {
    Origin.OWN_METHOD: "This is Cellstand's own method for the test that the clause's title names. "
    "No conformity to the clause is claimed.",
    Origin.LAB: "This is the laboratory's own procedure. No conformity to a standard is claimed.",
}


class _Source(StrEnum):
    """Where a value came from. Each value is the mark that is printed beside it."""

    BY_HAND = "by hand"
    ATTESTED = "attested"
    IMPORTED = "imported"


_SOURCES = {
    _Source.BY_HAND: "By hand: the operator entered the values, or set and timed the equipment.",
    _Source.ATTESTED: "Attested: stated by the operator, with no measurement.",
    _Source.IMPORTED: "Imported: read from a cycler's own log, not recorded by this console.",
}


def method_text(plan: Plan) -> str:
    cited = listed((plan.standard, plan.clause and f"clause {plan.clause}")) or plan.procedure
    return listed((f"{cited}: {plan.title}", _ORIGINS.get(plan.origin, "")), "\n")


def verdict_banner(run: ReportedRun) -> Banner:
    verdict, origin = run.evaluation.verdict, run.plan.origin
    title = f"Verdict: {verdict.upper()}" + (" (voided)" if run.evaluation.voided else "")
    title += "" if origin is Origin.STANDARD else " · own method, no conformity claimed"
    title += " · with attested steps" * bool(run.evaluation.attested)
    return Banner(title, run.evaluation.details, TONES[verdict], run.evaluation.sentence)


def clause_mark(run: ReportedRun) -> Cell:
    verdict = run.evaluation.verdict
    if run.evaluation.voided:
        return Cell("Voided", "muted")
    note = "with attested steps" * bool(run.evaluation.attested)
    if run.plan.origin is not Origin.STANDARD:
        return Cell("Own method", "bad" if verdict is Verdict.FAIL else "strong", note=listed((verdict.value, note)))
    return Cell({Verdict.PASS: "P", Verdict.FAIL: "F"}.get(verdict, verdict.capitalize()), TONES[verdict], note=note)


def result_facts(run: ReportedRun) -> list[tuple[str, str]]:
    return [(result_words(name)[0], run.evaluation.result_text(name)) for name in run.evaluation.results]


def method_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    plan = run.plan
    yield Heading("Method", level)
    interpretations = listed(found.id for found in plan.interpretations)
    yield Facts(
        [
            ("Options", _options_text(plan.options)),
            ("Interpretations", interpretations),
            ("Notes", "\n".join(plan.notes)),
        ]
    )
    visits: dict[Path, list[Visit]] = {}
    for visit in run.visits.values():
        visits.setdefault(visit.path, []).append(visit)
    rows: list[list[str | Cell]] = []
    for line in outline(plan):
        if not isinstance(line.step, Block | Repeat):
            done = _as_carried_out(visits.get(line.path, []))
            rows.append([str(run.numbers[line.path]), line.title, line.figures or "—", *done])
        elif inside := [number for path, number in run.numbers.items() if path[: len(line.path)] == line.path]:
            steps = f"steps {inside[0]} to {inside[-1]}" if len(inside) > 1 else f"step {inside[0]}"
            rows.append([Cell(listed((f"{line.title}, {steps}", line.figures), ": "), "strong")])
    yield Table(["No.", "Step", "As planned", "Start", "As carried out"], [0.65, 2.5, 5.6, 1.3, 3.2], rows)


def _as_carried_out(visits: list[Visit]) -> tuple[str | Cell, str | Cell]:
    if not visits:
        return "—", Cell("Not carried out", "muted")
    first, last = visits[0], visits[-1]
    if last.end is End.NO_EVIDENCE:
        return "—", "Attested" if last.attested else Cell("No evidence", "doubt")
    if last.end is None:
        return clock_text(first.start_s), Cell("Not ended", "doubt")
    lasted = q(last.controlled_s, "s") if last.controlled_s else "Done" if last.end is End.DONE else ""
    how = "" if last.end is End.DONE else f"ended by {ENDED_BY[last.end]}"
    times = f"{len(visits)} times; the last is shown" if len(visits) > 1 else ""
    return clock_text(first.start_s), Cell(listed((lasted, how)), note=times)


def _options_text(options: dict[str, object]) -> str:
    return "; ".join(
        f"{split_unit(name)[0].replace('_', ' ')}: {_option(name, value)}" for name, value in options.items()
    )


def _option(name: str, value: object) -> str:
    if isinstance(value, dict):
        return f"({_options_text(value)})"
    if isinstance(value, list):
        return ", ".join(_option(name, item) for item in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    unit = split_unit(name)[1]
    return q(value, unit) if unit and isinstance(value, int | float) else str(value)


def result_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    yield Heading("Results", level)
    if facts := result_facts(run):
        yield Facts(facts, columns=2)
    rows = run.evaluation.rows
    if criteria := [row for row in rows if row.kind is not RowKind.CONDITION]:
        table: list[list[str | Cell]] = [
            [row.clause or "—", row.what, row.required, _measured(run, row), _criterion_mark(run, row)]
            for row in criteria
        ]
        yield Table(["Clause", "Criterion", "Required", "Found", "Result"], [1, 4.8, 2.6, 3.7, 1.35], table)
    if conditions := [row for row in rows if row.kind is RowKind.CONDITION]:
        table, previous = [], None
        for row in conditions:
            step = _step_text(run, row)
            visit = run.visits.get(row.visit or 0)
            named = step if step != previous else Cell(str(run.numbers[visit.path]) if visit else step, "muted")
            table.append([named, row.what, row.required, _measured(run, row), _held(row)])
            previous = step
        yield Table(["Step", "Test condition", "Required", "Measured", "Held"], [2.4, 3, 3.4, 3.4, 1.3], table)
    if shocks := list(_shock_rows(run)):
        yield Table(["Direction", "Shocks", "Acceleration [by hand]", "Pulse length [by hand]"], [3, 1, 3, 3], shocks)
    if sources := {_source(run, row) for row in rows} - {None}:
        yield Paragraph(" ".join(text for source, text in _SOURCES.items() if source in sources), "muted")


def _shock_rows(run: ReportedRun) -> Iterator[list[str | Cell]]:
    for visit in run.visits.values():
        if isinstance(step := run.step_of(visit), Shock):
            answers = {answer.topic: answer.values for _, answer in visit.answers}
            given = [(direction, answers.get(f"shock-{number}")) for number, direction in enumerate(step.shocks, 1)]
            for direction in dict.fromkeys(step.directions):
                done = [values for way, values in given if way == direction and values]
                levels, lengths = ([float(v[key]) for v in done if key in v] for key in ("acceleration", "duration"))
                yield [
                    direction,
                    f"{len(done)} of {step.shocks.count(direction)}",
                    _spread(levels, "m_per_s2"),
                    _spread(lengths, "s"),
                ]


def _spread(values: list[float], unit: str) -> str:
    digits = ACCELERATION_DIGITS if unit == "m_per_s2" else 3
    return listed((q(min(values), unit, digits), q(max(values), unit, digits)), " to ") if values else "—"


def deviation_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    yield Heading("Deviations", level)
    rows: list[list[str | Cell]] = [
        [Cell(row.what, note=f"{_step_text(run, row)} · {row.id}"), row.required, row.found, _decision(row)]
        for row in run.evaluation.deviations
    ]
    if rows:
        yield Table(["Deviation", "Required", "Found", "Review"], [3, 2.5, 3.5, 3.5], rows)
    else:
        yield Paragraph("None was found.")


def _decision(row: Row) -> Cell:
    if row.accepted:
        return Cell("Accepted", "strong", note=row.accepted)
    return Cell("Not accepted", "bad", note="" if row.acceptable else "It cannot be accepted. Repeat the test.")


def _step_text(run: ReportedRun, row: Row) -> str:
    visit = run.visits.get(row.visit or 0)
    return f"{run.numbers[visit.path]}. {row.step}" if visit else row.step or "Whole run"


def _criterion_mark(run: ReportedRun, row: Row) -> Cell:
    """P and F are statements of conformity, which only a valid test by the standard's method can make."""
    if row.held is None:
        return Cell("No evidence", "doubt")
    if row.reported:
        return Cell("Reported", "doubt")
    if row.not_applicable:
        return Cell("N/A", "muted")
    verdict, states = run.evaluation.verdict, run.plan.origin is Origin.STANDARD and not run.evaluation.voided
    if not row.held:
        return Cell("F" if states and verdict is Verdict.FAIL else "Not met", "bad")
    return Cell("P", "good") if states and verdict is Verdict.PASS else Cell("Met")


def _held(row: Row) -> str | Cell:
    if row.held is None:
        return Cell("No evidence", "doubt")
    if row.reported:
        return Cell("Reported", "doubt")
    return "yes" if row.held else Cell("No", "bad", note="accepted" if row.accepted else "")


def _measured(run: ReportedRun, row: Row) -> str:
    source = _source(run, row)
    return f"{row.measured} [{source}]" if source else row.measured


def _source(run: ReportedRun, row: Row) -> _Source | None:
    """Where a value came from, if not from an instrument that the console read."""
    if row.attested:
        return _Source.ATTESTED
    if row.entered:
        return _Source.BY_HAND
    if row.kind is RowKind.HAZARD or row.held is None:
        return None
    if visit := run.visits.get(row.visit or 0):
        return _step_source(run, visit, sampled=row.sampling_gap)
    if row.key == AMBIENT:
        channels = (bench.channels.get(Signal.AMBIENT) for bench in run.benches)
        entered = any(channel and channel.entered_every_s for channel in channels)
        return _Source.IMPORTED if run.header.imported else _Source.BY_HAND if entered else None
    if row.kind is RowKind.CRITERION and all(row.id != question.key for question in run.plan.questions):
        steps = (visit for visit in run.visits.values() if run.step_of(visit).defines_test)
        sources = (_step_source(run, visit, sampled=False) for visit in steps)
        return _Source.IMPORTED if run.header.imported else next(filter(None, sources), None)
    return None


def _step_source(run: ReportedRun, visit: Visit, *, sampled: bool) -> _Source | None:
    """`sampled` is for a row about the samples alone, whoever operated the equipment."""
    step, bench = run.step_of(visit), run.bench_of(visit)
    if run.header.imported and not visit.answers:
        return _Source.IMPORTED
    needs = needs_of(step)
    signals = needs.signals or ({Signal.VOLTAGE, Signal.TEMPERATURE} if sampled else set())
    entered = any(channel.entered_every_s for signal, channel in bench.channels.items() if signal in signals)
    operated = _values_are_entered(step, bench) or needs.roles & set(bench.by_hand)
    return _Source.BY_HAND if entered or (not sampled and operated) else None


def _values_are_entered(step: Leaf, bench: BenchInfo) -> bool:
    """Whether the operator enters this step's values, even where instruments fill every role."""
    match step:
        case Shock() | Vibrate() | Drop() | Measure() | Checklist():
            return True
        case Crush():
            return not {Signal.FORCE, Signal.DISPLACEMENT} <= bench.channels.keys()
        case Drive() | Profile() | Short() | Insulation() | Rest() | Hold() | Evacuate() | Move():
            return False
        case Confirm() | Findings() | Check() | Keep():
            return False
        case _:
            assert_never(step)
