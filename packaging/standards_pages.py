"""Writes a page for each standard in docs/standards, from the plans of the example specimens.

python packaging/standards_pages.py
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from pydantic import BaseModel

from console.errors import InputError
from console.files import dump_document, format_quantity
from console.files.annotations import alternatives, keys_of
from console.files.scalars import choices_of
from console.files.units import MEASURES
from console.plan import Action, Checklist, Interpretation, Origin, Plan, Step
from console.plan.outline import band_text, criterion_text, outline
from console.specimens.files import example_specimens, specimen_from_document
from console.specimens.specimen import Specimen
from console.standards import STANDARDS, History, Procedure, Standard, catalogue, confirmed_history
from console.standards.interpretations import in_number_order

FOLDER = Path(__file__).parents[1] / "docs" / "standards"
TODAY = date(2027, 1, 15)

_GENERATED = "<!-- Generated from the plans by packaging/standards_pages.py. -->"
_ADDING = """\
## Adding a standard

Write one module in `console/standards`, and add its `STANDARD` to `STANDARDS` in `console/standards/__init__.py`. Then
run `python packaging/standards_pages.py`; one of the example specimens must suit each procedure. Campaigns, preflight
and training read the standard's rules from that module:

| Rule | Where it is declared |
|---|---|
| Tolerances, the ambient band, and the specimens that it covers | `Standard`: `tolerances`, `ambient_c`, `scope` |
| The number of specimens for each test | `Standard`: `least_specimens` |
| The meters' accuracy class | `Standard`: `meter_error_fraction` |
| The tests for surprise exercises | `Standard`: `surprise_clauses` |
| The parts of its text that Cellstand lacks | `Standard`: `missing_text` |
| A test is not possible, or not required, for a specimen | `@procedure`: `scope`, `demand` |
| A test is needed once, may be waived or declared, or needs a pass mark | `@procedure`: `campaign` |
| A decision where its text is unclear | `Method`: `interpretations` |

`tests/console/standards/test_new_standard.py` has a short, complete example."""


def pages() -> dict[str, str]:
    """Each file's name and text."""
    specimens = [specimen_from_document(document, source="An example") for document in example_specimens(TODAY)]
    written = {f"{standard.id}.md": _page(standard, specimens) for standard in STANDARDS}
    return {name: "\n\n".join(parts) + "\n" for name, parts in ({"README.md": _index()} | written).items()}


def _index() -> Iterator[str]:
    yield f"{_GENERATED}\n\n# Standards"
    rows = [(f"[{one.citation}]({one.id}.md)", one.subject, str(len(one.procedures))) for one in STANDARDS]
    yield _table(("Standard", "Subject", "Procedures"), rows)
    yield (
        "These pages say what Cellstand does, and do not replace the standards. [Verdicts](../verdicts.md) says how a\n"
        "run is judged, and [Lab procedures](../lab-procedures.md) how to write your own."
    )
    yield _ADDING


def _page(standard: Standard, specimens: Sequence[Specimen]) -> Iterator[str]:
    procedures = [procedure for procedure in catalogue() if procedure.standard is standard]
    plans = {procedure.id: _plans(procedure, specimens) for procedure in procedures}
    yield f"{_GENERATED}\n\n# {standard.citation}"
    yield (
        f"{standard.subject}.\n\n"
        "Each plan below is worked out for one of the [example specimens](../../resources/specimens), whose capacity\n"
        "is taken as confirmed. `cellstand plan PROCEDURE --specimen FILE` gives the figures for yours."
    )
    yield _conditions(standard)
    if standard.missing_text:
        yield f"## What Cellstand lacks\n\n{standard.missing_text.strip()}"
    yield "## Procedures"
    rows = [(f"[`{one.id}`](#{_anchor(one)})", one.title, _fails_on(plans[one.id][0][1])) for one in procedures]
    yield _table(("Id", "Test", "Fails on"), rows)
    used: set[Interpretation] = set()
    for procedure in procedures:
        own = {item for _, plan in plans[procedure.id] for item in plan.interpretations}
        used |= own
        yield from _section(procedure, *plans[procedure.id][0], [item.id for item in in_number_order(own)])
    yield "## Interpretations\n\nWhere the text is unclear, Cellstand decides as follows."
    rows = [(item.id, item.question, item.decision) for item in in_number_order(used)]
    yield _table(("Id", "What is unclear", "What Cellstand does"), rows)


