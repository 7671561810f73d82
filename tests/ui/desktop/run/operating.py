"""Works through a run's prompts in the real widgets, as an operator would."""

import asyncio

from console.engine.prompts import FieldKind
from console.engine.sequence import Pace
from console.files import quantity_text
from console.session.session import Session
from console.session.simulation import true_value
from console.session.station import simulated_station
from console.standards import find_procedure
from tests.console.running import confirmed
from tests.console.standards.suited import suited
from tests.ui.desktop.run.bench import click


async def begin(workspace, name, options=None, interval_s=60):
    procedure = find_procedure(name)
    specimen = suited(procedure)[0]
    plan = procedure.plan(specimen, options, confirmed(specimen))
    station = simulated_station(plan, specimen)
    session = await Session.start(workspace.store, plan, specimen, station, "operator", Pace(interval_s))
    workspace.adopt(session)
    return session


def fill(form, simulation):
    for editor in form.editors.values():
        field = editor.field
        value = true_value(simulation, form.prompt, field)
        if field.kind is FieldKind.TICK:
            click(editor)
        elif field.kind is FieldKind.YES_NO:
            click(editor.yes if value else editor.no)
        elif field.kind is FieldKind.CHOICE:
            editor.options[field.choices.index(value)].click()
        elif not field.optional:
            editor.line.setText(quantity_text(value, field.unit) if field.unit else str(value))


async def operate(screen, look=None):
    """Answers until the run is judged, and returns the titles that were shown. `look(form)` sees each filled form."""
    session, titles = screen.session, []
    async with asyncio.timeout(240):
        while session.evaluation is None:
            if session.run.prompts:
                screen.refresh()
            form = screen.card.form
            if form and form.isEnabled() and form.prompt in session.run.prompts:
                assert form.submit.isVisible()
                titles.append(screen.card.title.text())
                fill(form, session.station.simulation)
                if look:
                    await look(form)
                click(form.submit)
                assert not form.error.text()
            await asyncio.sleep(0.005)
    return titles
