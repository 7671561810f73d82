"""A meter's offset, a quick fuse, a dead cell and an unplugged specimen lose no pass."""

import numpy as np
import pytest

from console.audit.matching import match
from console.plan import Short
from console.standards import History, find_procedure
from tests.console.audit.made_up import HOUR, Line, judged, log_of
from tests.console.audit.test_matching import CAR, CAR_FULL, CYCLE, STORE, SYSTEM, example, thermal


def plan_of(procedure, specimen):
    return find_procedure(procedure).plan(specimen, {}, History())


def cycled(folder, *before, **changed):
    lines = [line._replace(**changed) for line in thermal(*CYCLE * 5, STORE, volts=13.4)]
    return judged(log_of(folder, *CAR_FULL, *before, *lines), plan_of("63057/7.1.5", CAR), CAR)


def matched(folder, procedure, specimen, *lines):
    return match(log_of(folder, *lines), plan_of(procedure, specimen), specimen).steps


def short_s(steps):
    stretch = next(one.stretch for one in steps if isinstance(one.position.step, Short))
    return stretch.end_s - stretch.start_s


def test_an_offset_of_the_current_is_a_rest(tmp_path):
    assert cycled(tmp_path, current_a=0.04).verdict == "pass"


def test_a_slight_current_that_drains_the_specimen_before_its_abuse_is_no_offset(tmp_path):
    # 0.1 A for 42 h is 7 % of 60 Ah.
    assert cycled(tmp_path, Line(42 * HOUR, -0.1, 13.4)).verdict == "invalid"


def test_a_specimen_may_be_unplugged_in_the_chamber(tmp_path):
    assert cycled(tmp_path, current_a=np.nan, voltage_v=np.nan).verdict == "pass"


def test_a_short_circuit_is_found_when_a_fuse_opens_at_once(tmp_path):
    lines = Line(600, 0, 27.0), *[Line(0.1, -300, 24.0, joined=bool(row)) for row in range(3)], Line(1, 0, 0.0)
    steps = matched(tmp_path, "63115-2/6.5.1", SYSTEM, *lines, Line(26 * HOUR, 0, 0.0, joined=True))
    assert short_s(steps) > 25 * HOUR


def test_a_huge_short_circuit_does_not_turn_the_charge_into_a_rest(tmp_path):
    lines = [line._replace(current_a=np.divide(line.current_a, 12)) for line in CAR_FULL]
    specimen = CAR.model_copy(update={"rated_capacity_ah": 5.0})
    steps = matched(tmp_path, "63057/7.1.8", specimen, *lines, Line(0.3, -2000, 4.0), Line(4200, 0, 0.0))
    assert any(part.kind == "charge" for one in steps for part in one.parts)


def test_a_timed_short_circuit_ends_with_its_step_though_the_cell_stays_dead(tmp_path):
    lines = Line(600, 0, 1.4), Line(600, (-300, -10), (0.9, 0.03)), Line(4200, 0, 0.0)
    assert short_s(matched(tmp_path, "61982-4/6.4.1", example("HEV-CELL-0007"), *lines)) == pytest.approx(600)
