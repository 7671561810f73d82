"""One specimen on one bench, brought up to the clock's time whenever it is read or commanded."""

from collections.abc import Collection
from math import inf
from random import Random

from instruments.bench import Bench
from instruments.clock import Clock
from instruments.roles import InstrumentError, Role, Setpoint, Signal
from instruments.simulator.battery import Battery
from instruments.simulator.bench import build_bench, describe_bench
from instruments.simulator.bms import Bms
from instruments.simulator.body import Body
from instruments.simulator.chamber import ClimateChamber
from instruments.simulator.circuit import Circuit, OperatingPoint
from instruments.simulator.faults import COURSES, MENDABLE, Fault, Sign
from instruments.simulator.rigs import CrushPress, Megohmmeter, VacuumChamber
from instruments.simulator.sensors import Sensors
from instruments.simulator.spec import BatterySpec

_LOOP_OHM_PER_CELL = 0.004
_LOW_CAPACITY_LOSS = 0.2
_DRIFTED_GAIN = 1.02
_GOOD_INSULATION_OHM = (250e6, 600e6)
_POOR_INSULATION_OHM = 40e3
_CRUSH_STEP_S = 0.25


class Simulation:
    """Has no task or thread of its own, and must be used by one thread at a time."""

    def __init__(
        self,
        spec: BatterySpec,
        clock: Clock,
        *,
        seed: int = 0,
        room_c: float = 25.0,
        loop_resistance_ohm: float | None = None,
        equipment: Collection[Role] = (),
        chamber: ClimateChamber | None = None,
    ) -> None:
        """`equipment` is what the bench has besides its source and contactors. Pass `chamber` to share one."""
        if loop_resistance_ohm is None:
            loop_resistance_ohm = _LOOP_OHM_PER_CELL * spec.cells_in_series / spec.strings_in_parallel
        self.spec = spec
        self.faults: frozenset[Fault] = frozenset()
        """The faults that were injected and have not been fixed."""
        self._clock = clock
        self._time = clock.now()
        self._room_c = room_c
        self._battery = Battery(spec, room_c)
        self._sensors = Sensors(spec, seed, equipment)
        self._bms = Bms(spec)
        self._body = Body(spec)
        settings = {"seed": seed, "room_c": room_c, "loop_resistance_ohm": loop_resistance_ohm}
        self._info = describe_bench(spec, self._sensors.accuracy, loop_resistance_ohm, equipment, settings)
        self._circuit = Circuit(self._battery, self._bms, loop_resistance_ohm, self._info.envelope[0].max_current_a)
        self._point = self._circuit.solve()
        self._coming: list[tuple[float, Sign]] = []
        self._equipment = frozenset(equipment)
        self.dimensions_m = self._body.dimensions_m
        """Its width, thickness, diameter and length, under those keys."""
        self.chamber = chamber or ClimateChamber(clock, room_c)
        self.chamber.before_change.append(self._advance)
        self.in_chamber = True
        self.press = CrushPress(clock, self._body, self._advance)
        self.vacuum = VacuumChamber(clock)
        self.insulation = Megohmmeter(clock, Random(seed).uniform(*_GOOD_INSULATION_OHM))
        self.interlock_closed = True

    def bench(self) -> Bench:
        return build_bench(self, self._info)

    def inject(self, fault: Fault) -> None:
        """A fault acts from now on. Injecting it again changes nothing."""
        fault = Fault(fault)
        self._advance()
        if fault in self.faults:
            return
        self.faults |= {fault}
        if fault in COURSES:
            self._coming = sorted(self._coming + [(self._time + delay_s, sign) for delay_s, sign in COURSES[fault]])
        elif fault is Fault.LOW_CAPACITY:
            self._battery.lose_capacity(_LOW_CAPACITY_LOSS)
        elif fault is Fault.HIGH_RESISTANCE:
            self._battery.starve()
        elif fault is Fault.CURRENT_DRIFT:
            self._circuit.gain = _DRIFTED_GAIN
        elif fault is Fault.BMS_STUCK:
            self._bms.stick()
        elif fault is Fault.SLOW_CHAMBER:
            self.chamber.weaken()
        elif fault is Fault.POOR_INSULATION:
            self.insulation.resistance_ohm = _POOR_INSULATION_OHM
        self._rewire()

    def mend(self, fault: Fault) -> None:
        """Fix a lead, a sensor or a link. Fixing one that has no fault changes nothing."""
        if fault not in MENDABLE:
            raise InstrumentError(f"{fault} cannot be fixed; only {', '.join(sorted(MENDABLE))} can.")
        self.faults -= {fault}

    def place(self, in_chamber: bool) -> None:
        """Move the specimen into its chamber, or out into the room."""
        self._advance()
        self.in_chamber = in_chamber

    def transfer(self, temperature_c: float) -> None:
        """Move the specimen and the air sensor into another chamber, which is already at this temperature."""
        other = ClimateChamber(self._clock, self._room_c, holding_c=temperature_c)
        if Fault.SLOW_CHAMBER in self.faults:
            other.weaken()
        self.place(True)
        self.chamber.before_change.remove(self._advance)
        other.before_change.append(self._advance)
        self.chamber = other

    def set_interlock(self, closed: bool) -> None:
        self.interlock_closed = closed

    @property
    def signs(self) -> frozenset[Sign]:
        """Everything that could have been seen so far."""
        self._advance()
        return frozenset(self._battery.signs)

    def measure(self) -> dict[Signal, float]:
        """What the sensors give. The current is the specimen's, and an open thermocouple's signal is absent."""
        voltage_v, source_a, loop_a, _ = self._advance()
        sensor_c = self._room_c if Fault.SENSOR_OFF in self.faults else self._battery.surface_c
        values = self._sensors.read(voltage_v, source_a + loop_a, sensor_c, self._room_c)
        if self._equipment:
            self._measure_equipment(values)
        if self.faults:
            if Fault.OPEN_THERMOCOUPLE in self.faults:
                del values[Signal.TEMPERATURE]
            if Fault.REVERSED_LEADS in self.faults:
                values[Signal.VOLTAGE] *= -1
        return values

    def _measure_equipment(self, values: dict[Signal, float]) -> None:
        blur = self._sensors.blur
        if Role.CHAMBER in self._equipment:
            values[Signal.CHAMBER] = blur(Signal.CHAMBER, self.chamber.air_at(self._time))
        if Role.PRESS in self._equipment:
            travel_m = self.press.displacement_at(self._time)
            values[Signal.FORCE] = blur(Signal.FORCE, self._body.force_n(travel_m))
            values[Signal.DISPLACEMENT] = blur(Signal.DISPLACEMENT, travel_m)
        if Role.VACUUM in self._equipment:
            values[Signal.PRESSURE] = blur(Signal.PRESSURE, self.vacuum.pressure_pa)

    def drive(self, setpoint: Setpoint | None) -> None:
        """Set the source, or switch it off with None."""
        self._advance()
        self._circuit.setpoint = setpoint
        self._rewire()

    def set_short(self, closed: bool) -> None:
        self._advance()
        self._circuit.short_closed = closed
        self._rewire()

    def set_isolator(self, closed: bool) -> None:
        self._advance()
        self._circuit.isolator_closed = closed
        self._rewire()

    @property
    def setpoint(self) -> Setpoint | None:
        """None while the source is off."""
        return self._circuit.setpoint

    @property
    def voltage_v(self) -> float:
        """The voltage at the specimen's terminals, without noise."""
        return self._advance().voltage_v

    @property
    def source_current_a(self) -> float:
        """The source's current, without noise. It is positive when it charges."""
        return self._advance().source_a

    @property
    def loop_current_a(self) -> float:
        """The short-circuit current, without noise. A short discharges, so it is negative."""
        return self._advance().loop_a

    @property
    def at_clamp(self) -> bool:
        """Whether the source is on and its voltage limit keeps it from its current or power."""
        return self._advance().at_clamp

    @property
    def bms_open(self) -> bool:
        """Whether the specimen's own protection blocks a charge or a discharge."""
        self._advance()
        return self._bms.blocks_charge or self._bms.blocks_discharge

    def _rewire(self) -> None:
        self._point = self._circuit.solve()
        if self._bms.active:
            self._let_bms_act(self._point)
            self._point = self._circuit.solve()

    def _let_bms_act(self, point: OperatingPoint) -> None:
        current_a = point.source_a + point.loop_a
        self._bms.watch(self._time, point.voltage_v, current_a, self._battery.surface_c, self._circuit.short_closed)

    def _advance(self) -> OperatingPoint:
        now = self._clock.now()
        if now <= self._time:
            return self._point
        battery, circuit, bms, point = self._battery, self._circuit, self._bms, self._point
        while self._time < now:
            next_sign = self._coming[0][0] if self._coming else inf
            end = min(now, next_sign, bms.due, self._time + battery.longest_step_s(point.source_a + point.loop_a))
            if crushing := self._time < self.press.moves_until:
                end = min(end, self._time + _CRUSH_STEP_S)
            seconds = end - self._time
            point = circuit.solve(seconds)
            air_c = self.chamber.air_at(end - seconds / 2) if self.in_chamber else self._room_c
            battery.step(seconds, point.source_a + point.loop_a, point.voltage_v, air_c)
            self._time = end
            if bms.active:
                self._let_bms_act(point)
            if crushing:
                self._body.damage(battery, self.press.displacement_at(end))
            while self._coming and self._coming[0][0] <= end:
                self._show(self._coming.pop(0)[1])
        self._point = circuit.solve()
        return self._point

    def _show(self, sign: Sign) -> None:
        self._battery.signs.add(sign)
        if sign is Sign.FIRE:
            self._battery.ignite()
