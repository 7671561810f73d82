"""The fixed keys of a step's rows. A row's id is its step's number and its key, such as `2/current`.

Accepted deviations are stored under these ids, so a key never changes, even when the label of its row does.
"""

from enum import StrEnum

from console.files import format_quantity
from instruments.roles import Signal


class RowKey(StrEnum):
    ACCELERATION_AT = "acceleration-at"
    AMBIENT_TEMPERATURE = "ambient-temperature"
    BEYOND_RANGE = "beyond-range"
    CELLS = "cells"
    CHAMBER_TEMPERATURE = "chamber-temperature"
    CHARGE_MOVED = "charge-moved"
    CORRECTION = "correction"
    CURRENT = "current"
    DECLARED_PROTECTION = "declared-protection"
    DISPLACEMENT = "displacement"
    DURATION = "duration"
    END = "end"
    EARLY_FALL = "early-fall"
    EQUAL_SHOCKS = "equal-shocks"
    EVIDENCE = "evidence"
    FALL_OF_CURRENT = "fall-of-current"
    FOLLOWS_AIR = "follows-air"
    FORCE = "force"
    FORCE_HELD = "force-held"
    FROZEN_VOLTAGE = "frozen-voltage"
    GAP = "longest-gap-in-sampling"
    HEIGHT = "height"
    HELD_VOLTAGE = "held-voltage"
    HIGHEST_FREQUENCY = "highest-frequency"
    IDLE_CURRENT = "idle-current"
    INTERRUPTIONS = "interruptions"
    ITEMS_JUDGED = "items-judged"
    LOOP = "loop"
    LOOP_RESISTANCE = "loop-resistance-as-the-lab-measured-it"
    LOWEST_FREQUENCY = "lowest-frequency"
    MEAN_ACCELERATION_OVER = "mean-acceleration-over"
    OUTAGE = "outage"
    PEAK_ACCELERATION = "peak-acceleration"
    PEAK_FORCE = "peak-force"
    POWER = "power"
    PRECAUTIONS = "precautions"
    PRESSURE = "pressure"
    PROTECTION = "protection"
    PULSE_LENGTH = "pulse-length"
    RAMP = "ramp"
    READING = "reading"
    RELEASE = "release"
    RESISTANCE = "resistance"
    RUNAWAY = "runaway"
    SEGMENTS = "segments"
    SHORT_SHOWN = "short-shown"
    SPECIMEN_TEMPERATURE = "specimen-temperature"
    SPEED = "speed"
    STATE_OF_CHARGE = "state-of-charge"
    SWEEPS = "sweeps"
    SWEEP_TIME = "time-of-one-sweep"
    TEMPERATURE_CHANGE = "change-of-temperature"
    TERMINALS = "terminals"
    TEST_VOLTAGE = "test-voltage"
    TIME_TO_FORCE = "time-to-the-force"
    TIME_TO_READING = "time-to-the-reading"
    VOLTAGE = "voltage"
    VOLTAGE_OVER_CURRENT = "voltage-over-current"
    WINDOW = "time-to-the-next-step"


SIGNAL_KEYS = {
    Signal.VOLTAGE: RowKey.VOLTAGE,
    Signal.CURRENT: RowKey.CURRENT,
    Signal.TEMPERATURE: RowKey.SPECIMEN_TEMPERATURE,
    Signal.AMBIENT: RowKey.AMBIENT_TEMPERATURE,
    Signal.CHAMBER: RowKey.CHAMBER_TEMPERATURE,
    Signal.FORCE: RowKey.FORCE,
    Signal.DISPLACEMENT: RowKey.DISPLACEMENT,
    Signal.PRESSURE: RowKey.PRESSURE,
}


def with_figure(key: RowKey, value: float, unit: str) -> str:
    """For a row that belongs to one figure of the plan: `acceleration-at-30-hz`."""
    return "-".join([key, *format_quantity(value, unit).lower().split()])
