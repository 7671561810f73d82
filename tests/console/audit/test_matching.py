"""Ordinary habits of a lab lose no pass, and neither a correction nor an attestation hides what a log shows."""

from datetime import date

import pytest

from console.audit.matching import match
from console.audit.recording import record_audit
from console.records.cycles import cycles_of
from console.records.store import Store
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import History, find_procedure
from tests.console.audit.made_up import HOUR, Line, judged, log_of

DOCUMENTS = {one["id"]: one for one in example_specimens(date.today())}


def example(name, **declared):
    document = DOCUMENTS[name]
    return specimen_from_document(document | {"declared": document["declared"] | declared}, source="example")


# 6.5 Ah and 6 cells; 60 Ah and 4 cells; 80 Ah and 6 cells; 40 Ah and 20 cells.
MODULE, LEAD, SYSTEM = example("HEV-0042"), example("PB-0008"), example("IND-BAT-0011")
CAR = example("CAR-0021", capacity_confirmation="Certificate 1")

EMPTY, FILL, SETTLE = Line(1800, -6.5 / 3, (7.4, 6.0)), Line(6 * HOUR, 1.3, (7.6, 8.8)), Line(5400, 0, (8.4, 8.3))
MEASURE, PAUSE = Line(3720, -6.5, (8.0, 5.4)), Line(300, 0, 7.0)
TO_80 = (EMPTY, FILL, SETTLE, MEASURE, PAUSE, FILL, SETTLE, Line(2160, -6.5 / 3, (8.1, 7.9)), Line(4200, 0, 8.0))
CAR_EMPTY = Line(HOUR, -12, (13.0, 10.0))
CAR_FULL = (CAR_EMPTY, Line(7200, 30, (12.8, 14.4)), Line(900, (30, 3), 14.4), Line(900, 0, 13.5))
WATCH = Line(3900, 0, 13.4)
LEAD_EMPTY, LEAD_REST = Line(HOUR, -80 / 3, (12.3, 10.5)), Line(5400, 0, 12.9)
LEAD_CC, LEAD_CV = Line(12600, 20, (12.2, 14.4)), Line(7200, (20, 1.6), 14.4)


def lead_measure(charge_ah, current_a=80 / 3):
    return Line(HOUR * charge_ah / current_a, -current_a, (12.6, 10.5))


def thermal(*holds, volts=8.0):
    """Each hold is a temperature and its hours. The air takes 20 min to get there."""
    lines, air_c = [], 25
    for to_c, hours in holds:
        lines += [Line(1200, 0, volts, (air_c, to_c)), Line(hours * HOUR, 0, volts)]
        air_c = to_c
    return lines


CYCLE, STORE = [(60, 6.2), (-40, 6.2)], (25, 25.5)


@pytest.fixture
def audit(tmp_path):
    def run(procedure, specimen, *lines, corrections=None, reviewed=False, **how):
        plan = find_procedure(procedure).plan(specimen, {}, History())
        return judged(log_of(tmp_path, *lines, **how), plan, specimen, corrections, reviewed=reviewed)

    return run


def split(line, count):
    first_v, last_v = line.voltage_v
    volts = [first_v + (last_v - first_v) * part / count for part in range(count + 1)]
    return [line._replace(seconds=line.seconds / count, voltage_v=tuple(volts[at : at + 2])) for at in range(count)]


def test_a_step_may_have_any_number_of_step_numbers(audit):
    evaluation = audit("61982-4/5.2", MODULE, EMPTY, *split(FILL, 60), *split(SETTLE, 3), *split(MEASURE, 31))
    assert evaluation.verdict == "pass"
    assert evaluation.results["capacity_Ah"] == 6.72


@pytest.mark.parametrize("between", [(), (Line(1800, 0, 13.2),)])
def test_the_held_voltage_of_a_charge_may_be_a_step_of_its_own_after_a_rest(audit, between):
    cycle = (LEAD_CC, *between, LEAD_CV, LEAD_REST)
    evaluation = audit("61982-1/5.2", LEAD, LEAD_EMPTY, *cycle, lead_measure(76), *cycle, lead_measure(84))
    assert evaluation.verdict == "pass"
    assert evaluation.results["cycles"] == 2


