"""A node's controller as an IEEE/CIGRE real-code library (CIGRE TB 958)."""

import csv
import struct
from functools import lru_cache
from pathlib import Path

from fmu_controller.build import BUILT, REAL_CODE_TARGETS
from fmu_controller.laws import BY_IDENTIFIER
from fmu_controller.real_code_tables import (
    CALL_PERIOD,
    NAME,
    NAME_PLACEHOLDER,
    node_macros,
    placeholder,
    text_placeholders,
    unit_key,
)
from fmu_kit.errors import ToolError
from fmu_kit.licence import licence_text
from fmu_kit.model import Model
from fmu_kit.sources import UNIT, kept_sources
from fmu_kit.targets import read_built
from fmu_kit.variables import Variable, c_name

_BUILDING = """\
/* Compile this file alone, as C11, into a shared library. With gcc or clang, -ffp-contract=off
 * gives the same bits as the exported libraries; on 32-bit x86, add -msse2 -mfpmath=sse. */
"""


def write_real_code(controller: Model, folder: Path) -> list[Path]:
    """Writes `<platform>/<name>.dll` or `.so`, `<name>.csv` and `sources/<name>.c`.

    The node's values are the presets of the library's parameters. The CSV file lists them too.
    Returns the paths of these files.
    """
    identifier = BY_IDENTIFIER[controller.identifier].real_code
    assert identifier, "The law has no such library."
    controller.check_starts()
    name = _library_name(controller)
    parameters = [v for v in controller.variables if v.causality == "parameter"]
    numbers = {v.name: v.start for v in parameters}
    numbers[CALL_PERIOD] = controller.host_step_s
    changes = {struct.pack("<d", placeholder(k)): struct.pack("<d", x) for k, x in numbers.items()}
    texts = {NAME: name} | {unit_key(v): v.unit for v in controller.variables}
    for key, old in text_placeholders(controller.variables).items():
        assert len(texts[key]) <= len(old), texts[key]
        changes[old.encode()] = texts[key].encode().ljust(len(old), b"\0")

    paths = []
    for target in REAL_CODE_TARGETS:
        path = target.binary(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_filled_in(target.binary(BUILT, identifier), changes))
        paths.append(path)
    _write_table(folder / f"{name}.csv", parameters)
    source = _write_sources(folder, identifier, name, node_macros(texts, numbers))
    return [*paths, folder / f"{name}.csv", source]


def _write_sources(folder: Path, identifier: str, name: str, macros: str) -> Path:
    """The node's own C file includes the code that all nodes share."""
    shared = folder / "sources" / identifier
    if not shared.exists():
        shared.mkdir(parents=True)
        for file, content in kept_sources(BUILT, identifier).items():
            (shared / file).write_bytes(content)
        (folder / "license.txt").write_bytes(licence_text())
    path = shared.with_name(f"{name}.c")
    text = f'{_BUILDING}{macros}\n#include "{identifier}/{UNIT}"\n'
    path.write_bytes(text.encode())
    return path


def _library_name(controller: Model) -> str:
    """Hosts make C and Fortran names from it. One that had to change gets a unique ending."""
    name, room = c_name(controller.name), len(NAME_PLACEHOLDER)
    if name == controller.name and name[:1].isalpha() and len(name) <= room:
        return name
    return f"node_{name}"[: room - 9] + f"_{controller.guid[:8]}"


@lru_cache(len(REAL_CODE_TARGETS))
def _places(content: bytes, placeholders: tuple[bytes, ...]) -> list[int] | None:
    """None unless each is there once."""
    found = all(content.count(x) == 1 for x in placeholders)
    return [content.index(x) for x in placeholders] if found else None


def _filled_in(template: Path, changes: dict[bytes, bytes]) -> bytearray:
    original = read_built(template)
    if (places := _places(original, tuple(changes))) is None:
        raise ToolError(f"{template} is damaged or out of date. Build tubegrid again.")
    content = bytearray(original)
    for at, new in zip(places, changes.values(), strict=True):
        content[at : at + len(new)] = new
    return content


def _write_table(path: Path, parameters: list[Variable]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["name", "value", "unit", "description"])
        table.writerows([v.name, float(v.start), v.unit, v.description] for v in parameters)
