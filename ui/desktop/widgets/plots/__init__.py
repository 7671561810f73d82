"""Linked plots of a run against time."""
