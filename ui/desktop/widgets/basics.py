"""The pieces that every screen is made of. All of them show text as typed, never as markup."""

import html
from collections.abc import Callable, Mapping
from functools import cache
from typing import Literal, TypeVar

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QFont, QIcon, QKeyEvent, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from resources import FOLDER
from ui.desktop.widgets.theme import Space, Tone, colours, theme

TextRole = Literal["body", "title", "heading", "strong", "large", "muted", "caption", "figure", "error", "badge"]
ButtonRole = Literal["normal", "primary", "danger", "quiet", "nav"]
Part = QWidget | QLayout | None
"""In a row or a column, None fills the spare space."""
Box = TypeVar("Box", bound=QBoxLayout)

SHAPES = {
    Tone.NEUTRAL: "○",
    Tone.ACTIVE: "●",
    Tone.GOOD: "✓",
    Tone.WARNING: "▲",
    Tone.DANGER: "✕",
    Tone.SIMULATION: "◆",
}
VERDICT_TONES = {
    "pass": Tone.GOOD,
    "fail": Tone.DANGER,
    "invalid": Tone.WARNING,
    "incomplete": Tone.WARNING,
    "recorded": Tone.ACTIVE,
}
_WIDEST_WORD_PX = 240
_TONE_ICONS = {Tone.GOOD: "check", Tone.WARNING: "warning", Tone.DANGER: "error", Tone.SIMULATION: "simulator"}


def icon(name: str, colour: str | None = None) -> QIcon:
    """One of `resources/icons`, in the text's colour unless another is given."""
    return QIcon(_drawn(name, colour or colours().text))


@cache
def _drawn(name: str, colour: str) -> QPixmap:
    drawing = (FOLDER / "icons" / f"{name}.svg").read_bytes().replace(b"currentColor", colour.encode())
    pixmap = QPixmap(96, 96)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(drawing)).render(painter)
    return pixmap


def restyle(widget: QWidget, **properties: str | bool | None) -> None:
    """Change properties that the style sheet selects on, such as `role` and `tone`."""
    plain = {name: str(value) if isinstance(value, str) else value for name, value in properties.items()}
    if any(widget.property(name) != value for name, value in plain.items()):
        for name, value in plain.items():
            widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def literal(text: str) -> str:
    """Escapes text for a button, a tick box or a menu, where a lone ampersand would mark a shortcut."""
    return text.replace("&", "&&")


def tip(text: str) -> str:
    """Escapes text for a tool tip, which would otherwise read it as markup."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def row(*parts: Part, spacing: int = Space.S, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = Space.S, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def _filled(box: Box, parts: tuple[Part, ...], spacing: int, margin: int) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    add(box, *parts)
    return box


def add(box: QBoxLayout, *parts: Part) -> None:
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)


def clear(layout: QLayout) -> None:
    """Delete all that a layout holds."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)
            inner.deleteLater()


def panel(layout: QLayout, role: str = "page") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(panel(layout))
    return area


def divider() -> QFrame:
    line = QFrame()
    line.setProperty("role", "divider")
    line.setFixedHeight(1)
    return line


