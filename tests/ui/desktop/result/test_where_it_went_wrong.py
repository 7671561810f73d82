"""The sentence and its place on the plots, from the import screen to the result."""

import pytest
from PySide6.QtWidgets import QPushButton

from console.evaluation.places import close_up
from tests.console.logs.oven import CELL, EMPTY, PROCEDURE, audited, oven_log, passed_by_release_1
from tests.ui.desktop.run.bench import click, state_findings
from tests.ui.desktop.stocked import enter, lines
from tests.ui.desktop.typing_in import press
from ui.desktop.importing.screen import Page
from ui.desktop.result.attestation import Attestation
from ui.desktop.result.requirements import RequirementsPage
from ui.desktop.widgets.plots.regions import Marking, Region, RegionKind

WARM_S = ((9000, 9120), (20_010, 20_130))
"""Twice 2 min, during the charge."""


@pytest.fixture
def settle(workspace, until):
    return lambda: until(lambda: not workspace.busy)


async def matched(window, settle, path):
    window.workspace.show_screen("import")
    screen = window.current
    screen.open_file(path)
    for page, table, key in (
        (Page.SPECIMEN, screen.specimens.table, CELL),
        (Page.PROCEDURE, screen.procedures.table, PROCEDURE),
    ):
        screen.go_to(page)
        await settle()
        table.select(key)
    screen.go_to(Page.MATCH)
    await settle()
    return screen


async def with_all_paperwork(window, settle):
    window.current.store.click()
    await settle()
    press(result := window.current, "Attest steps…")
    await settle()
    press(dialog := window.findChild(Attestation), "Tick all")
    dialog.statement.setText("Lab book")
    dialog.confirm.click()
    await settle()
    click(result.enter_findings)
    state_findings(result.findings_form)
    await settle()
    return result


async def opened(window, settle, run_id):
    window.workspace.show_record(run_id)
    await settle()
    return window.current


def page_of(screen):
    return screen.tabs.currentWidget().layout().itemAt(0).widget()


def words_of(plots, kind):
    return [region.words for region in plots.marking.regions if region.kind is kind]


async def test_an_empty_cell_is_named_and_marked_before_and_after_it_is_stored(window, settle, tmp_path):
    screen = await matched(window, settle, oven_log(tmp_path, charged=False))
    assert EMPTY in screen.matches.notice.text()
    assert screen.matches.plots.strip.named_miss().words == EMPTY
    assert window.workspace.store.runs() == []
    result = await with_all_paperwork(window, settle)
    assert "Invalid" in result.verdict.text()
    assert result.sentence.text() == EMPTY
    assert page_of(result).plot.plots.strip.named_miss().words == EMPTY


async def test_a_good_log_shows_its_steps_follows_a_correction_and_passes(window, settle, tmp_path):
    matches = (await matched(window, settle, oven_log(tmp_path))).matches
    assert "No problem" in matches.notice.text()
    assert words_of(matches.plots, RegionKind.STEP) == ["2 Discharge", "3 Charge", "5 Stabilise", "8 Ramp and hold"]
    matches.table.setCurrentItem(matches.table.topLevelItem(2))
    assert matches.plots.marking.chosen.words == "3 Charge"
    matches.part.setEditText("none")
    matches.apply.click()
    await settle()
    assert words_of(matches.plots, RegionKind.UNMATCHED_CURRENT) == ["Unmatched charge"]
    press(matches, "Undo correction")
    await settle()
    result = await with_all_paperwork(window, settle)
    assert "Pass" in result.verdict.text()
    assert not result.sentence.isVisible()
    press(window, "Records")
    await settle()
    assert lines(window.current.table)[0][1] == "✓ Pass, attested"


async def test_each_miss_of_the_room_is_shown_close_up_and_accepted_alone(window, workspace, settle, tmp_path):
    screen = await opened(window, settle, audited(workspace.store, oven_log(tmp_path, warm_rooms_s=WARM_S)))
    page = screen.findChild(RequirementsPage)
    page.table.setCurrentItem(page.table.topLevelItem(1))
    start_s, end_s = page.plot.plots.span_s
    assert 19_000 < start_s < 20_010
    assert 20_130 < end_s < 21_000
    page.table.itemWidget(page.table.currentItem(), 5).findChild(QPushButton).click()
    enter(screen, Reviewer="reviewer", Reason="The door was open")
    press(screen, "Accept")
    await settle()
    assert "Invalid" in screen.verdict.text()
    assert [line[0] for line in lines(page_of(screen).table)[:2]] == ["▲ Deviation", "▲ Accepted"]


async def test_a_pass_of_release_1_stays_and_offers_today_s_rows(window, workspace, settle, tmp_path):
    run_id = passed_by_release_1(workspace.store, oven_log(tmp_path, charged=False))
    press(window, "Records")
    await settle()
    assert lines(window.current.table)[0][1] == "▲ Pass, attested\n(now invalid)"
    screen = await opened(window, settle, run_id)
    assert "Pass" in screen.verdict.text()
    assert EMPTY in screen.earlier.text()
    screen.switch_rules.click()
    await settle()
    assert lines(page_of(screen).table)[0][0] == "▲ Deviation"
    assert workspace.store.runs()[0].verdict == "pass"


def test_a_second_at_the_end_of_ten_days_is_wide_enough_to_see():
    marking = Marking([Region("d1", (863_999.0, 864_000.0), "Late", RegionKind.PROBLEM)])
    ((_, left, across),) = marking.in_view((0.0, 864_000.0), 1000)
    assert across >= 3
    assert left + across <= 1000


def test_a_place_that_fills_much_of_the_run_needs_no_close_up():
    assert close_up((0.0, 3600.0), (0.0, 36_000.0)) is None
