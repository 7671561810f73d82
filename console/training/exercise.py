"""One trainee's attempt at a scenario. It builds its own simulator, and cannot use any other bench."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from console.engine.actions.wiring import WIRING
from console.engine.events import Event
from console.engine.prompts import FieldKind, Prompt
from console.engine.sequence import Pace
from console.plan import Crush, Drop, End, Leaf, Move, Path, Shock, Vibrate
from console.plan.hazards import FIRE_OR_EXPLOSION, Hazard
from console.plan.timetable import Timetable
from console.preflight import Obstacle, preflight
from console.records.entries import (
    Alarm,
    AlarmAcknowledged,
    Answered,
    Entry,
    HazardSeen,
    Note,
    RunEnded,
    StepEnded,
    StepStarted,
)
from console.records.record import Sample
from console.session.resume import resume
from console.session.session import PowerCut, Session
from console.session.simulation import simulate, true_value
from console.session.station import Station, station_on
from console.training.results import TrainingStore
from console.training.scenario import Moment, PreparedScenario
from console.training.scene import Rig, Scene, display_of, rig_at
from console.training.tempo import Tempo
from console.training.truth import RESPOND_WITHIN_S, Asked, Dial, Handling, Truth
from instruments.bench import InstrumentInfo
from instruments.clock import FULL_SPEED, VirtualClock
from instruments.roles import Role
from instruments.simulator.faults import Fault, Sign

_LOOK_S = 20.0
_SHOWS_AFTER_S = {Fault.CURRENT_DRIFT: 0.0, Fault.SLOW_CHAMBER: 240.0, Fault.SENSOR_OFF: 600.0}
"""When a fault that raises no alarm can be read off the screen."""
_CRUSH_SPEED = 10.0
_PRESS_BEYOND = 1.02
_LONG_RUN_S = 5 * 86_400.0
_LONG_RUN_INTERVAL_S = 10.0
_OVERDUE = timedelta(days=19)


class Exercise:
    """Plays a scenario on the simulator. Call its methods on the event loop."""

    def __init__(
        self,
        setting: PreparedScenario,
        trainee: str,
        *,
        clock: VirtualClock | None = None,
        interval_s: float | None = None,
    ) -> None:
        self.setting, self.trainee = setting, trainee
        self.truth, self.tempo = Truth(), Tempo()
        self.session: Session | None = None
        """A power cut ends the session, and the restart makes a new one."""
        self.hint = ""
        self.powerless = self.left = False
        self._clock = clock or VirtualClock(1.0)
        scenario, plan = setting.scenario, setting.plan
        self._simulation = simulate(plan, setting.specimen, self._clock, scenario.seed)
        self._station = self._build_station()
        is_long = Timetable(plan, setting.specimen).expected_s > _LONG_RUN_S
        self._pace = Pace(interval_s or (_LONG_RUN_INTERVAL_S if is_long else None))
        self._restart = asyncio.Event()
        self._origin_s = 0.0
        self._path: Path | None = None
        self._step: Leaf | None = None
        self._rig, self._wired, self._shaking = Rig.BENCH, True, False
        events: list[tuple[Moment, Callable[[], None]]] = [
            (planned, partial(self.inject, planned.fault)) for planned in scenario.faults
        ]
        events += [(scenario.power_cut, self._cut_power)] if scenario.power_cut else []
        self._planned = [(setting.path_of(moment.step), moment.after_s, act) for moment, act in events]
        self._due: list[tuple[float, Callable[[], None]]] = []
        self._unsubscribe: Callable[[], None] | None = None

    def _build_station(self) -> Station:
        scenario, station = self.setting.scenario, station_on(self._simulation, self._clock)
        bench, changes = station.bench, dict[str, object](name="Training bench")
        if scenario.calibration_expired:
            meter = InstrumentInfo(name="the meter", driver="simulator", calibration_due=date.today() - _OVERDUE)
            channels = bench.info.channels.items()
            changes["instruments"] = (*bench.info.instruments, meter)
            changes["channels"] = {key: each.model_copy(update={"instrument": meter.name}) for key, each in channels}
        if scenario.press_by_hand:
            changes["by_hand"], bench.press = (Role.PRESS,), None
        return replace(station, bench=replace(bench, info=bench.info.model_copy(update=changes)))

    @property
    def now_s(self) -> float:
        return self._clock.now() - self._origin_s

    def preflight(self) -> list[Obstacle]:
        return preflight(self.setting.plan, self.setting.specimen, self._station.bench.info)

    async def carry_out(self, store: TrainingStore, on_session: Callable[[Session], object]) -> None:
        """Returns once the run is over. `on_session` is called before each session's first event."""
        plan, specimen = self.setting.plan, self.setting.specimen
        session = await Session.start(store, plan, specimen, self._station, self.trainee, self._pace)
        while True:
            self.session, self.powerless = session, False
            self._origin_s = self._clock.now() - session.run.progress().t_s
            self._unsubscribe = session.run.subscribe(self._on_event)
            self._set_speed()
            on_session(session)
            if self.left:
                session.run.leave()
            try:
                await session.execute()
                return
            except PowerCut:
                await self._restart.wait()
            assert self.setting.scenario.power_cut
            self._clock.skip_to(self._clock.now() + self.setting.scenario.power_cut.lasts_s)
            session = await resume(store, session.header.id, self.trainee, station=self._station, pace=self._pace)

    def leave(self) -> None:
        self.left = True
        self._restart.set()
        if self.session:
            self.session.run.leave("The trainee left the exercise")
            self._set_speed()

    def restart_console(self) -> None:
        if self.powerless:
            self._restart.set()

    def choose_speed(self, speed: float) -> None:
        self.tempo.chosen, self.tempo.skipping = speed, False
        self._set_speed()

    def skip(self) -> None:
        """Skips ahead to the next thing that needs the trainee."""
        if self.session and not self.session.run.prompts:
            self.tempo.skip(self.now_s)
            self._set_speed()

    def inject(self, fault: Fault) -> None:
        if fault in self._simulation.faults:
            return
        self._simulation.inject(fault)
        self.truth.faults[fault] = self.now_s
        if fault in _SHOWS_AFTER_S:
            self._due.append((self.now_s + _SHOWS_AFTER_S[fault], lambda: self.tempo.hold(Note, self.now_s, _LOOK_S)))
        elif fault is Fault.OPEN_THERMOCOUPLE:
            self.tempo.hold(fault, self.now_s, RESPOND_WITHIN_S)

    def fix_fault(self, fault: Fault) -> Handling:
        """The trainee refits the sensor or checks the leads, whether or not that was needed."""
        if fault is Fault.OPEN_THERMOCOUPLE and Fault.SENSOR_OFF in self._simulation.faults:
            fault = Fault.SENSOR_OFF
        live = bool(self.session and self.session.run.progress().energised)
        handling = Handling(self.now_s, fault, fault in self._simulation.faults, live)
        self.truth.handlings.append(handling)
        self._simulation.mend(fault)
        self.tempo.release(fault, self.now_s)
        return handling

    def dials(self) -> tuple[Dial, ...]:
        """What the gauges show for the prompts that are open."""
        waiting = self.session.run.prompts if self.session else []
        recent = self.truth.asked[-len(waiting) - 2 :]
        return tuple(dial for asked in recent if asked.prompt in waiting for dial in asked.dials)

    def scene(self) -> Scene:
        simulation, specimen = self._simulation, self.setting.specimen
        return Scene(
            rig=self._rig,
            label=specimen.id,
            cells=specimen.cells_in_series,
            signs=frozenset(self.truth.signs),
            wired=self._wired,
            reversed_leads=Fault.REVERSED_LEADS in simulation.faults,
            sensor_off=bool({Fault.OPEN_THERMOCOUPLE, Fault.SENSOR_OFF} & simulation.faults),
            current_a=simulation.source_current_a + simulation.loop_current_a,
            moving=self._shaking or isinstance(self._step, Shock | Drop),
            strain=simulation.press.displacement_m / simulation.dimensions_m["thickness"],
            display="" if self.powerless else display_of(self._rig, simulation, self._clock.now()),
            dark=self.powerless,
        )

    def _on_event(self, event: Event) -> None:
        if type(event) is Sample:
            self._on_sample()
        elif isinstance(event, Prompt):
            self.tempo.skipping = False
            self.truth.asked.append(Asked(event, self.now_s, self._read_dials(event)))
        elif isinstance(event, Entry):
            self._on_entry(event)
        self._set_speed()

    def _on_sample(self) -> None:
        now_s, signs = self.now_s, self._simulation.signs
        if len(signs) != len(self.truth.signs):
            for hazard in Hazard:
                if Sign(hazard) in signs and hazard not in self.truth.signs:
                    self.truth.signs[hazard] = now_s
                    self.tempo.hold(hazard, now_s, max(_LOOK_S, self.setting.scenario.react_within_s))
                    self._give_hint(lambda hint, hazard=hazard: hint.sign == hazard)
        if self._due:
            self._act_on(now_s)

    def _act_on(self, until_s: float) -> None:
        ready = [act for due_s, act in self._due if due_s <= until_s]
        self._due = [(due_s, act) for due_s, act in self._due if due_s > until_s]
        for act in ready:
            act()

    def _give_hint(self, fits: Callable[..., bool]) -> None:
        self.hint = next((hint.text for hint in self.setting.scenario.hints if fits(hint)), self.hint)

    def _on_entry(self, entry: Entry) -> None:
        now_s = self.now_s
        match body := entry.body:
            case StepStarted():
                self._begin_step(body.path)
            case StepEnded():
                self._step, self._shaking = None, False
                if body.end is not End.STOPPED:
                    self._act_on(math.inf)
            case RunEnded():
                self._due.clear()
            case Answered():
                self._answered(entry.seq, body)
            case HazardSeen():
                for hazard in Hazard if body.hazard in FIRE_OR_EXPLOSION else [body.hazard]:
                    self.tempo.release(hazard, now_s)
            case Note():
                self.tempo.release(Note, now_s)
            case Alarm():
                self.tempo.hold(entry.seq, now_s, RESPOND_WITHIN_S)
            case AlarmAcknowledged():
                self.tempo.release(body.alarm, now_s)
                if self.session and self.session.run.ended:
                    self._simulation.press.release()

    def _begin_step(self, path: Path) -> None:
        setting = self.setting
        self._path, self._step, self._rig = path, setting.plan.leaf_at(path), rig_at(setting.plan, path)
        self._give_hint(lambda hint: bool(hint.step) and setting.path_of(hint.step) == path)
        self._due += [(self.now_s + after_s, act) for place, after_s, act in self._planned if place == path]
        self._planned = [planned for planned in self._planned if planned[0] != path]
        self._act_on(self.now_s)

    def _answered(self, seq: int, answer: Answered) -> None:
        asked = next((each for each in reversed(self.truth.asked) if each.prompt.topic == answer.topic), None)
        if asked is None:
            return
        asked.answer_seq = seq
        asked.still_reversed = answer.topic == WIRING and Fault.REVERSED_LEADS in self._simulation.faults
        step, press = self._step, self._simulation.press
        self._shaking = isinstance(step, Vibrate) and answer.topic == "start"
        if isinstance(step, Move):
            self._wired = step.wired
        elif answer.topic == "press-on" and isinstance(step, Crush):
            band_n = step.force_band_n
            press.advance(
                step.speed_m_per_s, (step.force_n + band_n[1]) / 2 if band_n else _PRESS_BEYOND * step.force_n
            )
            self.tempo.hold(Crush, self.now_s, _LOOK_S)
        elif answer.topic == "press-off":
            press.release()
            self.tempo.release(Crush, self.now_s)

    def _read_dials(self, prompt: Prompt) -> tuple[Dial, ...]:
        self._shaking, setting = False, self.setting
        here = [each for each in setting.scenario.dials if setting.path_of(each.step) == self._path]
        shares = {each.dial.casefold(): each.shows_fraction for each in here}
        numbers = [(each, shares.get(each.label.casefold(), 1.0)) for each in prompt.fields]
        return tuple(
            Dial(field.key, field.label, float(value) * share, field.unit, share == 1.0)
            for field, share in numbers
            if field.kind is FieldKind.NUMBER and (value := true_value(self._simulation, prompt, field)) is not None
        )

    def _cut_power(self) -> None:
        assert self.session and self._unsubscribe
        self._unsubscribe()
        self.truth.power_cut_s, self.powerless, self._shaking = self.now_s, True, False
        self.tempo.skipping = False
        self.session.cut_power()
        self._simulation.drive(None)
        self._simulation.set_short(False)
        self._simulation.chamber.standby()
        self._simulation.press.release()
        self._set_speed()

    def _set_speed(self) -> None:
        speed = self.tempo.speed(self.now_s)
        if type(self._step) is Crush and not self.tempo.skipping:
            speed = min(speed, _CRUSH_SPEED)
        if self.left or self.powerless:
            speed = FULL_SPEED
        if self.session and self.session.speed != speed:
            self.session.speed = speed