class Label(QLabel):
    def __init__(self, text: str = "", role: TextRole = "body", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        self.setText(text)
        if role == "figure":
            font = self.font()
            font.setFeature(QFont.Tag("tnum"), 1)
            self.setFont(font)

    def minimumSizeHint(self) -> QSize:
        """A very long word is cut off, so that it cannot push Stop out of the screen."""
        least = super().minimumSizeHint()
        return QSize(min(least.width(), _WIDEST_WORD_PX), least.height()) if self.wordWrap() else least

    def set_tone(self, tone: Tone | None) -> None:
        restyle(self, tone=tone)


class Icon(QLabel):
    def __init__(self, name: str, tone: Tone = Tone.NEUTRAL, size: int = 18) -> None:
        super().__init__()
        self.setFixedSize(size, size)
        self.set(name, tone)
        theme().changed.connect(self._draw)

    def set(self, name: str, tone: Tone) -> None:
        self._name, self._tone = name, tone
        self._draw()

    def _draw(self) -> None:
        self.setPixmap(icon(self._name, colours().tones[self._tone]).pixmap(self.size(), self.devicePixelRatioF()))


class Button(QPushButton):
    """Return presses it while it has the focus, as Space does."""

    def __init__(
        self,
        text: str,
        on_click: Callable[[], object] | None = None,
        role: ButtonRole = "normal",
        *,
        icon: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(literal(f" {text}" if icon and text else text))
        self._icon, self._on_click = icon, on_click
        self.setProperty("role", role)
        self.setAccessibleName(name or text)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(self._act)
        if icon:
            self.setIconSize(QSize(18, 18))
            self._draw_icon()
            theme().changed.connect(self._draw_icon)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not event.isAutoRepeat():
            self.click()
        else:
            super().keyPressEvent(event)

    def _act(self) -> None:
        if self._on_click:
            self._on_click()

    def _draw_icon(self) -> None:
        assert self._icon
        now = colours()
        drawn = icon(self._icon, {"primary": now.on_accent, "danger": "#ffffff"}.get(self.property("role"), now.muted))
        drawn.addPixmap(_drawn(self._icon, now.disabled), QIcon.Mode.Disabled)
        drawn.addPixmap(_drawn(self._icon, now.accent), QIcon.Mode.Normal, QIcon.State.On)
        self.setIcon(drawn)


class MenuButton(Button):
    """Opens a list of further actions."""

    def __init__(self, text: str, actions: Mapping[str, Callable[[], object]], *, icon: str | None = None) -> None:
        super().__init__(f"{text}  ▾", icon=icon, name=text)
        self.choices = QMenu(self)
        self.offer(actions)
        self.clicked.connect(self._drop_down)

    def offer(self, actions: Mapping[str, Callable[[], object]]) -> None:
        self.choices.clear()
        for text, act in actions.items():
            self.choices.addAction(literal(text)).triggered.connect(lambda _=False, act=act: act())

    def _drop_down(self) -> None:
        # Not `setMenu`, whose menu runs an event loop of its own.
        self.choices.popup(self.mapToGlobal(self.rect().bottomLeft()))


class Card(QFrame):
    """A raised surface. More can be added to `body`."""

    def __init__(self, title: str = "", *parts: Part) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.body = column(spacing=Space.M, margin=Space.L)
        self.setLayout(self.body)
        add(self.body, *([Label(title, "heading", wrap=True)] if title else []), *parts)

    def set_tone(self, tone: Tone | None) -> None:
        restyle(self, tone=tone)


class Badge(Label):
    """A state as a word, a shape and a colour."""

    def __init__(self, word: str = "", tone: Tone = Tone.NEUTRAL) -> None:
        super().__init__(role="badge")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.set(word, tone)

    def set(self, word: str, tone: Tone) -> None:
        self.setText(f"{SHAPES[tone]} {word}")
        self.setAccessibleName(word)
        self.set_tone(tone)


class Notice(QFrame):
    """A tinted line of advice, with any buttons that go with it. Hidden while it has nothing to say."""

    def __init__(self, text: str = "", tone: Tone = Tone.NEUTRAL, *actions: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._icon = Icon("info")
        self._label = Label(wrap=True)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = row(self._icon, self._label, *actions, spacing=Space.M)
        layout.setContentsMargins(Space.M, Space.S, Space.M, Space.S)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.set(text, tone)

    def text(self) -> str:
        return self._label.text()

    def set(self, text: str, tone: Tone = Tone.DANGER) -> None:
        self._label.setText(text)
        self._icon.set(_TONE_ICONS.get(tone, "info"), tone)
        self.setAccessibleName(text)
        restyle(self, tone=tone)
        # Showing a widget that has no parent yet would open it as a window.
        if not text or self.parentWidget():
            self.setVisible(bool(text))


class InlineError(Label):
    """What is wrong with the field above it. Hidden while nothing is."""

    def __init__(self) -> None:
        super().__init__(role="error", wrap=True)
        self.hide()

    def set(self, message: str) -> None:
        self.setText(f"{SHAPES[Tone.DANGER]} {message[:1].upper()}{message[1:]}" if message else "")
        self.setVisible(bool(message))


class EmptyState(QWidget):
    """Says what to do on a screen that has nothing to show."""

    def __init__(self, title: str, advice: str, *actions: QWidget, icon: str = "info") -> None:
        super().__init__()
        texts = Label(title, "heading"), Label(advice, "muted", wrap=True)
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        picture = row(None, Icon(icon, size=36), None)
        self.setLayout(column(None, picture, *texts, row(None, *actions, None), None, spacing=Space.M, margin=Space.L))


class SimulationBanner(Label):
    def __init__(self, text: str = "SIMULATION · No battery is being tested") -> None:
        super().__init__(f"{SHAPES[Tone.SIMULATION]}  {text}")
        self.setProperty("role", "simulation")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)


def screen_layout(title: str, *actions: QWidget) -> QVBoxLayout:
    """A screen's margins and its title line, with room for the rest below."""
    head = row(Label(title, "title"), None, *actions)
    head.addStrut(34)
    layout = column(head, spacing=Space.L)
    layout.setContentsMargins(Space.XL, Space.L, Space.XL, Space.L)
    return layout
