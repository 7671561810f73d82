"""Holds a log from the lab's own equipment against a plan, and stores it as a run."""
