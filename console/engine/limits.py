"""Checks each sample against the limits, whatever the plan says."""

from console.engine.abort import Abort
from console.files import format_quantity, split_unit
from console.plan.limits import Bound, Bounds
from console.records.entries import Outcome
from console.records.record import Sample
from instruments.roles import Signal


class Limits(Bounds):
    def check(self, sample: Sample, *, on_its_leads: bool = True) -> None:
        """Leads with no specimen on them read 0 V, which does not count as an undervoltage."""
        voltage_v, current_a, temperature_c = sample.voltage_v, sample.current_a, sample.temperature_c
        if voltage_v is not None:
            if voltage_v > self.voltage.value:
                raise _trip(Signal.VOLTAGE, voltage_v, self.voltage)
            if on_its_leads and voltage_v < self.lowest_voltage.value:
                raise _trip(Signal.VOLTAGE, voltage_v, self.lowest_voltage)
        if current_a is not None:
            bound = self.charging if current_a > 0 else self.discharging
            if abs(current_a) > bound.value:
                raise _trip(Signal.CURRENT, abs(current_a), bound)
        if temperature_c is not None and temperature_c > self.temperature.value:
            raise _trip(Signal.TEMPERATURE, temperature_c, self.temperature)


def _trip(signal: Signal, value: float, bound: Bound) -> Abort:
    name, unit = split_unit(signal)
    found, limit = (format_quantity(number, unit or "", 4) for number in (value, bound.value))
    return Abort(
        Outcome.LIMIT,
        f"The {name} reached {found}, beyond {bound.owner} (trips at {limit})",
        "Keep clear of the specimen until its temperature is falling, then find the cause.",
    )
