import asyncio
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest
import typst
from PIL import Image

from console import campaigns, review
from console.errors import InputError
from console.plan import Origin
from console.records.entries import Attested, Moved
from console.records.store import Store
from console.reports import upcoming_report, write_report
from console.reports.lab_details import LabDetails, save_lab_details
from console.session.station import simulated_station
from console.system.offload import in_process
from instruments.bench import BenchKind, InstrumentInfo
from instruments.roles import Role
from tests.console.audit.test_audit import CHARGE, MEASURE, Audit
from tests.console.audit.test_audit import REST as LOGGED_REST
from tests.console.reports.printed import DATABASE, DISCHARGE, REST, Printed, printed, short_run
from tests.console.running import lab_plan, run, run_procedure, specimen

AWKWARD = '=SUM(A1) #strong[x] *b* _i_ $x^2$ <b>&amp;</b> "q" \'s -- ... \\n @ref // #read("/x") Société Ångström fi'


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / DATABASE) as store:
        yield store


def run_on_bench(folder, *steps, **bench):
    """Runs on the simulator, but stores the bench description that `bench` gives."""
    tested = specimen()
    plan = lab_plan(folder, tested, *(steps or [DISCHARGE]))
    station = simulated_station(plan, tested)
    station = replace(station, bench=replace(station.bench, info=station.bench.info.model_copy(update=bench)))
    return run(folder, plan, tested, station=station).record.header.id


def test_a_run_report_holds_what_an_assessor_asks_for(tmp_path, store):
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "mark.jpg")
    Image.new("P", (3000, 2000)).save(tmp_path / "mount.gif")
    lab = {"name": "North Lab", "address": "1 Quay\nPort", "test_location": "Bunker 2", "accreditation": "No. 0042"}
    save_lab_details(tmp_path, LabDetails(**lab, customer="Cell Works", logo="mark.jpg"))
    run_id = run_procedure(tmp_path, "61982-4/6.4.3", specimen(), interval_s=60).record.header.id
    review.add_attachment(store, run_id, tmp_path / "mount.gif", "operator", "In its clamp")
    review.add_note(store, run_id, "Terminals cleaned", "operator", maintenance=True)

    report = printed(tmp_path, run_id[:8])
    for words in [
        *lab.values(),
        "Customer Cell Works",
        "IEC 61982-4:2015, clause 6.4.3: Forced discharge",
        "Verdict: PASS",
        "Test unit module",
        "Rated capacity 6.50 Ah",
        "Final voltage 6.00 V",
        "Charge method 1.30 A for 6 h",
        "Fire none none, as the operator states P",
        "Ambient temperature 23.0 °C to 27.0 °C",
        "In its clamp (mount.gif",
        "Maintenance Terminals cleaned",
        "INT-6",
        "Decision rule",
        "Voltage / V",
        "claims no certification",
        f"End of report R-{run_id[:8].upper()}, draft",
    ]:
        assert words in report
    assert report.on_every_page("SIMULATED: not evidence about a battery")
    assert report.on_every_page("DRAFT: not signed off")
    assert report.on_every_page(store.digest(run_id))
    assert all(f"Page{number}of{len(report.pages)}" in page for number, page in enumerate(report.pages, 1))
    # The logo and the photo are the only bitmaps, so the plots are vectors.
    assert [image.image.size for page in report.reader.pages for image in page.images] == [(300, 100), (1200, 800)]
    assert "[by hand]" not in report
    assert report.written.warnings == ()


