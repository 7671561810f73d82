"""The default caps that every energised step, and every step that waits for something, gets."""

from collections.abc import Sequence

from console.plan.steps import Block, Repeat, Step
from console.plan.steps.electrical import Charge, Drive, Energised, Profile
from console.plan.steps.environment import Evacuate, Hold, Rest
from console.plan.steps.mechanical import Crush
from console.specimens.specimen import Cap, Specimen

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S

_BEYOND_OWN_END = 1.1
_OPEN_CHARGE_CN = 1.5
_ORDINARY_CHARGE_CN = 2.0
"""Catches a charge time typed ten times too long, and allows 16 h at 0.1 It."""
_OPEN_CN = 2.0
_WAITING_S = {Rest: 2 * DAY_S, Hold: DAY_S, Evacuate: HOUR_S, Crush: HOUR_S}


def with_caps(steps: Sequence[Step], specimen: Specimen) -> tuple[Step, ...]:
    return tuple(_capped(step, specimen) for step in steps)


def typical_current_a(step: Drive | Profile, specimen: Specimen) -> float:
    """The size of the current, with no sign. For a profile, its mean."""
    if isinstance(step, Profile):
        return -step.mean_level / (specimen.nominal_voltage_v if step.of_power else 1.0)
    return step.current_a or (step.power_w or 0.0) / specimen.nominal_voltage_v


def _capped(step: Step, specimen: Specimen) -> Step:
    if isinstance(step, Block | Repeat):
        return step.model_copy(update={"steps": with_caps(step.steps, specimen)})
    if isinstance(step, Energised):
        charge_ah = step.cap.charge_ah or _charge_cap_ah(step, specimen)
        duration_s = step.cap.duration_s or _time_cap_s(step, specimen, charge_ah)
        return step.model_copy(update={"cap": Cap(duration_s=duration_s, charge_ah=charge_ah)})
    if isinstance(step, Hold | Evacuate | Crush) or (isinstance(step, Rest) and step.until.duration_s is None):
        return step.model_copy(update={"cap": Cap(duration_s=step.cap.duration_s or _WAITING_S[type(step)])})
    return step


def _time_cap_s(step: Energised, specimen: Specimen, charge_ah: float) -> float:
    if not isinstance(step, Drive | Profile):
        return 2 * DAY_S if step.until.given() != {"duration_s"} else _BEYOND_OWN_END * (step.until.duration_s or 0.0)
    if own_s := step.until.duration_s or (step.time_budget_s if isinstance(step, Drive) else None):
        return _BEYOND_OWN_END * own_s
    open_s = 1.5 * HOUR_S * charge_ah / typical_current_a(step, specimen)
    return max(open_s, DAY_S) if isinstance(step, Drive) and step.voltage_v is not None else open_s


def _charge_cap_ah(step: Energised, specimen: Specimen) -> float:
    rated_ah = specimen.rated_capacity_ah
    if step.until.charge_ah:
        return _BEYOND_OWN_END * step.until.charge_ah
    ordinary_charge = isinstance(step, Charge) and not step.abuse
    if step.until.duration_s is None or not isinstance(step, Drive):
        return (_OPEN_CHARGE_CN if ordinary_charge else _OPEN_CN) * rated_ah
    # At constant power the current rises as the voltage falls.
    allowance = _BEYOND_OWN_END if step.current_a else 2.0
    timed_ah = allowance * typical_current_a(step, specimen) * step.until.duration_s / HOUR_S
    return min(timed_ah, _ORDINARY_CHARGE_CN * rated_ah) if ordinary_charge else timed_ah
