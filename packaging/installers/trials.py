"""Uses an installed Cellstand as a lab would: from another folder, with no Python on the PATH."""

import json
import os
import socket
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil
import pypdf
import xlsxwriter
from contents import ROOT

from resources import FOLDER, manual_folder

Found = TypeVar("Found")
PATIENCE_S = 120

_CHARGE = """\
id = "lab/smoke"
title = "A charge that outlasts the check"

[[steps]]
kind = "charge"
current = "0.2 It"
until = { duration = "30 min" }
"""


def expect(holds: object, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {complaint}")


def passed(what: str) -> None:
    print(f"  ok  {what}", flush=True)


def wait_for(find: Callable[[], Found | None], what: str, patience_s: float = PATIENCE_S) -> Found:
    deadline = time.monotonic() + patience_s
    while not (found := find()):
        expect(time.monotonic() < deadline, f"waited {patience_s:g} s for {what}")
        time.sleep(0.1)
    return found


class User:
    """Has an empty home folder, except on Windows, where the data folder is the account's own."""

    def __init__(self, program: Path, home: Path) -> None:
        self.program, self.home = program, home
        home.mkdir()
        if sys.platform == "win32":
            self.environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        else:
            self.environment = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
        self.environment |= {"PATH": str(home / "no-programs"), "HOME": str(home), "LANG": "C.UTF-8"}
        self.environment["CELLSTAND_LOG_DIR"] = str(home)
        self.specimen = home / "Prüfling.toml"
        self.specimen.write_bytes((FOLDER / "specimens" / "hev-cell.toml").read_bytes())

    def ask(self, *arguments: str | Path, code: int = 0) -> Any:
        """The JSON that a command prints."""
        with self.running(*arguments, "--json") as process:
            printed = process.communicate(timeout=5 * PATIENCE_S)[0]
            expect(process.returncode == code, f"`{arguments[0]}` exited {process.returncode}, not {code}")
        return json.loads(printed)

    @contextmanager
    def running(self, *arguments: str | Path, program: Path | None = None) -> Iterator["subprocess.Popen[bytes]"]:
        complaints = self.home / f"{time.time_ns()}.stderr"
        command = [program or self.program, *arguments]
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        with (
            complaints.open("wb") as file,
            subprocess.Popen(command, cwd=self.home, env=self.environment, stderr=file, **streams) as process,
        ):
            try:
                yield process
                expect(b"Traceback" not in complaints.read_bytes(), "it printed a traceback")
            except BaseException:
                print(complaints.read_text(encoding="utf-8", errors="replace"), file=sys.stderr)
                raise
            finally:
                process.kill()


def check_manual(installed: Path) -> None:
    wanted = [path.relative_to(manual_folder()) for path in manual_folder().rglob("*") if path.is_file()]
    missing = [str(name) for name in wanted if not (installed / "docs" / name).is_file()]
    expect(wanted and not missing, f"the manual lacks {missing}")
    passed(f"the manual's {len(wanted)} files are there")


def check_independence(process: psutil.Process, folder: Path) -> None:
    loaded = {Path(mapped.path) for mapped in process.memory_maps()}
    pythons = [path for path in loaded if path.name.lower().startswith(("libpython", "python3"))]
    expect(pythons and all(path.is_relative_to(folder) for path in pythons), f"its Python is {pythons}")
    expect(not any(path.is_relative_to(ROOT) for path in loaded), "it loaded a file of the checkout")


def run_demo(user: User) -> Path:
    """Returns the database in the user's data folder."""
    outcome = user.ask("demo")
    expect((outcome["verdict"], outcome["simulated"]) == ("pass", True), f"the demo gave {outcome}")
    passed("the demo passes")
    return Path(outcome["database"])


def run_and_report(user: User) -> None:
    with user.running("--help") as process:
        expect(b"report" in process.communicate(timeout=PATIENCE_S)[0], "not every command loads")
    procedure = ("61982-4/6.4.3", "--specimen", user.specimen)
    outcome = user.ask("run", *procedure, "--simulate", "--fault", "fire", "--interval", "2s", code=1)
    expect(outcome["verdict"] == "fail", f"a fire gave {outcome['verdict']}")
    passed("a simulated test with a fire fails")
    user.ask("report", outcome["run"], "-o", "report.pdf")
    pages = [page.extract_text() for page in pypdf.PdfReader(user.home / "report.pdf").pages]
    for words in ("HEV-CELL-0007", "Forced discharge", "°C"):
        expect(words in " ".join(pages), f"the report lacks {words}")
    passed(f"its PDF report has {len(pages)} pages")


def import_log(user: User) -> None:
    with xlsxwriter.Workbook(user.home / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ("Time (s)", "Voltage (V)", "Current (A)"))
        for minute in range(67):
            sheet.write_row(minute + 1, 0, (60 * minute, 1.35 - 0.45 * minute / 66, -6.5))
    outcome = user.ask("audit", "61982-4/5.2", "log.xlsx", "--specimen", user.specimen, code=3)
    # 6.5 A for 66 min.
    expect(abs(outcome["results"].get("capacity_Ah", 0) - 7.15) < 0.01, f"the log gave {outcome['results']}")
    passed("an imported log gives 7.15 Ah")


def kill_in_mid_charge(user: User, folder: Path) -> None:
    bench = user.home / "bench.toml"
    (user.home / "charge.toml").write_text(_CHARGE, encoding="utf-8")
    with user.running("emulate", "--specimen", user.specimen, "--write-bench", bench, "--soc", "30"):
        wait_for(bench.exists, "the emulator")
        resource = tomllib.loads(bench.read_text(encoding="utf-8"))["instruments"]["smu"]["resource"]
        port = int(resource.split("::")[2])
        with user.running("run", "charge.toml", "--specimen", user.specimen, "--bench", bench, "--yes") as process:
            wait_for(lambda: process.poll() is not None or _output(port) == "1", "the charge to begin")
            expect(process.poll() is None, "the run ended before it charged")
            console = psutil.Process(process.pid)
            guardians = [child for child in console.children() if "--guardian" in child.cmdline()]
            expect(guardians, "the run has no guardian")
            for each in (console, *guardians):
                check_independence(each, folder)
            process.kill()
            killed_s = time.monotonic()
            wait_for(lambda: _output(port) == "0", "the guardian to switch the source off", 10)
            passed(f"the source is off {time.monotonic() - killed_s:.1f} s after the console was killed")
            wait_for(lambda: all(map(_has_ended, guardians)), "the guardian to end")


def _output(port: int) -> str:
    with socket.create_connection(("127.0.0.1", port), timeout=10) as connection, connection.makefile() as replies:
        connection.sendall(b"OUTP?\n")
        return replies.readline().strip()


def _has_ended(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
