"""The screen that walks the operator through a run."""
