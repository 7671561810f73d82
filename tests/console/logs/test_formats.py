"""The same cycle, as each vendor writes it, reads the same."""

import gzip
import io
import json
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path

import pytest
import xlsxwriter

from console.errors import InputError
from console.logs import ColumnMapping, Kind, read_log
from instruments.roles import Signal
from tests.console.logs.examples import CYCLE, arbin, clock, plain, read, table

REAL = Path(__file__).parents[4] / "shared" / "logs"
WORDS = {"C": "CC Chg", "D": "CC DChg", "R": "Rest"}
START = datetime(2026, 3, 4, 23, 30)


def when(point, form):
    return (START + timedelta(seconds=point.t_s)).strftime(form)


def maccor(time, current=abs):
    return "Today's Date\t03/28/2026\n\n" + table(
        "Rec#\tCyc#\tStep\tTestTime\tStepTime\tAmp-hr\tAmps\tVolts\tMd\tES",
        lambda p: (
            f"1\t0\t{p.step}\t{time(p.t_s)}\t{time(p.step_s)}\t{p.step_ah}\t{current(p.current_a)}"
            f"\t{p.voltage_v}\t{p.state}\t1"
        ),
    )


def neware_nested(total):
    lines = [
        "Cycle Index,Chg. Cap.(Ah),DChg. Cap.(Ah)",
        ",Step Index,Step Number,Step Type,Step Time,Capacity(Ah),Oneset Volt.(V)",
        f",,DataPoint,Time,{'Total Time,' * total}Current(mA),Voltage(V),Capacity(mAh)",
        "1,0.75,1.25,1,1,Rest,00:05:00",
    ]
    for step, rows in groupby(CYCLE, lambda p: p.step):
        lines += [f",{step},{step},CC,00:30:00,0.5,3.9"] * (step > 1)
        lines += [
            f",,1,{clock(p.step_s)},{f'{clock(p.t_s)},' * total}{1000 * p.current_a},{p.voltage_v},{1000 * p.step_ah}"
            for p in rows
        ]
    return "\n".join(lines)


def novonix(rows=CYCLE):
    return "[Summary]\nNovonix HPC data file\nStarted: 1/3/2026 9:33:48 AM\n[Data]\n" + table(
        "Date and Time,Cycle Number,Step Number,Run Time (h), Step Time (h),Current (A),Potential (V)",
        lambda p: f"1/3/2026 9:33:48 AM,1,{p.step},{p.t_s / 3600},{p.step_s / 3600},{p.current_a},{p.voltage_v}",
        rows,
    )


def bdf(header, current):
    return table(header, lambda p: f"{p.t_s},{p.voltage_v},{current(p.current_a)},{p.step}")


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_numbers": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    return data.getvalue()


