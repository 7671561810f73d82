"""Wires emulated instruments to a simulation, and describes the result as a bench file would."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import timedelta

from instruments.bench import Accuracy, BenchInfo, ShortLoop
from instruments.channels import (
    Channels,
    CurrentAccuracy,
    DisplacementInput,
    ForceInput,
    PressureInput,
    ShuntInput,
    TemperatureAccuracy,
    TemperatureInput,
    VoltageAccuracy,
    VoltageInput,
)
from instruments.clock import Clock, RealClock
from instruments.config import (
    GENERIC,
    BenchConfig,
    ChamberConfig,
    InstrumentConfig,
    InterlockConfig,
    Port,
    PowerConfig,
    RoleConfig,
    ShortConfig,
)
from instruments.drivers import DRIVERS
from instruments.drivers.base import EMULATOR_SERIAL, Load, Source, Supply
from instruments.drivers.regulated import Regulated
from instruments.emulator import keysight, rig
from instruments.emulator.chambers import ENABLE_OUTPUT, Espec, Watlow
from instruments.emulator.gwinstek import Gpt9000
from instruments.emulator.harness import Harness
from instruments.emulator.keithley import Keithley
from instruments.emulator.loads import Dl3000, Sdl1000
from instruments.emulator.scpi import Device
from instruments.emulator.server import Server
from instruments.emulator.supply import Dp832
from instruments.emulator.two_quadrant import Ea, Itech
from instruments.roles import Role, Signal
from instruments.simulator import BatterySpec, Fault, Simulation

_POWER_DEVICES: dict[str, Callable[[Harness, str], Device]] = {
    "keithley-2450": lambda harness, serial: Keithley("2450", harness.simulation, serial),
    "keithley-2460": lambda harness, serial: Keithley("2460", harness.simulation, serial),
    "keithley-2461": lambda harness, serial: Keithley("2461", harness.simulation, serial),
    "ea-psb": Ea,
    "itech-it6000c": Itech,
    "rigol-dp800": Dp832,
    "rigol-dl3000": Dl3000,
    "siglent-sdl1000x": Sdl1000,
    GENERIC: rig.Source,
}
_SUPPLY_FOR_A_LOAD, _LOAD_FOR_A_SUPPLY = "rigol-dp800", "rigol-dl3000"
POWER_DRIVERS = tuple(_POWER_DEVICES)
DEFAULT_POWER = "keithley-2460"
CHAMBER_DRIVERS: dict[str, Callable[[Simulation, Clock, str], Device]] = {"watlow-f4t": Watlow, "espec": Espec}
DEFAULT_CHAMBER = "watlow-f4t"

_SHUNT_DROP_V = 0.05
_HIGHEST_INPUT_V = 300.0
_CALIBRATED_FOR = timedelta(days=365)


@dataclass(frozen=True)
class EmulatedBench:
    config: BenchConfig
    simulation: Simulation
    servers: Mapping[str, Server]
    """By the instruments' names in `config`."""
    harness: Harness
    lock: threading.Lock
    """Hold it to touch the simulation while a client may be talking."""

    @property
    def smu(self) -> Server:
        """The source, or the supply of a pair."""
        return next(iter(self.servers.values()))

    @property
    def daq(self) -> Server:
        return self.servers["daq"]

    def inject(self, fault: Fault) -> None:
        with self.lock:
            self.simulation.inject(fault)

    def swap_leads(self) -> bool:
        """Swap the supply's leads, as the operator would. True if they are now reversed."""
        with self.lock:
            self.harness.swapped ^= {self.smu.device}
            return bool(self.harness.swapped)


def _source_and_load(power: str) -> tuple[str, str | None]:
    """A supply is served with a load, and a load with a supply."""
    if issubclass(DRIVERS[power], Load):
        return _SUPPLY_FOR_A_LOAD, power
    return power, _LOAD_FOR_A_SUPPLY if issubclass(DRIVERS[power], Supply) else None


def can_be_reversed(power: str) -> bool:
    """Whether the source that is served for this power driver may be wired in reverse."""
    driver = DRIVERS[_source_and_load(power)[0]]
    return issubclass(driver, Source) and driver.can_be_reversed


