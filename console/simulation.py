"""Puts a specimen on the simulator, and plays its operator."""

from collections.abc import Collection

from console.engine.events import Event, PromptClosed
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.run import Run
from console.hazards import Hazard
from console.plan import Findings, Plan, Short
from console.records.entries import Entry, HazardSeen, StepStarted, Value
from console.records.record import Sample
from console.specimen import Specimen
from instruments.clock import Clock
from instruments.simulator import BatterySpec, Fault, Simulation

_AT_THE_TEST = {Fault.FIRE, Fault.EXPLOSION, Fault.LEAKAGE, Fault.VENTING, Fault.OPEN_THERMOCOUPLE, Fault.LINK_LOSS}
"""These strike at the step that defines the test. The others are there from the start."""

_ANSWER_S = 5.0
_INSPECT_S = 30.0


def battery_spec(specimen: Specimen) -> BatterySpec:
    declared = specimen.declared
    return BatterySpec(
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


def simulate(plan: Plan, specimen: Specimen, clock: Clock, seed: int = 0) -> Simulation:
    """A lab that suits the plan: its room is at the standard's ambient, and its loop has the resistance asked for."""
    bands = [step.resistance_ohm for _, step in plan.leaves() if isinstance(step, Short)]
    loop_ohm = next(((low + high) / 2 if low else 0.8 * high for low, high in bands), None)
    room_c = sum(plan.ambient_c) / 2 if plan.ambient_c else 25.0
    return Simulation(battery_spec(specimen), clock, seed=seed, room_c=room_c, loop_resistance_ohm=loop_ohm)


def schedule_faults(run: Run, simulation: Simulation, faults: Collection[Fault]) -> None:
    plan = run.header.plan
    for fault in set(faults) - _AT_THE_TEST:
        simulation.inject(fault)
    steps = list(plan.leaves())
    tests = [path for path, step in steps if step.defines_test or step.abuse or isinstance(step, Findings)]
    path = tests[0] if tests else steps[-1][0]

    def strike(event: Event) -> None:
        if isinstance(event, Entry) and isinstance(event.body, StepStarted) and event.body.path == path:
            unsubscribe()
            for fault in set(faults) & _AT_THE_TEST:
                simulation.inject(fault)

    if set(faults) & _AT_THE_TEST:
        unsubscribe = run.subscribe(strike)


class SimulatedOperator:
    """Does as asked, and reports what the simulator did."""

    def __init__(self, run: Run, simulation: Simulation) -> None:
        self._run = run
        self._simulation = simulation
        self._reported: frozenset[str] = frozenset()
        self._due: dict[int, tuple[float, Prompt]] = {}
        self._now_s = 0.0
        run.subscribe(self._notice)

    def _notice(self, event: Event) -> None:
        if isinstance(event, Sample):
            self._now_s = event.t_s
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

    def _answer(self, prompt: Prompt) -> None:
        values = {field.key: value for field in prompt.fields if (value := self._value(prompt, field)) is not None}
        unknown = any(field.key not in values and not field.optional for field in prompt.fields)
        if unknown or prompt.topic == "wiring":
            self._run.decline(prompt.id)
        else:
            self._run.answer(prompt.id, values)

    def _value(self, prompt: Prompt, field: Field) -> Value | None:
        if prompt.purpose is Purpose.FINDINGS and field.key in list(Hazard):
            return field.key in self._reported
        return True if field.kind is FieldKind.TICK else field.intended
