"""Where Cellstand keeps a user's data."""

from pathlib import Path


def default_path() -> Path:
    from platformdirs import user_data_path

    return user_data_path("Cellstand", appauthor=False) / "records.db"
