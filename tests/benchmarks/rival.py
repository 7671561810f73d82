"""The same work in PyMeasure, with its own results file, recorder and plot widgets."""

import statistics
import time
from pathlib import Path
from queue import Queue

from PySide6.QtWidgets import QApplication, QVBoxLayout, QWidget  # isort: skip
from pymeasure.display.widgets import PlotWidget
from pymeasure.experiment import Procedure, Results
from pymeasure.experiment.listeners import Recorder

from tests.benchmarks import signals


class Cycling(Procedure):
    DATA_COLUMNS = list(signals.COLUMNS)  # noqa: RUF012


class ThreePlots(QWidget):
    def __init__(self, size):
        super().__init__()
        layout = QVBoxLayout(self)
        self.plots = [PlotWidget(name, Cycling.DATA_COLUMNS, "Time", name) for name in signals.COLUMNS[1:]]
        for plot in self.plots:
            plot.plot_frame.timer.stop()
            layout.addWidget(plot)
        self.resize(*size)
        self.show()
        QApplication.processEvents()

    def load(self, path):
        results = Results.load(str(path), Cycling)
        curves = [plot.new_curve(results) for plot in self.plots]
        for plot, curve in zip(self.plots, curves, strict=True):
            plot.load(curve)
        return curves


def _results_file(folder, count):
    path = Path(folder) / f"pymeasure-{count}.csv"
    if not path.exists():
        Results(Cycling(), str(path))
        with path.open("a") as file:
            signals.write_csv(file, 0, count)
    return path


def refresh_s(folder, count, size):
    _application = QApplication([])
    path, window, times = _results_file(folder, count), ThreePlots(size), []
    curves = window.load(path)
    window.grab()
    for start in range(count, count + 50, 10):
        with path.open("a") as file:
            signals.write_csv(file, start, start + 10)
        began = time.perf_counter()
        for curve in curves:
            curve.update_data()
        window.grab()
        times.append(time.perf_counter() - began)
    assert len(curves[0].results.data) >= count + 50
    return statistics.median(times)


def open_s(folder, count, size):
    _application = QApplication([])
    path, times = _results_file(folder, count), []
    for _ in range(3):
        window, began = ThreePlots(size), time.perf_counter()
        curves = window.load(path)
        window.grab()
        times.append(time.perf_counter() - began)
        assert len(curves[0].xData) >= count
        window.close()
    return statistics.median(times)


def stored_per_s(folder, count):
    """As its worker records them. The file is never synced to the disk."""
    rows = [dict(zip(signals.COLUMNS, row, strict=True)) for row in signals.plain_rows(0, count).tolist()]
    recorder = Recorder(Results(Cycling(), str(Path(folder) / "pymeasure-written.csv")), Queue())
    recorder.start()
    began = time.perf_counter()
    for row in rows:
        recorder.handle(row)
    recorder.stop()
    return count / (time.perf_counter() - began)
