"""Installs Cellstand in each way that it ships, uses it, and removes it. `make smoke` gives it a screen."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import trials
from contents import ROOT
from on_screen import open_window
from trials import User, expect, passed, wait_for

from console import VERSION
from console.system.folders import default_path

WINDOWS = os.name == "nt"
_ICON = "icons/hicolor/scalable/apps/cellstand.svg"


def deb(scratch: Path) -> None:
    package, folder = _built(f"cellstand_{VERSION}_*.deb"), Path("/opt/cellstand")
    expect(not folder.exists(), "Cellstand is installed on this machine, and this check would remove it")
    user = User(Path("/usr/bin/cellstand"), scratch / "home")

    def as_root(*command: str | Path) -> "subprocess.CompletedProcess[str]":
        sudo = [] if os.access("/var/lib/dpkg", os.W_OK) else ["sudo"]
        settings = ("env", f"HOME={user.home}", "DEBIAN_FRONTEND=noninteractive")
        return subprocess.run([*sudo, *settings, *command], capture_output=True, text=True)

    def administer(*command: str | Path) -> None:
        done = as_root(*command)
        expect(done.returncode == 0, done.stdout + done.stderr)

    try:
        administer("apt-get", "-o", "DPkg::Lock::Timeout=120", "install", "-y", "--no-install-recommends", package)
        entries = [Path("/usr/share", name) for name in ("applications/cellstand.desktop", _ICON)]
        expect(all(path.is_file() for path in entries), "there is no menu entry or no icon")
        passed("it installs, with a menu entry and an icon")
        records = _use_standalone(user, folder)
        with open_window(user, "deb"):
            for change in (("--install", package), ("--remove", "cellstand")):
                refused = as_root("dpkg", *change)
                expect(
                    refused.returncode and "is running" in refused.stderr,
                    f"{change[0]} went ahead while Cellstand was running",
                )
            passed("it is neither upgraded nor removed while it runs")
        # dpkg upgrades to the same version just as it does to a later one.
        _keeps_records(records, "upgrading", lambda: administer("dpkg", "--install", package))
        user.ask("verify")
        _keeps_records(records, "purging", lambda: administer("dpkg", "--purge", "cellstand"))
        expect(not any(map(os.path.lexists, (folder, user.program, *entries))), "purging left files behind")
    finally:
        as_root("dpkg", "--purge", "cellstand")


def setup(scratch: Path) -> None:
    installer, folder = _built(f"cellstand-{VERSION}-setup.exe"), Path(os.environ["PROGRAMW6432"], "Cellstand")
    expect(not folder.exists(), "Cellstand is installed on this machine, and this check would remove it")
    user = User(folder / "cellstand.exe", scratch / "home")

    def uninstall() -> None:
        # The uninstaller returns at once, and goes on as a copy of itself.
        subprocess.run([folder / "uninstall.exe", "/S"], check=True)
        wait_for(lambda: not folder.exists(), "the program's folder to go")

    subprocess.run([installer, "/S"], check=True)
    try:
        records = _use_standalone(user, folder)
        with open_window(user, "setup", folder / "cellstand-desktop.exe"):
            expect(subprocess.run([installer, "/S"]).returncode == 2, "it was upgraded while it was running")
        _keeps_records(records, "upgrading", lambda: subprocess.run([installer, "/S"], check=True))
        user.ask("verify")
        _keeps_records(records, "uninstalling", uninstall)
    finally:
        if folder.exists():
            uninstall()


def archive(scratch: Path) -> None:
    packed = _built(f"cellstand-{VERSION}-windows.zip" if WINDOWS else f"cellstand-{VERSION}-linux-*.tar.gz")
    place = scratch / "Prüfstand 2"
    shutil.unpack_archive(packed, place)
    user = User(place / "cellstand" / ("cellstand.exe" if WINDOWS else "cellstand"), scratch / "home")
    trials.run_demo(user)
    with open_window(user, "archive"):
        pass


def wheel(scratch: Path) -> None:
    _use_from_pip(str(_built(f"cellstand-{VERSION}-*.whl")), "wheel", scratch)


def git(scratch: Path) -> None:
    _use_from_pip(f"git+{ROOT.as_uri()}", "git", scratch)


def _use_standalone(user: User, folder: Path) -> Path:
    """Returns the folder of the user's records."""
    expect("Lesser General Public" in (folder / "licences" / "NOTICES.txt").read_text("utf-8"), "Qt has no notice")
    trials.check_manual(folder / "_internal")
    database = trials.run_demo(user)
    trials.run_and_report(user)
    trials.import_log(user)
    trials.kill_in_mid_charge(user, folder)
    return database.parent


def _use_from_pip(requirement: str, name: str, scratch: Path) -> None:
    subprocess.run([sys.executable, "-m", "venv", scratch / "venv"], check=True)
    scripts = scratch / "venv" / ("Scripts" if WINDOWS else "bin")
    options = ("--quiet", "--disable-pip-version-check", "--no-compile", "-c", str(ROOT / "packaging/constraints.txt"))
    subprocess.run([scripts / "pip", "install", *options, requirement], cwd=scratch, check=True)
    asked = "import resources; print(resources.manual_folder().parent)"
    trials.check_manual(
        Path(subprocess.check_output([scripts / "python", "-c", asked], cwd=scratch, text=True).strip())
    )
    user = User(scripts / "cellstand", scratch / "home")
    trials.run_demo(user)
    with open_window(user, name):
        pass


def _keeps_records(folder: Path, name: str, change: Callable[[], object]) -> None:
    def held() -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = held()
    change()
    expect(before and held() == before, f"{name} changed the user's records")
    passed(f"{name} leaves the records as they were")


def _built(pattern: str) -> Path:
    found = sorted((ROOT / "dist").glob(pattern))
    expect(found, f"there is no dist/{pattern}. Run `make installer wheel` first")
    return found[0]


def main() -> None:
    ways = {way.__name__: way for way in (setup if WINDOWS else deb, archive, wheel, git)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ways", nargs="*", metavar="WAY", help=f"any of {', '.join(ways)}; by default, all")
    chosen = parser.parse_args().ways or list(ways)
    if unknown := set(chosen) - ways.keys():
        parser.error(f"{', '.join(unknown)} is not one of {', '.join(ways)}")
    expect(not (WINDOWS and default_path().exists()), "this account has records, and the check would add to them")
    for name in chosen:
        print(name, flush=True)
        with tempfile.TemporaryDirectory(prefix="cellstand-smoke-", ignore_cleanup_errors=True) as scratch:
            ways[name](Path(scratch).resolve())


if __name__ == "__main__":
    main()
