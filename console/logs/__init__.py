"""Reads the logs of cyclers and data loggers."""

from console.logs.log import Kind, Log, Pause, Segment
from console.logs.mapping import ColumnMapping, Sign, Unclear
from console.logs.quantities import Quantity
from console.logs.reader import Examined, Preview, examine, read_log

__all__ = [
    "ColumnMapping",
    "Examined",
    "Kind",
    "Log",
    "Pause",
    "Preview",
    "Quantity",
    "Segment",
    "Sign",
    "Unclear",
    "examine",
    "read_log",
]
