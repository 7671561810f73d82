"""What a log's columns can hold, and their common names and units."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from instruments.roles import Signal


class Quantity(StrEnum):
    TIME = "time"
    VOLTAGE = "voltage"
    CURRENT = "current"
    TEMPERATURE = "temperature"
    AMBIENT = "ambient"
    CHAMBER = "chamber"
    FORCE = "force"
    DISPLACEMENT = "displacement"
    PRESSURE = "pressure"
    SECOND_TIME = "second-time"
    """The clock of the columns to its right."""
    DATE = "date"
    STEP_TIME = "step-time"
    STEP = "step"
    CYCLE = "cycle"
    STATE = "state"
    COUNTER = "counter"
    CHARGE_COUNTER = "charge-counter"
    DISCHARGE_COUNTER = "discharge-counter"
    SIMULATED = "simulated"
    TIME_OF_DAY = "time-of-day"
    """It completes a date column that gives only the day."""


Q = Quantity
SIGNALS = {Quantity(signal.name.lower()): signal for signal in Signal}
TIMES = (Q.TIME, Q.SECOND_TIME, Q.STEP_TIME)
COUNTERS = (Q.COUNTER, Q.CHARGE_COUNTER, Q.DISCHARGE_COUNTER)
THERMAL = (Q.TEMPERATURE, Q.AMBIENT, Q.CHAMBER)


class Unit(NamedTuple):
    factor: float
    offset: float = 0.0


def _sized(**factors: float) -> dict[str, Unit]:
    return {name: Unit(factor) for name, factor in factors.items()}


UNITS: dict[Quantity, dict[str, Unit]] = {
    **dict.fromkeys(TIMES, _sized(s=1, ms=1e-3, min=60, h=3600, d=86400)),
    Q.VOLTAGE: _sized(V=1, mV=1e-3),
    Q.CURRENT: _sized(A=1, mA=1e-3, uA=1e-6, kA=1e3),
    **dict.fromkeys(THERMAL, {"degC": Unit(1), "degF": Unit(5 / 9, -160 / 9), "K": Unit(1, -273.15)}),  # noqa: RUF024
    Q.FORCE: _sized(N=1, kN=1e3, lbf=4.4482216152605, kgf=9.80665),
    Q.DISPLACEMENT: _sized(mm=1e-3, m=1, cm=1e-2, um=1e-6, inch=0.0254),
    Q.PRESSURE: _sized(kPa=1e3, Pa=1, hPa=100, MPa=1e6, mbar=100, bar=1e5, psi=6894.757293, Torr=101325 / 760),
    **dict.fromkeys(COUNTERS, _sized(Ah=1, mAh=1e-3, uAh=1e-6)),
}
_SPELLINGS = {
    "s": "sec secs second seconds ssxxx sek",
    "ms": "msec millisecond milliseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "V": "volt volts vdc",
    "mV": "mvolts millivolt millivolts",
    "A": "amp amps ampere amperes adc",
    "mA": "mamps milliamps milliampere",
    "degC": "c oc celsius degreec degreesc degreecelsius degreescelsius",
    "degF": "f fahrenheit",
    "K": "kelvin",
    "N": "newton newtons",
    "lbf": "lb lbs",
    "inch": "in inches",
    "Pa": "pascal",
    "psi": "psia",
    "Ah": "ahr amphr amphours amperehour",
    "mAh": "mahr mamphr",
}
_SYMBOLS = {symbol.lower(): symbol for units in UNITS.values() for symbol in units} | {
    spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings.split()
}

NAMES: dict[Quantity, tuple[str, ...]] = {
    Q.STEP_TIME: ("steptime|tstep|schrittzeit",),
    Q.TIME: (
        "(test|total|cumulative|run|prog|program|elapsed)time|elapsed|timeelapsed",
        "time|t|zeit|rel(ative)?time|seconds|minutes|hours",
    ),
    Q.DATE: ("date(and)?time|timestamp|dpt(time)?|realtime|absolutetime|unixtime|date|datum",),
    Q.VOLTAGE: ("(cell|battery|pack|terminal)?voltage|m?volts?|potential|spannung|u|v",),
    Q.CURRENT: ("(cell|battery|pack)?current|m?amps|strom|i",),
    Q.AMBIENT: (r"(ambient|room|umgebungs?)(temp(eratur|erature)?)?|tamb(ient)?",),
    Q.CHAMBER: (r"(chamber|oven|air)(air)?(temp(erature)?)?|t(chamber|oven|air)",),
    Q.TEMPERATURE: (
        r"(surface|cell|battery|specimen|case)temp(erature)?(t?\d+)?|t(cell|surface)",
        r"(aux|log)?temp(eratur|erature)?([at]?\d+)?|t\d+",
    ),
    Q.FORCE: ("(compressive|crush)?(force|load)|kraft",),
    Q.DISPLACEMENT: ("displacement|travel|stroke|extension|position|weg",),
    Q.PRESSURE: ("(ambient|absolute|chamber)?pressure|druck",),
    Q.STEP: ("stepcount", "step(index|id|number|no)?"),
    Q.CYCLE: ("cycle(count|index|id|number)?",),
    Q.STATE: ("step(type|name)|status|state|mode",),
    Q.DISCHARGE_COUNTER: ("(step|cycle)?discharg(e|ing)capacity",),
    Q.CHARGE_COUNTER: ("(step|cycle)?charg(e|ing)capacity",),
    Q.COUNTER: ("(step|cycle)?(net|cumulative)?capacity",),
    Q.SIMULATED: ("simulated",),
}
"""Patterns for a heading's key, the likeliest first."""

_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]](.*)")
_SUFFIXED = re.compile(r"(.+?)[\s_,/]+((?:deg(?:rees?)?[\s_]?|ampere_|m?a[\s_])?[^\s_,/]+)", re.IGNORECASE)


class Heading(NamedTuple):
    text: str
    key: str
    """Its name in lower case, with only its letters and digits."""
    unit: str
    """The unit as it is written."""


def key_of(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower().replace("μ", "u"))


def symbol_of(unit: str) -> str | None:
    """Letter case is ignored: no log means megaamperes."""
    return None if "/" in unit else _SYMBOLS.get(key_of(unit))


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    text = text.strip()
    if len(text) > 200:
        return Heading(text[:200], "", "")
    if found := _BRACKETED.fullmatch(unicodedata.normalize("NFKC", text)):
        return Heading(text, key_of(found[1] + found[3]), found[2].strip())
    found = _SUFFIXED.fullmatch(text)
    if found and not key_of(text).endswith("amphr") and (symbol_of(found[2]) or re.search(r"/\s*1$", text)):
        return Heading(text, key_of(found[1]), found[2])
    return Heading(text, key_of(text), "")
