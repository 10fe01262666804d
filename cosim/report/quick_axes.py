"""Draws the same axes in less time, for a figure that nobody will change any more."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure


@contextmanager
def quick_axes(figure: Figure) -> Iterator[None]:
    """For axes without minor ticks, whose labels have fixed places: those of `drawing.panels`."""
    every = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for axis in every:
        vars(axis)["draw"] = partial(_draw, axis)
    try:
        yield
    finally:
        for axis in every:
            del vars(axis)["draw"]


def _draw(axis: Axis, renderer: RendererBase) -> None:
    """Moves one tick along. Matplotlib would make and measure five artists for each."""
    places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
    labels = formatter.format_ticks(list(places))
    if formatter.get_offset():  # A common factor needs a place of its own.
        type(axis).draw(axis, renderer)
        return
    scaled = axis.get_transform().transform
    low, high = sorted(scaled(axis.get_view_interval()))
    slack, (tick,) = 1e-10 * (high - low), axis.get_major_ticks(1)
    for place, at, label in zip(places, scaled(places), labels, strict=True):
        if low - slack <= at <= high + slack:
            tick.update_position(place)
            tick.label1.set_text(label)
            tick.draw(renderer)
    axis.label.draw(renderer)
