"""A simulated bench, served as SCPI instruments on 127.0.0.1.

Each instrument follows its documented protocol and shares no code with its driver.
"""

from instruments.emulator.bench import (
    CHAMBER_DRIVERS,
    DEFAULT_CHAMBER,
    DEFAULT_POWER,
    POWER_DRIVERS,
    EmulatedBench,
    can_be_reversed,
    emulate,
)

__all__ = [
    "CHAMBER_DRIVERS",
    "DEFAULT_CHAMBER",
    "DEFAULT_POWER",
    "POWER_DRIVERS",
    "EmulatedBench",
    "can_be_reversed",
    "emulate",
]
