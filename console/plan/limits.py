"""The limits for one specimen on one bench. Preflight and the engine both use them."""

import math
from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from console.plan.conditions import Limit
from console.specimens.specimen import Specimen
from instruments.bench import BenchLimits

VOLTAGE_ALLOWANCE = 1.005

CURRENT_ALLOWANCE = 1.01
"""A charge may run exactly at a declared maximum, so these trip just beyond the tightest standard's tolerance."""


class Owner(StrEnum):
    """Whose limit a bound is. Each value is its name in a message."""

    BENCH = "the bench's limit"
    SPECIMEN = "the specimen's declared maximum"


class Bound(NamedTuple):
    value: float
    owner: Owner


class Bounds:
    """Each is the tighter of the bench's and the specimen's limit. A specimen's limit that was lifted is left out."""

    def __init__(self, bench: BenchLimits, specimen: Specimen, lifted: Collection[Limit] = ()) -> None:
        declared = specimen.declared

        def tighter(of_bench: float, limit: Limit, of_specimen: float | None, allowance: float = 1.0) -> Bound:
            if of_specimen is None or limit in lifted or of_specimen * allowance >= of_bench:
                return Bound(of_bench, Owner.BENCH)
            return Bound(of_specimen * allowance, Owner.SPECIMEN)

        self.voltage = tighter(bench.max_voltage_v, Limit.VOLTAGE, declared.max_voltage_v, VOLTAGE_ALLOWANCE)
        self.charging = tighter(bench.max_current_a, Limit.CURRENT, declared.max_charge_current_a, CURRENT_ALLOWANCE)
        self.discharging = tighter(
            bench.max_current_a, Limit.CURRENT, declared.max_discharge_current_a, CURRENT_ALLOWANCE
        )
        self.temperature = tighter(bench.max_temperature_c, Limit.TEMPERATURE, declared.max_temperature_c)
        self.lowest_voltage = Bound(-math.inf if bench.min_voltage_v is None else bench.min_voltage_v, Owner.BENCH)