@pytest.mark.parametrize("second_a", [1.3, 0.65])
@pytest.mark.parametrize("how", ["one step", "no step numbers", "a rest between"])
def test_two_stages_of_a_charge_are_found_however_they_are_numbered(audit, how, second_a):
    stages = [
        {"current": "1.3 A", "until": {"duration": "4 h"}},
        {"current": f"{second_a} A", "until": {"duration": "3 h"}},
    ]
    second = Line(3 * HOUR, second_a, (8.4, 8.8), joined=how == "one step")
    charge = (Line(4 * HOUR, 1.3, (7.6, 8.4)), *[Line(1800, 0, 8.2)] * (how == "a rest between"), second)
    specimen = example("HEV-0042", charge=stages)
    evaluation = audit("61982-4/5.2", specimen, EMPTY, *charge, SETTLE, MEASURE, numbered=how != "no step numbers")
    assert evaluation.verdict == "pass"


@pytest.mark.parametrize("extra", [(Line(1860, -13, (7.8, 5.4)),), (PAUSE, Line(3300, -6.5, (8.0, 5.4)))])
def test_extra_cycles_of_another_kind_come_before_the_test(audit, extra):
    evaluation = audit("61982-4/5.2", MODULE, EMPTY, FILL, *extra, FILL, *extra, FILL, SETTLE, MEASURE)
    assert evaluation.verdict == "pass"


@pytest.mark.parametrize(("extra", "verdict"), [(3, "pass"), (19, "pass"), (20, "invalid")])
def test_extra_cycles_count_towards_the_twenty(audit, extra, verdict):
    charge = (LEAD_CC, LEAD_CV, LEAD_REST)
    lines = (LEAD_EMPTY, *(*charge, lead_measure(85, 16)) * extra, *charge, lead_measure(84))
    evaluation = audit("61982-1/5.2", LEAD, *lines, reviewed=extra == 20)
    assert evaluation.verdict == verdict
    assert evaluation.results["cycles"] == extra + 1


def test_extra_cycles_come_before_a_thermal_abuse(audit):
    lines = (EMPTY, FILL, SETTLE, MEASURE, *TO_80, *thermal((60, 3), (25, 1.5)))
    assert audit("61982-4/6.3.1", MODULE, *lines).verdict == "pass"


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    "holds", [CYCLE * 7, [*CYCLE * 5, (60, 2)], [(60, 9), (-40, 14), *CYCLE * 4]], ids=["seven", "a half", "longer"]
)
def test_more_and_longer_thermal_cycles_pass(audit, holds, numbered):
    assert audit("61982-4/6.3.2", MODULE, *TO_80, *thermal(*holds, STORE), numbered=numbered).verdict == "pass"


@pytest.mark.parametrize("corrections", [{}, {18: "none"}])
def test_a_sixth_cycle_does_not_make_up_for_a_bad_one(audit, corrections):
    lines = (*TO_80, *thermal(*CYCLE, (60, 4), (-40, 6.2), *CYCLE * 4, STORE))
    evaluation = audit("61982-4/6.3.2", MODULE, *lines, corrections=corrections, reviewed=True)
    assert evaluation.verdict != "pass"


def test_the_chamber_may_be_switched_off_after_a_longer_observation(audit):
    assert audit("61982-4/6.3.1", MODULE, *TO_80, *thermal((60, 3), (25, 2), (15, 5))).verdict == "pass"


@pytest.mark.parametrize(("rest_s", "verdict"), [(HOUR, "pass"), (0, "incomplete")])
def test_a_wait_for_a_sensor_that_the_clause_does_not_ask_for_is_attested(audit, rest_s, verdict):
    full = (Line(HOUR, -8, (25, 20)), Line(6 * HOUR, 8, (26, 29)), *[Line(rest_s, 0, 28)] * bool(rest_s))
    oven = (Line(1320, 0, 28, (20, 130)), Line(1920, 0, 28))
    assert audit("63115-2/6.5.4", SYSTEM, *full, *oven, sensor=False, room_c=20).verdict == verdict