@contextmanager
def emulate(
    spec: BatterySpec,
    clock: Clock | None = None,
    *,
    power: str = DEFAULT_POWER,
    equipment: Collection[Role] = (),
    chamber: str | None = None,
    reversible: bool = False,
    seed: int = 0,
) -> Iterator[EmulatedBench]:
    """Serve a specimen from background threads. Given the engine's `VirtualClock`, a run takes no real time.

    `equipment` is what the bench has besides its source and contactors. Naming a `chamber` driver adds that role.
    """
    clock = clock or RealClock()
    fitted = {*equipment, *([Role.CHAMBER] if chamber else [])}
    simulation = Simulation(spec, clock, seed=seed, equipment=fitted)
    simulated = simulation.bench().info
    assert simulated.short_loop is not None
    loop = ShortLoop(
        resistance_ohm=_rounded(simulated.short_loop.resistance_ohm),
        breaking_current_a=_rounded(simulated.short_loop.breaking_current_a),
    )
    shunt_ohm = float(f"{_SHUNT_DROP_V / loop.breaking_current_a:.1g}")
    harness, lock = Harness(simulation), threading.Lock()
    due = clock.wall().date() + _CALIBRATED_FOR
    servers: dict[str, Server] = {}
    instruments: dict[str, InstrumentConfig] = {}
    with ExitStack() as stack:

        def serve(name: str, driver: str, build: Callable[[str], Device]) -> None:
            device = build(f"{EMULATOR_SERIAL}-{len(servers) + 1}")
            server = servers[name] = Server(device, lock, lambda: Fault.LINK_LOSS in simulation.faults)
            stack.callback(server.stop)
            commands = device.described if driver == GENERIC and isinstance(device, rig.Source | rig.Rig) else None
            instruments[name] = InstrumentConfig(
                driver=driver, resource=server.resource, calibration_due=due, scpi=commands
            )

        first, load = _source_and_load(power)
        name = "supply" if issubclass(DRIVERS[first], Regulated) else "smu"
        serve(name, first, lambda serial: _POWER_DEVICES[first](harness, serial))
        if load:
            serve("load", load, lambda serial: _POWER_DEVICES[load](harness, serial))
        serve("daq", "keysight-34970a", lambda serial: keysight.Keysight(harness, serial, shunt_ohm))
        if Role.CHAMBER in fitted:
            controller = chamber or DEFAULT_CHAMBER
            serve("chamber", controller, lambda serial: CHAMBER_DRIVERS[controller](simulation, clock, serial))
        if Role.INSULATION in fitted:
            serve("tester", "gwinstek-gpt9000", lambda serial: Gpt9000(simulation, clock, serial))
        if fitted & {Role.PRESS, Role.VACUUM}:
            serve("rig", GENERIC, lambda serial: rig.Rig(simulation, serial))
        source = PowerConfig(instrument=name, load="load" if load else None, reversible=reversible)
        config = _describe(simulated, instruments, source, loop, shunt_ohm)
        yield EmulatedBench(config, simulation, servers, harness, lock)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _describe(
    simulated: BenchInfo,
    instruments: dict[str, InstrumentConfig],
    source: PowerConfig,
    loop: ShortLoop,
    shunt_ohm: float,
) -> BenchConfig:
    """The limits and accuracy are the simulator's, which are sized for any abuse of the specimen."""
    stated = {signal: channel.accuracy or Accuracy() for signal, channel in simulated.channels.items()}
    volts, amps = stated[Signal.VOLTAGE], stated[Signal.CURRENT]
    current = CurrentAccuracy(gain_fraction=amps.gain, offset_a=_rounded(amps.offset))
    temperature = TemperatureAccuracy(offset_k=stated[Signal.TEMPERATURE].offset)
    reach_v = min(_rounded(simulated.limits.max_voltage_v), _HIGHEST_INPUT_V)
    most_a = _rounded(simulated.limits.max_current_a)
    roles = simulated.roles
    chamber = None
    if simulated.chamber_range_c:
        chamber = ChamberConfig(
            instrument="chamber",
            min_temperature_c=simulated.chamber_range_c[0],
            max_temperature_c=simulated.chamber_range_c[1],
            enable_output=ENABLE_OUTPUT if "enable_output" in DRIVERS[instruments["chamber"].driver].own_keys else None,
            accuracy=temperature,
        )
    transducers = {
        key: kind.model_validate(
            {"instrument": "daq", "channel": each.channel, "zero_signal_v": each.zero_v, "full_signal_v": each.full_v}
            | {f"full_scale_{signal.value.rpartition('_')[2]}": each.full_scale}
        )
        for key, kind, signal in (
            ("force", ForceInput, Signal.FORCE),
            ("displacement", DisplacementInput, Signal.DISPLACEMENT),
            ("pressure", PressureInput, Signal.PRESSURE),
        )
        if signal in stated and (each := keysight.TRANSDUCERS[signal])
    }
    channels = Channels(
        voltage=VoltageInput(
            instrument="daq",
            channel=keysight.VOLTAGE,
            accuracy=VoltageAccuracy(gain_fraction=volts.gain, offset_v=_rounded(volts.offset)),
        ),
        temperature=TemperatureInput(instrument="daq", channel=keysight.TEMPERATURE, accuracy=temperature),
        ambient=TemperatureInput(instrument="daq", channel=keysight.AMBIENT, accuracy=temperature),
        shunt=ShuntInput(instrument="daq", channel=keysight.SHUNT, resistance_ohm=shunt_ohm, accuracy=current),
    )
    return BenchConfig(
        name="Emulator",
        hardware_cut_off=True,
        fastest_interval_s=0.1,
        limits=simulated.limits.model_copy(
            update={"max_voltage_v": reach_v, "min_voltage_v": -reach_v, "max_current_a": most_a}
        ),
        instruments=instruments,
        channels=channels.model_copy(update=transducers),
        power=source.model_copy(update={"accuracy": current}),
        short=ShortConfig(instrument="daq", channel=keysight.SHORT_COIL, loop=loop),
        isolator=Port(instrument="daq", channel=keysight.ISOLATOR_COIL),
        chamber=chamber,
        press=RoleConfig(instrument="rig") if Role.PRESS in roles else None,
        vacuum=RoleConfig(instrument="rig") if Role.VACUUM in roles else None,
        insulation=RoleConfig(instrument="tester") if Role.INSULATION in roles else None,
        interlock=InterlockConfig(instrument="daq", channel=keysight.DOOR) if Role.INTERLOCK in roles else None,
    )
