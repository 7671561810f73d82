"""Each driver states its own label and keys, and the bench file follows them."""

import pytest

from instruments.config import BenchConfig, ChamberConfig, InstrumentConfig, PowerConfig
from instruments.drivers import DRIVERS, LABELS
from instruments.drivers.base import OPTIONAL_KEYS


@pytest.mark.parametrize("name", DRIVERS)
def test_a_driver_has_a_label_of_its_own(name):
    assert "label" in vars(DRIVERS[name])
    assert list(LABELS.values()).count(LABELS[name]) == 1


def test_the_optional_keys_are_the_keys_that_drivers_take():
    assert {key for driver in DRIVERS.values() for key in driver.own_keys} == OPTIONAL_KEYS


def test_the_optional_keys_are_keys_of_a_bench_file():
    assert {*InstrumentConfig.model_fields, *PowerConfig.model_fields, *ChamberConfig.model_fields} >= OPTIONAL_KEYS


def oven(driver, instrument_keys, chamber_keys):
    return BenchConfig(
        limits={"max_voltage_v": 5, "max_current_a": 1, "max_temperature_c": 60},
        instruments={"oven": {"driver": driver, "resource": "ASRL3::INSTR", **instrument_keys}},
        chamber={"instrument": "oven", "min_temperature_c": 0, "max_temperature_c": 100, **chamber_keys},
    )


@pytest.mark.parametrize(("key", "value"), [("control_loop", 2), ("cascade", True), ("enable_output", 1)])
def test_only_a_watlow_takes_the_keys_of_its_controller(key, value):
    assert getattr(oven("watlow-f4t", {}, {key: value}).chamber, key) == value
    with pytest.raises(ValueError, match=rf"only the watlow-f4t driver takes chamber\.{key}"):
        oven("espec", {}, {key: value})


def test_only_an_espec_takes_a_bus_address():
    assert oven("espec", {"bus_address": 2}, {}).instruments["oven"].bus_address == 2
    with pytest.raises(ValueError, match="only the espec driver takes"):
        oven("watlow-f4t", {"bus_address": 2}, {})
