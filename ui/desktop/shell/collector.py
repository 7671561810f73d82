"""Collects Python's cyclic garbage on the window's thread, and on no other.

Python collects on whichever thread happens to allocate. A Qt object that is freed on a worker thread cannot stop its
timers, and the next one to fire crashes the console.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_EVERY_MS = 250


class Collector(QTimer):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_EVERY_MS)
        gc.disable()
        self.timeout.connect(collect_if_due)
        self.start()


def collect_if_due() -> None:
    """Uses Python's own thresholds. An older generation is due only once the younger ones are."""
    generation = -1
    for count, threshold in zip(gc.get_count(), gc.get_threshold(), strict=True):
        if count <= threshold:
            break
        generation += 1
    if generation >= 0:
        gc.collect(generation)
