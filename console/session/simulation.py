"""Puts a specimen on the simulator, with a simulated operator."""

from collections.abc import Collection, Iterable

import numpy as np

from console.engine.actions.clerical import MEASURE
from console.engine.actions.electrical import PROTECTION
from console.engine.actions.environment import MOVE, TRANSFER
from console.engine.actions.wiring import WIRING
from console.engine.events import Event, PromptClosed
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.run import Run
from console.plan import Energised, Findings, Hold, Leaf, Move, Place, Plan, Short
from console.plan.hazards import Hazard
from console.plan.needs import needs_of
from console.plan.walk import CRUSH_DIMENSION
from console.records.entries import Answered, Entry, HazardSeen, StepStarted, Value
from console.records.record import Sample, Trace
from console.specimens.specimen import Specimen
from instruments.clock import Clock, VirtualClock
from instruments.roles import Role, Setpoint, Signal
from instruments.simulator import BatterySpec, ClimateChamber, Fault, Simulation

_AT_THE_TEST = {Fault.FIRE, Fault.EXPLOSION, Fault.LEAKAGE, Fault.VENTING, Fault.OPEN_THERMOCOUPLE, Fault.LINK_LOSS}
"""These faults begin at the step that defines the test. The others are there from the start."""

_MEASURED_IN = {Signal.CHAMBER: Role.CHAMBER, Signal.PRESSURE: Role.VACUUM}
_OWN_SIGNS = {"voltage_drop_v", "temperature_rate_k_per_s", "charge_ah"}
_CAUGHT_UP_ROWS = 20
_ANSWER_S = 5.0
_INSPECT_S = 30.0


def battery_spec(specimen: Specimen) -> BatterySpec:
    declared = specimen.declared
    # Stages that end on the cell's own signs of being full say nothing of the voltage that fills it.
    stages = [
        stage for stage in declared.charge or () if not stage.until.model_dump(include=_OWN_SIGNS, exclude_none=True)
    ]
    return BatterySpec(
        charge_voltage_v=max((stage.until.voltage_v or stage.voltage_v or 0 for stage in stages), default=0) or None,
        chemistry=specimen.chemistry,
        cells_in_series=specimen.cells_in_series,
        strings_in_parallel=specimen.strings_in_parallel,
        rated_capacity_ah=specimen.rated_capacity_ah,
        mass_kg=specimen.mass_kg,
        case=specimen.case,
        thickness_m=specimen.dimensions.thickness_m or specimen.dimensions.diameter_m,
        max_voltage_v=declared.max_voltage_v,
        final_voltage_v=declared.final_voltage_v,
        max_temperature_c=declared.max_temperature_c,
        protections=declared.protections or (),
        application=specimen.application,
    )


def simulate(
    plan: Plan, specimen: Specimen, clock: Clock, seed: int = 0, chamber: ClimateChamber | None = None
) -> Simulation:
    """A lab that suits the plan: its room is at the standard's ambient, and its loop has the resistance asked for."""
    bands = [step.resistance_ohm for _, step in plan.leaves() if isinstance(step, Short)]
    loop_ohm = next(((low + high) / 2 if low else 0.8 * high for low, high in bands), None)
    room_c = sum(plan.ambient_c) / 2 if plan.ambient_c else 25.0
    needs = [needs_of(step) for _, step in plan.leaves()]
    equipment = {role for need in needs for role in need.roles} - {Role.POWER, Role.SHORT}
    equipment |= {role for signal, role in _MEASURED_IN.items() if any(signal in need.signals for need in needs)}
    spec = battery_spec(specimen)
    return Simulation(
        spec, clock, seed=seed, room_c=room_c, loop_resistance_ohm=loop_ohm, equipment=equipment, chamber=chamber
    )


