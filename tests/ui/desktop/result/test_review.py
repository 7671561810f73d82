import asyncio

import pytest
from PIL import Image
from PySide6.QtWidgets import QCheckBox, QDialog, QLineEdit, QPushButton

from console.plan import Checklist, Departure, Findings
from console.plan.hazards import Hazard
from console.plan.steps.clerical import Item
from console.records.entries import Answered, FindingsGiven, HazardSeen, Note
from tests.console.records.examples import new_run
from tests.ui.desktop.stocked import ODD, STEPS, choose_file, enter, finished, lines, pick, registered, settled
from tests.ui.desktop.typing_in import find, press, words
from ui.desktop.result.entry_text import value_words
from ui.desktop.result.picture import Picture
from ui.desktop.result.requirements import RequirementsPage
from ui.desktop.widgets.plots.chart import Chart
from ui.desktop.widgets.table import Table


async def opened(window, until, *faults, **how):
    workspace = window.workspace
    workspace.show_record(await finished(workspace, registered(workspace, ODD), *faults, **how))
    await settled(workspace, until)
    return window.current


def tab(screen, name):
    screen.tabs.setCurrentIndex([screen.tabs.tabText(place) for place in range(screen.tabs.count())].index(name))
    return screen.tabs.currentWidget()


def row_buttons(screen):
    return [button for button in screen.findChild(RequirementsPage).findChildren(QPushButton) if button.isVisible()]


async def confirm(screen, until, verb, **texts):
    enter(screen, **texts)
    press(screen, verb)
    await settled(screen.result.workspace, until)


async def test_only_someone_else_with_a_reason_accepts_a_deviation_and_it_is_then_named(window, workspace, until):
    screen = await opened(window, until, departures=(Departure(what="Age", required="6 months", actual="7 months"),))
    assert "Invalid" in screen.verdict.text()
    (accept,) = await until(lambda: row_buttons(screen))
    accept.click()
    await confirm(screen, until, "Accept", Reviewer=" Operator", Reason=ODD)
    assert "someone else must review it" in words(screen)
    assert find(screen, "Reason", QLineEdit).text() == ODD
    await confirm(screen, until, "Accept", Reviewer="reviewer", Reason=" ")
    assert "Give the reason" in words(screen)
    await confirm(screen, until, "Accept", Reason=ODD)
    assert "Pass" in screen.verdict.text()
    assert "Age: 7 months" in screen.reason.text()
    assert f"reviewer: {ODD}" in str(lines(tab(screen, "Required against measured").findChildren(Table)[-1]))
    press(window, "Records")
    await settled(workspace, until)
    (line,) = lines(window.current.table)
    assert line[1] == "✓ Pass, with deviations"
    assert "Age: 7 months" in line[2]


async def test_a_milder_abuse_has_no_button_and_says_why(window, until):
    milder = Departure(what="Force", required="13 kN", actual="9 kN", milder=True)
    screen = await opened(window, until, departures=(milder,))
    assert row_buttons(screen) == []
    assert "No reviewer can accept" in lines(screen.findChild(RequirementsPage).table)[0][4]


async def test_a_retracted_fire_stays_visible_and_a_harmless_hazard_reads_as_reported(window, until):
    screen = await opened(window, until, seen=[HazardSeen(hazard=Hazard.FIRE), HazardSeen(hazard=Hazard.SMOKE)])
    states = {line[2]: line[0] for line in lines(screen.findChild(RequirementsPage).table)}
    assert states["Fire"] == "✕ Observed"
    assert states["Smoke"] == "▲ Reported"
    assert states["Explosion"] == "✓ Met"
    await until(lambda: find(screen, "Retract fire"))
    press(screen, "Retract fire")
    await confirm(screen, until, "Retract", Reviewer="reviewer", Reason="Wrong button")
    assert "Pass" in screen.verdict.text()
    shown = words(tab(screen, "Observations")).splitlines()
    assert {"Fire", "Fire · Wrong button"} <= set(shown)


async def test_a_mistaken_answer_is_retracted_and_stays_visible(window, workspace, until):
    screen = await opened(window, until)
    answer = FindingsGiven(hazards=dict.fromkeys(Hazard, False), ambient_held=False)
    workspace.store.append(screen.run_id, answer, "operator")
    await screen.reload()
    pick(screen, "Review", "Retract “The room stayed")
    await confirm(screen, until, "Retract", Reviewer="reviewer", Reason="Wrong button")
    assert "“The room stayed in its band”: no · Wrong button" in words(tab(screen, "Observations"))


async def test_a_later_entry_undoes_a_sign_off_and_a_void_run_says_so(window, workspace, until):
    screen = await opened(window, until)
    pick(screen, "Review", "Sign off")
    await confirm(screen, until, "Sign off now", Reviewer=ODD)
    assert f"Signed off by {ODD}" in words(screen)
    assert workspace.store.runs()[0].signed_off
    pick(screen, "Review", "Void")
    await confirm(screen, until, "Void the run", Reviewer="reviewer", Reason="Wrong specimen")
    assert "This run is void. Wrong specimen (reviewer)" in words(screen)
    assert "Not signed off" in words(screen)


