"""Formats keys, choices, times and counts for display."""

import re
from datetime import datetime

from console.files import format_quantity
from console.specimens.specimen import Specimen

_SPELLINGS = {
    "ni-mh": "Ni-MH",
    "ni-cd": "Ni-Cd",
    "lead-acid": "Lead-acid",
    "li-ion": "Li-ion",
    "li-fe-po4": "LiFePO₄",
}
_ACRONYMS = {"id", "bev", "hev", "soc", "bms"}


def label_of(key: str) -> str:
    """`max_charge_current` gives "Max charge current"."""
    words = re.split(r"_|(?<=[a-z])-(?=[a-z])", key)
    text = " ".join(word.upper() if word in _ACRONYMS else word for word in words)
    return _SPELLINGS.get(key, text[:1].upper() + text[1:])


def moment(when: datetime) -> str:
    return when.astimezone().strftime("%Y-%m-%d %H:%M")


def specimen_line(specimen: Specimen) -> str:
    size = f"{format_quantity(specimen.nominal_voltage_v, 'v')} · {format_quantity(specimen.rated_capacity_ah, 'ah')}"
    return f"{label_of(specimen.chemistry)} {label_of(specimen.unit).lower()} · {size}"


def shortened(text: str, most: int) -> str:
    """Shortens to one line. It cuts the middle, since ids often differ only at their end."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: (most - 1) // 2]}…{text[-(most // 2) :]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def file_name(text: str) -> str:
    return re.sub(r"[^\w.-]+", "-", text).strip("-.")[:80] or "unnamed"
