"""The bar that shows the outcome of an action."""

from PySide6.QtCore import QTimer

from ui.desktop.widgets import Button, Notice, tip
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.wording import shortened

_GOOD_NEWS_MS = 6000
_LONGEST = 600


class MessageBar(Notice):
    """A success message disappears by itself. Any other stays until it is dismissed."""

    def __init__(self) -> None:
        dismiss = Button("", None, "quiet", icon="close", name="Dismiss")
        super().__init__("", Tone.NEUTRAL, dismiss)
        dismiss.clicked.connect(self.dismiss)
        self._fade = QTimer(self, singleShot=True, interval=_GOOD_NEWS_MS)
        self._fade.timeout.connect(self.dismiss)

    def tell(self, text: str, tone: Tone) -> None:
        """A long text is cut, so that it cannot push Stop out of sight. The tool tip has the whole text."""
        self.set(shortened(text, _LONGEST), Tone(tone))
        self.setToolTip(tip(text))
        if tone == Tone.GOOD:
            self._fade.start()
        else:
            self._fade.stop()

    def dismiss(self) -> None:
        self.set("")
