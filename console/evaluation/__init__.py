"""Judges a record against its plan."""

from console.evaluation.outcome import Evaluation, Row, RowKind
from console.evaluation.verdict import evaluate, evaluate_afresh

__all__ = ["Evaluation", "Row", "RowKind", "evaluate", "evaluate_afresh"]
