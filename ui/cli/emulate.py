"""`cellstand emulate`: serves a simulated bench as SCPI instruments."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from console.errors import InputError
from console.files import save_file
from console.session.simulation import battery_spec
from console.specimens.files import load_specimen
from instruments.emulator import (
    CHAMBER_DRIVERS,
    DEFAULT_CHAMBER,
    DEFAULT_POWER,
    POWER_DRIVERS,
    EmulatedBench,
    can_be_reversed,
    emulate,
)
from instruments.roles import Role
from instruments.simulator import Fault
from ui.cli.output import print_json, say
from ui.cli.settings import settings

_POLL_S = 0.05


@click.command("emulate")
@click.option("--specimen", "specimen_file", required=True, type=Path, metavar="FILE", help="The specimen to simulate.")
@click.option("--write-bench", "bench_file", required=True, type=Path, metavar="FILE", help="The bench file to write.")
@click.option("--power", type=click.Choice(list(POWER_DRIVERS)), default=DEFAULT_POWER, show_default=True)
@click.option("--chamber", type=click.Choice(list(CHAMBER_DRIVERS)), default=DEFAULT_CHAMBER, show_default=True)
@click.option("--reversible", is_flag=True, help="Lets the supply be wired in reverse. Enter swaps its leads.")
@click.option("--soc", type=click.IntRange(0, 100), metavar="PERCENT", help="The state of charge to start from.")
@click.option("--fault", type=click.Choice([fault.value for fault in Fault]), help="Something that goes wrong.")
@click.option("--fault-after", type=click.IntRange(min=0), default=0, metavar="SECONDS", help="When the fault begins.")
@click.option("--seed", type=int, default=0, help="Seeds the sensors' noise.")
def command(
    specimen_file: Path,
    bench_file: Path,
    power: str,
    chamber: str,
    reversible: bool,
    soc: int | None,
    fault: str | None,
    fault_after: int,
    seed: int,
) -> None:
    """Serve a simulated bench as instruments on 127.0.0.1."""
    spec = battery_spec(load_specimen(specimen_file))
    if bench_file.exists() and bench_file.samefile(specimen_file):
        raise InputError(f"{bench_file} is the specimen's file; give --write-bench another name.")
    if reversible and not can_be_reversed(power):
        raise InputError(f"A {power} is never wired in reverse; leave out --reversible.")
    if soc is not None:
        spec = spec.model_copy(update={"soc_fraction": soc / 100})
    serving = emulate(spec, power=power, equipment=[Role.INSULATION], chamber=chamber, reversible=reversible, seed=seed)
    with _stop_signals() as stops, serving as bench:
        save_file(bench.config, bench_file)
        resources = {name: each.resource for name, each in bench.config.instruments.items()}
        if settings().as_json:
            print_json({"bench": str(bench_file), "instruments": resources})
        else:
            for name, each in bench.config.instruments.items():
                say(f"{name}: {each.driver} at {each.resource}")
            say(f"Wrote {bench_file}. Ctrl-C stops the emulator.")
        if reversible:
            threading.Thread(target=_swap_on_enter, args=(bench,), daemon=True).start()
        started = time.monotonic()
        while not stops:
            if fault and time.monotonic() - started >= fault_after:
                bench.inject(Fault(fault))
                fault = None
            time.sleep(_POLL_S)


def _swap_on_enter(bench: EmulatedBench) -> None:
    # Unbuffered, since a thread that waits in `sys.stdin` would hold its lock while the program exits.
    while typed := os.read(sys.stdin.fileno(), 1):
        if typed == b"\n":
            click.echo(
                f"The supply's leads are {'reversed' if bench.swap_leads() else 'the right way round'}.", err=True
            )


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collects SIGINT and SIGTERM, so that neither interrupts a write."""
    stops: list[int] = []
    before = {
        number: signal.signal(number, lambda caught, _: stops.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield stops
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
