"""Every figure of a run, by name."""

from collections.abc import Callable
from functools import cached_property

from matplotlib.figure import Figure

from cosim.report import supply, traces, zoom
from cosim.report.drawing import styled
from cosim.report.view import View
from fmu_kit.errors import InputError

_OF_ROWS: dict[str, Callable[[View], Figure]] = {
    "network": traces.network,
    "overview": traces.overview,
    "voltages": traces.voltages,
    "load_voltages": traces.load_voltages,
    "errors": traces.errors,
    "barrier": traces.barrier,
    "currents": traces.currents,
    "loads": traces.loads,
    "frequency": supply.frequency,
    "envelope": supply.envelope,
}
_OF_ZOOM = {"zoom": zoom.waveforms, "spectrum": zoom.spectrum}
NAMES = (*_OF_ROWS, *_OF_ZOOM)


class Figures:
    """They share what is read from the files."""

    def __init__(self, view: View) -> None:
        self._view = view

    @cached_property
    def _zoom(self) -> zoom.Zoom:
        return zoom.Zoom(self._view)

    def is_usual(self, name: str) -> bool:
        """Whether a figure is drawn unasked."""
        view = self._view
        if name == "load_voltages":
            return bool(view.others) or any(view.has(x, "load_voltage_min_v") for x in view.nodes)
        return name not in ("frequency", "envelope") or view.result.judges(name)

    def draw(self, name: str) -> Figure:
        if name not in NAMES:
            raise InputError(f"There is no figure {name!r}. Choose from {', '.join(NAMES)}.")
        with styled():
            return _OF_ROWS[name](self._view) if name in _OF_ROWS else _OF_ZOOM[name](self._zoom)
