"""What can be checked without a build. `make smoke` checks the builds themselves."""

import importlib
import shutil
import sys
from importlib import metadata
from pathlib import Path

import pytest

from resources import manual_folder
from ui.cli.main import COMMANDS
from ui.desktop.shell.screens import SCREENS

FOLDER = Path(__file__).parents[2] / "packaging" / "installers"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    yield importlib.import_module
    for path in FOLDER.glob("*.py"):
        sys.modules.pop(path.stem, None)


def test_what_is_imported_by_name_is_bundled(load):
    screens = {f"ui.desktop.{screen.widget.partition(':')[0]}" for screen in SCREENS}
    assert {*COMMANDS.values(), *screens, "ui.__main__"} <= set(load("contents").own_modules())


def test_the_manual_is_bundled_beside_the_resources(load):
    data = load("contents").own_data()
    assert (str(manual_folder() / "install.md"), "docs") in data
    assert {str(Path("docs", "images")), str(Path("resources", "icons"))} <= {folder for _, folder in data}


def test_qt_libraries_that_nothing_kept_links_are_left_out_with_their_links(load):
    def qt(name, kind="BINARY"):
        return (f"PySide6/{name}", f"/venv/{Path(name).name}", kind)

    def link(name):
        return (name, f"PySide6/Qt/lib/{name}", "SYMLINK")

    links = {"libqxcb.so": ["libQt6XcbQpa.so.6"], "libQt6XcbQpa.so.6": ["libQt6DBus.so.6"]}
    links["libqvnc.so"] = ["libQt6Network.so.6"]
    kept = [qt("Qt/plugins/platforms/libqxcb.so"), qt("Qt/lib/libQt6XcbQpa.so.6"), qt("Qt/lib/libQt6DBus.so.6")]
    kept += [("libxcb-cursor.so.0", "/lib/x/libxcb-cursor.so.0", "BINARY"), link("libQt6DBus.so.6")]
    dropped = [qt("Qt/plugins/platforms/libqvnc.so"), qt("Qt/lib/libQt6Network.so.6"), link("libQt6Network.so.6")]
    dropped += [("libstdc++.so.6", "/lib/x/libstdc++.so.6", "BINARY"), qt("Qt/translations/qt_de.qm", "DATA")]
    assert load("contents").lean(dropped + kept, lambda source: links.get(Path(source).name, [])) == kept


def test_a_bundled_file_brings_its_librarys_licence(load, tmp_path):
    notices = load("notices")
    [click] = notices.owners({Path(importlib.import_module("click.core").__file__)})
    assert notices.describe(click, tmp_path) == f"click {click.version}: BSD-3-Clause"
    assert "Pallets" in (tmp_path / "click" / "LICENSE.txt").read_text(encoding="utf-8")


def test_a_library_with_no_licence_file_is_credited_in_its_own_words(load, tmp_path):
    load("notices").describe(metadata.distribution("pyserial"), tmp_path)
    notice = (tmp_path / "pyserial" / "NOTICE.txt").read_text(encoding="utf-8")
    assert "(C) 2001-2020 Chris Liechti" in notice
    assert "BSD-3-Clause" in notice


def test_a_library_that_states_no_licence_stops_the_build(load, tmp_path):
    (tmp_path / "METADATA").write_text("Name: silent\nVersion: 1\n", encoding="utf-8")
    with pytest.raises(SystemExit, match="silent states no licence"):
        load("notices").describe(metadata.Distribution.at(tmp_path), tmp_path)


@pytest.mark.parametrize("own", [{}, {"LD_LIBRARY_PATH": "/opt/visa"}])
def test_programs_that_the_build_opens_get_the_users_own_library_path(load, own):
    environment = {"LD_LIBRARY_PATH": "/bundle", "QT_PLUGIN_PATH": "/bundle/plugins"}
    environment |= {f"{name}_ORIG": value for name, value in own.items()}
    load("launcher").restore_environment(environment)
    assert environment == own | {"PYINSTALLER_RESET_ENVIRONMENT": "1"}


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_the_windows_installer_compiles_without_a_warning(load, tmp_path):
    folder = tmp_path / "cellstand"
    (folder / "_internal").mkdir(parents=True)
    (folder / "_internal" / "payload").write_bytes(bytes(range(256)))
    installer = load("pack").windows_installer(folder, "zlib").read_bytes()
    assert installer.startswith(b"MZ")
    assert b"NullsoftInst" in installer
