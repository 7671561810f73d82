"""The sidebar: a button for each screen, and the operator's name."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFrame, QLabel, QLineEdit

from console import VERSION
from ui.desktop.shell.screens import SCREENS, TRAINING
from ui.desktop.widgets import Button, Label, column, icon, row, scrolling
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.workspace import Workspace

WIDTH = 160


class Sidebar(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setProperty("role", "sidebar")
        self.setAccessibleName("Navigation")
        self.setFixedWidth(WIDTH)
        logo = QLabel()
        logo.setPixmap(icon("cellstand").pixmap(28))
        brand = row(logo, Label("Cellstand", "heading"), None, spacing=Space.M)
        brand.setContentsMargins(Space.S, 0, 0, Space.L)
        self._buttons: dict[str, Button] = {}
        for number, screen in enumerate(SCREENS, 1):
            button = Button(screen.title, partial(workspace.show_screen, screen.name), "nav", icon=screen.icon)
            button.setCheckable(True)
            button.setShortcut(QKeySequence(f"Ctrl+{number}"))
            button.setToolTip(button.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
            self._buttons[screen.name] = button
        training = Button("Training", partial(workspace.show_screen, TRAINING), "nav", icon="training")
        self._operator = QLineEdit(workspace.operator)
        self._operator.setAccessibleName("Operator")
        self._operator.setToolTip("The name that is recorded with what you do")
        self._operator.textChanged.connect(self._rename)
        self._operator.editingFinished.connect(self._show_name)
        foot = column(Label("Operator", "caption"), self._operator, Label(f"Version {VERSION}", "caption"))
        links = scrolling(column(*self._buttons.values(), training, None, spacing=Space.XS))
        links.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = column(brand, links, foot, spacing=Space.XS, margin=Space.M)
        layout.setStretchFactor(links, 1)
        self.setLayout(layout)

    def mark(self, current: str | None) -> None:
        for name, button in self._buttons.items():
            button.setChecked(name == current)

    def _rename(self, name: str) -> None:
        self._workspace.operator = name.strip() or self._workspace.operator

    def _show_name(self) -> None:
        self._operator.setText(self._workspace.operator)
