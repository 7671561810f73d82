"""The roles that the engine uses on a bench. A driver, the simulator or the operator fills each role.

Every method returns within a deadline or raises `InstrumentError`. A call may be cancelled at any moment, and a
later `off`, `open` or `release` must still take effect after it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol


class InstrumentError(Exception):
    """An instrument refused, or could not confirm, what was asked. The message names it and the fix."""


class LinkError(InstrumentError):
    """An instrument gave no usable reply, so its state is unknown. Trying again may succeed."""


class Role(StrEnum):
    POWER = "power"
    SHORT = "short"
    ISOLATOR = "isolator"
    CHAMBER = "chamber"
    PRESS = "press"
    VACUUM = "vacuum"
    INSULATION = "insulation"
    INTERLOCK = "interlock"


class Signal(StrEnum):
    """A measured quantity. The value is its column in a sample."""

    VOLTAGE = "voltage_v"
    CURRENT = "current_a"
    TEMPERATURE = "temperature_c"
    AMBIENT = "ambient_c"
    CHAMBER = "chamber_c"
    FORCE = "force_n"
    DISPLACEMENT = "displacement_m"
    PRESSURE = "pressure_pa"


class Reading(NamedTuple):
    values: Mapping[Signal, float]
    """Finite values only. A signal that could not be measured is absent."""
    faults: tuple[str, ...] = ()
    """Why signals are absent: one sentence for each dead link or open sensor."""


class Meter(Protocol):
    async def read(self) -> Reading:
        """Measure every signal of the bench. One instrument's fault does not raise, nor hide the others' values.

        The current is the specimen's, by whichever path it flows: through the source or the short-circuit loop.
        """


@dataclass(frozen=True, slots=True)
class Setpoint:
    """A constant current or a constant power (exactly one of them), positive when it charges."""

    voltage_v: float
    """Where the source stops pushing and holds the voltage: a ceiling in a charge, a floor in a discharge."""
    current_a: float | None = None
    power_w: float | None = None

    @property
    def charges(self) -> bool:
        return (self.current_a or self.power_w or 0.0) > 0


@dataclass(frozen=True, slots=True)
class Protection:
    """Levels for the source's own protections, already a margin outside the software's limits.

    A level beyond what the instrument can be set to means its highest setting.
    """

    max_voltage_v: float
    max_current_a: float


class PowerState(NamedTuple):
    on: bool
    fault: str | None = None
    """A tripped protection, an alarm, or local control."""


class Power(Protocol):
    async def apply(self, setpoint: Setpoint, protection: Protection) -> None:
        """Switch on at this setpoint, or move to it if already on. Never clamps a value silently."""

    async def check(self, voltage_v: float | None) -> PowerState:
        """Ask the instrument for its state. Called with each sample's voltage, for regulation done in software."""

    async def off(self) -> None:
        """Switch off, and raise unless the instrument confirms it."""


class Reversible(Protocol):
    """A source that reaches negative voltages only with its leads swapped by the operator."""

    reversed_leads: bool
    """Set by the engine once a measurement has shown which way round the leads are."""

    async def terminal_voltage(self) -> float:
        """What the source itself reads while it is off: negative if its leads are swapped."""


class Contactor(Protocol):
    """Drives a coil. Whether the contacts followed is proved from current and voltage."""

    async def close(self) -> None: ...

    async def open(self) -> None: ...


class Chamber(Protocol):
    async def go_to(self, temperature_c: float, ramp_k_per_s: float | None = None) -> None:
        """Run towards an air temperature, at a given rate or else as fast as it can."""

    async def standby(self) -> None:
        """Stop heating, cooling and fans."""


class Press(Protocol):
    async def advance(self, speed_m_per_s: float, force_n: float) -> None:
        """Move in at this speed until this force is reached, and then hold the force."""

    async def release(self) -> None: ...


class Vacuum(Protocol):
    async def evacuate(self, pressure_pa: float) -> None:
        """Pump down gradually to an absolute pressure, and keep it."""

    async def vent(self) -> None:
        """Let air in slowly."""


class InsulationResult(NamedTuple):
    resistance_ohm: float
    voltage_v: float
    duration_s: float


class InsulationTester(Protocol):
    async def start(self, voltage_v: float, duration_s: float) -> None: ...

    async def result(self) -> InsulationResult | None:
        """The reading at the end of the test, or None while it is running."""

    async def off(self) -> None: ...


class Interlock(Protocol):
    async def is_closed(self) -> bool: ...
