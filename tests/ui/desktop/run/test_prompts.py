import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from console.engine.events import Progress
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import Scale, load_document
from console.plan import Block, Confirm, Criterion, Findings, Plan, Repeat, Rest, Until
from console.records.entries import Answered
from console.records.record import Sample
from console.session.station import connect_station
from instruments.config import BenchConfig
from instruments.roles import Signal
from tests.ui.desktop.run.bench import click, start
from ui.desktop.run import attention
from ui.desktop.run.readouts import Readouts
from ui.desktop.run.screen import RunScreen
from ui.desktop.run.step_tree import StepTree
from ui.desktop.widgets.prompts.form import PromptForm
from ui.desktop.widgets.theme import Tone

REST = Rest(until=Until(duration_s=3600))
VOLTS, AMPERES = Field("v", "Voltage", FieldKind.NUMBER, unit="v"), Field("a", "Current", FieldKind.NUMBER, unit="a")
VALUES = Prompt(0, "values", Purpose.VALUES, "Values", fields=(VOLTS, AMPERES))
READINGS = Prompt(0, "readings", Purpose.VALUES, "Readings", fields=(VOLTS,), routine=True)
RELEASE = Prompt(0, "release", Purpose.SAFETY, "Release the press", urgent=True)


def post(screen, prompt):
    screen.session.run._context.prompts.post(prompt, 1)
    screen.refresh()


def answered(screen):
    return [(at.body.title, at.body.values) for at in screen.session.run.entries if isinstance(at.body, Answered)]


@pytest.fixture
def half_typed(workspace, shown, until):
    async def open_screen():
        screen = shown(RunScreen(workspace, await start(workspace, (REST, Findings()), speed=1)))
        await until(lambda: screen.session.run.progress().path)
        post(screen, VALUES)
        line = screen.card.form.editors["v"].line
        await until(lambda: screen.focusWidget() is line)
        QTest.keyClicks(line, "7.2")
        return screen, line

    return open_screen


async def test_readings_appear_beside_a_half_typed_form_and_do_not_take_its_focus(workspace, half_typed):
    screen, line = await half_typed()
    post(screen, READINGS)
    assert screen.routine.isVisible()
    assert line.isVisible()
    assert line.text() == "7.2"
    assert screen.focusWidget() == line
    screen.routine.form.editors["v"].line.setText("8")
    click(screen.routine.form.submit)
    screen.refresh()
    assert answered(screen) == [("Readings", {"v": 8.0})]
    assert screen.routine.isHidden()
    assert line.text() == "7.2"
    await workspace.end_runs()


async def test_an_urgent_prompt_goes_first_and_takes_no_stray_key(workspace, half_typed, until, monkeypatch):
    screen, line = await half_typed()
    sounds = []
    monkeypatch.setattr(attention, "sound", lambda: sounds.append(1))
    post(screen, RELEASE)
    assert screen.card.form.prompt.urgent
    assert "Release the press" in screen.card.urgent.text()
    await until(lambda: len(sounds) > 1 and screen.card.form.isEnabled())
    QTest.keyClick(screen.focusWidget(), Qt.Key.Key_Return)
    assert not answered(screen)
    click(screen.card.form.submit)
    screen.refresh()
    assert line.isVisible()
    assert line.text() == "7.2"
    assert screen.card.urgent.isHidden()
    await workspace.end_runs()


async def test_plots_stay_beside_a_long_prompt(workspace, half_typed, until):
    screen, _ = await half_typed()
    screen.session.run.decline(screen.card.form.prompt.id)
    ticks = tuple(Field(f"tick-{number}", "Checked", FieldKind.TICK) for number in range(20))
    post(screen, Prompt(0, "long", Purpose.SET_UP, "Long", fields=ticks))
    await until(lambda: screen.plots.isVisible() and screen.plots.parent().x() > screen.card.geometry().right())
    assert screen.plots.height() > 300
    await workspace.end_runs()


@pytest.mark.parametrize(
    ("unit", "intended", "typed", "shown_unit", "value"),
    [
        ("m_per_s2", 490.0, "50 gn", "= 490.33 m/s²", 490.3325),
        ("m_per_s2", 490.0, "495", "m/s²", 495),
        ("s", 0.011, "11,5", "ms", 0.0115),
        ("s", 10_800, "3", "h", 10_800),
        ("m", 0.1, "10 cm", "= 100 mm", 0.1),
        ("n", None, "13", "kN", 13_000),
        ("ohm", None, "500", "Ω", 500),
    ],
)
def test_a_bare_number_takes_the_unit_that_is_shown(shown, unit, intended, typed, shown_unit, value):
    field = Field("x", "Value", FieldKind.NUMBER, unit=unit, intended=intended)
    editor = shown(PromptForm(Prompt(1, "x", Purpose.VALUES, "", fields=(field,)), Scale(1, 1), print)).editors["x"]
    assert editor.value() is None
    editor.line.setText(typed)
    assert editor.unit.text() == shown_unit
    assert editor.value() == value


async def test_a_bench_worked_by_hand_is_never_shown_as_off_and_keeps_a_reading_with_its_age(shown):
    limits = {"max_voltage": "20 V", "max_current": "20 A", "max_temperature": "80 °C"}
    channels = {name: {"entered_every": "5 min"} for name in ("voltage", "current")}
    document = {"limits": limits, "power": {"by_hand": True}, "channels": channels}
    bench = (await connect_station(load_document(BenchConfig, document, source="bench"))).bench
    await bench.disconnect()
    readouts = shown(Readouts(Plan(procedure="lab/rest", title="Rest", specimen="A", steps=(REST,))))
    readouts.use(bench.info)
    empty = Sample(*[None] * len(Sample._fields))
    readouts.note(empty._replace(t_s=10, voltage_v=7.8))
    readouts.set(empty._replace(t_s=140), Progress(140, 0), {Signal.VOLTAGE}, unconfirmed=False)
    voltage = readouts.signals[Signal.VOLTAGE]
    assert voltage.caption.text() == "Voltage, 2 min ago"
    assert voltage.figure.text() == "7.800 V"
    assert "by hand" in readouts.power.text()


def test_the_tree_counts_cycles_and_marks_a_block_that_this_cycle_skipped(shown):
    maybe = Block(title="Maybe", steps=(Confirm(title="Inner"),), when=(Criterion(result="cycles", at_most=1),))
    steps = (Repeat(title="Cycle", times=3, steps=(maybe, REST)),)
    tree = shown(StepTree(Plan(procedure="lab/tree", title="Tree", specimen="A", steps=steps)))

    def lines():
        tree.set(Tone.ACTIVE)
        return [" ".join(tree.topLevelItem(index).text(0).split()) for index in range(4)]

    tree.start((0, 0, 0), (1,))
    tree.start((0, 1), (1,))
    assert lines() == ["● Cycle (1 of 3)", "✓ Maybe", "✓ Inner", "● Rest"]
    tree.start((0, 1), (2,))
    assert lines() == ["● Cycle (2 of 3)", "– Maybe (skipped)", "– Inner", "● Rest"]
