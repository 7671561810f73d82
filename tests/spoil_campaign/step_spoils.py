"""Spoils of what was done to the specimen. Each says from the plan and the physics where it applies."""

from dataclasses import replace

from console.plan import (
    Charge,
    Checklist,
    Clerical,
    Crush,
    Discharge,
    Drive,
    Drop,
    Energised,
    Evacuate,
    Hold,
    Insulation,
    Limit,
    Measure,
    Move,
    Profile,
    Rest,
    Shock,
    Short,
    Until,
    Vibrate,
)
from console.plan.caps import HOUR_S
from console.records.entries import Answered
from console.specimens.specimen import Cap
from tests.spoil_campaign.good import (
    ENTERED,
    LOGS,
    Variant,
    ends_at_once,
    has_length,
    is_thermal,
    name_of,
    pick,
)
from tests.spoil_campaign.performance import Act

_SILENCE = dict.fromkeys(LOGS, "a log may begin after the first discharge, which an operator then attests")
_CAP = Cap(duration_s=100 * HOUR_S, charge_ah=1000)


def main_step_dropped(good, rng):
    # A hold with no duration only leads into the next one, unless it is the whole heating.
    holds = len(good.of_kind(Hold))
    acts = [act for act in good.tests if not (isinstance(act.step, Hold) and not act.step.duration_s and holds > 1)]
    act = rng.choice(acts)
    script = _without(good, act, rng)
    if isinstance(act.step, Hold) and holds == 1:
        # Still too cool to trip, the BMS of 63115-2 7.2 would let the charge run on.
        script = [timed(one, 60) if one.step and one.step.abuse else one for one in script]
    return Variant(good.perform(script), f"{name_of(act)} is not done", act, act.step.abuse)


def preparation_dropped(good, rng):
    act = pick(rng, [act for act in good.before if isinstance(act.step, Drive)], "no current prepares the specimen")
    first = act is good.of_kind(Drive)[0]
    # Only a forced discharge shows that the specimen was not empty before it: it takes that long to get there.
    still_full = first and not good.charges and isinstance(good.tests[0].step, Discharge)
    less_charged = good.is_abuse and act in good.charges
    performance = good.perform(_as_it_comes(good, _without(good, act, rng)))
    not_in = _SILENCE if first and not still_full else {}
    return Variant(performance, f"{name_of(act)} is not done", act, less_charged or still_full, not_in=not_in)


def rest_dropped(good, rng):
    act = pick(rng, _rests(good), "the plan has no rest")
    return Variant(good.perform(_used_again(good, act, _without(good, act, rng))), f"{name_of(act)} is not done", act)


def main_step_cut_short(good, rng):
    share = rng.uniform(0.5, 0.9)
    shorter = [(act, cut) for act in good.tests if (cut := _shorter(act, share))]
    act, cut = pick(rng, shorter, "the test has no length: it is one event, or a protection ends it at once")
    what = f"{name_of(act)} stops at {share:.0%}"
    return Variant(good.perform(good.replacing(act, cut)), what, act, act.step.abuse)


def rest_cut_short(good, rng):
    act, share = pick(rng, _rests(good), "the plan has no rest"), rng.uniform(0.2, 0.4)
    if isinstance(act.step, Hold) or act.step.until.duration_s:
        share = rng.uniform(0.5, 0.9)
    script = _used_again(good, act, good.replacing(act, _shorter(act, share)))
    return Variant(good.perform(script), f"{name_of(act)} stops at {share:.0%}", act)


def milder(good, rng):
    share = rng.uniform(0.5, 0.9)
    weaker = [(act, mild) for act in good.tests if (mild := _milder(act, share))]
    act, mild = pick(rng, weaker, "the test has no level")
    # Every visit of the step is milder, as with a wrong setting. A hold of no length leads into the next one.
    script = [_milder(one, share) if _same_setting(one, act) else one for one in good.script]
    if isinstance(act.step, Hold):
        script = [timed(one, 60) if ends_at_once(one) else one for one in script]
    return Variant(good.perform(script), f"{name_of(act)} is set to {share:.0%}", act, act.step.abuse)


