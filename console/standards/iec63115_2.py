"""IEC 63115-2: safety of sealed Ni-MH cells and batteries for industrial use."""

from enum import StrEnum

from pydantic import Field

from console.errors import InputError, Problem
from console.plan import (
    Charge,
    Confirm,
    Criterion,
    Crush,
    Discharge,
    Drop,
    Evacuate,
    Findings,
    Insulation,
    Interpretation,
    Limit,
    Question,
    Repeat,
    Requires,
    Rest,
    Shock,
    Short,
    Steady,
    Step,
    Subject,
    Tolerances,
    Until,
    Vibrate,
    around,
)
from console.plan.caps import DAY_S, HOUR_S
from console.plan.hazards import Hazard
from console.plan.steps.mechanical import GN_M_PER_S2
from console.specimens.specimen import Application, Case, Chemistry, Guard, Specimen, Unit
from console.standards import blocks, design_reviews
from console.standards.agreements import ChamberOptions, amplitude_limited, harsher_sweep
from console.standards.blocks import MINUTE_S, confirm_safety, observe, prepare, set_up, thermal_test
from console.standards.procedure import CampaignRules, CapOptions, History, Method, Options, Standard

_AMBIENT_C = around(20, 5)
_HEAVY_KG = 100
_AT_AMBIENT = Until(ambient_within_k=2, steady=Steady(change_k=0.5, window_s=30 * MINUTE_S))
"""Without a room sensor, a specimen that has stopped cooling also counts as being at ambient."""


def _scope(specimen: Specimen) -> str | None:
    if specimen.chemistry is not Chemistry.NI_MH:
        return f"IEC 63115-2 is for Ni-MH, and this is {specimen.chemistry}"
    if specimen.application is not Application.INDUSTRIAL:
        return "IEC 63115-2 is for industrial use, and not for road vehicles"
    return None


STANDARD = Standard(
    id="63115-2",
    citation="IEC 63115-2:2021",
    subject="Sealed Ni-MH cells and batteries for industrial use",
    tolerances=Tolerances(voltage_fraction=0.01, current_fraction=0.01, time_fraction=0.001, temperature_k=2),
    ambient_c=_AMBIENT_C,
    scope=_scope,
    surprise_clauses=("6.5.2", "6.5.4", "6.5.7", "7.2"),
)
procedure = STANDARD.procedure


def _is_cell(specimen: Specimen) -> bool:
    """A cell block or monobloc counts as a cell, and a module or pack as a battery."""
    return specimen.unit in (Unit.CELL, Unit.CELL_BLOCK, Unit.MONOBLOC)


def _batteries(specimen: Specimen) -> str | None:
    return f"it is a test of batteries, and this is a {specimen.unit}" if _is_cell(specimen) else None


def _cells(specimen: Specimen) -> str | None:
    """The test is required only of cells, but it may still be run on a battery."""
    return None if _is_cell(specimen) else f"it is a test of cells, and this is a {specimen.unit}"


def _required_until_declared(value: object, key: str) -> list[str]:
    """A note for a value that only decides whether the test is required, and changes none of its steps."""
    return [f"The specimen has no `{key}`, so this test counts as required. Add that value."] if value is None else []


def _protections(specimen: Specimen) -> tuple[Guard, ...]:
    """They are asked for, unless it is a single cell."""
    declared = specimen.declared.protections
    return () if declared is None and specimen.unit is Unit.CELL else specimen.need(declared, "declared.protections")


def _empty(specimen: Specimen) -> Discharge:
    return blocks.empty(0.2 * specimen.it_a, 1.0 * specimen.cells_in_series, "6.2")


def _prepared(specimen: Specimen, *more: Step) -> list[Step]:
    return [
        set_up(),
        prepare(_empty(specimen), *blocks.declared_charge(specimen, "6.2"), blocks.check_full(specimen), *more),
    ]


def _rest(clause: str, duration_s: float = HOUR_S) -> Rest:
    return observe(clause, duration_s).model_copy(update={"title": "Rest"})


def _watch(clause: str) -> Rest:
    until = Until(steady=Steady(change_k=10, window_s=30 * MINUTE_S), ambient_within_k=2)
    return observe(clause).model_copy(update={"until": until})


