"""Abaqus's `*PARAMETER`: names that are defined in Python's syntax, and used as `<name>`."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

from fedmn.errors import InputError
from fedmn.formats.deck.lines import Lines, is_data, is_keyword, normal

_USE = re.compile(r"<(\w+)>")
_MATH = "acos asin atan cos exp log log10 pow sin sqrt tan"
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in _MATH.split()}
_FUNCTIONS |= {"abs": abs, "float": float, "int": int, "str": str, "min": min, "max": max}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_MAX_LENGTH = 256  # of a value as text


def substitute_parameters(lines: Lines, notices: list[str]) -> None:
    """Writes their values into the lines. Nothing is executed: only arithmetic is evaluated."""
    values: dict[str, Any] = {"pi": math.pi}
    defining, pending = set[int](), ""
    for start, line in enumerate(lines.text):
        if "*" not in line or normal(line) != "*PARAMETER":
            continue
        for index in range(start + 1, len(lines.text)):
            if is_keyword(line := lines.text[index]):
                break
            defining.add(index)
            pending += line.strip() * is_data(line)
            if pending.endswith("\\"):
                pending = pending[:-1]
            elif pending:
                _define(pending, values, lines.place(index), notices)
                pending = ""
    for index, line in enumerate(lines.text if defining else ()):
        if "<" in line and index not in defining and not line.lstrip().startswith("**"):
            lines.text[index] = _USE.sub(lambda use: _text(values.get(use[1], use[0])), line)


def _text(value: Any) -> str:
    return f"{value:.12e}" if isinstance(value, float) else str(value)


def _define(text: str, values: dict[str, Any], place: str, notices: list[str]) -> None:
    def evaluated(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() | str() as value):
                return value
            case ast.Name(name) if name in values:
                return values[name]
            case ast.Name(name):
                raise ValueError(f"{name} is not defined above")
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](evaluated(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return combined(evaluated(left), sign, evaluated(right))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*map(evaluated, arguments))
        raise ValueError("only numbers, names, arithmetic and functions such as sqrt are supported")

    def combined(left: Any, sign: ast.operator, right: Any) -> Any:
        if str in (type(left), type(right)) and not isinstance(sign, ast.Add):
            raise ValueError("texts can only be added")
        if isinstance(sign, ast.Div) and type(left) is type(right) is int:
            if left % right:
                notices.append(
                    f"{place}: {left}/{right} is {left // right}, as in Abaqus's Python 2; write "
                    f"{left}./{right} for a fraction"
                )
            return left // right
        if len(str(value := _OPERATORS[type(sign)](left, right))) > _MAX_LENGTH:
            raise ValueError("the value is too large")
        return value

    try:
        for statement in ast.parse(text).body:
            match statement:
                case ast.Assign([ast.Name(name)], value):
                    values[name] = evaluated(value)
                case _:
                    raise ValueError("write name = value")
    except (
        SyntaxError,
        ValueError,
        TypeError,
        ArithmeticError,
        RecursionError,
        MemoryError,
    ) as why:
        raise InputError(f"{place}: this parameter cannot be evaluated: {why}") from None
