"""A plan in words. Previews, the step card, the report and the docs all take their figures from here."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from console.files import format_quantity as q
from console.plan.conditions import Criterion, End, Until
from console.plan.plan import Path, Plan
from console.plan.steps import Block, Check, Confirm, Drive, Findings, Repeat, Rest, Short, Step
from console.specimen import Cap

ENDED_BY = {
    End.DURATION: "its time",
    End.VOLTAGE: "voltage",
    End.CURRENT: "current",
    End.CHARGE: "charge moved",
    End.VOLTAGE_DROP: "−ΔV",
    End.TEMPERATURE_RATE: "temperature rate",
    End.DONE: "being done",
    End.CAP: "its cap",
    End.STOPPED: "a stop",
    End.NO_EVIDENCE: "lack of evidence",
}

_KIND_TITLES = {"prompt": "Confirm", "inspect": "Findings", "short": "Short circuit"}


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


def title_of(step: Step) -> str:
    return step.title or _KIND_TITLES.get(step.kind, step.kind.capitalize())


def figures_of(step: Step) -> str:
    match step:
        case Drive():
            level = q(step.current_a, "a") if step.current_a else q(step.power_w or 0.0, "w")
            hold = "" if step.voltage_v is None else f", holding {q(step.voltage_v, 'v')} if reached,"
            return f"{step.kind.capitalize()} at {level}{hold} {until_text(step.until)}"
        case Rest():
            window = f", at most {q(step.at_most_s, 's')}" if step.at_most_s else ""
            return f"Rest {until_text(step.until)}{window}"
        case Short():
            return f"Short through {band_text(step.resistance_ohm, 'ohm')} {until_text(step.until)}"
        case Check():
            return f"Go on only if {criterion_text(step.criterion)}"
        case Repeat():
            return (
                f"Up to {step.times} times, until {criterion_text(step.until)}" if step.until else f"{step.times} times"
            )
        case Findings():
            return "State what did and did not happen"
        case Confirm() | Block():
            return ""


def safeguards_of(step: Step) -> str:
    if isinstance(step, Block | Repeat):
        return ""
    parts = [cap_text(step.cap)] if isinstance(step, Drive | Short) else []
    if step.lifts:
        parts.append(f"From here the declared maximum {' and '.join(step.lifts)} will not stop the run.")
    return " ".join(filter(None, parts))


def cap_text(cap: Cap) -> str:
    caps = [q(value, unit) for value, unit in ((cap.duration_s, "s"), (cap.charge_ah, "ah")) if value]
    return f"Given up after {' or '.join(caps)}." if caps else ""


def until_text(until: Until) -> str:
    ends = [
        until.voltage_v is not None and f"it reaches {q(until.voltage_v, 'v')}",
        until.current_a and f"the current falls to {q(until.current_a, 'a')}",
        until.charge_ah and f"{q(until.charge_ah, 'ah')} have flowed",
        until.voltage_drop_v and f"the voltage falls {q(until.voltage_drop_v, 'v')} from its peak",
        until.temperature_rate_k_per_s and f"it warms by {q(until.temperature_rate_k_per_s, 'k_per_s')}",
    ]
    events = " or ".join(end for end in ends if isinstance(end, str))
    if until.duration_s is None:
        return f"until {events}"
    time = f"for {q(until.duration_s, 's')}"
    return f"until {events}, or else {time}" if events else time


def band_text(band: tuple[float, float], unit: str, digits: int = 3) -> str:
    low, high = band
    if low == 0 and unit == "ohm":
        return f"at most {q(high, unit, digits)}"
    return f"{q(low, unit, digits)} to {q(high, unit, digits)}"


def result_words(name: str) -> tuple[str, str]:
    """A result's label and unit symbol: `capacity_Ah` gives ("Capacity", "Ah")."""
    stem, _, unit = name.rpartition("_")
    symbols = {
        "Ah": "Ah",
        "Wh": "Wh",
        "W": "W",
        "V": "V",
        "A": "A",
        "ohm": "Ω",
        "m": "m",
        "s": "s",
        "N": "N",
        "degC": "°C",
    }
    if not stem or unit not in symbols:
        stem, unit = name, ""
    return stem.replace("_", " ").capitalize(), symbols.get(unit, "")


def result_text(name: str, value: float, digits: int = 3) -> str:
    symbol = result_words(name)[1]
    return q(value, name.rpartition("_")[2].lower().removeprefix("deg"), digits) if symbol else f"{value:.6g}"


def mark_text(criterion: Criterion) -> str:
    marks = (("at least", criterion.at_least), ("at most", criterion.at_most))
    digits = criterion.significant_figures or 4
    return " and ".join(
        f"{word} {result_text(criterion.result, mark, digits if float(f'{mark:.{digits}g}') == mark else 4)}"
        for word, mark in marks
        if mark is not None
    )


def criterion_text(criterion: Criterion) -> str:
    return f"{result_words(criterion.result)[0].lower()} is {mark_text(criterion)}"
