"""Finds runs whose console died, and resumes them."""

import asyncio

from console.engine.resumption import Resumption
from console.engine.sequence import Pace
from console.errors import InputError
from console.evaluation import Evaluation
from console.evaluation.conclusion import conclude
from console.plan import Departure
from console.preflight import preflight
from console.records.entries import Alarm, MadeSafe, Outcome, RunEnded, StepStarted
from console.records.hazards import reports_fire
from console.records.listing import RunSummary
from console.records.record import Record
from console.records.store import Store
from console.records.visits import visits_of
from console.session.guarding import GuardianReport, guardian_report
from console.session.outage import Outage, outage_of, simulated_outage, uptime_of
from console.session.run_lock import RunLock, is_driven
from console.session.session import Session
from console.session.simulation import catch_up, simulate
from console.session.station import FAULTS, Station, connect_station, station_on, switch_off_what_answers
from instruments.bench import BenchKind
from instruments.clock import FULL_SPEED, RealClock, VirtualClock
from instruments.config import BenchConfig
from instruments.roles import InstrumentError, Role
from instruments.safe_state import Cause
from instruments.simulator import Fault

_ENERGISING = {Role.POWER, Role.SHORT}
_APART_S = 0.001
"""Keeps the first new samples, which have no current, out of the span that the interruption ended."""


def interrupted_runs(store: Store) -> list[RunSummary]:
    """The runs that have not ended and that no console is driving."""
    return [run for run in store.runs(ended=False) if not run.imported and not is_driven(store.path, run.id)]


async def resume(
    store: Store,
    run_id: str,
    operator: str,
    *,
    station: Station | None = None,
    others: tuple[BenchConfig, ...] = (),
    pace: Pace | None = None,
    speed: float = FULL_SPEED,
) -> Session:
    """A session that makes the bench safe and then asks whether to continue, repeat the step, or end.

    By default it connects to the bench in the record, or builds its simulator again at `speed`. Raises `InputError`,
    or `InstrumentError` if the bench cannot be reached; `abandon` then ends the run without it.
    """
    record, lock = await asyncio.to_thread(_locked, store, run_id)
    try:
        info = record.benches[-1]
        last_s, outage = await asyncio.to_thread(_last_s, store, record), None
        if station is None and info.kind is BenchKind.SIMULATED:
            outage = simulated_outage(record, RealClock(), store.path)
            station = await asyncio.to_thread(_simulated_again, store, record, speed)
        elif station is None:
            config = BenchConfig.model_validate(info.configuration)
            holder = f"run {record.header.short_id}"
            try:
                station = await connect_station(config, others, holder)
            except InstrumentError as error:
                raise InstrumentError(f"{error} {await switch_off_what_answers(info, holder)}") from error
        try:
            if station.bench.info.kind is not info.kind:
                raise InputError(
                    f"Run {record.header.short_id} was on a {info.kind} bench, and cannot continue on another kind."
                )
            gap = await asyncio.to_thread(_resumption, store, record, station, last_s, outage)
            session = Session(store, record.header, station, lock, pace or Pace(), _departures(record, station), gap)
            session.run.operator = operator
            return session
        except BaseException:
            await station.bench.disconnect()
            raise
    except BaseException:
        lock.release()
        raise


def abandon(store: Store, run_id: str, operator: str) -> Evaluation:
    """Ends an interrupted run whose bench cannot be reached. Its record says that no safe state was confirmed."""
    record, lock = _locked(store, run_id)
    try:
        if record.benches[-1].kind is not BenchKind.SIMULATED:
            advice = "Check by hand that everything on the bench is off."
            store.append(run_id, Alarm(text="The run was ended without reaching its bench", advice=advice), operator)
        ended = RunEnded(outcome=Outcome.INTERRUPTED, reason="The run was interrupted, and not continued")
        store.append(run_id, ended, operator)
        return conclude(store, run_id, operator)
    finally:
        lock.release()


