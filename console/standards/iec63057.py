"""IEC 63057: safety of lithium batteries that are fixed in road vehicles and do not propel them."""

from collections.abc import Callable
from dataclasses import replace

from pydantic import Field, PositiveFloat

from console.errors import InputError, Problem
from console.files import format_quantity
from console.plan import (
    Block,
    Charge,
    Criterion,
    Crush,
    Discharge,
    Drop,
    Findings,
    Limit,
    Shock,
    Short,
    Steady,
    Step,
    Tolerances,
    Until,
    Vibrate,
    around,
)
from console.plan.caps import HOUR_S
from console.specimens.specimen import Application, Chemistry, Guard, Specimen, Unit
from console.specimens.voltages import highest_rested_v
from console.standards import blocks, design_reviews
from console.standards.agreements import CyclingOptions, SweepOptions, amplitude_limited, harsher, harsher_sweep
from console.standards.blocks import MINUTE_S, confirm_safety, observe, prepare, set_up
from console.standards.procedure import CampaignRules, CapOptions, History, Method, O, Options, Standard

_AMBIENT_C = around(25, 5)
_LIGHT_KG = 12
_MOST_V = 60
_PREFIXES = {Application.CAR: "7.1", Application.MOTORCYCLE: "7.2"}


def _scope(specimen: Specimen) -> str | None:
    if specimen.chemistry not in (Chemistry.LI_ION, Chemistry.LI_FE_PO4):
        return f"IEC 63057 is for lithium batteries, and this is {specimen.chemistry}"
    if specimen.application not in _PREFIXES:
        return f"IEC 63057 is for the auxiliary batteries of cars and motorcycles, not for {specimen.application} use"
    if specimen.unit in (Unit.CELL, Unit.CELL_BLOCK):
        return f"IEC 63057 is for batteries, and this is a {specimen.unit}; its cells are tested under IEC 62619"
    if round(specimen.declared.max_voltage_v or specimen.nominal_voltage_v, 6) > _MOST_V:
        return "IEC 63057 is for a maximum voltage of up to 60 V"
    return None


STANDARD = Standard(
    id="63057",
    citation="IEC 63057:2020",
    subject="Lithium batteries in road vehicles, not for propulsion",
    tolerances=Tolerances(voltage_fraction=0.005, current_fraction=0.01, time_fraction=0.001, temperature_k=2),
    ambient_c=_AMBIENT_C,
    scope=_scope,
    surprise_clauses=("7.1.6", "7.1.9", "7.2.10"),
)
procedure = STANDARD.procedure

Abuse = Callable[[Specimen, str, O], Method]
"""Gives the steps of a clause that follow the charge."""


def abuse(
    number: int, title: str, options: type[O], vehicles: tuple[Application, ...] = tuple(_PREFIXES)
) -> Callable[[Abuse[O]], Abuse[O]]:
    """Adds a test of clause 7 for each vehicle. Each starts charged, with its capacity confirmed."""

    def add_for(vehicle: Application, test: Abuse[O]) -> None:
        clause = f"{_PREFIXES[vehicle]}.{number}"

        def scope(specimen: Specimen) -> str | None:
            wrong = specimen.application is not vehicle
            return f"clause {_PREFIXES[vehicle]} is for a {vehicle}'s battery" if wrong else None

        @procedure(clause, f"{title} ({vehicle})", options=options, scope=scope)
        def build(specimen: Specimen, history: History, chosen: O) -> Method:
            method = test(specimen, clause, chosen)
            document = None if history.capacity_in_doubt else _confirmation(specimen)
            charge = _charge(specimen, f"{_PREFIXES[vehicle]}.2")
            confirmed = document or history.confirms_capacity("63057/6.2", specimen)
            confirm = [] if confirmed else [blocks.confirm_capacity(specimen, "6.2", [*charge, _measure(specimen)])]
            return replace(
                method,
                steps=[set_up(), *confirm, prepare(*charge, blocks.check_full(specimen)), *method.steps, Findings()],
                interpretations=[1, 11, *method.interpretations],
                notes=[*method.notes, *([f"The manufacturer confirms the capacity: {document}."] if document else [])],
            )

    def add(test: Abuse[O]) -> Abuse[O]:
        for vehicle in vehicles:
            add_for(vehicle, test)
        return test

    return add


