"""A commented case file, made from the declared keys."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any

from cosim.case.document import FORMAT_VERSION
from cosim.case.keys import ByRule
from cosim.case.own_model_keys import OWN_LISTS
from cosim.case.sections import LISTS, SECTIONS
from plant_models.network.names import printable


def toml_value(x: Any) -> str:
    if isinstance(x, Mapping):
        return (
            "{ " + ", ".join(f"{toml_value(str(k))} = {toml_value(v)}" for k, v in x.items()) + " }"
        )
    if isinstance(x, list | tuple):
        return "[" + ", ".join(map(toml_value, x)) + "]"
    # JSON's strings and numbers are TOML's too, but for the delete character.
    return json.dumps(x, ensure_ascii=False).replace("\x7f", "\\u007f")


def case_text(
    given: Mapping[str, Any], examples: Mapping[str, Any], notes: Sequence[str], real: bool
) -> str:
    """The keys of `given` are set. All others are comments, with a default or an example.

    Both mappings are by `SECTION.KEY`; `examples["node"]` is a bus with an inverter.
    """
    lines = ["# A tubegrid case. To change a value, remove the # before its key.", "#"]
    for note in notes:
        lines += textwrap.wrap(printable(note), 100, initial_indent="# ", subsequent_indent="#   ")
    lines += [f"format_version = {FORMAT_VERSION}"]
    for name, section in SECTIONS.items():
        lines += ["", f"[{name}]", *_keys(name, section, given, examples, real)]
    node = examples["node"]
    lines += ["", "# Any key of [inverter], [controller] or [load], for one bus:"]
    lines += [f"# [node.{node if type(node) is int else toml_value(node)}.load]", "# lag_s = 0.002"]
    for name, entry in LISTS.items():
        if name in OWN_LISTS:  # No example works without a file of the user's.
            continue
        lines += ["", "# As many of these as you like:", f"# [[{name}]]"]
        lines += _keys(name, entry, {}, examples, real)
    return "\n".join(lines) + "\n"


def _keys(
    name: str, section: Any, given: Mapping[str, Any], examples: Mapping[str, Any], real: bool
) -> Iterator[str]:
    for f in fields(section):
        path, meaning = f"{name}.{f.name}", f.metadata["meaning"]
        if path in given:
            yield f"{f.name} = {toml_value(given[path])}".ljust(41) + f" # {meaning}"
            continue
        value = examples.get(path) if f.default in (None, MISSING) else f.default
        if real and isinstance(usual := f.metadata["real"], ByRule):
            value, meaning = examples.get(path), f"{meaning}; if unset, {usual.text}"
        elif real and usual is not None:
            value = usual
        elif f.default is None:
            meaning += f"; if unset, {f.metadata['automatic']}"
        text = "..." if value is None else toml_value(value)
        yield f"# {f.name} = {text}".ljust(41) + f" # {meaning}"
