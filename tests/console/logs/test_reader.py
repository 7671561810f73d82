"""What the reader asks about, warns of and refuses."""

import contextlib
import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from console.errors import InputError
from console.logs import ColumnMapping, Quantity, examine, figures, source
from console.logs.mapping import load_mapping, save_mapping
from instruments.roles import Signal
from tests.console.logs.examples import CYCLE, arbin, plain, points, read, table

seeded = settings(derandomize=True, max_examples=80, deadline=None, suppress_health_check=list(HealthCheck))


def capacities(log):
    return [segment.capacity_ah for segment in log.segments]


def test_field_case_14_time_that_runs_backwards_is_flagged_and_loses_no_row(tmp_path):
    rows = list(CYCLE)
    rows[50] = rows[50]._replace(t_s=7)
    log = read(tmp_path, arbin(rows))
    assert log.rows == 70
    assert log.reversals == [50]
    assert "backwards" in log.remarks.warnings[0] and "line 52" in log.remarks.warnings[0]
    assert capacities(log) == pytest.approx([0, 0.75, 0, 1.25])


def test_a_restarted_test_continues_from_where_the_first_ended(tmp_path):
    log = read(tmp_path, arbin() + arbin())
    assert log.rows == 140
    assert log.reversals == [70]
    assert capacities(log) == pytest.approx([0, 0.75, 0, 1.25] * 2)


def test_field_case_15_milliamperes_give_the_same_as_amperes(tmp_path):
    def written(prefix, scale):
        header = f"Time (s),Voltage (V),Current ({prefix}A),Capacity ({prefix}Ah)"
        return table(header, lambda p: f"{p.t_s},{p.voltage_v},{scale * p.current_a},{scale * p.step_ah}")

    for log in (read(tmp_path, written("", 1)), read(tmp_path, written("m", 1000))):
        assert (log.segments[3].capacity_ah, log.segments[3].cycler_ah) == pytest.approx((1.25, 1.25))


def test_a_counter_that_resets_within_a_step_is_summed(tmp_path):
    def row(p):
        return f"{p.t_s},{p.voltage_v},{p.current_a},{p.step_ah - 0.625 * (p.step == 4 and p.step_s > 900)}"

    assert read(tmp_path, table("t/s,U/V,I/A,Capacity/Ah", row)).segments[3].cycler_ah == pytest.approx(1.25)


def test_no_current_is_assumed_over_a_long_wait_for_the_first_row(tmp_path):
    late = [p._replace(t_s=p.t_s + 9000 * (p.step == 4)) for p in CYCLE]
    assert capacities(read(tmp_path, plain(late)))[3] == pytest.approx(1.25)


def test_a_cell_that_collapses_under_charge_is_still_being_charged(tmp_path):
    log = read(tmp_path, plain(points((0, 300, 4.2, 4.2), (2, 1800, 4.6, 0.1))))
    assert log.extremes(Signal.CURRENT) == (0, 2)
    assert "against the current" in log.remarks.warnings[0]


def test_noise_at_rest_is_not_a_charge(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.004, 1000)
    rows = points((0, 600, 4, 4), (-1, 400, 3.9, 3), interval_s=1)
    log = read(tmp_path, plain([p._replace(current_a=p.current_a + more) for p, more in zip(rows, noise, strict=True)]))
    assert [segment.kind for segment in log.segments] == ["rest", "discharge"]


def test_a_bad_cell_is_missing_and_never_zero(tmp_path):
    log = read(tmp_path, "t/s,U/V,Temperature/°C\n0,3.5,\n1,OVER,\n2,9.9E37,\n3,3.6,\n4,3.6,\n")
    assert log.rows == 5
    assert log.extremes(Signal.VOLTAGE) == (3.5, 3.6)
    assert log.measured == [Signal.VOLTAGE]
    assert "“OVER” in line 3" in log.remarks.warnings[0] and "dead channel" in log.remarks.warnings[1]


