"""Watches over a run from outside its plan: limits, dead sensors and links, and the record itself."""

from collections.abc import Sequence

from console.engine.abort import Abort
from console.engine.journal import Journal
from console.engine.limits import Limits
from console.files import split_unit
from console.records.entries import Alarm, Notice, Outcome
from console.records.record import Sample
from instruments.roles import Signal

GRACE_S = 5.0
"""How long a sensor or link that a limit depends on may be silent."""

_ADVICE = "Check the sensor, its leads and the instrument's connection."


class Watch:
    def __init__(self, journal: Journal, limits: Limits) -> None:
        self.limits = limits
        self.acting = False
        """Something is being done to the specimen, so a blind limit stops the run."""
        self.energised = False
        self.wired = True
        """False while the specimen is off its leads and sensor."""
        self._journal = journal
        self.also: set[Signal] = set()
        """What the present step cannot do without, beside the signals that limits depend on."""
        self.measured: set[Signal] = set()
        """By instruments. Readings entered by hand come on their own schedule."""
        self._silent_since_s: float | None = None
        self._alarmed = False

    @property
    def is_blind(self) -> bool:
        return self._silent_since_s is not None

    def check(self, sample: Sample, faults: Sequence[str], source_fault: str | None = None) -> None:
        """Raises `Abort`. `source_fault` says that the source did not answer."""
        self.limits.check(sample)
        if failure := self._journal.recorder.failure:
            advice = "Free some disk space, or close the program that holds the database. Keep Cellstand open."
            raise Abort(Outcome.FAULT, f"The record cannot be saved: {failure}", advice)
        missing = self._missing(sample)
        if missing or source_fault:
            causes = " ".join(faults) or source_fault or ""
            names = " and ".join(split_unit(signal)[0] for signal in missing)
            self._note_silence(sample.t_s, f"No {names} reading. {causes}".strip() if missing else causes)
        elif self._silent_since_s is not None:
            silent_s = sample.t_s - self._silent_since_s
            self._silent_since_s, self._alarmed = None, False
            self._journal.log(Notice(text=f"Readings are back after {silent_s:.1f} s."))

    def _missing(self, sample: Sample) -> list[Signal]:
        missing = [signal for signal in self.also if getattr(sample, signal) is None] if self.also else []
        if self.wired:
            if sample.voltage_v is None:
                missing.append(Signal.VOLTAGE)
            if sample.current_a is None and self.energised:
                missing.append(Signal.CURRENT)
            if sample.temperature_c is None:
                missing.append(Signal.TEMPERATURE)
        return [signal for signal in missing if signal in self.measured] if missing else missing

    def _note_silence(self, t_s: float, text: str) -> None:
        if self._silent_since_s is None:
            self._silent_since_s = t_s
            self._journal.log(Notice(text=f"{text} Trying again."))
        elif t_s - self._silent_since_s >= GRACE_S:
            if self.acting:
                raise Abort(Outcome.FAULT, text, _ADVICE)
            if not self._alarmed:
                self._alarmed = True
                self._journal.log(Alarm(text=text, advice=f"{_ADVICE} The run will not act without it."))
