"""IEC 61982-4: safety of sealed Ni-MH cells and modules that drive electric vehicles."""

from pydantic import Field, PositiveFloat

from console.errors import InputError, Problem
from console.files import format_quantity
from console.plan import (
    Breakpoint,
    Charge,
    Crush,
    Discharge,
    Findings,
    Hold,
    Limit,
    Measurand,
    Measure,
    Requires,
    Shock,
    Short,
    Step,
    Subject,
    Tolerances,
    Until,
    Vibrate,
    around,
)
from console.plan.caps import HOUR_S
from console.plan.steps.mechanical import GN_M_PER_S2
from console.plan.walk import CRUSH_DIMENSION
from console.specimens.specimen import Application, Chemistry, Shape, Specimen, Unit
from console.standards import blocks
from console.standards.agreements import CyclingOptions, SweepOptions, harsher_sweep
from console.standards.blocks import MINUTE_S, confirm_safety, observe, prepare, set_up
from console.standards.procedure import CampaignRules, CapOptions, History, Method, Options, Standard


def _scope(specimen: Specimen) -> str | None:
    if specimen.chemistry is not Chemistry.NI_MH:
        return f"IEC 61982-4 is for Ni-MH, and this is {specimen.chemistry}"
    if specimen.application not in (Application.BEV, Application.HEV):
        return f"IEC 61982-4 is for BEV and HEV traction, and this is for {specimen.application} use"
    if specimen.unit in (Unit.PACK, Unit.BATTERY):
        return f"IEC 61982-4 is for cells and modules, and this is a {specimen.unit}; test one of its cells or modules"
    return None


_AMBIENT_C = around(25, 2)
_CAPACITY_FIGURES = 3

STANDARD = Standard(
    id="61982-4",
    citation="IEC 61982-4:2015",
    subject="Sealed Ni-MH cells and modules for BEVs and HEVs",
    tolerances=Tolerances(voltage_fraction=0.01, current_fraction=0.01, time_fraction=0.001, temperature_k=2),
    ambient_c=_AMBIENT_C,
    scope=_scope,
    least_specimens=lambda _: None,  # The number is agreed with the customer.
    meter_error_fraction=0.005,  # Class 0.5.
    surprise_clauses=("5.2", "6.3.1", "6.4.1", "6.4.2", "6.4.3"),
)
procedure = STANDARD.procedure


def _empty(specimen: Specimen) -> Discharge:
    return blocks.empty(specimen.it_a / 3, blocks.final_voltage_v(specimen), "5.1")


def _charge(specimen: Specimen) -> list[Step]:
    return [_empty(specimen), *blocks.declared_charge(specimen, "5.1")]


def _stabilise() -> Step:
    return blocks.stabilise("4.2.1")


def _capacity_discharge(specimen: Specimen) -> Discharge:
    return Discharge(
        title="Measure the capacity",
        clause="5.2",
        current_a=min(specimen.it_a, 200.0),
        until=Until(voltage_v=0.9 * specimen.cells_in_series),
        charge_result="capacity_Ah",
        energy_result="energy_Wh",
    )


def _confirm_capacity(specimen: Specimen, history: History) -> list[Step]:
    """Adds a capacity test, unless an earlier run confirmed the capacity (INT-1)."""
    if history.confirms_capacity("61982-4/5.2", specimen):
        return []
    steps = [*_charge(specimen), _stabilise(), _capacity_discharge(specimen)]
    return [blocks.confirm_capacity(specimen, "5.2", steps, _CAPACITY_FIGURES)]


def _set_soc(specimen: Specimen, history: History, percent: int) -> list[Step]:
    steps = [*_charge(specimen), blocks.check_full(specimen), _stabilise()]
    if percent < 100:
        until = Until(duration_s=(100 - percent) * 3 * HOUR_S / 100)
        adjust = Discharge(title=f"Discharge to {percent} %", clause="5.3", current_a=specimen.it_a / 3, until=until)
        steps += [adjust, _stabilise()]
    return [*_confirm_capacity(specimen, history), prepare(*steps, title=f"Set SOC to {percent} %")]


def _test_soc(specimen: Specimen, history: History) -> list[Step]:
    return [set_up(), *_set_soc(specimen, history, 100 if specimen.application is Application.BEV else 80)]


_SOC_INTERPRETATIONS = (1, 4, 11)


def _is_cylindrical(specimen: Specimen) -> bool:
    return specimen.shape is Shape.CYLINDRICAL or (specimen.shape is None and bool(specimen.dimensions.diameter_m))


@procedure("4.2.3", "Dimensions", options=Options, age_limited=False)
def dimensions(specimen: Specimen, _history: History, _options: Options) -> Method:
    across = (
        {"diameter_m": "Diameter"} if _is_cylindrical(specimen) else {"width_m": "Width", "thickness_m": "Thickness"}
    )
    along = {"length_m": "Length with terminals", "length_without_terminals_m": "Length without terminals"}
    values = [Measurand(result=name, label=label, significant_figures=3) for name, label in (across | along).items()]
    measure = Measure(
        title="Measure",
        clause="4.2.3",
        instruction="Take the largest value of each, with an insulated gauge that is accurate to 0.1 %.",
        drawing="dimensions",
        values=tuple(values),
        defines_test=True,
    )
    return Method([measure, Findings()], has_pass_mark=False)


