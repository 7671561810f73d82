import numpy as np
import pytest

from console.files import clock_text
from console.records.record import Sample
from instruments.roles import Signal
from tests.ui.desktop.run.bench import click, start
from ui.desktop.widgets.plots.envelope import Envelope
from ui.desktop.widgets.plots.labels import Label, most_serious_first, place_labels
from ui.desktop.widgets.plots.pyramid import Pyramid
from ui.desktop.widgets.plots.sources import LiveSource
from ui.desktop.widgets.plots.timeline import Mark, Timeline
from ui.desktop.widgets.plots.view import Plots


def voltages(t_s, values):
    envelope = Envelope.blank(len(t_s))
    envelope.t_s[:], envelope.low[0], envelope.high[0] = t_s, values, values
    return envelope


@pytest.mark.parametrize("width_s", [0.25, 2, 64, 4096])
def test_a_spike_survives_any_zoom_after_its_detail_is_forgotten(width_s):
    pyramid = Pyramid(max_slices=256)
    for first in range(0, 100_000, 777):
        t_s = np.arange(first, first + 777.0)
        pyramid.extend(voltages(t_s, np.where(t_s == 5001, 9, 1)))
    assert pyramid.envelope(4990, 5010, width_s).high[0].max() == 9
    assert len(pyramid.envelope(0, 100_000, 0.25).t_s) <= 256


def test_missing_values_and_missing_samples_break_the_line():
    _, y = voltages([0, 1, 2, 500], [1, np.nan, 2, 3]).line(Signal.VOLTAGE, gap_s=60)
    np.testing.assert_array_equal(y, [1, 1, np.nan, np.nan, 2, 2, np.nan, 3, 3])


def test_hours_go_on_past_a_day():
    assert clock_text(90061) == "25:01:01"
    assert clock_text(59.96, 1) == "0:01:00.0"


async def test_plots_follow_until_moved_and_gain_a_panel_for_force(workspace, shown):
    header = (await start(workspace)).header
    source = LiveSource(workspace, header.id, Timeline(header))
    plots = shown(Plots([source]))
    for t_s in range(1000):
        source.add(Sample(t_s, 1, 7.2, None, 25.0))
    plots.redraw()
    assert [panel.quantity.title for panel in plots.panels] == ["Voltage", "Current", "Temperature"]
    plots.panels[1].setXRange(100, 200, padding=0)
    plots.panels[1].sigRangeChangedManually.emit([True, False])
    source.add(Sample(2000, 1, force_n=5.0))
    plots.redraw()
    assert [panel.viewRange()[0] for panel in plots.panels] == [[100, 200]] * 4
    click(plots.back)
    assert plots.span_s[1] >= 2000


def test_close_labels_go_side_by_side_and_fire_gets_the_only_place():
    assert place_labels([Label(500, 40), Label(502, 60)], 100, 1000) == [480, 522]
    assert place_labels([Label(995, 40), Label(996, 60)], 100, 1000) == [960, 898]
    marks = most_serious_first([Mark(1, "Note"), Mark(2, "Venting", True), Mark(3, "Fire", True, True)])
    assert [mark.text for mark in marks] == ["Fire", "Venting", "Note"]
    assert place_labels([Label(120, 40)] * 3, 100, 150) == [100, None, None]
