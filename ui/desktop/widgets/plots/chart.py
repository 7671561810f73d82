"""A series of results, such as the capacity of each cycle, as a small chart."""

import html

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy

from console.plan.curves import Curve
from ui.desktop.widgets import Card
from ui.desktop.widgets.theme import Space, colours, theme

_MOST_DOTS = 200


class Chart(Card):
    def __init__(self, curve: Curve) -> None:
        super().__init__(curve.title)
        self.curve = curve
        self._plot = pg.PlotWidget(enableMenu=False)
        self._plot.setMinimumHeight(220)
        self._plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._plot.setAccessibleName(f"{curve.y_label} against {curve.x_label}")
        self._plot.setMouseEnabled(x=False, y=False)
        self._plot.hideButtons()
        self._plot.setLogMode(curve.logarithmic, curve.logarithmic)
        if not curve.logarithmic and curve.x and all(float(x).is_integer() for x in curve.x):
            counts = range(int(min(curve.x)), int(max(curve.x)) + 1)
            if len(counts) <= 12:
                self._plot.getAxis("bottom").setTicks([[(count, str(count)) for count in counts]])
        self.body.setSpacing(Space.XS)
        self.body.addWidget(self._plot, 1)
        self._draw()
        theme().changed.connect(self._draw)

    def _draw(self) -> None:
        now, curve = colours(), self.curve
        self._plot.clear()
        self._plot.setBackground(now.surface)
        for side, text in (("bottom", curve.x_label), ("left", curve.y_label)):
            axis = self._plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(now.outline)
            axis.setTextPen(now.muted)
            axis.setStyle(maxTickLevel=1, tickLength=4)
            axis.setLabel(html.escape(text), color=now.muted)
        few = len(curve.x) <= _MOST_DOTS
        dots = {"symbol": "o", "symbolSize": 7, "symbolBrush": now.accent, "symbolPen": None} if few else {}
        pen = pg.mkPen(now.accent, width=2 if few else 1)
        self._plot.plot(list(curve.x), list(curve.y), pen=pen, antialias=few, **dots)