def _locked(store: Store, run_id: str) -> tuple[Record, RunLock]:
    run_id = store.resolve(run_id)
    lock = RunLock(store.path, run_id)
    try:
        record = store.load(run_id)
        if record.header.imported or any(record.bodies(RunEnded)):
            raise InputError(f"Run {run_id[:8]} has ended, so there is nothing to resume.")
    except BaseException:
        lock.release()
        raise
    return record, lock


def _departures(record: Record, station: Station) -> list[Departure]:
    """An instrument that was swapped, and what preflight found if the console died before that was saved."""
    header, info = record.header, station.bench.info
    others = [other.info for other in station.others]
    found = [] if any(record.bodies(StepStarted)) else preflight(header.plan, header.specimen, info, others)
    before = {each.name: each.identity for each in record.benches[-1].instruments}
    return [each.departure for each in found if each.departure] + [
        Departure(what="Instrument", required=before[each.name], actual=f"{each.identity}, after an interruption")
        for each in info.instruments
        if before.get(each.name, each.identity) != each.identity
    ]


def _last_s(store: Store, record: Record) -> float:
    """The last run time in the record."""
    return max([(store.span(record.header.id) or (0.0, 0.0))[1], *(entry.t_s or 0.0 for entry in record.entries)])


def _simulated_again(store: Store, record: Record, speed: float) -> Station:
    header, noted = record.header, record.header.bench.configuration
    clock = VirtualClock(speed, header.started)
    simulation = simulate(header.plan, header.specimen, clock, int(str(noted.get("seed", 0))))
    listed = noted.get(FAULTS)
    faults = [Fault(name) for name in listed] if isinstance(listed, list) else []
    catch_up(simulation, clock, faults, store.chunks(header.id))
    return station_on(simulation, clock, faults)


def _switched_off_s(report: GuardianReport) -> float | None:
    """The first moment at which the guardian broke a circuit that it found live."""
    outputs = [each for each in report.outputs if each.role in _ENERGISING and each.found_on]
    isolators = [each for each in report.outputs if each.role is Role.ISOLATOR and each.found_on] if outputs else []
    moments = [each.commanded.run_time_s for each in (*outputs, *isolators) if each.confirmed and each.commanded]
    return min((t_s for t_s in moments if t_s is not None), default=None)


def _resumption(store: Store, record: Record, station: Station, last_s: float, outage: Outage | None) -> Resumption:
    header, visits = record.header, visits_of(record.entries)
    report = guardian_report(store.path, header.id)
    outage = outage or outage_of(record, last_s, station.clock, report, store.path)
    now_s = last_s + outage.length_s
    off_s: float | None = None
    still_on = bool(_ENERGISING & set(station.bench.info.found_on))
    watched = [each.found_on for each in report.outputs if each.role in _ENERGISING] if report else []
    found_off = not still_on and (station.simulation is not None or set(watched) == {False})
    if still_on:
        off_s, account = now_s if outage.known else None, "An output was still on, and has been switched off."
    elif station.simulation:
        off_s, account = last_s, "The simulator stopped with the console."
    elif report and (seen_s := _switched_off_s(report)) is not None:
        off_s, account = max(last_s, seen_s), report.summary
        now_s = max(now_s, off_s)
    else:
        account = f"{report.summary} " if report else ""
        account += "The outputs were already off. It is not known when they went off."
    now_s += _APART_S
    abuse = next((at for at, visit in enumerate(visits) if header.plan.leaf_at(visit.path).abuse), len(visits))
    needed = visits[min(abuse, len(visits) - 1) :] if header.plan.follows_cooling else visits[-1:]
    fire = any(reports_fire(entry.body) for entry in record.entries)
    last_visit = max((getattr(entry.body, "visit", 0) or 0 for entry in record.entries), default=0)
    traces = {visit.number: record.samples_of(visit.number) for visit in needed}
    return Resumption(
        record.entries,
        traces,
        last_visit,
        last_s,
        now_s,
        off_s,
        f"{outage.account} {account}".strip(),
        fire or Cause.FIRE in (report and report.cause, *(body.cause for _, body in record.bodies(MadeSafe))),
        found_off,
        outage.known,
        uptime_of(station.clock, now_s),
    )
