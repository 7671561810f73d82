"""The catalogue of procedures."""

import difflib
from pathlib import Path

from console.errors import InputError
from console.standards import iec61982_1, iec61982_4, iec63057, iec63115_2
from console.standards.lab import find_lab_procedure, load_lab_procedure
from console.standards.procedure import History, NotApplicable, Options, Procedure, Standard

__all__ = ["STANDARDS", "History", "NotApplicable", "Options", "Procedure", "Standard", "catalogue", "find_procedure"]

STANDARDS = (iec61982_4.STANDARD, iec63115_2.STANDARD, iec63057.STANDARD, iec61982_1.STANDARD)


def catalogue() -> list[Procedure]:
    """The built-in procedures, by standard and clause."""
    return [
        procedure
        for standard in STANDARDS
        for procedure in sorted(standard.procedures, key=lambda found: [int(n) for n in found.clause.split(".")])
    ]


def find_procedure(name: str, lab: Path | None = None) -> Procedure:
    """By its id, or by the path of a lab procedure's file. `lab` is the folder of the lab's own."""
    known = {procedure.id: procedure for procedure in catalogue()}
    if name in known:
        return known[name]
    if name.lower().endswith(".toml") or Path(name).is_file():
        return load_lab_procedure(Path(name))
    if name.startswith("lab/"):
        return find_lab_procedure(name, lab)
    nearest = "".join(f" Did you mean {match}?" for match in difflib.get_close_matches(name, known, n=1))
    raise InputError(f"There is no procedure {name}.{nearest} `cellstand procedures` lists them.")
