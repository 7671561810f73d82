from datetime import date

import pytest
from PySide6.QtWidgets import QComboBox

from console.files import dump_document, load_document, load_file, save_file
from console.session.claims import claim, in_use
from instruments import connect
from instruments.config import BenchConfig
from instruments.emulator import emulate, keysight
from instruments.roles import Signal
from tests.console.preflight.benches import by_hand
from tests.instruments.rig import CELL
from tests.ui.desktop.typing_in import fill, find, press, words
from ui.desktop.benches.instruments import visa_address

LIMITS = {"limits.max_voltage": "5", "limits.max_current": "7", "limits.max_temperature": "80"}
GENERIC = {
    "driver": "generic-scpi",
    "resource": "ASRL3::INSTR",
    "baud_rate": 9600,
    "scpi": {"identity": "DMM", "setup": ["*CLS"], "inputs": [{"channel": 1, "query": "READ?", "scale": -0.5}]},
}


@pytest.fixture
def opened(window, workspace, until):
    async def open_with(*configs):
        workspace.bench_folder.mkdir(exist_ok=True)
        for number, config in enumerate(configs):
            save_file(config, workspace.bench_folder / f"{number}.toml")
        workspace.show_screen("benches")
        await until(lambda: not workspace.busy)
        return window.current

    return open_with


@pytest.fixture
def emulated():
    with emulate(CELL) as bench:
        yield bench


async def test_a_bench_is_set_up_tested_and_saved_without_editing_a_file(opened, emulated, workspace, until):
    screen = await opened()
    form = screen.form
    fill(form, {"name": "Bay 1", **LIMITS})
    form.tabs.setCurrentIndex(1)
    for number, name, model in ((1, "smu", "Keithley 2460 source meter"), (2, "daq", "Keysight 34970A data logger")):
        press(screen, "Add an instrument")
        address = ":".join(emulated.config.instruments[name].resource.split("::")[1:3])
        fill(form, {f"instruments.instrument-{number}": name})
        fill(form, {f"instruments.{name}.driver": model, f"instruments.{name}.resource": address})
    press(screen, "Identify")
    await until(lambda: "It answers: KEITHLEY" in words(screen))
    logger = "daq · Keysight 34970A data logger"
    fill(form, {"channels.voltage": logger, "channels.voltage.channel": str(keysight.VOLTAGE)})
    fill(form, {"channels.voltage.accuracy.gain": "0,05", "channels.temperature": "By hand"})
    fill(form, {"power": "smu · Keithley 2460 source meter", "instruments.daq.calibration_due": "2031-05-01"})
    fill(form, {"instruments.daq": "logger"})
    press(screen, "Test the connection")
    await until(lambda: (figure := screen.trial.figures.get(Signal.VOLTAGE)) and figure.text().endswith("V"))
    shown_v = float(screen.trial.figures[Signal.VOLTAGE].text().split()[0])
    assert shown_v == pytest.approx(emulated.simulation.voltage_v, abs=0.003)
    assert emulated.smu.execute("OUTP?") == "0"
    press(screen, "Save")
    workspace.show_screen("home")
    await until(lambda: not workspace.busy)
    saved = load_file(BenchConfig, workspace.bench_folder / "bay-1.toml")
    assert saved.channels.voltage.instrument == "logger"
    assert saved.channels.voltage.accuracy.gain_fraction == 0.0005
    assert saved.instruments["logger"].calibration_due == date(2031, 5, 1)
    assert saved.channels.temperature.entered_every_s == 60
    assert in_use(saved) is None


async def test_the_form_keeps_all_that_a_file_says(opened, emulated):
    screen = await opened()
    generic = by_hand(instruments={"dmm": GENERIC}, channels={"voltage": {"instrument": "dmm", "channel": 1}})
    supply = {"driver": "rigol-dp800", "resource": "ASRL4::INSTR"}
    paired = by_hand(
        instruments={"psu": supply, "load": {"driver": "rigol-dl3000", "resource": "ASRL5::INSTR"}},
        power={"instrument": "psu", "load": "load", "output": 2, "reversible": True},
        without=["current"],
    )
    for config in (emulated.config, generic, paired, by_hand(press={"by_hand": True})):
        screen.form.set_document(dump_document(config))
        assert load_document(BenchConfig, screen.form.document(), source="form") == config


