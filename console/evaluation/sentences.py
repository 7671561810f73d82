"""Says in one plain sentence what is wrong with a test."""

from typing import assert_never

from console.evaluation.outcome import Row, RowKind
from console.evaluation.row_keys import RowKey
from console.plan import (
    Charge,
    Clerical,
    Crush,
    Discharge,
    Drop,
    Evacuate,
    Hold,
    Insulation,
    Leaf,
    Move,
    Profile,
    Rest,
    Shock,
    Short,
    Vibrate,
)
from console.specimens.specimen import Specimen, Unit

_BY_KEY: dict[str, str] = {
    RowKey.AMBIENT_TEMPERATURE: "The room was too warm or too cold during {step}.",
    RowKey.CHAMBER_TEMPERATURE: "The chamber left its temperature during {step}.",
    RowKey.CHARGE_MOVED: "The battery's protection ended {step} before all of its charge had flowed.",
    RowKey.CURRENT: "The current was not the required one during {step}.",
    RowKey.DURATION: "{step} did not last the required time.",
    RowKey.END: "{step} did not end where it must.",
    RowKey.GAP: "Part of {step} was not recorded.",
    RowKey.HELD_VOLTAGE: "The voltage was not held during {step}.",
    RowKey.INTERRUPTIONS: "{step} was interrupted.",
    RowKey.LOOP: "The short circuit opened before its time.",
    RowKey.POWER: "The power was not the required one during {step}.",
    RowKey.PRESSURE: "The pressure was too high during {step}.",
    RowKey.RAMP: "The air did not heat at the required rate in {step}.",
    RowKey.RELEASE: "The press was released too early.",
    RowKey.SEGMENTS: "Part of {step} was not recorded.",
    RowKey.SPECIMEN_TEMPERATURE: "The specimen's temperature was out of its band, or not recorded, during {step}.",
    RowKey.TEMPERATURE_CHANGE: "The chamber took too long to reach its temperature for {step}.",
    RowKey.WINDOW: "The specimen waited too long after {step}.",
}


def noun_of(specimen: Specimen) -> str:
    return "cell" if specimen.unit is Unit.CELL else "battery"


def abuse_began(step: Leaf) -> str:
    """Completes "The battery was empty"."""
    match step:
        case Short():
            return "when it was shorted"
        case Charge():
            return "when its overcharge began"
        case Discharge() | Profile():
            return "when its forced discharge began"
        case Hold() | Evacuate():
            return "when it went into the chamber"
        case Crush():
            return "when it was crushed"
        case Drop():
            return "when it was dropped"
        case Shock():
            return "when the shocks began"
        case Vibrate():
            return "when the vibration began"
        case Insulation() | Rest() | Move() | Clerical():
            return "when its abuse began"
        case _:
            assert_never(step)


def sentence_for(row: Row) -> str:
    """For a row that was missed."""
    if row.says:
        return row.says
    step = f"“{row.step}”"
    if row.step and row.key in _BY_KEY:
        return _BY_KEY[row.key].format(step=step)
    if row.kind is RowKind.HAZARD:
        return f"The operator observed {row.what.lower()}."
    if row.kind is RowKind.CRITERION:
        return f"{row.what}: {row.found}, where the test requires {row.required}."
    return f"{row.what} was not as required{f' in {step}' if row.step else ''}."
