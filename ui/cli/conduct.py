"""Takes one run from its station to its verdict in the terminal."""

from console.evaluation import Evaluation
from console.plan import Plan
from console.preflight import preflight
from console.records.record import Record
from console.records.store import Store
from console.session import Pace, Session, Station
from console.specimen import Specimen
from ui.cli.attendant import Answering, Attendant
from ui.cli.display import Display
from ui.cli.settings import settings


async def conduct(
    store: Store, plan: Plan, specimen: Specimen, station: Station, answering: Answering, pace: Pace | None = None
) -> tuple[Record, Evaluation]:
    session = await Session.start(store, plan, specimen, station, settings().operator_name, pace)
    if answering is Answering.SIMULATED_OPERATOR:
        session.simulate_operator()
    header = session.header
    with Display() as display:
        display.line(f"Run {header.short_id}: {plan.title} of {specimen.id} on {header.bench.name}", "bold")
        for obstacle in preflight(plan, specimen, header.bench):
            display.line(f"Deviation: {obstacle}", "bold yellow")
        evaluation = await Attendant(session.run, display, answering).attend(session.execute())
    if session.run.internal_error:
        raise session.run.internal_error
    return store.load(header.id), evaluation
