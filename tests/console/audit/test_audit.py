"""A log, matched to a plan and judged. The specimen is a 6.5 Ah module of six cells."""

import asyncio
import hashlib
from datetime import date

import numpy as np
import pytest

from console.audit.attestation import attest, unproved_steps
from console.audit.corrections import parse_correction
from console.audit.matching import match
from console.audit.recording import attach_evidence, record_audit
from console.engine.findings import findings_prompt
from console.engine.sequence import Pace
from console.errors import InputError
from console.evaluation import evaluate
from console.export.bdf import write_bdf
from console.logs import read_log
from console.plan import (
    Charge,
    Confirm,
    Criterion,
    Crush,
    Discharge,
    Evacuate,
    Findings,
    Hold,
    Plan,
    Repeat,
    Rest,
    Until,
)
from console.records.entries import Attached
from console.records.store import Store
from console.records.verify import verify
from console.review import give_findings
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import find_procedure
from tests.console.logs.examples import arbin, points, read

SPECIMEN = specimen_from_document(
    next(one for one in example_specimens(date.today()) if one["id"] == "HEV-0042"), source="example"
)
CAPACITY = find_procedure("61982-4/5.2").plan(SPECIMEN)
EMPTY, CHARGE, REST = (-2.167, 1800, 7.4, 6.0), (1.3, 21600, 7.5, 8.6), (0, 3600, 8.5, 8.3)
MEASURE = (-6.5, 3720, 8.1, 5.4)
MEASURED_AH = 6.5 * 62 / 60
SAFETY = Confirm(title="Safety", safety=True)


def own_plan(*steps, **more):
    return Plan(procedure="lab/own", title="Own", specimen=SPECIMEN.id, steps=(*steps, Findings()), **more)


class Audit:
    def __init__(self, folder, store):
        self.folder, self.store = folder, store

    def of_steps(self, *steps, plan=CAPACITY, **corrections):
        return self.of_text(arbin(points(*steps)), plan, **corrections)

    def of_text(self, text, plan, **corrections):
        return self.of_log(read(self.folder, text), plan, **corrections)

    def of_log(self, log, plan, **corrections):
        spans = {int(key.removeprefix("step")): parse_correction(text, log) for key, text in corrections.items()}
        self.log, self.match = log, match(log, plan, SPECIMEN, spans)
        self.run = record_audit(self.store.path, log, self.match, "operator")
        return evaluate(self.store.load(self.run))

    def attested(self):
        """The evaluation after the operator has attested every step that allows it, and has seen no hazard."""
        record = self.store.load(self.run)
        if numbers := [step.number for step in unproved_steps(record) if step.is_open]:
            attest(self.store, self.run, numbers, "Lab book", "operator")
        fields = findings_prompt(record.header.plan, record.header.bench).fields
        answers = {field.key: field.key == "ambient-held" for field in fields if not field.optional}
        return give_findings(self.store, self.run, answers, "operator")

    def segments(self):
        return [[index + 1 for index in one.segments] for one in self.match.steps if one.segments]


@pytest.fixture
def audit(tmp_path):
    with Store(tmp_path / "records.db") as store:
        yield Audit(tmp_path, store)


def test_a_conforming_log_passes_only_once_it_is_attested_and_has_findings(audit):
    assert audit.of_steps(EMPTY, CHARGE, REST, MEASURE).verdict == "incomplete"
    evaluation = audit.attested()
    assert evaluation.verdict == "pass"
    assert evaluation.results["capacity_Ah"] == 6.72
    assert evaluation.series["capacity_Ah"] == pytest.approx([MEASURED_AH])
    assert {row.step for row in evaluation.rows if row.attested} == {"Set-up", ""}


def test_the_record_keeps_every_row_and_the_original_file(audit):
    audit.of_steps(CHARGE, REST, MEASURE, REST, CHARGE)
    record, data = audit.store.load(audit.run), audit.log.path.read_bytes()
    ((_, attached),) = record.bodies(Attached)
    assert attached.sha256 == hashlib.sha256(data).hexdigest()
    assert audit.store.attachment(attached.sha256) == data
    assert audit.store.sample_count(audit.run) == 360 + 60 + 62 + 60 + 360
    assert record.header.imported is True
    assert list(record.header.bench.channels) == ["voltage_v", "current_a"]
    assert verify(audit.store, audit.run) == []


def test_missing_preparation_is_listed_and_can_be_attested(audit):
    audit.of_steps((0, 120, 8.3, 8.3), MEASURE)
    titles = [step.title for step in unproved_steps(audit.store.load(audit.run))]
    assert titles == ["Set-up", "Discharge", "Charge", "Stabilise"]
    assert audit.attested().verdict == "pass"


