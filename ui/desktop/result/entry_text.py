"""Turns a record's entries into text."""

from console.files import format_quantity, split_unit
from console.plan import Plan
from console.plan.outline import ENDED_BY, title_of
from console.records import entries as e
from console.records.answers import adverse_answers
from ui.desktop.widgets.wording import label_of

OBSERVATIONS = (
    *(e.HazardSeen, e.Note, e.Attached, e.FindingsGiven, e.Alarm, e.Attested),
    *(e.HazardRetracted, e.AnswerRetracted, e.DeviationAccepted, e.Voided, e.SignedOff),
)
_DIGITS = 4


def value_words(answer: e.Answered, key: str) -> tuple[str, str]:
    """One value's label and text. An instrument's reading has no label, and its key ends in its unit."""
    name, unit = split_unit(key)
    label, unit, value = answer.labels.get(key) or label_of(name), answer.units.get(key, unit), answer.values[key]
    if isinstance(value, bool | str):
        return label, _value(value)
    return label, format_quantity(value, unit, _DIGITS) if unit else f"{value:g}"


def entry_words(body: e.Body, plan: Plan) -> tuple[str, str]:
    """Returns the entry's kind and its text."""
    kind = label_of(body.kind)
    match body:
        case e.StepStarted():
            return kind, title_of(plan.leaf_at(body.path)) + "".join(f", cycle {cycle}" for cycle in body.cycles)
        case e.StepEnded():
            return kind, f"By {ENDED_BY[body.end]}"
        case e.Controlled():
            return "Step clock", "Started" if body.on else "Stopped"
        case e.Paused():
            return "Paused" if body.paused else "Resumed", ""
        case e.Answered():
            return kind, "; ".join([body.title, *(": ".join(value_words(body, key)) for key in body.values)])
        case e.HazardSeen():
            return kind, _sentences(label_of(body.hazard), body.note)
        case e.Note():
            return "Maintenance" if body.maintenance else kind, body.text
        case e.Attached():
            size = f"{body.size_bytes / 1e6:.1f} MB" if body.size_bytes >= 1e5 else f"{body.size_bytes / 1e3:.1f} kB"
            return "Photo" if body.media_type.startswith("image/") else "File", _sentences(
                body.caption, body.name, size
            )
        case e.FindingsGiven():
            return kind, _findings(body, plan)
        case e.Alarm():
            return kind, _sentences(body.text, body.advice)
        case e.MadeSafe():
            unknown = (f"The state of the {role} is unknown: {why}" for role, why in body.unconfirmed.items())
            return kind, _sentences(f"Confirmed: {', '.join(body.confirmed) or 'nothing'}", *unknown)
        case e.Departed():
            found = body.departure
            return "Deviation", f"{found.what}: required {found.required}, found {found.actual}"
        case e.VerdictStated():
            return kind, _sentences(label_of(body.verdict), body.reason)
        case e.HazardRetracted():
            return kind, _sentences(label_of(body.hazard), body.reason)
        case e.AnswerRetracted():
            return kind, _sentences(adverse_answers(plan).get(body.key, body.key), body.reason)
    return kind, _sentences(*(str(getattr(body, key, "")) for key in ("text", "reason", "statement")))


def _findings(body: e.FindingsGiven, plan: Plan) -> str:
    seen, absent = (", ".join(name for name, was in body.hazards.items() if was is state) for state in (True, False))
    answers = (f"{item.text} {_value(body.answers[item.key])}" for item in plan.questions if item.key in body.answers)
    room = "" if body.ambient_held is None else f"The room stayed in its band: {_value(body.ambient_held)}"
    return _sentences(seen and f"Seen: {seen}", absent and f"Not seen: {absent}", *answers, room, body.note)


def _value(value: e.Value) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _sentences(*parts: str) -> str:
    return " · ".join(filter(None, parts))
