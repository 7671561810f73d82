"""`cellstand resume` after a real console was killed. The charge is counted inside the emulated cell."""

import pytest

from console.records.entries import Alarm, Controlled, Departed, Notice, RunEnded
from console.session.guarding import guardian_report
from tests.fault_campaign.consoles import CAN_FIND_THE_GUARDIAN, lab_for, wait_for
from tests.fault_campaign.killed import lost_s, watch_scans
from tests.fault_campaign.procedures import Procedure, step
from tests.fault_campaign.truth import check_database, check_off

needs_linux = pytest.mark.skipif(not CAN_FIND_THE_GUARDIAN, reason="The guardian's process is found through /proc")


def charging(duration):
    return Procedure("charge", [step("charge", "3.6 A", duration=duration)], was_met=None)


def bodies(lab, run_id, kind):
    return [body for _, body in lab.store.load(run_id).bodies(kind)]


def killed_in_mid_charge(lab, *, with_guardian=False):
    console, run_id = lab.start_run("--interval", "0.1")
    scans = watch_scans(lab.emulated)
    wait_for(lambda: lab.truth.is_energised and lab.truth.flowing_s > 1 and bodies(lab, run_id, Controlled), "current")
    lab.kill(console, with_guardian=with_guardian)
    check_database(lab.store, run_id)
    assert lost_s(lab.store, run_id, list(scans)) <= 1
    return run_id


def test_the_charge_is_made_up_when_the_guardian_saw_the_output_go_off(tmp_path):
    with lab_for(charging("6 s"), tmp_path) as lab:
        run_id = killed_in_mid_charge(lab)
        wait_for(lambda: (report := guardian_report(lab.store.path, run_id)) and report.finished, "the guardian")
        assert lab.finish("resume", run_id, "--then", "continue") == 3, lab.messages
        check_off(lab.emulated, lab.truth)
        # The error is in the four switchings and not in the length: 0.6 s is 0.1 % of a charge of ten minutes.
        assert lab.truth.in_ah == pytest.approx(3.6 * 6 / 3600, abs=3.6 * 0.6 / 3600)
        assert bodies(lab, run_id, RunEnded)[0].outcome == "completed"
        assert bodies(lab, run_id, Departed) == []


@needs_linux
def test_an_output_that_went_off_unseen_leaves_the_doubt_as_a_deviation(tmp_path):
    with lab_for(charging("4 s"), tmp_path) as lab:
        run_id = killed_in_mid_charge(lab, with_guardian=True)
        lab.emulated.smu.execute("OUTP OFF")
        assert lab.finish("resume", run_id, "--then", "continue") == 3, lab.messages
        assert "it is not known when" in str(lab.output["deviations"])


@needs_linux
def test_an_output_found_on_is_made_safe_and_logged_and_never_switched_on_without_an_answer(tmp_path):
    with lab_for(charging("10 min"), tmp_path) as lab:
        run_id = killed_in_mid_charge(lab, with_guardian=True)
        assert lab.truth.is_energised
        lab.emulated.smu.received.clear()
        assert lab.finish("resume", run_id, "--yes") == 3, lab.messages
        check_off(lab.emulated, lab.truth)
        assert "OUTP ON" not in lab.emulated.smu.received
        assert [body.on for body in bodies(lab, run_id, Controlled)] == [True, False]
        assert any("Found on" in body.text for body in bodies(lab, run_id, Notice))


@needs_linux
def test_an_unreachable_bench_is_switched_off_where_it_answers_and_ended_only_when_asked(tmp_path):
    with lab_for(charging("10 min"), tmp_path) as lab:
        run_id = killed_in_mid_charge(lab, with_guardian=True)
        lab.emulated.daq.stop()
        assert lab.finish("resume", run_id, "--then", "continue") == 2
        assert "Confirmed off: power. NOT confirmed off, so switch off by hand: isolator, short." in lab.messages
        assert lab.emulated.smu.execute("OUTP?") == "0"
        assert bodies(lab, run_id, RunEnded) == []
        assert lab.finish("resume", run_id, "--then", "end") == 3
        assert lab.output["verdict"] == "incomplete"
        assert "without reaching its bench" in bodies(lab, run_id, Alarm)[0].text


def test_a_killed_simulated_run_goes_on_to_its_end(tmp_path):
    procedure = Procedure("long", [step("charge", "0.1 A", duration="20 h") | {"charge_result": "in_Ah"}], was_met=None)
    with lab_for(procedure, tmp_path) as lab:
        console, run_id = lab.start_run("--simulate")
        wait_for(lambda: lab.store.sample_count(run_id) > 100, "samples")
        lab.kill(console)
        check_database(lab.store, run_id)
        assert lab.finish("resume", run_id[:8]) == 3, lab.messages
        assert lab.output["verdict"] == "invalid"
        assert lab.output["simulated"] is True
        assert lab.output["results"]["in_Ah"] == pytest.approx(2, rel=0.001)
        assert lab.finish("resume", run_id) == 2
        assert "has ended" in lab.messages
