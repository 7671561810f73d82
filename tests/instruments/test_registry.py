"""Each driver states its own label and keys, and the bench file follows them."""

import re
from pathlib import Path

import pytest

from instruments.config import BenchConfig, ChamberConfig, InstrumentConfig, PowerConfig
from instruments.drivers import DRIVERS, LABELS
from instruments.drivers.base import OPTIONAL_KEYS, Source
from instruments.emulator import POWER_DRIVERS
from instruments.emulator import bench as emulator
from instruments.roles import Setpoint
from tests.instruments.rig import PROTECTION, in_a_loop, rig, sample

MANUAL = (Path(__file__).parents[2] / "docs" / "drivers.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", DRIVERS)
def test_a_driver_has_a_label_of_its_own(name):
    assert "label" in vars(DRIVERS[name])
    assert list(LABELS.values()).count(LABELS[name]) == 1


def test_every_source_has_an_emulator():
    sources = {name for name, driver in DRIVERS.items() if issubclass(driver, Source)}
    assert set(POWER_DRIVERS) == sources, "see 'Adding a driver' in docs/drivers.md"


@in_a_loop
async def test_the_manuals_driver_works_once_it_is_registered(monkeypatch):
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(code, module := {})
    monkeypatch.setitem(DRIVERS, "example-cycler", module["ExampleCycler"])
    monkeypatch.setitem(emulator._POWER_DEVICES, "example-cycler", emulator.rig.Source)
    async with rig(power="example-cycler") as (bench, emulated):
        for setpoint in (Setpoint(1.7, 0.65), Setpoint(0.9, -1.0)):
            await bench.power.apply(setpoint, PROTECTION)
            assert (await sample(bench))[1] == pytest.approx(setpoint.current_a, rel=0.003)
        await bench.power.off()
        assert emulated.simulation.setpoint is None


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
