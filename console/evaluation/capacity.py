"""Finds a capacity that a correction for temperature could take across its mark (INT-19)."""

from collections.abc import Iterator

from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.plan import Criterion
from console.plan.conditions import Results
from console.plan.correction import HOW_TO_CORRECT, doubt_about
from instruments.roles import Signal


class Uncorrected:
    """Is given each step of a record in order."""

    def __init__(self) -> None:
        self._doubts: dict[Criterion, list[str | None]] = {}

    def note(self, evidence: Evidence) -> None:
        for mark in evidence.plan.criteria:
            if mark.doubt_per_k and mark.result in evidence.results:
                _, own_c = evidence.values(Signal.TEMPERATURE, evidence.visit.spans, 1e-5)
                doubt = doubt_about(mark, evidence.results[mark.result], float(own_c[0])) if len(own_c) else None
                self._doubts.setdefault(mark, []).append(doubt)

    def rows(self, series: Results) -> Iterator[Row]:
        """A pass rests on the last cycle alone. A miss needs every cycle to have missed beyond doubt."""
        for mark, doubts in self._doubts.items():
            if found := list(filter(None, doubts[-1:] if mark.is_met(series) else doubts)):
                yield Row(
                    "Correction to 25 °C",
                    "the maker's λ, where it could change the verdict",
                    f"{found[-1]}. {HOW_TO_CORRECT}",
                    None,
                    id=RowKey.CORRECTION,
                    clause=mark.clause,
                    says="The capacity is too near its mark to be judged without the temperature coefficient λ.",
                )
                return
