"""Roles, drivers, the simulator and the emulator. No Qt and no standards."""
