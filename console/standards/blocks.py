"""Steps that the standards have in common."""

from collections.abc import Sequence

from console.plan import (
    Block,
    Charge,
    Check,
    Confirm,
    Criterion,
    Discharge,
    Hold,
    Limit,
    Move,
    Place,
    Repeat,
    Requires,
    Rest,
    Step,
    Until,
    around,
)
from console.plan.caps import HOUR_S
from console.plan.hazards import BURN_TEMPERATURE_C
from console.specimens.specimen import Specimen
from console.specimens.voltages import highest_rested_v
from console.standards.agreements import CyclingOptions, harsher

MINUTE_S = 60.0
AXES = ("X axis", "Y axis", "Z axis")
SIX_DIRECTIONS = tuple(f"{axis}, {sense}" for axis in AXES for sense in ("positive", "negative"))
RAMP_K_PER_S = (3 / MINUTE_S, 7 / MINUTE_S)
RIGID_MOUNT = "Fix it to the shock table with a rigid mount that supports every mounting face."
LOOP_IS_WIRED = "Check that the short-circuit loop is wired, with its contactor open."
FLOOR_IS_READY = "Use a flat concrete or metal floor. On metal, make sure that the terminals cannot touch it."

_HIGH_VOLTAGE_V = 60.0
_LEAST_CHARGE_CN = 0.95
"""A full charge from empty takes at least the capacity. The margin is for the error of counting it."""


def set_up(
    sensor: str = "Fix the temperature sensor to the case, where the maker says or where it best follows the cells.",
) -> Confirm:
    return Confirm(
        title="Set-up",
        instruction="With every output off, wire the specimen: power leads first, then the separate voltage leads "
        f"at its terminals. {sensor}",
        drawing="wiring",
    )


def confirm_safety(specimen: Specimen, preparation: str = "", drawing: str | None = None) -> Confirm:
    # Do not reword the items: a lab's file replaces this check only if its own prompt has the same ones.
    items = [
        "The specimen is inside its containment",
        "Fire suppression is ready",
        "Ventilation is running",
        "Everyone present wears protective equipment",
    ]
    if (specimen.declared.max_voltage_v or highest_rested_v(specimen)) >= _HIGH_VOLTAGE_V:
        items.append("High-voltage precautions are in place")
    warning = f"The abuse comes next. The case may get hotter than {BURN_TEMPERATURE_C:.0f} °C and cause burns."
    return Confirm(
        title="Safety check",
        instruction=f"{preparation} {warning}".strip(),
        items=tuple(items),
        safety=True,
        drawing=drawing,
    )


def final_voltage_v(specimen: Specimen) -> float:
    return specimen.need(specimen.declared.final_voltage_v, "declared.final_voltage")


def empty(current_a: float, voltage_v: float, clause: str) -> Discharge:
    return Discharge(title="Discharge", clause=clause, current_a=current_a, until=Until(voltage_v=voltage_v))


def declared_charge(specimen: Specimen, clause: str, title: str = "Charge") -> list[Charge]:
    stages = specimen.need(specimen.declared.charge, "declared.charge")
    return [
        Charge(
            title=title if len(stages) == 1 else f"{title}, stage {number}",
            clause=clause,
            current_a=stage.current_a,
            voltage_v=stage.voltage_v,
            until=Until(**stage.until.model_dump()),
            ignore_first_s=stage.ignore_first_s,
            cap=stage.cap,
            charge_result="charge_in_Ah",
            adds_to_results=number > 1,
        )
        for number, stage in enumerate(stages, 1)
    ]


def check_full(specimen: Specimen) -> Check:
    least_ah = _LEAST_CHARGE_CN * specimen.rated_capacity_ah
    return Check(title="Check the charge", criterion=Criterion(result="charge_in_Ah", at_least=least_ah))


def stabilise(clause: str) -> Rest:
    return Rest(title="Stabilise", clause=clause, until=Until(duration_s=HOUR_S), at_most_s=4 * HOUR_S)


