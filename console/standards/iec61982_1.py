"""IEC 61982-1: performance and endurance of traction batteries.

We have its text only up to clause 6.2, without Table 1 or a discharge profile. Those figures are the lab's, and
clauses 6.3, 6.4 and 7 run our own method for what their titles name.
"""

import math
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path

from pydantic import Field, PositiveFloat

from console.errors import InputError, Problem
from console.files import Scale
from console.plan import (
    Block,
    Criterion,
    Departure,
    Discharge,
    Findings,
    Hold,
    Keep,
    Origin,
    Profile,
    Repeat,
    Requires,
    Segment,
    Share,
    Step,
    Tolerances,
    Until,
    around,
)
from console.plan.caps import HOUR_S
from console.plan.profile_files import load_profile, usabc_dst
from console.specimens.specimen import Application, Specimen, Unit
from console.standards import blocks
from console.standards.blocks import prepare, set_up
from console.standards.procedure import CampaignRules, History, Method, Options, Standard

_SENSOR = (
    "Place the temperature sensor where the maker says. Otherwise, put it in the electrolyte above the plates, or in "
    "the middle of a sealed cell's longer side."
)
_AS_IN_SERVICE = f"{_SENSOR} Arrange it as in service, with its thermal management and any slipstream fans running."
_LAB_FIGURES = (
    "The final voltage, λ and the profile are the lab's: Cellstand lacks this standard's Table 1 and profile."
)
_NO_CORRECTION = (
    "No λ is given. If the specimen is not at 25 °C and its capacity is near the rated one, the run will be "
    "incomplete. The option `correction` gives λ."
)
_OWN_METHOD = (
    "Cellstand has only the title of this clause. This is its own method, and claims no conformity to the clause."
)
_MISSING_TEXT = """\
Cellstand has the text of this standard only up to clause 6.2.

- **Table 1**, with the final voltages and the temperature coefficient λ of each chemistry, is missing. The lab enters
  them. Without them, the declared final voltage is used and the capacity is not corrected.
- The text gives **no discharge profile**. The lab gives [its own](../files.md#profiles), or uses the USABC Dynamic
  Stress Test, which is not known to equal any IEC profile.
- Of **clauses 6.3, 6.4 and 7** it has only the titles. They run Cellstand's own method, and claim no conformity.
"""
_MOST_CYCLES = 20
"""Each battery has so many cycles to reach its rated capacity, over all its runs (INT-20)."""
DOUBT_PER_K = 0.01
"""A correction is significant if this much could change the verdict (INT-19)."""
_END_OF_LIFE = 0.8
_TYPICAL_LIFE = 500
"""The number of cycles that the timetable assumes if no `cycle_life` is given."""


def _scope(specimen: Specimen) -> str | None:
    if specimen.application in (Application.CAR, Application.MOTORCYCLE):
        return f"IEC 61982-1 is for traction batteries, and this is a {specimen.application}'s auxiliary battery"
    return None


def _sections(specimen: Specimen) -> str | None:
    """Only the application tests of clause 6 may use a whole battery."""
    if specimen.unit in (Unit.PACK, Unit.BATTERY):
        return f"it is a test of cells, monoblocs and modules, and this is a {specimen.unit}; only clause 6 takes one"
    return None


def _least_specimens(product: Specimen) -> int:
    return 2 if product.unit is not Unit.CELL and product.cells_in_series >= 5 else 5


STANDARD = Standard(
    id="61982-1",
    citation="IEC 61982-1:2006",
    subject="Performance and endurance of traction batteries",
    # It states only the instruments' accuracy. The 1 % on current and voltage is that of the other three standards.
    tolerances=Tolerances(
        voltage_fraction=0.01, current_fraction=0.01, power_fraction=0.02, time_fraction=0.01, temperature_k=1
    ),
    ambient_c=None,
    scope=_scope,
    least_specimens=_least_specimens,
    meter_error_fraction=0.005,  # Class 0.5.
    surprise_clauses=("5.2",),
    missing_text=_MISSING_TEXT,
)
procedure = STANDARD.procedure


