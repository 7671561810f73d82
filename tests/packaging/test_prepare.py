import importlib.util
import sys
import tomllib
from contextlib import suppress
from importlib import metadata
from itertools import chain
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("prepare", ROOT / "packaging" / "prepare.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    (tmp_path / "packaging").mkdir()
    (tmp_path / "packaging" / "system-packages.txt").write_text(
        "libc6 libc.so.6 qt\nlibabsent1 libabsent.so.1 window\n"
    )
    monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(module, "administrator", lambda: None)
    monkeypatch.setattr(module.shutil, "which", lambda name: name)
    return module


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")
def test_without_the_right_to_install_the_exact_command_is_printed(prepare, capsys):
    prepare.prepare_system({"qt", "window"}, essential={"qt"})
    assert "sudo apt-get install -y libabsent1\n" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        prepare.prepare_system({"qt", "window"}, essential={"window"})


def test_a_font_is_known_by_its_files_name(prepare, tmp_path, monkeypatch):
    monkeypatch.setattr(prepare, "FONT_FOLDERS", [tmp_path])
    (tmp_path / "DejaVuSans.ttf").touch()
    cjk = prepare.SystemPackage("fonts-noto-cjk", "font:NotoSans*CJK*", "test")
    assert not cjk.is_present()
    (tmp_path / "NotoSansCJK-Regular.ttc").touch()
    assert cjk.is_present()


def test_every_library_is_pinned_with_all_that_it_needs_on_linux_and_windows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "packaging" / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pinned = {canonicalize_name(line.partition("==")[0]) for line in lines if "==" in line}
    systems = [{"sys_platform": "linux"}, {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt"}]
    waiting, needed = list(chain(project["dependencies"], *project["optional-dependencies"].values())), set()
    while waiting:
        wanted = Requirement(waiting.pop())
        applies = not wanted.marker or any(wanted.marker.evaluate(system | {"extra": ""}) for system in systems)
        if applies and (name := canonicalize_name(wanted.name)) not in needed:
            needed.add(name)
            with suppress(metadata.PackageNotFoundError):
                waiting += metadata.requires(name) or []
    # These two come with the environment, and `pip freeze` leaves them out.
    assert needed - pinned <= {"pip", "setuptools"}
