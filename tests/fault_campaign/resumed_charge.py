"""`python -m tests.fault_campaign.resumed_charge`: the charge in the emulated cell, with and without a kill."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from console.session.guarding import guardian_report
from tests.fault_campaign.consoles import lab_for, wait_for
from tests.fault_campaign.procedures import Procedure, step

_CHARGE = Procedure("charge", [step("charge", "3.6 A", duration="5 min")], was_met=None)


def charge_ah(kill_after_s):
    with tempfile.TemporaryDirectory() as folder, lab_for(_CHARGE, Path(folder)) as lab:
        console, run_id = lab.start_run()
        if kill_after_s:
            wait_for(lambda: lab.truth.is_energised and lab.truth.flowing_s > kill_after_s, "the moment")
            lab.kill(console)
            wait_for(lambda: (report := guardian_report(lab.store.path, run_id)) and report.finished, "the guardian")
            console = lab.start("resume", run_id, "--then", "continue")
        console.wait()
        assert not lab.truth.is_energised
        return lab.truth.in_ah


if __name__ == "__main__":
    moments_s = (None, 20.3, 45.7)
    with ThreadPoolExecutor(len(moments_s)) as pool:
        whole_ah, *resumed_ah = pool.map(charge_ah, moments_s)
    print(f"not interrupted: {whole_ah:.6f} Ah")
    for moment_s, moved_ah in zip(moments_s[1:], resumed_ah, strict=True):
        print(f"killed after {moment_s} s: {moved_ah:.6f} Ah, {moved_ah / whole_ah - 1:+.3%}")
