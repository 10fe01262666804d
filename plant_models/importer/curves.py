"""The curves of impedance against tap position that pandapower 2 saves as Python objects.

Only their points are read, as plain numbers.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

CURVES_KEY = "tubegrid_curves"
"""Where a reader leaves the saved objects of table `characteristic`, by index."""


def curve_value(saved: object, position: float) -> float | None:
    """The curve's value as pandapower interpolates it. None for a curve of any other kind."""
    try:
        outer = _unpacked(saved)
        value = float(_interpolator(outer["_class"], _unpacked(outer["_object"]))(position))
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        return None
    return value if np.isfinite(value) else None


def _unpacked(value: object) -> dict[str, Any]:
    content = json.loads(value) if isinstance(value, str) else value
    if not isinstance(content, dict):
        raise TypeError("not a saved object")
    return content


def _interpolator(kind: str, content: dict[str, Any]) -> Callable[[float], Any]:
    from scipy.interpolate import make_interp_spline

    # A NumPy array is saved as an object around its list.
    x, y = (
        np.array(points["_object"] if isinstance(points, dict) else points, dtype=float)
        for points in (content["x_vals"], content["y_vals"])
    )
    if kind == "Characteristic":
        return lambda position: np.interp(position, x, y)
    default = not content.get("kwargs") and content.get("interpolator_kind") in (None, "interp1d")
    if kind == "SplineCharacteristic" and default:
        order = np.argsort(x)
        return make_interp_spline(x[order], y[order], k=2)
    raise ValueError("unknown kind of curve")