@procedure("5.2", "Capacity", options=Options, age_limited=False, campaign=CampaignRules(marked_result="capacity_Ah"))
def capacity(specimen: Specimen, _history: History, _options: Options) -> Method:
    measure = _capacity_discharge(specimen).model_copy(update={"defines_test": True})
    return Method(
        [set_up(), prepare(*_charge(specimen), _stabilise()), measure, Findings()],
        criteria=[blocks.rated_capacity(specimen, "5.2", _CAPACITY_FIGURES)],
        interpretations=[4, 11],
    )


@procedure("6.2.1", "Mechanical shock", options=Options)
def shock(specimen: Specimen, history: History, _options: Options) -> Method:
    return Method(
        [
            *_test_soc(specimen, history),
            blocks.mount(blocks.RIGID_MOUNT, "axes"),
            confirm_safety(specimen),
            Shock(
                title="Shocks",
                clause="6.2.1",
                acceleration_m_per_s2=50 * GN_M_PER_S2,
                duration_s=0.011,
                directions=blocks.SIX_DIRECTIONS,
                each=3,
                defines_test=True,
            ),
            Findings(),
        ],
        interpretations=_SOC_INTERPRETATIONS,
    )


@procedure("6.2.2", "Crush", options=Options)
def crush(specimen: Specimen, history: History, _options: Options) -> Method:
    round_cell, measured = _is_cylindrical(specimen), history.results.get("61982-4/4.2.3", {})
    across = "diameter_m" if round_cell else "thickness_m"
    dimension_m = getattr(specimen.dimensions, across) or measured.get(across)
    value = Measurand(result=CRUSH_DIMENSION, label="Size in the direction of the press")
    measure = Measure(title="Measure", clause="6.2.2", values=(value,), drawing="dimensions")
    tool = "a round or half-round bar" if round_cell else "a sphere or hemisphere"
    placing = (
        f"Lay it on an insulated flat base, under a tool of 150 mm diameter ({tool} is advised). Centre the tool, "
        "so that it presses across the electrode layers, and bring it just into contact."
    )
    return Method(
        [
            *([] if dimension_m else [measure]),
            *_test_soc(specimen, history),
            blocks.mount(placing, "crush-tools"),
            confirm_safety(specimen),
            Crush(
                title="Crush",
                clause="6.2.2",
                speed_m_per_s=0.005 / MINUTE_S,
                max_speed_m_per_s=0.006 / MINUTE_S,
                force_n=1000 * specimen.need(specimen.mass_kg, "mass") * GN_M_PER_S2,
                deformation_fraction=0.15,
                dimension_m=dimension_m,
                voltage_drop_fraction=1 / 3,
                defines_test=True,
                lifts=(Limit.TEMPERATURE,),
            ),
            observe("6.2.2").model_copy(update={"until": Until(duration_s=24 * HOUR_S, cooled_fraction=0.8)}),
            Findings(),
        ],
        interpretations=[*_SOC_INTERPRETATIONS, 2, 17],
    )


class VibrationOptions(SweepOptions):
    vehicle_profile: tuple[Breakpoint, ...] = Field(
        default=(), title="Vehicle maker's profile", description="Replaces the standard's, by agreement"
    )
    vehicle_profile_source: str | None = Field(default=None, description="Who gave that profile, and where")


@procedure("6.2.3", "Vibration", options=VibrationOptions)
def vibration(specimen: Specimen, history: History, options: VibrationOptions) -> Method:
    profile, notes = harsher_sweep([(7, 10), (18, 10), (30, 2), (50, 2)], options), []
    if points := options.vehicle_profile:
        if len(points) < 2 or not options.vehicle_profile_source:
            fix = "needs at least two points, and `vehicle_profile_source`"
            raise InputError(f"The option `vehicle_profile` {fix}.", [Problem("vehicle_profile", fix)])
        profile = tuple(sorted({at.frequency_hz: at for at in points}.values(), key=lambda at: at.frequency_hz))
        notes = [f"The vehicle maker's profile replaces the standard's: {options.vehicle_profile_source}."]
    return Method(
        [
            *_test_soc(specimen, history),
            blocks.mount("Fix it to the shaker as it is mounted in the vehicle.", "axes"),
            confirm_safety(specimen),
            Vibrate(
                title="Vibration",
                clause="6.2.3",
                axis="Vertical axis",
                profile=profile,
                sweep_s=15 * MINUTE_S,
                sweeps=12,
                defines_test=True,
            ),
            observe("6.2.3"),
            Findings(),
        ],
        interpretations=[*_SOC_INTERPRETATIONS, 3],
        notes=notes,
    )


