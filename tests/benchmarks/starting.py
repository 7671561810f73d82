"""Each gives the time on the system's clock at which its window was painted."""

import time


def cellstand(database):
    from tests.benchmarks.desktop import in_window

    async def paint(window):
        window.grab()
        return time.time()

    return in_window(database, paint)


def pymeasure():
    from PySide6.QtWidgets import QApplication  # isort: skip
    from pymeasure.display.windows import ManagedWindow
    from pymeasure.experiment import Procedure

    class Cycling(Procedure):
        DATA_COLUMNS = ("Time", "Voltage")

    application = QApplication([])
    window = ManagedWindow(Cycling, x_axis="Time", y_axis="Voltage")
    window.resize(1366, 768)
    window.show()
    application.processEvents()
    window.grab()
    return time.time()
