"""Wires emulated instruments to a simulation, and describes the result as a bench file would."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

from instruments.bench import Accuracy, BenchInfo, ShortLoop
from instruments.channels import (
    Channels,
    CurrentAccuracy,
    ShuntInput,
    TemperatureAccuracy,
    TemperatureInput,
    VoltageAccuracy,
    VoltageInput,
)
from instruments.clock import Clock, RealClock
from instruments.config import BenchConfig, InstrumentConfig, Port, PowerConfig, ShortConfig
from instruments.drivers.base import EMULATOR_SERIAL
from instruments.emulator import keysight
from instruments.emulator.keithley import Keithley
from instruments.emulator.scpi import Device
from instruments.emulator.server import Server
from instruments.roles import Signal
from instruments.simulator import BatterySpec, Fault, Simulation

POWER_DRIVERS: dict[str, Callable[[Simulation, str], Device]] = {
    "keithley-2450": partial(Keithley, "2450"),
    "keithley-2460": partial(Keithley, "2460"),
    "keithley-2461": partial(Keithley, "2461"),
}
DEFAULT_POWER = "keithley-2460"

_SHUNT_DROP_V = 0.05
_HIGHEST_INPUT_V = 300.0
_CALIBRATED_FOR = timedelta(days=365)


@dataclass(frozen=True)
class EmulatedBench:
    config: BenchConfig
    simulation: Simulation
    smu: Server
    daq: Server
    lock: threading.Lock
    """Hold it to touch the simulation while a client may be talking."""

    def inject(self, fault: Fault) -> None:
        with self.lock:
            self.simulation.inject(fault)


@contextmanager
def emulate(
    spec: BatterySpec, clock: Clock | None = None, *, power: str = DEFAULT_POWER, seed: int = 0
) -> Iterator[EmulatedBench]:
    """Serve a specimen from background threads. Given the engine's `VirtualClock`, a run takes no real time."""
    clock = clock or RealClock()
    simulation = Simulation(spec, clock, seed=seed)
    simulated = simulation.bench().info
    assert simulated.short_loop is not None
    loop = ShortLoop(
        resistance_ohm=_rounded(simulated.short_loop.resistance_ohm),
        breaking_current_a=_rounded(simulated.short_loop.breaking_current_a),
    )
    shunt_ohm = float(f"{_SHUNT_DROP_V / loop.breaking_current_a:.1g}")
    lock = threading.Lock()
    with ExitStack() as stack:

        def serve(device: Device) -> Server:
            server = Server(device, lock, lambda: Fault.LINK_LOSS in simulation.faults)
            stack.callback(server.stop)
            return server

        smu = serve(POWER_DRIVERS[power](simulation, f"{EMULATOR_SERIAL}-1"))
        daq = serve(keysight.Keysight(simulation, f"{EMULATOR_SERIAL}-2", shunt_ohm))
        due: date = clock.wall().date() + _CALIBRATED_FOR
        instruments = {
            "smu": InstrumentConfig(driver=power, resource=smu.resource, calibration_due=due),
            "daq": InstrumentConfig(driver="keysight-34970a", resource=daq.resource, calibration_due=due),
        }
        yield EmulatedBench(_describe(simulated, instruments, loop, shunt_ohm), simulation, smu, daq, lock)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _describe(
    simulated: BenchInfo, instruments: dict[str, InstrumentConfig], loop: ShortLoop, shunt_ohm: float
) -> BenchConfig:
    """The limits and accuracy are the simulator's, which are sized for any abuse of the specimen."""
    stated = {signal: channel.accuracy or Accuracy() for signal, channel in simulated.channels.items()}
    volts, amps = stated[Signal.VOLTAGE], stated[Signal.CURRENT]
    current = CurrentAccuracy(gain_fraction=amps.gain, offset_a=_rounded(amps.offset))
    temperature = TemperatureAccuracy(offset_k=stated[Signal.TEMPERATURE].offset)
    reach_v = min(_rounded(simulated.limits.max_voltage_v), _HIGHEST_INPUT_V)
    most_a = _rounded(simulated.limits.max_current_a)
    return BenchConfig(
        name="Emulator",
        hardware_cut_off=True,
        fastest_interval_s=0.1,
        limits=simulated.limits.model_copy(
            update={"max_voltage_v": reach_v, "min_voltage_v": -reach_v, "max_current_a": most_a}
        ),
        instruments=instruments,
        channels=Channels(
            voltage=VoltageInput(
                instrument="daq",
                channel=keysight.VOLTAGE,
                accuracy=VoltageAccuracy(gain_fraction=volts.gain, offset_v=_rounded(volts.offset)),
            ),
            temperature=TemperatureInput(instrument="daq", channel=keysight.TEMPERATURE, accuracy=temperature),
            ambient=TemperatureInput(instrument="daq", channel=keysight.AMBIENT, accuracy=temperature),
            shunt=ShuntInput(instrument="daq", channel=keysight.SHUNT, resistance_ohm=shunt_ohm, accuracy=current),
        ),
        power=PowerConfig(instrument="smu", accuracy=current),
        short=ShortConfig(instrument="daq", channel=keysight.SHORT_COIL, loop=loop),
        isolator=Port(instrument="daq", channel=keysight.ISOLATOR_COIL),
    )
