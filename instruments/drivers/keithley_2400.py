"""Keithley 2450, 2460 and 2461 source meters.

The driver sources a voltage and limits the current, in both directions. The current is then bounded whatever the
specimen's voltage is; a current source's is not, once the specimen is above its voltage limit. It never sends `*RST`,
which restores an off state that drains the specimen, and it never ramps to 0 V before switching off.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

from instruments.bench import Quadrant
from instruments.drivers.base import OVERLOAD, Source, SourceReading
from instruments.roles import InstrumentError, PowerState, Protection, Setpoint
from instruments.wire import Address, Wire

_OVER_RANGE = 1.05
_IDLE_A = 1e-5
"""The limit while the specimen is beyond the level, where a voltage source would drive current the wrong way."""
_BEYOND_FRACTION = 0.005
_REVERSED_FRACTION = 0.02
_REGULATION_FRACTION = 0.0005


class _Corner(NamedTuple):
    voltage_v: float
    current_a: float


@dataclass(frozen=True, slots=True)
class _Output:
    setpoint: Setpoint
    protection: Protection
    corner: _Corner
    level_v: float
    limit_a: float


def _quadrants(corners: tuple[_Corner, ...]) -> tuple[Quadrant, ...]:
    return tuple(
        Quadrant(
            charges=charges, min_voltage_v=-volts, max_voltage_v=volts, max_current_a=amps, max_power_w=volts * amps
        )
        for volts, amps in corners
        for charges in (True, False)
    )


class _SourceMeter(Source):
    own_keys = frozenset({"terminals"})
    corners: ClassVar[tuple[_Corner, ...]]
    """The corners of the DC envelope, by rising voltage. Each is the top of a voltage range."""

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._output: _Output | None = None
        self._current_field: int | None = None
        """Where `READ?` has the current, which depends on the source function. Only the worker uses it."""

    def prepare(self, wire: Wire) -> None:
        if (language := wire.query("*LANG?")) != "SCPI":
            raise InstrumentError(
                f"{self.address} is set to the {language} command set. "
                "Disconnect the specimen, choose SCPI in the instrument's settings, and switch it off and on."
            )
        self.take_errors(wire)
        self._keep_off_state_open(wire)
        wire.write("SOUR:VOLT:READ:BACK ON", "SOUR:CURR:READ:BACK ON")
        if wire.query("SOUR:FUNC?").startswith("CURR"):
            self._current_field = 0
        else:
            self._current_field = 1 if "CURR" in wire.query("SENS:FUNC?") else None
        self.require_accepted(wire, "its set-up")

    def _keep_off_state_open(self, wire: Wire) -> None:
        for function in ("VOLT", "CURR"):
            wire.write(f"OUTP:{function}:SMOD HIMP")
            if (state := wire.query(f"OUTP:{function}:SMOD?")) != "HIMP":
                raise InstrumentError(
                    f"{self.address} kept the off state {state}, which drains a battery. Disconnect the specimen."
                )

    def read(self, wire: Wire) -> SourceReading:
        on = wire.flag("OUTP?")
        if not on or self._current_field is None:
            return SourceReading(on)
        current_a = wire.numbers('READ? "defbuffer1", SOUR, READ', 2)[self._current_field]
        return SourceReading(on, current_a if abs(current_a) < OVERLOAD else None)

    async def check(self, voltage_v: float | None) -> PowerState:
        self.specimen_v = voltage_v
        changes = self._changes
        reading = await self._this_sample()
        output = self._output
        if not reading.on or output is None or changes != self._changes:
            return PowerState(reading.on)
        if voltage_v is None:
            needs_voltage = output.setpoint.power_w is not None
            return PowerState(
                True, f"{self.address} cannot hold a power without the voltage." if needs_voltage else None
            )
        limit_a = self._limit_a(output, reading.current_a)
        if fault := self._outside(output, limit_a):
            return PowerState(True, fault)
        if not math.isclose(limit_a, output.limit_a, rel_tol=_REGULATION_FRACTION):
            await self.link.run(partial(self._set, command="SOUR:VOLT:ILIM", value=limit_a))
            if changes == self._changes:
                self._output = replace(output, limit_a=limit_a)
        return PowerState(True)

    async def apply(self, setpoint: Setpoint, protection: Protection) -> None:
        output = self._choose(setpoint, protection)
        before = self._output
        changes = self._forget()
        try:
            await self.link.run(partial(self._switch_on, output=output, before=before))
        finally:
            self._latest = None
        if changes == self._changes:
            self._output = output

    async def off(self) -> None:
        self._forget()
        try:
            await self.link.make_safe(["OUTP OFF"], self._confirm_off)
        finally:
            self._latest = None

    def _forget(self) -> int:
        self._output = None
        return super()._forget()

    def _confirm_off(self, wire: Wire) -> None:
        if wire.flag("OUTP?"):
            raise InstrumentError(f"{self.address} is still on. Switch its output off by hand.")
        self._keep_off_state_open(wire)

    def _choose(self, setpoint: Setpoint, protection: Protection) -> _Output:
        # The level and the limit are this instrument's protections: it cannot push past either.
        level_v = min(setpoint.voltage_v, protection.max_voltage_v)
        current_a = self._wanted_a(setpoint, protection)
        needed_v = max(abs(level_v), abs(self.specimen_v or 0.0))
        able = [corner for corner in self.corners if corner.voltage_v >= needed_v and corner.current_a >= current_a]
        if not able:
            envelope = ", ".join(f"{amps:g} A up to {volts:g} V" for volts, amps in self.corners)
            raise InstrumentError(
                f"{self.address} cannot give {current_a:g} A at {needed_v:g} V: it gives {envelope}. "
                "Use a larger source."
            )
        # The range must hold the specimen's voltage, which in a discharge is above the level. A constant power
        # needs the lowest range, since its current rises as the voltage falls.
        lowest = setpoint.power_w is not None and self.specimen_v is not None
        corner = next((each for each in able if lowest or each.voltage_v >= protection.max_voltage_v), able[-1])
        output = _Output(setpoint, protection, corner, level_v, current_a)
        if fault := self._outside(output, current_a):
            raise InstrumentError(fault)
        return replace(output, limit_a=self._limit_a(output, None))

    def _wanted_a(self, setpoint: Setpoint, protection: Protection) -> float:
        if setpoint.power_w is None:
            return max(abs(setpoint.current_a or 0.0), _IDLE_A)
        # Until the voltage is known, the highest that it may be gives the least current.
        voltage_v = protection.max_voltage_v if self.specimen_v is None else abs(self.specimen_v)
        return max(abs(setpoint.power_w) / voltage_v, _IDLE_A) if voltage_v else math.inf

    def _limit_a(self, output: _Output, measured_a: float | None) -> float:
        wanted_a = self._wanted_a(output.setpoint, output.protection)
        if self.specimen_v is None:
            return wanted_a
        sign = 1 if output.setpoint.charges else -1
        margin_v = 0.0 if output.limit_a == _IDLE_A else _BEYOND_FRACTION * max(abs(output.level_v), 1.0)
        beyond = sign * (self.specimen_v - output.level_v) > margin_v
        reversed_ = measured_a is not None and sign * measured_a < -_REVERSED_FRACTION * wanted_a
        return _IDLE_A if beyond or reversed_ else wanted_a

    def _outside(self, output: _Output, current_a: float) -> str | None:
        most_a = min(output.corner.current_a, output.protection.max_current_a)
        if not current_a <= most_a:
            return f"{self.address} would need {current_a:g} A and may give {most_a:g} A. Lower the current or power."
        if abs(self.specimen_v or 0.0) > output.corner.voltage_v:
            return f"{self.address} is on its {output.corner.voltage_v:g} V range, below the specimen's voltage."
        return None

    def _switch_on(self, wire: Wire, output: _Output, before: _Output | None) -> None:
        self.take_errors(wire)
        settings = [("SOUR:VOLT", output.level_v), ("SOUR:VOLT:ILIM", output.limit_a)]
        if before is None or before.corner != output.corner or not wire.flag("OUTP?"):
            self._configure(wire, output.corner)
        elif output.limit_a < before.limit_a:
            settings.reverse()  # While it is on, the new level must never meet the higher of the two limits early.
        for command, value in settings:
            self._set(wire, command, value)
        self.require_accepted(wire, f"{output.limit_a:g} A to {output.level_v:g} V")
        wire.write("OUTP ON")
        if not wire.flag("OUTP?"):
            reason = next(iter(self.take_errors(wire)), "no reason given")
            raise InstrumentError(f"{self.address} did not switch on ({reason}). Check its interlock.")

    def _configure(self, wire: Wire, corner: _Corner) -> None:
        self._keep_off_state_open(wire)
        wire.write("OUTP OFF")
        if wire.flag("OUTP?"):
            raise InstrumentError(f"{self.address} would not switch off to be set up. Switch its output off by hand.")
        self._current_field = None
        wire.write(
            f"ROUT:TERM {'FRON' if self.leads.terminals == 'front' else 'REAR'}",
            'SENS:FUNC "CURR"',  # First, since it can change the source function.
            "SOUR:FUNC VOLT",
            "SENS:CURR:RANG:AUTO ON",
            f"SENS:CURR:RSEN {'ON' if self.leads.remote_sense else 'OFF'}",
            "SOUR:VOLT:READ:BACK ON",
            "SOUR:VOLT 0",
            f"SOUR:VOLT:ILIM {_IDLE_A:g}",
            f"SOUR:VOLT:RANG {corner.voltage_v / _OVER_RANGE:g}",
        )
        if not wire.query("SOUR:FUNC?").startswith("VOLT") or "CURR" not in wire.query("SENS:FUNC?"):
            raise InstrumentError(f"{self.address} would not source voltage and measure current. Check its settings.")
        self._current_field = 1

    def _set(self, wire: Wire, command: str, value: float) -> None:
        wire.write(f"{command} {value:.7g}")
        (taken,) = wire.numbers(f"{command}?", 1)
        if not math.isclose(taken, value, rel_tol=1e-4, abs_tol=1e-6):
            raise InstrumentError(
                f"{self.address} holds {taken:g} after {command} {value:g}. Check that the value is within its range."
            )


class Keithley2450(_SourceMeter):
    label = "Keithley 2450 source meter"
    models = ("MODEL 2450",)
    corners = (_Corner(21, 1.05), _Corner(210, 0.105))
    envelope = _quadrants(corners)


class Keithley2460(_SourceMeter):
    label = "Keithley 2460 source meter"
    models = ("MODEL 2460",)
    corners = (_Corner(7.35, 7.35), _Corner(10.5, 5.25), _Corner(21, 4.2), _Corner(105, 1.05))
    envelope = _quadrants(corners)


class Keithley2461(Keithley2460):
    label = "Keithley 2461 source meter"
    models = ("MODEL 2461",)
