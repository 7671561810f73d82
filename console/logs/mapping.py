"""The user's choices for a log that is ambiguous."""

from enum import StrEnum
from pathlib import Path
from typing import Literal

from pydantic import Field

from console.errors import InputError
from console.files import load_file, save_file
from console.logs.quantities import Quantity
from instruments.model import Model

NO_COLUMN = "none"
FOLDER = "mappings"


class Unclear(InputError):
    """The log can be read once the user has answered this."""

    def __init__(self, problem: str, options: str = "") -> None:
        super().__init__(f"{problem}; specify it with {options}" if options else problem)
        self.problem = problem


class Sign(StrEnum):
    AS_WRITTEN = "as-written"
    REVERSED = "reversed"
    FROM_VOLTAGE = "from-voltage"


class ColumnMapping(Model):
    """The reader decides from the file whatever this leaves out."""

    columns: dict[Quantity, str] = Field(default_factory=dict)
    """A heading, a column's number from 1, or "none"."""
    units: dict[Quantity, str] = Field(default_factory=dict)
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sign: Sign | None = None


def saved_mappings(data_folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted((data_folder / FOLDER).glob("*.toml"))}


def load_mapping(name: str, data_folder: Path) -> ColumnMapping:
    """`name` is that of a saved mapping, or a file."""
    saved = saved_mappings(data_folder)
    if name not in saved and not Path(name).is_file():
        raise InputError(f"There is no mapping {name}. Give a file, or a saved one: {', '.join(saved) or 'none yet'}.")
    return load_file(ColumnMapping, saved.get(name, Path(name)))


def save_mapping(mapping: ColumnMapping, name: str, data_folder: Path) -> Path:
    name = name.strip()
    if not 0 < len(name) <= 60 or not all(letter.isalnum() or letter in " -_" for letter in name):
        raise InputError("Name the mapping with up to 60 letters, digits, spaces and hyphens.")
    path = data_folder / FOLDER / f"{name}.toml"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {path.parent}: {error.strerror}.") from error
    save_file(mapping, path)
    return path
