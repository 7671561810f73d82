"""The parts of an evaluation that every JSON document gives in the same way."""

from dataclasses import asdict

from console.evaluation import Evaluation
from console.records.entries import Verdict


def row_documents(evaluation: Evaluation) -> list[dict[str, object]]:
    return [{key: value for key, value in asdict(row).items() if key != "further"} for row in evaluation.rows]


def now_document(now: tuple[Verdict, str] | None) -> dict[str, object] | None:
    return {"verdict": now[0], "reason": now[1]} if now else None


def qualifications(evaluation: Evaluation) -> dict[str, object]:
    """What must be said wherever the verdict is."""
    return {
        "sentence": evaluation.sentence,
        "attested": list(evaluation.attested_names),
        "now": now_document(evaluation.now),
    }