def test_a_report_is_a_draft_until_signed_off_and_a_reissue_names_what_it_replaces(tmp_path, store):
    run_id = run_on_bench(tmp_path, kind=BenchKind.REAL)
    number = f"R-{run_id[:8].upper()}"
    review.sign_off(store, run_id, "the reviewer", "Checked against the log")
    assert upcoming_report(store, run_id) == (number, None)
    first = printed(tmp_path, run_id)
    assert first.on_every_page(f"{number}, issue 1")
    assert "the reviewer" in first
    assert "Checked against the log" in first
    assert "DRAFT" not in first
    assert "simulated" not in first.text.lower()

    review.add_note(store, run_id, "The serial number was misread", "operator")
    assert f"The record has changed since {number}, issue 1" in printed(tmp_path, run_id)
    review.sign_off(store, run_id, "the reviewer")
    assert upcoming_report(store, run_id).replaces == f"{number}, issue 1"
    second = printed(tmp_path, run_id, "A note was added")
    assert second.on_every_page(f"{number}, issue 2")
    assert f"This report replaces {number}, issue 1 Reason: A note was added" in second
    assert printed(tmp_path, run_id).text == second.text


def test_markup_and_accents_appear_as_typed(tmp_path, store):
    save_lab_details(tmp_path, LabDetails(name=f"L{AWKWARD}", customer=f"C{AWKWARD}"))
    run_id = short_run(tmp_path, DISCHARGE | {"title": f"T{AWKWARD}"}, tested=specimen(id=f"S{AWKWARD}"))
    review.add_note(store, run_id, f"N{AWKWARD}\r\n" + "x" * 300, "operator")
    review.add_note(store, run_id, "A long line.\n" * 200 + "The last line", "operator")
    report = printed(tmp_path, run_id)
    for prefix in "LCTSN":
        assert prefix + AWKWARD in report
    assert "x" * 300 in report
    assert "The last line" in report
    # Two hundred lines are more than two pages hold.
    assert sum("Alongline." in page for page in report.pages) >= 3


@pytest.mark.skipif(not any("CJK" in name for name in typst.Fonts().families()), reason="needs fonts-noto-cjk")
def test_cjk_appears_as_typed(tmp_path):
    report = printed(tmp_path, short_run(tmp_path, tested=specimen(manufacturer="電池株式会社 배터리 テスト")))
    assert "電池株式会社 배터리 テスト" in report
    assert "could not be printed" not in report


def test_a_character_that_no_font_has_is_named(tmp_path, store):
    run_id = short_run(tmp_path, REST)
    review.add_note(store, run_id, "before\U000e0fffafter\x07", "operator")
    report = printed(tmp_path, run_id)
    assert "before[U+E0FFF]after[U+0007]" in report
    assert "No installed font can print U+0007, U+E0FFF" in report
    assert any("U+E0FFF" in warning for warning in report.written.warnings)


def test_missing_lab_details_are_said_to_be_missing(tmp_path):
    report = printed(tmp_path, short_run(tmp_path, REST))
    assert "Customer Not stated" in report
    assert report.written.warnings[0].startswith("The report lacks the lab's name, the lab's address, the customer.")


def test_a_deviation_is_shown_with_its_review_and_states_no_conformity_until_accepted(tmp_path, store):
    old = specimen(manufactured=date(2020, 1, 31))
    run_id = run_procedure(tmp_path, "61982-4/6.4.3", old, interval_s=60).record.header.id
    invalid = printed(tmp_path, run_id)
    assert "Verdict: INVALID" in invalid
    assert "at most 6 months (until 2020-07-31)" in invalid
    assert "Not accepted" in invalid
    assert "Fire none none, as the operator states Met" in invalid
    review.accept_deviation(store, run_id, "d1", "Agreed with the customer", "reviewer")
    accepted = printed(tmp_path, run_id)
    assert "Accepted reviewer: Agreed with the customer" in accepted
    assert "Accepteddeviations:Specimenage" in accepted.pages[0]


def test_every_bench_is_listed_with_its_calibration_and_work_by_hand_is_marked(tmp_path, store):
    late = InstrumentInfo(name="smu", driver="d", serial_number="SN-1", calibration_due=date(2020, 1, 1))
    run_id = run_on_bench(tmp_path, name="Room 1", instruments=(late,), by_hand=(Role.POWER,))
    logger = InstrumentInfo(name="logger", driver="d", certificate="K-77", calibration_due=date(2999, 1, 1))
    other = store.load(run_id).header.bench.model_copy(update={"name": "Room 2", "instruments": (logger,)})
    store.append(run_id, Moved(bench=other), "operator")
    store.append(run_id, Attested(visit=1, statement="Seen on the cycler"), "operator")
    report = printed(tmp_path, run_id)
    assert "SN-1 Overdue when used: due 2020-01-01" in report
    assert "Bench: Room 2" in report
    assert "Due 2999-01-01 Certificate K-77" in report
    assert "Operated by hand: power" in report
    assert "[by hand]" in report
    assert "Attested Step 1: Seen on the cycler" in report


