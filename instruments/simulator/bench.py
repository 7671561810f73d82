"""Fills the roles of a bench with a simulation."""

from collections.abc import Callable, Collection, Mapping
from typing import Protocol

from instruments.bench import (
    Accuracy,
    Bench,
    BenchInfo,
    BenchKind,
    BenchLimits,
    Channel,
    InstrumentInfo,
    Quadrant,
    ShortLoop,
)
from instruments.roles import (
    InstrumentError,
    InsulationResult,
    LinkError,
    PowerState,
    Protection,
    Reading,
    Role,
    Setpoint,
    Signal,
)
from instruments.simulator.chamber import RANGE_C, ClimateChamber
from instruments.simulator.chemistry import chemistry_of
from instruments.simulator.faults import Fault
from instruments.simulator.rigs import CrushPress, Megohmmeter, VacuumChamber
from instruments.simulator.spec import BatterySpec

_NAME = "simulator"
_WIRING = (Role.POWER, Role.SHORT, Role.ISOLATOR)
_SOURCE_RATE = 50.0
_NO_LINK = "The simulated instruments do not answer: the link is lost."
_OPEN_THERMOCOUPLE = "The simulated thermocouple on the specimen is open."


class Simulated(Protocol):
    """What the roles read and set in a simulation."""

    faults: frozenset[Fault]
    chamber: ClimateChamber
    press: CrushPress
    vacuum: VacuumChamber
    insulation: Megohmmeter
    interlock_closed: bool

    @property
    def setpoint(self) -> Setpoint | None: ...

    @property
    def voltage_v(self) -> float: ...

    @property
    def source_current_a(self) -> float: ...

    def measure(self) -> dict[Signal, float]: ...

    def drive(self, setpoint: Setpoint | None) -> None: ...

    def set_short(self, closed: bool) -> None: ...

    def set_isolator(self, closed: bool) -> None: ...


def describe_bench(
    spec: BatterySpec,
    accuracy: Mapping[Signal, Accuracy],
    loop_ohm: float,
    equipment: Collection[Role],
    settings: Mapping[str, object],
) -> BenchInfo:
    """A bench sized to its specimen, with room for any abuse of it."""
    full_v = chemistry_of(spec).charge_v.at(1.0)[0] * spec.cells_in_series
    reach_v = 3 * max(full_v, spec.max_voltage_v or 0.0)
    source_a = _SOURCE_RATE * spec.rated_capacity_ah
    short_a = 2 * full_v / loop_ohm
    return BenchInfo(
        name="Simulator",
        kind=BenchKind.SIMULATED,
        limits=BenchLimits(
            max_voltage_v=reach_v, min_voltage_v=-reach_v, max_current_a=max(source_a, short_a), max_temperature_c=250
        ),
        instruments=(InstrumentInfo(name=_NAME, driver=_NAME, identity="Cellstand simulator"),),
        channels={signal: Channel(instrument=_NAME, accuracy=stated) for signal, stated in accuracy.items()},
        roles=tuple(role for role in Role if role in _WIRING or role in equipment),
        envelope=tuple(
            Quadrant(
                charges=charges,
                min_voltage_v=-reach_v,
                max_voltage_v=reach_v,
                max_current_a=source_a,
                max_power_w=source_a * reach_v,
            )
            for charges in (True, False)
        ),
        short_loop=ShortLoop(resistance_ohm=loop_ohm, breaking_current_a=short_a),
        chamber_range_c=RANGE_C if Role.CHAMBER in equipment else None,
        hardware_cut_off=True,
        configuration={"spec": spec.model_dump(mode="json"), **settings},
    )


def build_bench(simulation: Simulated, info: BenchInfo) -> Bench:
    return Bench(
        info=info,
        meter=_Meter(simulation),
        power=_Power(simulation, info.envelope[0]),
        short=_Contactor(simulation.set_short),
        isolator=_Contactor(simulation.set_isolator),
        chamber=_Chamber(simulation) if Role.CHAMBER in info.roles else None,
        press=_Press(simulation) if Role.PRESS in info.roles else None,
        vacuum=_Vacuum(simulation) if Role.VACUUM in info.roles else None,
        insulation=_InsulationTester(simulation) if Role.INSULATION in info.roles else None,
        interlock=_Interlock(simulation) if Role.INTERLOCK in info.roles else None,
    )


