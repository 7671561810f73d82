"""One change to one procedure, tried in each way in."""

import random
import tempfile
import traceback
from pathlib import Path
from typing import NamedTuple

from console.errors import InputError
from console.evaluation import evaluate_afresh
from console.logs import read_log
from tests.spoil_campaign import harmless, signal_spoils, step_spoils
from tests.spoil_campaign.cycler_log import numbered_columns, plain_columns, write_log
from tests.spoil_campaign.good import LIVE, NUMBERED, PLAIN, WAYS, DoesNotApply, good_run
from tests.spoil_campaign.paperwork import audits, completed, corrections_of, reviewed


def _by_name(*changes):
    return {change.__name__.replace("_", "-"): change for change in changes}


SPOILS = _by_name(
    step_spoils.main_step_dropped,
    step_spoils.preparation_dropped,
    step_spoils.rest_dropped,
    step_spoils.main_step_cut_short,
    step_spoils.rest_cut_short,
    step_spoils.milder,
    step_spoils.out_of_order,
    step_spoils.half_charge,
    step_spoils.discharge_before,
    step_spoils.interrupted,
    step_spoils.entered_value,
    signal_spoils.thermometer_off,
    signal_spoils.thermometer_frozen,
    signal_spoils.thermometers_swapped,
    signal_spoils.meter_off,
    signal_spoils.meter_frozen,
    signal_spoils.leads_swapped,
    signal_spoils.gap,
    signal_spoils.paused_clock,
    signal_spoils.other_cell_count,
)
HARMLESS = _by_name(
    harmless.unchanged,
    harmless.noise,
    harmless.slower_logging,
    harmless.slower_sampling,
    harmless.split_steps,
    harmless.cycles_before,
    harmless.more_thermal_cycles,
    harmless.longer_hold,
    harmless.rests_between,
)
CHANGES = SPOILS | HARMLESS

_COLUMNS = {NUMBERED: numbered_columns, PLAIN: plain_columns}
_GOOD = ("pass", "recorded")


class Result(NamedTuple):
    way: str
    what: str = ""
    rule: str = ""
    """Why the change does not apply, if it does not."""
    verdicts: tuple[str, ...] = ()
    """One for each correction that was tried."""
    failure: str = ""


def trial(procedure, change, seed, keep=None):
    """A result for each way in. `keep` is a folder for the logs."""
    good = good_run(procedure)
    try:
        variant = CHANGES[change](good, random.Random(f"{seed} {procedure} {change}"))
    except DoesNotApply as rule:
        return [Result(way, rule=str(rule)) for way in WAYS]
    results = []
    for way in WAYS:
        if way != LIVE and not good.can_be_logged:
            results.append(Result(way, rule="no cycler or chamber records this test"))
        elif way in variant.not_in:
            results.append(Result(way, rule=variant.not_in[way]))
        elif change in SPOILS:
            records = _records(good, variant, way, corrections_of(good, variant), keep)
            results.append(_spoiled(variant, way, records))
        else:
            [(_, record)] = _records(good, variant, way, {"no correction": {}}, keep)
            results.append(_harmless(good, variant, way, record))
    return results


def attempt(case):
    """As `trial`, but a crash is a failure like any other."""
    try:
        return trial(*case)
    except Exception:
        return [Result("any way", failure=traceback.format_exc(limit=-3))]


def _records(good, variant, way, tries, keep):
    if way == LIVE:
        yield "as recorded", variant.performance.record
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(keep or folder) / f"{way.replace(' ', '-')}.csv"
        write_log(_COLUMNS[way](variant.performance), path)
        try:
            log = read_log(path)
        except InputError as error:
            yield "as written", error
            return
        yield from audits(good, log, tries)


def _spoiled(variant, way, records):
    verdicts, failures = [], []
    for name, record in records:
        if isinstance(record, InputError):
            verdicts.append("refused")
            continue
        record = completed(record)
        evaluation = evaluate_afresh(record)
        if variant.milder and evaluation.verdict not in _GOOD:
            name, evaluation = f"{name}, and a review", reviewed(record, evaluation)
        verdicts.append(str(evaluation.verdict))
        if evaluation.verdict in _GOOD:
            failures.append(f"{name}: {evaluation.verdict}. {evaluation.reason}")
    return Result(way, variant.what, verdicts=tuple(verdicts), failure="\n".join(failures))


def _harmless(good, variant, way, record):
    if isinstance(record, InputError):
        return Result(way, variant.what, verdicts=("refused",), failure=f"refused. {record}")
    evaluation = evaluate_afresh(completed(record))
    failure = "" if evaluation.verdict == good.verdict else f"{evaluation.verdict}. {evaluation.reason}"
    return Result(way, variant.what, verdicts=(str(evaluation.verdict),), failure=failure)