def catch_up(simulation: Simulation, clock: VirtualClock, faults: Collection[Fault], traces: Iterable[Trace]) -> None:
    """Puts a new simulated specimen through the currents and air temperatures of a record, for a run that resumes."""
    for fault in set(faults) - _AT_THE_TEST - {Fault.CURRENT_DRIFT}:
        simulation.inject(fault)
    ranges = simulation.bench().info.envelope
    most_a, most_v = max(found.max_current_a for found in ranges), max(found.max_voltage_v for found in ranges)
    for trace in traces:
        for rows in np.array_split(np.arange(len(trace)), max(1, len(trace) // _CAUGHT_UP_ROWS)):
            to_s = float(trace.t_s[rows[-1]])
            weights_s = np.diff(trace.t_s[rows], prepend=clock.now())
            amperes = float(np.nan_to_num(trace[Signal.CURRENT][rows]) @ weights_s) / max(to_s - clock.now(), 1e-9)
            amperes = max(-most_a, min(most_a, amperes))
            simulation.drive(Setpoint(most_v if amperes > 0 else -most_v, amperes) if amperes else None)
            if np.isfinite(air_c := trace[Signal.CHAMBER][rows[-1]]):
                simulation.chamber.go_to(float(air_c))
            clock.skip_to(to_s)
    simulation.drive(None)


def follow_moves(run: Run, simulation: Simulation) -> None:
    """Moves the simulated specimen when the operator says that they have."""
    step: Leaf | None = None

    def follow(event: Event) -> None:
        nonlocal step
        if not isinstance(event, Entry):
            return
        if isinstance(event.body, StepStarted):
            step = run.header.plan.leaf_at(event.body.path)
            if isinstance(step, Hold) and not step.by_moving:
                simulation.place(in_chamber=True)
        elif isinstance(event.body, Answered):
            if isinstance(step, Move) and event.body.topic == MOVE:
                simulation.place(in_chamber=step.to is Place.CHAMBER)
            elif isinstance(step, Hold) and event.body.topic == TRANSFER:
                simulation.transfer(sum(step.temperature_c) / 2)

    if Signal.CHAMBER in run.bench.info.channels:
        run.subscribe(follow)


def schedule_faults(run: Run, simulation: Simulation, faults: Collection[Fault]) -> None:
    plan = run.header.plan
    for fault in set(faults) - _AT_THE_TEST:
        simulation.inject(fault)
    steps = list(plan.leaves())
    tests = [path for path, step in steps if step.defines_test]
    tests += [path for path, step in steps if step.abuse or isinstance(step, Findings)]
    path = tests[0] if tests else steps[-1][0]

    def inject(event: Event) -> None:
        if isinstance(event, Entry) and isinstance(event.body, StepStarted) and event.body.path == path:
            unsubscribe()
            for fault in set(faults) & _AT_THE_TEST:
                simulation.inject(fault)

    if set(faults) & _AT_THE_TEST:
        unsubscribe = run.subscribe(inject)
        # A run that resumes may be past that step already.
        for entry in list(run.entries):
            inject(entry)


def true_value(simulation: Simulation, prompt: Prompt, field: Field) -> Value | None:
    """What a gauge or a rig would show for a field. None where the simulator has no such thing."""
    if prompt.topic != MEASURE:
        return field.intended
    sizes_m = dict(simulation.dimensions_m)
    sizes_m |= {
        CRUSH_DIMENSION.removesuffix("_m"): sizes_m["thickness"],
        "length_without_terminals": 0.95 * sizes_m["length"],
    }
    if field.unit == "m":
        return sizes_m.get(field.key.removesuffix("_m"), sizes_m["length"])
    return simulation.spec.mass_kg if field.unit == "kg" else simulation.voltage_v if field.unit == "v" else None


class SimulatedOperator:
    """Answers each prompt, and reports what the simulator did."""

    def __init__(self, run: Run, simulation: Simulation) -> None:
        self._run = run
        self._simulation = simulation
        self._reported: frozenset[str] = frozenset()
        self._due: dict[int, tuple[float, Prompt]] = {}
        self._now_s = 0.0
        self._watching_bms = self._bms_opened = False
        run.subscribe(self._notice)

    def _notice(self, event: Event) -> None:
        if isinstance(event, Sample):
            self._now_s = event.t_s
            if self._watching_bms and self._simulation.bms_open:
                self._bms_opened = True
            if len(signs := self._simulation.signs) != len(self._reported):
                new, self._reported = frozenset(map(str, signs)) - self._reported, frozenset(map(str, signs))
                for hazard in Hazard:
                    if hazard in new:
                        self._run.observe(HazardSeen(hazard=hazard))
            if self._due:
                for due_s, prompt in list(self._due.values()):
                    if event.t_s >= due_s:
                        self._answer(prompt)
        elif isinstance(event, Prompt):
            wait_s = _INSPECT_S if event.purpose is Purpose.FINDINGS else _ANSWER_S
            self._due[event.id] = (self._now_s + wait_s, event)
        elif isinstance(event, PromptClosed):
            self._due.pop(event.id, None)
        elif isinstance(event, Entry) and isinstance(event.body, StepStarted):
            step = self._run.header.plan.leaf_at(event.body.path)
            self._watching_bms, self._bms_opened = isinstance(step, Energised) and bool(step.until.protection), False

    def _answer(self, prompt: Prompt) -> None:
        values = {field.key: value for field in prompt.fields if (value := self._value(prompt, field)) is not None}
        unknown = any(field.key not in values and not field.optional for field in prompt.fields)
        if unknown or prompt.topic in (WIRING, "interlock", "save"):
            self._run.decline(prompt.id)
        else:
            self._run.answer(prompt.id, values)

    def _value(self, prompt: Prompt, field: Field) -> Value | None:
        if prompt.purpose is Purpose.FINDINGS and field.key in list(Hazard):
            return field.key in self._reported
        if prompt.topic == PROTECTION and self._watching_bms:
            return self._bms_opened
        return True if field.kind is FieldKind.TICK else true_value(self._simulation, prompt, field)
