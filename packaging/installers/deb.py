"""Packs the standalone folder for Debian and Ubuntu."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import icons

from console import VERSION

HERE = Path(__file__).parent
HOME = "opt/cellstand"

_CONTROL = """\
Package: cellstand
Version: {version}
Architecture: {architecture}
Maintainer: {maintainer}
Installed-Size: {size_kib}
Depends: {linked}, fonts-dejavu-core
Recommends: fonts-noto-cjk, libusb-1.0-0, xdg-utils
Section: science
Priority: optional
Description: desktop console for IEC battery safety tests
 Cellstand walks a technician through each procedure, drives the lab's
 instruments or a simulator, and keeps samples, observations and verdicts
 in a local database. It is not a safety-rated system.
"""


def pack(folder: Path, output: Path, compression: list[str]) -> Path:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    package = output / f"cellstand_{VERSION}_{architecture}.deb"
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch, "debian", "cellstand")
        _lay_out(folder, tree)
        files = [path for path in tree.rglob("*") if path.is_file() and not path.is_symlink()]
        control = _CONTROL.format(
            version=VERSION,
            architecture=architecture,
            maintainer=os.environ.get("DEB_MAINTAINER", "Cellstand"),
            size_kib=sum(path.stat().st_size // 1024 + 1 for path in files),
            linked=_linked_packages(files, Path(scratch)),
        )
        (tree / "DEBIAN" / "control").write_text(control, encoding="utf-8")
        subprocess.run(["chmod", "-R", "u=rwX,go=rX", tree], check=True)
        subprocess.run(["dpkg-deb", "--root-owner-group", *compression, "--build", tree, package], check=True)
    return package


def _lay_out(folder: Path, tree: Path) -> None:
    def place(name: str) -> Path:
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        return tree / name

    shutil.copytree(folder, tree / HOME, symlinks=True)
    place("usr/bin/cellstand").symlink_to(f"/{HOME}/cellstand")
    shutil.copyfile(HERE / "cellstand.desktop", place("usr/share/applications/cellstand.desktop"))
    shutil.copyfile(icons.DRAWING, place("usr/share/icons/hicolor/scalable/apps/cellstand.svg"))
    for size in (48, 256):
        icons.picture(size).save(place(f"usr/share/icons/hicolor/{size}x{size}/apps/cellstand.png"))
    place("usr/share/doc/cellstand/copyright").write_text(
        f"The notices and licences of the bundled software are in /{HOME}/licences. Begin with NOTICES.txt.\n",
        encoding="utf-8",
    )
    for script in ("preinst", "prerm"):
        shutil.copyfile(HERE / "refuse-while-running.sh", place(f"DEBIAN/{script}")).chmod(0o755)


def _linked_packages(files: list[Path], source: Path) -> str:
    """The packages, with their least versions, of the system's libraries that the bundle links."""
    binaries = [path for path in files if _is_elf(path)]
    (source / "debian" / "control").write_text("Source: cellstand\n\nPackage: cellstand\nArchitecture: any\n", "utf-8")
    own = [f"-l{folder}" for folder in sorted({path.parent for path in binaries if path.name.startswith("lib")})]
    command = ["dpkg-shlibdeps", "-O", "--warnings=0", "--ignore-missing-info", *own, *map(str, binaries)]
    found = subprocess.run(command, cwd=source, capture_output=True, text=True)
    if found.returncode:
        raise SystemExit(found.stderr)
    return found.stdout.strip().removeprefix("shlibs:Depends=")


def _is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"
