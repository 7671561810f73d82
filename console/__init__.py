"""Specimens, plans, the engine, evaluation and records. No Qt."""

VERSION = "1.0.0"
