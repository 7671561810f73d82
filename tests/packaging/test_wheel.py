"""What setuptools puts into the wheel. `make smoke` installs the wheel itself."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("console", "instruments", "resources", "ui")


def test_every_module_and_each_packages_py_typed_is_packed(tmp_path):
    source, packed = tmp_path / "source", tmp_path / "packed"
    for folder in (*PACKAGES, "docs"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    # This is the step that chooses a wheel's files. A whole build would need the network.
    command = [sys.executable, "-c", "import setuptools; setuptools.setup()", "build_py", "--build-lib", packed]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    wanted = [path.relative_to(source) for path in source.rglob("*.py")] + [Path(name, "py.typed") for name in PACKAGES]
    assert [path for path in wanted if not (packed / path).is_file()] == []
