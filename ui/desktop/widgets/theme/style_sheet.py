"""The Qt style sheet. Widgets choose their look with the properties `role` and `tone`."""

from resources import FOLDER
from ui.desktop.widgets.theme.palette import Colours, Tone


def _image(name: str) -> str:
    return f'url("{(FOLDER / "icons" / name).as_posix()}.svg")'


def style_sheet(c: Colours) -> str:
    return _text(c) + _surfaces(c) + _buttons(c) + _fields(c) + _views(c) + "".join(_tone(c, tone) for tone in Tone)


def _text(c: Colours) -> str:
    return f"""
    QWidget {{ font-size: 13px; }}
    QLabel[role="title"] {{ font-size: 21px; font-weight: 600; }}
    QLabel[role="heading"], QRadioButton[role="heading"] {{ font-size: 15px; font-weight: 600; }}
    QLabel[role="strong"] {{ font-weight: 600; }}
    QLabel[role="large"] {{ font-size: 16px; }}
    QLabel[role="muted"] {{ color: {c.muted}; }}
    QLabel[role="caption"] {{ color: {c.muted}; font-size: 12px; }}
    QLabel[role="figure"] {{ font-size: 30px; font-weight: 600; }}
    QLabel[role="error"] {{ color: {c.tones[Tone.DANGER]}; font-size: 12px; }}
    QLabel[role="badge"] {{ border-radius: 10px; padding: 3px 10px; font-size: 12px; font-weight: 600; }}
    QToolTip {{ background: {c.surface}; color: {c.text}; border: 1px solid {c.outline}; padding: 4px; }}
    """


def _surfaces(c: Colours) -> str:
    return f"""
    QFrame[role="card"] {{ background: {c.surface}; border: 1px solid {c.border}; border-radius: 8px; }}
    QFrame[role="inset"] {{ border: 1px solid {c.border}; border-radius: 6px; }}
    QFrame[role="notice"] {{ border-radius: 6px; }}
    QFrame[role="sidebar"] {{ background: {c.surface}; border-right: 1px solid {c.border}; }}
    QFrame[role="strip"] {{ background: {c.surface}; border-bottom: 1px solid {c.border}; }}
    QFrame[role="divider"] {{ background: {c.border}; }}
    QLabel[role="simulation"] {{ background: #5f3dab; color: white; font-weight: 600; padding: 5px 12px; }}
    QScrollArea, QScrollArea > QWidget > QWidget[role="page"] {{ background: transparent; border: none; }}
    QAbstractScrollArea::corner {{ background: transparent; border: none; }}
    QScrollBar {{ background: transparent; }}
    QScrollBar:vertical {{ width: 12px; }}
    QScrollBar:horizontal {{ height: 12px; }}
    QScrollBar::handle {{ background: {c.outline}; border-radius: 3px; margin: 3px; }}
    QScrollBar::handle:vertical {{ min-height: 32px; }}
    QScrollBar::handle:horizontal {{ min-width: 32px; }}
    QScrollBar::handle:hover {{ background: {c.muted}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    QSplitter::handle {{ background: transparent; }}
    QProgressBar {{ background: {c.sunken}; border: none; border-radius: 4px; min-height: 8px; max-height: 8px; }}
    QProgressBar::chunk {{ background: {c.accent}; border-radius: 4px; }}
    QTabWidget::pane {{ border: none; }}
    QTabBar {{ qproperty-drawBase: 0; }}
    QTabBar::tab {{ color: {c.muted}; padding: 8px 14px; border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {c.text}; border-bottom-color: {c.accent}; }}
    QTabBar::tab:disabled {{ color: {c.outline}; }}
    QMenu {{ background: {c.surface}; border: 1px solid {c.outline}; padding: 4px; }}
    QMenu::item {{ padding: 7px 16px; border-radius: 4px; }}
    QMenu::item:selected {{ background: {c.tints[Tone.ACTIVE]}; color: {c.text}; }}
    """


def _buttons(c: Colours) -> str:
    return f"""
    QPushButton {{ background: {c.surface}; color: {c.text}; border: 1px solid {c.outline}; border-radius: 6px;
        padding: 7px 14px; min-height: 18px; outline: none; }}
    QPushButton:hover, QPushButton:pressed {{ background: {c.sunken}; }}
    QPushButton:checked {{ background: {c.tints[Tone.ACTIVE]}; border-color: {c.accent}; }}
    QPushButton:focus {{ border: 2px solid {c.accent}; padding: 6px 13px; }}
    QPushButton[role="primary"] {{ background: {c.accent}; color: {c.on_accent}; border-color: {c.accent};
        font-weight: 600; }}
    QPushButton[role="primary"]:hover {{ background: {c.accent_hover}; }}
    QPushButton[role="danger"] {{ background: {c.alarm}; color: white; border-color: {c.alarm}; font-weight: 600; }}
    QPushButton[role="danger"]:hover {{ background: #a31d23; }}
    QPushButton[role="primary"]:focus, QPushButton[role="danger"]:focus {{ border-color: {c.text}; }}
    QPushButton[role="quiet"], QPushButton[role="nav"] {{ background: transparent; border-color: transparent; }}
    QPushButton[role="nav"] {{ text-align: left; min-height: 24px; }}
    QPushButton[role="quiet"]:hover, QPushButton[role="nav"]:hover {{ background: {c.sunken}; }}
    QPushButton[role="quiet"]:checked, QPushButton[role="nav"]:checked {{ background: {c.tints[Tone.ACTIVE]};
        color: {c.tones[Tone.ACTIVE]}; }}
    QPushButton[role="quiet"]:focus, QPushButton[role="nav"]:focus {{ border-color: {c.accent}; }}
    QPushButton[role]:disabled, QPushButton:disabled {{ background: {c.sunken}; color: {c.disabled};
        border-color: {c.sunken}; }}
    QPushButton[role="quiet"]:disabled {{ background: transparent; border-color: transparent; }}
    QPushButton[compact="true"] {{ padding: 3px 8px; }}
    QPushButton[compact="true"]:focus {{ padding: 2px 7px; }}
    QPushButton::menu-indicator {{ image: none; width: 0; }}
    """