def observe(clause: str, duration_s: float = HOUR_S) -> Rest:
    return Rest(
        title="Observe",
        clause=clause,
        instruction="Watch the specimen from a safe place, and report anything that it does.",
        until=Until(duration_s=duration_s),
    )


def prepare(*steps: Step, title: str = "Prepare") -> Block:
    return Block(title=title, steps=steps, preparation=True)


def rated_capacity(specimen: Specimen, clause: str, figures: int | None = None) -> Criterion:
    """The pass mark for a capacity test. `figures` is given where the clause rounds the capacity (INT-11)."""
    return Criterion(
        result="capacity_Ah",
        at_least=specimen.rated_capacity_ah,
        significant_figures=figures,
        clause=clause,
        or_unrounded=figures is not None,
    )


def current_limit_if_exceeded(current_a: float, declared_a: float | None) -> tuple[Limit, ...]:
    return (Limit.CURRENT,) if declared_a is not None and current_a > declared_a else ()


def confirm_capacity(specimen: Specimen, clause: str, steps: Sequence[Step], figures: int | None = None) -> Block:
    """Runs a capacity test, and stops the run if the capacity is too low (INT-1)."""
    check = Check(
        title="Check the capacity", clause=clause, criterion=rated_capacity(specimen, clause, figures), attestable=False
    )
    return Block(title="Confirm the capacity", clause=clause, steps=(*steps, check), preparation=True)


def mount(instruction: str, drawing: str) -> Move:
    leads = "Keep the voltage leads and the sensor on it, with slack and strain relief."
    return Move(title="Mount the specimen", instruction=f"{instruction} {leads}", drawing=drawing)


def into_chamber(chamber: str, drawing: str = "oven") -> Move:
    instruction = f"Put the specimen in {chamber}, clear of the walls, with its leads and sensor on."
    return Move(title="Load the chamber", instruction=instruction, drawing=drawing, to=Place.CHAMBER)


def out_of_chamber() -> Move:
    instruction = "Take the specimen out with heat-resistant gloves. Put it in its containment, still wired."
    return Move(title="Unload the chamber", instruction=instruction)


def disconnect() -> Move:
    instruction = "Take off every lead and the sensor, and cover the terminals."
    return Move(title="Disconnect", instruction=instruction, wired=False)


def reconnect() -> Move:
    instruction = "Once it is safe to approach, put the voltage leads and the sensor back on."
    return Move(title="Reconnect", instruction=instruction, drawing="sensor")


def thermal_test(title: str, clause: str, band_c: tuple[float, float], duration_s: float, **more: object) -> Hold:
    """A hold that is, or is part of, the abuse."""
    fields = {"defines_test": True, "abuse": True, "lifts": (Limit.TEMPERATURE,), **more}
    return Hold.model_validate(
        {"title": title, "clause": clause, "temperature_c": band_c, "duration_s": duration_s, **fields}
    )


def extremes_cycling(clause: str, options: CyclingOptions, ambient_c: tuple[float, float]) -> list[Step]:
    """The cycling between 60 °C and −40 °C that IEC 61982-4 and IEC 63057 share."""
    hot_c = around(harsher("hot", options.hot_c, 60, "c"), 2)
    cold_c = around(harsher("cold", options.cold_c, -40, "c", sign=-1), 2)
    dwell_s, moving = harsher("dwell", options.dwell_s, 6 * HOUR_S, "s"), options.several_chambers
    cycle = tuple(
        thermal_test(title, clause, band_c, dwell_s, within_s=30 * MINUTE_S, by_moving=moving)
        for title, band_c in (("Hot", hot_c), ("Cold", cold_c))
    )
    return [
        # The 30 min are between the extremes, so the first heating is not timed.
        *([] if moving else [thermal_test("Heat up", clause, hot_c, 0)]),
        Repeat(title="Cycle", clause=clause, steps=cycle, times=round(harsher("cycles", options.cycles, 5))),
        Hold(title="Store", clause=clause, temperature_c=ambient_c, duration_s=24 * HOUR_S, by_moving=moving),
        observe(clause).model_copy(update={"requires": Requires(chamber_c=ambient_c)}),
    ]
