"""Checks a plan against its benches before anything is energised."""

from console.preflight.legs import leg_obstacles, needs_attendance, preflight
from console.preflight.live import live_obstacles
from console.preflight.obstacle import Obstacle, Severity

__all__ = ["Obstacle", "Severity", "leg_obstacles", "live_obstacles", "needs_attendance", "preflight"]
