import pytest

from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import Scale
from console.plan import Findings
from console.plan.hazards import Hazard
from console.records.entries import Answered, HazardSeen, Note, Outcome, Verdict
from tests.ui.desktop.run.bench import DISCHARGE, click, start, state_findings
from ui.desktop.run import attention
from ui.desktop.run.screen import RunScreen
from ui.desktop.widgets.prompts.form import PromptForm


def bodies(session, kind):
    return [entry.body for entry in session.run.entries if isinstance(entry.body, kind)]


@pytest.fixture
def ready(until):
    async def form_of(screen, title):
        await until(lambda: (form := screen.card.form) and form.isEnabled() and form.prompt.title == title)
        return screen.card.form

    return form_of


@pytest.fixture
def discharging(workspace, shown, until):
    async def open_screen():
        session = await start(workspace, (DISCHARGE, Findings()), speed=10)
        screen = shown(RunScreen(workspace, session))
        while "Energised" not in screen.readouts.power.text():
            await until(lambda: screen.card.form or "Energised" in screen.readouts.power.text())
            for prompt in session.run.prompts:
                session.run.answer(prompt.id, {field.key: field.intended or True for field in prompt.fields})
            await until(lambda: not screen.card.form)
        return session, screen

    return open_screen


async def test_a_double_click_leaves_the_next_prompt_unanswered(workspace, shown, ready, until):
    session = await start(workspace)
    screen = shown(RunScreen(workspace, session))
    click((await ready(screen, "First")).submit)
    await until(lambda: session.run.prompts and session.run.prompts[0].title == "Second")
    screen.refresh()
    click(screen.card.form.submit)
    assert [answer.title for answer in bodies(session, Answered)] == ["First"]
    await workspace.end_runs()


async def test_findings_have_no_defaults_and_the_record_opens_after_them(workspace, discharging, ready, until):
    opened = []
    workspace.record_requested.connect(opened.append)
    session, screen = await discharging()
    click(screen.banner.buttons[float("inf")])
    form = await ready(screen, "Findings")
    click(form.submit)
    assert session.run.prompts
    assert "yes or no" in form.editors["fire"].error.text()
    state_findings(form)
    assert await until(lambda: opened) == [session.header.id]
    assert session.evaluation.verdict is Verdict.PASS


async def test_fire_stops_the_run_and_its_alarm_stays_until_acknowledged(discharging, until, monkeypatch):
    session, screen = await discharging()
    calls = []
    monkeypatch.setattr(attention, "call_operator", lambda _, title, text: calls.append(title))
    click(screen.controls.hazards[Hazard.FIRE])
    click(screen.controls.hazards[Hazard.FIRE])
    await until(lambda: session.run.ended and screen.alarms.isVisible())
    assert session.run.ended.outcome is Outcome.HAZARD
    assert len(bodies(session, HazardSeen)) == 1
    assert any(title.startswith("Alarm") for title in calls)
    click(screen.alarms.acknowledge)
    assert not session.run.alarms


async def test_pause_warns_before_it_acts_and_stop_asks_nothing(discharging, until):
    session, screen = await discharging()
    click(screen.controls.pause)
    assert "invalid" in screen.controls.pause_question.text()
    assert not session.run.progress().paused
    click(screen.controls.pause_now)
    assert session.run.progress().paused
    click(screen.controls.note)
    screen.controls.note_text.setText("Topped <b>up</b>")
    screen.controls.maintenance.setChecked(True)
    screen.controls.note_text.returnPressed.emit()
    assert bodies(session, Note) == [Note(text="Topped <b>up</b>", maintenance=True)]
    click(screen.controls.stop)
    assert (await until(lambda: session.run.ended)).outcome is Outcome.STOPPED


def test_every_kind_of_field_gives_its_value_and_a_doubtful_number_gets_a_question(shown):
    fields = (
        Field("force", "Force", FieldKind.NUMBER, unit="n"),
        Field("axis", "Axis", FieldKind.CHOICE, choices=("X", "Y & Z")),
        Field("shut", "Door shut", FieldKind.TICK),
        Field("log", "Rig file", FieldKind.FILE),
        Field("note", "Note", FieldKind.TEXT, optional=True),
    )
    answers = []
    prompt = Prompt(1, "crush", Purpose.VALUES, "Crush", fields=fields)
    form = shown(PromptForm(prompt, Scale(6.5, 6), answers.append, lambda _, then: then("rig.csv")))
    form.editors["axis"].options[1].click()
    click(form.editors["shut"])
    click(form.editors["log"].choose)
    form.editors["force"].line.setText("1,500 kN")
    click(form.submit)
    assert "1500 or 1.5" in form.editors["force"].error.text()
    form.editors["force"].line.setText("1,5 kN")
    click(form.submit)
    assert answers == [{"force": 1500.0, "axis": "Y & Z", "shut": True, "log": "rig.csv"}]
