# The standalone folder, for Linux and Windows. `make installer` runs PyInstaller on it.
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import PySide6
from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
import contents
import icons
import notices

os.environ["PYINSTALLER_USB_HOOK_SKIP_PYUSB_DISCOVERY"] = "1"
qt_modules = {module.name for module in pkgutil.iter_modules(PySide6.__path__) if module.name.startswith("Qt")}
used_qt = qt_modules & contents.used_qt_modules()

analysis = Analysis(
    [os.path.join(SPECPATH, "launcher.py")],
    pathex=[str(contents.ROOT)],
    hiddenimports=[
        *contents.own_modules(),
        *(f"PySide6.{name}" for name in sorted(used_qt)),
        *collect_submodules("pyvisa_py", filter=lambda name: "testsuite" not in name),
        *collect_submodules("fontTools.ttLib.tables"),
        *collect_submodules("rich._unicode_data"),
    ],
    datas=[*contents.own_data(), *copy_metadata("pyvisa"), *copy_metadata("pyvisa-py"), *copy_metadata("pint")],
    excludes=[*contents.UNUSED_MODULES, *(f"PySide6.{name}" for name in sorted(qt_modules - used_qt))],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
)
scripts = [entry for entry in analysis.scripts if entry[0] not in contents.UNWANTED_HOOKS]
files = contents.lean(analysis.binaries + analysis.datas, lambda path: [Path(name).name for name, _ in get_imports(path)])
modules = PYZ(analysis.pure)

if sys.platform == "win32":
    icon = str(icons.write_ico(Path(workpath, "cellstand.ico")))
    launchers = {"cellstand": True, "cellstand-desktop": False}
else:
    icon, launchers = None, {"cellstand": True}
programs = [
    EXE(modules, scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in launchers.items()
]
folder = Path(COLLECT(*programs, files, name="cellstand", upx=False).name)

if sys.platform == "linux":
    # Only Python's own: strip damages libraries that a wheel's builder has patched.
    own = [*folder.glob("_internal/libpython*"), *folder.glob("_internal/**/lib-dynload/*.so")]
    if own := [path for path in own if not path.is_symlink()]:
        subprocess.run(["strip", "--strip-debug", *own], check=True)
notices.write(folder / "licences", [source for _, source, _ in [*scripts, *analysis.pure, *files] if source])
