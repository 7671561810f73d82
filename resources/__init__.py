"""Data that ships with Cellstand."""

from pathlib import Path

FOLDER = Path(__file__).parent


def manual_folder() -> Path:
    """The manual's Markdown pages and images. A checkout, a wheel and a standalone build all keep them here."""
    return FOLDER.parent / "docs"
