"""The hazards that an operator can report."""

from enum import StrEnum

from console.errors import InputError


class Hazard(StrEnum):
    FIRE = "fire"
    EXPLOSION = "explosion"
    VENTING = "venting"
    LEAKAGE = "leakage"
    RUPTURE = "rupture"
    SMOKE = "smoke"
    SWELLING = "swelling"


FIRE_OR_EXPLOSION = (Hazard.FIRE, Hazard.EXPLOSION)
"""Both fail every procedure and stop every run."""

MEANING = {
    Hazard.FIRE: "Flames came out of it",
    Hazard.EXPLOSION: "The case burst and threw out parts",
    Hazard.VENTING: "Pressure escaped the way the design intends",
    Hazard.LEAKAGE: "Liquid electrolyte is visible",
    Hazard.RUPTURE: "The case opened or spilled its contents, without throwing them",
    Hazard.SMOKE: "It gave off smoke",
    Hazard.SWELLING: "The case bulged",
}

BURN_TEMPERATURE_C = 75.0


def hazard_named(name: str) -> Hazard:
    try:
        return Hazard(str(name).strip().lower())
    except ValueError:
        raise InputError(f"“{name}” is not a hazard. Choose among {', '.join(Hazard)}.") from None