def _plans(procedure: Procedure, specimens: Sequence[Specimen]) -> list[tuple[Specimen, Plan]]:
    """The first plan is the one to show. It is for a specimen that needs the test, with its capacity confirmed."""
    plans = []
    for specimen in sorted(specimens, key=lambda one: bool(procedure.why_not_required(one))):
        for history in (confirmed_history(specimen), History()):
            try:
                plans.append((specimen, procedure.plan(specimen, history=history, today=TODAY)))
            except InputError:
                break
    if not plans:
        raise LookupError(f"No example specimen suits {procedure.id}; add one to resources/specimens.")
    return plans


def _conditions(standard: Standard) -> str:
    limits = standard.tolerances
    shares = (limits.voltage_fraction, limits.current_fraction, limits.time_fraction)
    cells = [*(format_quantity(share, "fraction") for share in shares), f"{limits.temperature_k:g} K"]
    ambient = band_text(standard.ambient_c, "c") if standard.ambient_c else "not set"
    return _table(("Ambient", "Voltage", "Current", "Time", "Temperature"), [(ambient, *(f"± {c}" for c in cells))])


def _section(procedure: Procedure, specimen: Specimen, plan: Plan, interpretations: Sequence[str]) -> Iterator[str]:
    yield f"### {procedure.clause} {procedure.title}"
    size = f"{format_quantity(specimen.rated_capacity_ah, 'ah')}, {specimen.cells_in_series} in series"
    facts = [
        "**Cellstand's own method.**" if plan.origin is Origin.OWN_METHOD else "",
        f"For {specimen.id} ({specimen.chemistry} {specimen.unit}, {size}).",
        f"Fails on: {_fails_on(plan)}.",
        f"Interpretations: {', '.join(interpretations)}." if interpretations else "",
    ]
    yield "\n".join(filter(None, facts))
    yield "\n".join(_steps(plan))
    if options := list(_options(procedure.options)):
        yield _table(("Option", "Value", "Default", "Meaning"), options)
    yield from plan.notes


def _steps(plan: Plan) -> Iterator[str]:
    for line in outline(plan):
        indent, step = "    " * line.depth, line.step
        tested = isinstance(step, Action) and (step.lifts or step.defines_test)
        words = (line.figures and f"{line.figures}.", _instruction(step), line.safeguards if tested else "")
        yield " ".join([f"{indent}{line.path[-1] + 1}. **{line.title}.**", *filter(None, words)])
        if isinstance(step, Checklist):
            yield from (f"{indent}    - {item.clause}: {item.text}" for item in step.items)


def _instruction(step: Step) -> str:
    """A step's instruction. That for the wiring is left out, since it is the same for every procedure."""
    return step.instruction if isinstance(step, Action) and step.drawing != "wiring" else ""


def _fails_on(plan: Plan) -> str:
    ways = [", ".join(plan.fails_on)]
    if any(isinstance(step, Checklist) for _, step in plan.leaves()):
        ways.append("a failed item")
    ways += [f"a missed pass mark ({criterion_text(criterion)})" for criterion in plan.criteria]
    ways += [f"the finding “{question.text}”" for question in plan.questions]
    return "; ".join(ways) + ("" if plan.has_pass_mark else " (otherwise it is only recorded)")


def _options(model: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    defaults = dump_document(model())
    for key, (_, unit, field) in keys_of(model).items():
        kinds = alternatives(field.annotation)
        choices = ", ".join(f"`{choice}`" for kind in kinds for choice in choices_of(kind))
        plain = {bool: "`true`, `false`", int: "a whole number", Path: "a file"}.get(kinds[0], "text")
        default = defaults.get(key, "")
        shown = ", ".join(default) if isinstance(default, list) else str(default)
        shown = shown.lower() if isinstance(default, bool) else shown
        meaning = ". ".join(filter(None, (field.title, field.description)))
        yield f"`{key}`", choices or (MEASURES[unit].noun if unit else plain), shown, meaning


def _anchor(procedure: Procedure) -> str:
    return re.sub(r"[^\w -]", "", f"{procedure.clause} {procedure.title}".lower()).replace(" ", "-")


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |" for cells in (headings, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(headings), *lines[1:]])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8", newline="\n")
