"""Named colours for a light and a dark theme, and one spacing scale.

Surfaces are neutral, and strong colour is kept for what needs attention (ISA-101).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from instruments import roles


class Space(IntEnum):
    XS = 4
    S = 8
    M = 12
    L = 16
    XL = 24


class Tone(StrEnum):
    NEUTRAL = "neutral"
    ACTIVE = "active"
    GOOD = "good"
    WARNING = "warning"
    DANGER = "danger"
    SIMULATION = "simulation"


@dataclass(frozen=True)
class Colours:
    name: str
    window: str
    surface: str
    """Cards, fields and plots."""
    sunken: str
    border: str
    outline: str
    """Around a control."""
    text: str
    muted: str
    disabled: str
    accent: str
    accent_hover: str
    on_accent: str
    alarm: str
    """A fill that carries white text."""
    tones: Mapping[Tone, str]
    """For text and shapes."""
    tints: Mapping[Tone, str]
    """The background that goes with each tone."""
    signals: Mapping[roles.Signal, str]


def _tones(*colours: str) -> dict[Tone, str]:
    return dict(zip(Tone, colours, strict=True))


def _signals(*colours: str) -> dict[roles.Signal, str]:
    return dict(zip(roles.Signal, colours, strict=True))


LIGHT = Colours(
    name="light",
    window="#f2f4f7",
    surface="#ffffff",
    sunken="#e8ecf1",
    border="#dbe0e7",
    outline="#b4bdc9",
    text="#1a222d",
    muted="#566272",
    disabled="#929ca9",
    accent="#1f5fa8",
    accent_hover="#184d8a",
    on_accent="#ffffff",
    alarm="#c1272d",
    tones=_tones("#566272", "#1f5fa8", "#1b6e42", "#855400", "#b3232a", "#5f3dab"),
    tints=_tones("#e8ecf1", "#e3eefa", "#e1f3e8", "#fdf0d0", "#fce6e6", "#ece5fb"),
    signals=_signals("#1f6fc4", "#0b8577", "#c8590a", "#6f7b8a", "#8a56c2", "#a8367d", "#7a7a12", "#157f9e"),
)

DARK = Colours(
    name="dark",
    window="#14181e",
    surface="#1d232b",
    sunken="#282f39",
    border="#2f3742",
    outline="#4b5665",
    text="#e5e9ef",
    muted="#a0abb9",
    disabled="#687382",
    accent="#72aef2",
    accent_hover="#94c2f6",
    on_accent="#0d1520",
    alarm="#cf3339",
    tones=_tones("#a0abb9", "#86baf5", "#6fcf97", "#f2c14e", "#ff9191", "#c3adf7"),
    tints=_tones("#282f39", "#1e3149", "#193527", "#3b3015", "#442123", "#31274e"),
    signals=_signals("#6cb0f7", "#45c9b5", "#f5a05a", "#96a2b1", "#bf9af0", "#ec8cc6", "#cbcb5c", "#63c8e6"),
)
