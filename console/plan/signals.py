"""The names and units of the signals."""

from console.files import split_unit
from instruments.roles import Signal

_NAMES = {
    Signal.TEMPERATURE: "Specimen temperature",
    Signal.AMBIENT: "Ambient temperature",
    Signal.CHAMBER: "Chamber temperature",
}


def name_of(signal: Signal) -> str:
    return _NAMES.get(signal, split_unit(signal)[0].capitalize())


def unit_of(signal: Signal) -> str:
    return split_unit(signal)[1] or ""
