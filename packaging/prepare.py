"""Sets up a clone: `prepare.py run` also starts Cellstand, and `prepare.py test` adds the tools that check it.

`installer`, `smoke` and `bench` each add what that target of the Makefile needs.
It needs only the standard library, and does nothing where all is already in place.
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
CONSTRAINTS = Path("packaging", "constraints.txt")
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
REQUIREMENTS = (".", ".[dev]", ".[dev,bench]")
"""Each includes those before it."""
TARGETS = {
    "test": ({"qt", "test"}, ".[dev]"),
    "installer": ({"qt", "window", "installer"}, ".[dev]"),
    "smoke": ({"qt", "window", "smoke"}, ".[dev]"),
    "bench": ({"qt"}, ".[dev,bench]"),
}
"""The system packages that each target requires, and what pip installs for it."""


class SystemPackage(NamedTuple):
    name: str
    sign: str
    needed_by: str

    def is_present(self) -> bool:
        if self.sign.startswith("font:"):
            pattern = f"{self.sign.removeprefix('font:')}.[ot]t[fc]"
            return any(any(Path(folder).expanduser().rglob(pattern)) for folder in FONT_FOLDERS)
        if self.sign.startswith("/"):
            return Path(self.sign).exists()
        if ".so" not in self.sign:
            return shutil.which(self.sign) is not None
        try:
            ctypes.CDLL(self.sign)
        except OSError:
            return False
        return True


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    try:
        return subprocess.call(list(map(str, command)), cwd=ROOT, env=environment, stdin=subprocess.DEVNULL) == 0
    except OSError:
        return False


def missing_packages(users: set[str]) -> list[SystemPackage]:
    lines = (ROOT / "packaging" / "system-packages.txt").read_text(encoding="utf-8").splitlines()
    listed = [SystemPackage(*line.split()) for line in lines if line.strip() and not line.startswith("#")]
    return [package for package in listed if package.needed_by in users and not package.is_present()]


def administrator() -> list[str] | None:
    """What goes before a command to run it as root with no password, or None where that is not allowed."""
    if os.geteuid() == 0:
        return []
    allowed = shutil.which("sudo") and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0
    return ["sudo", "-n"] if allowed else None


def prepare_system(wanted: set[str], essential: set[str]) -> None:
    if sys.platform != "linux" or not (missing := missing_packages(wanted)):
        return
    has_apt = shutil.which("apt-get")
    if has_apt and (as_root := administrator()) is not None:
        names = [package.name for package in missing]
        say(f"Installing system packages: {' '.join(names)}")
        succeeds(*as_root, "apt-get", "update", "-qq")
        succeeds(*as_root, "apt-get", "install", "-qq", "-y", "--no-install-recommends", *names)
        missing = missing_packages(wanted)
    if missing and has_apt:
        names = [package.name for package in missing]
        say("System packages are missing. Install them with:\n")
        say(f"    sudo apt-get update && sudo apt-get install -y {' '.join(names)}\n")
    elif missing:
        say(f"Install the system packages that provide: {', '.join(package.sign for package in missing)}")
    if any(package.needed_by in essential for package in missing):
        sys.exit(1)


def prepare_environment(requirement: str) -> None:
    recipe = (ROOT / "pyproject.toml").read_bytes() + (ROOT / CONSTRAINTS).read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()
    stamp = VENV / "prepared.txt"
    has_python = shutil.which("python", path=SCRIPTS) is not None
    done = stamp.read_text(encoding="utf-8") if has_python and stamp.exists() else ""
    if done in (f"{digest} {enough}" for enough in REQUIREMENTS[REQUIREMENTS.index(requirement) :]):
        return
    say("Installing Cellstand and its libraries into .venv. The first time, this takes a minute or two.")
    has_pip = has_python and succeeds(
        SCRIPTS / "python", "-c", "import importlib.util as u; exit(not u.find_spec('pip'))"
    )
    if not has_pip and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, run: sudo apt-get install -y python3-venv")
    install = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-c", CONSTRAINTS, "-e", requirement)
    if not succeeds(SCRIPTS / "python", *install):
        sys.exit("The libraries could not be installed. Fix what pip reports above, and try again.")
    stamp.write_text(f"{digest} {requirement}", encoding="utf-8")


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def run(arguments: list[str]) -> None:
    essential = {"qt", "window"} if os.environ.get("DISPLAY") else {"qt"}
    prepare_system({"qt", "window"}, essential if has_display() else set())
    prepare_environment(".")
    if not has_display():
        say("There is no display, so the desktop console cannot open. Running `cellstand demo` instead.\n")
        arguments = [*arguments, "demo"]
    command = [str(SCRIPTS / "cellstand"), *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    # Cellstand takes this process's place, so that Ctrl-C and SIGTERM reach it and it stops safely.
    os.execv(command[0], command)


if __name__ == "__main__":
    if sys.argv[1:2] == ["run"]:
        run(sys.argv[2:])
    elif len(sys.argv) == 2 and sys.argv[1] in TARGETS:
        needed, requirement = TARGETS[sys.argv[1]]
        prepare_system(needed | {"window"}, needed)
        prepare_environment(requirement)
    else:
        sys.exit(__doc__)
