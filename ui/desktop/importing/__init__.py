"""Importing a log, and completing the run that it makes."""
