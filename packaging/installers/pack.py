"""Builds the standalone folder in dist/, and from it this system's installer and portable archive."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import deb
import icons
from contents import ROOT

from console import VERSION

HERE = Path(__file__).resolve().parent
DIST = ROOT / "dist"


def freeze() -> Path:
    folders = ("--distpath", str(DIST), "--workpath", str(ROOT / "build" / "standalone"))
    options = ("--noconfirm", "--clean", "--log-level", "WARN", *folders)
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, HERE / "cellstand.spec"], check=True)
    return DIST / "cellstand"


def tar_archive(folder: Path, level: int) -> Path:
    def for_anyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        member.mode = 0o755 if member.mode & 0o100 else 0o644
        return member

    path = folder.with_name(f"cellstand-{VERSION}-linux-{platform.machine()}.tar.gz")
    with tarfile.open(path, "w:gz", compresslevel=level) as archive:
        archive.add(folder, folder.name, filter=for_anyone)
    return path


def zip_archive(folder: Path) -> Path:
    name = folder.with_name(f"cellstand-{VERSION}-windows")
    return Path(shutil.make_archive(str(name), "zip", folder.parent, folder.name))


def windows_installer(folder: Path, compressor: str) -> Path:
    installed = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if not (makensis := shutil.which("makensis") or shutil.which("makensis", path=installed)):
        raise SystemExit("The Windows installer needs NSIS 3. Install it, and try again.")
    path = folder.with_name(f"cellstand-{VERSION}-setup.exe")
    with tempfile.TemporaryDirectory() as scratch:
        icon = icons.write_ico(Path(scratch, "cellstand.ico"))
        defined = (f"-DVERSION={VERSION}", f"-DFOLDER={folder}", f"-DICON={icon}", f"-DOUTPUT={path}")
        options = ("-V2", "-WX", f"-XSetCompressor {compressor}", *defined)
        subprocess.run([makensis, *options, HERE / "cellstand.nsi"], check=True)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fast", action="store_true", help="compress lightly")
    fast = parser.parse_args().fast
    if sys.platform == "win32":
        folder = freeze()
        made = [windows_installer(folder, "zlib" if fast else "/SOLID lzma"), zip_archive(folder)]
    elif sys.platform == "linux" and shutil.which("dpkg-deb"):
        folder = freeze()
        made = [deb.pack(folder, DIST, ["-Zgzip", "-z1"] if fast else ["-Zxz"]), tar_archive(folder, 1 if fast else 6)]
    else:
        raise SystemExit("Installers are built on Debian, Ubuntu or Windows. Elsewhere, use `make wheel`.")
    for path in made:
        print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