def test_a_charge_that_ends_on_a_sensor_which_the_log_lacks_is_attested(audit):
    specimen = example("HEV-0042", charge=[{"current": "1.3 A", "until": {"temperature_rate": "1 K/min"}}])
    evaluation = audit("61982-4/5.2", specimen, EMPTY, FILL, SETTLE, MEASURE, sensor=False)
    assert evaluation.verdict == "pass"
    assert "Charge" in [row.step for row in evaluation.attested]


OVERCHARGE = Line(300, 20, (14.0, 15.0))
TO_FINAL, BEYOND = Line(HOUR, -60, (13.2, 10.0)), Line(120, -60, (10.0, 8.0), joined=True)


def opened(volts, rows):
    return [Line(0.05, 0, volts, joined=True)] * rows


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize(
    ("procedure", "abuse", "volts", "after"),
    [
        ("63057/7.1.6", [OVERCHARGE], 18.0, [WATCH]),
        ("63057/7.1.6", [OVERCHARGE._replace(current_a=90)], 29.2, [WATCH]),
        ("63057/7.1.7", [TO_FINAL, BEYOND], 0.0, [Line(60, 0, 10.5), *CAR_FULL[1:3], WATCH]),
        ("63057/7.1.8", [Line(0.1, -2500, 10.0)] * 3, 0.0, [WATCH]),
    ],
)
def test_a_protection_opens_and_the_cycler_ends_its_step_at_once(audit, procedure, abuse, volts, after, rows):
    assert audit(procedure, CAR, *CAR_FULL, *abuse, *opened(volts, rows), *after).verdict == "pass"


@pytest.mark.parametrize("flows", [(), (Line(120, 8, (27, 27.5)),)])
def test_a_hot_system_refuses_or_stops_its_charge(audit, flows):
    half = (Line(HOUR, -8, (25, 20)), Line(9000, 8, (25, 27)), *thermal((62, 1), volts=26))
    lines = (*half, *flows, Line(0.1, 0, 33, joined=bool(flows)), Line(3900, 0, 26))
    assert audit("63115-2/7.2", SYSTEM, *lines, room_c=20).verdict == "pass"


def test_a_current_that_is_too_low_from_the_start_is_not_a_protection(audit):
    weak = [Line(1, -52, 9.9, joined=bool(row)) for row in range(4)]
    lines = (*CAR_FULL, TO_FINAL, *weak, *opened(0.0, 1), Line(60, 0, 10.5), *CAR_FULL[1:3], WATCH)
    assert audit("63057/7.1.7", CAR, *lines, reviewed=True).verdict == "invalid"


def test_a_discharge_just_before_a_short_circuit_is_no_part_of_it(audit):
    lines = (*CAR_FULL, Line(900, -60, (13.3, 13.1)), *[Line(0.1, -2500, 10.0)] * 3, *opened(0.0, 2), WATCH)
    evaluation = audit("63057/7.1.8", CAR, *lines, reviewed=True)
    assert evaluation.verdict == "invalid"
    assert "Other current before “Short circuit”" in [row.what for row in evaluation.deviations]


@pytest.mark.parametrize(
    ("procedure", "lines"),
    [
        ("63057/7.1.6", [Line(120, 20, (13.8, 14.0)), Line(60, 0, 13.6, joined=True), WATCH]),
        ("63057/7.1.7", [TO_FINAL, Line(12, -60, 9.99), Line(108, 0, 11.2, joined=True), *CAR_FULL[1:3], WATCH]),
    ],
)
def test_a_current_that_stops_in_the_ordinary_range_shows_no_protection(audit, procedure, lines):
    evaluation = audit(procedure, CAR, *CAR_FULL, *lines, every_s=4)
    assert [row.key for row in evaluation.deviations] == ["beyond-range"]


