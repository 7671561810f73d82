"""The same samples are recognised however they were saved, and twin specimens are told apart by their noise."""

import numpy as np
import pytest

from console.records.course import EXCERPT_ROWS, excerpt_of_visits
from console.records.likeness import excerpt_of, same_samples
from instruments.roles import Signal
from tests.console.records.examples import new_run, ramp

V, A, T, AIR = Signal.VOLTAGE, Signal.CURRENT, Signal.TEMPERATURE, Signal.CHAMBER


def discharge(seed, rows=3600):
    """A row a second from a clock that jitters, with 0.3 mV of noise."""
    noise, x = np.random.default_rng(seed), np.linspace(0, 1, rows)
    return {
        "t": np.arange(rows) + noise.uniform(0, 0.01, rows),
        V: 1.35 - 0.15 * x - 0.2 * x**12 + noise.normal(0, 3e-4, rows),
        A: -2.1667 + noise.normal(0, 1e-3, rows),
        T: 23 + 4 * x + noise.normal(0, 0.05, rows),
    }


def oven(seed, rows=3600):
    """Nothing changes but the noise. Twins in one oven share its air."""
    noise = np.random.default_rng(seed)
    air = 60 + np.random.default_rng(0).normal(0, 0.2, rows)
    return {"t": np.arange(rows) * 10.0, V: noise.normal(1.3, 3e-4, rows), T: noise.normal(60, 0.05, rows), AIR: air}


def cut(log, rows):
    return {name: values[rows] for name, values in log.items()}


def rounded(log, volts=3):
    return {name: values.round({V: volts, A: 2}.get(name, 1)) for name, values in log.items()}


def only(log, *names):
    return {name: log[name] for name in ("t", *names)}


def same(*logs):
    made = [excerpt_of(log["t"], {k: v for k, v in log.items() if k != "t"}, log["t"] > -1e12) for log in logs]
    assert same_samples(*made) == same_samples(*made[::-1])
    return same_samples(*made)


SAVED = {
    "unchanged": lambda log: log,
    "another origin": lambda log: log | {"t": log["t"] + 1.7e9},
    "whole seconds": lambda log: log | {"t": (log["t"] + 0.497).round()},
    "hours": lambda log: log | {"t": (log["t"] / 3600).round(4) * 3600},
    "fahrenheit": lambda log: log | {T: ((log[T] * 1.8 + 32).round(1) - 32) / 1.8},
    "kelvin": lambda log: rounded(log) | {T: (log[T] + 273.15).round(1) - 273.15},
    "millivolts": rounded,
    "two decimals": lambda log: rounded(log, 2),
    "four digits": lambda log: log | {V: np.array([float(f"{value:.4g}") for value in log[V]])},
    "single precision": lambda log: log | {V: log[V].astype(np.float32).astype(float)},
    "voltage alone": lambda log: only(log, V),
    "no voltage": lambda log: only(log, T),
    "another thermocouple": lambda log: log | {T: log[T] + 0.7},
    "thinned": lambda log: cut(log, slice(3, None, 60)),
    "thinned unevenly": lambda log: cut(log, np.random.default_rng(5).random(len(log["t"])) < 0.1),
    "trimmed": lambda log: cut(log, slice(700, -900)),
    "everything": lambda log: only(rounded(cut(log | {"t": log["t"] - 77}, slice(401, -300, 7))), V, T),
}


@pytest.mark.parametrize("test", [discharge, oven])
@pytest.mark.parametrize("way", SAVED)
def test_a_log_that_is_saved_again_has_the_same_samples(test, way):
    assert same(test(1), SAVED[way](test(1)))


@pytest.mark.parametrize("test", [discharge, oven])
@pytest.mark.parametrize("way", SAVED)
def test_a_twin_that_differs_only_by_noise_has_other_samples(test, way):
    assert not same(test(1), SAVED[way](test(2)))
    assert not same(SAVED[way](test(1)), SAVED[way](test(2)))


@pytest.mark.parametrize("test", [discharge, oven])
def test_two_copies_that_were_thinned_differently_are_the_same(test):
    assert same(rounded(cut(test(1), slice(None, None, 2))), cut(test(1), slice(None, None, 5)))


@pytest.mark.parametrize("test", [discharge, oven])
def test_two_parts_of_one_log_are_not_the_same(test):
    assert not same(cut(test(1), slice(1805)), cut(test(1), slice(1795, None)))


def test_cells_in_one_string_share_only_their_current():
    assert not same(discharge(1), discharge(2) | {A: discharge(1)[A]})


def test_a_long_test_is_compared_by_its_ends(store):
    table = ramp(70_000)
    table[:, 1], table[:, 2] = 1, oven(1, len(table))[V].round(4)
    whole, copy = (excerpt_of_visits(store, new_run(store, rows), [1]) for rows in (table, table[9000:-20_000:10]))
    assert len(whole.t_s) <= 2 * EXCERPT_ROWS
    assert same_samples(whole, copy)


def test_rows_that_crowd_at_a_change_of_step_do_not_hide_a_copy():
    log = rounded(discharge(1, 300))
    log["t"] = np.arange(300) * 30.0
    log["t"][151:] -= 29.99
    log[A][151:] = 0
    copy = cut(log, slice(1, None, 3))
    assert same(log, rounded(copy, 2))
