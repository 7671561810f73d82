"""Drives a simulation by hand, with no engine."""

from instruments.roles import Setpoint, Signal
from instruments.simulator import BatterySpec, Simulation

V, A, T = Signal.VOLTAGE, Signal.CURRENT, Signal.TEMPERATURE

SMALL = {"cells_in_series": 1, "rated_capacity_ah": 2.0}
MODULE = {"cells_in_series": 6, "rated_capacity_ah": 6.5, "mass_kg": 1.04, "application": "hev"}
LARGE = {"cells_in_series": 1, "rated_capacity_ah": 300.0, "application": "bev"}
SIZES = [SMALL, MODULE, LARGE]

# Each cell's final, charge and maximum voltage.
VOLTS = {
    "ni-mh": (1.0, None, 1.65),
    "ni-cd": (1.0, None, 1.65),
    "lead-acid": (1.75, 2.4, 2.45),
    "li-ion": (3.0, 4.2, 4.25),
    "li-fe-po4": (2.5, 3.6, 3.65),
}


class Rig:
    """Also the simulation's clock. Currents are in It and voltages are for one cell."""

    def __init__(self, size=MODULE, *, seed=0, loop_resistance_ohm=None, equipment=(), **spec):
        self.time = 0.0
        self.spec = BatterySpec(**{"chemistry": "ni-mh", **size, **spec})
        self.cells, self.it = self.spec.cells_in_series, self.spec.rated_capacity_ah
        self.sim = Simulation(self.spec, self, seed=seed, loop_resistance_ohm=loop_resistance_ohm, equipment=equipment)

    def now(self):
        return self.time

    def watch(self, seconds, until=lambda rows: False, every=10.0):
        rows = []
        for _ in range(round(seconds / every)):
            self.time += every
            values = self.sim.measure()
            rows.append({**values, V: values[V] / self.cells, A: values[A] / self.it})
            if until(rows):
                break
        return rows

    def drive(self, rate, clamp_v):
        self.sim.drive(Setpoint(voltage_v=clamp_v * self.cells, current_a=rate * self.it))

    def run(self, rate, seconds, until=lambda rows: False, every=10.0):
        self.drive(rate, 3.0 if rate > 0 else -3.0)
        rows = self.watch(seconds, until, every)
        self.sim.drive(None)
        return rows

    def discharge(self, rate, final_v):
        """The share of the rated capacity that came out."""
        return len(self.run(-rate, 20_000, lambda rows: rows[-1][V] <= final_v, every=5.0)) * 5.0 * rate / 3600

    def charge(self):
        self.discharge(1 / 3, 1.0)
        rows = self.run(0.2, 6 * 3600, every=60.0)
        self.time += 3600
        return rows

    def capacity(self):
        return self.discharge(1.0, 0.9)


def declared(chemistry, capacity_ah=20.0, volts=None, **spec):
    """Four cells, with their voltages declared."""
    keys = ("final_voltage_v", "charge_voltage_v", "max_voltage_v")
    voltages = {key: 4 * cell_v for key, cell_v in zip(keys, volts or VOLTS[chemistry], strict=True) if cell_v}
    return Rig({"cells_in_series": 4, "rated_capacity_ah": capacity_ah}, chemistry=chemistry, **voltages, **spec)


def recharge(rig):
    """Empties a `declared` specimen, charges it as its maker would, and rests it. Gives a row for each 30 s."""
    rig.discharge(1 / 3, rig.spec.final_voltage_v / rig.cells)
    held_v = rig.spec.charge_voltage_v
    rig.drive(0.5 if held_v else 0.2, (held_v or rig.spec.max_voltage_v) / rig.cells)
    rows = rig.watch(6 * 3600, lambda rows: rows[-1][A] < 0.05, every=30.0)
    rig.sim.drive(None)
    rig.time += 3600
    return rows


def column(rows, signal):
    return [row[signal] for row in rows]
