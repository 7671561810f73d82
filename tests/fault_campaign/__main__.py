"""`python -m tests.fault_campaign --runs N [--seed S]`. Exits 1 if any run fails a check."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import click

from tests.fault_campaign.trial import attempt


@click.command()
@click.option("--runs", type=click.IntRange(min=1), default=500, show_default=True)
@click.option("--seed", type=int, default=0, show_default=True, help="Of the first run. Each later one takes the next.")
@click.option("--jobs", type=click.IntRange(min=1), default=4, show_default=True, help="Runs at the same time.")
def main(runs, seed, jobs):
    """Inject faults into runs on the emulator, and check the bench, the record and the verdict after each."""
    counts, failed, seeds = Counter(), 0, range(seed, seed + runs)
    with ProcessPoolExecutor(jobs) as pool:
        for done, (each, (tally, failure)) in enumerate(zip(seeds, pool.map(attempt, seeds), strict=True), 1):
            counts.update(tally)
            if failure:
                failed += 1
                click.echo(f"FAILED --runs 1 --seed {each} ({'; '.join(tally)})\n{failure}")
            if done % 50 == 0:
                click.echo(f"{done} of {runs}", err=True)
    for name, count in sorted(counts.items()):
        click.echo(f"{count:6}  {name}")
    click.echo(f"{runs} runs, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
