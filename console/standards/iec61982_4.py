"""IEC 61982-4: safety of sealed Ni-MH cells and modules that drive electric vehicles."""

from pydantic import Field, PositiveFloat

from console.errors import InputError, Problem
from console.files import format_quantity
from console.plan import Block, Charge, Check, Discharge, Findings, Limit, Short, Step, Tolerances, Until, around
from console.plan.caps import HOUR_S
from console.specimen import Application, Chemistry, Specimen
from console.standards import blocks
from console.standards.blocks import MINUTE_S, confirm_safety, observe, prepare, set_up
from console.standards.procedure import CapOptions, History, Method, Options, Standard


def _scope(specimen: Specimen) -> str | None:
    if specimen.chemistry is not Chemistry.NI_MH:
        return f"IEC 61982-4 is for Ni-MH, and this is {specimen.chemistry}"
    if specimen.application not in (Application.BEV, Application.HEV):
        return f"IEC 61982-4 is for BEV and HEV traction, and this is for {specimen.application} use"
    return None


STANDARD = Standard(
    id="61982-4",
    citation="IEC 61982-4:2015",
    subject="Sealed Ni-MH cells and modules for BEVs and HEVs",
    tolerances=Tolerances(voltage_fraction=0.01, current_fraction=0.01, time_fraction=0.001, temperature_k=2),
    ambient_c=around(25, 2),
    scope=_scope,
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
    """INT-1."""
    if history.confirms_capacity("61982-4/5.2", specimen):
        return []
    check = Check(title="Check the capacity", clause="5.2", criterion=blocks.rated_capacity(specimen, "5.2"))
    steps = (*_charge(specimen), _stabilise(), _capacity_discharge(specimen), check)
    return [Block(title="Confirm the capacity", clause="5.2", steps=steps, preparation=True)]


def _set_soc(specimen: Specimen, history: History, percent: int) -> list[Step]:
    steps = [*_charge(specimen), blocks.check_full(specimen), _stabilise()]
    if percent < 100:
        until = Until(duration_s=(100 - percent) * 3 * HOUR_S / 100)
        adjust = Discharge(title=f"Discharge to {percent} %", clause="5.3", current_a=specimen.it_a / 3, until=until)
        steps += [adjust, _stabilise()]
    return [*_confirm_capacity(specimen, history), prepare(*steps, title=f"Set SOC to {percent} %")]


@procedure("5.2", "Capacity", options=Options, age_limited=False)
def capacity(specimen: Specimen, _history: History, _options: Options) -> Method:
    measure = _capacity_discharge(specimen).model_copy(update={"defines_test": True})
    return Method(
        [set_up(), prepare(*_charge(specimen), _stabilise()), measure, Findings()],
        criteria=[blocks.rated_capacity(specimen, "5.2")],
        interpretations=[4, 11],
    )


class ShortOptions(Options):
    resistance_ohm: PositiveFloat | None = Field(
        default=None, title="Agreed resistance", description="Of the whole loop; by default 5 mΩ for each cell"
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
            confirm_safety(specimen, "Check that the short-circuit loop is wired, contactor open.", "short-circuit"),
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
        default=False, description="Read 200 % as the charge to add, and not as the level to reach (INT-5)"
    )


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
    )


@procedure("6.4.3", "Forced discharge", options=CapOptions)
def forced_discharge(specimen: Specimen, _history: History, options: CapOptions) -> Method:
    beyond_current = blocks.current_limit_if_exceeded(specimen.it_a, specimen.declared.max_discharge_current_a)
    return Method(
        [
            set_up(),
            prepare(_empty(specimen), _stabilise()),
            confirm_safety(specimen),
            # 1 It for 90 min is 150 % of the rated capacity, so one end serves with and without the hold.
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
    )
