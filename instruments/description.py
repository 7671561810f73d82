"""What a bench file and its connected instruments say about the bench."""

from collections.abc import Mapping

from instruments.bench import BenchInfo, BenchKind, Channel, InstrumentInfo, Quadrant
from instruments.channels import AnyInput
from instruments.config import BenchConfig, ChamberConfig, PowerConfig
from instruments.drivers.base import EMULATOR_SERIAL, Driver, Source
from instruments.drivers.pair import Pair
from instruments.roles import Role, Signal

_BY_HAND = "by hand"
_UNLIMITED = 1e9


def describe(
    config: BenchConfig, drivers: Mapping[str, Driver], source: Source | Pair | None, found_on: tuple[Role, ...]
) -> BenchInfo:
    emulated = any(EMULATOR_SERIAL in driver.link.identity for driver in drivers.values())
    chamber = config.chamber
    return BenchInfo(
        name=config.name,
        kind=BenchKind.EMULATED if emulated else BenchKind.REAL,
        limits=config.limits,
        instruments=tuple(
            InstrumentInfo(
                name=name,
                driver=each.driver,
                resource=each.resource,
                identity=drivers[name].link.identity,
                serial_number=drivers[name].serial_number or each.serial_number or "",
                certificate=each.certificate or "",
                calibration_due=each.calibration_due,
            )
            for name, each in config.instruments.items()
        ),
        channels=_channels(config),
        roles=tuple(config.roles()),
        by_hand=tuple(role for role, filled in config.roles().items() if filled.by_hand),
        envelope=_envelope(config.power, source) if config.power else (),
        short_loop=config.short.loop if config.short else None,
        chamber_range_c=(chamber.min_temperature_c, chamber.max_temperature_c) if chamber else None,
        fastest_interval_s=config.fastest_interval_s,
        hardware_cut_off=config.hardware_cut_off,
        watchdog=bool(source and source.watchdog),
        found_on=found_on,
        configuration=config.model_dump(mode="json"),
    )


def _channels(config: BenchConfig) -> dict[Signal, Channel]:
    inputs = config.channels.by_signal()
    origins: dict[Signal, AnyInput | PowerConfig | ChamberConfig] = {**inputs}
    if config.power and config.power.instrument and not config.channels.current:
        origins[Signal.CURRENT] = config.power
    if config.chamber and config.chamber.instrument:
        origins.setdefault(Signal.CHAMBER, config.chamber)
    return {
        signal: Channel(
            instrument=origin.instrument or _BY_HAND,
            accuracy=origin.accuracy.stated() if origin.accuracy else None,
            entered_every_s=inputs[signal].entered_every_s if signal in inputs else None,
        )
        for signal, origin in origins.items()
    }


def _envelope(power: PowerConfig, source: Source | Pair | None) -> tuple[Quadrant, ...]:
    if source:
        reversible = [each for each in source.envelope if each.charges and power.reversible]
        return source.envelope + tuple(
            each.model_copy(update={"charges": False, "min_voltage_v": -each.max_voltage_v, "reversed_leads": True})
            for each in reversible
        )
    stated = power.range
    volts, amps = (stated.max_voltage_v, stated.max_current_a) if stated else (_UNLIMITED, _UNLIMITED)
    lowest_v = stated.min_sink_voltage_v if stated else -_UNLIMITED
    return tuple(
        Quadrant(
            charges=charges,
            min_voltage_v=min(lowest_v, 0) if charges else lowest_v,
            max_voltage_v=volts,
            max_current_a=amps,
            max_power_w=(stated and stated.max_power_w) or volts * amps,
        )
        for charges in (True, False)
    )
