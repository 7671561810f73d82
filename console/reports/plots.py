"""Vector plots of a run: its samples with the required bands, and its curves."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from console.evaluation.bands import bands_for
from console.evaluation.places import MissedPlace
from console.plan import Drive
from console.plan.curves import Curve
from console.records.record import Column
from console.records.store import Envelope
from console.records.visits import Visit
from console.reports.reported_run import ReportedRun
from instruments.roles import Signal

_PANELS = (
    ("Voltage / V", 1.0, {Signal.VOLTAGE: ("", "#1f5fa8")}),
    ("Current / A", 1.0, {Signal.CURRENT: ("", "#b3541e")}),
    (
        "Temperature / °C",
        1.0,
        {
            Signal.AMBIENT: ("Room", "#59636e"),
            Signal.CHAMBER: ("Chamber", "#0b7f86"),
            Signal.TEMPERATURE: ("Specimen", "#b3261e"),
        },
    ),
    ("Force / kN", 1e-3, {Signal.FORCE: ("", "#6535a8")}),
    ("Travel / mm", 1e3, {Signal.DISPLACEMENT: ("", "#17692f")}),
    ("Pressure / kPa", 1e-3, {Signal.PRESSURE: ("", "#0b7f86")}),
)
_TIME_UNITS = (("d", 86400, 10), ("h", 3600, 3), ("min", 60, 3), ("s", 1, 0))
"""Each unit, its length in seconds, and how many of it an axis must span."""
_BUCKETS = 600
_MOST_BANDS = 600
_MOST_MARKED_STEPS = 60
_WIDTH_IN, _PANEL_IN, _TOP_IN, _BOTTOM_IN = 6.85, 0.9, 0.2, 0.36
_PROBLEM_INK, _MISS_INK = "#b3261e", "#b26a00"
_LINE_IN, _LINE_LETTERS = 0.125, 100
_LEAST_MARK = 0.004
"""The share of the plot's width that a miss takes, however short it was."""
_STYLE = {
    "font.family": "DejaVu Sans",
    "font.size": 6.8,
    "svg.fonttype": "none",
    "text.parse_math": False,
    "axes.linewidth": 0.5,
    "axes.edgecolor": "#59636e",
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "grid.linewidth": 0.4,
    "xtick.major.size": 0,
    "xtick.minor.size": 0,
    "ytick.major.size": 0,
    "ytick.minor.size": 0,
    "lines.linewidth": 0.8,
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        # The text stays text in the SVG, and the typesetter finds its fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _svg(figure: Figure) -> bytes:
    figure.savefig(written := io.BytesIO(), format="svg", metadata={"Date": None})
    return written.getvalue()


def samples_plot(
    run: ReportedRun, from_s: float, to_s: float, origin_s: float = 0.0, left_out: Set[Signal] = frozenset()
) -> bytes | None:
    """One panel for each quantity that was measured, with time counted from `origin_s`."""
    envelope, specimen = run.store.envelope(run.header.id, from_s, to_s, _BUCKETS), run.header.specimen
    idle_a = 0.01 * specimen.it_a
    # Without a minimum span, the noise of a steady signal would fill its panel.
    least_spans = {Signal.VOLTAGE: 0.05 * specimen.nominal_voltage_v, Signal.CURRENT: idle_a, Signal.TEMPERATURE: 5.0}
    measured = {signal for signal in Signal if np.isfinite(envelope.low[signal]).any()}
    measured -= left_out
    if origin_s and not (np.fmax(-envelope.low[Signal.CURRENT], envelope.high[Signal.CURRENT]) > idle_a).any():
        measured.discard(Signal.CURRENT)
    panels = [panel for panel in _PANELS if measured & panel[2].keys()]
    if not panels or len(envelope) < 2 or to_s <= from_s:
        return None
    unit, size_s = next((unit, size_s) for unit, size_s, least in _TIME_UNITS if to_s - from_s > least * size_s)
    visits = [
        visit for visit in run.visits.values() if visit.start_s < to_s and (visit.end_s is None or visit.end_s > from_s)
    ]

    def x(t_s: Column | Sequence[float]) -> Column:
        return (np.asarray(t_s, dtype=np.float64) - origin_s) / size_s

    bands = _bands(run, visits, from_s, to_s)
    places = [place for place in run.places if place.span_s[0] <= to_s and place.span_s[1] >= from_s]
    words = next((textwrap.wrap(at.words, _LINE_LETTERS, max_lines=3) for at in places if at.is_problem), [])
    top_in = _TOP_IN + (_LINE_IN * len(words) + 0.06 if words else 0.0)
    with _styled():
        height_in = top_in + _BOTTOM_IN + _PANEL_IN * len(panels)
        figure = Figure((_WIDTH_IN, height_in))
        margins = {"left": 0.085, "right": 0.985, "top": 1 - top_in / height_in, "bottom": _BOTTOM_IN / height_in}
        column = figure.subplots(len(panels), sharex=True, squeeze=False, gridspec_kw={**margins, "hspace": 0.1})[:, 0]
        for axes, (label, scale, lines) in zip(column, panels, strict=True):
            for signal, (name, colour) in lines.items():
                if signal in measured:
                    t_s, values = _line(envelope, signal)
                    marker = "." if len(values) < 80 else ""
                    axes.plot(x(t_s), values * scale, color=colour, label=name, marker=marker, markersize=2.5)
                    for held in (False, True):
                        boxes = [_box(x(span), band, scale) for span, band, is_held in bands[signal] if is_held == held]
                        shade = PolyCollection(boxes, facecolor=colour, alpha=0.16, linewidth=0)
                        # A voltage to hold must not stretch the axis if the specimen never came near it.
                        axes.add_collection(shade, autolim=bool(boxes) and not held)
            if len(lines) > 1:
                axes.margins(y=0.25)
                axes.legend(loc="upper right", ncols=3, frameon=False, borderpad=0, handlelength=1.4, fontsize=6.2)
            axes.autoscale_view()
            low, high = axes.get_ylim()
            more = max(max(least_spans.get(signal, 0.0) for signal in lines) - (high - low), 0.0) / 2
            axes.set_ylim(low - more, high + more)
            axes.set_ylabel(label)
            axes.yaxis.set_label_coords(-0.068, 0.5)
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        column[-1].set_xlim(*x((from_s, to_s)))
        column[-1].set_xlabel(f"{'Time in the step' if origin_s else 'Run time'} / {unit}")
        if len(visits) <= _MOST_MARKED_STEPS:
            marks = [(*x((max(v.start_s, from_s), min(v.end_s or to_s, to_s))), run.numbers[v.path]) for v in visits]
            _mark_steps(list(column), marks, (to_s - from_s) / size_s)
        _mark_misses(list(column), [(place, x(place.span_s)) for place in places], words)
        return _svg(figure)


def _line(envelope: Envelope, signal: Signal) -> tuple[Column, Column]:
    """A line through both extremes of each bucket, in the signal's direction. A missing value is a gap."""
    low, high = envelope.low[signal], envelope.high[signal]
    known = np.isfinite(low)
    if not (known[1:] & known[:-1]).any():  # Values entered on a schedule have no neighbours.
        return np.repeat(envelope.t_s[known], 2), np.column_stack((low[known], high[known])).ravel()
    rising = np.gradient(low + high) >= 0
    values = np.column_stack((np.where(rising, low, high), np.where(rising, high, low))).ravel()
    return np.repeat(envelope.t_s, 2), values


def _bands(
    run: ReportedRun, visits: Sequence[Visit], from_s: float, to_s: float
) -> dict[Signal, list[tuple[tuple[float, float], tuple[float, float], bool]]]:
    """For each signal: when, the band, and whether it is that of a voltage to hold."""
    found: dict[Signal, list[tuple[tuple[float, float], tuple[float, float], bool]]] = {signal: [] for signal in Signal}
    for visit in visits if len(visits) <= _MOST_BANDS else ():
        step = run.step_of(visit)
        for signal, band in bands_for(step, run.plan, run.bench_of(visit)).items():
            held = signal is Signal.VOLTAGE and isinstance(step, Drive)
            spans = [(max(start_s, from_s), min(end_s, to_s)) for start_s, end_s in visit.spans]
            found[signal] += [(span, band, held) for span in spans if band[0] <= band[1] and np.isfinite(band).all()]
    return found


def _box(span: Column, band: tuple[float, float], scale: float) -> list[tuple[float, float]]:
    low, high = band[0] * scale, band[1] * scale
    return [(span[0], low), (span[1], low), (span[1], high), (span[0], high)]


def _mark_steps(column: Sequence[Axes], marks: Sequence[tuple[float, ...]], whole: float) -> None:
    for axes in column:
        edges = [start for start, *_ in marks]
        axes.vlines(edges, 0, 1, transform=axes.get_xaxis_transform(), color="#8a949e", linewidth=0.4, linestyle=":")
    top = column[0]
    top.text(-0.012, 1.04, "Step", transform=top.transAxes, ha="right", va="bottom", color="#59636e")
    for start, end, number in marks:
        if end - start > 0.018 * whole:
            place = top.get_xaxis_transform()
            top.text((start + end) / 2, 1.04, str(number), transform=place, ha="center", va="bottom", color="#59636e")


def _mark_misses(column: Sequence[Axes], places: Sequence[tuple[MissedPlace, Column]], words: Sequence[str]) -> None:
    """The problem is shaded in every panel, under its words. Each other miss is a bar along the top."""
    top, (left, right) = column[0], column[0].get_xlim()
    bars = []
    for place, span in places:
        start, end = np.clip((span - left) / (right - left), 0, 1)
        width = max(end - start, _LEAST_MARK)
        start = min(start, 1 - width)
        if not place.is_problem:
            bars.append([(start, 0.94), (start + width, 0.94), (start + width, 1.0), (start, 1.0)])
            continue
        for axes in column:
            edges = {"facecolor": (_PROBLEM_INK, 0.1), "edgecolor": _PROBLEM_INK, "linewidth": 0.7}
            axes.add_artist(Rectangle((start, 0), width, 1, transform=axes.transAxes, **edges))  # type: ignore[arg-type]
        half = max(map(len, words), default=0) / _LINE_LETTERS / 2
        middle, above = start + width / 2, 1 + _TOP_IN / _PANEL_IN
        top.plot([middle] * 2, [1.16, above], color=_PROBLEM_INK, transform=top.transAxes, clip_on=False)
        at = min(max(middle, half), 1 - half)
        top.text(
            at,
            above,
            "\n".join(words),
            transform=top.transAxes,
            ha="center",
            va="bottom",
            color=_PROBLEM_INK,
            weight="bold",
        )
    top.add_collection(PolyCollection(bars, facecolor=_MISS_INK, linewidth=0, transform=top.transAxes), autolim=False)


def curve_plot(curve: Curve) -> bytes:
    """Plots a curve, half a page wide."""
    with _styled():
        figure = Figure((_WIDTH_IN / 2 - 0.1, 1.8))
        axes = figure.add_axes((0.17, 0.19, 0.8, 0.77), xlabel=curve.x_label, ylabel=curve.y_label)
        axes.plot(curve.x, curve.y, color="#1f5fa8", marker="." if len(curve.x) < 30 else "", markersize=3.5)
        if curve.logarithmic:
            axes.set(xscale="log", yscale="log")
            for axis, values in ((axes.xaxis, curve.x), (axes.yaxis, curve.y)):
                narrow = max(values) < 3 * min(values)
                axis.set_major_locator(MaxNLocator(5) if narrow else LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
                axis.set_minor_formatter(NullFormatter())
        elif all(float(value).is_integer() for value in curve.x):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        return _svg(figure)
