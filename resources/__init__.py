"""Data that ships with Cellstand."""

from pathlib import Path

FOLDER = Path(__file__).parent
