"""Logs made of straight lines, and the paperwork that follows an audit."""

from typing import NamedTuple

import numpy as np

from console.audit.attestation import unproved_steps
from console.audit.corrections import parse_correction
from console.audit.matching import match
from console.audit.recording import unstored_record
from console.evaluation import evaluate_afresh
from console.plan.hazards import Hazard
from console.records.entries import Attested, DeviationAccepted, FindingsGiven
from tests.console.logs.examples import read
from tests.console.running import with_entry

HOUR = 3600


class Line(NamedTuple):
    """A pair is the first and the last value. Without one, the air stays as it was."""

    seconds: float
    current_a: float | tuple[float, float]
    voltage_v: float | tuple[float, float]
    air_c: float | tuple[float, float] | None = None
    joined: bool = False
    """It keeps the step number of the line before it."""
    logged: bool = True


def log_of(folder, *lines, numbered=True, sensor=True, room_c=25.0, every_s=60):
    """The specimen follows the air with a lag of 5 min."""
    rows, start_s, step, step_s, air_c, own_c = [], 0.0, 0, 0.0, room_c, room_c
    for line in lines:
        step, step_s = (step, step_s) if line.joined else (step + 1, start_s)
        ramps = [np.broadcast_to(one, 2) for one in (line.current_a, line.voltage_v, line.air_c or air_c)]
        count = max(1, round(line.seconds / every_s))
        for share in np.arange(1, count + 1) / count:
            current_a, voltage_v, air_c = (first + share * (last - first) for first, last in ramps)
            own_c += (air_c - own_c) * (1 - np.exp(-line.seconds / count / 300))
            t_s = start_s + share * line.seconds
            cells = [t_s, *[t_s - step_s, step] * numbered, current_a, voltage_v, air_c, *[own_c] * sensor]
            rows += [",".join(f"{cell:.10g}" for cell in cells)] * line.logged
        start_s += line.seconds
    heads = ["Test_Time(s)", *["Step_Time(s)", "Step_Index"] * numbered, "Current(A)", "Voltage(V)"]
    heads += ["Ambient Temperature(C)", *["Cell Temperature(C)"] * sensor]
    return read(folder, "\n".join([",".join(heads), *rows]) + "\n")


def judged(log, plan, specimen, corrections=None, *, reviewed=False):
    """After the operator has attested everything and has seen nothing, and a reviewer has accepted what they can."""
    spans = {number: parse_correction(text, log) for number, text in (corrections or {}).items()}
    record = unstored_record(log, match(log, plan, specimen, spans))
    for step in unproved_steps(record):
        if step.is_open:
            record = with_entry(record, Attested(visit=step.number, statement="Lab book"))
    answers = {question.key: False for question in plan.questions}
    record = with_entry(record, FindingsGiven(hazards=dict.fromkeys(Hazard, False), answers=answers, ambient_held=True))
    for row in evaluate_afresh(record).deviations if reviewed else ():
        record = with_entry(record, DeviationAccepted(row=row.id, reason="Agreed"), "reviewer")
    return evaluate_afresh(record)
