"""The theme in use, which follows the system's choice of light or dark."""

from functools import cache

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from ui.desktop.widgets.theme.palette import DARK, LIGHT, Colours
from ui.desktop.widgets.theme.style_sheet import style_sheet


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT
        self._installed = False

    def install(self) -> None:
        """Style the application, and follow the system's choice of light or dark from now on."""
        if not self._installed:
            self._installed = True
            QApplication.setStyle("Fusion")
            QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
            self._follow_system()

    def use(self, colours: Colours) -> None:
        self.colours = colours
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setPalette(_palette(colours))
        application.setStyleSheet(style_sheet(colours))
        self.changed.emit()

    def _follow_system(self) -> None:
        self.use(DARK if QGuiApplication.styleHints().colorScheme() is Qt.ColorScheme.Dark else LIGHT)


@cache
def theme() -> Theme:
    return Theme()


def colours() -> Colours:
    """The current colours. A widget that paints with them connects to `theme().changed`."""
    return theme().colours


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.surface), QColor(colours.window))
    for roles_, colour in (
        ((role.Base, role.AlternateBase, role.ToolTipBase), colours.surface),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), colours.text),
        ((role.Highlight, role.Link, role.Accent), colours.accent),
        ((role.HighlightedText,), colours.on_accent),
        ((role.PlaceholderText,), colours.disabled),
    ):
        for each in roles_:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.disabled))
    return palette
