"""Logs of the thermal abuse of IEC 63115-2 6.5.4 on the example 40 Ah cell, and records that are made from them."""

from console import review
from console.audit.attestation import attest, unproved_steps
from console.audit.matching import match
from console.audit.recording import record_audit
from console.logs import ColumnMapping, read_log
from console.plan.hazards import Hazard
from console.records.entries import SignedOff, Verdict, VerdictStated
from console.records.format_1 import RELEASE_1
from console.specimens.files import example_specimen
from console.standards import find_procedure

PROCEDURE, CELL = "63115-2/6.5.4", "IND-CELL-0003"
EMPTY = "The cell was empty when it went into the chamber."
DISCHARGED_S = 7200
_INTERVAL_S = 30
_HEADER = (
    "Test_Time(s),Step_Index,Current(A),Voltage(V),Cell Temperature(C),Ambient Temperature(C),Chamber Temperature(C)"
)


def oven_log(folder, *, charged=True, warm_rooms_s=()):
    """Discharge, charge for 6 h, rest for 1 h, heat at 5 K/min to 130 °C and hold. The room is warm in each span."""
    rest_v = 1.4 if charged else 1.15
    steps = [(-8, DISCHARGED_S, 1.27, 1.0), *[(8, 21_600, 1.3, 1.48)] * charged, (0, 3600, rest_v, rest_v)]
    steps.append((0, 3600, rest_v, rest_v))
    lines, start_s, cell_c = [_HEADER, "0,1,-8,1.27,21,21,21"], 0, 21.0
    for number, (current_a, duration_s, from_v, to_v) in enumerate(steps, 1):
        for step_s in range(_INTERVAL_S, duration_s + 1, _INTERVAL_S):
            t_s, voltage_v = start_s + step_s, from_v + (to_v - from_v) * step_s / duration_s
            air_c = min(21 + step_s / 12, 130) if number == len(steps) else 21
            cell_c += (air_c - cell_c) * _INTERVAL_S / 600
            room_c = 31 if any(first_s <= t_s < last_s for first_s, last_s in warm_rooms_s) else 21
            lines.append(f"{t_s},{number},{current_a},{voltage_v:.4f},{cell_c:.2f},{room_c},{air_c:.2f}")
        start_s += duration_s
    path = folder / "oven.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def audited(store, path):
    """The id of the run, with every step attested that may be, and with no hazard found."""
    log, cell = read_log(path, ColumnMapping()), example_specimen(CELL)
    run_id = record_audit(store.path, log, match(log, find_procedure(PROCEDURE).plan(cell), cell), "operator")
    numbers = [step.number for step in unproved_steps(store.load(run_id)) if step.is_open]
    attest(store, run_id, numbers, "Lab book", "operator")
    review.give_findings(store, run_id, dict.fromkeys(Hazard, False), "operator")
    return run_id


def passed_by_release_1(store, path):
    """The same, with the pass and the sign-off that release 1 gave it."""
    run_id = audited(store, path)
    reason = "Every criterion is met."
    stated = VerdictStated(verdict=Verdict.PASS, reason=reason, results={}, deviations=(), version=RELEASE_1)
    store.append(run_id, stated, "reviewer")
    store.append(run_id, SignedOff(statement=""), "reviewer")
    return run_id