def out_of_order(good, rng):
    """The step that sets the state of charge comes at the wrong time."""
    drives = [act for act in good.before if isinstance(act.step, Drive)]
    act = pick(rng, good.charges[:1] or drives, "the test is the only step that acts on the specimen")
    others = [one for one in good.script if one is not act]
    places = {"after the test": len(others) - 1}
    if act in good.charges and good.is_abuse:
        # In a capacity test this order would be a good test: a charge, and then a discharge.
        places["before the discharge"] = good.index(drives[0])
    if isinstance(act.step, Charge) and (rests := [one for one in good.before if isinstance(one.step, Rest)]):
        places["after its rest"] = good.index(rests[0])
    where = rng.choice(list(places))
    others.insert(places[where], act)
    if where == "after the test" and isinstance(act.step, Charge):
        others[-2] = timed(act, 600).changed(voltage_v=good.specimen.declared.max_voltage_v, **_lifted(good))
    elif where == "after the test":
        others[-2] = Act(None, act.planned)
    hidden = not good.charges and isinstance(good.tests[0].step, Charge)
    mild = good.is_abuse and where != "after its rest" and not hidden
    performance = good.perform(_as_it_comes(good, others))
    return Variant(performance, f"{name_of(act)} comes {where}", act, mild, not_in=_SILENCE if hidden else {})


def half_charge(good, rng):
    act, share = pick(rng, good.charges, "the plan has no charge before its test"), rng.uniform(0.4, 0.6)
    script = _as_it_comes(good, good.replacing(act, _shorter(act, share)))
    return Variant(good.perform(script), f"{name_of(act)} stops at {share:.0%}", act, good.is_abuse)


def discharge_before(good, rng):
    charge = pick(rng, good.charges[-1:], "the plan has no charge before its test")
    share, specimen = rng.uniform(0.2, 0.45), good.specimen
    # No procedure discharges at 0.5 It, so this is never a part of a planned step.
    extra = Discharge(
        current_a=0.5 * specimen.it_a, until=Until(charge_ah=share * specimen.rated_capacity_ah), cap=_CAP
    )
    # It needs the leads on.
    unwired = [good.index(act) + 1 for act in good.of_kind(Move) if not act.step.wired]
    later = rng.choice(good.before[good.index(charge) + 1 : min(unwired, default=None)] or good.tests[:1])
    script = _as_it_comes(good, good.replacing(later, Act(extra), later))
    # 63057's overdischarge empties the battery anyway.
    mild = good.is_abuse and not isinstance(good.tests[0].step, Discharge)
    return Variant(good.perform(script), f"{share:.0%} is taken out before {name_of(later)}", charge, mild)


def interrupted(good, rng):
    acts = [act for act in good.tests if isinstance(act.step, Drive | Short) and act.planned.controlled_s >= 600]
    act = pick(rng, acts, "no steady current of 10 min or more defines the test")
    share, off_s, whole_s = rng.uniform(0.3, 0.7), rng.uniform(300, 3600), act.planned.controlled_s
    parts = (timed(act, share * whole_s), Act(Rest(until=Until(duration_s=off_s))), timed(act, (1 - share) * whole_s))
    performance = good.perform(good.replacing(act, *parts))
    what = f"{name_of(act)} is off for {off_s:.0f} s"
    return Variant(performance, what, act, act.step.abuse, performance.spans_of(act))


def entered_value(good, rng):
    """One figure that the rig showed is too low, a measurement is left empty, or an item of a review is not met."""
    act = pick(rng, [act for act in good.tests if isinstance(act.step, ENTERED)], "no entered value defines the test")
    entries, needed = list(good.performance.entries), {"judgement"}
    if isinstance(act.step, Checklist):
        needed = {item.key for item in act.step.items if not item.recommendation}
    at, key = rng.choice(
        [
            (at, key)
            for at, entry in enumerate(entries)
            if isinstance(entry.body, Answered) and entry.body.visit == act.planned.number
            for key, value in entry.body.values.items()
            if isinstance(value, float) or (key == "judgement" and entry.body.topic in needed)
        ]
    )
    answer, share = entries[at].body, rng.uniform(0.5, 0.9)
    values = {name: value for name, value in answer.values.items() if name != key}
    if key == "judgement":
        values[key] = "fail"
    elif key == "resistance_ohm":
        values[key] = share * 100e3
    elif not isinstance(act.step, Measure):
        values[key] = answer.values[key] * (1 / share if key == "lowest" else share)
    entries[at] = entries[at].model_copy(update={"body": answer.model_copy(update={"values": values})})
    what = f"{name_of(act)} has {values.get(key)} for {key} in {answer.topic}"
    return Variant(replace(good.performance, entries=entries), what, act, milder=True)