def _charge(specimen: Specimen, clause: str) -> list[Step]:
    if highest_rested_v(specimen) > _MOST_V:
        _max_voltage_v(specimen)  # Only the declared value can show that it is within the standard's scope.
    empty = blocks.empty(0.2 * specimen.it_a, blocks.final_voltage_v(specimen), clause)
    return [empty, *blocks.declared_charge(specimen, clause)]


def _measure(specimen: Specimen) -> Discharge:
    named = {"title": "Measure the capacity", "charge_result": "capacity_Ah", "energy_result": "energy_Wh"}
    return blocks.empty(0.2 * specimen.it_a, blocks.final_voltage_v(specimen), "6.2").model_copy(update=named)


def _is_car(specimen: Specimen) -> bool:
    return specimen.application is Application.CAR


def _is_light(specimen: Specimen) -> bool:
    return specimen.need(specimen.mass_kg, "mass") < _LIGHT_KG


def _max_voltage_v(specimen: Specimen) -> float:
    return specimen.need(specimen.declared.max_voltage_v, "declared.max_voltage")


def _has(specimen: Specimen, guard: Guard) -> bool:
    return guard in specimen.need(specimen.declared.protections, "declared.protections")


DESIGN_POINTS = (
    ("5.2", design_reviews.INSULATION),
    ("5.2", "Internal connections are mechanically sound"),
    ("5.3", design_reviews.RELIEF),
    ("5.4", "The design prevents abnormal heating, and keeps to the cell maker's limits"),
    ("5.4", "Charging instructions are given"),
    ("5.5", design_reviews.TERMINALS),
    ("5.6", "Each cell's upper voltage is controlled, by the battery or by the vehicle"),
    design_reviews.Recommendation("5.6", "Recommended: the battery has protection that is independent of its control"),
    design_reviews.Recommendation("5.6", "Recommended: each cell is monitored"),
    ("5.7", "The BMS has a hazard analysis and a risk assessment to IEC 62619, clause 8"),
    ("5.8", "The cells meet IEC 62619, and their operating region is stated"),
    ("5.9", design_reviews.QUALITY),
    ("8", "Information is supplied on safety, installation, charging, removal and disposal"),
)


@procedure("5", "Design review", options=Options, age_limited=False, campaign=CampaignRules(needed_once=True))
def design_review(_specimen: Specimen, _history: History, _options: Options) -> Method:
    return design_reviews.design_review(DESIGN_POINTS)


def _confirmation(specimen: Specimen) -> str | None:
    return specimen.declared.capacity_confirmation


def _unconfirmed(specimen: Specimen) -> str | None:
    return "the manufacturer has confirmed its capacity" if _confirmation(specimen) else None


@procedure(
    "6.2",
    "Capacity",
    options=Options,
    demand=_unconfirmed,
    campaign=CampaignRules(confirmation=_confirmation, marked_result="capacity_Ah"),
)
def capacity(specimen: Specimen, _history: History, _options: Options) -> Method:
    measure = _measure(specimen).model_copy(update={"defines_test": True})
    return Method(
        [set_up(), prepare(*_charge(specimen, "6.2")), measure, Findings()],
        criteria=[blocks.rated_capacity(specimen, "6.2")],
        interpretations=[11],
    )


_DIRECTION = "The direction that occurs in the vehicle, in words. Leave it empty if it is unknown"


class ShockOptions(Options):
    direction: str | None = Field(default=None, max_length=80, description=_DIRECTION)
    acceleration_m_per_s2: PositiveFloat | None = Field(default=None, description="Only harsher than the standard's")
    pulse_s: PositiveFloat | None = Field(default=None, description="Only longer than the standard's")
    shocks: int | None = Field(default=None, le=100, description="In each direction; only more than the standard's")


@abuse(3, "Mechanical shock", ShockOptions)
def shock(specimen: Specimen, clause: str, options: ShockOptions) -> Method:
    if _is_car(specimen):
        peak_m_per_s2, pulse_s, each = 500, 0.006, 10
    else:
        peak_m_per_s2, pulse_s, each = (1500, 0.006, 3) if _is_light(specimen) else (500, 0.011, 3)
    return Method(
        [
            blocks.mount(blocks.RIGID_MOUNT, "axes"),
            confirm_safety(specimen),
            Shock(
                title="Shocks",
                clause=clause,
                acceleration_m_per_s2=harsher("acceleration", options.acceleration_m_per_s2, peak_m_per_s2, "m_per_s2"),
                duration_s=harsher("pulse", options.pulse_s, pulse_s, "s"),
                directions=(options.direction,) if options.direction else blocks.SIX_DIRECTIONS,
                each=round(harsher("shocks", options.shocks, each)),
                defines_test=True,
            ),
            observe(clause),
        ]
    )


