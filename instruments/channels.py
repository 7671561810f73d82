"""The channels of a bench file: where each signal comes from, and how well it is measured."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from instruments.bench import Accuracy
from instruments.drivers.base import Thermocouple
from instruments.model import Model
from instruments.roles import Signal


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


class TransducerAccuracy(Model):
    gain_fraction: float = Field(default=0.0, ge=0, lt=1)

    def stated(self) -> Accuracy:
        return Accuracy(gain=self.gain_fraction)


class Input(Model):
    """A numbered input of an instrument, or a value that the operator enters."""

    instrument: str | None = None
    channel: int | None = Field(default=None, gt=0)
    entered_every_s: float | None = Field(default=None, ge=1, description="By hand, in place of an instrument")

    @property
    def by_hand(self) -> bool:
        return self.entered_every_s is not None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.by_hand and (self.instrument or self.channel):
            raise ValueError("is both measured and entered by hand; remove entered_every, or instrument and channel")
        if self.instrument and not self.channel:
            raise ValueError("needs its channel number")
        if not self.by_hand and not (self.instrument and self.channel):
            raise ValueError("needs an instrument and a channel, or entered_every to be read by hand")
        return self


class VoltageInput(Input):
    accuracy: VoltageAccuracy | None = None


class TemperatureInput(Input):
    thermocouple: Thermocouple = "K"
    accuracy: TemperatureAccuracy | None = None


class ShuntInput(Input):
    """A shunt in the short-circuit loop, wired so that a discharge gives a positive voltage."""

    resistance_ohm: PositiveFloat
    accuracy: CurrentAccuracy | None = None


class Transducer(Input):
    """Gives a voltage that is linear in its quantity. With no full scale, the instrument gives the quantity itself."""

    zero_signal_v: float = Field(default=0.0, description="What it gives at zero")
    full_signal_v: float | None = Field(default=None, description="What it gives at full scale")

    @property
    def full_scale(self) -> float | None:
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_a_whole_scale(self) -> Self:
        if (self.full_scale is None) != (self.full_signal_v is None) or (self.zero_signal_v and not self.full_scale):
            raise ValueError("has only part of a scale; give both full_scale and full_signal")
        if self.full_signal_v == self.zero_signal_v:
            raise ValueError("gives the same signal at zero and at full scale; correct full_signal")
        return self


class CurrentInput(Transducer):
    """All the specimen's current, by whichever path. A charge is positive."""

    full_scale_a: PositiveFloat | None = None
    accuracy: CurrentAccuracy | None = None

    @property
    def full_scale(self) -> float | None:
        return self.full_scale_a


class ForceInput(Transducer):
    full_scale_n: PositiveFloat | None = None
    accuracy: TransducerAccuracy | None = None

    @property
    def full_scale(self) -> float | None:
        return self.full_scale_n


class DisplacementInput(Transducer):
    full_scale_m: PositiveFloat | None = None
    accuracy: TransducerAccuracy | None = None

    @property
    def full_scale(self) -> float | None:
        return self.full_scale_m


class PressureInput(Transducer):
    """Absolute pressure."""

    full_scale_pa: PositiveFloat | None = None
    accuracy: TransducerAccuracy | None = None

    @property
    def full_scale(self) -> float | None:
        return self.full_scale_pa


AnyInput = VoltageInput | TemperatureInput | ShuntInput | CurrentInput | ForceInput | DisplacementInput | PressureInput


class Channels(Model):
    voltage: VoltageInput | None = None
    current: CurrentInput | None = Field(default=None, description="In place of the source's reading and the shunt")
    shunt: ShuntInput | None = None
    temperature: TemperatureInput | None = None
    ambient: TemperatureInput | None = None
    chamber: TemperatureInput | None = Field(default=None, description="The chamber's air, in place of its own reading")
    force: ForceInput | None = None
    displacement: DisplacementInput | None = None
    pressure: PressureInput | None = None

    def by_signal(self) -> dict[Signal, AnyInput]:
        return {Signal.CURRENT if key == "shunt" else Signal[key.upper()]: each for key, each in self if each}

    @model_validator(mode="after")
    def _has_one_current(self) -> Self:
        if self.current and self.shunt:
            raise ValueError("has both current and shunt; keep current if all the specimen's current flows through it")
        return self
