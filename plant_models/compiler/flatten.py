"""rumoca's flat model, as scalar SymPy equations."""

import json
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Literal

import rumoca
import sympy

from plant_models.compiler import symbols as s
from plant_models.compiler.symbols import Expr, UnsupportedError

Role = Literal["parameter", "mode", "input", "output", "unknown"]

_REFUSED = {
    "assert_equations": "assert",
    "initial_equations": "an initial equation",
    "initial_assert_equations": "assert",
    "algorithms": "an algorithm",
    "initial_algorithms": "an algorithm",
    "when_chains": "when",
    "functions": "a function",
}

_OPERATORS: dict[str, Callable[..., Expr]] = {
    **dict.fromkeys(("Add", "AddElem"), operator.add),
    **dict.fromkeys(("Sub", "SubElem"), operator.sub),
    **dict.fromkeys(("Mul", "MulElem", "And"), operator.mul),
    **dict.fromkeys(("Div", "DivElem"), operator.truediv),
    **dict.fromkeys(("Exp", "ExpElem"), operator.pow),
    **dict.fromkeys(("Plus", "NoEvent"), operator.pos),
    "Minus": operator.neg,
    "Gt": lambda a, b: s.above(a - b),
    "Lt": lambda a, b: s.above(b - a),
    "Ge": lambda a, b: 1 - s.above(b - a),
    "Le": lambda a, b: 1 - s.above(a - b),
    "Or": lambda a, b: a + b - a * b,
    "Not": lambda a: 1 - a,
    "Sign": lambda a: s.above(a) - s.above(-a),
    "Sqrt": sympy.sqrt,
    "Abs": s.absolute,
    "Floor": s.round_down,
    "Max": s.larger,
    "Min": s.smaller,
    "Sin": s.sine,
    "Cos": s.cosine,
}


@dataclass(frozen=True)
class Declaration:
    """A scalar, or a vector with one symbol per element."""

    name: str
    symbols: tuple[Expr, ...]
    role: Role
    unit: str
    description: str
    default: float
    minimum: float | None
    maximum: float | None
    length: int
    """0 for a scalar."""
    reachable: bool
    """Whether it is a real number that an enclosing model can read, and give a start value."""


@dataclass(frozen=True)
class FlatModel:
    """Each equation is a residual. Only the top model's own parameters are left."""

    name: str
    declarations: dict[str, Declaration]
    plugs: tuple[str, ...]
    signals: tuple[str, ...]
    """The inputs and outputs that are connectors."""
    equations: tuple[Expr, ...]


def flatten(file: Path, model: str, libraries: Sequence[Path]) -> FlatModel:
    """Compiles `model` with rumoca."""
    session = rumoca.Session(roots=[str(root) for root in libraries])
    flat = json.loads(session.load(str(file), model=model).to_json("flat"))
    for key, construct in _REFUSED.items():
        if flat[key]:
            raise UnsupportedError(f"it holds {construct}. Use plain equations only.")
    reader = _Reader(flat["variables"])
    declarations = {name: reader.declare(name) for name in flat["variables"] if reader.kept(name)}
    equations = [*reader.bindings(), *_equations(flat, reader)]
    # A signal connector is a variable itself; a plug only holds some.
    signals = tuple(name for name in flat["top_level_connectors"] if name in declarations)
    plugs = tuple(name for name in flat["top_level_connectors"] if name not in declarations)
    return FlatModel(model, declarations, plugs, signals, tuple(equations))


def _equations(flat: Mapping[str, Any], reader: "_Reader") -> Iterator[Expr]:
    # In a loop over der(x[k]) rumoca lists placeholders; the template has the real equations.
    replaced: dict[int, tuple[Any, dict[str, int]]] = {}
    for family in flat["structured_equations"]:
        if not family["interiors_materialized"]:
            binders = family["domain"]["binders"]
            names = [b["display_name"] for b in binders]
            points = product(*(range(b["lower"], b["upper"] + 1, b["step"]) for b in binders))
            bodies = product(points, family["template"]["body"])
            for index, (point, body) in enumerate(bodies, family["first_equation_index"]):
                replaced[index] = body, dict(zip(names, point, strict=True))
    for index, equation in enumerate(flat["equations"]):
        # The network, not the model, says what flows into its own plugs.
        open_flow = equation["origin"].get("UnconnectedFlow", {}).get("variable", "")
        if open_flow.partition(".")[0] not in flat["top_level_connectors"]:
            yield from reader.read(*replaced.get(index, (equation["residual"], {})))


