"""The look of every figure, and its ways into a page, a file and a notebook."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cosim.report.page import Html, tag
from cosim.report.palette import INK, RULE, SOFT
from cosim.report.thinning import Thinned
from plant_models.network.names import printable

WIDTH_IN = 10.0
_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.75, 0.15, 0.62, 0.48
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    **dict.fromkeys(("text.color", "axes.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), SOFT),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "axes.formatter.useoffset"), False),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 0),
    **dict.fromkeys(("xtick.bottom", "ytick.left"), False),  # Unseen marks cost as much to draw.
    **dict.fromkeys(("axes.grid", "axes.axisbelow"), True),
    **dict.fromkeys(("axes.linewidth", "grid.linewidth"), 0.6),
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.titlepad": 5,
    "axes.xmargin": 0,
    "grid.color": RULE,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tubegrid",
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


class Drawing(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_svg_(self) -> str:
        return svg_text(self)


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this. It leaves the user's own settings as they were."""
    with matplotlib.style.context(_STYLE, after_reset=True):
        yield


def panels(count: int, columns: int, height_in: float, gap_in: float = 0.55) -> list[Axes]:
    """Of a new figure, by rows. The margins are fixed, since fitting them doubles the time."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    total_in = _TOP_IN + _BOTTOM_IN + rows * height_in + (rows - 1) * gap_in
    pitch_in = WIDTH_IN / columns
    figure, made = Drawing(figsize=(WIDTH_IN, total_in)), []
    for k in range(count):
        row, column = divmod(k, columns)
        bottom_in = _BOTTOM_IN + (rows - 1 - row) * (height_in + gap_in)
        left, width = column * pitch_in + _LEFT_IN, pitch_in - _LEFT_IN - _RIGHT_IN
        axes = figure.add_axes(
            (left / WIDTH_IN, bottom_in / total_in, width / WIDTH_IN, height_in / total_in)
        )
        axes.locator_params(axis="x", nbins=max(4, 12 // columns))
        axes.locator_params(axis="y", nbins=4)
        axes.xaxis.set_label_coords(0.5, -0.22 / height_in)
        axes.yaxis.set_label_coords(-(0.36 if columns > 2 else 0.54) / width, 0.5)
        made.append(axes)
    return made


def finished(axes: Axes, keys: Sequence[Artist]) -> Figure:
    """The figure of `axes`, with a legend along its top."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    if keys:
        figure.legend(handles=keys, loc="upper right", ncols=len(keys), columnspacing=1.4)
    return figure


def line_key(label: str, colour: str, style: Any = "-", **more: Any) -> Artist:
    more.setdefault("linewidth", 1.4)
    return Line2D([], [], color=colour, linestyle=style, label=label, **more)


def area_key(label: str, colour: str) -> Artist:
    return Patch(color=colour, label=label)


def band(axes: Axes, time: Any, low: Any, high: Any, colour: str, width: float = 0.9) -> None:
    """Its edge is drawn, so that it is a line where `low` equals `high`."""
    axes.fill_between(time, low, high, color=colour, linewidth=width, joinstyle="round")


def trace(axes: Axes, data: Thinned, column: str, colour: str, factor: float = 1.0) -> None:
    band(axes, data.low.index, factor * data.low[column], factor * data.high[column], colour)


def short(text: object, most: int = 24) -> str:
    """Users' text, fit for a figure."""
    plain = printable(text)
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def save(figure: Figure, target: Path | io.BytesIO, kind: str) -> None:
    with styled(), warnings.catch_warnings():
        if kind == "svg":  # Its text stays text, and the viewer brings the fonts.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure.savefig(target, format=kind, metadata=_UNDATED.get(kind))


def svg_text(figure: Figure) -> str:
    """Without what only makes it longer: names of groups, and digits of lines below 0.1 pt."""
    save(figure, content := io.BytesIO(), "svg")
    text = content.getvalue().decode()
    text = re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])

    def rounded(path: re.Match[str]) -> str:
        return re.sub(r"(?<=\.\d)\d+| \n(?!L)|\nL ", "", path[0])

    return re.sub(r'<path (?:id="\w+" )?d="[^"Cc]*"', rounded, text)


def embedded(figure: Figure, caption: str) -> Html:
    return tag("figure", Html(svg_text(figure)), tag("figcaption", caption))
