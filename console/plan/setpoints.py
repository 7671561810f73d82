"""The settings of the source for a step. Its own clamp and protections sit outside the software's limits."""

from console.plan import Drive
from console.plan.limits import Bounds
from console.specimens.specimen import Specimen
from instruments.bench import BenchInfo
from instruments.roles import Protection, Setpoint

CLAMP_MARGIN = 0.05
PROTECTION_MARGIN = 0.10
_FLOOR_OF_NOMINAL = 0.5
"""Where a discharge with no voltage of its own is clamped."""


def setpoint_for(step: Drive, specimen: Specimen, limits: Bounds, info: BenchInfo) -> Setpoint:
    return Setpoint(
        voltage_v=_clamp_v(step, specimen, limits, info) if step.voltage_v is None else step.voltage_v,
        current_a=step.current_a and step.sign * step.current_a,
        power_w=step.power_w and step.sign * step.power_w,
    )


def protection_for(step: Drive, limits: Bounds) -> Protection:
    current_a = step.current_a or (limits.charging if step.sign > 0 else limits.discharging).value
    voltage_v = limits.voltage.value if step.voltage_v is None or step.sign < 0 else step.voltage_v
    return Protection((1 + PROTECTION_MARGIN) * voltage_v, (1 + PROTECTION_MARGIN) * current_a)


def _clamp_v(step: Drive, specimen: Specimen, limits: Bounds, info: BenchInfo) -> float:
    """For a step that holds no voltage: beyond its end and its limits, but within what the source can do."""
    current_a, end_v = step.current_a or 0.0, step.until.voltage_v
    able = [found for found in info.envelope if found.charges == (step.sign > 0) and found.max_current_a >= current_a]
    if step.sign > 0:
        wanted_v = (1 + CLAMP_MARGIN) * min(limits.voltage.value, end_v or limits.voltage.value)
        if step.until.protection:
            # A battery that opens sends the source to its clamp, and that must not read as a limit being passed.
            wanted_v = min(wanted_v, max((1 - CLAMP_MARGIN) * limits.voltage.value, end_v or 0.0))
        reach = [min(found.max_voltage_v, found.max_power_w / (current_a or 1e-9)) for found in able]
        return min(wanted_v, max(reach, default=wanted_v))
    if end_v is not None:
        wanted_v = end_v - CLAMP_MARGIN * max(abs(end_v), specimen.nominal_voltage_v)
    elif step.abuse:
        wanted_v = (1 + CLAMP_MARGIN) * max(limits.lowest_voltage.value, -info.limits.max_voltage_v)
    else:
        wanted_v = _FLOOR_OF_NOMINAL * specimen.nominal_voltage_v
    usable = [found.min_voltage_v for found in able if wanted_v < 0 or not found.reversed_leads]
    return max(wanted_v, min(usable, default=wanted_v))
