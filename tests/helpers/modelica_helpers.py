"""Compiles a model named Net, beside the library, with either Modelica compiler."""

import re
from unittest.mock import patch

import numpy as np
import rumoca
from plant_helpers import space_vector
from pymoca import parser
from pymoca.backends.casadi import generator

from plant_models.circuit.catalogue import LIBRARY

FILES = sorted(LIBRARY.rglob("*.mo"), key=lambda file: (len(file.parts), file.stem != "package"))
"""Each package comes before its classes."""


def by_rumoca(text, folder, *libraries):
    file = folder / "Net.mo"
    file.write_text(text)
    return rumoca.Session(roots=[str(x) for x in (LIBRARY, *libraries)]).load(
        str(file), model="Net"
    )


def waves(model, names, step_s, steps):
    """rumoca's own solution: the space vector of each name, after each step."""
    config = rumoca.SimConfig(solver="bdf", rtol=1e-9, atol=1e-9, dt=step_s)
    result = model.simulate(t=(0.0, steps * step_s), config=config)
    times = step_s * np.arange(1, steps + 1)
    phases = (np.array([result[f"{name}[{k}]"] for k in (1, 2, 3)]).T for name in names)
    return np.array([np.interp(times, result.time, space_vector(x)) for x in phases])


def _plain(text):
    """pymoca loses the size of a vector, or the whole connector, if its type renames Real."""
    text = re.sub(r"Units\.\w+", "Real", text)
    signal = r"^  (?:TubeGrid\.)?Interfaces\.(Real|Boolean)(Input|Output)"
    text = re.sub(signal, lambda x: f"{x[2].lower()} {x[1]}", text, flags=re.MULTILINE)
    return parser.parse(text, bypass_cache=True)


def by_pymoca(text):
    """As CasADi equations in scalars."""
    tree = _plain(text)
    for file in FILES:
        tree.extend(_plain(file.read_text()))
    with patch.dict(generator.OP_MAP, {"/": "__truediv__"}):
        model = generator.generate(tree, "Net", {"expand_vectors": True})
    replaced = ("parameter_expressions", "parameter_values", "constant_values")
    model.simplify({"expand_vectors": True} | {f"replace_{x}": True for x in replaced})
    return model
