"""The scripts in docs/scripting.md, run as a lab would run them."""

import os
import re
import subprocess
import sys
from pathlib import Path

from console import api

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")
ON_THE_SIMULATOR, ON_INSTRUMENTS = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


def printed_by(script, folder, typed=""):
    (folder / "script.py").write_text(script, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=folder, env=environment, input=typed, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_simulator_s_script_runs_exports_reports_and_audits(tmp_path):
    printed = printed_by(ON_THE_SIMULATOR, tmp_path)
    assert "Simulated: pass" in printed
    assert "down to 5.40 V" in printed  # 0.9 V for each of 6 cells.
    assert "Audited: pass" in printed
    assert (tmp_path / "capacity.pdf").read_bytes().startswith(b"%PDF")


def test_the_instruments_script_runs_on_the_emulator(tmp_path):
    printed = printed_by(ON_INSTRUMENTS, tmp_path, "swelling\n")
    assert "Prompt: Connect the cell" in printed
    assert "Verdict: recorded" in printed
    with api.Lab(tmp_path / "records.db", operator="operator") as lab:
        [run] = lab.runs()
        assert lab.record(run.id).header.bench.kind == "emulated"
        assert lab.evaluate(run.id).hazards == ["swelling"]
        # 0.2 It of 6.5 Ah.
        assert any(abs(lab.samples(run.id)[api.Signal.CURRENT] + 1.3) < 0.013)


def test_the_scripts_import_nothing_of_ours_but_the_api():
    imports = re.findall(r"^(?:from|import) (?:console|instruments|ui)\b.*", MANUAL, re.MULTILINE)
    assert imports == ["from console import api"] * 2
