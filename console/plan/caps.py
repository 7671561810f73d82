"""The default caps on time and charge that every energised step gets."""

from collections.abc import Sequence

from console.plan.steps import Block, Charge, Drive, Repeat, Short, Step
from console.specimen import Cap, Specimen

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S

_BEYOND_OWN_END = 1.1
_OPEN_CHARGE_CN = 1.5
_ORDINARY_CHARGE_CN = 2.0
"""Catches a charge time typed ten times too long, and allows 16 h at 0.1 It."""
_OPEN_DISCHARGE_CN = 2.0


def with_caps(steps: Sequence[Step], specimen: Specimen) -> tuple[Step, ...]:
    return tuple(_capped(step, specimen) for step in steps)


def typical_current_a(step: Drive, specimen: Specimen) -> float:
    return step.current_a or (step.power_w or 0.0) / specimen.nominal_voltage_v


def _capped(step: Step, specimen: Specimen) -> Step:
    if isinstance(step, Block | Repeat):
        return step.model_copy(update={"steps": with_caps(step.steps, specimen)})
    if isinstance(step, Drive):
        charge_ah = step.cap.charge_ah or _charge_cap_ah(step, specimen)
        open_s = 1.5 * HOUR_S * charge_ah / typical_current_a(step, specimen)
        if step.voltage_v is not None:
            open_s = max(open_s, DAY_S)
    elif isinstance(step, Short):
        charge_ah, open_s = step.cap.charge_ah or _OPEN_DISCHARGE_CN * specimen.rated_capacity_ah, DAY_S
    else:
        return step
    own_s = step.until.duration_s
    duration_s = step.cap.duration_s or (_BEYOND_OWN_END * own_s if own_s else open_s)
    return step.model_copy(update={"cap": Cap(duration_s=duration_s, charge_ah=charge_ah)})


def _charge_cap_ah(step: Drive, specimen: Specimen) -> float:
    rated_ah = specimen.rated_capacity_ah
    if step.until.charge_ah:
        return _BEYOND_OWN_END * step.until.charge_ah
    charges = isinstance(step, Charge)
    if step.until.duration_s is None:
        return (_OPEN_CHARGE_CN if charges else _OPEN_DISCHARGE_CN) * rated_ah
    # At constant power the current rises as the voltage falls.
    allowance = _BEYOND_OWN_END if step.current_a else 2.0
    timed_ah = allowance * typical_current_a(step, specimen) * step.until.duration_s / HOUR_S
    return min(timed_ah, _ORDINARY_CHARGE_CN * rated_ah) if charges and not step.abuse else timed_ah
