"""Using the window as an operator does: by the names that a screen reader would speak."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel


def find(root, name, kind=QAbstractButton):
    """The first visible control with this accessible name, or None."""
    return next((w for w in root.findChildren(kind) if w.isVisible() and w.accessibleName() == name), None)


def press(root, name):
    button = find(root, name)
    assert button is not None, f"No button named {name}"
    assert button.isEnabled(), f"{name} is disabled"
    QTest.keyClick(button, Qt.Key.Key_Space)


def fill(form, values):
    for key, text in values.items():
        control = form.editor(key).control
        if isinstance(control, QComboBox):
            assert control.findText(text) >= 0, f"{key} has no choice {text}"
            control.setCurrentText(text)
        else:
            control.clear()
            QTest.keyClicks(control, text)


def words(root):
    """All the text that is shown."""
    return "\n".join(label.text() for label in root.findChildren(QLabel) if label.isVisible())
