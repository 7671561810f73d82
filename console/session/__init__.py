"""A live run, with its station, locks, guardian and alerts, and how it is resumed."""
