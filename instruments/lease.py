"""Gives each instrument one driver, however many of a console's benches use it."""

import asyncio
from collections.abc import Iterator
from weakref import WeakKeyDictionary

from instruments.config import BenchConfig, InstrumentConfig
from instruments.drivers import DRIVERS
from instruments.drivers.base import Driver
from instruments.drivers.generic_scpi import GenericScpi
from instruments.roles import InstrumentError
from instruments.wire import Address

_leases: WeakKeyDictionary[asyncio.AbstractEventLoop, list["Lease"]] = WeakKeyDictionary()


def new_driver(name: str, config: InstrumentConfig) -> Driver:
    address = Address(name, config.resource, config.timeout_s, config.baud_rate, config.bus_address)
    return GenericScpi(address, config.scpi) if config.scpi else DRIVERS[config.driver](address)


def _current_leases() -> list["Lease"]:
    return _leases.setdefault(asyncio.get_running_loop(), [])


def users_of(instrument: InstrumentConfig) -> Iterator[tuple["Lease", str]]:
    """The connected benches that use an instrument, each with its own name for it."""
    for lease in _current_leases():
        for name, each in lease.config.instruments.items():
            if each.place == instrument.place:
                yield lease, name


class Lease:
    """The drivers that one bench uses. Raises `InstrumentError` if another bench has what it needs."""

    def __init__(self, config: BenchConfig) -> None:
        self.config = config
        self._claims = config.claims()
        for other in _current_leases():
            if clashes := self._claims.clashes(other._claims):
                raise InstrumentError(
                    f'Bench "{other.config.name}" is using {", ".join(sorted(clashes))}. '
                    "Wait until it has finished, or give each bench its own."
                )
        self.drivers = {name: self._driver(name, each) for name, each in config.instruments.items()}
        _current_leases().append(self)

    def _driver(self, name: str, instrument: InstrumentConfig) -> Driver:
        for other, its_name in users_of(instrument):
            if _settings(other.config, its_name) != _settings(self.config, name):
                raise InstrumentError(
                    f'Bench "{other.config.name}" is using {instrument.resource} with other settings. '
                    "Describe a shared instrument, and its chamber, alike in both bench files."
                )
            return other.drivers[its_name]
        return new_driver(name, instrument)

    def is_shared(self, driver: Driver) -> bool:
        return any(other is not self and driver in other.drivers.values() for other in _current_leases())

    async def release(self) -> None:
        """Closes the connections that no other bench uses. Never raises."""
        if self in _current_leases():
            _current_leases().remove(self)
            await asyncio.gather(*(each.close() for each in self.drivers.values() if not self.is_shared(each)))


def _settings(config: BenchConfig, name: str) -> object:
    instrument, chamber = config.instruments[name], config.chamber
    controls = (
        chamber.model_dump(exclude={"instrument", "accuracy"}) if chamber and chamber.instrument == name else None
    )
    return instrument.driver, instrument.bus_address, instrument.scpi, controls
