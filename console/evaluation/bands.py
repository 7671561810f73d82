"""The bands that a step requires, by the decision rule. The plots shade them and the evaluation judges by them."""

from console.plan import Drive, Evacuate, Hold, Leaf, Plan, around
from console.records.record import Sample
from instruments.bench import BenchInfo
from instruments.roles import Signal

Band = tuple[float, float]


def guarded(value: float, fraction: float, signal: Signal, bench: BenchInfo) -> Band:
    """The tolerance minus the instrument's stated error. If the error is larger, the band is empty."""
    channel = bench.channels.get(signal)
    error = channel.accuracy.error_at(value) if channel and channel.accuracy else 0.0
    return around(value, fraction * abs(value) - error)


def current_band(step: Drive, plan: Plan, bench: BenchInfo) -> Band | None:
    if step.current_a is None:
        return None
    low, high = (
        guarded(current_a, plan.tolerances.current_fraction, Signal.CURRENT, bench)
        for current_a in sorted((step.sign * step.current_a, step.sign * (step.up_to_current_a or step.current_a)))
    )
    return low[0], high[1]


def power_band(step: Drive, plan: Plan) -> Band | None:
    if step.power_w is None:
        return None
    return around(step.sign * step.power_w, plan.tolerances.power_fraction * step.power_w)


def held_voltage_band(step: Drive, plan: Plan, bench: BenchInfo) -> Band | None:
    if step.voltage_v is None:
        return None
    return guarded(step.voltage_v, plan.tolerances.voltage_fraction, Signal.VOLTAGE, bench)


def bands_for(step: Leaf, plan: Plan, bench: BenchInfo) -> dict[Signal, Band]:
    """A held voltage's band applies in place of the current's once it is reached."""
    bands: dict[Signal, Band | None] = {Signal.AMBIENT: plan.ambient_c}
    if isinstance(step, Drive):
        bands[Signal.CURRENT] = current_band(step, plan, bench)
        bands[Signal.VOLTAGE] = held_voltage_band(step, plan, bench)
    elif isinstance(step, Hold):
        bands = {Signal.CHAMBER: step.temperature_c}
    elif isinstance(step, Evacuate):
        bands[Signal.PRESSURE] = (0.0, step.pressure_pa)
    if step.requires.chamber_c:
        bands.pop(Signal.AMBIENT, None)
    return {signal: band for signal, band in bands.items() if band} | step.requires.bands()


def in_tolerance(sample: Sample, step: Leaf, plan: Plan, bench: BenchInfo) -> bool | None:
    """Judges one sample, as a hint to the operator. None where nothing that is required was measured."""
    inside = {
        signal: low <= value <= high
        for signal, (low, high) in bands_for(step, plan, bench).items()
        if (value := getattr(sample, signal)) is not None
    }
    if isinstance(step, Drive):
        if (band := power_band(step, plan)) and sample.current_a is not None and sample.voltage_v is not None:
            inside[Signal.CURRENT] = band[0] <= sample.current_a * sample.voltage_v <= band[1]
        if step.voltage_v is not None and inside.pop(Signal.VOLTAGE, False):
            inside[Signal.CURRENT] = True
    return all(inside.values()) if inside else None
