"""Compares a log from the lab's own equipment with a plan, and stores it as a run."""
