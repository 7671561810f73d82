"""Specimens, plans, the engine, evaluation and records. No Qt. A lab's script imports `console.api`."""

from console.system import aliases

VERSION = "1.1.0"

aliases.install()
