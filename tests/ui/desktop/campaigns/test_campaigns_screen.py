from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget

from console import campaigns
from console.campaigns import State
from console.evaluation.conclusion import conclude
from console.export.transfer import import_transfer
from console.plan.hazards import Hazard
from console.records.entries import HazardSeen
from console.records.store import Store
from tests.console.campaigns.test_whole_picture import audit, capacity_log, module
from tests.ui.desktop.stocked import ODD, choose_file, enter, finished, lines, pick, registered, settled
from tests.ui.desktop.typing_in import find, press, words
from ui.desktop.campaigns.grid_table import LOOKS
from ui.desktop.widgets.table import Table

CAPACITY, OVERCHARGE = "61982-4/5.2", "61982-4/6.4.2"


async def ran(workspace, specimen, procedure, *seen):
    """A short run under a procedure's name, which is all that a campaign looks at."""
    run_id = await finished(workspace, specimen, seen=seen, procedure=procedure)
    conclude(workspace.store, run_id, "operator")
    return run_id


async def opened(window, until, *specimens, training=True):
    workspace = window.workspace
    campaign = campaigns.open_campaign(
        workspace.store, "61982-4", specimens[0], "operator", training=training, specimens_per_test=1
    )
    campaigns.add_specimens(workspace.store, campaign.id, specimens, "operator")
    press(window, "Campaigns")
    await settled(workspace, until)
    press(window, "Open")
    await settled(workspace, until)
    return window.current.view


async def go_to(view, until, procedure, column=0):
    """The texts of that row."""
    line = [row.procedure.id for row in view.grid.rows].index(procedure)
    view.table.setCurrentCell(line, column)
    await until(lambda: f"{procedure.partition('/')[2]} {view.table.item(line, 0).text()}" in words(view))
    return [view.table.item(line, place).text() for place in range(1, view.table.columnCount())]


def test_every_state_has_a_shape_of_its_own():
    assert len({LOOKS[state][0] for state in State}) == len(State)


async def test_a_new_campaign_takes_specimens_and_starts_its_first_run(window, workspace, until):
    for name in ("M-1", ODD):
        registered(workspace, name)
    press(window, "Campaigns")
    await settled(workspace, until)
    press(window, "Create a campaign")
    await settled(workspace, until)
    screen = window.current
    screen.form.details.editor("customer").control.setText(ODD)
    press(screen, "Create campaign")
    await settled(workspace, until)
    assert "needs the number of specimens" in words(screen)
    screen.form.count.setValue(2)
    press(screen, "Create campaign")
    await settled(workspace, until)
    assert "Incomplete" in screen.view.verdict.text()
    assert ODD in words(screen)
    press(screen, "Add specimens…")
    await settled(workspace, until)
    await until(lambda: find(screen, "Add"))
    press(screen, "Add")
    await settled(workspace, until)
    assert [screen.view.table.horizontalHeaderItem(place).text() for place in (2, 3)] == [ODD, "M-1"]
    assert await go_to(screen.view, until, CAPACITY) == ["○ To do, 0 of 2", "", ""]
    asked = []
    workspace.new_run_requested.connect(lambda *request: asked.append(request))
    press(screen, "Start the next run")
    await settled(workspace, until)
    assert asked == [(ODD, "61982-4/4.2.3")]


async def test_a_standard_that_does_not_cover_the_product_says_so_before_it_is_created(window, workspace, until):
    registered(workspace, "M-1")
    press(window, "Campaigns")
    press(window, "New campaign")
    await settled(workspace, until)
    form = window.current.form
    form.standard.setCurrentIndex(form.standard.findData("63057"))
    assert "IEC 63057 does not apply to H65" in words(form)
    assert not find(form, "Create campaign").isEnabled()


async def test_a_later_pass_does_not_hide_a_failure_and_the_cell_opens_it(window, workspace, until):
    specimen = registered(workspace, ODD)
    failed = await ran(workspace, specimen, OVERCHARGE, HazardSeen(hazard=Hazard.FIRE))
    await ran(workspace, specimen, OVERCHARGE)
    view = await opened(window, until, specimen)
    assert await go_to(view, until, OVERCHARGE, 2) == ["✕ Failed", "✕ Fail (2 runs)"]
    assert view.verdict.text() == "✕ Fail"
    press(view, f"Open run {failed[:8]}")
    await settled(workspace, until)
    assert window.current.run_id == failed