@procedure("6.3.1", "High temperature endurance", options=Options)
def high_temperature(specimen: Specimen, history: History, _options: Options) -> Method:
    return Method(
        [
            *_test_soc(specimen, history),
            blocks.into_chamber("the convection oven"),
            confirm_safety(specimen),
            blocks.thermal_test("Hold hot", "6.3.1", around(60, 2), 2 * HOUR_S, timed_from=Subject.SPECIMEN),
            Hold(title="Back to ambient", clause="6.3.1", temperature_c=_AMBIENT_C),
            observe("6.3.1").model_copy(update={"requires": Requires(chamber_c=_AMBIENT_C)}),
            Findings(),
        ],
        interpretations=[*_SOC_INTERPRETATIONS, 15, 17],
    )


@procedure("6.3.2", "Temperature cycling", options=CyclingOptions)
def temperature_cycling(specimen: Specimen, history: History, options: CyclingOptions) -> Method:
    return Method(
        [
            *_test_soc(specimen, history),
            *([] if options.several_chambers else [blocks.into_chamber("the climatic chamber")]),
            confirm_safety(specimen, "Leave its protective devices active."),
            *blocks.extremes_cycling("6.3.2", options, _AMBIENT_C),
            Findings(),
        ],
        interpretations=[*_SOC_INTERPRETATIONS, 15, 17],
    )


class ShortOptions(Options):
    resistance_ohm: PositiveFloat | None = Field(
        default=None, title="Agreed resistance", description="For the whole loop; by default 5 mΩ for each cell"
    )


@procedure("6.4.1", "External short circuit", options=ShortOptions)
def short_circuit(specimen: Specimen, _history: History, options: ShortOptions) -> Method:
    highest_ohm = 0.005 * specimen.cells_in_series / specimen.strings_in_parallel
    if options.resistance_ohm and options.resistance_ohm > highest_ohm * (1 + 1e-9):
        fix = f"may be at most {format_quantity(highest_ohm, 'ohm')} for this specimen"
        raise InputError(f"The option `resistance` {fix}.", [Problem("resistance", fix)])
    return Method(
        [
            set_up(),
            prepare(*_charge(specimen), blocks.check_full(specimen), _stabilise()),
            confirm_safety(specimen, blocks.LOOP_IS_WIRED, "short-circuit"),
            Short(
                title="Short circuit",
                clause="6.4.1",
                resistance_ohm=(0, options.resistance_ohm or highest_ohm),
                until=Until(duration_s=10 * MINUTE_S),
                defines_test=True,
                lifts=(Limit.CURRENT, Limit.TEMPERATURE),
            ),
            observe("6.4.1"),
            Findings(),
        ],
        interpretations=[4],
    )


class OverchargeOptions(CapOptions):
    twice_beyond_full: bool = Field(
        default=False, description="Read 200 % as the charge to add, and not as the level to reach"
    )


def _protection_note(specimen: Specimen) -> list[str]:
    if not specimen.declared.protections:
        return []
    return [
        "The specimen has a protection. While it is open the voltage is held, and the charge must still flow in full."
    ]


@procedure("6.4.2", "Overcharge", options=OverchargeOptions)
def overcharge(specimen: Specimen, history: History, options: OverchargeOptions) -> Method:
    current_a = specimen.need(specimen.declared.overcharge_current_a, "declared.overcharge_current")
    beyond_current = blocks.current_limit_if_exceeded(current_a, specimen.declared.max_charge_current_a)
    return Method(
        [
            set_up(),
            *_set_soc(specimen, history, 100),
            confirm_safety(specimen),
            Charge(
                title="Overcharge",
                clause="6.4.2",
                current_a=current_a,
                voltage_v=3.0 * specimen.cells_in_series,
                until=Until(charge_ah=(2 if options.twice_beyond_full else 1) * specimen.rated_capacity_ah),
                cap=options.cap,
                charge_result="overcharge_Ah",
                defines_test=True,
                abuse=True,
                lifts=(Limit.VOLTAGE, Limit.TEMPERATURE, *beyond_current),
            ),
            observe("6.4.2"),
            Findings(),
        ],
        interpretations=[1, 4, 5, 11, 17],
        notes=_protection_note(specimen),
    )


@procedure("6.4.3", "Forced discharge", options=CapOptions)
def forced_discharge(specimen: Specimen, _history: History, options: CapOptions) -> Method:
    beyond_current = blocks.current_limit_if_exceeded(specimen.it_a, specimen.declared.max_discharge_current_a)
    return Method(
        [
            set_up(),
            prepare(_empty(specimen), _stabilise()),
            confirm_safety(specimen),
            # 1 It for 90 min is 150 % of the rated capacity, so this end is right whether or not the voltage is held.
            Discharge(
                title="Forced discharge",
                clause="6.4.3",
                current_a=specimen.it_a,
                voltage_v=-3.0 * specimen.cells_in_series,
                until=Until(charge_ah=1.5 * specimen.rated_capacity_ah),
                cap=options.cap,
                charge_result="forced_discharge_Ah",
                defines_test=True,
                abuse=True,
                lifts=(Limit.TEMPERATURE, *beyond_current),
            ),
            Findings(),
        ],
        interpretations=[4, 6, 17],
        notes=_protection_note(specimen),
    )
