import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton

from console.errors import InputError
from console.plan import Rest, Until
from console.plan.hazards import Hazard
from console.records.entries import Verdict
from console.training.practice import practice
from console.training.results import TrainingStore
from console.training.scenario import Outage as Cut
from console.training.scenario import set_up
from console.training.scene import Rig, Scene
from tests.ui.desktop.run.bench import click, start, state_findings
from ui.desktop.home.screen import HomeScreen
from ui.desktop.run.screen import RunScreen
from ui.desktop.training.briefing import Briefing
from ui.desktop.training.debrief import Debrief
from ui.desktop.training.mode import Outage
from ui.desktop.training.picture import Picture
from ui.desktop.training.question import VerdictQuestion


def button(window, name):
    return next(each for each in window.findChildren(QPushButton) if each.accessibleName() == name and each.isVisible())


async def enter(window, until):
    click(button(window, "Train"))
    mode = window.current
    await until(lambda: mode.current and mode.lobby.starts and not mode.workspace.busy)
    return mode


async def begin(mode, until):
    click(mode.current.start)
    await until(lambda: isinstance(mode.current, RunScreen))
    return mode.current


async def form_of(screen, until):
    return await until(
        lambda: (form := screen.card.form) and form.isEnabled() and form.prompt in screen.session.run.prompts and form
    )


async def confirm(screen, until):
    form = await form_of(screen, until)
    for editor in form.editors.values():
        click(editor)
    click(form.submit)


async def test_the_first_scenario_is_passed_in_the_window(window, workspace, until):
    mode = await enter(window, until)
    click(button(window, "Open Your first test"))
    screen = await begin(mode, until)
    await confirm(screen, until)
    await until(mode.banner.skip.isEnabled)
    click(mode.banner.skip)
    await confirm(screen, until)
    for hazard in (Hazard.SWELLING, Hazard.VENTING):
        await until(lambda hazard=hazard: hazard in mode.view.picture.scene.signs)
        assert f"Press {hazard.capitalize()}" in mode.view.hint.text()
        assert screen.session.station.clock.speed == 1
        click(screen.controls.hazards[hazard])
    findings = await form_of(screen, until)
    assert {editor.value() for editor in findings.editors.values()} == {None}
    state_findings(findings, seen=("swelling", "venting"))
    await until(lambda: isinstance(mode.current, VerdictQuestion) and mode.current.isEnabled())
    for _ in range(2):
        click(mode.current.buttons[Verdict.PASS])
    await until(lambda: isinstance(mode.current, Debrief))
    assert mode.current.result.text() == "✓ Passed"
    assert mode.banner.title.isVisible()
    click(mode.current.zooms[1])
    start_s, end_s = mode.current.plots.span_s
    assert start_s < mode.current.attempt.points[0].happened_s < end_s < start_s + 120
    assert [each.passed for each in mode.workspace.store.attempts("operator")] == [True]
    assert [run.simulated for run in mode.workspace.store.runs()] == [True]
    assert workspace.store.runs() == []
    click(mode.current.ways["Next scenario"])
    assert isinstance(mode.current, Briefing)
    click(mode.banner.leave)
    assert isinstance(window.current, HomeScreen)
    await until(lambda: not workspace.busy)


async def test_another_run_goes_on_in_sight_and_leaving_ends_only_the_exercise(window, workspace, until):
    other = await start(workspace, (Rest(until=Until(duration_s=86_400)),), speed=20)
    mode = await enter(window, until)
    click(button(window, "Open Your first test"))
    screen = await begin(mode, until)
    with pytest.raises(InputError, match="only its own exercises"):
        mode.workspace.adopt(other)
    assert button(window, "STOP ALL").isEnabled()
    assert not [each for each in window.findChildren(QPushButton) if each.isVisible() and "Benches" in each.text()]
    before_s, session = other.run.latest.t_s, screen.session
    await until(lambda: other.run.latest.t_s > before_s + 3)
    click(mode.banner.leave)
    await until(lambda: not workspace.busy)
    assert session.run.finished
    assert not other.run.ended
    with TrainingStore.beside(workspace.store.path) as store:
        assert [each.result for each in store.attempts("operator")] == ["Left early"]


async def test_dials_show_what_a_step_asks_for_and_an_instructor_can_inject_a_fault(window, until):
    mode = await enter(window, until)
    mode.lobby.chosen.emit(set_up(practice("61982-4/4.2.3")), None)
    screen = await begin(mode, until)
    form = await form_of(screen, until)
    await until(lambda: mode.view.readings)
    assert set(mode.view.readings) == set(form.editors)
    assert all(label.text().endswith(" mm") for label in mode.view.readings.values())
    assert {editor.value() for editor in form.editors.values()} == {None}
    next(action for action in mode.banner.faults.choices.actions() if action.text() == "Leakage").trigger()
    assert list(mode.exercise.truth.faults) == ["leakage"]


async def test_after_a_power_cut_the_run_is_resumed_on_a_new_screen_with_its_earlier_samples(window, until):
    mode, cut = await enter(window, until), Cut(step="Discharge", after_s=300, lasts_s=600)
    mode.lobby.chosen.emit(set_up(practice("61982-4/5.2").model_copy(update={"power_cut": cut})), None)
    await confirm(await begin(mode, until), until)
    await until(lambda: isinstance(mode.current, Outage))
    click(mode.current.restart)
    await until(lambda: isinstance(mode.current, RunScreen))
    screen = mode.current
    assert (await form_of(screen, until)).prompt.title == "This run was interrupted"
    assert (await until(lambda: screen.session.run.latest)).t_s >= 900
    # The discharge at 1/3 It, 2.17 A, is still on the current's plot.
    await until(lambda: screen.plots.panels and screen.plots.panels[1].viewRange()[1][0] < -2)


async def test_declining_an_expired_calibration_passes_and_goes_into_the_training_record(window, until, tmp_path):
    mode = await enter(window, until)
    mode.lobby.trainee.setText("<b>trainee</b>")
    button(window, "Open The only specimen").click()
    assert "calibration of the meter" in mode.current.checks[0].text()
    click(mode.current.decline)
    await until(lambda: isinstance(mode.current, Debrief))
    assert mode.current.attempt.passed
    named = [label for label in mode.current.findChildren(QLabel) if "<b>trainee</b>" in label.text()]
    assert [label.textFormat() for label in named] == [Qt.TextFormat.PlainText]
    await until(lambda: not mode.workspace.busy)
    click(mode.banner.back)
    await until(lambda: mode.current is mode.lobby)
    mode.lobby.tabs.setCurrentIndex(2)
    await until(lambda: mode.lobby.results.summary.text() == "1 attempt, 1 passed")
    await mode.lobby.results.save_to(tmp_path / "record.pdf")
    assert (tmp_path / "record.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("rig", Rig)
def test_every_sign_changes_the_picture_on_every_rig(rig):
    scenes = [Scene(rig, "A", signs=frozenset([hazard])) for hazard in Hazard]
    scenes += [Scene(rig, "A"), Scene(rig, "A", reversed_leads=True), Scene(rig, "A", sensor_off=True)]
    images = set()
    for scene in scenes:
        picture = Picture(scene, 340)
        picture.resize(picture.sizeHint())
        image = picture.grab().toImage()
        images.add(bytes(image.constBits()))
    assert len(images) == len(scenes)
