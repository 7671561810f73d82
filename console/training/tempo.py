"""How fast time passes in an exercise."""

import math
from collections.abc import Hashable

from instruments.clock import FULL_SPEED

USUAL_SPEED = 1000.0

_NO_SKIP_S = 2.0
"""A click just after an incident begins was meant for the time before it, so it must not skip the incident."""
_LINGER_S = 2.0


class Tempo:
    """The trainee's speed, except that an incident holds it at 1× until it is dealt with or its time is up."""

    def __init__(self) -> None:
        self.chosen = USUAL_SPEED
        self.skipping = False
        self._holds: dict[Hashable, float] = {}
        self._latest_s = -math.inf

    def hold(self, incident: Hashable, now_s: float, for_s: float) -> None:
        self.skipping, self._latest_s = False, now_s
        self._holds[incident] = now_s + for_s

    def release(self, incident: Hashable, now_s: float) -> None:
        if incident in self._holds:
            self._holds[incident] = min(self._holds[incident], now_s + _LINGER_S)

    def skip(self, now_s: float) -> None:
        """Skips ahead to the next prompt or incident."""
        if now_s >= self._latest_s + _NO_SKIP_S or not self.is_held(now_s):
            self.skipping = True
            self._holds.clear()

    def is_held(self, now_s: float) -> bool:
        if self._holds:
            self._holds = {incident: until_s for incident, until_s in self._holds.items() if until_s > now_s}
        return bool(self._holds)

    def speed(self, now_s: float) -> float:
        return 1.0 if self.is_held(now_s) else FULL_SPEED if self.skipping else self.chosen
