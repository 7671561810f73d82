from datetime import date, timedelta

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QSpinBox

from console.files import Scale, load_document, save_file
from console.specimens.files import example_specimens
from console.standards import catalogue
from instruments.emulator import emulate
from tests.console.preflight.benches import by_hand
from tests.console.running import specimen
from tests.instruments.rig import CELL
from tests.ui.desktop.typing_in import fill, find, press, words
from ui.desktop.new_run.screen import Page
from ui.desktop.widgets.forms import ModelForm

MODULE = example_specimens(date.today())[0]
OVERCHARGE = "61982-4/6.4.2"


@pytest.fixture
def reach(window, workspace, until):
    """Opens the pages up to one of them, for the example module with some of its keys changed."""

    async def go(page, procedure=OVERCHARGE, **changes):
        workspace.store.save_specimen(MODULE | changes)
        workspace.new_run(MODULE["id"], procedure)
        await until(lambda: not workspace.busy)
        press(window.current, page.name.title())
        await until(lambda: not workspace.busy)
        return window.current

    return go


async def test_the_first_launch_reaches_a_preview_by_return_alone_and_starts_nothing(window, workspace, until):
    press(window, "Start a test")
    for _ in range(6):
        await until(lambda: not workspace.busy)
        QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return)
    await until(lambda: not workspace.busy)
    assert window.current.page is Page.PREVIEW
    assert find(window, "Start").isEnabled()
    assert workspace.store.runs() == []


async def test_the_preview_gives_this_specimens_figures_and_the_lifted_limits(reach):
    shown = words(await reach(Page.PREVIEW, rated_capacity="10 Ah"))
    assert "Charge at 2.00 A for 6 h" in shown
    assert "Charge at 10.0 A" in shown
    assert "maximum voltage and temperature will not stop the run" in shown


async def test_a_delay_moves_the_times_at_which_the_operator_is_needed(reach, until):
    screen = await reach(Page.PREVIEW, "61982-4/5.2")
    # A minute of set-up, then 3 h down, 6 h up, 1 h at rest and 1 h down.
    assert "after 11 h 1 min" in words(screen)
    find(screen, "Delay the start", QSpinBox).setValue(120)
    await until(lambda: "after 13 h 1 min" in words(screen))
    assert "after 11 h 1 min" not in words(screen)


async def test_a_procedure_that_does_not_apply_says_why_and_goes_no_further(reach):
    screen = await reach(Page.PREVIEW, chemistry="ni-cd")
    assert screen.page is Page.PROCEDURE
    assert "does not apply to HEV-0042" in screen.problem.text()
    assert "Ni-MH" in screen.procedures.table.currentItem().text(2)


async def test_a_missing_declared_value_is_named(reach):
    declared = {key: value for key, value in MODULE["declared"].items() if key != "overcharge_current"}
    screen = await reach(Page.PREVIEW, declared=declared)
    assert screen.page is Page.OPTIONS
    assert "`declared.overcharge_current`" in screen.problem.text()


async def test_an_option_in_the_wrong_unit_is_refused_beside_its_field(reach, workspace, until):
    screen = await reach(Page.OPTIONS)
    fill(screen.options.form, {"time_cap": "3 V"})
    press(screen, "Next")
    await until(lambda: not workspace.busy)
    assert screen.page is Page.OPTIONS
    assert "duration" in screen.options.form.editor("time_cap").error.text()


async def test_a_deviation_needs_a_tick_each_time_it_is_shown(reach, workspace, until):
    screen = await reach(Page.PREVIEW, manufactured=date.today() - timedelta(days=400))
    assert "Deviation: Specimen age" in words(screen)
    assert "can carry out every step" not in words(screen)
    assert not find(screen, "Start").isEnabled()
    press(screen, "Go on with the deviations")
    assert find(screen, "Start").isEnabled()
    press(screen, "Check again")
    await until(lambda: not workspace.busy)
    assert not find(screen, "Start").isEnabled()


async def test_a_broken_bench_file_is_named_and_nothing_starts(reach, workspace, until, tmp_path):
    (tmp_path / "bench.toml").write_text("name = ")
    screen = await reach(Page.BENCH)
    screen.benches.use(tmp_path / "bench.toml")
    press(screen, "Next")
    await until(lambda: not workspace.busy)
    assert screen.page is Page.BENCH
    assert "bench.toml" in screen.problem.text()


async def test_a_preview_is_made_again_after_the_specimen_may_have_changed(reach, workspace, until):
    screen = await reach(Page.PREVIEW)
    workspace.show_screen("specimens")
    workspace.store.save_specimen(MODULE | {"rated_capacity": "20 Ah"})
    workspace.show_screen("new-run")
    await until(lambda: not workspace.busy)
    assert find(screen, "Start") is None
    press(screen, "Next")
    await until(lambda: not workspace.busy)
    assert "Charge at 4.00 A for 6 h" in words(screen)


