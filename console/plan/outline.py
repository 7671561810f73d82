"""A plan in words. Previews, the step card, the report and the docs all take their figures from here."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, assert_never

from console.files import format_quantity as q
from console.plan import (
    Action,
    Block,
    Check,
    Checklist,
    Confirm,
    Criterion,
    Crush,
    Drive,
    Drop,
    End,
    Evacuate,
    Findings,
    Hold,
    Insulation,
    Keep,
    Measure,
    Move,
    Path,
    Plan,
    Profile,
    Repeat,
    Rest,
    Shock,
    Short,
    Step,
    Subject,
    Until,
    Vibrate,
)
from console.plan.steps.mechanical import GN_M_PER_S2
from console.specimens.specimen import Cap

ENDED_BY = {end: end.replace("-", " ") for end in End} | {
    End.DURATION: "its time",
    End.CHARGE: "charge moved",
    End.VOLTAGE_DROP: "a voltage drop",
    End.PROTECTION: "the battery's protection",
    End.POWER: "the power not being held",
    End.COOLED: "the fall from the peak temperature",
    End.STEADY: "a steady temperature",
    End.AMBIENT: "the return to ambient",
    End.STAYED: "the stay after the current collapsed",
    End.DONE: "being done",
    End.CAP: "its cap",
    End.STOPPED: "a stop",
    End.NO_EVIDENCE: "lack of evidence",
}

ACCELERATION_DIGITS = 4

_MOST_DIGITS = 10
_LABELS = {"charge_in_Ah": "charge put in", "cycles": "cycle count", "recharge_s": "recharge time"}
_KIND_TITLES = {"prompt": "Confirm", "inspect": "Findings", "short": "Short circuit", "low-pressure": "Low pressure"}
_SYMBOLS = {"ohm": "Ω", "degC": "°C", "fraction": "%"} | {name: name for name in "Ah Wh W V A m s N kg".split()}  # noqa: SIM905


class Line(NamedTuple):
    path: Path
    step: Step
    title: str
    figures: str
    safeguards: str
    """Its caps, and the limits that it lifts."""

    @property
    def depth(self) -> int:
        return len(self.path) - 1


def outline(plan: Plan) -> list[Line]:
    """Every block, repeat and action, in order."""
    return list(_lines(plan.steps, ()))


def _lines(steps: Sequence[Step], parent: Path) -> Iterator[Line]:
    for index, step in enumerate(steps):
        path = (*parent, index)
        yield Line(path, step, title_of(step), figures_of(step), safeguards_of(step))
        if isinstance(step, Block | Repeat):
            yield from _lines(step.steps, path)


def title_of(step: Step | Action) -> str:
    return step.title or _KIND_TITLES.get(step.kind, step.kind.capitalize())


def figures_of(step: Step) -> str:
    match step:
        case Drive():
            level = q(step.current_a, "a") if step.current_a else q(step.power_w, "w")
            level += f" (or more, up to {q(step.up_to_current_a, 'a')})" if step.up_to_current_a else ""
            hold = "" if step.voltage_v is None else f", holding {q(step.voltage_v, 'v')} if reached,"
            budget = f" ({q(step.time_budget_s, 's')} at most for all stages)" if step.time_budget_s else ""
            return f"{step.kind.capitalize()} at {level}{hold} {until_text(step.until)}{budget}"
        case Profile():
            return _profile_text(step)
        case Short():
            stay = f"; {q(step.stay_s, 's')} more if the current has collapsed" if step.stay_s else ""
            return f"Short through {band_text(step.resistance_ohm, 'ohm')} {until_text(step.until)}{stay}"
        case Insulation():
            return f"Apply {q(step.voltage_v, 'v')} DC and read the resistance at {q(step.duration_s, 's')}"
        case Rest():
            band = f" and until the specimen is at {band_text(step.then_within_c, 'c')}" if step.then_within_c else ""
            window = f", at most {q(step.at_most_s, 's')}" if step.at_most_s else ""
            return f"Rest {until_text(step.until)}{band}{window}"
        case Hold():
            return _hold_text(step)
        case Evacuate():
            return f"Lower gradually to at most {q(step.pressure_pa, 'pa')} and hold for {q(step.duration_s, 's')}"
        case Shock():
            times = f"{step.each} in each direction: {'; '.join(step.directions)}"
            equal = f"; equal within {q(step.equal_within_fraction, 'fraction')}" if step.equal_within_fraction else ""
            return f"{pulse_text(step)}{equal}; {times}"
        case Vibrate():
            sweeps = f"{step.sweeps} logarithmic sweep{'s' * (step.sweeps > 1)} of {q(step.sweep_s, 's')}, up and back"
            return f"{step.axis}: {sweeps}, through {sweep_text(step)}"
        case Drop():
            return f"{step.drops} drop{'s' * (step.drops > 1)} from {height_text(step)}, {step.orientation}"
        case Crush():
            return _crush_text(step)
        case Measure():
            return ", ".join(value.label for value in step.values)
        case Checklist():
            return f"{len(step.items)} items, each with its evidence" if step.items[1:] else "1 item, with its evidence"
        case Check():
            return f"Go on only if {criterion_text(step.criterion)}"
        case Keep():
            return f"Take the latest {_named(step.source)} as the {_named(step.result)}"
        case Repeat():
            if step.times == 1:
                return "Once"
            return (
                f"Up to {step.times} times, until {criterion_text(step.until)}" if step.until else f"{step.times} times"
            )
        case Block():
            return f"Only if {' and '.join(map(criterion_text, step.when))}" if step.when else ""
        case Findings():
            return "State what did and did not happen"
        case Move():
            return "" if step.wired else "Leads and sensor off"
        case Confirm():
            return ""
        case _:
            assert_never(step)


def _profile_text(step: Profile) -> str:
    unit, levels = "w" if step.of_power else "a", [segment.level for segment in step.segments]
    if step.pulse:
        first, second = (f"{q(-part.level, unit)} for {q(part.duration_s, 's')}" for part in step.segments)
        return f"Discharge at {first}, then at {second}"
    count = f"{len(levels)} segment{'s' * (len(levels) > 1)}"
    size = f"{count} in {q(step.period_s, 's')}, from {band_text((min(levels), max(levels)), unit)}"
    return f"Repeat the profile ({size}) {until_text(step.until)}"


def _hold_text(step: Hold) -> str:
    verb = "Move to a chamber at" if step.by_moving else "Bring the air to"
    ramp = f" at {band_text(step.ramp_k_per_s, 'k_per_s')}" if step.ramp_k_per_s else ""
    within = f" within {q(step.within_s, 's')}" if step.within_s else ""
    hold = f", hold {q(step.duration_s, 's')}" if step.duration_s else ""
    subject = ""
    if step.timed_from is Subject.SPECIMEN:
        subject = " from when the specimen is in that band" if hold else ", and wait until the specimen is in that band"
    return f"{verb} {band_text(step.temperature_c, 'c')}{ramp}{within}{hold}{subject}"


def acceleration_text(value_m_per_s2: float) -> str:
    """Also shows the figure in gn, if it was given in gn."""
    digits = 3 if float(f"{value_m_per_s2:.3g}") == value_m_per_s2 else ACCELERATION_DIGITS
    text, in_gn = q(value_m_per_s2, "m_per_s2", digits), value_m_per_s2 / GN_M_PER_S2
    return f"{in_gn:.4g} gn ({text})" if math.isclose(in_gn, float(f"{in_gn:.4g}"), rel_tol=1e-9) else text


def pulse_text(step: Shock) -> str:
    level, length = acceleration_text(step.acceleration_m_per_s2), q(step.duration_s, "s")
    return (
        f"Mean of at least {level} over the first {length}" if step.shape == "mean" else f"Half-sine, {level}, {length}"
    )


def sweep_text(step: Vibrate) -> str:
    return ", ".join(
        f"{acceleration_text(at.acceleration_m_per_s2)} at {q(at.frequency_hz, 'hz')}" for at in step.profile
    )


def height_text(step: Drop) -> str:
    return q(step.height_m, "m") + (f" ± {q(step.tolerance_m, 'm')}" if step.tolerance_m else "")


def _crush_text(step: Crush) -> str:
    ends = [band_text(step.force_band_n, "n", 4) if step.force_band_n else q(step.force_n, "n")]
    if step.within_s:
        ends[0] += f", reached within {q(step.within_s, 's')}"
    if step.hold_s:
        ends[0] += f" and held for {band_text(step.hold_s, 's')}"
    if step.deformation_fraction:
        travel = f" ({q(step.travel_m, 'm')})" if step.travel_m else ""
        ends.append(f"{q(step.deformation_fraction, 'fraction')} deformation{travel}")
    if step.voltage_drop_fraction:
        ends.append(f"a voltage drop of {q(step.voltage_drop_fraction, 'fraction')}")
    speed = f" at no more than {q(step.max_speed_m_per_s, 'm_per_s')}" if step.max_speed_m_per_s else ""
    return f"Press{speed}, and release at {', or '.join(ends)}"


def safeguards_of(step: Step) -> str:
    if isinstance(step, Block | Repeat):
        return ""
    parts = [cap_text(getattr(step, "cap", Cap()))]
    if isinstance(step, Hold | Evacuate) and step.cap.duration_s:
        what, limit = "temperature" if isinstance(step, Hold) else "pressure", q(step.cap.duration_s, "s")
        parts = [f"Stops if the {what} is not reached within {limit}."]
    if step.lifts:
        parts.append(f"From here the declared maximum {' and '.join(step.lifts)} will not stop the run.")
    return " ".join(filter(None, parts))


def cap_text(cap: Cap) -> str:
    caps = [q(value, unit) for value, unit in ((cap.duration_s, "s"), (cap.charge_ah, "ah")) if value]
    return f"Stops after at most {' or '.join(caps)}." if caps else ""


def until_text(until: Until) -> str:
    share, steady = until.share, until.steady
    ends = [
        until.voltage_v is not None and f"it reaches {q(until.voltage_v, 'v')}",
        until.current_a and f"the current falls to {q(until.current_a, 'a')}",
        until.charge_ah and f"{q(until.charge_ah, 'ah')} have flowed",
        until.energy_wh and f"{q(until.energy_wh, 'wh')} have flowed",
        share and f"{q(share.amount_fraction, 'fraction')} of the {result_words(share.result)[0].lower()} has flowed",
        until.voltage_drop_v and f"the voltage falls {q(until.voltage_drop_v, 'v')} from its peak",
        until.temperature_rate_k_per_s and f"it warms by {q(until.temperature_rate_k_per_s, 'k_per_s')}",
        until.protection and f"its {until.protection.value} protection acts",
        until.power_not_held and "the power cannot be held",
        until.cooled_fraction
        and f"the temperature has fallen by {q(until.cooled_fraction, 'fraction')} of its peak rise",
        steady and f"the temperature varies by less than {q(steady.change_k, 'k')} in {q(steady.window_s, 's')}",
        until.ambient_within_k and f"it is within {q(until.ambient_within_k, 'k')} of ambient",
    ]
    events = " or ".join(end for end in ends if isinstance(end, str))
    if until.duration_s is None:
        return f"until {events}"
    time = f"for {q(until.duration_s, 's')}"
    return f"until {events}, or else {time}" if events else time


def band_text(band: tuple[float, float], unit: str, digits: int = 3) -> str:
    low, high = band
    if low == 0 and unit in ("ohm", "pa"):
        return f"at most {q(high, unit, digits)}"
    return f"{q(low, unit, digits)} to {q(high, unit, digits)}"


def result_words(name: str) -> tuple[str, str]:
    """A result's label and unit symbol: `capacity_Ah` gives ("Capacity", "Ah")."""
    stem, _, unit = name.rpartition("_")
    if not stem or unit not in _SYMBOLS:
        stem, unit = name, ""
    return _LABELS.get(name, stem.replace("_", " ")).capitalize(), _SYMBOLS.get(unit, "")