DESIGN_POINTS = (
    ("5.2", design_reviews.INSULATION),
    ("5.3", design_reviews.RELIEF),
    ("5.4", "Temperature, voltage and current stay within the cell maker's limits"),
    ("5.4", "Charging instructions are given, and the cell design type is declared"),
    ("5.5", design_reviews.TERMINALS),
    ("5.6", "The cells share one design, chemistry and maker"),
    ("5.6", "If only some cells can be discharged, they are protected from reversal"),
    ("5.7", design_reviews.QUALITY),
    ("7.1", "The BMS is designed to a safety integrity level or the like (Annex A gives guidance)"),
    ("8", "It meets the EMC requirements of its application"),
    ("9", "Safety information is supplied"),
    ("10", "It is marked as IEC 63115-1 asks"),
)


@procedure("5", "Design review", options=Options, age_limited=False, campaign=CampaignRules(needed_once=True))
def design_review(_specimen: Specimen, _history: History, _options: Options) -> Method:
    return design_reviews.design_review(DESIGN_POINTS)


def _probe(voltage_v: float) -> str:
    """The access probe for this voltage (INT-7)."""
    if voltage_v < 60:
        return "IP1X probe (50 mm)"
    if voltage_v <= 160:
        return "IP2X probe (12.5 mm)"
    return "IP3X probe (2.5 mm)" if voltage_v <= 500 else "IP4X probe (1 mm)"


@procedure("6.3", "Insulation", options=Options, scope=_batteries)
def insulation(specimen: Specimen, _history: History, _options: Options) -> Method:
    probe = _probe(round(specimen.need(specimen.declared.max_voltage_v, "declared.max_voltage"), 6))
    wiring = "Connect the tester between the positive terminal and the exposed metal, other than the contacts."
    precautions = ("Nobody can touch the specimen or the test leads", "High-voltage precautions are in place")
    return Method(
        [
            blocks.disconnect(),
            Confirm(title="Safety check", instruction=wiring, drawing="insulation", items=precautions, safety=True),
            Insulation(title="Insulation resistance", clause="6.3", voltage_v=500, duration_s=60, defines_test=True),
            Confirm(
                title="Access probe",
                clause="6.3",
                instruction=f"Take the tester off. Try every opening with the {probe}, to IEC 60529 and IEC 61032.",
                items=("Every opening was tried",),
                safety=True,
            ),
            Findings(questions=(Question(key="probe", text=f"The {probe} reached a live part"),)),
        ],
        criteria=[Criterion(result="insulation_ohm", at_least=100e3, title="Insulation resistance")],
        interpretations=[7],
    )


@procedure("6.4.1", "Vibration", options=Options, also_fails_on=[Hazard.LEAKAGE])
def vibration(specimen: Specimen, _history: History, _options: Options) -> Method:
    profile = harsher_sweep(amplitude_limited(GN_M_PER_S2, 1.4 * GN_M_PER_S2))
    axes = ("X axis", "Y axis", "Z axis, normal to the terminal face")
    return Method(
        [
            *_prepared(specimen),
            blocks.mount("Clamp it firmly to the shaker, without distorting it.", "axes"),
            confirm_safety(specimen),
            *(
                Vibrate(
                    title=f"Vibration, {axis[0]}",
                    clause="6.4.1",
                    axis=axis,
                    profile=profile,
                    sweep_s=15 * MINUTE_S,
                    sweeps=12,
                    defines_test=True,
                )
                for axis in axes
            ),
            Findings(),
        ]
    )


def _enclosed_batteries(specimen: Specimen) -> str | None:
    return _batteries(specimen) or ("it has no enclosure" if specimen.enclosure is False else None)


@procedure("6.4.2", "Enclosure stress", options=Options, scope=_enclosed_batteries)
def enclosure_stress(specimen: Specimen, _history: History, _options: Options) -> Method:
    questions = (
        Question(key="exposed", text="Internal parts are exposed"),
        Question(
            key="distorted", text="Distortion impairs a declared safety feature (IP rating, fire barrier, insulation)"
        ),
    )
    return Method(
        [
            *_prepared(specimen),
            blocks.into_chamber("the circulating-air oven"),
            confirm_safety(specimen),
            thermal_test("Hold hot", "6.4.2", around(70, 2), 7 * HOUR_S),
            blocks.out_of_chamber(),
            Rest(title="Cool to room temperature", clause="6.4.2", until=_AT_AMBIENT),
            Findings(questions=questions),
        ],
        interpretations=[15, 17],
        notes=_required_until_declared(specimen.enclosure, "enclosure"),
    )