LABELS = "Test Time / s,Voltage / V,Current / A,Step Count / 1"
FORMS = {
    "Arbin without units": lambda: arbin(),
    "Arbin on two sheets": lambda: workbook(
        Info="Report\n1,2\n3,4",
        Channel_1_1=arbin(CYCLE[:30]),
        Channel_1_2=arbin(CYCLE[30:]),
        Statistics=plain(CYCLE[:3]),
    ),
    "Maccor with days": lambda: maccor(lambda t_s: f"  0d {clock(t_s)}.00"),
    "Maccor with days after a colon": lambda: maccor(lambda t_s: f":0:{clock(t_s)}"),
    "Maccor in unlabelled minutes with commas": lambda: maccor(lambda t_s: t_s / 60).replace(".", ","),
    "Maccor with discharge positive": lambda: maccor(clock, lambda current_a: -current_a),
    "Neware nested": lambda: neware_nested(True),
    "Neware nested with step times only": lambda: neware_nested(False),
    "Neware flat": lambda: table(
        "DataPoint,Step Type,Time,Total Time,Current(A),Voltage(V)",
        lambda p: f"1,{WORDS[p.state]},{clock(p.step_s)},{clock(p.t_s + 100 * 3600)},{p.current_a},{p.voltage_v}",
    ),
    "Novonix with quoted lines": lambda: "".join(f'"{line}"\n' for line in novonix().splitlines()),
    "Novonix with a repeated header": lambda: novonix(CYCLE[:20]) + novonix(CYCLE[20:]),
    "Bitrode without a header": lambda: table(
        "", lambda p: f"No,{p.t_s},1,1,1,1,{p.step},{p.step_s},{p.current_a},{p.voltage_v},9,{p.step_ah},0,REST,"
    ),
    "Bitrode with clock times": lambda: table(
        'Test Name,x\n"Total Time, (h:m:s)",Step,"Current, A","Voltage, V","Amp-Hours, AH"',
        lambda p: f'="{clock(p.t_s)}.0",{p.step},{p.current_a},{p.voltage_v},{p.step_ah}',
    ),
    "Basytec in hours with spaces": lambda: table(
        "~Resultfile from Basytec\n~\n~Time[h] DataSet DateTime Line Command U[V] I[A]",
        lambda p: f"{p.t_s / 3600} 1 {when(p, '%d.%m.%Y %H:%M:%S')} {p.step} Pause {p.voltage_v} {p.current_a}",
    ),
    "BioLogic with Ecell": lambda: table(
        "BT-Lab ASCII FILE\nNb header lines : 4\n\nmode\tox/red\tNs\ttime/s\tcontrol/V/mA\tEcell/V\tI/mA\tT/°C\t",
        lambda p: f"1\t0\t{p.step}\t{p.t_s:E}\t7\t{p.voltage_v:E}\t{1000 * p.current_a:E}\t25".replace(".", ","),
    ).encode("cp1252"),
    "Digatron with a zero byte and a units row": lambda: table(
        "Measurement ID,1\n\0\nStep,Status,Prog Time,Voltage,Current,\n,,,[V],[A],",
        lambda p: f"{p.step},PAU,{clock(p.t_s)}.000,{p.voltage_v},{p.current_a},",
    ),
    "Battery Data Format compressed": lambda: gzip.compress(bdf(LABELS, float).encode()),
    "Battery Data Format without a sign": lambda: bdf("test_time_second,voltage_volt,current_ampere,step_count", abs),
    "Battery Data Format with the wrong sign": lambda: bdf(LABELS, lambda current_a: -current_a),
    "Plain in UTF-16 with semicolons": lambda: plain().replace(",", ";").replace(".", ",").upper().encode("utf-16"),
    "Plain with a date and a time of day": lambda: table(
        "Date,Time,U [V],I [A]", lambda p: f"{when(p, '%m/%d/%Y,%I:%M:%S %p')},{p.voltage_v},{p.current_a}"
    ),
    "Plain with stamps": lambda: table(
        "Timestamp,voltage_mV,current_mA", lambda p: f"{when(p, '%FT%TZ')},{1000 * p.voltage_v},{1000 * p.current_a}"
    ),
    "Plain with a row of totals": lambda: "n," + plain().replace("\n", "\n1,").removesuffix("1,") + "Total,9e5,260,-30",
    "Plain with negatives in brackets": lambda: plain().replace("-2.5", "(2.5)"),
    "Plain with trailing minus signs": lambda: plain().replace("-2.5", "2.5-"),
    "Plain with wide brackets": lambda: plain().replace("(", "（").replace(")", "）"),
    "Plain past midnight": lambda: table(
        "Time,Volts,Amps", lambda p: f"{when(p, '%H:%M:%S')},{p.voltage_v},{p.current_a}"
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_cycle(tmp_path, name):
    log = read(tmp_path, FORMS[name]())
    assert log.format.split()[0] == name.split()[0]
    assert log.rows == 70
    assert log.duration_s == pytest.approx(4140)
    assert log.extremes(Signal.VOLTAGE) == pytest.approx((3.0, 4.2))
    assert [segment.kind for segment in log.segments] == ["rest", "charge", "rest", "discharge"]
    assert [segment.capacity_ah for segment in log.segments] == pytest.approx([0, 0.75, 0, 1.25])
    assert log.segments[3].cycler_ah in (None, pytest.approx(1.25))


def test_a_corrected_sign_is_a_warning_and_can_be_overruled(tmp_path):
    assert "reversed" in read(tmp_path, bdf(LABELS, lambda current_a: -current_a)).remarks.warnings[0]
    assert read(tmp_path, bdf(LABELS, abs), sign="as-written").extremes(Signal.CURRENT) == (0, 2.5)


def test_sheets_of_different_channels_are_not_joined(tmp_path):
    book = workbook(Channel_1=arbin(), Channel_2=arbin(CYCLE[:30]))
    with pytest.raises(InputError, match=r"Channel_1, Channel_2.*--sheet"):
        read(tmp_path, book)
    assert read(tmp_path, book, sheet="channel_2").rows == 30


def real_files(folder):
    listing = folder / "expected.json"
    return list(json.loads(listing.read_text(encoding="utf-8"))["files"].items()) if listing.exists() else []


@pytest.mark.parametrize(("name", "expected"), real_files(REAL), ids=lambda value: value if value == str(value) else "")
def test_a_real_export_gives_its_known_figures(name, expected):
    log = read_log(REAL / name)
    assert log.rows == expected["data_rows"]
    assert log.duration_s == pytest.approx(expected["duration_s"])
    assert log.extremes(Signal.VOLTAGE) == pytest.approx((expected["voltage_min_V"], expected["voltage_max_V"]))
    assert log.extremes(Signal.CURRENT) == pytest.approx((expected["current_min_A"], expected["current_max_A"]))
    if (step := expected["largest_discharge_step"]) and step["step_duration_s"] > 600:
        largest = max((one for one in log.segments if one.kind is Kind.DISCHARGE), key=lambda one: one.capacity_ah)
        assert largest.capacity_ah == pytest.approx(step["cycler_Ah"], rel=0.005)
        assert largest.cycler_ah == pytest.approx(step["cycler_Ah"])


@pytest.mark.parametrize(("name", "expected"), real_files(REAL / "crush"), ids=lambda value: str(value)[:10])
def test_a_real_crush_log_gives_its_known_figures(name, expected):
    columns = {"time": "1", "force": "2", "voltage": "3"}
    log = read_log(
        REAL / "crush" / name, ColumnMapping(columns=columns, units={"time": "s", "force": "lb", "voltage": "V"})
    )
    assert log.rows == expected["data_rows"]
    assert len(log.series(Signal.TEMPERATURE)[0]) == expected["temperature_rows"]
    assert log.extremes(Signal.FORCE)[1] == pytest.approx(expected["peak_force_N"], abs=0.1)
    assert log.extremes(Signal.TEMPERATURE)[1] == pytest.approx(expected["temperature_max_degC"], abs=0.01)
