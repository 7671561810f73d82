"""Every result of a run, and all that the operator entered at its prompts."""

from collections.abc import Iterator, Sequence

from PySide6.QtWidgets import QWidget

from console.files import clock_text
from console.plan import Checklist
from console.plan.outline import result_words
from console.records.entries import Answered, StepStarted
from console.records.record import Record
from console.records.visits import visits_of
from ui.desktop.result.entry_text import value_words
from ui.desktop.result.tab_data import Result
from ui.desktop.widgets import EmptyState, Label, column, panel
from ui.desktop.widgets.wrapping_table import MOST_LINES, WrappingTable

Line = tuple[str | None, Sequence[str]]


def values_page(result: Result) -> QWidget:
    results = result.evaluation.results
    lines: list[Line] = [(None, ["Results"])] if results else []
    lines += [(name, [result_words(name)[0], result.evaluation.result_text(name, 4)]) for name in results]
    lines += _entered(result.record)
    if not lines:
        return EmptyState("No values", "Results, and what the operator entered at prompts, appear here.")
    table = WrappingTable("Values", {"What": 40, "Value": 60})
    table.fill(lines[:MOST_LINES])
    cut = [Label(f"The first {MOST_LINES} of {len(lines)} lines are listed.", "muted")] if lines[MOST_LINES:] else []
    return panel(column(table, *cut))


def _entered(record: Record) -> Iterator[Line]:
    plan = record.header.plan
    steps = {started.visit: plan.leaf_at(started.path) for _, started in record.bodies(StepStarted)}
    judged = {visit.number for visit in visits_of(record.entries)}
    for entry, answer in record.bodies(Answered):
        if not answer.values or answer.topic == "findings":
            continue
        when = "" if entry.t_s is None else f"at {clock_text(entry.t_s)}"
        redone = "done again later" if answer.visit in steps and answer.visit not in judged else ""
        step = steps.get(answer.visit)
        yield None, [" · ".join(filter(None, (answer.title, when, entry.operator, redone)))]
        if isinstance(step, Checklist):
            yield from ((f"{entry.seq}", ["Requirement", item.text]) for item in step.items if item.key == answer.topic)
        for key in answer.values:
            yield f"{entry.seq}/{key}", [*value_words(answer, key)]