def result_unit(name: str) -> str | None:
    """As a field name's ending: `capacity_Ah` gives "ah"."""
    return name.rpartition("_")[2].lower().removeprefix("deg") if result_words(name)[1] else None


def result_text(name: str, value: float, digits: int = 3) -> str:
    if unit := result_unit(name):
        return q(value, unit, digits)
    return ("yes" if value else "no") if name.endswith("_acted") else f"{value:.6g}"


def figure_text(name: str, value: float, marks: Iterable[Criterion], digits: int = 3) -> str:
    """A result, with as many more figures as it takes to show on which side of its marks it lies."""
    own = [mark for mark in marks if mark.result == name]
    while digits < _MOST_DIGITS and any(
        mark.admits(float(f"{value:.{digits}g}"), {}) != mark.admits(value, {}) for mark in own
    ):
        digits += 1
    return result_text(name, value, digits)


def mark_text(criterion: Criterion) -> str:
    def mark(value: float) -> str:
        if criterion.of:
            return f"{q(value, 'fraction')} of the {result_words(criterion.of)[0].lower()}"
        digits = criterion.significant_figures or 3
        exact = (count for count in range(digits, 7) if math.isclose(float(f"{value:.{count}g}"), value))
        return result_text(criterion.result, value, next(exact, 4))

    if criterion.result.endswith("_acted"):
        return "yes" if criterion.at_least else "no"
    marks = (("at least", criterion.at_least), ("at most", criterion.at_most))
    return " and ".join(f"{word} {mark(value)}" for word, value in marks if value is not None)


def criterion_text(criterion: Criterion) -> str:
    name = _named(criterion.result)
    if criterion.result.endswith("_acted"):
        return f"the {name.removesuffix(' acted')} has {'' if criterion.at_least else 'not '}acted"
    return f"the {name} is {mark_text(criterion)}"


def _named(result: str) -> str:
    return result_words(result)[0].lower()
