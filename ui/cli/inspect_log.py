"""`cellstand inspect`: what a cycler's or a logger's file holds, and how it was read."""

import math
from pathlib import Path
from typing import Any

import click

from console.audit.recording import summary_of
from console.audit.wording import SEGMENT_HEADINGS, segment_cells
from console.logs import Log
from instruments.roles import Signal
from ui.cli.log_options import log_options, read_with
from ui.cli.output import print_json, print_table, say
from ui.cli.settings import settings

_MOST_SHOWN = 500
_KEYS = {
    Signal.VOLTAGE: "voltage_{}_V",
    Signal.CURRENT: "current_{}_A",
    Signal.TEMPERATURE: "temperature_{}_degC",
    Signal.AMBIENT: "ambient_{}_degC",
    Signal.CHAMBER: "chamber_{}_degC",
    Signal.FORCE: "force_{}_N",
    Signal.DISPLACEMENT: "displacement_{}_m",
    Signal.PRESSURE: "pressure_{}_Pa",
}


@click.command("inspect")
@click.argument("path", metavar="LOG", type=Path)
@log_options
def command(path: Path, **reading: Any) -> None:
    """Read a cycler's or a data logger's file."""
    log = read_with(path, **reading)
    if settings().as_json:
        print_json(_document(log))
        return
    say(summary_of(log), "bold")
    for topic, words in log.remarks.decisions.items():
        say(f"  {topic}: {words}")
    say()
    print_table(SEGMENT_HEADINGS, [segment_cells(*one) for one in enumerate(log.segments[:_MOST_SHOWN], 1)])
    if len(log.segments) > _MOST_SHOWN:
        say(f"There are {len(log.segments)} segments in all; --json lists them.")
    for warning in log.remarks.warnings:
        say(f"Warning: {warning}", "yellow")


def _document(log: Log) -> dict[str, object]:
    extremes = {
        key.format(side): value
        for signal, key in _KEYS.items()
        if signal in (Signal.VOLTAGE, Signal.CURRENT, *log.measured)
        for side, value in zip(("min", "max"), log.extremes(signal), strict=True)
    }
    segments = [
        {
            "kind": segment.kind,
            "duration_s": segment.duration_s,
            "capacity_Ah": segment.capacity_ah,
            "cycler_capacity_Ah": segment.cycler_ah,
            "start_s": segment.start_s,
            "end_voltage_V": None if math.isnan(segment.end_v) else segment.end_v,
            "first_row": segment.first + 1,
            "last_row": segment.stop,
        }
        for segment in log.segments
    ]
    return {
        "format": log.format,
        "rows": log.rows,
        "duration_s": log.duration_s,
        **extremes,
        "simulated": log.simulated,
        "sha256": log.sha256,
        "decisions": log.remarks.decisions,
        "warnings": log.remarks.warnings,
        "segments": segments,
    }
