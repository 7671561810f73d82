"""Checks a run apart from its plan: the limits, dead sensors and links, and that the record is saved."""

import math
import time
from collections.abc import Callable, Sequence

from console.ends.smoothing import Lag, Lasting
from console.engine.abort import Abort
from console.engine.journal import Journal
from console.engine.limits import Limits
from console.files import split_unit
from console.records.entries import Alarm, Notice, Outcome
from console.records.record import Sample
from instruments.roles import Signal

GRACE_S = 5.0
"""How long a sensor or link that a limit depends on may be silent."""

RECORD_ADVICE = "Free some disk space, or close the program that holds the database. Keep Cellstand open until then."

_STEADY_BACKLOG = 10
_STALLED_S = 30.0
_RUNAWAY_K_PER_S = 1.0
_RUNAWAY_ABOVE_C = 45.0
_RUNAWAY_HOLDS_S = 600.0
_ADVICE = "Check the sensor, its leads and the instrument's connection."


class Watch:
    def __init__(self, journal: Journal, limits: Limits) -> None:
        self.limits = limits
        self.acting = False
        """Something is being done to the specimen, so a limit with no reading stops the run."""
        self.energised = False
        self.wired = True
        """False while the specimen is off its leads and sensor."""
        self.on_its_leads = False
        """From the first action on the specimen until it is moved."""
        self.on_runaway: Callable[[], None] = lambda: None
        self.tripped = False
        self._journal = journal
        self.also: set[Signal] = set()
        """The signals that the present step needs, apart from those that the limits need."""
        self.measured: set[Signal] = set()
        """The signals that instruments measure. Readings entered by hand come on their own schedule."""
        self._silent_since_s: float | None = None
        self._alarmed = False
        self._raised: set[str] = set()
        self._faulty = Lasting(GRACE_S)
        self._stalled: tuple[float, int] | None = None
        self._earlier_c, self._rising_fast, self._rose_fast_s = Lag(2.0), Lasting(1.0), -math.inf

    @property
    def is_blind(self) -> bool:
        return self._silent_since_s is not None

    def check(self, sample: Sample, faults: Sequence[str], source_fault: str | None = None) -> None:
        """Raises `Abort`. `source_fault` says that the source did not answer."""
        recorder = self._journal.recorder
        if recorder.failure or recorder.backlog > _STEADY_BACKLOG:
            self._check_record()
        else:
            self._stalled = None
        missing = self._missing(sample)
        if self._faulty(sample.t_s, bool(faults) and not missing):
            self._note_faults(faults)
        if missing or source_fault:
            causes = " ".join(faults) or source_fault or ""
            names = " and ".join(split_unit(signal)[0] for signal in missing)
            self._note_silence(sample.t_s, f"No {names} reading. {causes}".strip() if missing else causes)
        elif self._silent_since_s is not None:
            silent_s = sample.t_s - self._silent_since_s
            self._silent_since_s, self._alarmed = None, False
            self._journal.log(Notice(text=f"Readings are back after {silent_s:.1f} s."))

    def check_limits(self, sample: Sample) -> None:
        try:
            self.limits.check(sample, on_its_leads=self.on_its_leads)
        except Abort:
            self.tripped = True
            raise

    def warn_of_limits(self, sample: Sample) -> None:
        """Once the plan is over there is nothing left to stop, but someone may be about to touch the specimen."""
        self.on_its_leads = False
        try:
            if not self.tripped:
                self.check_limits(sample)
        except Abort as trip:
            self._journal.log(Alarm(text=trip.reason, advice=trip.advice))

    def warn_of_runaway(self, sample: Sample) -> None:
        """A sensor may raise an alarm, but only the operator states a finding."""
        if sample.temperature_c is None or sample.temperature_c < _RUNAWAY_ABOVE_C:
            return
        then = self._earlier_c.add(sample.t_s, sample.temperature_c)
        if self._rising_fast(
            sample.t_s, then is not None and sample.temperature_c - then[0] >= _RUNAWAY_K_PER_S * then[1]
        ):
            if not self.suspects_runaway(sample.t_s):
                text = (
                    f"The specimen is at {sample.temperature_c:.0f} °C and heats by over 1 K/s: it may be running away"
                )
                self._journal.log(Alarm(text=text, advice="Keep clear. If you see flames, press Fire."))
            self._rose_fast_s = sample.t_s
            self.on_runaway()

    def suspects_runaway(self, t_s: float) -> bool:
        return t_s - self._rose_fast_s < _RUNAWAY_HOLDS_S

    def _check_record(self) -> None:
        """A disk that hangs reports no error, and shows only by a backlog that never shrinks."""
        recorder, real_s = self._journal.recorder, time.monotonic()
        since_s = real_s if self._stalled is None or recorder.backlog < self._stalled[1] else self._stalled[0]
        self._stalled = (since_s, recorder.backlog)
        if recorder.failure or real_s - since_s > _STALLED_S:
            raise Abort(
                Outcome.FAULT,
                f"The record cannot be saved: {recorder.failure or 'the disk does not answer'}",
                RECORD_ADVICE,
            )

    def _note_faults(self, faults: Sequence[str]) -> None:
        """Raises one alarm for each fault that affects no limit, such as a chamber's alarm or a dead room sensor."""
        for fault in faults if self.wired else ():
            if fault not in self._raised:
                self._raised.add(fault)
                self._journal.log(Alarm(text=fault, advice="The run goes on. Look at the instrument."))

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
