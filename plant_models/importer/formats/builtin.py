"""The example networks that come with pandapower, as `pandapower:FUNCTION(ARGUMENTS)`."""

import ast
import difflib
import inspect
import random
from collections.abc import Callable

from fmu_kit.errors import InputError
from plant_models.importer.rows import Net

PREFIX = "pandapower:"

_NOT_MAKERS = {"net", "path"}
"""A function with such a parameter changes a network, or loads a file with pandapower's decoder."""
_MAX_NUMBER = 1000
"""Some arguments count lines, which pandapower creates slowly, one by one."""


def read_builtin(source: str) -> Net:
    name, arguments, keywords = _parse(source)
    maker = _find(source, name)
    parameters = [
        parameter.name
        for parameter in inspect.signature(maker).parameters.values()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    ]
    takes = f"It takes {', '.join(parameters) or 'none'}."
    # Other keywords would be passed on to pandapower's file reader.
    if len(arguments) > len(parameters) or set(keywords) - set(parameters[len(arguments) :]):
        raise InputError(f"{source}: {name} has no such arguments. {takes}")

    # Some Kerber grids draw their cable types at random.
    state = random.getstate()
    random.seed(0)
    try:
        net = maker(*arguments, **keywords)
    except Exception as error:
        # pandapower rejects a value with whichever exception comes first.
        detail = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(
            f"{source}: pandapower cannot make it ({detail:.120}). Check the arguments. {takes}"
        ) from error
    finally:
        random.setstate(state)
    if not isinstance(net, dict):
        raise InputError(
            f"{source}: this gives no single network. Call it in Python, "
            "and save one network with pandapower.to_json."
        )
    return net


def _parse(source: str) -> tuple[str, list[object], dict[str, object]]:
    """The function's name and its arguments. The text is parsed, never evaluated."""
    text = source.removeprefix(PREFIX).strip()
    if "(" not in text:
        return text, [], {}
    try:
        match ast.parse(text, mode="eval").body:
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
                named = {str(word.arg): _literal(word.value, source) for word in keywords}
                if len(named) == len(keywords):
                    return name, [_literal(node, source) for node in arguments], named
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise InputError(
        f"{source}: this is not a plain call. Write it like "
        f"{PREFIX}create_dickert_lv_network('long', customer='multiple')."
    )


def _literal(node: ast.expr, source: str) -> object:
    match node:
        case ast.Constant(value=str() | bool() | None as value):
            return value
        case ast.Constant(value=int() | float() as number) if number <= _MAX_NUMBER:
            return number
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as number)):
            return -number
    raise InputError(
        f"{source}: an argument is not a plain value. Give quoted text, True, False, None or a "
        f"number up to {_MAX_NUMBER}."
    )


def _find(source: str, name: str) -> Callable[..., object]:
    import pandapower.networks

    makers: dict[str, Callable[..., object]] = {
        known: function
        for known, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if function.__module__.startswith("pandapower.networks.")
        and not known.startswith("_")
        and _NOT_MAKERS.isdisjoint(inspect.signature(function).parameters)
    }
    if name not in makers:
        nearest = difflib.get_close_matches(name, makers, n=1, cutoff=0.4)
        raise InputError(
            f"{source}: pandapower.networks has no such network. "
            f"Try {PREFIX}{nearest[0] if nearest else 'create_cigre_network_lv'}."
        )
    return makers[name]
