"""The program's log, in processes of its own since it hooks the interpreter."""

import os
import subprocess
import sys
from pathlib import Path

START = "from console.log_file import start_logging; start_logging(); start_logging()\n"


def run(folder, code):
    environment = os.environ | {"CELLSTAND_LOG_DIR": str(folder)}
    root = Path(__file__).parents[3]
    return subprocess.run([sys.executable, "-c", code], cwd=root, env=environment, capture_output=True, text=True)


def test_uncaught_exceptions_of_threads_tasks_and_the_program_are_each_logged_once(tmp_path):
    code = """
import asyncio, threading
def fail(where): raise ValueError(f"in a {where}")
async def task(): fail("task")
async def main():
    asyncio.create_task(task())
    asyncio.get_running_loop().call_soon(fail, "callback")
    await asyncio.sleep(0.01)
thread = threading.Thread(target=fail, args=["thread"]); thread.start(); thread.join()
asyncio.run(main())
fail("program")
"""
    assert run(tmp_path / "new", START + code).returncode == 1
    log = (tmp_path / "new" / "cellstand.log").read_text()
    assert [log.count(f"ValueError: in a {where}") for where in ("thread", "task", "callback", "program")] == [1] * 4


def test_the_log_rotates_and_stays_within_six_megabytes(tmp_path):
    run(tmp_path, START + "import logging\nfor n in range(100): logging.error('%s end %d', 'x' * 99_000, n)")
    sizes = [file.stat().st_size for file in tmp_path.iterdir()]
    assert len(sizes) == 6 and max(sizes) <= 1_000_000
    assert (tmp_path / "cellstand.log").read_text().endswith("end 99\n")


def test_a_log_that_cannot_be_written_disturbs_nothing(tmp_path):
    (tmp_path / "file").touch()
    done = run(tmp_path / "file", START + "import logging; logging.error('lost')")
    assert done.returncode == 0
    assert done.stderr == ""


def test_an_internal_error_of_a_command_is_logged(tmp_path):
    code = "import ui.cli.procedures as p, ui.cli.main as m; p.catalogue = lambda: 1 / 0; m.main(['procedures'])"
    done = run(tmp_path, f"import tempfile; tempfile.tempdir = {str(tmp_path)!r}; {code}")
    assert done.returncode == 4 and "Traceback" not in done.stderr
    assert "ZeroDivisionError" in (tmp_path / "cellstand.log").read_text()
