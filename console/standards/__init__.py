"""The catalogue of procedures."""

import difflib
from pathlib import Path

from console.errors import InputError
from console.specimens.specimen import Specimen
from console.standards import iec61982_1, iec61982_4, iec63057, iec63115_2
from console.standards.lab import find_lab_procedure, load_lab_procedure
from console.standards.procedure import CampaignRules, History, NotApplicable, Options, Procedure, Standard

__all__ = [
    "STANDARDS",
    "CampaignRules",
    "History",
    "NotApplicable",
    "Options",
    "Procedure",
    "Standard",
    "built_in_procedure",
    "catalogue",
    "confirmed_history",
    "find_procedure",
    "find_standard",
    "standard_of",
]

STANDARDS = (iec61982_4.STANDARD, iec63115_2.STANDARD, iec63057.STANDARD, iec61982_1.STANDARD)


def catalogue() -> list[Procedure]:
    """The built-in procedures, by standard and clause."""
    return [procedure for standard in STANDARDS for procedure in sorted(standard.procedures, key=_clause_order)]


def _clause_order(procedure: Procedure) -> list[tuple[bool, int, str]]:
    """Sorts 7.2 before 7.10, and an annex such as A.1 last."""
    return [(not part.isdigit(), len(part), part) for part in procedure.clause.split(".")]


def find_standard(name: str) -> Standard:
    """Finds a standard by its id, with or without "IEC". Raises `InputError`."""
    wanted = name.upper().removeprefix("IEC").strip()
    for standard in STANDARDS:
        if standard.id.upper() == wanted:
            return standard
    raise InputError(f"There is no standard {name}; choose one of {', '.join(each.id for each in STANDARDS)}.")


def standard_of(procedure_id: str) -> Standard | None:
    """The standard that a procedure belongs to. None for a lab's procedure, or a standard that this release lacks."""
    return next((standard for standard in STANDARDS if procedure_id.startswith(f"{standard.id}/")), None)


def built_in_procedure(procedure_id: str) -> Procedure | None:
    return next((each for standard in STANDARDS for each in standard.procedures if each.id == procedure_id), None)


def confirmed_history(specimen: Specimen) -> History:
    """A made-up history in which the capacity is confirmed under every standard. It is for training and the manual."""
    return History({procedure.id: {"capacity_Ah": specimen.rated_capacity_ah} for procedure in catalogue()})


def find_procedure(name: str, lab: Path | None = None) -> Procedure:
    """Finds a procedure by its id, or by the path of its file. `lab` is the folder of the lab's procedures."""
    if found := built_in_procedure(name):
        return found
    if name.lower().endswith(".toml") or Path(name).is_file():
        return load_lab_procedure(Path(name))
    if name.startswith("lab/"):
        return find_lab_procedure(name, lab)
    known = [procedure.id for procedure in catalogue()]
    nearest = "".join(f" Did you mean {match}?" for match in difflib.get_close_matches(name, known, n=1))
    raise InputError(f"There is no procedure {name}.{nearest} `cellstand procedures` lists them.")
