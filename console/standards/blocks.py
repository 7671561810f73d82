"""Steps that the standards have in common."""

from console.hazards import BURN_TEMPERATURE_C
from console.plan import Block, Charge, Check, Confirm, Criterion, Discharge, Limit, Rest, Step, Until
from console.plan.caps import HOUR_S
from console.specimen import Specimen

MINUTE_S = 60.0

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
    items = [
        "The specimen is inside its containment",
        "Fire suppression is ready",
        "Ventilation is running",
        "Everyone present wears protective equipment",
    ]
    if (specimen.declared.max_voltage_v or specimen.nominal_voltage_v) >= _HIGH_VOLTAGE_V:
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


def declared_charge(specimen: Specimen, clause: str) -> list[Charge]:
    stages = specimen.need(specimen.declared.charge, "declared.charge")
    return [
        Charge(
            title="Charge" if len(stages) == 1 else f"Charge, stage {number}",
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


def rated_capacity(specimen: Specimen, clause: str) -> Criterion:
    """INT-11."""
    return Criterion(result="capacity_Ah", at_least=specimen.rated_capacity_ah, significant_figures=3, clause=clause)


def current_limit_if_exceeded(current_a: float, declared_a: float | None) -> tuple[Limit, ...]:
    return (Limit.CURRENT,) if declared_a is not None and current_a > declared_a else ()
