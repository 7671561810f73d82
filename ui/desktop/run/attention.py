"""Alerts an operator who is not looking at the screen."""

from functools import cache

from PySide6.QtWidgets import QApplication, QSystemTrayIcon, QWidget

from ui.desktop.widgets import icon


def sound() -> None:
    QApplication.beep()


def call_operator(widget: QWidget, title: str, text: str) -> None:
    """Sound, flag the window in the task bar, and raise a notification where the desktop has a tray."""
    sound()
    QApplication.alert(widget.window())
    if QSystemTrayIcon.isSystemTrayAvailable():
        # Some notification services read the text as markup.
        _tray().showMessage(title, text.replace("<", "‹"), QSystemTrayIcon.MessageIcon.Warning)


@cache
def _tray() -> QSystemTrayIcon:
    tray = QSystemTrayIcon(icon("cellstand"), QApplication.instance())
    tray.setToolTip("Cellstand")
    tray.show()
    return tray
