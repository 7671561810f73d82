import importlib.util
import re
import sys
import tomllib
from pathlib import Path

import pytest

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


def test_every_dependency_is_pinned():
    def name(line):
        return re.match(r"[\w-]*", line)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pinned = {name(line) for line in (ROOT / "packaging" / "constraints.txt").read_text().splitlines() if "==" in line}
    assert {name(line) for line in project["dependencies"] + project["optional-dependencies"]["dev"]} <= pinned
