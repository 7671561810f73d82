"""The bench's measuring channels: their stated accuracy, and seeded noise that stays inside it."""

from collections.abc import Collection
from random import Random

from instruments.bench import Accuracy
from instruments.roles import Role, Signal
from instruments.simulator.spec import BatterySpec

_TEMPERATURE_NOISE_K = 0.06
_CURRENT_NOISE = 0.0006
_EQUIPMENT_CHANNELS = {
    Role.CHAMBER: {Signal.CHAMBER: Accuracy(offset=0.5)},
    Role.PRESS: {Signal.FORCE: Accuracy(gain=0.003, offset=0.5), Signal.DISPLACEMENT: Accuracy(offset=1e-5)},
    Role.VACUUM: {Signal.PRESSURE: Accuracy(offset=100.0)},
}
_NOISE_SHARE = 0.3
"""The noise of an equipment channel, as a share of its stated error."""


class Sensors:
    """Noise is triangular: bell-like, yet bounded, so that a month of samples has no outlier."""

    def __init__(self, spec: BatterySpec, seed: int, equipment: Collection[Role]) -> None:
        self._random = Random(seed).random
        self._noise_v: float = 0.00025 * spec.cells_in_series**0.5
        self._noise_a = 0.00002 * spec.rated_capacity_ah
        self.accuracy = {
            Signal.VOLTAGE: Accuracy(gain=0.0003, offset=self._noise_v),
            Signal.CURRENT: Accuracy(gain=0.001, offset=self._noise_a),
            Signal.TEMPERATURE: Accuracy(offset=0.5),
            Signal.AMBIENT: Accuracy(offset=0.5),
        }
        for role, channels in _EQUIPMENT_CHANNELS.items():
            if role in equipment:
                self.accuracy |= channels

    def blur(self, signal: Signal, value: float) -> float:
        return value + (self._random() - self._random()) * _NOISE_SHARE * self.accuracy[signal].error_at(value)

    def read(self, voltage_v: float, current_a: float, surface_c: float, room_c: float) -> dict[Signal, float]:
        random = self._random
        return {
            Signal.VOLTAGE: voltage_v + (random() - random()) * self._noise_v,
            Signal.CURRENT: current_a + (random() - random()) * (self._noise_a + _CURRENT_NOISE * abs(current_a)),
            Signal.TEMPERATURE: surface_c + (random() - random()) * _TEMPERATURE_NOISE_K,
            Signal.AMBIENT: room_c + (random() - random()) * _TEMPERATURE_NOISE_K,
        }