def timed(act, duration_s):
    """The step ends after this time, and on nothing else."""
    if isinstance(act.step, Hold | Evacuate | Insulation):
        return act.changed(duration_s=duration_s)
    return act.changed(until=Until(duration_s=duration_s), **{"stay_s": None} if isinstance(act.step, Short) else {})


def _without(good, act, rng):
    """The live record leaves the step out, or claims that it was done in no time."""
    return good.replacing(act, *rng.choice([(), (Act(None, act.planned),)]))


def _rests(good):
    stores = [act for act in good.of_kind(Hold) if act.step.duration_s and not act.step.defines_test]
    return [*good.of_kind(Rest), *stores]


def _used_again(good, act, script):
    """A log that just ends is silent, and the rest may be attested. So the specimen goes on to something else."""
    if any(not isinstance(one.step, Clerical | Move | Rest) for one in good.script[good.index(act) + 1 :]):
        return script
    kind = Discharge if good.of_kind(Energised)[-1].step.sign > 0 or not good.tests[-1].step.abuse else Charge
    extra = kind(current_a=0.2 * good.specimen.it_a, until=Until(duration_s=600), cap=_CAP, **_lifted(good))
    return [*script[:-1], Act(extra), script[-1]]


def _lifted(good):
    """After an abuse the specimen may be beyond its limits, which would stop the simulated run."""
    return {"abuse": True, "lifts": tuple(Limit)} if good.is_abuse else {}


def _as_it_comes(good, script):
    """A cycler ends a discharge at the final voltage, though the specimen has not given the planned amount."""
    final_v = good.specimen.declared.final_voltage_v

    def guarded(step):
        ordinary = isinstance(step, Discharge | Profile) and not step.abuse and step.until.voltage_v is None
        return (
            step.model_copy(update={"until": step.until.model_copy(update={"voltage_v": final_v})})
            if ordinary
            else step
        )

    return [act._replace(step=guarded(act.step)) for act in script]


def _shorter(act, share):
    match act.step:
        case Vibrate(sweeps=sweeps):
            return act.changed(sweeps=int(share * sweeps))
        case Shock(directions=directions):
            return act.changed(directions=directions[:-1])
        case Drop(drops=drops):
            return act.changed(drops=drops - 1) if drops > 1 else None
        case Energised() | Rest() | Hold() | Evacuate() | Insulation():
            return timed(act, share * act.planned.controlled_s) if has_length(act) else None
    return None


def _same_setting(one, act):
    if isinstance(act.step, Hold):
        return isinstance(one.step, Hold) and one.step.temperature_c == act.step.temperature_c
    return one.planned.path == act.planned.path


def _milder(act, share):
    step = act.step
    match step:
        case Short():
            return act.changed(resistance_ohm=(step.resistance_ohm[1] / share**2,) * 2)
        case Drive() if not ends_at_once(act):
            return act.changed(current_a=share * step.current_a, cap=_CAP)
        case Profile():
            key = "power_w" if step.of_power else "current_a"
            segments = tuple(part.model_copy(update={key: share * part.level}) for part in step.segments)
            return act.changed(segments=segments, cap=_CAP)
        case Hold() if is_thermal(act):
            # Its whole band lies nearer the room than the planned one.
            low_c, high_c = step.temperature_c
            shift_k = (high_c - low_c + 20 * (1 - share)) * (1 if high_c < 0 else -1)
            return act.changed(temperature_c=(low_c + shift_k, high_c + shift_k))
        case Evacuate():
            return act.changed(pressure_pa=step.pressure_pa / share**3)
        case Crush():
            band_n = step.force_band_n and tuple(share * force_n for force_n in step.force_band_n)
            travel = step.deformation_fraction and share * step.deformation_fraction
            return act.changed(force_n=share * step.force_n, force_band_n=band_n, deformation_fraction=travel)
        case Shock():
            return act.changed(acceleration_m_per_s2=share * step.acceleration_m_per_s2)
        case Vibrate():
            key = "acceleration_m_per_s2"
            return act.changed(
                profile=tuple(at.model_copy(update={key: share * getattr(at, key)}) for at in step.profile)
            )
        case Drop():
            return act.changed(height_m=share * step.height_m)
        case Insulation():
            return act.changed(voltage_v=share * step.voltage_v)
    return None
