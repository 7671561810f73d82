"""A supply and a load in the one power role. One is confirmed off before the other is switched on."""

import asyncio
from collections.abc import Awaitable
from typing import TypeVar

from instruments.bench import Quadrant
from instruments.drivers.base import SourceReading
from instruments.drivers.regulated import Regulated
from instruments.roles import InstrumentError, PowerState, Protection, Setpoint

T = TypeVar("T")


class Pair:
    watchdog = False

    def __init__(self, supply: Regulated, load: Regulated) -> None:
        self.address = supply.address
        self._supply = supply
        self._load = load
        self._active: Regulated | None = None
        self._changes = 0

    @property
    def envelope(self) -> tuple[Quadrant, ...]:
        return self._supply.envelope + self._load.envelope

    @property
    def specimen_v(self) -> float | None:
        return self._supply.specimen_v

    @specimen_v.setter
    def specimen_v(self, voltage_v: float | None) -> None:
        self._supply.specimen_v = self._load.specimen_v = voltage_v

    async def is_on(self) -> bool:
        return any(await _both(self._supply.is_on(), self._load.is_on()))

    async def sample(self) -> SourceReading:
        currents = [each.current_a for each in await _both(self._supply.sample(), self._load.sample()) if each.on]
        if not currents or None in currents:
            return SourceReading(bool(currents))
        return SourceReading(True, sum(filter(None, currents), 0.0))

    async def apply(self, setpoint: Setpoint, protection: Protection) -> None:
        wanted = self._supply if setpoint.charges or self._supply.reversed_leads else self._load
        if not (setpoint.current_a or setpoint.power_w):
            wanted = self._active or wanted
        self._changes += 1
        changes = self._changes
        if wanted is not self._active:
            self._active = None
            await (self._load if wanted is self._supply else self._supply).park()
        if changes == self._changes:
            self._active = wanted
            await wanted.apply(setpoint, protection)

    async def check(self, voltage_v: float | None) -> PowerState:
        active = self._active
        states = await _both(self._supply.check(voltage_v), self._load.check(voltage_v))
        faults = [state.fault for state in states if state.fault]
        for unit, state in zip((self._supply, self._load), states, strict=True):
            if state.on and active and unit is not active:
                faults.append(f"{unit.address} has been switched on against {active.address.name}.")
        return PowerState(any(state.on for state in states), " ".join(faults) or None)

    async def off(self) -> None:
        self._changes += 1
        self._active = None
        await _both(self._supply.off(), self._load.off())


async def _both(first: Awaitable[T], second: Awaitable[T]) -> list[T]:
    """Lets each finish, even if the other fails."""
    results = await asyncio.gather(first, second, return_exceptions=True)
    failures = [each for each in results if isinstance(each, BaseException)]
    if len(failures) == 2 and all(isinstance(each, InstrumentError) for each in failures):
        raise type(failures[0])(" ".join(map(str, failures)))
    if failures:
        raise failures[0]
    return [each for each in results if not isinstance(each, BaseException)]
