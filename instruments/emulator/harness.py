"""The leads between a bench's sources and its specimen."""

from instruments.roles import Setpoint, Signal
from instruments.simulator import Simulation


class Harness:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.isolator_closed = False
        self.fought = False
        """Whether a supply and a load have ever been on together."""
        self.swapped: set[object] = set()
        """The sources that are wired in reverse."""
        self._drives: dict[object, Setpoint] = {}

    def drive(self, unit: object, setpoint: Setpoint | None) -> None:
        """`setpoint` is as the unit sees it at its own terminals."""
        self._drives.pop(unit, None)
        if setpoint:
            sign = self._sign(unit)
            self._drives[unit] = Setpoint(sign * setpoint.voltage_v, sign * (setpoint.current_a or 0.0))
        drives = list(self._drives.values())
        if len(drives) > 1:
            self.fought = True
            strongest = max(drives, key=lambda each: abs(each.current_a or 0.0))
            drives = [Setpoint(strongest.voltage_v, sum(each.current_a or 0.0 for each in drives))]
        self.simulation.drive(drives[0] if drives else None)

    def voltage_v(self, unit: object) -> float:
        return self._sign(unit) * self.simulation.voltage_v if self.isolator_closed else 0.0

    def current_a(self, unit: object) -> float:
        """Positive when the unit sources."""
        if unit not in self._drives:
            return 0.0
        if len(self._drives) > 1:
            return self._sign(unit) * (self._drives[unit].current_a or 0.0)
        return self._sign(unit) * (self.simulation.measure()[Signal.CURRENT] - self.simulation.loop_current_a)

    def _sign(self, unit: object) -> int:
        return -1 if unit in self.swapped else 1
