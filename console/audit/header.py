"""The header of a run that is read from a log."""

import uuid
from collections.abc import Collection
from datetime import UTC, datetime

from console import VERSION
from console.logs import Log
from console.plan import Plan
from console.records.database import storable
from console.records.record import Header
from console.specimens.specimen import Specimen
from instruments.bench import BenchInfo, BenchKind, BenchLimits, Channel, InstrumentInfo
from instruments.roles import Signal

_EQUIPMENT = "log"


def header_for(log: Log, plan: Plan, specimen: Specimen, signals: Collection[Signal], operator: str) -> Header:
    """A log states no limits, so the extremes that it reached are used as the bench's limits."""
    highest = {signal: max(abs(value or 0.0) for value in log.extremes(signal)) for signal in Signal}
    bench = BenchInfo(
        name=f"{log.format} log {storable(log.path.name)}",
        kind=BenchKind.SIMULATED if log.simulated else BenchKind.REAL,
        limits=BenchLimits(
            max_voltage_v=highest[Signal.VOLTAGE] or 1.0,
            max_current_a=highest[Signal.CURRENT] or 1.0,
            max_temperature_c=highest[Signal.TEMPERATURE],
        ),
        instruments=(InstrumentInfo(name=_EQUIPMENT, driver="imported", identity=log.format),),
        channels={signal: Channel(instrument=_EQUIPMENT) for signal in signals},
    )
    return Header(
        id=uuid.uuid4().hex,
        started=datetime.now(UTC),
        operator=operator,
        plan=plan,
        specimen=specimen,
        bench=bench,
        version=VERSION,
        imported=True,
    )
