"""A run in this process, over PyVISA and sockets, with the engine and the emulator on one virtual clock."""

import asyncio

import pytest

from console.engine.sequence import Pace
from console.records.entries import Alarm
from console.records.record import Sample
from console.records.store import Store
from console.session.session import Session
from console.session.simulation import SimulatedOperator, battery_spec
from console.session.station import Station
from instruments.clock import VirtualClock
from instruments.connect import connect
from instruments.emulator import CHAMBER_DRIVERS, POWER_DRIVERS, emulate
from instruments.guardian.orders import Order
from instruments.guardian.report import Reason
from instruments.guardian.rescue import rescue
from instruments.simulator import Fault
from tests.fault_campaign.injector import LINK_FAULTS, FaultInjector, Kind
from tests.fault_campaign.procedures import ON_VIRTUAL_TIME
from tests.fault_campaign.truth import Truth, check_database, check_off, check_verdict
from tests.instruments.rig import unpace

_TIMEOUT_S = 0.25
_BAD_CELLS = (Fault.CURRENT_DRIFT, Fault.LOW_CAPACITY, Fault.FIRE)


def with_timeouts(config, timeout_s):
    instruments = {name: each.model_copy(update={"timeout_s": timeout_s}) for name, each in config.instruments.items()}
    return config.model_copy(update={"instruments": instruments})


def run_in_process(random, folder, tally):
    procedure, power, clock = random.choice(ON_VIRTUAL_TIME), random.choice(POWER_DRIVERS), VirtualClock()
    chamber = random.choice(list(CHAMBER_DRIVERS)) if procedure.chamber else None
    kinds = random.choices([*LINK_FAULTS, Kind.WRITE_ERROR], k=random.randint(1, 3))
    bad_cell = random.choice(_BAD_CELLS) if random.random() < 0.15 else None
    tally += [f"procedure: {procedure.name}", f"source: {power}", *([f"cell: {bad_cell}"] if bad_cell else [])]
    plan, cell = procedure.write(folder)
    spec = battery_spec(cell).model_copy(update={"soc_fraction": procedure.soc_fraction})
    taken_s, goes_bad_at = [], random.randint(1, 25) if bad_cell is Fault.FIRE else 1

    async def go():
        station = Station(await connect(with_timeouts(emulated.config, _TIMEOUT_S)), clock)
        session = await Session.start(store, plan, cell, station, "operator", Pace(procedure.interval_s))
        injector = FaultInjector(random, kinds, emulated, clock, _TIMEOUT_S, store)

        def listen(event):
            if isinstance(event, Sample):
                taken_s.append(event.t_s)
                if bad_cell and len(taken_s) == goes_bad_at:
                    emulated.inject(bad_cell)
                injector.restore_due_links()

        session.run.subscribe(listen)
        SimulatedOperator(session.run, emulated.simulation)
        try:
            await session.execute()
        finally:
            injector.stop()
            tally.extend(f"fault: {kind}" for kind in injector.injected)
        return session

    with (
        pytest.MonkeyPatch.context() as patch,
        emulate(spec, clock, power=power, chamber=chamber, seed=random.randrange(1000)) as emulated,
        Store(folder / "runs.sqlite") as store,
    ):
        unpace(patch)
        truth = Truth(emulated)
        session = asyncio.run(go())
        run, run_id = session.run, session.header.id
        tally.append(f"verdict: {session.evaluation.verdict}")
        assert not run.internal_error, repr(run.internal_error)
        if not run.is_safe:
            assert any(isinstance(entry.body, Alarm) for entry in run.entries), "unconfirmed, and no alarm"
            tally.append("handed to the guardian")
            asyncio.run(_as_the_guardian_would(run, emulated.config, folder))
        check_off(emulated, truth)
        check_verdict(session.evaluation, procedure, emulated, truth)
        check_database(store, run_id)
        assert store.trace(run_id).t_s.tolist() == taken_s, "a sample is missing"
        assert len(store.load(run_id).entries) == len(run.entries) + 1, "an entry is missing"
        if chamber:
            assert emulated.simulation.chamber.air_at(clock.now() + 7200) < 28, "the chamber was left hot"


async def _as_the_guardian_would(run, config, folder):
    """Virtual time has no guardian process, so its rescue is called here, for just the roles that the run names."""
    order = Order(
        key=1,
        run_id=run.header.id,
        config=config,
        identities={},
        report=folder / "guardian.json",
        ambient_c=run.ambient_c,
        cause=run.cause,
        handed_over=run.unconfirmed,
        retry_for_s=20,
    )
    await rescue([order], Reason.HANDED_OVER)
