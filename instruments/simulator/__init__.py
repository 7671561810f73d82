"""A battery on a bench, for training and for tests. It predicts nothing about a real battery."""

from instruments.simulator.chamber import ClimateChamber
from instruments.simulator.faults import MENDABLE, Fault, Sign
from instruments.simulator.simulation import Simulation
from instruments.simulator.spec import BatterySpec

__all__ = ["MENDABLE", "BatterySpec", "ClimateChamber", "Fault", "Sign", "Simulation"]
