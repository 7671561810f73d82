"""Which plots a run's report shows, and their captions."""

from collections.abc import Iterator
from itertools import islice

from console.ends.smoothing import SETTLE_S
from console.evaluation.charts import charts
from console.evaluation.places import close_up
from console.files import clock_text
from console.plan import Crush, Drive, Drop, Hold, Leaf, Shock, Vibrate
from console.plan.curves import Curve, required_curve
from console.plan.outline import title_of
from console.reports.document import Figures, Heading, Part, Picture
from console.reports.plots import curve_plot, samples_plot
from console.reports.reported_run import ReportedRun
from instruments.roles import Signal

_MOST_DETAILS = 2
_DETAIL_BELOW = 0.3
"""A step that takes less than this share of the run is too narrow to read in the plot of the whole."""


def figure_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    wide, narrow = list(_of_samples(run)), list(_of_curves(run))
    if wide or narrow:
        yield from (Heading("Plots", level), Figures(wide), Figures(narrow, columns=2))


def _of_samples(run: ReportedRun) -> Iterator[Picture]:
    span = run.store.span(run.header.id)
    timed = any(visit.spans or visit.open_since_s is not None for visit in run.visits.values())
    if span is None or not (timed or run.places):
        return
    span = min([span[0], *(at.span_s[0] for at in run.places)]), max([span[1], *(at.span_s[1] for at in run.places)])
    source = "Simulated" if run.simulated else "Imported" if run.header.imported else "Measured"
    details = list(islice(_details(run, span[1] - span[0], source), _MOST_DETAILS))
    in_detail = {Signal.FORCE, Signal.DISPLACEMENT} if any(isinstance(step, Crush) for step, _ in details) else set()
    if whole := samples_plot(run, *span, left_out=in_detail):
        key = "Shaded: the required bands. Charging current is positive."
        key += " Red: the problem." * any(place.is_problem for place in run.places)
        key += " Amber bars: other misses." * any(not place.is_problem for place in run.places)
        yield Picture(whole, f"{source} values of the whole run. {key}")
    for place in run.places:
        if place.is_problem and (near := close_up(place.span_s, span)) and (plot := samples_plot(run, *near)):
            yield Picture(plot, f"{source} values around the problem, which begins at {clock_text(place.span_s[0])}.")
    yield from (picture for _, picture in details)


def _details(run: ReportedRun, whole_s: float, source: str) -> Iterator[tuple[Leaf, Picture]]:
    """Plots each short abuse step, or else each short defining step, as it was last carried out."""
    last = {visit.path: visit for visit in run.visits.values() if visit.spans or visit.open_since_s is not None}
    chosen = [visit for visit in last.values() if run.step_of(visit).abuse] or [
        visit for visit in last.values() if run.step_of(visit).defines_test
    ]
    for visit in chosen:
        step, from_s, to_s, part = run.step_of(visit), visit.start_s, visit.end_s or visit.start_s, ""
        if isinstance(step, Shock | Vibrate | Drop) or (
            isinstance(step, Hold) and (visit.cycles or not step.duration_s)
        ):
            continue
        if to_s - from_s >= _DETAIL_BELOW * whole_s:
            continue
        if isinstance(step, Drive) and visit.spans:
            # With the step up from zero in view, the current's band would be thinner than the line.
            from_s, to_s, part = visit.spans[0][0] + SETTLE_S, visit.spans[-1][1], ", once the current has settled"
        if plot := samples_plot(run, from_s, to_s, visit.start_s):
            cycle = f", cycle {'.'.join(map(str, visit.cycles))}" if visit.cycles else ""
            yield (
                step,
                Picture(plot, f"{source} values of step {run.numbers[visit.path]}: {title_of(step)}{cycle}{part}."),
            )


def _of_curves(run: ReportedRun) -> Iterator[Picture]:
    for found in charts(run.plan, run.evaluation):
        yield Picture(curve_plot(found), f"{found.title}.")
    required: dict[Curve, list[str]] = {}
    for path, step in run.plan.leaves():
        if curve := required_curve(step):
            required.setdefault(curve, []).append(str(run.numbers[path]))
    for curve, steps in required.items():
        yield Picture(
            curve_plot(curve), f"{curve.title} of step{'s' * (len(steps) > 1)} {', '.join(steps)} (not measured)."
        )
