"""Opens the window of an installed Cellstand, and proves from the screen's own pixels that it is there."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from contents import ROOT
from PIL import Image, ImageChops, ImageGrab
from trials import PATIENCE_S, User, expect, passed, wait_for

from ui.desktop.shell.screens import SCREENS

PICTURES = ROOT / "build" / "smoke"
_LEAST_CHANGE = 0.003

if sys.platform == "win32":
    import ctypes

    _WM_CLOSE = 0x10

    def _find_window() -> int:
        window = int(ctypes.windll.user32.FindWindowW(None, "Cellstand"))
        return window if ctypes.windll.user32.IsWindowVisible(window) else 0

    def _close(window: int, process: "subprocess.Popen[bytes]") -> None:
        ctypes.windll.user32.PostMessageW(window, _WM_CLOSE, 0, 0)

else:

    def _find_window() -> int:
        command = ["xdotool", "search", "--onlyvisible", "--limit", "1", "--name", "^Cellstand$"]
        return int(subprocess.run(command, capture_output=True).stdout or 0)

    def _close(window: int, process: "subprocess.Popen[bytes]") -> None:
        process.terminate()


@contextmanager
def open_window(user: User, name: str, program: Path | None = None) -> Iterator[None]:
    """On X11 it also visits each screen that has a shortcut. Pictures are left in build/smoke."""
    seen = _grab()
    with user.running(program=program) as process:
        wait_for(lambda: process.poll() is not None or _find_window(), "the window")
        expect(process.poll() is None, f"the window's process exited {process.returncode}")
        window = _find_window()
        seen = _next_picture(seen, f"{name}-{SCREENS[0].name}")
        visited = SCREENS[1:9] if sys.platform == "linux" else ()
        for number, screen in enumerate(visited, 2):
            subprocess.run(["xdotool", "windowfocus", "--sync", str(window), "key", f"ctrl+{number}"], check=True)
            seen = _next_picture(seen, f"{name}-{screen.name}")
        yield
        _close(window, process)
        expect(process.wait(PATIENCE_S) == 0, f"the window closed with exit code {process.returncode}")
    log = user.home / "cellstand.log"
    logged = log.read_text(encoding="utf-8") if log.exists() else ""
    expect("Traceback" not in logged, f"its log has an error:\n{logged}")
    passed(f"the window is on the screen, draws {len(visited) + 1} of its screens, and closes")


def _next_picture(before: Image.Image, name: str) -> Image.Image:
    """Waits until something new is drawn to the right of the sidebar."""

    def is_new() -> bool:
        now = _grab()
        content = (now.width // 4, 0, now.width, now.height)
        changed = ImageChops.difference(before, now).crop(content).convert("L").histogram()
        shades = now.crop(content).convert("L").getcolors() or ()
        return 1 - changed[0] / sum(changed) > _LEAST_CHANGE and len(shades) > 20

    wait_for(is_new, f"{name} to be drawn")
    time.sleep(1)
    PICTURES.mkdir(parents=True, exist_ok=True)
    picture = _grab()
    picture.save(PICTURES / f"{name}.png")
    return picture


def _grab() -> Image.Image:
    return ImageGrab.grab(xdisplay=os.environ["DISPLAY"] if sys.platform == "linux" else None).convert("RGB")
