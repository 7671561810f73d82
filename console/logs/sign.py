"""Decides which way the current flows, from the cycler's own labels or from what the voltage does."""

import re
from collections.abc import Sequence

import numpy as np

from console.logs.log import Remarks
from console.logs.mapping import Sign
from console.logs.quantities import key_of
from console.logs.segments import Codes, cut, directions, filled
from console.records.record import Column

_DISCHARGING = re.compile(r"^d$|^(c[cvpr])*(dch|dis|dsch)|entlad")
_CHARGING = re.compile(r"^c$|^(c[cvpr])*(cha|chg|chrg)|^lad")
_CLEAR_FALL = 0.05
"""Of the voltage. A Ni-MH cell that is overcharged falls by less."""
_CLEAR_MAJORITY = 4.0


def stated_directions(codes: Column, labels: Sequence[str]) -> Codes:
    """1 where a row's state says charge, −1 where it says discharge, else 0."""
    keys = map(key_of, labels)
    senses = [-1 if _DISCHARGING.search(key) else int(bool(_CHARGING.search(key))) for key in keys]
    return np.array(senses, dtype=np.int64)[codes.astype(np.int64)]


def signed(
    current_a: Column, voltage_v: Column | None, stated: Codes, steps: Codes, chosen: Sign | None, remarks: Remarks
) -> Column:
    if chosen in (Sign.AS_WRITTEN, Sign.REVERSED):
        remarks.decisions["sign"] = f"{chosen.replace('-', ' ')}, as you chose"
        return current_a if chosen is Sign.AS_WRITTEN else -current_a
    if chosen is None and (stated * np.nan_to_num(current_a)).any():
        return _by_state(current_a, stated, steps, remarks)
    remarks.decisions["sign"] = "as written, positive charging; the log has nothing to check it by"
    return current_a if voltage_v is None else _by_voltage(current_a, filled(voltage_v), steps, chosen, remarks)


def _by_state(current_a: Column, stated: Codes, steps: Codes, remarks: Remarks) -> Column:
    charging, discharging = (float(np.nansum(current_a[stated == sense])) for sense in (1, -1))
    if discharging <= 0 <= charging:
        remarks.decisions["sign"] = "as written, positive charging; the state column agrees"
        return current_a
    if charging < 0 < discharging:
        remarks.decisions["sign"] = "reversed, since the state column shows that positive current discharges"
        return -current_a
    remarks.decisions["sign"] = "from the state column, since the current has none"
    # The row that closes a step may carry another state, such as "stopped".
    latest = np.maximum.accumulate(np.where(stated != 0, np.arange(len(stated)), 0))
    senses = np.where(steps[latest] == steps, stated[latest], 0)
    return np.where(senses != 0, senses * np.abs(current_a), current_a)


def _by_voltage(current_a: Column, voltage_v: Column, steps: Codes, chosen: Sign | None, remarks: Remarks) -> Column:
    flow = directions(current_a, np.zeros_like(steps))
    firsts = cut(flow, current_a, steps)
    lasts, before = np.append(firsts[1:], len(flow)) - 1, np.maximum(firsts - 1, 0)
    senses = np.sign(np.add.reduceat(flow, firsts))
    trend_v, onset_v = voltage_v[lasts] - voltage_v[firsts], voltage_v[firsts] - voltage_v[before]
    from_rest = flow[before] == 0
    moved_v = senses * (trend_v + np.where(from_rest, onset_v, 0.0))
    # A cell that fails under charge collapses too, but its voltage rose when the current came on.
    rises, falls = (np.add.reduceat(sense * np.diff(voltage_v, append=voltage_v[-1]) > 0, firsts) for sense in (1, -1))
    steady = np.where(senses > 0, falls > 2 * rises, rises > 2 * falls)
    against = (moved_v < -_CLEAR_FALL * np.abs(voltage_v[firsts])) & steady & ~(from_rest & (senses * onset_v > 0))
    agreeing_v, opposing_v = float(moved_v[moved_v > 0].sum()), float(-moved_v[moved_v < 0].sum())
    both_ways = (senses > 0).any() and (senses < 0).any()
    if chosen is Sign.FROM_VOLTAGE or (not both_ways and against.any()):
        found, held_v = np.zeros(len(firsts)), 0.002 * np.abs(voltage_v[firsts])
        for piece in np.flatnonzero(senses):
            change_v = senses[piece] * moved_v[piece]
            if not from_rest[piece] and abs(change_v) <= held_v[piece]:
                change_v = found[piece - 1] if abs(onset_v[piece]) <= held_v[piece] else onset_v[piece]
            found[piece] = np.sign(change_v)
        each = np.repeat(found, lasts - firsts + 1)
        remarks.decisions["sign"] = "for each segment, from the way its voltage moves"
        if chosen is None:
            remarks.warnings.append(
                "The current keeps one sign while the voltage moves against it, so each segment's sign was taken from "
                "its voltage. If that is wrong, set the sign to as-written."
            )
        return np.where(each != 0, each * np.abs(current_a), current_a)
    if both_ways and opposing_v > _CLEAR_MAJORITY * agreeing_v:
        remarks.decisions["sign"] = "reversed, since the voltage falls under positive current"
        remarks.warnings.append(
            "The voltage falls under positive current and rises under negative, so the sign of the current was "
            "reversed. If that is wrong, set the sign to as-written."
        )
        return -current_a
    slump_v = np.maximum.reduceat(voltage_v, firsts) - voltage_v[lasts]
    if opposing_v > agreeing_v or ((senses > 0) & (slump_v > 2 * _CLEAR_FALL * np.abs(voltage_v[firsts]))).any():
        remarks.decisions["sign"] = "as written, positive charging, though the voltage does not confirm it"
        remarks.warnings.append("In places the voltage moves against the current. Check the sign of the current.")
    elif agreeing_v:
        remarks.decisions["sign"] = "as written, positive charging; the voltage agrees"
    return current_a
