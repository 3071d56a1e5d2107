"""The values of OpenQASM's expressions. An integer is an `int`, because readers divide it differently."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import openqasm3
from openqasm3 import ast

from nbaa_backends.reading import not_linear
from nbaa_ir.instructions import Linear, Opaque, Value

Names = Mapping[str, Any]
"""What each name stands for. Only numbers and `Linear` angles have a value."""

UNKNOWN = object()
"""Stands for a number that only running the program would tell, and that no gate can change."""

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"{arc}{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan") for arc in ("a", "arc")},
    "ln": math.log,
}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": math.pow,
}
_FLOATS: dict[int, Callable[[float], Any]] = {16: np.float16, 32: np.float32}
_MAX_INTEGER = 2**53  # Past this, readers that keep integers and readers that make them floats differ.


def evaluate(expression: Any, names: Names, integers: bool = True) -> Value:
    """The value, or else `Opaque`. OpenQASM 2 has no `integers`."""
    match expression:
        case ast.FloatLiteral(value=value):
            return _finite(float, value)
        case ast.IntegerLiteral(value=value):
            return value if integers and value <= _MAX_INTEGER else _finite(float, value)
        case ast.Identifier(name=name):
            if isinstance(known := names.get(name, _CONSTANTS.get(name)), int | float | Linear):
                return known
            raise Opaque(f"{name} has no value. Declare it as a const float, a const int or an input float.")
        case ast.UnaryExpression(op=op) if op.name == "-":
            return -evaluate(expression.expression, names, integers)
        case ast.BinaryExpression(op=op, lhs=left, rhs=right) if op.name in _OPERATORS:
            return _binary(expression, evaluate(left, names, integers), evaluate(right, names, integers))
        case ast.FunctionCall(name=ast.Identifier(name=name), arguments=[argument]) if name in _FUNCTIONS:
            if isinstance(inner := evaluate(argument, names, integers), Linear):
                raise not_linear(shown(expression))
            return _finite(_FUNCTIONS[name], inner)
    raise Opaque(f"{shown(expression)} cannot be evaluated. Write plain arithmetic.")


def whole(expression: Any, names: Names) -> int:
    value = evaluate(expression, names)
    if isinstance(value, Linear) or value != int(value):
        raise Opaque(f"{shown(expression)} must be a whole number. Write one.")
    return int(value)


def converted(value: Value, kind: Any, names: Names) -> Value:
    """The value in a variable of this type. A float is rounded, and an angle is also wrapped."""
    bits = whole(kind.size, names) if getattr(kind, "size", None) else 64
    if isinstance(kind, ast.FloatType) and bits >= 64:
        return value * 1.0
    if isinstance(kind, ast.FloatType) and bits in _FLOATS and not isinstance(value, Linear):
        with np.errstate(over="ignore"):
            return _finite(float, float(_FLOATS[bits](value)))
    if isinstance(kind, ast.AngleType) and bits > 0 and not isinstance(value, Linear):
        wrapped, steps = value % math.tau, 1 << min(bits, 64)
        return wrapped if bits > 53 else round(wrapped / math.tau * steps) % steps * (math.tau / steps)
    if isinstance(kind, ast.IntType | ast.UintType) and not isinstance(value, Linear) and value % 1 == 0:
        signed = isinstance(kind, ast.IntType)
        if int(value).bit_length() <= bits - signed and (signed or value >= 0):
            return int(value)
    raise Opaque(f"the type {shown(kind)} may round or wrap its value. Declare it as a float or an int.")


def is_steady(expression: Any, names: Names) -> bool:
    """Whether an expression does nothing, and keeps its value from one gate to the next."""
    inner: list[Any]
    match expression:
        case ast.IntegerLiteral() | ast.FloatLiteral():
            return True
        case ast.Identifier(name=name):
            known = names.get(name, _CONSTANTS.get(name))
            return known is UNKNOWN or isinstance(known, int | float | Linear)
        case ast.UnaryExpression():
            inner = [expression.expression]
        case ast.BinaryExpression(op=op) if op.name in _OPERATORS:
            inner = [expression.lhs, expression.rhs]
        case ast.FunctionCall(name=function) if function.name in _FUNCTIONS:
            inner = expression.arguments
        case ast.IndexExpression(index=list(index)):
            inner = [expression.collection, *index]
        case _:
            return False
    return all(is_steady(part, names) for part in inner)


def shown(tree: Any) -> str:
    return repr(openqasm3.dumps(tree).strip().partition("\n")[0][:60])


def _binary(expression: Any, left: Value, right: Value) -> Value:
    sign = expression.op.name
    if isinstance(left, Linear) or isinstance(right, Linear):
        match sign, left, right:
            case "+" | "-", _, _:
                return left + (right if sign == "+" else -right)
            case ("*", Linear() as angle, int() | float() as k) | (
                "*",
                int() | float() as k,
                Linear() as angle,
            ):
                return angle * k
            case "/", Linear() as angle, int() | float() as k:
                return angle * _finite(operator.truediv, 1, k)
        raise not_linear(shown(expression))
    value = _finite(_OPERATORS[sign], left, right)
    integers = isinstance(left, int) and isinstance(right, int)
    # 1/2 is 0 to Qiskit and Braket, and 0.5 to Cirq and PennyLane. Remainders differ in their signs.
    if (integers and (value % 1 or abs(value) > _MAX_INTEGER)) or (sign == "%" and min(left, right) < 0):
        raise Opaque(f"readers disagree on how {shown(expression)} is rounded. Write {float(value)}.")
    return int(value) if integers else value


def _finite(function: Callable[..., float], *arguments: float) -> float:
    try:
        if math.isfinite(value := function(*arguments)):
            return value
    except (ArithmeticError, ValueError):
        pass
    raise Opaque("an expression has no finite value. Give finite angles.")
