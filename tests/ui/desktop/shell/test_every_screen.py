"""What holds on every screen, on a 1920 × 1080 display at 200 %, less its title bar and task bar."""

import pytest
from PySide6.QtCore import QSize
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QRadioButton,
    QTabBar,
    QTextEdit,
    QWidget,
)

from tests.ui.desktop.run.bench import DISCHARGE, start
from tests.ui.desktop.tour import Tour
from tests.ui.desktop.typing_in import find
from ui.desktop.run.readouts import Readout
from ui.desktop.widgets.theme import Tone

SMALL = QSize(960, 470)
CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QPlainTextEdit, QTextEdit)


def controls_of(window):
    """Without the parts of a control, such as a spin box's own line or a tab bar's arrows."""
    return [
        widget
        for widget in window.findChildren(QWidget)
        if isinstance(widget, CONTROLS)
        and widget.isVisible()
        and widget.isEnabled()
        and not isinstance(widget, QHeaderView)
        and not isinstance(widget.parentWidget(), (*CONTROLS, QTabBar))
    ]


def tab_stops(window):
    window.setFocus()
    stops = []
    for _ in range(500):
        window.focusNextPrevChild(True)
        if window.focusWidget() in stops:
            break
        stops.append(window.focusWidget())
    window.setFocus()
    return stops


def is_reached(control, stops):
    """Arrow keys lead from one radio button to the others of its group. A table of controls is reached by those."""
    group = isinstance(control, QRadioButton) and control.group()
    return any(each in stops for each in (group.buttons() if group else [control, *control.findChildren(QWidget)]))


def is_in_sight(button):
    return button.visibleRegion().boundingRect() == button.rect()


@pytest.mark.parametrize("leg", ["office_screens", "wizards", "runs", "training"])
async def test_every_control_has_a_name_and_a_tab_stop_and_stop_stays_in_sight(window, until, leg):
    window.resize(SMALL)
    faults = []

    async def look(screen):
        stops = tab_stops(window)
        assert len(stops) > 1
        assert window.size() == SMALL
        for control in controls_of(window):
            name = control.accessibleName()
            if not name:
                faults.append(f"{screen}: {control} has no name")
            if not is_reached(control, stops):
                faults.append(f"{screen}: Tab does not reach {name}")
            if name in ("Stop", "STOP ALL", "Fire") and not is_in_sight(control):
                faults.append(f"{screen}: {name} is out of sight")

    await getattr(Tour(window, until, look), leg)()
    assert faults == []


async def test_a_long_value_keeps_its_unit_in_sight(shown, until):
    readout = shown(Readout("Charge in step"))
    readout.resize(140, 60)
    readout.set("-888.8 mAh")
    await until(lambda: readout.figure.width() == 140)
    assert readout.figure.sizeHint().width() <= 140


async def test_the_run_that_needs_someone_is_in_sight_in_a_narrow_strip(window, workspace, until):
    window.resize(SMALL)
    for _ in range(2):
        await start(workspace, (DISCHARGE,), speed=1)
    await start(workspace)
    await until(lambda: (chip := find(window, "Simulator, HEV-0042: Needs you")) and is_in_sight(chip))


async def test_a_message_of_many_lines_leaves_stop_in_sight(window, workspace, until):
    window.resize(SMALL)
    workspace.show_session(await start(workspace))
    workspace.tell("The instrument said this.\n" * 200, Tone.DANGER)
    await until(lambda: (form := window.current.card.form) and form.isEnabled())
    assert window.size() == SMALL
    assert is_in_sight(find(window, "Stop"))
