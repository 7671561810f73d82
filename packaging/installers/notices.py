"""The licence notices of what a standalone build holds, gathered from where each bundled file came from."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from itertools import takewhile
from pathlib import Path

from contents import is_from_system

_LICENCE_FILE = re.compile(r"(?i)(licen[cs]e|copying|notice|authors)(?!.*\.pyc?$)")
_STANDARD_TEXTS = ("LGPL-3", "GPL-3", "Apache-2.0", "MPL-2.0", "BSD")
_SYSTEM_DOCS = Path("/usr/share/doc")

_INTRODUCTION = """\
Third-party software in Cellstand
=================================

These notices cover the software of others that this build holds. They say nothing of Cellstand's own code.

Qt and Qt for Python
--------------------

Cellstand uses Qt {qt} and Qt for Python (PySide6 and Shiboken6) {pyside}, copyright The Qt Company Ltd. and other
contributors, under the GNU Lesser General Public License, version 3. That licence is in texts/LGPL-3, and the GNU
General Public License that it builds on is in texts/GPL-3. They come with no warranty.

They are unmodified, and linked dynamically: they are the separate files in _internal/PySide6 and _internal/shiboken6.
You may replace them with compatible builds of your own, modified or not, and may reverse engineer Cellstand to debug
such changes. Nothing checks or locks those files.

Their source code:
  https://download.qt.io/official_releases/qt/{series}/{qt}/
  https://download.qt.io/official_releases/QtForPython/pyside6/PySide6-{pyside}-src/
Qt holds code of others. Its notices are in that source, and at:
  https://doc.qt.io/qt-6/licenses-used-in-qt.html

Everything in this build
------------------------

Each has a folder here with its licence files. Where a library has others compiled into it and names them,
components.txt lists them with their authors, licences and sources. texts/ has standard licences that they refer to.
Of PyInstaller there is only the loader, which its licence exempts from the GPL's conditions.

"""


def write(folder: Path, sources: Iterable[str]) -> None:
    """`sources` are the paths from which the bundle's files and modules were taken."""
    from PySide6 import __version__ as pyside
    from PySide6.QtCore import qVersion

    bundled = {Path(source) for source in sources}
    for name in _STANDARD_TEXTS:
        _copy(_standard_text(name), folder / "texts" / name)
    _copy(_python_licence(), folder / "Python" / "LICENSE.txt")
    rows = [f"Python {platform.python_version()}: PSF-2.0"]
    rows += [describe(distribution, folder) for distribution in owners(bundled)]
    rows += _system_libraries(bundled, folder)
    if any(path.name.startswith("libicu") for path in bundled):
        _copy(_SYSTEM_DOCS / "libicu-dev" / "copyright", folder / "ICU" / "copyright")
        rows.append("ICU, which comes with Qt: the Unicode licence")
    qt = str(qVersion())
    text = _INTRODUCTION.format(qt=qt, pyside=pyside, series=qt.rpartition(".")[0])
    (folder / "NOTICES.txt").write_text(text + "".join(f"  {row}\n" for row in rows), encoding="utf-8")


def owners(bundled: set[Path]) -> list[metadata.Distribution]:
    """The installed distributions of which any file is bundled."""
    found = {
        distribution.name.lower(): distribution
        for distribution in metadata.distributions()
        if any(Path(str(file.locate())) in bundled for file in distribution.files or ())
    }
    return [found[name] for name in sorted(found) if name != "cellstand"]


def describe(distribution: metadata.Distribution, folder: Path) -> str:
    """Copies its licence files, and returns its line for the list."""
    licence, target = _licence_name(distribution), folder / distribution.name
    texts = [file for file in distribution.files or () if _is_licence(file)]
    if not (texts or licence):
        raise SystemExit(f"{distribution.name} states no licence, so it cannot be shipped.")
    for file in texts:
        inner = [part for part in file.parts if not part.endswith(".dist-info") and part != "licenses"]
        _copy(Path(str(file.locate())), target.joinpath(*inner))
    if not texts:
        target.mkdir(parents=True, exist_ok=True)
        (target / "NOTICE.txt").write_text(
            "\n".join(_notice_from_metadata(distribution, licence)) + "\n", encoding="utf-8"
        )
    if components := sorted(set(_components(distribution))):
        (target / "components.txt").write_text("\n".join(components) + "\n", encoding="utf-8")
    return f"{distribution.name} {distribution.version}: {licence or 'see its folder'}"


def _is_licence(file: metadata.PackagePath) -> bool:
    in_licence_folder = file.parts[0].endswith(".dist-info") and file.parts[1] == "licenses"
    return in_licence_folder or bool(_LICENCE_FILE.match(file.name))


def _licence_name(distribution: metadata.Distribution) -> str:
    fields = distribution.metadata
    stated = [*fields.get_all("License-Expression", []), *fields.get_all("License", [])]
    classified = [line.rpartition(" :: ")[2] for line in fields.get_all("Classifier", []) if line.startswith("License")]
    return next((name for name in (*stated, ", ".join(classified)) if 0 < len(name) < 120 and "\n" not in name), "")


def _notice_from_metadata(distribution: metadata.Distribution, licence: str) -> Iterator[str]:
    """For a distribution with no licence file: what its metadata and the head of its package say."""
    yield f"{distribution.name} {distribution.version}\nLicence: {licence} (see ../texts)"
    for key in ("Author", "Home-page", "Project-URL"):
        yield from (f"{key}: {value}" for value in distribution.metadata.get_all(key, []))
    for file in distribution.files or ():
        if file.parts[1:] == ("__init__.py",):
            yield from takewhile(lambda line: line.startswith("#"), file.read_text(encoding="utf-8").splitlines())


def _components(distribution: metadata.Distribution) -> Iterator[str]:
    for file in distribution.files or ():
        if file.parent.name == "sboms" and file.suffix == ".json":
            for part in json.loads(file.read_text(encoding="utf-8")).get("components", ()):
                licences = [
                    each.get("expression") or each["license"].get("id") or each["license"].get("name", "")
                    for each in part.get("licenses", ())
                ]
                links = [link["url"] for link in part.get("externalReferences", ()) if link["type"] == "vcs"]
                if licences:
                    facts = (f"{part['name']} {part.get('version', '')}", *licences, part.get("author"), *links)
                    yield "; ".join(filter(None, facts))


def _system_libraries(bundled: set[Path], folder: Path) -> Iterator[str]:
    libraries = sorted(path for path in bundled if is_from_system(str(path)) and ".so" in path.name)
    for package in sorted({_debian_package(library) for library in libraries}):
        _copy(_SYSTEM_DOCS / package / "copyright", folder / package / "copyright")
        yield f"{package}, from the system that built this: see its folder"


def _debian_package(library: Path) -> str:
    # By folder and name alone, since dpkg knows a file under only one of /lib and /usr/lib.
    pattern = f"*/{library.parent.name}/{library.name}"
    return subprocess.check_output(["dpkg-query", "--search", pattern], text=True).partition(":")[0]


def _standard_text(name: str) -> Path:
    path = Path(os.environ.get("LICENCE_TEXTS", "/usr/share/common-licenses"), name)
    if not path.is_file():
        raise SystemExit(f"{path} is missing. Set LICENCE_TEXTS to a copy of Debian's /usr/share/common-licenses.")
    return path


def _python_licence() -> Path:
    places = (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt"))
    return next((place for place in places if place.is_file()), places[0])


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