async def test_a_problem_opens_its_page_and_nothing_is_saved(opened, workspace, until):
    screen = await opened()
    fill(
        screen.form, LIMITS | {"chamber": "By hand", "chamber.min_temperature": "20", "chamber.max_temperature": "9 V"}
    )
    press(screen, "Save")
    await until(lambda: not workspace.busy)
    assert screen.form.tabs.tabText(screen.form.tabs.currentIndex()) == "Roles"
    assert "temperature" in screen.form.editor("chamber.max_temperature").error.text()
    assert list(workspace.bench_folder.iterdir()) == []


async def test_a_bench_in_use_is_not_connected(opened, emulated, until):
    screen = await opened(emulated.config)
    with claim(emulated.config, "Overcharge of A-1"):
        press(screen, "Test the connection")
        await until(lambda: "in use for Overcharge of A-1" in screen.trial.status.text())
    assert screen.trial.figures == {}


async def test_it_searches_only_when_asked(opened, monkeypatch, until):
    searches = []
    monkeypatch.setattr(connect, "search", lambda: searches.append(1) or ["ASRL7::INSTR"])
    screen = await opened()
    screen.form.tabs.setCurrentIndex(1)
    assert searches == []
    press(screen, "Search for instruments")
    await until(lambda: find(screen, "Add ASRL7::INSTR"))
    press(screen, "Add ASRL7::INSTR")
    assert screen.form.document()["instruments"]["instrument-1"]["resource"] == "ASRL7::INSTR"
    assert find(screen, "Model", QComboBox).currentText() == "Choose…"


async def test_a_second_bench_of_one_name_is_refused_and_a_removed_one_keeps_its_file(opened, workspace, until):
    screen = await opened(by_hand(name="Bay 1"))
    await screen.load(workspace.bench_folder / "0.toml")
    press(screen, "Save")
    await until(lambda: "nother bench has this name" in words(screen))
    await screen.remove()
    await screen.remove()
    assert [path.name for path in workspace.bench_folder.iterdir()] == ["0.removed"]


async def test_saving_over_a_file_that_cannot_be_read_keeps_that_file(opened, workspace, until):
    workspace.bench_folder.mkdir()
    (workspace.bench_folder / "torn.toml").write_text("name = ")
    screen = await opened()
    assert "not valid TOML" in words(screen)
    fill(screen.form, LIMITS)
    press(screen, "Save")
    await until(lambda: not workspace.busy)
    assert (workspace.bench_folder / "torn.removed").read_text() == "name = "
    assert load_file(BenchConfig, workspace.bench_folder / "torn.toml").limits.max_current_a == 7


async def test_home_shows_idle_and_broken_benches(opened, window, workspace, until):
    await opened(by_hand(name="Bay 1"))
    (workspace.bench_folder / "torn.toml").write_text("name = ")
    workspace.show_screen("home")
    await until(lambda: "Bay 1\n○ Idle" in words(window.current))
    assert "torn.toml\n✕ Has a problem" in words(window.current)


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        ("192.0.2.10", "TCPIP::192.0.2.10::5025::SOCKET"),
        ("oven.example:57732", "TCPIP::oven.example::57732::SOCKET"),
        ("com3", "ASRL3::INSTR"),
        ("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"),
        ("GPIB0::9::INSTR", "GPIB0::9::INSTR"),
    ],
)
def test_an_address_may_be_typed_as_the_instrument_shows_it(typed, address):
    assert visa_address(typed) == address


async def test_a_loaded_file_counts_as_saved_after_one_save(opened, emulated, workspace, until, tmp_path):
    save_file(emulated.config, tmp_path / "emulator.toml")
    screen = await opened()
    await screen.load(tmp_path / "emulator.toml")
    press(screen, "Save")
    await until(lambda: not workspace.busy)
    assert "✓ Saved" in words(screen)