async def test_a_corrected_maintenance_note_keeps_its_old_text_in_view(window, until):
    screen = await opened(window, until)
    tab(screen, "Observations")
    press(screen, "Add a note…")
    find(screen, "Kind", QCheckBox).click()
    await confirm(screen, until, "Add note", Note=ODD)
    ((entry, note),) = screen.result.record.bodies(Note)
    assert note == Note(text=ODD, maintenance=True)
    await until(lambda: find(screen, f"Correct entry {entry.seq}"))
    press(screen, f"Correct entry {entry.seq}")
    await confirm(screen, until, "Correct", Corrected_text="Topped up 5 ml", Reason="Scanner slipped")
    await until(lambda: "Scanner slipped" in words(screen))
    assert {ODD, "Topped up 5 ml", "Maintenance"} <= set(words(screen).splitlines())


async def test_a_photo_is_shown_and_saved_whole_and_a_corrupt_one_is_refused(window, workspace, until, tmp_path):
    Image.new("RGB", (800, 400), "#ff0000").save(tmp_path / "電池.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "電池.png").read_bytes()[:100])
    screen = await opened(window, until)
    tab(screen, "Observations")
    for name in ("cut.png", "電池.png"):
        press(screen, "Add a photo or file…")
        await choose_file(window, until, tmp_path / name)
        await settled(workspace, until)
        await until(lambda: find(screen, "Add to the record"))
        await confirm(screen, until, "Add to the record", Caption=ODD)
        assert ("corrupt" in words(screen)) == (name == "cut.png")
    (picture,) = screen.findChildren(Picture)
    assert picture.pixmap().size().toTuple() == (260, 130)
    assert picture.pixmap().toImage().pixelColor(5, 5).name() == "#ff0000"
    await until(lambda: picture.height() == 130 and picture.parentWidget().rect().contains(picture.geometry()))
    press(screen, "Save 電池.png")
    await choose_file(window, until, tmp_path / "copy.png")
    await settled(workspace, until)
    assert (tmp_path / "copy.png").read_bytes() == (tmp_path / "電池.png").read_bytes()


async def test_what_was_ticked_and_the_notes_of_the_plan_are_shown_in_their_own_words(window, until):
    screen = await opened(window, until, notes=(f"Note {ODD}",))
    assert [f"Clamp {ODD}", "yes"] in lines(tab(screen, "Values").findChild(Table))
    assert f"Note {ODD}" in words(tab(screen, "Notes and interpretations"))


async def test_a_checklist_shows_its_evidence_and_a_series_its_chart(window, until):
    short = STEPS[1].model_copy(update={"until": STEPS[1].until.model_copy(update={"duration_s": 360})})
    screen = await opened(
        window, until, steps=(Checklist(items=(Item(key="vent", text=ODD),)), STEPS[1], short, Findings())
    )
    shown = lines(tab(screen, "Values").findChild(Table))
    assert shown[-3:] == [["Requirement", ODD], ["Judgement", "pass"], ["Evidence", "Simulated review"]]
    (chart,) = tab(screen, "Charts").findChildren(Chart)
    assert chart.isVisible()
    assert chart.curve.y == pytest.approx([6.5 * 600 / 3600, 6.5 * 360 / 3600], rel=0.01)


async def test_report_writes_a_pdf_and_only_an_imported_run_offers_attestation(window, workspace, until, tmp_path):
    screen = await opened(window, until)
    assert not find(screen, "Attest steps…")
    press(screen, "Report…")
    await choose_file(window, until, tmp_path / "report.pdf")
    await settled(workspace, until)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    press(window, "Close")
    workspace.show_record(new_run(workspace.store, kind="real", imported=True))
    await settled(workspace, until)
    press(window.current, "Attest steps…")
    await settled(workspace, until)
    (dialog,) = [each for each in window.findChildren(QDialog) if each.isVisible()]
    assert dialog.windowTitle() == "Attest steps"
    dialog.reject()


def test_an_entered_number_is_shown_with_its_unit():
    values = {"height": 1.0, "voltage_v": 7.2, "sweeps": 12.0}
    answer = Answered(visit=1, topic="", title="", values=values, labels={"height": "Drop"}, units={"height": "m"})
    assert [value_words(answer, key) for key in values] == [
        ("Drop", "1.000 m"),
        ("Voltage", "7.200 V"),
        ("Sweeps", "12"),
    ]


async def test_an_endless_word_does_not_widen_the_window(window, until):
    screen = await opened(window, until)
    pick(screen, "Review", "Void")
    await confirm(screen, until, "Void the run", Reviewer="W" * 200, Reason="W" * 10_000)
    tab(screen, "Observations")
    await asyncio.sleep(0.05)
    assert "This run is void" in words(screen)
    assert screen.minimumSizeHint().width() < 1200