class FinalVoltageOptions(Options):
    final_voltage_v: PositiveFloat | None = Field(
        default=None, description="From the standard's Table 1; by default the declared one"
    )

    def final_v(self, specimen: Specimen) -> float:
        return self.final_voltage_v or blocks.final_voltage_v(specimen)


def _three_hour_a(specimen: Specimen) -> float:
    return specimen.rated_capacity_ah / 3


def _opening(specimen: Specimen, options: FinalVoltageOptions, sensor: str = _SENSOR) -> list[Step]:
    return [set_up(sensor), blocks.empty(_three_hour_a(specimen), options.final_v(specimen), "")]


def _recharge(specimen: Specimen, band_c: tuple[float, float] | None, *between: Step) -> Block:
    rest = blocks.stabilise("").model_copy(update={"then_within_c": band_c and (band_c[0] + 1, band_c[1] - 1)})
    return prepare(*blocks.declared_charge(specimen, ""), *between, rest, title="Charge and stabilise")


class Rate(StrEnum):
    FIVE_HOURS = "5h"
    THREE_HOURS = "3h"
    ONE_HOUR = "1h"
    HALF_HOUR = "0.5h"


class CapacityOptions(FinalVoltageOptions):
    correction_per_k: float | None = Field(
        default=None,
        ge=0,
        le=0.02,
        title="Temperature coefficient λ",
        description="From the standard's Table 1. For lead-acid, IEC 60254-1 uses 0.006/K at the 5 h rate",
    )
    rate: Rate = Field(default=Rate.THREE_HOURS, description="Only 3h has a pass mark. A fast rate may need cooling")
    temperature_c: float = Field(default=25, description="25, 45, 0 or −20 °C; only 25 °C has a pass mark")


@procedure(
    "5.2",
    "Rated capacity",
    options=CapacityOptions,
    scope=_sections,
    age_limited=False,
    campaign=CampaignRules(
        without_pass_mark="it was run at another rate or temperature, which has no pass mark",
        marked_result="capacity_Ah",
        most_cycles=_MOST_CYCLES,
        always_needed=True,
    ),
)
def rated_capacity(specimen: Specimen, _history: History, options: CapacityOptions) -> Method:
    if options.temperature_c not in (25, 45, 0, -20):
        fix = "must be 25, 45, 0 or −20 °C"
        raise InputError(f"The option `temperature` {fix}.", [Problem("temperature", fix)])
    band_c, rated = around(options.temperature_c, 5), options.rate is Rate.THREE_HOURS and options.temperature_c == 25
    measure = Discharge(
        title="Measure the capacity",
        clause="5.2",
        current_a=specimen.rated_capacity_ah / float(options.rate.removesuffix("h")),
        until=Until(voltage_v=options.final_v(specimen)),
        requires=Requires(temperature_c=band_c),
        correction_per_k=options.correction_per_k if rated else None,
        charge_result="capacity_Ah",
        energy_result="energy_Wh",
        counts="cycles",
        defines_test=True,
    )
    opening = _opening(specimen, options)
    if not rated:
        climate: list[Step] = []
        if options.temperature_c != 25:
            air = Hold(title="Bring the air to temperature", temperature_c=around(options.temperature_c, 2))
            climate = [blocks.into_chamber("the climatic chamber"), air]
        steps = [*opening, _recharge(specimen, band_c, *climate), measure, Findings()]
        return Method(steps, has_pass_mark=False, interpretations=[15], notes=[_LAB_FIGURES])
    doubt_per_k = DOUBT_PER_K if options.correction_per_k is None else None
    mark = blocks.rated_capacity(specimen, "5.2").model_copy(update={"doubt_per_k": doubt_per_k})
    used = _history.cycles.get(STANDARD.id, 0)  # The argument keeps the name that it had in release 1.
    left = max(_MOST_CYCLES - used, 0)
    cycles = Repeat(
        title="Cycle",
        clause="5.2",
        steps=(_recharge(specimen, band_c), measure),
        times=left or 1,
        until=mark,
        expected_times=3,
    )
    notes = [_LAB_FIGURES, f"The battery has had {used} cycles in earlier runs, so it has {left} left." if used else ""]
    notes += [_NO_CORRECTION] if doubt_per_k else []
    departures = [] if left else [_no_cycles_left(used)]
    return Method([*opening, cycles, Findings()], [mark], [11, 15, 19, 20], notes=notes, departures=departures)


