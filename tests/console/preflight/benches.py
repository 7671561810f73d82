"""Benches that suit the 6.5 Ah module, to which a test adds one defect."""

from console.files import load_document
from instruments.bench import Accuracy, BenchInfo, BenchKind, BenchLimits, Channel, Quadrant, ShortLoop
from instruments.config import BenchConfig
from instruments.roles import Role, Signal


def quadrant(charges, low_v=-30.0, high_v=30.0, current_a=20.0, power_w=600.0, **more):
    return Quadrant(
        charges=charges, min_voltage_v=low_v, max_voltage_v=high_v, max_current_a=current_a, max_power_w=power_w, **more
    )


def described(without=(), accuracy=None, **changes):
    stated = dict.fromkeys(Signal, Accuracy(gain=0.001)) | (accuracy or {})
    return BenchInfo(
        **{
            "name": "Bench",
            "kind": BenchKind.REAL,
            "limits": BenchLimits(max_voltage_v=30, min_voltage_v=-30, max_current_a=1000, max_temperature_c=150),
            "channels": {s: Channel(instrument="daq", accuracy=a) for s, a in stated.items() if s not in without},
            "roles": tuple(role for role in Role if role not in without),
            "envelope": (quadrant(True), quadrant(False)),
            "short_loop": ShortLoop(resistance_ohm=0.02, breaking_current_a=1000),
            "chamber_range_c": (-50, 150),
        }
        | changes
    )


def by_hand(without=(), **changes):
    thermometer = {"entered_every": "60 s", "accuracy": {"offset": "0.5 K"}}
    meter = {"entered_every": "60 s", "accuracy": {"gain": "0.1 %"}}
    channels = {"voltage": meter, "current": meter, "temperature": thermometer, "chamber": thermometer}
    document = {
        "limits": {"max_voltage": "30 V", "max_current": "20 A", "max_temperature": "150 degC"},
        "channels": {key: table for key, table in channels.items() if key not in without},
        "power": {"by_hand": True},
    }
    return load_document(BenchConfig, document | changes, source="test")
