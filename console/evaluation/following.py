"""Checks that the specimen's temperature follows the air, from its first temperature hold on.

The specimen is modelled with several lags, from none to the slowest that its mass could explain. Its reading must stay
between those models. A specimen that heats itself beyond the hottest air is not at fault (INT-15).
"""

from collections.abc import Iterator

import numpy as np

from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import noun_of
from console.evaluation.traces import Excursion, excursions
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Hold, Rest
from console.plan.outline import title_of
from console.records.record import Column
from console.specimens.specimen import Specimen
from instruments.roles import Signal

_LAG_OF_ONE_KG_S = 7200.0
"""The lag grows with the cube root of the mass. This is about three times that of a bare cell in an oven."""
_LEAST_WH_PER_KG = 25.0
_LAG_SHARES = (1 / 30, 1 / 6, 1.0)
_MARGIN_K = 3.0
_SELF_HEATED_K = 5.0
_LONGEST_S = 300.0
_POINTS = 400
_WHAT, _REQUIRED = "Specimen follows the air", "with at most the lag that its mass explains"


def slowest_lag_s(specimen: Specimen) -> float:
    mass_kg = specimen.mass_kg or specimen.rated_capacity_ah * specimen.nominal_voltage_v / _LEAST_WH_PER_KG
    return _LAG_OF_ONE_KG_S * float(mass_kg ** (1 / 3))


def lacks_specimen_sensor(evidence: Evidence) -> bool:
    return isinstance(evidence.step, Hold) and Signal.TEMPERATURE not in evidence.bench.channels


class Following:
    """Is given each step of a record in order."""

    def __init__(self) -> None:
        self._hottest_air_c: float | None = None
        self._self_heated = False

    def rows(self, evidence: Evidence, *, in_chamber: bool) -> Iterator[Row]:
        step, visit, first = evidence.step, evidence.visit, self._hottest_air_c is None
        if not visit.spans or not (isinstance(step, Hold) or (isinstance(step, Rest) and not first)):
            return
        whole = [(visit.start_s, visit.spans[-1][1])]
        air_s, air_c = evidence.values(Signal.CHAMBER if in_chamber else Signal.AMBIENT, whole)
        if not in_chamber and evidence.plan.ambient_c:
            # A room that left its band has its own row. It must not excuse a specimen that stayed hot.
            air_s, air_c = np.array(whole[0]), np.full(2, evidence.plan.ambient_c[1])
        self._hottest_air_c = max([self._hottest_air_c or -np.inf, *([float(air_c.max())] if len(air_c) else [])])
        own_s, own_c = evidence.values(Signal.TEMPERATURE, whole)
        if first and lacks_specimen_sensor(evidence):
            yield _attested_row(evidence)
        elif len(air_s) > 1 and len(own_s) > 1 and (begin_s := max(air_s[0], own_s[0])) < own_s[-1]:
            t_s = np.linspace(begin_s, own_s[-1], _POINTS)
            yield from self._judged(
                evidence, t_s, np.interp(t_s, own_s, own_c), np.interp(t_s, air_s, air_c), in_chamber
            )

    def _judged(self, evidence: Evidence, t_s: Column, own_c: Column, air_c: Column, in_chamber: bool) -> Iterator[Row]:
        assert self._hottest_air_c is not None
        lag_s = slowest_lag_s(evidence.header.specimen)
        models = np.array([air_c, *(_lagged(t_s, air_c, own_c[0], share * lag_s) for share in _LAG_SHARES)])
        above, below = own_c - models.max(axis=0) - _MARGIN_K, own_c - models.min(axis=0) + _MARGIN_K
        self._self_heated |= bool(own_c.max() > self._hottest_air_c + _SELF_HEATED_K and own_c.max() > air_c.max() + 1)
        too_warm = (above > 0) & (own_c <= self._hottest_air_c + 2) & (not self._self_heated)
        beyond = np.where(too_warm, above, np.minimum(below, 0.0) * in_chamber)
        longest_s = min(_LONGEST_S, (t_s[-1] - t_s[0]) / 4)
        missed = excursions(t_s, beyond, own_c, t_s[-1], longest_s) or _frozen(t_s, own_c, air_c, lag_s)
        for found in missed:
            yield _missed_row(evidence, found, t_s, own_c, air_c, in_chamber)
        if not missed and isinstance(evidence.step, Hold):
            found_c = f"from {q(float(own_c[0]), 'c')} to {q(float(own_c[-1]), 'c')}"
            yield Row(_WHAT, _REQUIRED, found_c, True, id=RowKey.FOLLOWS_AIR)


def _lagged(t_s: Column, air_c: Column, start_c: float, lag_s: float) -> Column:
    share, values = 1 - float(np.exp(-(t_s[1] - t_s[0]) / lag_s)), [start_c]
    for now_c in air_c[:-1].tolist():
        values.append(values[-1] + share * (now_c - values[-1]))
    return np.array(values)


def _frozen(t_s: Column, own_c: Column, air_c: Column, lag_s: float) -> list[Excursion]:
    """Stretches in which the reading did not change at all, though even the slowest specimen would have."""
    same = np.append(np.diff(own_c) == 0, False).astype(np.float64)
    pull_k = np.cumsum(np.where(air_c - own_c > 2 * _MARGIN_K, air_c - own_c, 0.0)) * (t_s[1] - t_s[0]) / lag_s
    return [
        found
        for found in excursions(t_s, same, own_c, t_s[-1])
        if np.ptp(np.interp([found.start_s, found.start_s + found.duration_s], t_s, pull_k)) > _MARGIN_K
    ]


def _missed_row(
    evidence: Evidence, found: Excursion, t_s: Column, own_c: Column, air_c: Column, in_chamber: bool
) -> Row:
    end_s = found.start_s + found.duration_s
    inside = np.flatnonzero((t_s >= found.start_s) & (t_s <= end_s))
    at = inside[np.argmax(np.abs(own_c - air_c)[inside])]
    own, air, noun = q(float(own_c[at]), "c"), q(float(air_c[at]), "c"), noun_of(evidence.header.specimen)
    where = f"during “{title_of(evidence.step)}”"
    says = f"The {noun} did not follow the air {where}: it read {own} in air at {air}."
    if not in_chamber:
        air = f"at most {air}"
        says = f"The {noun} was still at {own} {where}, when it should have been cooling outside the chamber."
    return Row(
        _WHAT,
        _REQUIRED,
        f"{own} where the air is {air}, for {q(found.duration_s, 's')} from {clock_text(found.start_s)}",
        False,
        id=RowKey.FOLLOWS_AIR,
        says=says,
        span_s=(found.start_s, end_s),
    )


def _attested_row(evidence: Evidence) -> Row:
    """In a live run the operator confirmed that they loaded the chamber. For a log they attest it."""
    attested, required = evidence.visit.attested, "the specimen is in the chamber"
    if evidence.header.imported and attested is None:
        return Row(_WHAT, required, "it has no sensor; an operator may attest it", None, id=RowKey.FOLLOWS_AIR)
    name = attested.operator if attested else evidence.header.operator
    return Row(_WHAT, required, f"it has no sensor; attested by {name}", True, attested=True, id=RowKey.FOLLOWS_AIR)
