"""`cellstand plan`: a procedure worked out for a specimen."""

from pathlib import Path

import click

from console.errors import InputError
from console.files import format_quantity
from console.plan import Group, Plan
from console.plan.outline import band_text, criterion_text, outline, title_of
from console.plan.timetable import Timetable
from console.records.store import Store
from console.session.session import history_of
from console.specimens.files import load_specimen
from console.specimens.specimen import Specimen
from console.standards import History
from console.standards.lab import save_as_lab_procedure
from ui.cli.database import database_path
from ui.cli.output import plain, print_json, print_table, say
from ui.cli.planning import options_from, planning_arguments, procedure_named
from ui.cli.settings import settings


@click.command("plan")
@planning_arguments
@click.option("--save", type=Path, metavar="FILE", help="Also write the plan as a lab procedure, to edit and run.")
def command(procedure: str, specimen_file: Path, assignments: tuple[str, ...], save: Path | None) -> None:
    """Show a procedure's steps, figures and expected time."""
    chosen, specimen = procedure_named(procedure), load_specimen(specimen_file)
    plan = chosen.plan(specimen, options_from(assignments), _history(specimen))
    timetable = Timetable(plan, specimen)
    if save:
        if save.exists():
            raise InputError(f"{save} exists already; give --save another name, or remove that file.")
        save_as_lab_procedure(plan, specimen, save)
    if settings().as_json:
        print_json(plan.model_dump(mode="json") | {"expected_s": timetable.expected_s})
    else:
        _print_steps(plan, timetable)
        _print_terms(plan, timetable)
        if save:
            say(f"\nWrote {save}")


def _history(specimen: Specimen) -> History:
    if not database_path().exists():
        return History()
    with Store(database_path()) as store:
        return history_of(store, specimen, simulated=False)


def _print_steps(plan: Plan, timetable: Timetable) -> None:
    say(f"{plan.procedure}  {plan.title}", "bold")
    say(" · ".join(filter(None, [f"Specimen {plan.specimen}", plan.standard])) + "\n")
    rows = [
        (
            plain("  " * line.depth + line.title, "bold" if isinstance(line.step, Group) else ""),
            line.step.clause,
            "\n".join(filter(None, [line.figures, line.safeguards])),
            _about(timetable.slots[line.path].duration_s),
        )
        for line in outline(plan)
    ]
    print_table(("Step", "Clause", "Figures", "About"), rows, whole=["Clause", "About"])


def _print_terms(plan: Plan, timetable: Timetable) -> None:
    say(f"\nExpected time: {_about(timetable.expected_s)}", "bold")
    needed = [f"{title_of(step)} ({_about(at_s) or 'start'})" for at_s, step in timetable.operator_needed]
    say(f"The operator is needed for: {', '.join(needed)}")
    if plan.ambient_c:
        say(f"Room: {band_text(plan.ambient_c, 'c')}")
    say(f"Fails on: {', '.join(plan.fails_on)}")
    for criterion in plan.criteria:
        say(f"Passes only if {criterion_text(criterion)}")
    for departure in plan.departures:
        say(f"Deviation: {departure.what} must be {departure.required}; {departure.actual}", "bold yellow")
    for note in plan.notes:
        say(f"Note: {note}")
    for interpretation in plan.interpretations:
        say(f"{interpretation.id}: {interpretation.question} {interpretation.decision}", "dim")


def _about(duration_s: float) -> str:
    return format_quantity(duration_s, "s") if duration_s else ""
