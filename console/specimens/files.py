"""Specimen files, whose declared values may be given in terms of the specimen's own capacity and cells."""

import tomllib
from collections.abc import Mapping
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import Field, PositiveFloat

from console.errors import InputError
from console.files.documents import load_document, refusal
from console.files.quantities import Scale
from console.files.toml import read_toml
from console.specimens.specimen import Specimen
from instruments.model import Model

_FIRST_EXAMPLE = "hev-module.toml"


class _Size(Model):
    rated_capacity_ah: PositiveFloat
    cells_in_series: int = Field(ge=1, le=1000)


def load_specimen(path: Path | str) -> Specimen:
    return specimen_from_document(read_toml(path), source=str(path))


def specimen_from_document(document: Mapping[str, Any], *, source: str) -> Specimen:
    try:
        size = load_document(
            _Size, {key: document.get(key) for key in ("rated_capacity", "cells_in_series")}, source=source
        )
    except InputError as size_error:
        # Any scale will do to find the other problems, except those that compare two declared values.
        try:
            load_document(Specimen, document, source=source, scale=Scale(1.0, 1))
        except InputError as error:
            raise refusal(source, [problem for problem in error.problems if problem.key != "declared"]) from None
        own = "cannot be given in terms of itself; write it in Ah"
        raise refusal(source, [problem._replace(message=own) for problem in size_error.problems]) from None
    return load_document(Specimen, document, source=source, scale=Scale(size.rated_capacity_ah, size.cells_in_series))


def example_specimens(today: date) -> list[dict[str, Any]]:
    """The documents of the example specimens, the Ni-MH module first, each made 30 days before `today`."""
    examples = [entry for entry in (files("resources") / "specimens").iterdir() if entry.name.endswith(".toml")]
    examples.sort(key=lambda entry: (entry.name != _FIRST_EXAMPLE, entry.name))
    made = today - timedelta(days=30)
    return [tomllib.loads(entry.read_text(encoding="utf-8")) | {"manufactured": made} for entry in examples]


def example_specimen(specimen_id: str) -> Specimen:
    """One of the examples that ship with Cellstand, made 30 days ago."""
    examples = {document["id"]: document for document in example_specimens(date.today())}
    if specimen_id not in examples:
        raise InputError(f"There is no example specimen {specimen_id}. Choose among {', '.join(examples)}.")
    return specimen_from_document(examples[specimen_id], source=specimen_id)
