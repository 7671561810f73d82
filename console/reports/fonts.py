"""Finds a font for every character of a report."""

import shutil
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import matplotlib
import typst
from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

BODY = "DejaVu Sans"
_OWN_FILES = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf")
_FOR_KANA = ("Noto Sans CJK JP", "Yu Gothic", "Hiragino Sans")
_FOR_HAN = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Malgun Gothic")


class FontChoice(NamedTuple):
    fonts: typst.Fonts
    families: list[str]
    """The font families, in the order in which to try them."""
    missing: set[str]
    """The characters that none of them can print."""


def choose_fonts(characters: Iterable[str], folder: Path) -> FontChoice:
    """The body font comes with matplotlib and is copied into `folder`. The system's are searched only if needed."""
    for name in _OWN_FILES:
        shutil.copyfile(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / name, folder / name)
    wanted = {character for character in characters if _is_drawn(character)}
    controls = {character for character in wanted if unicodedata.category(character) in ("Cc", "Cs")}
    wanted -= controls
    wanted -= _printable(wanted, str(folder / _OWN_FILES[0]), 0)
    fonts = typst.Fonts(include_system_fonts=bool(wanted), include_embedded_fonts=False, font_paths=[folder])
    preferred = (*_FOR_KANA, *_FOR_HAN) if any("\u3040" <= letter <= "\u30ff" for letter in wanted) else _FOR_HAN

    def rank(font: typst.FontInfo) -> tuple[object, ...]:
        place = preferred.index(font.family) if font.family in preferred else len(preferred)
        plain = (font.style != "normal", abs(font.weight - 400))
        return (place, "Sans" not in font.family, "Mono" in font.family, font.family, *plain)

    families, tried = [BODY], {BODY}
    for font in sorted(fonts.fonts(), key=rank):
        # A last-resort font claims every character, and prints each as a box.
        if (
            wanted
            and font.path
            and font.family not in tried
            and "lastresort" not in font.family.lower().replace(" ", "")
        ):
            tried.add(font.family)
            if held := _printable(wanted, font.path, font.index):
                families.append(font.family)
                wanted -= held
    return FontChoice(fonts, families, wanted | controls)


def _is_drawn(character: str) -> bool:
    selects_variant = "VARIATION SELECTOR" in unicodedata.name(character, "")
    return character != "\n" and unicodedata.category(character) != "Cf" and not selects_variant


def _printable(characters: set[str], path: str, index: int) -> set[str]:
    try:
        with Path(path).open("rb") as file:
            mapped = TTFont(file, fontNumber=index, lazy=True).getBestCmap() or {}
    except Exception:  # A damaged system font must not stop the report, whatever error the parser raises.
        return set()
    return {character for character in characters if ord(character) in mapped}
