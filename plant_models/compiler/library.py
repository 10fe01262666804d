"""Compiles a set of Modelica models into one C header and its catalogue."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from fmu_kit.errors import InputError
from fmu_kit.variables import Causality, Variable
from plant_models.circuit.catalogue import EQUATIONS, Kind, write_catalogue
from plant_models.compiler.emit import Emitter
from plant_models.compiler.flatten import Declaration, flatten
from plant_models.compiler.python_text import python_code
from plant_models.compiler.reduction import Reduced, reduce
from plant_models.compiler.splitting import split
from plant_models.compiler.symbols import UnsupportedError

_PHASES = {f"_{p}": f", phase {p}" for p in "abc"}
_AXES = [(f"_{axis}", f", {axis} axis") for axis in ("alpha", "beta", "zero")]


def generate(models: Mapping[str, Path], libraries: Sequence[Path], folder: Path) -> None:
    """Writes components.h, the equations and the catalogue. `models` gives each class's file."""
    compiled, python = [], "# Generated from Modelica. Edit the .mo files, not this.\nKINDS = {}\n"
    for k, (name, file) in enumerate(models.items()):
        try:
            model = reduce(flatten(file, name, libraries))
            terms = split(model)
            text = Emitter(model, terms, f"kind{k}").code()
        except UnsupportedError as error:
            raise InputError(f"{file}: cannot compile {name}: {error}") from None
        if terms.carrier is None and model.n_axes == 2:
            python += python_code(model, terms, f"kind{k}")
        compiled.append((_kind(model, switched=terms.carrier is not None), f"&kind{k}", text))
    kinds, addresses, texts = zip(*sorted(compiled, key=lambda x: not x[0].switched), strict=True)
    code = "/* Generated from Modelica. Edit the .mo files, not this. */\n" + "".join(texts)
    folder.mkdir(parents=True, exist_ok=True)
    table = ", ".join(addresses)
    code += f"\n#define N_KINDS {len(kinds)}\n#define LAYOUT {write_catalogue(kinds, folder)}u\n"
    code += f"static const Kind *const KINDS[] = {{{table}}};\n"
    (folder / EQUATIONS).write_text(python, "utf-8")
    (folder / "components.h").write_text(code, "utf-8")


def _kind(model: Reduced, switched: bool) -> Kind:
    groups: list[tuple[Sequence[Declaration], Causality]] = [
        (model.declared("mode") + model.declared("input"), "input"),
        (model.states, "local"),
        (model.declared("output"), "output"),
    ]
    variables = [
        v
        for group, causality in groups
        for d in group
        for v in _variables(d, causality, model.n_axes)
    ]
    parameters = {d.name: d.default for d in model.declared("parameter")}
    modes = [d.name for d in model.declared("mode")]
    plugs, aliases = list(model.flat.plugs), [d.name for d in model.voltage_states]
    return Kind(
        model.flat.name,
        plugs,
        parameters,
        variables,
        modes,
        aliases,
        switched,
        inputs={d.name: d.length for d in model.declared("input") + model.declared("mode")},
        outputs={d.name: d.length for d in model.declared("output") if d.reachable},
        states={d.name: d.length for d in model.states if d.reachable},
        signals=list(model.flat.signals),
        n_axes=model.n_axes,
    )


def _variables(d: Declaration, causality: Causality, n_axes: int) -> list[Variable]:
    if len(d.symbols) == 1:
        # A state that is also an output must not take its name twice.
        endings = {"_state" if causality == "local" and d.role == "output" else "": ""}
    elif len(d.symbols) == 3:
        endings = dict(_AXES[:n_axes]) if causality == "local" else _PHASES
    else:
        endings = {f"_{k + 1}": f", element {k + 1}" for k in range(len(d.symbols))}
    return [
        Variable(
            d.name + end, causality, d.unit, d.description + text, d.default, d.minimum, d.maximum
        )
        for end, text in endings.items()
    ]