@procedure("6.4.3", "Temperature cycling", options=ChamberOptions, demand=_cells, also_fails_on=[Hazard.LEAKAGE])
def temperature_cycling(specimen: Specimen, _history: History, options: ChamberOptions) -> Method:
    holds = (("Hot", 70, 4), ("Ambient", 20, 2), ("Cold", -20, 4), ("Ambient", 20, 2))
    cycle = tuple(
        thermal_test(
            title, "6.4.3", around(air_c, 5), hours * HOUR_S, within_s=30 * MINUTE_S, by_moving=options.several_chambers
        )
        for title, air_c, hours in holds
    )
    return Method(
        [
            *_prepared(specimen),
            *([] if options.several_chambers else [blocks.into_chamber("the forced-air chamber")]),
            confirm_safety(specimen),
            Repeat(title="Cycle", clause="6.4.3", steps=cycle, times=5),
            _rest("6.4.3", DAY_S).model_copy(update={"requires": Requires(chamber_c=_AMBIENT_C)}),
            Findings(),
        ],
        interpretations=[15, 17],
    )


class Loop(StrEnum):
    FIXED = "80-milliohm"
    PER_CELL = "per-cell"


class ShortOptions(CapOptions):
    loop: Loop = Field(default=Loop.FIXED, description="80 ± 20 mΩ in total, or at most 0.2 mΩ for each cell")


@procedure("6.5.1", "External short circuit", options=ShortOptions)
def short_circuit(specimen: Specimen, _history: History, options: ShortOptions) -> Method:
    per_cell_ohm = (0.0, 0.0002 * specimen.cells_in_series / specimen.strings_in_parallel)
    return Method(
        [
            *_prepared(specimen),
            confirm_safety(specimen, blocks.LOOP_IS_WIRED, "short-circuit"),
            Short(
                title="Short circuit",
                clause="6.5.1",
                resistance_ohm=(0.060, 0.100) if options.loop is Loop.FIXED else per_cell_ohm,
                until=Until(duration_s=DAY_S, cooled_fraction=0.2),
                stay_s=HOUR_S,
                cap=options.cap,
                defines_test=True,
                lifts=(Limit.CURRENT, Limit.TEMPERATURE),
            ),
            Findings(),
        ],
        interpretations=[2, 4, 8, 17],
    )


@procedure("6.5.2", "Drop", options=Options)
def drop(specimen: Specimen, _history: History, _options: Options) -> Method:
    mass_kg, soc = specimen.need(specimen.mass_kg, "mass"), specimen.declared.installation_soc_fraction
    height_m = 0.100 if mass_kg < 50 else 0.050 if mass_kg < 100 else 0.025
    adjust = []
    if soc is not None and soc < 1:
        until = Until(duration_s=(1 - soc) * 5 * HOUR_S)
        adjust = [
            Discharge(title=f"Discharge to {100 * soc:g} %", clause="6.5.2", current_a=0.2 * specimen.it_a, until=until)
        ]
    return Method(
        [
            *_prepared(specimen, *adjust),
            blocks.disconnect(),
            confirm_safety(specimen, blocks.FLOOR_IS_READY, "drop"),
            Drop(
                title="Drop",
                clause="6.5.2",
                height_m=height_m,
                orientation="declared bottom face down",
                drawing="drop",
                defines_test=True,
            ),
            blocks.reconnect(),
            _rest("6.5.2"),
            Findings(),
        ]
    )


EQUAL_SHOCKS_FRACTION = 0.1
_EQUAL_SHOCKS = Interpretation(
    id="INT-6.5.3",
    question="The three shocks must be equal, and the text gives no tolerance for that.",
    decision=f"The strongest may exceed the weakest by {100 * EQUAL_SHOCKS_FRACTION:g} %. This figure is Cellstand's "
    "own. A wider spread is a deviation, which a reviewer may accept if every shock reached the minimum.",
)


def _is_heavy(specimen: Specimen) -> bool:
    return specimen.mass_kg is not None and specimen.mass_kg > _HEAVY_KG


@procedure("6.5.3", "Mechanical shock", options=Options, campaign=CampaignRules(may_be_waived=_is_heavy))
def shock(specimen: Specimen, _history: History, _options: Options) -> Method:
    return Method(
        [
            *_prepared(specimen),
            blocks.mount(blocks.RIGID_MOUNT, "axes"),
            confirm_safety(specimen),
            Shock(
                title="Shocks",
                clause="6.5.3",
                instruction="Make the three shocks equal.",
                shape="mean",
                acceleration_m_per_s2=490,
                duration_s=0.003,
                directions=("X axis", "Y axis", "Z axis, normal to a flat face"),
                equal_within_fraction=EQUAL_SHOCKS_FRACTION,
                defines_test=True,
            ),
            _rest("6.5.3"),
            Findings(),
        ],
        interpretations=[_EQUAL_SHOCKS],
        notes=[f"Above {_HEAVY_KG} kg, this test may be waived by agreement."] if _is_heavy(specimen) else [],
    )


