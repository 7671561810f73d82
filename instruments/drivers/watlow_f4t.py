"""Chambers with a Watlow F4T controller. It has no error queue, so settings are read back."""

from instruments.drivers.base import OVERLOAD, Air, ChamberDriver
from instruments.roles import InstrumentError, LinkError
from instruments.wire import Wire

_RESOLUTION_K = 0.06
_RAMP_SLACK_K = 0.5
_IDLE_C = 23.0


class WatlowF4T(ChamberDriver):
    label = "Watlow F4T chamber"
    own_keys = frozenset({"control_loop", "cascade", "enable_output"})
    models = ("F4T",)
    shareable = True

    @property
    def _loop(self) -> str:
        return f":SOURCE:{'CASCADE' if self.controls.cascade else 'CLOOP'}{self.controls.loop}"

    def identify(self, wire: Wire) -> str:
        identity = wire.query("*IDN?")
        if "WATLOW" not in identity.upper() and "F4T" not in identity.upper():
            raise self.mistaken(identity) if any(map(str.isalpha, identity[:2])) else wire.garbled("*IDN?", identity)
        return identity

    def prepare(self, wire: Wire) -> None:
        """The temperature unit on the network is set separately from the display's."""
        try:
            self.choose(wire, ":UNIT:TEMPERATURE", "C")
        except LinkError as error:
            raise LinkError(
                f"{self.address} does not say which unit it uses. Older firmware uses only °F: "
                "update it to 04:05:0007 or later."
            ) from error

    def _require_celsius(self, wire: Wire) -> None:
        if wire.query(":UNIT:TEMPERATURE?") != "C":
            self.choose(wire, ":UNIT:TEMPERATURE", "C")

    def _measure(self, wire: Wire) -> float:
        return wire.number(f"{self._loop}{':OUTER' if self.controls.cascade else ''}:PVALUE?")

    def read_air(self, wire: Wire) -> Air:
        self._require_celsius(wire)
        broken = Air(None, f"{self.address} reports a fault in its temperature sensor. Check the sensor.")
        if not self.controls.cascade and wire.query(f"{self._loop}:ERROR?") != "NONE":
            return broken
        temperature_c = self._measure(wire)
        return Air(temperature_c) if abs(temperature_c) < OVERLOAD else broken

    def run_to(self, wire: Wire, temperature_c: float, rate_k_per_min: float | None) -> None:
        self._require_celsius(wire)
        if rate_k_per_min:
            self._ramp(wire, temperature_c, rate_k_per_min)
        else:
            self._jump(wire, temperature_c)
        if output := self.controls.enable_output:
            self.choose(wire, f":OUTPUT{output}:STATE", "ON")

    def _jump(self, wire: Wire, temperature_c: float) -> None:
        if not self.controls.cascade:
            wire.write(f"{self._loop}:RACTION OFF")
        wire.write(f"{self._loop}:SPOINT {temperature_c:.2f}")
        self.require_held("a set point of", temperature_c, wire.number(f"{self._loop}:SPOINT?"), _RESOLUTION_K)

    def _ramp(self, wire: Wire, temperature_c: float, rate_k_per_min: float) -> None:
        loop = self._loop
        if self.controls.cascade:
            raise InstrumentError(f"{self.address} cannot be given a ramp on a cascade loop. Use a plain loop.")
        # The ramp starts from the air, and not from whatever set point was left behind.
        start_c = min(max(self._measure(wire), self.controls.min_temperature_c), self.controls.max_temperature_c)
        self._jump(wire, start_c)
        wire.write(f"{loop}:RSCALE MINUTES", f"{loop}:RRATE {rate_k_per_min:.4f}")
        self.require_held("a ramp rate of", rate_k_per_min, wire.number(f"{loop}:RRATE?"), 0.01 * rate_k_per_min)
        wire.write(f"{loop}:RACTION SETPOINT", f"{loop}:SPOINT {temperature_c:.2f}")
        # It answers with the active set point, which is still ramping.
        active_c = wire.number(f"{loop}:SPOINT?")
        low_c, high_c = sorted((start_c, temperature_c))
        if not low_c - _RAMP_SLACK_K <= active_c <= high_c + _RAMP_SLACK_K:
            self.require_held("a set point of", temperature_c, active_c, _RESOLUTION_K)

    async def standby(self) -> None:
        output = self.controls.enable_output
        await self.link.make_safe([f":OUTPUT{output}:STATE OFF"] if output else [], self._confirm_standby)

    def _confirm_standby(self, wire: Wire) -> None:
        if not (output := self.controls.enable_output):
            self._require_celsius(wire)
            self._jump(wire, _IDLE_C)
            raise InstrumentError(
                f"{self.address} is set to {_IDLE_C:g} °C, but its fans still run: the bench file gives no "
                "`enable_output`. Switch the chamber off by hand."
            )
        if wire.flag(f":OUTPUT{output}:STATE?"):
            raise InstrumentError(f"{self.address} is still running. Switch the chamber off by hand.")