async def test_a_simulated_pass_leaves_a_real_campaign_to_do(window, workspace, until):
    specimen = registered(workspace, "M-1")
    await ran(workspace, specimen, CAPACITY)
    view = await opened(window, until, specimen, training=False)
    assert await go_to(view, until, CAPACITY) == ["○ To do", ""]


async def test_a_waiver_needs_a_reason_and_can_be_withdrawn(window, workspace, until):
    view = await opened(window, until, registered(workspace, "M-1"))
    await go_to(view, until, OVERCHARGE)
    press(view, "Waive…")
    await until(lambda: "cannot pass with this waiver" in words(view))
    for reason in ("", ODD):
        enter(view, Reason=reason)
        press(view, "Waive")
        await settled(workspace, until)
        assert ("Give the reason" in words(view)) == (not reason)
    assert (await go_to(view, until, OVERCHARGE))[0] == "⊘ Waived"
    assert ODD in words(view)
    press(view, "Require it again…")
    await until(lambda: find(view, "Require it"))
    enter(view, Reason="The customer wants it")
    press(view, "Require it")
    await settled(workspace, until)
    assert (await go_to(view, until, OVERCHARGE))[0] == "○ To do"


async def test_a_test_is_carried_over_and_someone_else_signs_the_campaign_off(window, workspace, until):
    await ran(workspace, registered(workspace, "B-1", model="H65-B"), OVERCHARGE)
    view = await opened(window, until, registered(workspace, "M-1"))
    await go_to(view, until, OVERCHARGE)
    press(view, "Carry over…")
    ticks = await until(lambda: find(view, "Runs", QListWidget))
    ticks.item(0).setCheckState(Qt.CheckState.Checked)
    enter(view, Reason="Only the label differs")
    press(view, "Carry over")
    await settled(workspace, until)
    assert (await go_to(view, until, OVERCHARGE))[0] == "↪ Carried over"
    pick(view, "Campaign", "Sign off")
    await until(lambda: find(view, "Sign off now"))
    for reviewer in ("operator", "reviewer"):
        enter(view, Reviewer=reviewer)
        press(view, "Sign off now")
        await settled(workspace, until)
        assert ("someone else must sign off" in words(view)) == (reviewer == "operator")
    assert "Signed off by reviewer" in words(view)
    press(view, "All campaigns")
    await settled(workspace, until)
    assert lines(window.current.table)[0][4:7] == ["1 of 10", "◆ Training", "✓ Signed off"]


async def test_a_campaign_is_exported_with_its_runs_and_reported(window, workspace, until, tmp_path):
    specimen = registered(workspace, ODD)
    run_id = await ran(workspace, specimen, OVERCHARGE)
    view = await opened(window, until, specimen)
    pick(view, "Export", "Transfer")
    await choose_file(window, until, tmp_path / "all.cellstand")
    await settled(workspace, until)
    with Store(tmp_path / "other.db") as other:
        assert set(import_transfer(other, tmp_path / "all.cellstand").added) == {run_id, view.campaign_id}
    press(view, "Report…")
    await choose_file(window, until, tmp_path / "report.pdf")
    await settled(workspace, until)
    assert f"Wrote C-{view.campaign_id[:8].upper()}, draft" in words(window)
    press(window, "Close")


async def test_amended_details_keep_their_old_value_and_a_specimen_can_be_left_out(window, workspace, until):
    view = await opened(window, until, registered(workspace, "M-1"), registered(workspace, "M-2"))
    for action, verb, texts in (
        ("Amend", "Amend", {"Customer": "First"}),
        ("Amend", "Amend", {"Customer": ODD}),
        ("Leave", "Leave out", {}),
    ):
        pick(view, "Campaign", action)
        await until(lambda verb=verb: find(view, verb))
        enter(view, Reason="Asked for", **texts)
        press(view, verb)
        await settled(workspace, until)
    history = [line[2] for line in lines(view.findChild(Table))]
    assert history[:2] == [
        "Left out M-1: Asked for",
        f"Amended the details: Asked for\nCustomer: was “First”, is now “{ODD}”",
    ]


async def test_a_repeat_and_a_mark_that_was_missed_in_another_test_show_in_their_cells(window, workspace, until):
    for name in "AB":
        audit(workspace.store, name, capacity_log(1))
    audit(workspace.store, "C", capacity_log(2, 6.0), "61982-4/6.2.2")
    view = await opened(window, until, *map(module, "ABC"), training=False)
    assert await go_to(view, until, CAPACITY) == ["✕ Failed", "✓ Pass, attested", "▲ Repeat", "✕ Fail"]
    assert "The same samples count once" in view.reason.text()