@procedure("6.5.4", "Thermal abuse", options=Options, demand=_cells)
def thermal_abuse(specimen: Specimen, _history: History, _options: Options) -> Method:
    air_c = 130 if specimen.need(specimen.case, "case") is Case.STEEL else 85
    settle = Rest(title="Stabilise", clause="6.5.4", until=_AT_AMBIENT)
    return Method(
        [
            *_prepared(specimen, settle),
            blocks.into_chamber("the convection oven"),
            confirm_safety(specimen),
            thermal_test("Ramp and hold", "6.5.4", around(air_c, 5), 30 * MINUTE_S, ramp_k_per_s=blocks.RAMP_K_PER_S),
            Findings(),
        ],
        interpretations=[15, 17],
    )


@procedure("6.5.5", "Crush", options=Options, demand=_cells)
def crush(specimen: Specimen, _history: History, _options: Options) -> Method:
    placing = (
        "Lay it between the two flat plates in the most adverse way, with its long axis parallel to them (a prismatic "
        "cell on its widest side). Bring the plates just into contact."
    )
    return Method(
        [
            *_prepared(specimen),
            blocks.mount(placing, "crush-plates"),
            confirm_safety(specimen),
            Crush(
                title="Crush",
                clause="6.5.5",
                speed_m_per_s=0.015 / MINUTE_S,
                force_n=13_000,
                force_band_n=around(13_000, 780),
                voltage_drop_fraction=1 / 3,
                defines_test=True,
                lifts=(Limit.TEMPERATURE,),
            ),
            Findings(),
        ],
        interpretations=[17],
    )


@procedure("6.5.6", "Low pressure", options=Options, demand=_cells)
def low_pressure(specimen: Specimen, _history: History, _options: Options) -> Method:
    return Method(
        [
            *_prepared(specimen),
            blocks.mount("Put it in the vacuum chamber, which stays at ambient temperature.", "vacuum"),
            confirm_safety(specimen),
            Evacuate(
                title="Low pressure",
                clause="6.5.6",
                pressure_pa=11_600,
                duration_s=6 * HOUR_S,
                defines_test=True,
                abuse=True,
            ),
            Findings(),
        ],
        interpretations=[17],
    )


_PROTECTED_OVERCHARGE = (
    "The clause asks for the whole 250 %. If the specimen's protection ends the charge sooner, that is a deviation "
    "for a reviewer to decide."
)


def _needs_overcharge_test(specimen: Specimen) -> str | None:
    controls = specimen.declared.charge_voltage_controls
    if _is_cell(specimen) or controls is None or controls < 2:
        return None
    return "it has more than one control or protection of its charging voltage"


@procedure("6.5.7", "Overcharge", options=CapOptions, demand=_needs_overcharge_test)
def overcharge(specimen: Specimen, _history: History, options: CapOptions) -> Method:
    current_a = specimen.need(specimen.declared.overcharge_current_a, "declared.overcharge_current")
    beyond_current = blocks.current_limit_if_exceeded(current_a, specimen.declared.max_charge_current_a)
    guard = next((found for found in (Guard.OVERCHARGE, Guard.OVERHEATING) if found in _protections(specimen)), None)
    undeclared = _required_until_declared(specimen.declared.charge_voltage_controls, "declared.charge_voltage_controls")
    return Method(
        [
            set_up(),
            prepare(_empty(specimen)),
            confirm_safety(specimen),
            Charge(
                title="Overcharge",
                clause="6.5.7",
                current_a=current_a,
                until=Until(charge_ah=2.5 * specimen.rated_capacity_ah, protection=guard),
                cap=options.cap,
                charge_result="overcharge_Ah",
                must_finish=True,
                defines_test=True,
                abuse=True,
                lifts=(Limit.VOLTAGE, Limit.TEMPERATURE, *beyond_current),
            ),
            _watch("6.5.7"),
            Findings(),
        ],
        interpretations=[4, 9, 17, 21, *([10] if guard else [])],
        notes=[*([_PROTECTED_OVERCHARGE] if guard else []), *([] if _is_cell(specimen) else undeclared)],
    )


class ReverseOptions(CapOptions):
    slow: bool = Field(default=False, description="For a monobloc: 0.2 It for 7.5 h in place of 1 It for 90 min")