class VibrationOptions(SweepOptions):
    direction: str | None = Field(default=None, max_length=80, description=_DIRECTION)
    sweeps: int | None = Field(default=None, le=1000, description="On each axis; only more than the standard's")


@abuse(4, "Vibration", VibrationOptions)
def vibration(specimen: Specimen, clause: str, options: VibrationOptions) -> Method:
    if _is_car(specimen):
        points: list[tuple[float, float]] = [(7, 10), (18, 10), (30, 2), (50, 2)]
    else:
        points = amplitude_limited(10, 80 if _is_light(specimen) else 20)
    profile, sweeps = harsher_sweep(points, options), round(harsher("sweeps", options.sweeps, 12))
    return Method(
        [
            blocks.mount("Fix it firmly to the shaker.", "axes"),
            confirm_safety(specimen),
            *(
                Vibrate(
                    title=f"Vibration, {axis}",
                    clause=clause,
                    axis=axis,
                    profile=profile,
                    sweep_s=15 * MINUTE_S,
                    sweeps=sweeps,
                    defines_test=True,
                )
                for axis in ((options.direction,) if options.direction else blocks.AXES)
            ),
            observe(clause),
        ],
        interpretations=[*([3] if _is_car(specimen) else []), *([] if options.direction else [13])],
    )


@abuse(5, "Thermal cycling", CyclingOptions)
def thermal_cycling(specimen: Specimen, clause: str, options: CyclingOptions) -> Method:
    return Method(
        [
            *([] if options.several_chambers else [blocks.into_chamber("the climatic chamber")]),
            confirm_safety(specimen),
            *blocks.extremes_cycling(clause, options, _AMBIENT_C),
        ],
        interpretations=[15, 17],
    )


class OverchargeOptions(CapOptions):
    current_a: PositiveFloat | None = Field(
        default=None, description="From 1/3 It, the default, to the declared maximum"
    )


@abuse(6, "Overcharge", OverchargeOptions)
def overcharge(specimen: Specimen, clause: str, options: OverchargeOptions) -> Method:
    most_a = specimen.need(specimen.declared.max_charge_current_a, "declared.max_charge_current")
    current_a = harsher("current", options.current_a, specimen.it_a / 3, "a")
    if current_a > most_a * (1 + 1e-9):
        fix = f"is {format_quantity(current_a, 'a')}, above the declared max_charge_current"
        raise InputError(f"The overcharge's `current` {fix}.", [Problem("current", fix)])
    return Method(
        [
            confirm_safety(specimen),
            Charge(
                title="Overcharge",
                clause=clause,
                current_a=current_a,
                up_to_current_a=most_a if most_a > current_a * (1 + 1e-9) else None,
                until=Until(voltage_v=2 * _max_voltage_v(specimen), protection=Guard.OVERCHARGE),
                cap=options.cap,
                charge_result="overcharge_Ah",
                protection_result="protection_acted",
                expects_protection=_has(specimen, Guard.OVERCHARGE),
                defines_test=True,
                abuse=True,
                lifts=(Limit.VOLTAGE, Limit.TEMPERATURE),
            ),
            observe(clause),
        ],
        interpretations=[10, 17, 18],
    )


def _recharge(specimen: Specimen, clause: str) -> list[Step]:
    """Recharges by the declared method, up to the maximum voltage, for at most 3 h in total."""
    max_v, budget_s = _max_voltage_v(specimen), 3 * HOUR_S
    going_on = (
        Criterion(result="recharge_s", at_most=budget_s - 1),
        Criterion(result="recharge_protection_acted", at_most=0),
    )
    stages: list[Step] = []
    for stage in blocks.declared_charge(specimen, clause, "Recharge"):
        ends = {"voltage_v": stage.until.voltage_v or max_v, "protection": Guard.OVERDISCHARGE}
        step = stage.model_copy(
            update={
                "voltage_v": stage.voltage_v or max_v,
                "until": stage.until.model_copy(update=ends),
                "time_budget_s": budget_s,
                "charge_result": "recharge_Ah",
                "time_result": "recharge_s",
                "protection_result": "recharge_protection_acted",
                "abuse": True,
            }
        )
        stages.append(Block(title="Recharge further", steps=(step,), when=going_on) if stages else step)
    return stages


