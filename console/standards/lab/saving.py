"""Saves a plan as a lab procedure's file, so that it can be edited."""

import math
import re
from enum import Enum
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from console.files import Scale, parse_quantity, write_toml
from console.files.annotations import keys_of
from console.files.documents import FORMAT
from console.files.units import MEASURES
from console.plan import Action, Criterion, Insulation, Origin, Plan
from console.plan.caps import with_caps
from console.plan.hazards import FIRE_OR_EXPLOSION
from console.plan.outline import result_unit
from console.specimens.specimen import Cap, Specimen
from console.standards.lab.file import MARKS, LabFile

_RELATIVE = {"a": ("It",), "v": ("V/cell", "mV/cell"), "ah": ("Cn",)}
_COMMENT = """\
Currents, voltages and capacities follow the specimen. Every other figure, the charge method
and the choice of steps are those of the specimen for which this was saved: check them for another."""


def save_as_lab_procedure(plan: Plan, specimen: Specimen, path: Path) -> None:
    """Its id comes from the file's name. Currents are in It, voltages per cell and capacities in Cn."""
    origin = " ".join(filter(None, (plan.standard, plan.clause)))
    file = LabFile(
        id="lab/" + (re.sub(r"\s+", "-", path.stem.strip())[:100] or "procedure"),
        title=plan.title,
        steps=plan.steps,
        criteria=plan.criteria,
        tolerances=plan.tolerances,
        ambient_c=plan.ambient_c,
        fails_on=tuple(hazard for hazard in plan.fails_on if hazard not in FIRE_OR_EXPLOSION),
        has_pass_mark=plan.has_pass_mark,
        notes=plan.notes if plan.origin is Origin.LAB else (f"Adapted from Cellstand's plan for {origin}.",),
    )
    write_toml({"format": FORMAT, **_Writer(specimen).table(file)}, path, _COMMENT)


class _Writer:
    """Leaves out every default, the default caps too, so that they follow an edited figure."""

    def __init__(self, specimen: Specimen) -> None:
        self._specimen, self._scale = specimen, Scale.of(specimen)

    def table(self, model: BaseModel) -> dict[str, Any]:
        if isinstance(model, Action) and hasattr(model, "cap"):
            uncapped: Any = model.model_copy(update={"cap": Cap()})
            model = uncapped if with_caps([uncapped], self._specimen) == (model,) else model
        table = {}
        for key, (name, unit, field) in keys_of(type(model)).items():
            value = getattr(model, name)
            if key != "kind" and value == field.get_default(call_default_factory=True):
                continue
            if isinstance(model, Criterion) and key in MARKS:
                unit = "fraction" if model.of else result_unit(model.result)
            spellings = _RELATIVE.get(unit or "") if not isinstance(model, Insulation) else None
            table[key] = self._value(value, unit, spellings)
        return table

    def _value(self, value: object, unit: str | None, spellings: tuple[str, ...] | None) -> Any:
        if isinstance(value, BaseModel):
            return self.table(value)
        if isinstance(value, tuple):
            return [self._value(item, unit, spellings) for item in value]
        if unit and isinstance(value, int | float):
            texts = [self._quantity(value, unit, spelling) for spelling in spellings or MEASURES[unit].written]
            return min(texts, key=lambda text: len(text.split()[0]))
        return value.value if isinstance(value, Enum) else "" if value is None else value

    def _quantity(self, value: float, unit: str, spelling: str) -> str:
        """Writes a quantity without the rounding error of floats: 0.2 It, not 0.20000000000000004 It."""
        number = value / parse_quantity(f"1 {spelling}", unit, self._scale)
        short = next(
            text for n in range(6, 18) if math.isclose(float(text := f"{number:.{n}g}"), number, rel_tol=1e-14)
        )
        return f"{short} {spelling}"
