from console import campaigns
from console.records.store import Store
from console.standards import find_procedure
from tests.console.reports.printed import DATABASE, example, printed, whole_campaign
from tests.console.running import confirmed, run


def test_a_whole_63115_2_campaign_goes_to_a_signed_report(tmp_path):
    details = campaigns.Details(customer="Cell Works", customer_contact="buying desk", received="2 May, undamaged")
    campaign_id = whole_campaign(tmp_path, "63115-2", "IND-CELL-0003", details)
    with Store(tmp_path / DATABASE) as store:
        campaigns.sign_off(store, campaign_id, "reviewer")
        grid = campaigns.grid_of(store, campaign_id)

    report = printed(tmp_path, campaign_id[:8])
    assert "Verdict:PASS" in report.pages[0]
    assert report.on_every_page(f"C-{campaign_id[:8].upper()}, issue 1")
    assert report.on_every_page("SIMULATED")
    assert report.on_every_page(grid.digest)
    assert "DRAFT" not in report
    # A cell takes the design review and ten tests. The other three are for batteries.
    assert len(grid.runs) == 11
    assert report.pages[1].count("N/A") == 3 + 1
    for shown in grid.runs:
        assert f"{shown.specimen.id},run{shown.summary.short_id}:pass" in report.pages[1]
        assert shown.digest in report
    for words in [
        "Cell Works buying desk",
        "2 May, undamaged",
        "IEC 63115-2:2021",
        "Test unit: cell",
        "pass: Simulated review [by hand] P",
        "Required sweep of steps",
        "Sweeps at least 12 12 [by hand]",
        "at least 490 m/s² in each of 3",
        "Chamber temperature -25.0 °C to -15.0 °C",
        "Force / kN",
        "Pressure / kPa",
        "INT-8",
    ]:
        assert words in report
    assert len(report.pages) < 36


def test_a_whole_63057_campaign_shows_a_failure_that_a_later_pass_does_not_hide(tmp_path):
    campaign_id = whole_campaign(tmp_path, "63057", "CAR-0021", faults={"7.1.10": ["fire"]})
    again = example("CAR-0021", id="AGAIN")
    with Store(tmp_path / DATABASE) as store:
        campaigns.add_specimens(store, campaign_id, [again], "operator")
    plan = find_procedure("63057/7.1.10").plan(again, history=confirmed(again))
    repeated = run(tmp_path, plan, again, interval_s=60).record.header.short_id

    report = printed(tmp_path, campaign_id)
    assert "Verdict:FAILFailed:7.1.10." in report.pages[0]
    assert report.on_every_page("DRAFT: not signed off")
    assert f"AGAIN,run{repeated}:pass" in report.pages[1]
    assert "fail;observed:fire" in report.pages[1]
    assert "Fire none observed F" in report
    # The eight motorcycle clauses, and the key under the table.
    assert report.pages[1].count("N/A") == 8 + 1
    assert "Required pulse of step" in report
    assert "10 of 10" in report
    assert report.written.verdict == "fail"


def test_a_campaign_with_no_runs_names_what_is_waived_and_what_is_not_tested(tmp_path):
    with Store(tmp_path / DATABASE) as store:
        campaign = campaigns.open_campaign(store, "63115-2", example("IND-CELL-0003"), "operator")
        campaigns.waive(store, campaign.id, "6.5.2", "Never handled by itself", "operator")
    report = printed(tmp_path, campaign.id)
    assert "Verdict: INCOMPLETE" in report
    assert "Never handled by itself (the standard does not allow this waiver) Waived" in report
    assert report.text.count("Nottested") == 10
    assert "SIMULATED" not in report
