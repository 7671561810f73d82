"""The faults that can be injected, and the signs that an operator can see."""

from enum import StrEnum


class Fault(StrEnum):
    FIRE = "fire"
    EXPLOSION = "explosion"
    LEAKAGE = "leakage"
    VENTING = "venting"
    LOW_CAPACITY = "low-capacity"
    HIGH_RESISTANCE = "high-resistance"
    POOR_INSULATION = "poor-insulation"
    BMS_STUCK = "bms-stuck"
    CURRENT_DRIFT = "current-drift"
    SLOW_CHAMBER = "slow-chamber"
    OPEN_THERMOCOUPLE = "open-thermocouple"
    LINK_LOSS = "link-loss"
    REVERSED_LEADS = "reversed-leads"
    SENSOR_OFF = "sensor-off"


MENDABLE = frozenset({Fault.OPEN_THERMOCOUPLE, Fault.LINK_LOSS, Fault.REVERSED_LEADS, Fault.SENSOR_OFF})
"""The faults that an operator can fix at the bench."""


class Sign(StrEnum):
    FIRE = "fire"
    EXPLOSION = "explosion"
    RUPTURE = "rupture"
    LEAKAGE = "leakage"
    VENTING = "venting"
    SMOKE = "smoke"
    SWELLING = "swelling"


COURSES: dict[Fault, tuple[tuple[float, Sign], ...]] = {
    Fault.FIRE: ((3.0, Sign.VENTING), (5.0, Sign.SMOKE), (8.0, Sign.FIRE)),
    Fault.EXPLOSION: (
        (3.0, Sign.SWELLING),
        (8.0, Sign.EXPLOSION),
        (8.0, Sign.RUPTURE),
        (8.0, Sign.SMOKE),
        (8.0, Sign.FIRE),
    ),
    Fault.LEAKAGE: ((8.0, Sign.LEAKAGE),),
    Fault.VENTING: ((8.0, Sign.VENTING),),
}
"""What each visible fault shows, and how many seconds after it begins. The runaway starts with the flame."""
