"""The operator's answers to the findings' questions, other than those on hazards."""

from console.plan import Plan
from console.records.entries import AnswerRetracted, FindingsGiven
from console.records.people import is_operator
from console.records.record import Record

ROOM = "ambient-held"
"""The key of the question whether the room stayed in its band."""


def question_key(key: str) -> str:
    """The key that one of the plan's own questions has among the findings."""
    return f"question-{key}"


def adverse_answers(plan: Plan) -> dict[str, str]:
    """By key, the answer that counts against the run, in words."""
    words = {question_key(item.key): f"“{item.text}”: yes" for item in plan.questions}
    return words | {ROOM: "“The room stayed in its band”: no"}


def answers_in(findings: FindingsGiven) -> dict[str, bool]:
    """By key, whether the answer is the good one."""
    held = {question_key(key): not answer for key, answer in findings.answers.items()}
    return held | ({} if findings.ambient_held is None else {ROOM: findings.ambient_held})


def answer_states(record: Record) -> dict[str, bool | None]:
    """By key: False while an adverse answer stands, True after a good answer, and None if it must still be answered.

    A later answer never withdraws an adverse one. Only a reviewer does.
    """
    standing: set[str] = set()
    good: set[str] = set()
    for entry in record.entries:
        match entry.body:
            case FindingsGiven():
                held = answers_in(entry.body)
                standing |= {key for key, state in held.items() if not state}
                good = {key for key in good | held.keys() if held.get(key, True)}
            case AnswerRetracted(key=key) if not is_operator(record, entry.operator):
                standing.discard(key)
    keys = adverse_answers(record.header.plan)
    return {key: False if key in standing else (True if key in good else None) for key in keys}


def standing_answers(record: Record) -> dict[str, str]:
    """The adverse answers that no reviewer has retracted, in words, by key."""
    states = answer_states(record)
    return {key: words for key, words in adverse_answers(record.header.plan).items() if states[key] is False}
