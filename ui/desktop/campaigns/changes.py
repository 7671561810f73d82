"""Asks for each change to a campaign. The rules and the error messages come from `console.campaigns`."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from console import campaigns
from console.campaigns import Grid, GridRow
from console.campaigns.changes import unsigned_run_of
from console.campaigns.requirements import same_product
from console.campaigns.specimen_history import abuse_warning
from console.errors import InputError
from console.files import load_document
from console.records.entries import Verdict
from console.specimens.specimen import Specimen
from ui.desktop.widgets.inline_dialog import ChangeActions, InlineDialog, choice, line_edit
from ui.desktop.widgets.specimen_list import list_specimens
from ui.desktop.widgets.wording import label_of, moment
from ui.desktop.widgets.workspace import Workspace

_KEY = Qt.ItemDataRole.UserRole
_MOST_OFFERED = 500


class Ticks(QListWidget):
    def __init__(self, lines: Mapping[str, str], ticked: Callable[[str], bool]) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(min(len(lines), 5) * 33 + 12)
        for key, text in lines.items():
            item = QListWidgetItem(text, self)
            item.setData(_KEY, key)
            item.setCheckState(Qt.CheckState.Checked if ticked(key) else Qt.CheckState.Unchecked)

    def ticked(self) -> list[str]:
        items = map(self.item, range(self.count()))
        return [item.data(_KEY) for item in items if item.checkState() is Qt.CheckState.Checked]


class Changes(ChangeActions[Callable[[], object]]):
    def __init__(
        self, workspace: Workspace, inquiry: InlineDialog, grid: Grid, reload: Callable[[], Awaitable[None]]
    ) -> None:
        super().__init__(workspace, inquiry, reload)
        self._grid = grid
        self._campaign = workspace.store, grid.campaign.id

    async def add_specimens(self) -> None:
        campaign, store = self._grid.campaign, self._workspace.store
        listed = await list_specimens(store)
        offered: dict[str, Specimen] = {
            specimen.id: specimen
            for specimen in sorted((each.specimen for each in listed.values()), key=lambda specimen: specimen.id)
            if same_product(specimen, campaign.product) and specimen not in campaign.specimens
        }
        if not offered:
            raise InputError(
                f"Every specimen of {campaign.product.manufacturer} {campaign.product.model} is in this campaign. "
                "Register more on the Specimens screen."
            )
        warnings = await asyncio.to_thread(
            lambda: {key: abuse_warning(store, each, simulated=campaign.training) for key, each in offered.items()}
        )
        lines = {key: f"{key}  ▲ {warning}" if warning else key for key, warning in warnings.items()}
        ticks = Ticks(lines, lambda key: not warnings[key] and (key == campaign.product.id or not listed[key].example))

        def add() -> Callable[[], object]:
            if not (chosen := [offered[key] for key in ticks.ticked()]):
                raise InputError("Tick the specimens to add.")
            return partial(campaigns.add_specimens, *self._campaign, chosen, self._workspace.operator)

        advice = "These are the registered specimens of this product. The Specimens screen registers a batch."
        self._ask("Add specimens", advice, {"Specimens": ticks}, "Add", add)

    def remove_specimen(self, specimen_id: str | None) -> None:
        which = choice({specimen.id: specimen.id for specimen in self._grid.campaign.specimens})
        which.setCurrentIndex(max(which.findData(specimen_id), 0))
        self._with_reason(
            "Leave a specimen out",
            "Its passes no longer count. Its failures still do.",
            "Leave out",
            lambda: partial(campaigns.remove_specimen, *self._campaign, which.currentData()),
            {"Specimen": which},
        )

    def waive(self, row: GridRow) -> None:
        text = "The waiver and its reason are printed in the report."
        if not row.requirement.may_be_waived:
            text += " The standard does not provide for it, so the campaign cannot pass with this waiver."
        waive = partial(campaigns.waive, *self._campaign, row.procedure.id)
        self._with_reason(f"Waive {_name(row)}", text, "Waive", lambda: waive)

    def reinstate(self, row: GridRow) -> None:
        text = "This withdraws the waiver or the carry-over. Both entries stay in the campaign's history."
        reinstate = partial(campaigns.reinstate, *self._campaign, row.procedure.id)
        self._with_reason(f"Require {_name(row)} again", text, "Require it", lambda: reinstate)

    async def carry_over(self, row: GridRow) -> None:
        own = {run.summary.id for run in row.runs}
        runs = await asyncio.to_thread(
            self._workspace.store.runs,
            procedure=row.procedure.id,
            voided=False,
            simulated=None if self._grid.campaign.training else False,
            limit=_MOST_OFFERED,
        )
        lines = {
            run.id: f"{run.manufacturer} {run.model} · {run.specimen_id} · {moment(run.started)} · {run.reason}"
            for run in runs
            if run.verdict in (Verdict.PASS, Verdict.RECORDED) and run.id not in own
        }
        if not lines:
            raise InputError(f"No other product has passed {_name(row)} here. Import its transfer file first.")
        ticks = Ticks(lines, lambda _: False)
        self._with_reason(
            f"Carry over {_name(row)}",
            "Passed runs of the same type count for this test. Say why it is the same type.",
            "Carry over",
            lambda: partial(campaigns.carry_over, *self._campaign, row.procedure.id, ticks.ticked()),
            {"Runs": ticks},
        )

    def amend_details(self) -> None:
        now, fields = self._grid.campaign.details, campaigns.Details.model_fields
        edits = {key: line_edit(getattr(now, key)) for key in fields}

        def amend() -> Callable[[str, str], object]:
            typed = {key: edit.text() for key, edit in edits.items()}
            details = load_document(campaigns.Details, typed, source="Details")
            return partial(campaigns.amend_details, *self._campaign, details)

        named = {fields[key].title or label_of(key): edit for key, edit in edits.items()}
        self._with_reason("Amend the details", "The old ones stay in the campaign's history.", "Amend", amend, named)

    def sign_off(self) -> None:
        self._workspace.spawn(self._ask_to_sign_off(self._workspace.operator))

    async def _ask_to_sign_off(self, present: str) -> None:
        operated = await asyncio.to_thread(unsigned_run_of, self._workspace.store, self._grid, present)
        reviewer = line_edit("" if operated else present, "Someone who did not operate its runs")
        statement = line_edit(hint="It is printed in the report")
        self._ask(
            f"Sign off this campaign as “{self._grid.verdict}”",
            "This authorises the report. Any later change, also to one of its runs, makes it a draft again.",
            {"Reviewer": reviewer, "Statement": statement},
            "Sign off now",
            lambda: partial(campaigns.sign_off, *self._campaign, reviewer.text(), statement.text()),
        )

    def _with_reason(
        self,
        title: str,
        text: str,
        verb: str,
        change: Callable[[], Callable[[str, str], object]],
        fields: Mapping[str, QWidget] | None = None,
    ) -> None:
        """`change` returns a function that takes the reason and the operator."""
        reason = line_edit()
        asked = {**(fields or {}), "Reason": reason}
        self._ask(title, text, asked, verb, lambda: partial(change(), reason.text(), self._workspace.operator))

    async def _store(self, change: Callable[[], object]) -> None:
        await asyncio.to_thread(change)


def _name(row: GridRow) -> str:
    return f"{row.procedure.clause} {row.procedure.title}"