def _no_cycles_left(used: int) -> Departure:
    return Departure(
        id="cycles-used",
        what="The battery's cycles",
        required=f"at most {_MOST_CYCLES} in all its runs",
        actual=f"{used} before this run",
        milder=True,
        says=f"The battery had already used its {_MOST_CYCLES} cycles.",
    )


class ProfileOptions(FinalVoltageOptions):
    profile: Path | None = Field(
        default=None, description="A table of durations and levels; by default the USABC Dynamic Stress Test"
    )


class CurrentProfileOptions(ProfileOptions):
    peak_current_a: PositiveFloat | None = Field(
        default=None, description="The USABC profile's peak; by default, one that gives a mean of Cn / 3 h"
    )


class PowerProfileOptions(ProfileOptions):
    peak_power_w: PositiveFloat | None = Field(
        default=None, description="The USABC profile's peak; by default, one that empties the battery in about 3 h"
    )


class LifeOptions(Options):
    check_every: int = Field(default=10, ge=1, le=1000, description="Cycles between full capacity checks")
    most_cycles: int = Field(default=3000, ge=1, le=10_000, description="The test ends after this many cycles at most")
    cycle_life: int | None = Field(
        default=None, ge=1, description="The life to reach; without it the result is only recorded"
    )


class CurrentLifeOptions(LifeOptions, CurrentProfileOptions):
    pass


class PowerLifeOptions(LifeOptions, PowerProfileOptions):
    pass


def _segments(specimen: Specimen, options: CurrentProfileOptions | PowerProfileOptions) -> tuple[Segment, ...]:
    of_power = isinstance(options, PowerProfileOptions)
    if options.profile:
        segments = load_profile(options.profile, Scale.of(specimen))
        if (segments[0].power_w is not None) != of_power:
            fix = f"must be a table of {'powers' if of_power else 'currents'} for this procedure"
            raise InputError(f"The option `profile` {fix}.", [Problem("profile", fix)])
        if sum(part.duration_s * part.level for part in segments) >= 0:
            fix = "must discharge more than it charges; discharging rows are negative"
            raise InputError(f"The option `profile` {fix}.", [Problem("profile", fix)])
        return segments
    table, declared = usabc_dst(), specimen.declared
    mean_share = -sum(seconds * share for seconds, share in table) / sum(seconds for seconds, _ in table)
    # At constant power the current is highest at the final voltage.
    volts = options.final_v(specimen) if of_power else 1.0
    peak = (options.peak_power_w if isinstance(options, PowerProfileOptions) else options.peak_current_a) or min(
        _three_hour_a(specimen) / mean_share * (specimen.nominal_voltage_v if of_power else 1.0),
        (declared.max_discharge_current_a or math.inf) * volts * (0.9 if of_power else 1.0),
        (declared.max_charge_current_a or math.inf) * volts / max(share for _, share in table),
    )
    level = "power_w" if of_power else "current_a"
    return tuple(Segment.model_validate({"duration_s": seconds, level: share * peak}) for seconds, share in table)


