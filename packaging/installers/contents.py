"""What goes into the standalone folder, and what stays out."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePath

ROOT = Path(__file__).resolve().parents[2]
Entry = tuple[str, str, str]
"""As PyInstaller lists a file: its name in the bundle, its source (for a link, its target) and its kind."""

_PACKAGES = ("console", "instruments", "resources", "ui")
_DATA_FOLDERS = ("resources", "docs")
_QT_FOR_PYQTGRAPH = ("QtOpenGL", "QtOpenGLWidgets", "QtSvg")
_QT_PLUGIN = re.compile(
    r"platforms/(lib)?q(xcb|windows|offscreen)\."
    r"|imageformats/(lib)?q(gif|ico|jpeg|svg|tiff|webp)\."
    r"|platforminputcontexts/lib(compose|ibus)"
    r"|platformthemes/libqxdgdesktopportal"
    r"|iconengines/|styles/"
)
_UNUSED_FILE = re.compile(
    r"PySide6/(Qt/)?translations/|opengl32sw\.dll"
    r"|mpl-data/(sample_data|images|fonts/(afm|pdfcorefonts))/|pyqtgraph/colors/maps/"
)
_SYSTEM_FOLDERS = ("/lib/", "/lib64/", "/usr/lib/", "/usr/lib64/")
_NOT_ON_EVERY_DESKTOP = re.compile(
    r"lib(python|sqlite3|ffi|bz2|mpdec|xcb-(cursor|icccm|image|keysyms|render-util|util))"
)

UNUSED_MODULES = (
    *("tkinter", "_tkinter", "curses", "readline", "pydoc_data", "lib2to3", "xmlrpc", "test"),
    *("setuptools", "pkg_resources", "distutils", "pip", "pytest", "_pytest", "hypothesis", "mypy"),
    *("pandas", "scipy", "pymeasure", "qtpy", "IPython", "PyQt5", "PyQt6", "PySide2"),
    *("numpy.f2py", "pydantic.mypy", "pyqtgraph.examples", "pyqtgraph.opengl", "PIL.ImageQt"),
)
"""Libraries import these only if they are there. readline is also under the GPL."""

UNWANTED_HOOKS = ("pyi_rth_usb", "pyi_rth_mplconfig")
"""The first hides the system's libusb. The second has matplotlib search for fonts anew for every report."""


def own_modules() -> list[str]:
    """Lists all our modules, since commands, screens and drivers are imported by name."""
    paths = (path.relative_to(ROOT).with_suffix("") for path in _sources())
    return [".".join(path.parts).removesuffix(".__init__") for path in paths]


def own_data() -> list[tuple[str, str]]:
    """Each file, and its folder in the bundle."""
    paths = (path for folder in _DATA_FOLDERS for path in sorted((ROOT / folder).rglob("*")))
    return [
        (str(path), str(path.parent.relative_to(ROOT)))
        for path in paths
        if path.is_file() and path.suffix not in (".py", ".pyc")
    ]


def used_qt_modules() -> set[str]:
    named = (re.findall(r"\bQt[A-Z]\w+", path.read_text(encoding="utf-8")) for path in _sources())
    return set(_QT_FOR_PYQTGRAPH).union(*named)


def is_from_system(source: str) -> bool:
    return source.startswith(_SYSTEM_FOLDERS) and "-packages/" not in source and "lib-dynload" not in source


def lean(entries: Iterable[Entry], linked_by: Callable[[str], Iterable[str]]) -> list[Entry]:
    """Leaves out unused parts of Qt, and the libraries that have to match the machine's graphics, fonts and desktop.

    `linked_by` gives the file names of the libraries that a binary links.
    """
    wanted = [entry for entry in entries if _is_wanted(*entry)]
    files = [entry for entry in wanted if entry[2] != "SYMLINK"]
    unreached = {PurePath(entry[0]).name: entry for entry in files if re.match(r"(lib)?Qt6", PurePath(entry[0]).name)}
    users = [entry for entry in files if "PySide6" in entry[0] and entry not in unreached.values()]
    while users:
        _, source, kind = users.pop()
        if kind != "DATA":
            users += [unreached.pop(name) for name in set(linked_by(source)) & unreached.keys()]
    kept = [entry for entry in files if entry not in unreached.values()]
    names = {PurePath(name).name for name, _, _ in kept}
    return kept + [entry for entry in wanted if entry[2] == "SYMLINK" and PurePath(entry[1]).name in names]


def _is_wanted(name: str, source: str, kind: str) -> bool:
    name = name.replace("\\", "/")
    if name.startswith("PySide6/") and "/plugins/" in name:
        return bool(_QT_PLUGIN.match(name.partition("/plugins/")[2]))
    if kind == "BINARY" and is_from_system(source):
        return bool(_NOT_ON_EVERY_DESKTOP.match(name))
    return not _UNUSED_FILE.search(name)


def _sources() -> Iterator[Path]:
    for package in _PACKAGES:
        yield from sorted((ROOT / package).rglob("*.py"))
