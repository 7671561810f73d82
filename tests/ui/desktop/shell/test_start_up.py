"""What is imported late stays out of the start."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("modules", "slow"),
    [
        ("ui.desktop.shell.app, ui.desktop.home.screen", {"console.session.session", "pyqtgraph", "pyvisa"}),
        ("ui.cli.main, ui.cli.run", {"PySide6"}),
        ("ui.desktop.offloaded, ui.desktop.result.judgement", {"PySide6"}),
    ],
)
def test_a_process_starts_without_the_slow_modules_that_it_does_not_need(modules, slow):
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {modules}; print(*sys.modules)"], text=True)
    assert slow.intersection(loaded.split()) == set()