def test_a_discharge_at_the_wrong_rate_is_a_deviation_with_its_capacity(audit):
    audit.of_steps((-2.167, 11400, 8.2, 5.4))
    evaluation = audit.attested()
    assert evaluation.verdict == "invalid"
    assert [row.what for row in evaluation.deviations] == ["Current"]
    assert evaluation.series["capacity_Ah"] == pytest.approx([2.167 * 190 / 60])


@pytest.mark.parametrize("until", [Until(voltage_v=5.4), Until(voltage_v=5.4, duration_s=7200)])
def test_a_discharge_that_stops_short_of_its_end_voltage_never_passes(audit, until):
    step = Discharge(current_a=6.5, until=until, charge_result="capacity_Ah", defines_test=True)
    audit.of_steps((-6.5, 3720, 8.1, 6.5), REST, plan=own_plan(step))
    evaluation = audit.attested()
    assert evaluation.verdict == "incomplete" and "6.717 Ah" in evaluation.reason


def test_a_log_with_another_voltage_may_be_from_another_specimen(audit):
    evaluation = audit.of_steps((-6.5, 3720, 4.2, 2.5), (0, 600, 3.0, 3.0))
    assert any("may not be of" in row.measured for row in evaluation.deviations)


def test_the_defining_step_cannot_be_attested(audit):
    audit.of_steps(EMPTY, CHARGE, REST)
    with pytest.raises(InputError, match="defines the test"):
        attest(audit.store, audit.run, [1, 5], "Lab book", "operator")
    assert not any(step.attested_by for step in unproved_steps(audit.store.load(audit.run)))
    assert audit.attested().verdict == "incomplete"


@pytest.mark.parametrize(
    ("steps", "what"),
    [
        ((EMPTY, CHARGE, MEASURE), "Duration"),
        ((EMPTY, CHARGE, (0, 18000, 8.5, 8.3), MEASURE), "Time to the next step"),
        ((EMPTY, REST, MEASURE), "Charge"),
        ((EMPTY, CHARGE, REST, (4, 600, 8.5, 8.8), REST, MEASURE), "Other current"),
    ],
)
def test_what_the_log_contradicts_cannot_be_attested_away(audit, steps, what):
    audit.of_steps(*steps)
    evaluation = audit.attested()
    assert evaluation.verdict == "invalid"
    assert [row for row in evaluation.deviations if row.what.startswith((what, "Other current"))]


def test_the_cycle_at_the_right_rate_is_found_among_others_and_can_be_corrected(audit):
    steps = (EMPTY, CHARGE, REST, (-13, 1800, 8, 5.4), EMPTY, CHARGE, REST, MEASURE)
    audit.of_steps(*steps)
    assert audit.segments() == [[5], [6], [8]]
    assert audit.of_steps(*steps, step5="4").results["capacity_Ah"] == 6.5
    assert audit.segments() == [[1], [2], [4]]
    for corrections in ({"step5": "1", "step3": "2"}, {"step5": "3"}, {"step1": "1"}, {"step5": "9"}):
        with pytest.raises(InputError):
            audit.of_steps(*steps, **corrections)


def test_constant_current_and_constant_voltage_in_two_cycler_steps_are_one_charge(audit):
    rows = points((3, 3600, 7.5, 8.4), (1, 600, 8.4, 8.4), REST)
    rows[60:70] = [row._replace(current_a=3 * 0.79**count) for count, row in enumerate(rows[60:70], 1)]
    plan = own_plan(Charge(current_a=3, voltage_v=8.4, until=Until(current_a=0.3), defines_test=True))
    audit.of_text(arbin(rows), plan)
    assert audit.segments() == [[1, 2]]
    assert audit.attested().verdict == "pass"


def test_a_repeat_ends_with_the_cycle_that_meets_its_mark(audit):
    mark = Criterion(result="capacity_Ah", at_least=6.5)
    charge = Charge(current_a=1.3, until=Until(duration_s=21600))
    measure = Discharge(current_a=6.5, until=Until(voltage_v=5.4), charge_result="capacity_Ah", defines_test=True)
    plan = own_plan(Repeat(steps=(charge, measure), times=5, until=mark), charge, criteria=(mark,))
    audit.of_steps(CHARGE, (-6.5, 3000, 8, 5.4), CHARGE, MEASURE, CHARGE, plan=plan)
    evaluation = audit.attested()
    assert evaluation.series["capacity_Ah"] == pytest.approx([6.5 * 50 / 60, MEASURED_AH])
    assert evaluation.verdict == "pass"
    assert len(audit.segments()) == 5


