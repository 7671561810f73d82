"""The limits that every sample is held against, outside the plan."""

import math
from collections.abc import Collection
from typing import NamedTuple

from console.engine.abort import Abort
from console.files import format_quantity, split_unit
from console.plan import Limit
from console.records.entries import Outcome
from console.records.record import Sample
from console.specimen import Specimen
from instruments.bench import BenchLimits
from instruments.roles import Signal

VOLTAGE_ALLOWANCE = 1.005
CURRENT_ALLOWANCE = 1.01
"""A charge may run exactly at a declared maximum, so these trip just beyond the tightest standard's tolerance."""


class Bound(NamedTuple):
    value: float
    owner: str


class Limits:
    """The tighter of the bench's and the specimen's, less those that the test has lifted."""

    def __init__(self, bench: BenchLimits, specimen: Specimen, lifted: Collection[Limit] = ()) -> None:
        declared = specimen.declared

        def tighter(of_bench: float, limit: Limit, of_specimen: float | None, allowance: float = 1.0) -> Bound:
            if of_specimen is None or limit in lifted or of_specimen * allowance >= of_bench:
                return Bound(of_bench, "the bench's limit")
            return Bound(of_specimen * allowance, "the specimen's declared maximum")

        self.voltage = tighter(bench.max_voltage_v, Limit.VOLTAGE, declared.max_voltage_v, VOLTAGE_ALLOWANCE)
        self.charging = tighter(bench.max_current_a, Limit.CURRENT, declared.max_charge_current_a, CURRENT_ALLOWANCE)
        self.discharging = tighter(
            bench.max_current_a, Limit.CURRENT, declared.max_discharge_current_a, CURRENT_ALLOWANCE
        )
        self.temperature = tighter(bench.max_temperature_c, Limit.TEMPERATURE, declared.max_temperature_c)
        self.lowest_voltage = Bound(
            -math.inf if bench.min_voltage_v is None else bench.min_voltage_v, "the bench's limit"
        )

    def check(self, sample: Sample, *, on_its_leads: bool = True) -> None:
        """Leads with no specimen on them read nothing, which is no undervoltage."""
        voltage_v, current_a, temperature_c = sample.voltage_v, sample.current_a, sample.temperature_c
        if voltage_v is not None:
            if voltage_v > self.voltage.value:
                raise _trip(Signal.VOLTAGE, voltage_v, self.voltage)
            if on_its_leads and voltage_v < self.lowest_voltage.value:
                raise _trip(Signal.VOLTAGE, voltage_v, self.lowest_voltage)
        if current_a is not None:
            bound = self.charging if current_a > 0 else self.discharging
            if abs(current_a) > bound.value:
                raise _trip(Signal.CURRENT, abs(current_a), bound)
        if temperature_c is not None and temperature_c > self.temperature.value:
            raise _trip(Signal.TEMPERATURE, temperature_c, self.temperature)


def _trip(signal: Signal, value: float, bound: Bound) -> Abort:
    name, unit = split_unit(signal)
    found, limit = (format_quantity(number, unit or "", 4) for number in (value, bound.value))
    return Abort(
        Outcome.LIMIT,
        f"The {name} reached {found}, beyond {bound.owner} (trips at {limit})",
        "Keep clear of the specimen until its temperature is falling, then find the cause.",
    )