def _profile(specimen: Specimen, options: CurrentProfileOptions | PowerProfileOptions, clause: str) -> Profile:
    of_power = isinstance(options, PowerProfileOptions)
    return Profile(
        title="Discharge with the profile",
        clause=clause,
        segments=_segments(specimen, options),
        ceiling_v=specimen.need(specimen.declared.max_voltage_v, "declared.max_voltage"),
        until=Until(voltage_v=options.final_v(specimen), power_not_held=of_power),
        # Application tests run with the battery's own thermal management, and have no band.
        requires=Requires() if of_power else Requires(temperature_c=around(25, 5)),
        charge_result="capacity_Ah",
        energy_result="energy_Wh",
        defines_test=True,
    )


def _notes(options: ProfileOptions, *more: str) -> list[str]:
    source = (
        f"the lab's file {options.profile.name}"
        if options.profile
        else "the USABC Dynamic Stress Test, not one of IEC's"
    )
    return [*more, _LAB_FIGURES, f"The profile is {source}."]


def _once(specimen: Specimen, options: ProfileOptions, step: Profile, sensor: str) -> list[Step]:
    return [*_opening(specimen, options, sensor), _recharge(specimen, step.requires.temperature_c), step]


def _life(
    specimen: Specimen, options: LifeOptions, full: Profile, result: str
) -> tuple[Sequence[Step], list[Criterion]]:
    """The life is the number of cycles at the last check that passed, so it is never overstated (INT-14)."""
    if options.cycle_life and options.cycle_life > options.most_cycles:
        fix = "is more than `most_cycles`, so it could never be reached"
        raise InputError(f"The option `cycle_life` {fix}.", [Problem("cycle_life", fix)])
    initial, recharge = f"initial_{result}", _recharge(specimen, full.requires.temperature_c)
    until = full.until.model_copy(update={"share": Share(result=initial, amount_fraction=0.8)})
    unnamed = {"charge_result": None, "energy_result": None}
    partial = full.model_copy(update={"title": "Discharge 80 %", "until": until, "counts": "cycles", **unnamed})
    check = full.model_copy(update={"title": "Check discharge"})
    fit, worn = (Criterion(result=result, of=initial, **{mark: _END_OF_LIFE}) for mark in ("at_least", "at_most"))
    life = Keep(title="Count the life", source="cycles", result="cycle_life")
    every = min(options.check_every, options.most_cycles)
    series = (
        Repeat(title="Cycle", steps=(recharge, partial), times=every),
        Repeat(title="Check", steps=(recharge, check), times=2, until=fit, expected_times=1),
        Block(title="Still fit", steps=(life,), when=(fit,)),
    )
    steps: list[Step] = [
        Keep(title="Keep the initial value", source=result, result=initial),
        life,
        Repeat(
            title="Series",
            clause=full.clause,
            steps=series,
            times=math.ceil(options.most_cycles / every),
            until=worn,
            expected_times=math.ceil((options.cycle_life or _TYPICAL_LIFE) / every) + 1,
        ),
    ]
    return steps, [Criterion(result="cycle_life", at_least=options.cycle_life)] if options.cycle_life else []


@procedure("5.3", "Dynamic discharge capacity", options=CurrentProfileOptions, scope=_sections, age_limited=False)
def dynamic_capacity(specimen: Specimen, _history: History, options: CurrentProfileOptions) -> Method:
    steps = [*_once(specimen, options, _profile(specimen, options, "5.3"), _SENSOR), Findings()]
    return Method(steps, has_pass_mark=False, interpretations=[15], notes=_notes(options))


@procedure("5.3.3", "Endurance", options=CurrentLifeOptions, scope=_sections, age_limited=False)
def endurance(specimen: Specimen, _history: History, options: CurrentLifeOptions) -> Method:
    full = _profile(specimen, options, "5.3.3")
    cycling, marks = _life(specimen, options, full, "capacity_Ah")
    steps = [*_once(specimen, options, full, _SENSOR), *cycling, Findings()]
    return Method(steps, marks, [14, 15], has_pass_mark=bool(marks), notes=_notes(options))