def test_time_that_runs_backwards_within_a_step_is_a_deviation(audit):
    rows = points(MEASURE, interval_s=10)
    rows[30] = rows[30]._replace(t_s=5)
    audit.of_text(arbin(rows), CAPACITY)
    assert ["runs backwards" in row.measured for row in audit.attested().deviations] == [True]


def logger(heading, corners, interval_s=10):
    times, levels = zip(*corners, strict=True)
    grid = np.arange(0, times[-1] + 1e-9, interval_s)
    return f"Time (s),{heading}\n" + "".join(
        f"{t},{v}\n" for t, v in zip(grid, np.interp(grid, times, levels), strict=True)
    )


@pytest.mark.parametrize(("held_s", "verdict"), [(1800, "pass"), (1500, "invalid")])
def test_a_loggers_file_proves_a_temperature_hold_and_its_ramp(audit, held_s, verdict):
    hold = Hold(temperature_c=(83, 87), duration_s=1800, ramp_k_per_s=(3 / 60, 7 / 60), abuse=True, defines_test=True)
    prepare = Charge(current_a=1.3, until=Until(duration_s=21600)), Rest(until=Until(duration_s=3600))
    corners = [(0, 25), (300, 25), (1020, 85), (1020 + held_s, 85), (1740 + held_s, 25)]
    audit.of_text(logger("Oven (°C)", corners), own_plan(*prepare, SAFETY, hold))
    evaluation = audit.attested()
    assert evaluation.verdict == verdict
    assert next(row.measured for row in evaluation.rows if row.what == "Ramp") == "5.00 K/min"


@pytest.mark.parametrize(("lowest_kpa", "verdict"), [(11, "pass"), (13, "incomplete")])
def test_a_loggers_file_proves_a_low_pressure(audit, lowest_kpa, verdict):
    step = Evacuate(pressure_pa=11600, duration_s=3600, abuse=True, defines_test=True)
    corners = [(0, 101), (600, lowest_kpa), (4300, lowest_kpa), (4900, 101)]
    audit.of_text(logger("Pressure (kPa)", corners), own_plan(SAFETY, step))
    assert audit.attested().verdict == verdict


@pytest.mark.parametrize(("peak_kn", "verdict"), [(13.2, "pass"), (9, "invalid")])
def test_a_loggers_file_proves_a_crush(audit, peak_kn, verdict):
    step = Crush(speed_m_per_s=0.001, force_n=13000, defines_test=True)
    audit.of_text(logger("Load (kN)", [(0, 0), (5, 0), (25, -peak_kn), (27, 0), (40, 0)], 0.5), own_plan(SAFETY, step))
    evaluation = audit.attested()
    assert evaluation.verdict == verdict
    assert evaluation.results["peak_force_N"] == pytest.approx(1000 * peak_kn)


def test_a_file_is_attached_to_a_step_with_what_was_read(audit, tmp_path):
    audit.of_steps(MEASURE)
    log = read(tmp_path, logger("Oven (°C)", [(0, 20), (600, 30)]))
    attached = attach_evidence(audit.store, audit.run, 4, log, "operator")
    assert attached.visit == 4 and "61 rows over 10 min; chamber temperature 20.00 °C to 30.00 °C" in attached.caption
    with pytest.raises(InputError, match="no step 9"):
        attach_evidence(audit.store, audit.run, 9, log, "operator")
    log.path.write_text("changed")
    with pytest.raises(InputError, match="changed since"):
        attach_evidence(audit.store, audit.run, 4, log, "operator")


@pytest.mark.parametrize("procedure", ["61982-4/5.2", "61982-4/6.4.1", "61982-4/6.4.3", "61982-4/6.3.1", "61982-1/5.2"])
def test_a_simulated_run_exported_and_audited_gives_the_same_figures(audit, tmp_path, procedure):
    plan = find_procedure(procedure).plan(SPECIMEN)

    async def simulate():
        station = simulated_station(plan, SPECIMEN)
        session = await Session.start(audit.store, plan, SPECIMEN, station, "operator", Pace(interval_s=30))
        session.simulate_operator()
        return session.header.id, await session.execute()

    run_id, live = asyncio.run(simulate())
    write_bdf(audit.store, run_id, tmp_path / "run.bdf.csv")
    audit.of_log(read_log(tmp_path / "run.bdf.csv"), plan)
    evaluation = audit.attested()
    assert evaluation.results == pytest.approx(live.results, rel=1e-4)
    assert evaluation.verdict == live.verdict
    assert audit.store.load(audit.run).header.simulated is True
