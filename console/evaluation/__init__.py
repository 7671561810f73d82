"""Judges a record against its plan."""

from console.evaluation.outcome import Evaluation, Row, RowKind
from console.evaluation.verdict import evaluate

__all__ = ["Evaluation", "Row", "RowKind", "evaluate"]