def test_a_last_line_that_is_cut_short_gives_no_wrong_figure(tmp_path):
    log = read(tmp_path, plain() + "4260,2")
    assert log.rows == 71
    assert log.extremes(Signal.VOLTAGE)[0] == 3.0


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (plain().replace("Time (s)", "Time"), r"“Time”.*--unit time="),
        (plain().replace("(A)", ""), r"“Current”.*--unit current="),
        (plain().replace("Current (A)", "Voltage (V)"), "--column voltage="),
        (plain().partition("\n")[2], "--column time="),
        (plain().replace("\n600,", "\n,"), "line 11 has readings"),
        (plain().replace("\n600,", "\n600,1,"), "line 11 has 4 cells"),
        (plain().replace(".", ","), "semicolons"),
        (plain() + plain().replace("Voltage (V),Current (A)", "Current (A),Voltage (V)"), "other columns"),
        ("t/s\tU/mV\n1\t3,500\n2\t3,600\n", "--decimal"),
        ("t/s,U/V\n1,3500\n2,3600\n", "millivolts"),
        ("Time,U/V\n01:10,3.5\n01:20,3.6\n", "minutes:seconds"),
        ("", "empty"),
        ("Time (s),Voltage (V)\n", "no table"),
        (bytes(range(256)) * 9, "neither text"),
        (b"PK\x03\x04 and no more", "damaged"),
        (gzip.compress(plain().encode())[:-20], "cut short"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_the_reader_cannot_decide_is_named(tmp_path, content, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, content)


def test_the_size_limit_holds_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 5000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet1.xml", " " * 6000)
    for content in (b" " * 6000, gzip.compress(b" " * 6000), packed.getvalue()):
        with pytest.raises(InputError, match="over the limit"):
            read(tmp_path, content)


def test_an_unclear_log_has_a_preview_and_reads_with_a_saved_mapping(tmp_path):
    path = tmp_path / "press.txt"
    path.write_text("a b c\n0 0 68\n0.5 -2 77\n1 -10 212\n")
    unclear = examine(path, ColumnMapping())
    assert unclear.log is None
    assert unclear.preview.headings == list("abc")
    assert unclear.preview.rows[1] == ["0.5", "-2", "77"]
    mapping = ColumnMapping(
        columns={"time": "a", "force": "2", "chamber": "C"}, units={"time": "min", "force": "kN", "chamber": "°F"}
    )
    save_mapping(mapping, "press", tmp_path)
    log = examine(path, load_mapping("press", tmp_path)).log
    assert log.duration_s == 60
    assert log.extremes(Signal.FORCE) == (0, 10_000)
    assert log.extremes(Signal.CHAMBER) == pytest.approx((20, 100))


def test_the_mark_of_a_simulation_cannot_be_mapped_away(tmp_path):
    content = table("t/s,U/V,Simulated / 1", lambda p: f"{p.t_s},{p.voltage_v},1")
    assert read(tmp_path, content, columns={Quantity.SIMULATED: "none"}).simulated


@pytest.mark.parametrize(
    ("text", "t_s"),
    [("1d 10:10:12.75", 123012.75), ("100:00:01", 360001), ("0:00:01:500", 1.5), ("2 days, 0:00:01", 172801)],
)
def test_a_duration_is_read_in_each_spelling(text, t_s):
    assert figures.durations([text]).tolist() == [t_s]


@seeded
@given(
    rows=st.lists(st.tuples(st.integers(1, 9999), st.integers(1000, 45000)), min_size=3, max_size=30),
    form=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Test of cell 7, time 12:00\n", "sep=;\n\n"]),
)
def test_every_value_is_kept_however_the_table_was_saved(tmp_path, rows, form, encoding, newline, title):
    times = np.cumsum([gap for gap, _ in rows]) / 10
    volts = [level / 10_000 for _, level in rows]
    lines = [
        ["Time (s)", "Voltage (V)", "T (°C)"],
        *([f"{t:.1f}", f"{v:.4f}", "21.5"] for t, v in zip(times, volts, strict=True)),
    ]
    text = title + "\n".join(form[0].join(line).replace(".", form[1]) for line in lines)
    log = read(tmp_path, text.replace("\n", newline).encode(encoding))
    assert log.signals[Signal.VOLTAGE].tolist() == volts
    assert np.diff(log.t_s) == pytest.approx(np.diff(times))


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 900), st.integers(0, 40), st.text('0159.,;:-e"\t\n \0x', max_size=6)), max_size=5)
)
def test_a_damaged_log_is_read_or_refused_with_a_message(tmp_path, damages):
    text = arbin()
    for place, length, junk in damages:
        text = text[:place] + junk + text[place + length :]
    with contextlib.suppress(InputError):
        log = read(tmp_path, text)
        assert (np.diff(log.t_s) >= 0).all()
        assert sum(segment.stop - segment.first for segment in log.segments) == log.rows
