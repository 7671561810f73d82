"""Measures Cellstand beside PyMeasure and prints a Markdown table: `python -m tests.benchmarks [NAME…]`."""

import os
import platform
import re
import sqlite3
import tempfile
from datetime import date
from importlib.metadata import version
from pathlib import Path

import click
import psutil

from tests.benchmarks.apart import ROOT, Setting
from tests.benchmarks.targets import BENCHMARKS

PAGE = ROOT / "docs" / "performance.md"
MARKED = re.compile(r"(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)", re.DOTALL)


def hardware():
    described = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", described.read_text()) if described.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("PySide6-Essentials", "pyqtgraph", "PyMeasure"))
    return (
        f"Measured on {date.today()}: {named[1] if named else platform.processor()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, Qt platform "
        f"`{os.environ['QT_QPA_PLATFORM']}`.\n"
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}, {libraries}."
    )


@click.command(help=f"NAMES are among: {', '.join(BENCHMARKS)}. The default is all of them.")
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)), metavar="[NAMES]...")
@click.option("--quick", is_flag=True, help="A tenth of every size. It shows that all works, and judges nothing.")
@click.option("--minutes", type=click.FloatRange(min=0.05), help="How long the 16 benches run, in place of 10.")
@click.option("--write", is_flag=True, help="Put the table into docs/performance.md.")
def main(names, quick, minutes, write):
    if write and (names or quick):
        raise click.UsageError("--write needs every benchmark at its full size.")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    lines = ["| Work | Cellstand | PyMeasure | Bare libraries | Target | Met |", "|---|---|---|---|---|---|"]
    click.echo("\n".join(lines))
    load_before, failed = psutil.getloadavg()[0], []
    with tempfile.TemporaryDirectory(prefix="cellstand-bench-") as folder:
        setting = Setting(Path(folder), 0.1 if quick else 1.0, minutes or (0.25 if quick else 10.0))
        for name in names or BENCHMARKS:
            try:
                for *cells, met in BENCHMARKS[name](setting):
                    judged = "" if met is None or quick else "met" if met else "**not met**"
                    lines.append(f"| {' | '.join(cells)} | {judged} |")
                    click.echo(lines[-1])
            except ChildProcessError as error:
                failed.append(f"{name}: {error}")
    foot = f"\n{hardware()}\nThe load average was {load_before:.1f} before and {psutil.getloadavg()[0]:.1f} after.\n"
    click.echo(foot)
    if failed:
        raise click.ClickException("\n".join(failed))
    if write:
        table = "\n".join([*lines, foot])
        PAGE.write_text(MARKED.sub(lambda _: table, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