@pytest.fixture
def on_the_emulator(reach, workspace, until):
    """Previews the capacity test of one cell on an emulated bench, whose file is in the benches folder."""

    async def preview(**changes):
        screen = await reach(Page.BENCH, "61982-4/5.2", unit="cell", cells_in_series=1, **changes)
        press(screen, "A bench in the lab")
        find(screen, "Bench", QComboBox).setCurrentText("Emulator")
        press(screen, "Next")
        await until(lambda: not workspace.busy)
        return screen

    with emulate(CELL) as emulated:
        workspace.bench_folder.mkdir()
        save_file(emulated.config, workspace.bench_folder / "emulated.toml")
        yield preview


async def test_preflight_keeps_a_cell_too_large_for_the_source_from_starting(on_the_emulator):
    screen = await on_the_emulator(rated_capacity="100 Ah")
    assert "beyond the source's range" in words(screen)
    assert not find(screen, "Start").isEnabled()


async def test_a_bench_that_a_run_is_using_is_not_connected_again(on_the_emulator, workspace, until):
    press(await on_the_emulator(), "Start")
    [session] = await until(lambda: workspace.sessions)
    assert session.header.bench.kind == "emulated"
    screen = await on_the_emulator()
    assert screen.page is Page.BENCH
    assert "is in use for Capacity of HEV-0042" in screen.problem.text()


def listed(table):
    return [table.topLevelItem(place).text(1) for place in range(table.topLevelItemCount())]


async def test_a_search_narrows_the_procedures_and_selects_one_that_applies(reach):
    screen = await reach(Page.PROCEDURE)
    QTest.keyClicks(find(screen, "Search the procedures", QLineEdit), "SHORT circ")
    assert [title[:22] for title in listed(screen.procedures.table) if title] == ["External short circuit"] * 4
    assert screen.procedures.table.key() == "61982-4/6.4.1"
    press(screen, "Only those that apply")
    assert listed(screen.procedures.table) == ["", "External short circuit"]


async def test_a_saved_plan_appears_among_the_procedures_as_the_labs_own(reach, workspace, until):
    screen = await reach(Page.PREVIEW)
    (folder := workspace.data_folder / "procedures").mkdir()
    (folder / "broken.toml").write_text("id = ")
    await screen.save_procedure(folder / "ours.toml")
    press(screen, "Procedure")
    await until(lambda: not workspace.busy)
    screen.procedures.table.select("lab/ours")
    assert "Lab" in screen.procedures.table.currentItem().text(0)
    assert "broken.toml" in words(screen)


def test_every_procedures_untouched_form_gives_its_defaults(shown):
    for model in {procedure.options for procedure in catalogue()}:
        if not any(field.is_required() for field in model.model_fields.values()):
            form = shown(ModelForm(model, per_specimen=True))
            assert load_document(model, form.document(), source="", scale=Scale.of(specimen())) == model()


async def test_a_file_option_is_filled_from_a_file_chooser(reach, tmp_path, until):
    (tmp_path / "drive.csv").write_text("")
    screen = await reach(Page.OPTIONS, "61982-1/5.3")
    press(screen, "Choose a file for Profile")
    dialog = screen.findChild(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "drive.csv"))
    dialog.accept()
    assert screen.options.form.document()["profile"] == (tmp_path / "drive.csv").as_posix()


async def test_a_plan_that_moves_may_go_on_at_a_further_bench(reach, workspace, until):
    workspace.bench_folder.mkdir()
    oven = {"by_hand": True, "min_temperature": "20 degC", "max_temperature": "200 degC"}
    save_file(by_hand(name="Charging", without=["chamber"]), workspace.bench_folder / "a.toml")
    save_file(by_hand(name="Oven", chamber=oven), workspace.bench_folder / "b.toml")
    screen = await reach(Page.BENCH, "61982-4/6.3.1")
    press(screen, "A bench in the lab")
    find(screen, "Bench", QComboBox).setCurrentText("Charging")
    press(screen, "Next")
    await until(lambda: not workspace.busy)
    assert "no temperature chamber or oven" in words(screen)
    assert not find(screen, "Start").isEnabled()
    press(screen, "Back")
    await until(lambda: not workspace.busy)
    press(screen, "Also use Oven")
    press(screen, "Next")
    await until(lambda: not workspace.busy)
    assert find(screen, "Start").isEnabled(), words(screen)


async def test_a_click_anywhere_on_its_card_chooses_a_bench(reach):
    choice = find(screen := await reach(Page.BENCH), "A bench in the lab")
    corner = choice.parentWidget().mapTo(screen.window(), QPoint(5, 5))
    QTest.mouseClick(screen.window().windowHandle(), Qt.MouseButton.LeftButton, pos=corner)
    assert choice.isChecked()