@procedure("6.3", "Available energy", options=PowerProfileOptions, age_limited=False, origin=Origin.OWN_METHOD)
def available_energy(specimen: Specimen, _history: History, options: PowerProfileOptions) -> Method:
    steps = [*_once(specimen, options, _profile(specimen, options, "6.3"), _AS_IN_SERVICE), Findings()]
    return Method(steps, has_pass_mark=False, notes=_notes(options, _OWN_METHOD))


@procedure("6.4", "Application endurance", options=PowerLifeOptions, age_limited=False, origin=Origin.OWN_METHOD)
def application_endurance(specimen: Specimen, _history: History, options: PowerLifeOptions) -> Method:
    full = _profile(specimen, options, "6.4")
    cycling, marks = _life(specimen, options, full, "energy_Wh")
    steps = [*_once(specimen, options, full, _AS_IN_SERVICE), *cycling, Findings()]
    return Method(steps, marks, [14], has_pass_mark=bool(marks), notes=_notes(options, _OWN_METHOD))


class PulseOptions(FinalVoltageOptions):
    depths_fraction: tuple[float, ...] = Field(
        default=(0.2, 0.5, 0.8), min_length=1, max_length=20, title="Depths of discharge"
    )
    base_current_a: PositiveFloat | None = Field(default=None, description="By default Cn / 3 h")
    pulse_current_a: PositiveFloat | None = Field(default=None, description="By default 2 It, or the declared maximum")
    pulse_s: float = Field(default=30, ge=2, le=120, title="Length of the base and of the pulse")


@procedure(
    "7", "Peak power and resistance", options=PulseOptions, scope=_sections, age_limited=False, origin=Origin.OWN_METHOD
)
def peak_power(specimen: Specimen, _history: History, options: PulseOptions) -> Method:
    base_a, final_v = options.base_current_a or _three_hour_a(specimen), options.final_v(specimen)
    pulse_a = options.pulse_current_a or min(2 * specimen.it_a, specimen.declared.max_discharge_current_a or math.inf)
    if pulse_a <= base_a:
        fix = "must be above the base current"
        raise InputError(f"The option `pulse_current` {fix}.", [Problem("pulse_current", fix)])
    segments = tuple(Segment(duration_s=options.pulse_s, current_a=-amperes) for amperes in (base_a, pulse_a))
    steps, taken_ah = [*_opening(specimen, options), _recharge(specimen, None)], 0.0
    for depth in sorted(options.depths_fraction):
        # The depth is the one at which the high pulse begins.
        before_ah = depth * specimen.rated_capacity_ah - base_a * options.pulse_s / HOUR_S - taken_ah
        if not 0 < depth < 1 or before_ah <= 0:
            fix = "must be between 0 % and 100 %, and further apart than one pulse takes"
            raise InputError(f"The option `depths` {fix}.", [Problem("depths", fix)])
        taken_ah += before_ah + (base_a + pulse_a) * options.pulse_s / HOUR_S
        name, to_depth = f"{100 * depth:g} %", Until(charge_ah=before_ah, voltage_v=final_v)
        steps += [
            Discharge(title=f"Discharge to {name} depth", clause="7", current_a=base_a, until=to_depth),
            Profile(
                title=f"Pulse at {name} depth",
                clause="7",
                segments=segments,
                pulse=True,
                until=Until(duration_s=2 * options.pulse_s, voltage_v=final_v),
                interval_s=0.1,
                defines_test=True,
            ),
        ]
    method = (
        "Resistance is ΔV / ΔI between the ends of the base and of the pulse. The open-circuit voltage is extrapolated "
        "along it to no current. Peak power is what that line gives at the final voltage, or at half the open-circuit "
        "voltage if that is higher."
    )
    return Method([*steps, Findings()], has_pass_mark=False, notes=[_OWN_METHOD, method, _LAB_FIGURES])