@pytest.mark.parametrize(("after", "missed"), [(WATCH, []), (Line(3900, 0, 0.0), ["short-shown"])])
def test_a_short_circuit_without_current_needs_a_voltage_that_comes_back(audit, after, missed):
    evaluation = audit("63057/7.1.8", CAR, *CAR_FULL, Line(120, 0, 0.0), after, every_s=4)
    assert ([row.key for row in evaluation.deviations], evaluation.verdict == "pass") == (missed, not missed)


def test_no_correction_hides_that_a_battery_was_empty_before_its_overdischarge(tmp_path):
    lines = (Line(120, 0, 11.2), Line(120, -60, (11.0, 10.0)), BEYOND, *opened(0.0, 2), Line(60, 0, 10.5))
    log, plan = log_of(tmp_path, *lines, *CAR_FULL[1:3], WATCH), find_procedure("63057/7.1.7").plan(CAR)
    [row] = [row for row in judged(log, plan, CAR).deviations if row.key == "state-of-charge"]
    assert judged(log, plan, CAR, {row.visit: "none"}, reviewed=True).verdict == "incomplete"


def test_an_overcharge_that_is_simply_switched_off_is_not_a_protection(audit):
    assert audit("63057/7.1.6", CAR, *CAR_FULL, OVERCHARGE, WATCH, reviewed=True).verdict == "incomplete"


@pytest.mark.parametrize(
    "lines",
    [
        (Line(HOUR, 2, (3.5, 4.2)), Line(1, 0.01, 4.1), Line(HOUR, -2, (4.0, 3.0))),
        (Line(5 * HOUR, -12, (52, 40)), Line(60, 0, 0.0)),
        (*CAR_FULL, Line(15 * HOUR, -12, (13.2, 11.5)), Line(60, -12, 10.0)),
    ],
    ids=["one cell", "48 V", "180 Ah"],
)
def test_a_log_of_another_battery_gives_no_result(audit, lines):
    evaluation = audit("63057/6.2", CAR, *lines, reviewed=True)
    assert evaluation.verdict == "incomplete"
    assert evaluation.results == {}
    assert evaluation.sentence.startswith("The log is of another battery")


@pytest.mark.parametrize("blip", [Line(10, -0.5, 13.0), Line(10, -12, 13.0)])
def test_a_blip_is_matched_to_no_step(tmp_path, blip):
    found = match(log_of(tmp_path, WATCH, blip, WATCH), find_procedure("63057/6.2").plan(CAR), CAR)
    assert not any(one.found for one in found.steps)


TRIPPED = (*CAR_FULL, OVERCHARGE, *opened(29.2, 1))
OVERDISCHARGED = (*CAR_FULL, TO_FINAL, Line(5400, -60, (10.0, -5.0)))


@pytest.mark.parametrize(
    ("procedure", "specimen", "lines", "corrections"),
    [
        ("63057/7.1.6", CAR, (*TRIPPED, Line(1200, 0, 13.4), CAR_EMPTY), {}),
        ("63057/7.1.6", CAR, (*TRIPPED, Line(1200, 0, 13.4), CAR_EMPTY), {7: "none"}),
        ("63057/7.1.6", CAR, (*CAR_FULL, Line(300, 10, 14.0), OVERCHARGE, *opened(29.2, 1), WATCH), {6: "6"}),
        ("63057/7.1.7", CAR, (*OVERDISCHARGED, Line(2 * HOUR, 0, 8.0)), {}),
        ("63057/7.1.7", CAR, (*OVERDISCHARGED, Line(600, 30, (9, 12)), WATCH), {8: "none"}),
        ("61982-4/6.3.1", MODULE, (*TO_80, *thermal((60, 1), (25, 1), (60, 3), (25, 2))), {15: "20:00:00-24:00:00"}),
        ("61982-4/6.3.1", MODULE, (*TO_80, *thermal((60, 5))), {}),
        ("61982-4/6.3.1", MODULE, (*TO_80[:5], *thermal((60, 3), (25, 2), volts=8.0)), {}),
    ],
    ids=["cut", "cut, hidden", "weak start", "no recharge", "short recharge", "moved", "never cooled", "no charge"],
)
def test_nothing_excuses_a_milder_or_shorter_abuse(audit, procedure, specimen, lines, corrections):
    assert audit(procedure, specimen, *lines, corrections=corrections, reviewed=True).verdict != "pass"


