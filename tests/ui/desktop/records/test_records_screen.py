from datetime import timedelta

from PySide6.QtWidgets import QComboBox

from console.records.entries import Outcome, RunEnded, SignedOff, Voided
from tests.console.records.examples import NOON, new_run, ramp, specimen
from tests.ui.desktop.stocked import ODD, enter, lines, settled
from tests.ui.desktop.typing_in import find, press, words
from ui.desktop.records.screen import PAGE_RUNS


def stored(workspace, name, *bodies, minute=0, samples=(), **changes):
    started = NOON + timedelta(minutes=minute)
    run_id = new_run(workspace.store, samples, specimen=specimen(id=name), started=started, **changes)
    for body in (RunEnded(outcome=Outcome.COMPLETED, reason="Done"), *bodies):
        workspace.store.append(run_id, body, "reviewer")
    return run_id


async def records(window, until):
    press(window, "Records")
    await settled(window.workspace, until)
    return window.current


async def test_each_kind_of_run_is_marked_and_found_by_its_filter(window, workspace, until):
    stored(workspace, ODD, minute=5)
    stored(workspace, "emulated", kind="emulated", minute=4)
    stored(workspace, "imported", kind="real", imported=True, minute=3)
    stored(workspace, "void", Voided(reason="Mix-up"), kind="real", minute=2)
    stored(workspace, "signed", SignedOff(), kind="real", minute=1)
    screen = await records(window, until)
    shown = lines(screen.table)
    assert [line[4] for line in shown] == ["◆ Simulated", "◆ Emulated", "○ Imported", "Bench 1", "Bench 1"]
    assert shown[3][1] == "○ Void"
    assert shown[4][6] == "✓ Signed off"
    assert "&lt;b&gt;" in screen.table.topLevelItem(0).toolTip(3)
    for box, text, expected in (
        ("Origin", "Simulated or emulated", [ODD, "emulated"]),
        ("Origin", "Imported", ["imported"]),
        ("Review", "Void", ["void"]),
        ("Review", "Signed off", ["signed"]),
        ("Review", "To be signed off", [ODD, "emulated", "imported"]),
        ("Verdict", "Fail", []),
    ):
        screen.filters.reset()
        find(screen, box, QComboBox).setCurrentText(text)
        await settled(workspace, until)
        assert [line[3] for line in lines(screen.table)] == expected
    press(screen, "Show all runs")
    enter(screen, Search="電池")
    await settled(workspace, until)
    assert [line[3] for line in lines(screen.table)] == [ODD]


async def test_the_oldest_run_is_reached_by_turning_the_page(window, workspace, until):
    for number in range(PAGE_RUNS + 1):
        new_run(workspace.store, specimen=specimen(id=f"M-{number}"), started=NOON + timedelta(minutes=number))
    screen = await records(window, until)
    press(screen, "Older runs")
    await settled(workspace, until)
    assert [line[3] for line in lines(screen.table)] == ["M-0"]
    assert not find(screen, "Older runs").isEnabled()


async def test_an_overlay_draws_each_run_in_the_colour_of_its_legend_line(window, workspace, until):
    higher = ramp(200)
    higher[:, 2] += 1
    stored(workspace, ODD, samples=ramp(200), minute=1)
    stored(workspace, "M-2", samples=higher, kind="real")
    screen = await records(window, until)
    assert not find(screen, "Overlay").isEnabled()
    screen.table.selectAll()
    press(screen, "Overlay")
    await settled(workspace, until)
    screen.overlay.plots.redraw()
    voltage = screen.overlay.plots.panels[0]
    voltage.cursor_s = 100
    assert [text for text, _ in voltage.legend()] == ["Run 1 0.100 V", "Run 2 1.100 V"]
    assert [line[3] for line in lines(screen.overlay.legend)] == [ODD, "M-2"]
    swatches = [screen.overlay.legend.topLevelItem(line).icon(0).pixmap(16).toImage() for line in (0, 1)]
    assert [swatch.pixelColor(2, 2) for swatch in swatches] == [colour for _, colour in voltage.legend()]
    assert "No battery was tested in 1 of these 2 runs" in words(screen)


async def test_an_overlay_of_too_many_runs_names_the_limit(window, workspace, until):
    for number in range(9):
        stored(workspace, f"M-{number}")
    screen = await records(window, until)
    screen.table.selectAll()
    press(screen, "Overlay")
    await until(lambda: "up to 8 runs" in window.message_bar.text())
    assert screen.overlay is None
