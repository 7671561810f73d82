"""Recognises a log that cannot be of this specimen."""

import numpy as np

from console.evaluation.sentences import noun_of
from console.files import format_quantity as q
from console.logs import Log
from console.plan import Departure, Plan, Short
from console.plan.caps import HOUR_S
from console.plan.outline import band_text
from console.specimens.specimen import Specimen
from console.specimens.wiring import plausible_voltage_v
from instruments.roles import Signal

OTHER_SPECIMEN = "other-specimen"

_GLITCHES = 0.002
"""The share of the readings, at each extreme, that may be a meter's faults."""
_FLOWING_IT = 0.02
_WORKING_OF_NOMINAL = 0.85
_MOST_CN = 2.0
_LONGEST_ROW_S = 600.0


def other_specimen(log: Log, plan: Plan, specimen: Specimen) -> Departure | None:
    if not (found := _other_voltage(log, plan, specimen) or _other_capacity(log, specimen)):
        return None
    what, required, shown, expected = found
    return Departure(
        what=what,
        required=required,
        actual=f"the log has {shown}, so it may not be of {specimen.id}",
        milder=True,
        id=OTHER_SPECIMEN,
        says=f"The log is of another {noun_of(specimen)}: it has {shown}, and {specimen.id} has {expected}.",
        span_s=(0.0, log.end_s),
    )


def _other_voltage(log: Log, plan: Plan, specimen: Specimen) -> tuple[str, str, str, str] | None:
    """An abuse drives a voltage anywhere, but never above the specimen's own while it discharges."""
    t_s, voltage_v = log.series(Signal.VOLTAGE)
    if not len(t_s):
        return None
    low_v, high_v = plausible_voltage_v(specimen)
    current_s, current_a = log.series(Signal.CURRENT)
    current_a = np.interp(t_s, current_s, current_a) if len(current_s) else np.zeros(len(t_s))
    loaded_v = voltage_v[current_a < -_FLOWING_IT * specimen.it_a]
    ceiling_v = max(high_v, specimen.declared.max_voltage_v or 0.0)
    too_high = np.quantile(voltage_v, _GLITCHES) > high_v or (
        len(loaded_v) > 2 and np.quantile(loaded_v, 0.75) > ceiling_v
    )
    shorted = any(isinstance(step, Short) for _, step in plan.leaves()) and current_a[:3].min() < -specimen.it_a
    if not too_high and (shorted or (voltage_v >= low_v).sum() > min(2, _GLITCHES * len(t_s))):
        return None
    shown, expected = band_text((voltage_v.min(), voltage_v.max()), "v"), band_text((low_v, high_v), "v")
    return "Voltage", f"at some time {expected}", shown, expected


def _other_capacity(log: Log, specimen: Specimen) -> tuple[str, str, str, str] | None:
    """No specimen gives twice its rated capacity between two charges. A forced discharge has a lower voltage."""
    if not {Signal.VOLTAGE, Signal.CURRENT} <= set(log.signals):
        return None
    current_a, rows_s = np.nan_to_num(log.signals[Signal.CURRENT]), np.diff(log.t_s, prepend=log.t_s[0])
    working = log.signals[Signal.VOLTAGE] >= _WORKING_OF_NOMINAL * specimen.nominal_voltage_v
    taken_ah = np.cumsum(np.where(working & (current_a < 0), -current_a, 0.0) * rows_s * (rows_s <= _LONGEST_ROW_S))
    may_charge = (current_a > _FLOWING_IT * specimen.it_a) | (rows_s > _LONGEST_ROW_S)
    may_charge[list(log.reversals)] = True
    most_ah = float((taken_ah - np.maximum.accumulate(np.where(may_charge, taken_ah, 0.0))).max()) / HOUR_S
    if most_ah <= _MOST_CN * specimen.rated_capacity_ah:
        return None
    rated = q(specimen.rated_capacity_ah, "ah")
    return "Capacity", f"near {rated}", f"{q(most_ah, 'ah')} in one discharge", rated