class _Reader:
    """Reads an expression as a list: one element for a scalar."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self._variables = variables

    def _fixed(self, name: str) -> bool:
        return bool({"Parameter", "Constant"} & set(self._variables[name]["variability"]))

    def kept(self, name: str) -> bool:
        """False for a parameter that follows from others, or that a user cannot set."""
        if not self._fixed(name):
            return True
        variable = self._variables[name]
        if variable["binding"] is None:
            raise UnsupportedError(f"parameter {name} has no value. Give it a default.")
        settable = "." not in name and "Parameter" in variable["variability"]
        return settable and not any(x.free_symbols for x in self.read(variable["binding"], {}))

    def _symbols(self, name: str) -> list[Expr]:
        dims = self._variables[name]["dims"]
        if len(dims) > 1:
            raise UnsupportedError(f"{name} is a matrix. Use scalars and vectors only.")
        names = [f"{name}[{k + 1}]" for k in range(dims[0])] if dims else [name]
        return [s.variable(text) for text in names]

    def declare(self, name: str) -> Declaration:
        variable, role = self._variables[name], self._role(name)
        if role in ("parameter", "mode") and variable["dims"]:
            raise UnsupportedError(f"{name} is a vector. Declare one scalar per element.")
        default, low, high = (
            None if variable[key] is None else float(self.read(variable[key], {})[0])
            for key in ("binding" if role == "parameter" else "start", "min", "max")
        )
        if role == "mode":
            low, high = 0.0, 1.0
        unit, text = variable["unit"] or "1", variable["description"] or name
        symbols = tuple(self._symbols(name))
        length = len(symbols) if variable["dims"] else 0
        reachable = not (variable["is_protected"] or variable["is_discrete_type"] or "[" in name)
        start = default or 0.0
        return Declaration(name, symbols, role, unit, text, start, low, high, length, reachable)

    def _role(self, name: str) -> Role:
        variable = self._variables[name]
        if self._fixed(name):
            return "parameter"
        if "." not in name and "Input" in variable["causality"]:
            return "mode" if variable["is_discrete_type"] else "input"
        return "output" if "." not in name and "Output" in variable["causality"] else "unknown"

    def bindings(self) -> Iterator[Expr]:
        """The equations that are written as part of a declaration."""
        for name, variable in self._variables.items():
            if variable["binding"] is not None and self._role(name) in ("output", "unknown"):
                value = self.read(variable["binding"], {})
                yield from _each(operator.sub, [self._symbols(name), value])

    def read(self, node: Mapping[str, Any], loop: Mapping[str, int]) -> list[Expr]:
        ((kind, body),) = node.items()
        if kind == "Literal" and "String" not in body["value"]:
            (value,) = body["value"].values()
            return [sympy.Rational(repr(value + 0))]
        if kind == "VarRef":
            return self._reference(body, loop)
        if kind == "Array":
            return [x for element in body["elements"] for x in self.read(element, loop)]
        if kind == "If":
            result = self.read(body["else_branch"], loop)
            for condition, value in reversed(body["branches"]):
                parts = [self.read(condition, loop), self.read(value, loop), result]
                result = _each(s.choose, parts)
            return result
        if kind in ("Binary", "Unary"):
            operands = [self.read(body[side], loop) for side in ("lhs", "rhs") if side in body]
            if body["op"] == "Mul" and min(map(len, operands)) > 1:
                return [sum(_each(operator.mul, operands))]
            return _apply(body["op"], operands)
        if kind == "BuiltinCall":
            if body["function"] == "Exp":
                raise UnsupportedError("it uses exp. Use a polynomial or a ratio instead.")
            return _apply(body["function"], [self.read(x, loop) for x in body["args"]])
        raise UnsupportedError(f"it uses an expression of the kind {kind}. Write it out.")

    def _reference(self, body: Mapping[str, Any], loop: Mapping[str, int]) -> list[Expr]:
        name = body["name"]["name"]
        if name in loop:
            return [sympy.Integer(loop[name])]
        if name not in self._variables:
            if name == "time":
                return [s.TIME]
            raise UnsupportedError(f"{name} is not a real or Boolean variable. Make it one.")
        binding = self._variables[name]["binding"]
        values = self._symbols(name) if self.kept(name) else self.read(binding, {})
        for subscript in body["subscripts"]:
            if "Index" in subscript:
                index = sympy.Integer(subscript["Index"]["value"])
            elif "Expr" in subscript:
                index = sympy.Tuple(*self.read(subscript["Expr"]["expr"], loop))
                index = index[0] if len(index) == 1 else index
            else:
                continue
            if not index.is_Integer:
                raise UnsupportedError(f"{name} has the subscript {index}. Use a fixed index.")
            values = [values[int(index) - 1]]
        return values


def _each(function: Callable[..., Expr], operands: Sequence[list[Expr]]) -> list[Expr]:
    size = max(map(len, operands))
    columns = [x * size if len(x) == 1 else x for x in operands]
    return [function(*row) for row in zip(*columns, strict=True)]


def _apply(name: str, operands: Sequence[list[Expr]]) -> list[Expr]:
    if name == "Der" and all(x.is_Symbol for x in operands[0]):
        return _each(s.derivative, operands)
    if name == "Zeros":
        return [sympy.Integer(0)] * int(operands[0][0])
    if name == "Sum":
        return [sum(operands[0])]
    if name not in _OPERATORS or (name in ("Max", "Min") and len(operands) != 2):
        raise UnsupportedError(f"it uses {name.lower()} in a way that is not handled. Rewrite it.")
    return _each(_OPERATORS[name], operands)
