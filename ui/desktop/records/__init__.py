"""The Records screen, and the list of runs that other screens share."""

from ui.desktop.records.run_table import RunTable

__all__ = ["RunTable"]