def test_imported_and_attested_evidence_is_marked(tmp_path, store):
    # The log begins after the preparing discharge, which the operator attests.
    audit = Audit(tmp_path, store)
    audit.of_steps(CHARGE, LOGGED_REST, MEASURE)
    audit.attested()
    report = printed(tmp_path, audit.run)
    assert "Data Imported from a cycler's log" in report
    assert "mean -6.500 A [imported]" in report
    assert "attested by operator [attested]" in report
    assert "Lab book" in report


def test_an_own_method_claims_no_conformity(tmp_path):
    tested = specimen()
    own = {"origin": Origin.OWN_METHOD, "standard": "IEC 61982-1:2006", "clause": "7", "has_pass_mark": True}
    plan = lab_plan(tmp_path, tested, DISCHARGE).model_copy(update=own)
    report = printed(tmp_path, run(tmp_path, plan, tested).record.header.id)
    assert "Verdict: PASS · own method, no conformity claimed" in report
    assert "No conformity to the clause is claimed" in report
    assert "Fire none none, as the operator states Met" in report


def test_a_series_of_results_is_plotted(tmp_path):
    cycles = {"kind": "repeat", "times": 3, "steps": [DISCHARGE | {"charge_result": "capacity_Ah"}]}
    report = printed(tmp_path, short_run(tmp_path, cycles))
    assert "Capacity / Ah" in report
    assert "Capacity of HEV-0042" in report


def test_a_run_takes_its_customer_from_its_campaign(tmp_path, store):
    tested, details = specimen(), campaigns.Details(customer="Cell Works", order="PO 7")
    opened = campaigns.open_campaign(
        store, "61982-4", tested, "a", details=details, training=True, specimens_per_test=1
    )
    campaigns.add_specimens(store, opened.id, [tested], "a")
    report = printed(tmp_path, run_procedure(tmp_path, "61982-4/4.2.3", tested).record.header.id)
    assert "Customer Cell Works Order or reference PO 7" in report
    assert "mm [by hand]" in report


def test_an_altered_record_gets_no_report(tmp_path):
    run_id = short_run(tmp_path)
    with closing(sqlite3.connect(tmp_path / DATABASE)) as connection, connection:
        for (trigger,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {trigger}")
        connection.execute("UPDATE samples SET voltage_v = 1 WHERE n = 3")
    with pytest.raises(InputError, match=f"Run {run_id[:8]} was altered"):
        printed(tmp_path, run_id)
    assert not [*tmp_path.glob("*.pdf"), *tmp_path.glob(".*.part")]


@pytest.mark.parametrize(("name", "cause"), [("missing/r.pdf", "folder does not exist"), ("r.txt", "end its name")])
def test_a_file_that_cannot_be_written_uses_up_no_issue(tmp_path, store, name, cause):
    run_id = short_run(tmp_path, REST)
    review.sign_off(store, run_id, "reviewer")
    with pytest.raises(InputError, match=cause):
        write_report(store.path, run_id, tmp_path / name, "clerk")
    assert review.report_issues(store, run_id) == []


def test_a_report_is_written_in_another_process_with_no_display(tmp_path, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    run_id, told = short_run(tmp_path), []
    arguments = (tmp_path / DATABASE, run_id, tmp_path / "r.pdf", "clerk")
    written = asyncio.run(in_process(write_report, *arguments, on_progress=lambda done, _: told.append(done)))
    assert written.issue.label in Printed(tmp_path / "r.pdf")
    assert len(told) > 1
    assert told == sorted(told)
