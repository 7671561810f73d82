"""The form that opens a campaign."""

import asyncio
from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QSpinBox, QWidget

from console import campaigns
from console.campaigns.requirements import MAX_SPECIMENS_PER_TEST
from console.errors import InputError
from console.files import load_document
from console.specimens.specimen import Specimen
from console.standards import STANDARDS
from ui.desktop.widgets import Button, Card, Label, Notice, column, row, screen_layout, scrolling
from ui.desktop.widgets.forms import ModelForm
from ui.desktop.widgets.inline_dialog import choice
from ui.desktop.widgets.specimen_list import list_specimens
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import counted, shortened, specimen_line
from ui.desktop.widgets.workspace import Workspace


class NewCampaign(QWidget):
    done = Signal(str)
    """The new campaign's id, or nothing if the operator went back."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._products: list[Specimen] = []
        self.product = choice({}, "Product")
        self.standard = choice({f"IEC {each.id} · {each.subject}": each.id for each in STANDARDS}, "Standard")
        self.count = QSpinBox(maximum=MAX_SPECIMENS_PER_TEST)
        self.count.setAccessibleName("Specimens for each test")
        self.count.setFixedWidth(160)
        self.training = QCheckBox("Training campaign: simulated runs count, and its report says so")
        self.training.setAccessibleName("Training campaign")
        self.details = ModelForm(campaigns.Details)
        self._scope, self._problem, self._least = Notice(), Notice(), Label(role="muted")
        grid = QGridLayout()
        grid.setHorizontalSpacing(Space.L)
        grid.setColumnStretch(1, 1)
        for place, name in enumerate(("Product", "Standard", "Specimens for each test")):
            grid.addWidget(Label(name), place, 0)
        grid.addWidget(self.product, 0, 1)
        grid.addWidget(self.standard, 1, 1)
        grid.addLayout(row(self.count, self._least, None, spacing=Space.M), 2, 1)
        grid.addWidget(self.training, 3, 1)
        cards = Card("What is tested", grid, self._scope), Card("For the report (optional)", self.details)
        self._create = Button("Create campaign", lambda: workspace.spawn(self._open()), "primary")
        layout = screen_layout("New campaign")
        layout.addWidget(scrolling(column(*cards, None, spacing=Space.M)), 1)
        layout.addWidget(self._problem)
        layout.addLayout(row(None, Button("Cancel", lambda: self.done.emit("")), self._create))
        self.setLayout(layout)
        self.product.currentIndexChanged.connect(self._suggest_standard)
        self.standard.currentIndexChanged.connect(self._preview)

    async def begin(self) -> None:
        products: dict[tuple[str, str], Specimen] = {}
        for listed in (await list_specimens(self._workspace.store)).values():
            products.setdefault((listed.specimen.manufacturer.lower(), listed.specimen.model.lower()), listed.specimen)
        self._products = list(products.values())
        _refill(self.product, [_product_line(specimen) for specimen in self._products])
        self.details.set_document({})
        self._problem.set("")
        self._suggest_standard()

    def _chosen(self) -> Specimen:
        return self._products[self.product.currentIndex()]

    def _suggest_standard(self) -> None:
        if STANDARDS[self.standard.currentIndex()].scope(self._chosen()):
            fitting = (place for place, each in enumerate(STANDARDS) if not each.scope(self._chosen()))
            self.standard.setCurrentIndex(next(fitting, self.standard.currentIndex()))
        self._preview()

    def _preview(self) -> None:
        standard, product = STANDARDS[self.standard.currentIndex()], self._chosen()
        least = campaigns.least_specimens(standard.id, product)
        self.count.setSpecialValueText("" if least else "Not agreed yet")
        self.count.setMinimum(least or 0)
        self.count.setValue(least or 0)
        self._least.setText(f"At least {least}" if least else "The number is agreed with the customer")
        refusal = standard.scope(product)
        self._create.setEnabled(not refusal)
        if refusal:
            self._scope.set(f"IEC {standard.id} does not apply to {product.model}: {refusal}.", Tone.WARNING)
        else:
            tests = campaigns.requirements(standard.id, [product], least or 1)
            needed = [test.procedure.clause for test in tests if not test.why_not]
            self._scope.set(f"This product needs {counted(len(needed), 'test')}: {', '.join(needed)}.", Tone.NEUTRAL)

    async def _open(self) -> None:
        self._create.setEnabled(False)
        try:
            campaign = await asyncio.to_thread(
                campaigns.open_campaign,
                self._workspace.store,
                self.standard.currentData(),
                self._chosen(),
                self._workspace.operator,
                details=load_document(campaigns.Details, self.details.document(), source="For the report"),
                training=self.training.isChecked(),
                specimens_per_test=self.count.value() or None,
            )
        except InputError as error:
            self._problem.set(str(error))
        else:
            self.done.emit(campaign.id)
        finally:
            self._create.setEnabled(True)


def _product_line(specimen: Specimen) -> str:
    return f"{shortened(f'{specimen.manufacturer} {specimen.model}', 70)} · {specimen_line(specimen)}"


def _refill(box: QComboBox, texts: Sequence[str]) -> None:
    box.blockSignals(True)
    box.clear()
    box.addItems(texts)
    box.blockSignals(False)
