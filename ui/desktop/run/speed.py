"""The simulation banner, with the simulator's speed."""

from functools import partial

from PySide6.QtWidgets import QFrame

from console.session.session import Session
from instruments.clock import FULL_SPEED
from ui.desktop.widgets import Button, SimulationBanner, row
from ui.desktop.widgets.theme import Space

SPEEDS = {"1×": 1.0, "10×": 10.0, "100×": 100.0, "1000×": 1000.0, "Full speed": FULL_SPEED}
_STYLE = """
    SpeedBanner { background: #5f3dab; }
    QPushButton { background: transparent; color: white; border: 1px solid #a58fd8; padding: 2px 10px; }
    QPushButton:checked { background: white; color: #3d2478; }
    QPushButton:focus { border: 2px solid white; padding: 1px 9px; }
"""


class SpeedBanner(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        speeds = SPEEDS if session.station.simulation else {}
        self.buttons = {
            speed: Button(text, partial(self._choose, speed), name=f"Speed: {text}") for text, speed in speeds.items()
        }
        layout = row(SimulationBanner(), None, *self.buttons.values(), spacing=Space.XS)
        layout.setContentsMargins(Space.XS, Space.XS, Space.L, Space.XS)
        self.setLayout(layout)
        self.setStyleSheet(_STYLE)
        for button in self.buttons.values():
            button.setCheckable(True)
        self.refresh()

    def refresh(self) -> None:
        for speed, button in self.buttons.items():
            button.setChecked(speed == self._session.speed)

    def _choose(self, speed: float) -> None:
        self._session.speed = speed
        self.refresh()
