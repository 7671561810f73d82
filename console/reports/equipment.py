"""The specimens, and the benches and instruments that tested them."""

from collections.abc import Iterator, Sequence
from datetime import date

from pydantic import BaseModel

from console.files import format_quantity as q
from console.files.annotations import keys_of
from console.plan import Until
from console.plan.outline import until_text
from console.plan.signals import name_of, unit_of
from console.reports.document import Cell, Facts, Heading, Paragraph, Part, Table, listed
from console.reports.front import NOT_STATED
from console.reports.reported_run import ReportedRun
from console.specimens.specimen import ChargeStage, Specimen
from instruments.bench import BenchInfo, BenchKind, Channel, InstrumentInfo
from instruments.roles import Signal

_SPELLINGS = {
    "ni-mh": "Ni-MH",
    "ni-cd": "Ni-Cd",
    "li-ion": "Li-ion",
    "li-fe-po4": "LiFePO₄",
    "bev": "BEV",
    "hev": "HEV",
}
_LABELS = {"unit": "Test unit", "charge": "Charge method", "enclosure": "Own enclosure"}
_OF_EACH = ("id", "manufactured", "mass", "dimensions")


def item_text(specimen: Specimen) -> str:
    size = f"{q(specimen.nominal_voltage_v, 'v')}, {q(specimen.rated_capacity_ah, 'ah')}"
    return f"{specimen.manufacturer} {specimen.model}: {_value(specimen.chemistry)} {specimen.unit}, {size}"


def specimen_parts(product: Specimen, specimens: Sequence[Specimen], runs: Sequence[ReportedRun]) -> Iterator[Part]:
    """Describes the product once, then lists each specimen with any values that differ from the product's."""
    yield Heading("Specimen" if len(specimens) == 1 else "Specimens")
    yield Paragraph("Every value in this section is declared by the manufacturer or the customer.", "muted")
    shared = _pairs(product)
    yield Facts(list(shared.items()), columns=2)
    rows: list[list[str | Cell]] = []
    for specimen in specimens:
        own = "; ".join(f"{label}: {text}" for label, text in _pairs(specimen).items() if shared.get(label) != text)
        size = ", ".join(f"{label.lower()} {text}" for label, text in _pairs(specimen.dimensions).items())
        tests = listed(run.plan.clause or run.plan.title for run in runs if run.header.specimen == specimen)
        rows.append(
            [
                Cell(specimen.id, note=own),
                str(specimen.manufactured),
                q(specimen.mass_kg, "kg"),
                size or "—",
                tests or "—",
            ]
        )
    if rows:
        yield Table(["Specimen", "Manufactured", "Mass", "Dimensions", "Tests"], [2.4, 1.9, 1.2, 6, 1.7], rows)


def _pairs(model: BaseModel) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for key, (name, unit, field) in keys_of(type(model)).items():
        value = getattr(model, name)
        if key in _OF_EACH or value is None:
            continue
        if isinstance(value, BaseModel):
            pairs |= _pairs(value)
        else:
            label = _LABELS.get(key) or field.title or key.replace("_", " ").capitalize()
            pairs[label] = value if type(value) is str else q(value, unit) if unit else _value(value)
    return pairs


def _value(value: object) -> str:
    if isinstance(value, tuple):
        joint = "; then " if value and isinstance(value[0], ChargeStage) else ", "
        return joint.join(map(_value, value)) or "none"
    if isinstance(value, ChargeStage):
        hold = f", holding {q(value.voltage_v, 'v')}," if value.voltage_v else ""
        return f"{q(value.current_a, 'a')}{hold} {until_text(Until(**value.until.model_dump()))}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return _SPELLINGS.get(str(value), str(value))


def instrument_parts(runs: Sequence[ReportedRun]) -> Iterator[Part]:
    yield Heading("Instruments and calibration")
    uses: dict[tuple[str, InstrumentInfo], list[tuple[ReportedRun, BenchInfo]]] = {}
    benches: dict[str, list[tuple[ReportedRun, BenchInfo]]] = {}
    for run in runs:
        for bench in run.benches:
            benches.setdefault(_bench_title(bench), []).append((run, bench))
            for instrument in bench.instruments:
                uses.setdefault((_bench_title(bench), instrument), []).append((run, bench))
    rows: list[list[str | Cell]] = []
    for title, used in benches.items():
        rows.append([Cell(title, "strong", note=_bench_note(used))])
        rows += [_instrument_row(instrument, found) for (name, instrument), found in uses.items() if name == title]
    if not rows:
        yield Paragraph("None has been used yet.")
        return
    headings = ["Instrument", "Serial number", "Calibration", "Measures, with the stated error"]
    yield Table(headings, [3, 2, 2.6, 5], rows)


def _bench_title(bench: BenchInfo) -> str:
    return f"Bench: {bench.name}" + ("" if bench.kind is BenchKind.REAL else f" ({bench.kind})")


def _bench_note(used: Sequence[tuple[ReportedRun, BenchInfo]]) -> str:
    benches = [bench for _, bench in used]
    entered = (
        f"{name_of(signal).lower()} every {q(channel.entered_every_s, 's')}"
        for bench in benches
        for signal, channel in bench.channels.items()
        if channel.entered_every_s
    )
    notes = {
        "Used for": listed(run.plan.clause or run.plan.title for run, _ in used),
        "Operated by hand": listed(role for bench in benches for role in bench.by_hand),
        "Entered by hand": listed(entered),
        "Imported from a cycler's log": listed(run.header.short_id for run, _ in used if run.header.imported),
        "Instruments": "" if any(bench.instruments for bench in benches) else "none stated",
    }
    return " ".join(f"{what}: {text}." for what, text in notes.items() if text)


def _instrument_row(instrument: InstrumentInfo, used: Sequence[tuple[ReportedRun, BenchInfo]]) -> list[str | Cell]:
    measures = (
        _channel_text(signal, channel)
        for _, bench in used
        for signal, channel in bench.channels.items()
        if channel.instrument == instrument.name
    )
    last_used = max((run.ended or run.header.started).astimezone().date() for run, _ in used)
    return [
        Cell(instrument.name, note=instrument.identity or instrument.driver),
        instrument.serial_number or NOT_STATED,
        _calibration(instrument, last_used),
        listed(measures, "\n") or "—",
    ]


def _calibration(instrument: InstrumentInfo, last_used: date) -> Cell:
    certificate = f"Certificate {instrument.certificate}" if instrument.certificate else ""
    if instrument.calibration_due is None:
        return Cell(NOT_STATED, note=certificate)
    if instrument.calibration_due < last_used:
        return Cell(f"Overdue when used: due {instrument.calibration_due}", "bad", certificate)
    return Cell(f"Due {instrument.calibration_due}", note=certificate)


def _channel_text(signal: Signal, channel: Channel) -> str:
    if channel.accuracy is None:
        return f"{name_of(signal)}: no error stated"
    gain, offset, unit = channel.accuracy.gain, channel.accuracy.offset, unit_of(signal)
    terms = [
        f"{100 * gain:.3g} %" if gain else "",
        q(offset, "k" if unit == "c" else unit) if offset or not gain else "",
    ]
    error = f"({' + '.join(terms)})" if all(terms) else "".join(terms)
    return f"{name_of(signal)}: ± {error}"