_PROTECTED_REVERSAL = (
    "Its protection against overdischarge would stop the current, and the test is still required. Connect the leads "
    "to its cells, past the protection, or test one of its cells."
)


def _blocks_reversal(specimen: Specimen) -> bool:
    protections = specimen.declared.protections
    return protections is not None and Guard.OVERDISCHARGE in protections


def _reversible(specimen: Specimen) -> str | None:
    """The test is required of whatever stands in for a cell, protected or not."""
    if _is_cell(specimen) or not _blocks_reversal(specimen):
        return None
    return "its protection would stop the current from reaching its cells; test a cell"


@procedure("6.5.8", "Reverse charge", options=ReverseOptions, scope=_reversible, demand=_cells)
def reverse_charge(specimen: Specimen, _history: History, options: ReverseOptions) -> Method:
    if options.slow and specimen.unit is not Unit.MONOBLOC:
        fix = f"is only for a monobloc, and this is a {specimen.unit}"
        raise InputError(f"The option `slow` {fix}.", [Problem("slow", fix)])
    current_a, hours = (0.2 * specimen.it_a, 7.5) if options.slow else (specimen.it_a, 1.5)
    beyond_current = blocks.current_limit_if_exceeded(current_a, specimen.declared.max_discharge_current_a)
    return Method(
        [
            set_up(),
            prepare(_empty(specimen)),
            confirm_safety(specimen),
            Discharge(
                title="Reverse charge",
                clause="6.5.8",
                current_a=current_a,
                until=Until(duration_s=hours * HOUR_S),
                cap=options.cap,
                charge_result="reverse_charge_Ah",
                defines_test=True,
                abuse=True,
                lifts=(Limit.TEMPERATURE, *beyond_current),
            ),
            _watch("6.5.8"),
            Findings(),
        ],
        interpretations=[4, 9, 17],
        notes=[_PROTECTED_REVERSAL] if _blocks_reversal(specimen) else [],
    )


def _has_bms(specimen: Specimen) -> bool | None:
    """None if the declared values do not say. A protection against short circuits may be a fuse or a BMS."""
    declared = specimen.declared
    if declared.bms is not None or declared.protections is None:
        return declared.bms
    return None if set(declared.protections) == {Guard.SHORT_CIRCUIT} else bool(declared.protections)


def _systems(specimen: Specimen) -> str | None:
    unmanaged = _has_bms(specimen) is False
    return _batteries(specimen) or ("it is a test of a BMS, and the specimen declares none" if unmanaged else None)


@procedure("7.2", "Overheating control", options=CapOptions, scope=_systems)
def overheating_control(specimen: Specimen, _history: History, options: CapOptions) -> Method:
    declared, half_ah = specimen.declared, 0.5 * specimen.rated_capacity_ah
    specimen.need(declared.protections, "declared.protections")
    specimen.need(_has_bms(specimen), "declared.bms")
    current_a = declared.recommended_charge_current_a or specimen.need(declared.charge, "declared.charge")[0].current_a
    hot_c = specimen.need(declared.max_temperature_c, "declared.max_temperature") + 5
    oven_c = (hot_c, hot_c + 4)
    system = "Close its contactors, leave all of the BMS in control, and disconnect the cooling."
    return Method(
        [
            set_up(system),
            prepare(
                _empty(specimen),
                Charge(title="Charge to 50 %", clause="7.2", current_a=current_a, until=Until(charge_ah=half_ah)),
            ),
            blocks.into_chamber("the oven"),
            confirm_safety(specimen),
            thermal_test("Heat", "7.2", oven_c, 0, timed_from=Subject.SPECIMEN),
            Charge(
                title="Charge while hot",
                clause="7.2",
                current_a=current_a,
                voltage_v=specimen.need(declared.max_voltage_v, "declared.max_voltage"),
                until=Until(charge_ah=half_ah, protection=Guard.OVERHEATING),
                requires=Requires(chamber_c=oven_c),
                cap=options.cap,
                protection_result="protection_acted",
                defines_test=True,
                abuse=True,
            ),
            observe("7.2"),
            Findings(
                questions=(Question(key="malfunction", text="A function of the system did not work as designed"),)
            ),
        ],
        criteria=[Criterion(result="protection_acted", at_least=1, title="The BMS stopped the charge for overheating")],
        interpretations=[4, 10, 12, 15, 17],
        notes=[]
        if declared.recommended_charge_current_a
        else ["The first stage of the declared charge gives the recommended current."],
    )
