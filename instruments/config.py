"""A bench file: the instruments, what each is wired to, and the lab's limits."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PositiveFloat, StringConstraints, field_validator, model_validator

from instruments.bench import Accuracy, BenchLimits, ShortLoop
from instruments.drivers import DRIVERS
from instruments.drivers.base import Relays, Scanner, Source, Terminals, Thermocouple
from instruments.model import Model

_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class InstrumentConfig(Model):
    driver: str
    resource: _Text = Field(description="Its VISA address, such as TCPIP::192.0.2.10::5025::SOCKET")
    calibration_due: date | None = None
    certificate: _Text | None = None
    serial_number: _Text | None = Field(default=None, description="If given, no other unit is accepted")
    timeout_s: float = Field(default=2.0, ge=0.05, le=30, description="The longest wait for one reply")
    baud_rate: int | None = Field(default=None, gt=0)

    @field_validator("driver")
    @classmethod
    def _is_known(cls, driver: str) -> str:
        if driver not in DRIVERS:
            raise ValueError(f"is not a known driver; use one of {', '.join(DRIVERS)}")
        return driver

    @model_validator(mode="after")
    def _baud_rate_is_for_a_serial_port(self) -> Self:
        if self.baud_rate and self.resource.upper().startswith(("TCPIP", "USB", "GPIB")):
            raise ValueError("has a baud_rate but is not on a serial port; remove baud_rate")
        return self


class VoltageAccuracy(Model):
    gain_fraction: float = Field(default=0.0, ge=0, lt=1)
    offset_v: float = Field(default=0.0, ge=0)

    def stated(self) -> Accuracy:
        return Accuracy(gain=self.gain_fraction, offset=self.offset_v)


class CurrentAccuracy(Model):
    gain_fraction: float = Field(default=0.0, ge=0, lt=1)
    offset_a: float = Field(default=0.0, ge=0)

    def stated(self) -> Accuracy:
        return Accuracy(gain=self.gain_fraction, offset=self.offset_a)


class TemperatureAccuracy(Model):
    offset_k: float = Field(ge=0)

    def stated(self) -> Accuracy:
        return Accuracy(offset=self.offset_k)


class PowerConfig(Model):
    instrument: str
    terminals: Terminals = "front"
    remote_sense: bool = Field(default=True, description="Whether its sense leads are on the specimen")
    accuracy: CurrentAccuracy | None = None


class Port(Model):
    """One numbered input or relay of an instrument."""

    instrument: str
    channel: int = Field(gt=0)


class VoltageInput(Port):
    accuracy: VoltageAccuracy | None = None


class TemperatureInput(Port):
    thermocouple: Thermocouple = "K"
    accuracy: TemperatureAccuracy | None = None


class ShuntInput(Port):
    """Wired so that a discharge gives a positive voltage."""

    resistance_ohm: PositiveFloat
    accuracy: CurrentAccuracy | None = None


class Channels(Model):
    voltage: VoltageInput
    temperature: TemperatureInput | None = None
    ambient: TemperatureInput | None = None
    shunt: ShuntInput | None = None


class ShortConfig(Port):
    """The relay that drives the shorting contactor's coil."""

    loop: ShortLoop


class _Use(NamedTuple):
    key: str
    wiring: Port | PowerConfig
    job: type


class BenchConfig(Model):
    format: Literal[1] = 1
    name: _Text = "Bench"
    hardware_cut_off: bool = Field(default=False, description="Whether hardware ends a test without the console")
    fastest_interval_s: PositiveFloat = Field(default=0.5, description="The time that the instruments need to sample")
    limits: BenchLimits
    instruments: dict[str, InstrumentConfig] = Field(max_length=32)
    channels: Channels
    power: PowerConfig | None = None
    short: ShortConfig | None = None
    isolator: Port | None = None

    def _uses(self) -> Iterator[_Use]:
        for name, port in self.channels:
            if port:
                yield _Use(f"channels.{name}", port, Scanner)
        if self.power:
            yield _Use("power", self.power, Source)
        for name, coil in (("short", self.short), ("isolator", self.isolator)):
            if coil:
                yield _Use(name, coil, Relays)

    @model_validator(mode="after")
    def _is_wired_soundly(self) -> Self:
        ports: dict[tuple[str, int], str] = {}
        for key, wiring, job in self._uses():
            if (instrument := self.instruments.get(wiring.instrument)) is None:
                known = ", ".join(self.instruments) or "those under [instruments]"
                raise ValueError(f'{key}.instrument names "{wiring.instrument}", which is not listed; use {known}')
            if not issubclass(DRIVERS[instrument.driver], job):
                able = ", ".join(name for name, driver in DRIVERS.items() if issubclass(driver, job))
                raise ValueError(f"a {instrument.driver} cannot serve as {key}; use one of {able}")
            if (
                isinstance(wiring, Port)
                and (other := ports.setdefault((wiring.instrument, wiring.channel), key)) != key
            ):
                raise ValueError(f"{other} and {key} are both on channel {wiring.channel}; give each its own")
        if self.short and not self.channels.shunt:
            raise ValueError("a short circuit is proved by its current; add [channels.shunt]")
        if self.limits.min_voltage_v is not None and self.limits.min_voltage_v >= self.limits.max_voltage_v:
            raise ValueError("limits.min_voltage must be below limits.max_voltage; correct one of them")
        return self

    @model_validator(mode="after")
    def _has_one_owner_for_each_instrument(self) -> Self:
        used = {use.wiring.instrument for use in self._uses()}
        resources: dict[str, str] = {}
        for name, instrument in self.instruments.items():
            if (other := resources.setdefault(instrument.resource.upper(), name)) != name:
                raise ValueError(f"instruments {other} and {name} have the same resource; list each instrument once")
            if name not in used:
                # A source with no role would be left out of the safe state.
                raise ValueError(f"instruments.{name} has no role or channel; give it one, or remove it")
        return self
