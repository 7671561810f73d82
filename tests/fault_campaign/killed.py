"""A real console that is killed at a random moment, and then resumed by another."""

import time

from console.plan.hazards import Hazard
from console.records.entries import RunEnded
from console.review import give_findings
from console.session.guarding import guardian_report
from instruments.clock import RealClock
from instruments.emulator import POWER_DRIVERS
from tests.fault_campaign.consoles import CAN_FIND_THE_GUARDIAN, lab_for, wait_for
from tests.fault_campaign.injector import LINK_FAULTS, FaultInjector
from tests.fault_campaign.procedures import ON_REAL_TIME
from tests.fault_campaign.truth import check_database, check_off, check_verdict

_MOST_LOST_S = 1.0


def watch_scans(emulated):
    """A list that grows by the wall time of each scan that the logger is asked for. A scan is a sample."""
    times, device = [], emulated.daq.device
    execute = device.execute

    def noted(message):
        if message.startswith("READ?"):
            times.append(time.time())
        return execute(message)

    device.execute = noted
    return times


def lost_s(store, run_id, scans):
    """From the first scan that the record lacks to the last that was asked for."""
    last = store.load(run_id).entries[-1:]
    span = store.span(run_id)
    saved = last[0].at.timestamp() - last[0].t_s + span[1] if span and last and last[0].t_s is not None else 0.0
    # The scan of the last saved sample is the first one after that sample's time.
    unsaved = [moment for moment in scans if moment >= saved][bool(saved) :]
    return unsaved[-1] - unsaved[0] if unsaved else 0.0


def run_killed(random, folder, tally):
    procedure, power = random.choice(ON_REAL_TIME), random.choice(POWER_DRIVERS)
    after_s, then = random.uniform(0, 9), random.choice(["continue", "continue", "continue", "repeat", "end"])
    with_guardian = random.random() < 0.3 and CAN_FIND_THE_GUARDIAN
    kinds = random.choices(LINK_FAULTS, k=random.randint(0, 1))
    tally += [f"procedure: {procedure.name}", f"source: {power}"]
    with lab_for(procedure, folder, power) as lab:
        emulated, store, truth = lab.emulated, lab.store, lab.truth
        console, run_id = lab.start_run("--interval", procedure.interval_s)
        injector, scans = FaultInjector(random, kinds, emulated, RealClock(), timeout_s=2), watch_scans(emulated)
        due_s = time.monotonic() + after_s
        wait_for(
            lambda: time.monotonic() >= due_s or console.poll() is not None, "the moment", injector.restore_due_links
        )
        if console.poll() is None:
            tally.append("fault: kill, with the guardian" if with_guardian else "fault: kill")
        was_energised = truth.is_energised
        lab.kill(console, with_guardian=with_guardian)
        scans = list(scans)
        injector.stop()
        tally.extend(f"fault: {kind}" for kind in injector.injected)
        check_database(store, run_id)
        committed = store.trace(run_id).t_s.tolist()
        ended = any(store.load(run_id).bodies(RunEnded))
        if not (ended and store.load(run_id).entries[-1].t_s is None):
            assert (lost := lost_s(store, run_id, scans)) <= _MOST_LOST_S, f"{lost:.2f} s of samples were lost"
        if was_energised and not with_guardian:
            wait_for(lambda: (report := guardian_report(store.path, run_id)) and report.finished, "the guardian")
            check_off(emulated, truth)
        if not ended:
            code = lab.finish("resume", run_id, "--then", then, "--yes", "--interval", procedure.interval_s)
            assert code == 3, f"resume exited with {code}: {lab.messages}"
            tally.append(f"resumed: {then}")
        check_off(emulated, truth)
        evaluation = give_findings(store, run_id, dict.fromkeys(Hazard, False), "operator")
        tally.append(f"verdict: {evaluation.verdict}")
        check_verdict(evaluation, procedure, emulated, truth)
        check_database(store, run_id)
        assert store.trace(run_id).t_s.tolist()[: len(committed)] == committed, "a committed sample is missing"
