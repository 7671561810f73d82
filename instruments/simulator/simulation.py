"""One specimen on one bench, brought up to the clock's time whenever it is read or commanded."""

from math import inf

from instruments.bench import Bench
from instruments.clock import Clock
from instruments.roles import Setpoint, Signal
from instruments.simulator.battery import Battery
from instruments.simulator.bench import build_bench, describe_bench
from instruments.simulator.circuit import Circuit, OperatingPoint
from instruments.simulator.faults import COURSES, Fault, Sign
from instruments.simulator.sensors import Sensors
from instruments.simulator.spec import BatterySpec

_LOOP_OHM_PER_CELL = 0.004
_LOW_CAPACITY_LOSS = 0.2
_DRIFTED_GAIN = 1.02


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
    ) -> None:
        if loop_resistance_ohm is None:
            loop_resistance_ohm = _LOOP_OHM_PER_CELL * spec.cells_in_series / spec.strings_in_parallel
        self.spec = spec
        self.faults: frozenset[Fault] = frozenset()
        """Those injected so far."""
        self._clock = clock
        self._time = clock.now()
        self._room_c = room_c
        self._battery = Battery(spec, room_c)
        self._sensors = Sensors(spec, seed)
        settings = {"seed": seed, "room_c": room_c, "loop_resistance_ohm": loop_resistance_ohm}
        self._info = describe_bench(spec, self._sensors.accuracy, loop_resistance_ohm, settings)
        self._circuit = Circuit(self._battery, loop_resistance_ohm, self._info.envelope[0].max_current_a)
        self._point = self._circuit.solve()
        self._coming: list[tuple[float, Sign]] = []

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
        self._point = self._circuit.solve()

    @property
    def signs(self) -> frozenset[Sign]:
        """Everything that could have been seen so far."""
        self._advance()
        return frozenset(self._battery.signs)

    def measure(self) -> dict[Signal, float]:
        """What the sensors give. The current is the specimen's, and an open thermocouple's signal is absent."""
        voltage_v, source_a, loop_a, _ = self._advance()
        values = self._sensors.read(voltage_v, source_a + loop_a, self._battery.surface_c, self._room_c)
        if self.faults and Fault.OPEN_THERMOCOUPLE in self.faults:
            del values[Signal.TEMPERATURE]
        return values

    def drive(self, setpoint: Setpoint | None) -> None:
        """Set the source, or switch it off with None."""
        self._advance()
        self._circuit.setpoint = setpoint
        self._point = self._circuit.solve()

    def set_short(self, closed: bool) -> None:
        self._advance()
        self._circuit.short_closed = closed
        self._point = self._circuit.solve()

    def set_isolator(self, closed: bool) -> None:
        self._advance()
        self._circuit.isolator_closed = closed
        self._point = self._circuit.solve()

    @property
    def setpoint(self) -> Setpoint | None:
        """None while the source is off."""
        return self._circuit.setpoint

    @property
    def voltage_v(self) -> float:
        """At the specimen's terminals, without noise."""
        return self._advance().voltage_v

    @property
    def source_current_a(self) -> float:
        """Without noise, and positive when it charges."""
        return self._advance().source_a

    @property
    def loop_current_a(self) -> float:
        """Without noise. A short discharges, so it is negative."""
        return self._advance().loop_a

    @property
    def at_clamp(self) -> bool:
        """Whether the source is on and its voltage limit keeps it from its current or power."""
        return self._advance().at_clamp

    def _advance(self) -> OperatingPoint:
        now = self._clock.now()
        if now <= self._time:
            return self._point
        battery, circuit, point = self._battery, self._circuit, self._point
        while self._time < now:
            next_sign = self._coming[0][0] if self._coming else inf
            end = min(now, next_sign, self._time + battery.longest_step_s(point.source_a + point.loop_a))
            seconds = end - self._time
            point = circuit.solve(seconds)
            battery.step(seconds, point.source_a + point.loop_a, point.voltage_v, self._room_c)
            self._time = end
            while self._coming and self._coming[0][0] <= end:
                self._show(self._coming.pop(0)[1])
        self._point = circuit.solve()
        return self._point

    def _show(self, sign: Sign) -> None:
        self._battery.signs.add(sign)
        if sign is Sign.FIRE:
            self._battery.ignite()
