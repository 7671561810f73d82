"""Each benchmark's rows of the table, with its target."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

from tests.benchmarks.apart import apart
from tests.benchmarks.signals import STEP_S

MILLION = 1_000_000
DAY_S = 86_400
_TIMING_NOISE = 1.2
_MOST_MB = 400
_LEVEL = 1.05


class Row(NamedTuple):
    work: str
    cellstand: str
    pymeasure: str = ""
    bare: str = ""
    """What the libraries reach with nothing of Cellstand around them. It is not measured again."""
    target: str = ""
    met: bool | None = None


def _time(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.{int(seconds < 0.02)}f} ms"


def _samples(count):
    return f"{count / MILLION:g} M samples"


@cache
def _stored(setting, count, step_s=STEP_S):
    database = setting.folder / f"run-{count}-{step_s}.db"
    return database, apart("stock:long_run", database, count, step_s)


def _empty(setting, name):
    return apart("stock:empty", setting.folder / f"{name}.db")


def live(setting):
    count = round(MILLION * setting.scale)
    ours, longer = (apart("plotting:refresh", _empty(setting, "live"), each) for each in (count, 10 * count))
    ours_s, theirs_s = ours["refresh_s"], apart("rival:refresh_s", setting.folder, count, ours["size"])
    work, found = f"Refresh and paint three live plots, {_samples(count)}", f"{_time(ours_s)}, {theirs_s / ours_s:.0f}×"
    yield Row(work, found, _time(theirs_s), "5 ms", "≥ 30× faster", theirs_s >= 30 * ours_s)
    met = longer["refresh_s"] <= _TIMING_NOISE * ours_s
    yield Row(f"The same, {_samples(10 * count)}", _time(longer["refresh_s"]), "", "6 ms", "no slower, ± 20 %", met)


def stored(setting):
    count = round(MILLION * setting.scale)
    ours = apart("plotting:stored", *_stored(setting, count), count)
    ours_s, theirs_s = ours["open_s"], apart("rival:open_s", setting.folder, count, ours["size"])
    found = f"{_time(ours_s)}, {theirs_s / ours_s:.0f}× (the first time {_time(ours['first_s'])})"
    work = f"Open a stored run of {_samples(count)}, to drawn plots"
    yield Row(work, found, _time(theirs_s), "", "≥ 10× faster", theirs_s >= 10 * ours_s)
    yield Row("The same, to its verdict", _time(ours["verdict_s"]))
    for work, key in (("Pan and zoom in it, the slowest move", "move_s"), ("The same, to full detail", "detail_s")):
        yield Row(work, _time(ours[key]), target="< 50 ms", met=ours[key] < 0.05)


def store(setting):
    count = round(MILLION * setting.scale)
    ours = apart("storing:stored_per_s", _empty(setting, "store"), count)
    theirs = apart("rival:stored_per_s", setting.folder, count)
    found = f"{ours / 1000:.0f} k/s, {ours / theirs:.1f}×"
    work = "Store samples durably, hash chain included"
    yield Row(work, found, f"{theirs / 1000:.0f} k/s", "400 k/s", "≥ 2× the rate", ours >= 2 * theirs)


def start(setting):
    def taken_s(*call):
        began = time.time()
        return apart(*call) - began

    database, _ = _stored(setting, round(MILLION * setting.scale))
    pairs = [(taken_s("starting:cellstand", database), taken_s("starting:pymeasure")) for _ in range(5)]
    ours_s, theirs_s = map(statistics.median, zip(*pairs, strict=True))
    yield Row("Start to a usable window", _time(ours_s), _time(theirs_s), "0.7 s", "no slower", ours_s <= theirs_s)


def simulate(setting):
    speed = apart("storing:times_real_time", _empty(setting, "simulate"), round(2 * DAY_S * setting.scale))
    work, found = "Simulate, sampling and recording each second", f"{round(speed, -2):,.0f}× real time"
    yield Row(work, found, "", "30,000 to 100,000×", "≥ 10,000×", speed >= 10_000)


def benches(setting):
    def schedule(kept):
        return f"{kept['missed']} of {kept['samples']:,} missed; 99 % within {_time(kept['late_s'])}"

    found = apart("benches:under_load", *_stored(setting, round(MILLION * setting.scale)), 60 * setting.minutes)
    steady = found["steady"]
    yield Row(
        f"16 benches at 10 Hz over sockets, window open, {setting.minutes:g} min",
        f"{schedule(steady)}; {100 * steady['share']:.0f} % of a core",
        target="none missed; 99 % within 20 ms",
        met=not steady["missed"] and steady["late_s"] <= 0.02,
    )
    yield Row("The same, while every screen and the stored run are first opened", schedule(found["touring"]))
    for cause, key in (("Sample over a limit", "limit_s"), ("Stop", "stop_s")):
        work = f"{cause} to the off command, under that load, the slowest"
        yield Row(work, _time(found[key]), target="≤ 50 ms", met=found[key] <= 0.05)


def memory(setting):
    count = round(10 * MILLION * setting.scale)

    def row(steps, step_s):
        used = apart("memory:with_run_open", *_stored(setting, count, step_s), count)
        found = f"{used['window_mb']:.0f} MB; {used['peak_mb']:.0f} MB while judged, for {used['verdict_s']:.0f} s"
        work = f"Memory with {_samples(count)} open, in {steps}"
        return Row(work, found, target=f"≤ {_MOST_MB} MB", met=used["peak_mb"] <= _MOST_MB)

    with ThreadPoolExecutor() as side_by_side:
        yield from side_by_side.map(row, ("steps of an hour", "one step"), (STEP_S, count))


def level(setting):
    days, runs = 28 * setting.scale, round(500 * setting.scale)

    def row(work, function, size):
        quarters_mb = apart(f"memory:{function}", _empty(setting, function), size)
        found, met = ", ".join(f"{each:.0f}" for each in quarters_mb), quarters_mb[3] <= _LEVEL * quarters_mb[1]
        target = "level: the last within 5 % of the second"
        return Row(f"Memory over {work}, by quarters", f"{found} MB", target=target, met=met)

    works, functions = (f"a simulated run of {days:g} days", f"{runs} runs"), ("over_a_long_run", "over_many_runs")
    with ThreadPoolExecutor() as side_by_side:
        yield from side_by_side.map(row, works, functions, (round(days * DAY_S), runs))


def records(setting):
    count = round(10_000 * setting.scale)
    times = apart("records_screen:actions_s", _empty(setting, "records"), count)
    found = f"{_time(min(times.values()))} to {_time(max(times.values()))}"
    yield Row(f"Open, search, filter and page the Records screen, {count:,} runs", found)


def log(setting):
    count = round(MILLION * setting.scale)
    read_s, whole_s = apart("storing:imported_s", _empty(setting, "import"), count)
    yield Row(f"Import a log of {count:,} rows", f"{_time(read_s)} to read; {_time(whole_s)} to its verdict")


BENCHMARKS = {
    each.__name__: each for each in (live, stored, store, start, simulate, benches, memory, level, records, log)
}