@pytest.mark.parametrize(
    ("lines", "corrections"),
    [
        ((EMPTY, FILL, SETTLE._replace(seconds=1800), MEASURE), {2: "none", 3: "none", 4: "none"}),
        ((SETTLE._replace(seconds=5 * HOUR), MEASURE), {4: "none"}),
        ((SETTLE._replace(seconds=5 * HOUR), MEASURE), {4: "3:00:00-5:00:00"}),
        ((FILL, SETTLE, Line(600, -5, 8.1), MEASURE), {5: "4"}),
        ((Line(1800, 0, 8.3, 35), MEASURE._replace(air_c=25)), {}),
    ],
    ids=["short rest", "long rest", "trimmed rest", "trimmed current", "part of a rest"],
)
def test_words_do_not_overrule_the_samples(audit, lines, corrections):
    assert audit("61982-4/5.2", MODULE, *lines, corrections=corrections).verdict == "invalid"


WEAK = (EMPTY, FILL, SETTLE, MEASURE._replace(seconds=3300))


def test_a_correction_does_not_hide_a_missed_pass_mark(audit):
    lines = (*WEAK, FILL, SETTLE, MEASURE)
    assert audit("61982-4/5.2", MODULE, *lines).verdict == "fail"
    assert audit("61982-4/5.2", MODULE, *lines, corrections={5: "7"}, reviewed=True).verdict == "invalid"


def test_a_later_cycle_that_misses_the_mark_is_for_a_reviewer(audit):
    evaluation = audit("61982-4/5.2", MODULE, EMPTY, FILL, SETTLE, MEASURE, *WEAK[1:])
    assert evaluation.sentence == "Another cycle of the log, carried out as the test asks, gave only 5.958 Ah."


def test_an_honest_correction_to_another_cycle_passes(audit):
    lines = (EMPTY, FILL, SETTLE, MEASURE._replace(air_c=35), PAUSE._replace(air_c=25), FILL, SETTLE, MEASURE)
    assert audit("61982-4/5.2", MODULE, *lines).verdict == "invalid"
    assert audit("61982-4/5.2", MODULE, *lines, corrections={5: "8"}).verdict == "pass"


@pytest.mark.parametrize(
    ("procedure", "specimen", "lines"),
    [
        ("63057/7.1.6", CAR, (*TRIPPED, Line(1200, 0, 13.4))),
        ("63057/7.1.7", CAR, (*OVERDISCHARGED, Line(300, 0, 8.0))),
        ("61982-4/5.2", MODULE, (EMPTY, FILL._replace(logged=False), SETTLE, MEASURE)),
        ("61982-4/6.3.2", MODULE, (*TO_80, *thermal(*CYCLE * 5, (25, 3)))),
    ],
    ids=["observation", "recharge", "charged elsewhere", "storage"],
)
def test_a_log_that_ends_early_or_has_a_break_is_a_silence(audit, procedure, specimen, lines):
    assert audit(procedure, specimen, *lines).verdict == "pass"


def test_each_stray_current_has_its_own_row_with_its_time(audit):
    top_up = Line(600, 4, 8.6)
    evaluation = audit("61982-4/5.2", MODULE, EMPTY, FILL, PAUSE, top_up, PAUSE, top_up, SETTLE, MEASURE)
    assert [row.span_s for row in evaluation.deviations] == [(23700, 24300), (24600, 25200)]
    assert "a charge of 0.667 Ah" in evaluation.sentence


def test_extra_cycles_count_for_the_battery_in_its_later_runs(tmp_path):
    charge = (LEAD_CC, LEAD_CV, LEAD_REST)
    log = log_of(tmp_path, LEAD_EMPTY, *(*charge, lead_measure(85, 16)) * 2, *charge, lead_measure(84))
    record_audit(tmp_path / "records.db", log, match(log, find_procedure("61982-1/5.2").plan(LEAD), LEAD), "operator")
    with Store(tmp_path / "records.db") as store:
        assert [one.added for one in cycles_of(store, store.runs())] == [3]
