"""The documentation page inside an FMU."""

from collections.abc import Iterable, Iterator
from html import escape

from fmu_kit.markup import encode_markup
from fmu_kit.model import Model
from fmu_kit.sources import UNIT

_STYLE = (
    "body{font-family:sans-serif;max-width:70em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}"
    "td,th{border-bottom:1px solid #ccc;padding:.2em .6em;text-align:left}"
)
_SECTIONS = {"input": "Inputs", "output": "Outputs", "parameter": "Parameters", "local": "Locals"}


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _row(cell: str, texts: Iterable[str]) -> str:
    return f"<tr>{''.join(_tag(cell, text) for text in texts)}</tr>"


def _tables(model: Model) -> Iterator[str]:
    for causality, title in _SECTIONS.items():
        variables = [v for v in model.variables if v.causality == causality]
        if not variables:
            continue
        yield f"{_tag('h2', title)}<table>"
        yield _row("th", ["Name", "Unit", "Start", "Minimum", "Maximum", "Description"])
        for v in variables:
            numbers = (v.start if v.is_given else None, v.minimum, v.maximum)
            cells = ("" if x is None else f"{x:.9g}" for x in numbers)
            text = f"{v.description}. May change during a run" if v.tunable else v.description
            yield _row("td", [v.name, v.unit, *cells, text])
        yield "</table>"


def documentation_page(model: Model, fmi: int) -> bytes:
    """One HTML file that needs no other."""
    if model.states:
        interface = f"FMI {fmi}.0 model exchange, with {len(model.states)} states and no events."
    else:
        interface = (
            f"FMI {fmi}.0 co-simulation. The model has its own clock, with a period of "
            f"{model.step_s:.9g} s. It reads its inputs when a period begins, and shows its "
            "outputs when the period ends. The best communication step is "
            f"{model.host_step_s:.9g} s."
        )
    prefix = f"{model.identifier}_"
    linking = (
        f"The functions' names begin with {prefix}, for static linking, unless you define "
        "FMI2_OVERRIDE_FUNCTION_PREFIX, as a shared library needs."
        if fmi == 2
        else f"For static linking, define FMI3_FUNCTION_PREFIX as {prefix}."
    )
    building = (
        f"For another platform, compile sources/{UNIT} as C11 into a shared library named "
        f"{model.identifier}, with the FMI {fmi}.0 headers and the maths library. {linking} Turn "
        "off fused multiply-add (-ffp-contract=off) to get the same bits as the binaries here. The "
        "library reads resources/model.bin when it is instantiated."
    )
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        f"{_tag('title', model.name)}<style>{_STYLE}</style></head><body>",
        _tag("h1", model.name),
        *(_tag("p", text) for text in (model.description, interface, *model.notes)),
        *_tables(model),
        _tag("h2", "Sources"),
        _tag("p", building),
        "</body></html>\n",
    ]
    return encode_markup("\n".join(lines))