class _Meter:
    def __init__(self, simulation: Simulated) -> None:
        self._simulation = simulation

    async def read(self) -> Reading:
        faults = self._simulation.faults
        if not faults:
            return Reading(self._simulation.measure())
        if Fault.LINK_LOSS in faults:
            return Reading({}, (_NO_LINK,))
        return Reading(self._simulation.measure(), (_OPEN_THERMOCOUPLE,) if Fault.OPEN_THERMOCOUPLE in faults else ())


class _Power:
    def __init__(self, simulation: Simulated, reach: Quadrant) -> None:
        self._simulation = simulation
        self._reach = reach
        self._protection: Protection | None = None
        self._tripped: str | None = None

    async def apply(self, setpoint: Setpoint, protection: Protection) -> None:
        self._need_link()
        if (setpoint.current_a is None) == (setpoint.power_w is None):
            raise InstrumentError("The simulated source takes a current or a power; give exactly one.")
        for value, most, unit in (
            (setpoint.voltage_v, self._reach.max_voltage_v, "V"),
            (setpoint.current_a, self._reach.max_current_a, "A"),
            (setpoint.power_w, self._reach.max_power_w, "W"),
        ):
            if value is not None and not abs(value) <= most:
                raise InstrumentError(
                    f"The simulated source cannot be set to {value:g} {unit}; stay within ±{most:g} {unit}."
                )
        self._protection, self._tripped = protection, None
        self._simulation.drive(setpoint)

    async def check(self, voltage_v: float | None) -> PowerState:
        self._need_link()
        simulation, protection = self._simulation, self._protection
        if protection and simulation.setpoint:
            if simulation.voltage_v > protection.max_voltage_v:
                self._trip("over-voltage")
            elif abs(simulation.source_current_a) > protection.max_current_a:
                self._trip("over-current")
        return PowerState(simulation.setpoint is not None, self._tripped)

    async def off(self) -> None:
        self._need_link()
        self._simulation.drive(None)

    def _trip(self, protection: str) -> None:
        self._simulation.drive(None)
        self._tripped = f"The simulated source's {protection} protection tripped."

    def _need_link(self) -> None:
        if self._simulation.faults and Fault.LINK_LOSS in self._simulation.faults:
            raise LinkError(_NO_LINK)


class _Contactor:
    def __init__(self, switch: Callable[[bool], None]) -> None:
        self._switch = switch

    async def close(self) -> None:
        self._switch(True)

    async def open(self) -> None:
        self._switch(False)


class _Equipment:
    def __init__(self, simulation: Simulated) -> None:
        self._simulation = simulation


class _Chamber(_Equipment):
    async def go_to(self, temperature_c: float, ramp_k_per_s: float | None = None) -> None:
        self._simulation.chamber.go_to(temperature_c, ramp_k_per_s)

    async def standby(self) -> None:
        self._simulation.chamber.standby()


class _Press(_Equipment):
    async def advance(self, speed_m_per_s: float, force_n: float) -> None:
        self._simulation.press.advance(speed_m_per_s, force_n)

    async def release(self) -> None:
        self._simulation.press.release()


class _Vacuum(_Equipment):
    async def evacuate(self, pressure_pa: float) -> None:
        self._simulation.vacuum.evacuate(pressure_pa)

    async def vent(self) -> None:
        self._simulation.vacuum.vent()


class _InsulationTester(_Equipment):
    async def start(self, voltage_v: float, duration_s: float) -> None:
        self._simulation.insulation.start(voltage_v, duration_s)

    async def result(self) -> InsulationResult | None:
        return self._simulation.insulation.result()

    async def off(self) -> None:
        self._simulation.insulation.off()


class _Interlock(_Equipment):
    async def is_closed(self) -> bool:
        return self._simulation.interlock_closed
