"""What the build found in each compiled Modelica model: its plugs, parameters and variables."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from fmu_kit.targets import read_built
from fmu_kit.variables import Variable

IDENTIFIER = "tubegrid_plant"
EQUATIONS = "equations.txt"
"""In the built folder: Python for every model that does not switch."""
_PACKAGE = Path(__file__).parents[1]
BUILT = _PACKAGE / "_built"
_PACKED = _PACKAGE / "TubeGrid"
LIBRARY = _PACKED if _PACKED.is_dir() else _PACKAGE.parent / "modelica" / "TubeGrid"
"""The Modelica library: inside this package once installed, beside it in a checkout."""


@dataclass(frozen=True)
class Kind:
    """A compiled model. The order of its parameters and variables is that of the C."""

    name: str
    """The Modelica class."""
    plugs: list[str]
    parameters: dict[str, float]
    """With their defaults."""
    variables: list[Variable]
    modes: list[str]
    """The Boolean inputs."""
    voltage_states: list[str]
    """The states that are a plug's voltage by another name. The bus holds their value."""
    switched: bool
    inputs: dict[str, int]
    """By Modelica name: the length of a vector, or 0 for a scalar."""
    outputs: dict[str, int]
    states: dict[str, int]
    """Like `inputs`. Only those that an enclosing model can reach."""
    signals: list[str]
    """The inputs and outputs that are connectors."""
    n_axes: int
    """3 if its plugs have four wires, else 2."""


@dataclass(frozen=True)
class Catalogue:
    """The models of one plant binary, in its order."""

    folder: Path
    kinds: dict[str, Kind]
    layout: int


def write_catalogue(kinds: Sequence[Kind], folder: Path) -> int:
    """Returns the number that ties a resource file to this catalogue."""
    content = json.dumps([asdict(kind) for kind in kinds], indent=1).encode()
    (folder / "catalogue.json").write_bytes(content)
    read_catalogue.cache_clear()
    return zlib.crc32(content)


@cache
def read_catalogue(folder: Path = BUILT) -> Catalogue:
    """The catalogue of the binary in `folder`."""
    content = read_built(folder / "catalogue.json")
    kinds = {
        entry["name"]: Kind(**entry | {"variables": [Variable(**v) for v in entry["variables"]]})
        for entry in json.loads(content)
    }
    return Catalogue(folder, kinds, zlib.crc32(content))
