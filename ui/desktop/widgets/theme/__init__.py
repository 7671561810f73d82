"""The console's look."""

from ui.desktop.widgets.theme.current import Theme, colours, theme
from ui.desktop.widgets.theme.palette import DARK, LIGHT, Colours, Space, Tone

__all__ = ["DARK", "LIGHT", "Colours", "Space", "Theme", "Tone", "colours", "theme"]
