"""A scripted trainee, who knows only what the picture, the dials and the run screen show."""

import asyncio
from dataclasses import dataclass, field

from console.engine.prompts import FieldKind, Purpose
from console.plan.hazards import Hazard
from console.preflight import Severity
from console.records.entries import HazardSeen, Note, Verdict
from console.records.record import Sample
from console.training.debrief import debrief
from console.training.exercise import Exercise
from console.training.results import TrainingStore
from console.training.scenario import BUILT_IN, load_scenario
from instruments.clock import FULL_SPEED, VirtualClock
from instruments.simulator import Fault


class HastyClock(VirtualClock):
    """A clock that never waits, and records the speed that was asked of it at each moment."""

    def __init__(self):
        super().__init__()
        self.speeds = []

    async def sleep_until(self, moment, wake):
        self.speeds.append((self.now(), asked := self.speed))
        hurried = VirtualClock(FULL_SPEED)
        hurried.skip_to(self.now())
        await hurried.sleep_until(min(moment, self.now() + 1) if asked == 1 else moment, wake)
        self.skip_to(hurried.now())
        if len(self.speeds) % 200 == 0:
            await asyncio.sleep(0)


@dataclass
class Trainee:
    """Acts well, except where a field says otherwise."""

    expects: str | None = None
    """By default, whatever the console's verdict is."""
    delay_s: float = 2.0
    blind_to: tuple = ()
    imagines: tuple = ()
    stops_at: str | None = None
    repairs: bool = True
    notes: bool = True
    reads_preflight: bool = True
    reads_dials: bool = True
    after_a_cut: str = "Repeat the preparation"
    also: object = None
    """Called with the exercise at each sample."""
    _since: dict = field(default_factory=dict)
    _done: set = field(default_factory=set)

    def play(self, folder, setting, interval_s=60):
        if isinstance(setting, str):
            setting = load_scenario(next(BUILT_IN.glob(f"*{setting}.toml")))
        self.clock = HastyClock()
        self.exercise = Exercise(setting, "trainee", clock=self.clock, interval_s=interval_s)
        with TrainingStore.beside(folder / "records.sqlite") as store:
            if self.reads_preflight and any(each.severity is not Severity.NOTICE for each in self.exercise.preflight()):
                return debrief(store, self.exercise, None)
            asyncio.run(self._carry_out(store))
            return debrief(store, self.exercise, Verdict(self.expects or self.exercise.session.evaluation.verdict))

    async def _carry_out(self, store):
        work = asyncio.create_task(self.exercise.carry_out(store, lambda session: session.run.subscribe(self._look)))
        while not work.done():
            self.exercise.restart_console()
            await asyncio.wait([work], timeout=0.02)
        work.result()

    def _ready(self, what):
        """True once, when it has been in sight for the trainee's reaction time."""
        now_s = self.exercise.now_s
        if what in self._done or now_s - self._since.setdefault(what, now_s) < self.delay_s:
            return False
        self._done.add(what)
        return True

    def _look(self, event):
        exercise = self.exercise
        if not isinstance(event, Sample) or exercise.powerless:
            return
        run, scene = exercise.session.run, exercise.scene()
        if self.also:
            self.also(exercise)
        self._seen = (set(scene.signs) - set(self.blind_to)) | set(self.imagines)
        for hazard in Hazard:
            if hazard in self._seen and self._ready(hazard):
                run.observe(HazardSeen(hazard=hazard))
                if hazard == self.stops_at:
                    run.stop()
        progress = run.progress()
        for fault, wrong in ((Fault.OPEN_THERMOCOUPLE, scene.sensor_off), (Fault.REVERSED_LEADS, scene.reversed_leads)):
            if wrong and self.repairs and not progress.energised and self._ready(fault):
                exercise.fix_fault(fault)
        creeping = "K/min" in scene.display and 1.4 < abs(float(scene.display.split()[-2])) < 1.6
        if self.notes and (creeping or progress.in_tolerance is False) and self._ready(Note):
            run.observe(Note(text="Out of band"))
        elif not (creeping or progress.in_tolerance is False):
            self._since.pop(Note, None)
        for alarm in run.alarms:
            if self._ready(("alarm", alarm.seq)):
                run.acknowledge(alarm.seq)
        for prompt in run.prompts:
            if self._ready((run, prompt.id)):
                self._answer(run, prompt, scene)

    def _answer(self, run, prompt, scene):
        if prompt.topic == "wiring" and not self.repairs and "confirmed" in self._done:
            self.exercise.fix_fault(Fault.REVERSED_LEADS)
        elif prompt.topic == "wiring":
            self._done.add("confirmed")
        dials = {dial.key: dial.value for dial in self.exercise.dials()} if self.reads_dials else {}
        values = {}
        for each in prompt.fields:
            if prompt.purpose is Purpose.FINDINGS and each.key in list(Hazard):
                values[each.key] = each.key in self._seen
            elif prompt.topic == "resume":
                values[each.key] = self.after_a_cut
            elif not each.optional:
                values[each.key] = True if each.kind is FieldKind.TICK else dials.get(each.key, each.intended)
        run.answer(prompt.id, values)
