"""`python -m tests.spoil_campaign [--seed S]`. Exits 1 if a spoiled test passes, or a good one does not."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from textwrap import indent

import click

from console.standards import catalogue
from tests.spoil_campaign.good import LIVE
from tests.spoil_campaign.trial import CHANGES, HARMLESS, SPOILS, attempt

_PROCEDURES = [procedure.id for procedure in catalogue()]
_COLUMNS = ("live", "logs", "verdicts", "not applicable", "failed")


@click.command()
@click.option("--seed", type=int, default=0, show_default=True, help="Picks each step and each amount.")
@click.option("--procedure", "procedures", multiple=True, type=click.Choice(_PROCEDURES), metavar="ID")
@click.option("--change", "changes", multiple=True, type=click.Choice(list(CHANGES)))
@click.option("--keep", type=click.Path(exists=True, file_okay=False, path_type=Path), help="For the last case's logs.")
@click.option("--jobs", type=click.IntRange(min=1), default=2, show_default=True, help="Procedures at the same time.")
def main(seed, procedures, changes, keep, jobs):
    """Spoil a good test of each procedure in each way, do the worst paperwork, and check that none passes."""
    changes, counts, rules = changes or list(CHANGES), Counter(), Counter()
    cases = [(procedure, change, seed, keep) for procedure in procedures or _PROCEDURES for change in changes]
    with ProcessPoolExecutor(jobs) as pool:
        # One process gets all the changes of a procedure, and so simulates its good run once.
        for (procedure, change, *_), results in zip(
            cases, pool.map(attempt, cases, chunksize=len(changes)), strict=True
        ):
            for result in results:
                counts[change, "not applicable" if result.rule else "live" if result.way == LIVE else "logs"] += 1
                counts[change, "verdicts"] += len(result.verdicts)
                rules.update([result.rule] if result.rule else [])
                if result.failure:
                    counts[change, "failed"] += 1
                    click.echo(f"FAILED --procedure {procedure} --change {change} --seed {seed}")
                    click.echo(indent(f"{result.way}: {result.what}\n{result.failure}", "    "))
    click.echo("\nNot applicable:")
    for rule, count in rules.most_common():
        click.echo(f"{count:6}  {rule}")
    for title, names in (("Spoil", SPOILS), ("Harmless change", HARMLESS)):
        _print_table(title, {name: [counts[name, column] for column in _COLUMNS] for name in names if name in changes})
    sys.exit(any(counts[change, "failed"] for change in changes))


def _print_table(title, rows):
    click.echo()
    totals = [sum(column) for column in zip(*rows.values(), strict=True)]
    for name, cells in [(title, _COLUMNS), *rows.items(), ("all", totals)] if rows else []:
        click.echo(f"{name:22}" + "".join(f"{cell:>16}" for cell in cells))


if __name__ == "__main__":
    main()
