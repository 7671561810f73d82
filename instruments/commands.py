"""The commands with which a bench file describes a generic SCPI instrument. Values go in where a command has braces."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, StringConstraints, model_validator

from instruments.model import Model

PLACEHOLDER = re.compile(r"\{(\w*)\}")


def _one_line(command: str) -> str:
    if not (command.isascii() and command.isprintable()):
        raise ValueError("must be one line of plain ASCII; give each command on its own")
    return command


Command = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(_one_line)
]


def _require(key: str, commands: tuple[str, ...], *needed: str, optional: tuple[str, ...] = ()) -> None:
    found = {name for command in commands for name in PLACEHOLDER.findall(command)}
    if unknown := found - {*needed, *optional}:
        known = ", ".join(f"{{{name}}}" for name in (*needed, *optional))
        raise ValueError(f"{key} has no value for {{{min(unknown)}}}; {f'use {known}' if known else 'remove it'}")
    if commands and (missing := [name for name in needed if name not in found]):
        raise ValueError(f"{key} never sends {{{missing[0]}}}; add a command that does")


class Query(Model):
    """A number that the instrument gives: the reply times `scale`, plus `offset`, in SI units or °C."""

    query: Command
    field: int = Field(default=1, ge=1, description="Which of the reply's comma-separated values, from 1")
    scale: float = Field(default=1.0, description="Negative to reverse the sign")
    offset: float = 0.0

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if not self.scale:
            raise ValueError("scale is 0, which would store zeros; give 1 to take the reply as it is")
        return self


class InputCommands(Query):
    channel: int = Field(default=1, gt=0, description="The number by which a channel of the bench names it")


class RelayCommands(Model):
    channel: int = Field(default=1, gt=0, description="The number by which a contactor of the bench names it")
    close: Command
    open: Command
    is_closed: Command = Field(description="A query that answers 1 or ON when closed")


class SourceRange(Model):
    """What a source can do, where no driver knows it."""

    max_voltage_v: PositiveFloat
    max_current_a: PositiveFloat
    max_power_w: PositiveFloat | None = None
    min_sink_voltage_v: float = Field(default=0.0, description="The lowest voltage at which it can discharge")


class PowerCommands(Model):
    range: SourceRange
    charge: tuple[Command, ...] = Field(default=(), description="Sets {voltage} and {current}, which is positive")
    discharge: tuple[Command, ...] = Field(default=(), description="Sets {voltage} and {current}, which is positive")
    protect: tuple[Command, ...] = Field(default=(), description="Sets {max_voltage} or {max_current}")
    on: Command
    off: Command
    is_on: Command = Field(description="A query that answers 1 or ON when on")
    current: Query = Field(description="Scaled so that a charge is positive")
    voltage: Query | None = Field(default=None, description="Needed only to wire it in reverse")
    tripped: Command | None = Field(default=None, description="A query that answers 0 or OFF unless it has tripped")

    @model_validator(mode="after")
    def _sends_each_value(self) -> Self:
        if not self.charge and not self.discharge:
            raise ValueError("can neither charge nor discharge; add the commands for one of them")
        _require("charge", self.charge, "voltage", "current")
        _require("discharge", self.discharge, "current", optional=("voltage",))
        _require("protect", self.protect, optional=("max_voltage", "max_current"))
        return self


class ChamberCommands(Model):
    go_to: tuple[Command, ...] = Field(min_length=1, description="Sets {temperature} in °C, and runs")
    ramp: tuple[Command, ...] = Field(default=(), description="The same at {rate} in K/min")
    standby: Command
    is_running: Command = Field(description="A query that answers 0 or OFF in standby")
    temperature: Query
    setpoint: Query | None = Field(default=None, description="Reads back what go_to has set")

    @model_validator(mode="after")
    def _sends_each_value(self) -> Self:
        _require("go_to", self.go_to, "temperature")
        _require("ramp", self.ramp, "temperature", "rate")
        return self


class PressCommands(Model):
    advance: tuple[Command, ...] = Field(min_length=1, description="Sets {speed} in mm/min and {force} in N, and moves")
    release: Command
    is_pressing: Command = Field(description="A query that answers 0 or OFF once released")

    @model_validator(mode="after")
    def _sends_each_value(self) -> Self:
        _require("advance", self.advance, "speed", "force")
        return self


class VacuumCommands(Model):
    evacuate: tuple[Command, ...] = Field(min_length=1, description="Sets {pressure} in Pa, absolute, and pumps")
    vent: Command
    is_pumping: Command = Field(description="A query that answers 0 or OFF once it vents")

    @model_validator(mode="after")
    def _sends_each_value(self) -> Self:
        _require("evacuate", self.evacuate, "pressure")
        return self


class Commands(Model):
    identity: Command = Field(description="Text that its identity must contain, such as its model")
    identify: Command = "*IDN?"
    line_end: Literal["lf", "crlf"] = "lf"
    setup: tuple[Command, ...] = Field(default=(), description="Sent on each connection. Must switch nothing on")
    errors: Command | None = Field(default=None, description="Its error query, such as SYST:ERR?")
    inputs: tuple[InputCommands, ...] = ()
    relays: tuple[RelayCommands, ...] = ()
    power: PowerCommands | None = None
    chamber: ChamberCommands | None = None
    press: PressCommands | None = None
    vacuum: VacuumCommands | None = None

    @model_validator(mode="after")
    def _numbers_each_once(self) -> Self:
        numbers = [each.channel for each in self.inputs] + [each.channel for each in self.relays]
        if twice := [number for number in numbers if numbers.count(number) > 1]:
            raise ValueError(f"channel {twice[0]} is described twice; give each input and relay its own number")
        return self