@abuse(7, "Overdischarge", Options)
def overdischarge(specimen: Specimen, clause: str, _options: Options) -> Method:
    declared = specimen.declared
    beyond_current = blocks.current_limit_if_exceeded(specimen.it_a, declared.max_discharge_current_a)
    lifts = (Limit.TEMPERATURE, *beyond_current)
    to_final = {"title": "Discharge to the final voltage", "abuse": True, "lifts": lifts}
    return Method(
        [
            confirm_safety(specimen),
            blocks.empty(specimen.it_a, blocks.final_voltage_v(specimen), clause).model_copy(update=to_final),
            Discharge(
                title="Overdischarge",
                clause=clause,
                current_a=specimen.it_a,
                voltage_v=-(declared.upper_charging_voltage_v or _max_voltage_v(specimen)),
                until=Until(duration_s=90 * MINUTE_S, protection=Guard.OVERDISCHARGE),
                charge_result="overdischarge_Ah",
                protection_result="protection_acted",
                expects_protection=_has(specimen, Guard.OVERDISCHARGE),
                defines_test=True,
                abuse=True,
            ),
            *_recharge(specimen, clause),
            observe(clause),
        ],
        interpretations=[10, 18],
        notes=[]
        if declared.upper_charging_voltage_v
        else ["The declared maximum voltage is used as the upper charging voltage."],
    )


@abuse(8, "External short circuit", CapOptions)
def short_circuit(specimen: Specimen, clause: str, options: CapOptions) -> Method:
    # The current of a battery with no protection also falls fast as it runs flat, and that must not end the test.
    guard = Guard.SHORT_CIRCUIT if _has(specimen, Guard.SHORT_CIRCUIT) else None
    return Method(
        [
            confirm_safety(specimen, blocks.LOOP_IS_WIRED, "short-circuit"),
            Short(
                title="Short circuit",
                clause=clause,
                resistance_ohm=(0, 0.005),
                until=Until(protection=guard, steady=Steady(change_k=4, window_s=HOUR_S)),
                cap=options.cap,
                protection_result="protection_acted",
                expects_protection=bool(guard),
                defines_test=True,
                lifts=(Limit.CURRENT, Limit.TEMPERATURE),
            ),
        ],
        interpretations=[10, 17, 18],
    )


@abuse(9, "Drop", Options)
def drop(specimen: Specimen, clause: str, _options: Options) -> Method:
    return Method(
        [
            blocks.disconnect(),
            confirm_safety(specimen, blocks.FLOOR_IS_READY, "drop"),
            Drop(
                title="Drops",
                clause=clause,
                height_m=1.0,
                tolerance_m=0.05,
                drops=3,
                orientation="in a random orientation",
                drawing="drop",
                defines_test=True,
            ),
            blocks.reconnect(),
            observe(clause).model_copy(update={"title": "Rest"}),
        ]
    )


@abuse(10, "Thermal abuse", Options)
def thermal_abuse(specimen: Specimen, clause: str, _options: Options) -> Method:
    return Method(
        [
            blocks.into_chamber("the oven"),
            confirm_safety(specimen),
            blocks.thermal_test("Ramp and hold", clause, around(85, 5), 3 * HOUR_S, ramp_k_per_s=blocks.RAMP_K_PER_S),
            blocks.out_of_chamber(),
            observe(clause),
        ],
        interpretations=[15, 17],
    )


class CrushOptions(Options):
    force_n: PositiveFloat | None = Field(default=None, description="Only harsher than the standard's")


@abuse(11, "Crush", CrushOptions, vehicles=(Application.CAR,))
def crush(specimen: Specimen, clause: str, options: CrushOptions) -> Method:
    force_n = harsher("force", options.force_n, 100_000, "n")
    placing = (
        "Put it between the fixed support and the 600 mm × 600 mm crush plate, whose profile is in the standard's "
        "Figure 2. The vehicle's surrounding structure may be included. Bring the plate just into contact."
    )
    return Method(
        [
            blocks.mount(placing, "crush-plate-vehicle"),
            confirm_safety(specimen),
            Crush(
                title="Crush",
                clause=clause,
                speed_m_per_s=0.060 / MINUTE_S,
                force_n=force_n,
                force_band_n=(force_n, 1.05 * force_n),
                within_s=3 * MINUTE_S,
                hold_s=(0.1, 10),
                defines_test=True,
                lifts=(Limit.TEMPERATURE,),
            ),
            observe(clause),
        ],
        interpretations=[17],
    )
