"""Reads a MATPOWER case script: matrices, and the arithmetic that converts their units.

Nothing is executed. A statement outside that small subset is refused, never skipped.
"""

import ast
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmu_kit.errors import InputError
from plant_models.importer.limits import check_rows

Matrix = NDArray[np.float64]

UNMODELLED = (
    *("bus3p", "gen3p", "line3p", "load3p", "shunt3p", "xfmr3p"),
    *("busdc", "convdc", "branchdc", "bus_dc", "branch_dc", "storage", "switch"),
    *("svc", "tcsc", "ssc", "vsc", *(f"branch_{part}_asym" for part in "rxgb")),
)
"""Elements that MATPOWER 8, MatACDC, PowerModels and pandapower add to a case."""
FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline", *UNMODELLED)
"""The parts of a case that bear on the circuit."""

# What MATPOWER's index functions return, in their order.
_INDEX_NAMES = {
    "idx_bus": "PQ=1 PV=2 REF=3 NONE=4 BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE "
    "VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF "
    "PT QT MU_SF MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX "
    "MU_QMIN PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
# Python's parser reads the expressions. @ and // stand in for .* and ./, with their precedence.
_SPELLING = {".*": "@", "./": "//", ".^": "**", "^": "**", ":": "ALL"}
_OPERATORS: dict[type, Callable[[Matrix, Matrix], Matrix]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.MatMult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.divide,
    ast.Pow: np.power,
}
_MAX_STATEMENTS = 1000
_MAX_EXPRESSION = 500
_TOKEN = re.compile(
    r"""(?P<block>^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z))
    |(?P<comment>[%\#].*)|(?P<join>\.\.\..*\n?)|(?P<text>(?<![\w)\]])'[^'\n]*'|"[^"\n]*")
    |(?P<open>[\[{(])|(?P<close>[\]})])|(?P<end>[;,\n])""",
    re.MULTILINE | re.VERBOSE,
)


def read_case(text: str, source: str) -> tuple[dict[str, Matrix], list[int]]:
    """The case's `FIELDS`, and the numbers of the lines that converted them."""
    script = _Script(source)
    for count, (line, statement) in enumerate(_statements(text)):
        try:
            if count > _MAX_STATEMENTS:
                raise ValueError("too many statements")
            if not script.run(statement, line):
                break
        except (ValueError, SyntaxError, LookupError, OverflowError) as error:
            reason = error.args[0] if type(error) is ValueError else "only arithmetic is read"
            raise InputError(
                f"{source}, line {line}: cannot read `{' '.join(statement[:50].split())}` "
                f"({reason:.80}). Correct it, or save the loaded case as .mat with savecase."
            ) from None
    found = {field: script.values.get(f"{script.case}.{field}") for field in FIELDS}
    return {field: value for field, value in found.items() if value is not None}, script.converted


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, after the number of its first line."""
    text = re.sub(r"\r\n?", "\n", text) + "\n"
    parts: list[str] = []
    depth = position = counted = begin = 0
    line = 1
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        parts.append(text[position : token.start()])
        position = token.end()
        depth += (kind == "open") - (kind == "close")
        if kind == "end" and depth <= 0:
            if statement := "".join(parts).strip():
                line += text.count("\n", counted, begin)
                counted = begin
                yield line, statement
            parts, begin = [], position
        else:
            parts.append(" " if kind in ("block", "comment", "join") else token[0])
    if statement := "".join(parts).strip():
        yield line + text.count("\n", counted, begin), statement


def _columns(function: str) -> dict[str, Matrix]:
    columns, number = {}, 0
    for word in _INDEX_NAMES[function].split():
        name, _, stated = word.partition("=")
        number = int(stated) if stated else number + 1
        columns[name] = np.full((1, 1), float(number))
    return columns


class _Script:
    """The variables of a script, each a two-dimensional array."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.case = "mpc"
        self.converted: list[int] = []
        constants = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
        self.values = {name: np.full((1, 1), value) for name, value in constants.items()}
        self._blocks: list[bool] = []

    def run(self, statement: str, line: int) -> bool:
        """Apply one statement. False once the script has returned."""
        word = re.split(r"\W", statement, maxsplit=1)[0]
        if word in ("end", "endif", "endfunction"):
            if not self._blocks:
                return False
            self._blocks.pop()
        elif word in ("else", "elseif", "for", "while", "switch", "try"):
            raise ValueError("only arithmetic is read")
        elif word == "if":
            self._blocks.append(all(self._blocks) and bool(self._evaluate(statement[2:]).all()))
        elif not all(self._blocks):
            pass
        elif word == "return":
            return False
        elif word == "function":
            output = re.match(r"function\s+(\w+)\s*=", statement)
            if output is None:
                raise ValueError("only case format 2, which returns one struct, is read")
            self.case = output[1]
        elif word == "define_constants":
            for function in _INDEX_NAMES:
                self.values.update(_columns(function))
        else:
            self._assign(statement, line)
        return True

    def _assign(self, statement: str, line: int) -> None:
        target, equals, value = (part.strip() for part in statement.partition("="))
        if not equals:
            raise ValueError("it is not an assignment")
        if value in _INDEX_NAMES:
            names = re.findall(r"[\w~]+", target)
            self.values.update(zip(names, _columns(value).values(), strict=False))
            return
        field = re.match(rf"{self.case}\.(\w+)", target)
        if field and field[1] not in FIELDS:
            return
        match self._parse(target):
            case ast.Call(func=name, args=[rows, columns]):
                matrix = self.values[ast.unparse(name)]
                matrix[self._select(matrix, rows, columns)] = self._evaluate(value)
                self.converted.append(line)
            case ast.Name() | ast.Attribute():
                if field and target in self.values:
                    self.converted.append(line)
                literal = re.fullmatch(r"\[([^\[\]]*)\]", value)
                if literal:
                    self.values[target] = self._matrix(literal[1], field[1] if field else target)
                elif not re.fullmatch(r"'[^']*'", value):
                    self.values[target] = self._evaluate(value).copy()
            case _:
                raise ValueError("only arithmetic is read")

    def _matrix(self, body: str, name: str) -> Matrix:
        lines = [line for line in re.split(r"[;\n]", body) if line.strip()]
        check_rows(self._source, name, len(lines))
        rows = [line.replace(",", " ").split() for line in lines]
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise ValueError(f"row {number} has {len(row)} values, row 1 has {len(rows[0])}")
        if not rows:
            return np.zeros((0, 0))
        return np.array([[self._number(word) for word in row] for row in rows])

    def _number(self, word: str) -> float:
        try:
            return float(word)
        except ValueError:
            pass
        try:
            return float(self._evaluate(word).item())
        except (ValueError, SyntaxError):
            raise ValueError(f"{word} is not a number") from None

    def _parse(self, expression: str) -> ast.expr:
        if len(expression) > _MAX_EXPRESSION or re.search(r"@|//|\*\*", expression):
            raise ValueError("only short arithmetic is read")
        for matlab, python in _SPELLING.items():
            expression = expression.replace(matlab, python)
        # Within brackets, a space separates two columns.
        expression = re.sub(
            r"\[([\w\s,]*)\]", lambda m: f"[{','.join(m[1].replace(',', ' ').split())}]", expression
        )
        return ast.parse(expression.strip(), mode="eval").body

    def _evaluate(self, expression: str) -> Matrix:
        return self._value(self._parse(expression))

    def _value(self, node: ast.expr) -> Matrix:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return np.full((1, 1), float(number))
            case ast.Name() | ast.Attribute() if ast.unparse(node) in self.values:
                return self.values[ast.unparse(node)]
            case ast.List(elts=items):
                return np.array([[self._value(item).item() for item in items]])
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._value(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                a, b = self._value(left), self._value(right)
                algebra = isinstance(operator, ast.Mult | ast.Div) or a.shape != b.shape
                if algebra and a.size != 1 and b.size != 1:
                    raise ValueError("matrix algebra is not read")
                return _OPERATORS[type(operator)](a, b)
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](self._value(argument))
            case ast.Call(func=name_node, args=[rows, columns]):
                matrix = self._value(name_node)
                return np.asarray(matrix[self._select(matrix, rows, columns)])
        raise ValueError(f"{ast.unparse(node)} is not known arithmetic")

    def _select(self, matrix: Matrix, rows: ast.expr, columns: ast.expr) -> Any:
        chosen = []
        for node, size in zip((rows, columns), matrix.shape, strict=True):
            if ast.unparse(node) == "ALL":
                chosen.append(np.arange(size))
                continue
            numbers = self._value(node).ravel()
            if numbers.size > size or not np.isin(numbers, np.arange(1, size + 1)).all():
                raise ValueError("an index is out of range")
            chosen.append(numbers.astype(int) - 1)
        return np.ix_(*chosen)
