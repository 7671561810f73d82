"""The records of runs, stored in SQLite."""
