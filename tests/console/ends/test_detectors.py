"""End conditions on noisy signals whose right answers are known."""

import json
from pathlib import Path
from statistics import median

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from console.ends import electrical, thermal
from console.plan import Steady
from console.records.record import Sample

CRUSH_LOGS = Path(__file__).parents[3].parent / "shared" / "logs" / "crush"
SECONDS = np.arange(1.0, 20_000)


def first_s(detect, t_s=SECONDS, **signals):
    for row, moment_s in enumerate(t_s):
        if detect(Sample(float(moment_s), 1, **{name: float(values[row]) for name, values in signals.items()})):
            return moment_s
    return None


def noisy(values, size, seed):
    return values + np.random.default_rng(seed).normal(0, size, len(SECONDS))


@pytest.mark.parametrize("seed", range(3))
def test_a_fall_from_the_peak_rise_is_found_through_noise(seed):
    # 50 K up by 1000 s, then down 1 K in 100 s: 20 % is lost at 2000 s, and must last a minute.
    degrees = noisy(np.interp(SECONDS, [0, 60, 1000, 6000], [25, 25, 75, 25]), 0.2, seed)
    assert first_s(thermal.cooled_by(0.2, thermal.Rise()), temperature_c=degrees) == pytest.approx(2085, abs=25)


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_a_rise_within_tolerance_fake_no_peak(seed):
    degrees = noisy(np.interp(SECONDS, [0, 1000, 2000], [25, 26.3, 25]), 0.2, seed)
    degrees[5000] += 15
    assert first_s(thermal.cooled_by(0.2, thermal.Rise()), temperature_c=degrees) is None


def test_steady_needs_a_full_window_without_the_change():
    condition = Steady(change_k=10, window_s=1800)
    assert first_s(thermal.steady(condition), temperature_c=noisy(SECONDS * 0 + 40, 0.2, 0)) == 1801
    # 1 K in 60 s until 3600 s: the last 10 K begin at 3000 s.
    cooling = noisy(np.interp(SECONDS, [0, 3600], [90, 30]), 0.2, 0)
    assert first_s(thermal.steady(condition), temperature_c=cooling) == pytest.approx(4815, abs=20)


def test_a_specimen_that_is_still_warming_is_not_back_at_ambient():
    room = SECONDS * 0 + 20
    assert first_s(thermal.back_at_ambient(2), temperature_c=20 + SECONDS / 600, ambient_c=room) is None
    cooling = noisy(20 + 30 * np.exp(-SECONDS / 1000), 0.05, 0)
    assert first_s(thermal.back_at_ambient(2), temperature_c=cooling, ambient_c=room) == pytest.approx(2718, abs=15)


def test_one_glitch_is_no_voltage_drop():
    volts = noisy(SECONDS * 0 + 1.3, 0.002, 0)
    volts[100], volts[500:] = 0.0, 0.86
    assert first_s(electrical.voltage_collapsed(1.3, 1 / 3), voltage_v=volts) == 502


@pytest.mark.skipif(not CRUSH_LOGS.exists(), reason="the measured crush traces are not here")
@pytest.mark.parametrize("name", ["indent_lco_4Ah_100soc.xlsx", "indent_lfp_15Ah_40soc.xlsx"])
def test_the_voltage_drop_of_a_measured_crush(name):
    expected = json.loads((CRUSH_LOGS / "expected.json").read_text())["files"][name]
    header, *rows = CalamineWorkbook.from_path(CRUSH_LOGS / name).get_sheet_by_index(0).to_python()
    columns = [header.index(expected["columns"][key]) for key in ("time_s", "voltage_V")]
    t_s, volts = zip(*([row[at] for at in columns] for row in rows if row[columns[1]] != ""), strict=True)
    found_s = first_s(electrical.voltage_collapsed(median(volts[:20]), 1 / 3), t_s, voltage_v=volts)
    lost_s = expected["first_time_one_third_voltage_lost_s"]
    assert found_s is None if lost_s is None else lost_s <= found_s <= lost_s + 0.3


@pytest.mark.parametrize(("after_a", "met"), [(0.0, True), (3.0, True), (9.8, False)])
def test_a_protection_that_opens_or_limits_a_source(after_a, met):
    amperes = noisy(np.where(SECONDS < 300, 10, after_a), 0.02, 0)
    found_s = first_s(electrical.source_current_cut(10, None, 0.005), current_a=amperes)
    assert found_s == (302 if met else None)


def test_a_taper_at_the_held_voltage_is_no_protection():
    amperes, volts = noisy(10 * np.exp(-SECONDS / 200), 0.002, 0)[:1000], SECONDS * 0 + 14.6
    assert (
        first_s(electrical.source_current_cut(10, 14.6, 0.005), SECONDS[:1000], current_a=amperes, voltage_v=volts)
        is None
    )


@pytest.mark.parametrize(("cause", "met"), [("fuse", True), ("loop", False), ("flat", False)])
def test_only_the_battery_opening_is_protection_in_a_short(cause, met):
    t_s = SECONDS[:6000] / 10
    amperes = np.interp(t_s, [0, 10, 60, 300, 600], [233, 117, 46, 6.9, 1])
    volts = 0.005 * amperes
    if cause != "flat":
        amperes, volts = np.where(t_s < 5, amperes, 0), np.where(t_s < 5, volts, 0 if cause == "fuse" else 3.9)
    found_s = first_s(electrical.short_current_cut(3.7, 5), t_s, current_a=-amperes, voltage_v=volts)
    assert found_s == (pytest.approx(7) if met else None)


def test_noise_does_not_cancel_the_next_look_at_a_falling_voltage():
    reached = electrical.VoltageReached(6.0, -1)
    for t_s, voltage_v in ((0.0, 6.06), (2.0, 6.05), (2.1, 6.051)):
        reached(Sample(t_s, 1, voltage_v, -2.0))
    # At 5 mV a second, the end is 10 s away.
    assert reached.look_by_s < 12