def _fields(c: Colours) -> str:
    fields = ("QLineEdit", "QComboBox", "QAbstractSpinBox", "QPlainTextEdit")

    def each(state: str) -> str:
        return ", ".join(field + state for field in fields)

    return f"""
    {each("")} {{ background: {c.surface}; color: {c.text}; border: 1px solid {c.outline}; border-radius: 5px;
        padding: 5px 8px; min-height: 18px; placeholder-text-color: {c.disabled}; }}
    {each(":focus")} {{ border: 2px solid {c.accent}; padding: 4px 7px; }}
    {each('[invalid="true"]')} {{ border-color: {c.tones[Tone.DANGER]}; }}
    {each(":disabled")} {{ background: {c.window}; color: {c.disabled}; border-color: {c.border}; }}
    QComboBox {{ combobox-popup: 0; }}
    QComboBox::drop-down, QDateTimeEdit::drop-down {{ border: none; width: 26px; }}
    QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{ border: none; width: 22px; }}
    QComboBox::down-arrow, QAbstractSpinBox::down-arrow {{ image: {_image("control-down")}; width: 14px;
        height: 14px; }}
    QAbstractSpinBox::up-arrow {{ image: {_image("control-up")}; width: 14px; height: 14px; }}
    QComboBox QAbstractItemView {{ background: {c.surface}; border: 1px solid {c.outline}; border-radius: 0;
        selection-background-color: {c.tints[Tone.ACTIVE]}; selection-color: {c.text}; }}
    QCheckBox, QRadioButton {{ spacing: 8px; padding: 3px; border: 1px solid transparent; border-radius: 5px;
        outline: none; }}
    QCheckBox:focus, QRadioButton:focus {{ border-color: {c.accent}; }}
    QCheckBox::indicator, QRadioButton::indicator, QListView::indicator {{ width: 16px; height: 16px;
        background: {c.surface}; border: 1px solid {c.muted}; border-radius: 4px; }}
    QRadioButton::indicator {{ border-radius: 9px; }}
    QCheckBox::indicator:checked, QListView::indicator:checked {{ background: {c.accent}; border-color: {c.accent};
        image: {_image(f"control-tick-{c.name}")}; }}
    QRadioButton::indicator:checked {{ width: 8px; height: 8px; border: 5px solid {c.accent}; }}
    QCheckBox::indicator:disabled, QRadioButton::indicator:disabled {{ border-color: {c.outline}; }}
    """


def _views(c: Colours) -> str:
    return f"""
    QTreeView, QListView, QTableView {{ background: {c.surface}; border: 1px solid {c.border}; border-radius: 8px;
        padding: 4px; outline: none; gridline-color: {c.border}; selection-color: {c.text};
        selection-background-color: {c.tints[Tone.ACTIVE]}; }}
    QTreeView:focus, QListView:focus, QTableView:focus {{ border-color: {c.accent}; }}
    QTreeView::item, QListView::item {{ padding: 7px 6px; border: none; }}
    QTreeView::item:hover, QListView::item:hover {{ background: {c.window}; }}
    QTreeView::item:selected, QListView::item:selected, QTableView::item:selected {{
        background: {c.tints[Tone.ACTIVE]}; color: {c.text}; }}
    QHeaderView {{ background: transparent; }}
    QTableView::item {{ padding: 0 6px; }}
    QTableCornerButton::section {{ background: {c.surface}; border: none; border-bottom: 1px solid {c.border}; }}
    QHeaderView::section {{ background: {c.surface}; color: {c.muted}; border: none; font-size: 12px;
        border-bottom: 1px solid {c.border}; padding: 7px 9px; }}
    """


def _tone(c: Colours, tone: Tone) -> str:
    return f"""
    QLabel[tone="{tone}"] {{ color: {c.tones[tone]}; }}
    QLabel[role="badge"][tone="{tone}"], QFrame[role="notice"][tone="{tone}"] {{ background: {c.tints[tone]}; }}
    QFrame[role="card"][tone="{tone}"] {{ border-color: {c.tones[tone]}; }}
    QPushButton[tone="{tone}"] {{ background: {c.tints[tone]}; color: {c.tones[tone]}; }}
    """
