"""Works out the expressions of `label`, `alter` and `spectrum`, such as `"%s%s" % (resn, resi)`.

The expression's tree is walked here, and only texts, numbers and a few operators are known. So
nothing in a script is run as Python.
"""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

from vrmol.core.arrays import Array, Ints
from vrmol.core.errors import InputError
from vrmol.pml.objects import PmlObject
from vrmol.pml.residue_letters import letters_of
from vrmol.pml.statements import NO_PYTHON, python_tree

_LONGEST = 500  # Characters of an expression, and of any text on the way to its value.
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"str": str, "int": int, "float": float, "abs": abs}
_METHODS = ("lower", "upper", "capitalize", "title", "strip")
_ALIASES = {"pc": "partial_charge", "fc": "formal_charge"}


def evaluate(text: str, own: PmlObject, atoms: Ints) -> list[Any]:
    """An expression's value for each of some atoms."""
    text = text.replace("one_letter[resn]", "oneletter")  # Scripts define this table in Python.
    if len(text) > _LONGEST or (tree := python_tree(text.strip())) is None:
        raise InputError(f"{text[:60]!r} is no expression")
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - _FUNCTIONS.keys()
    columns = {name: _column(own, name)[atoms].tolist() for name in names}
    try:
        if isinstance(tree, ast.Name):
            return columns[tree.id]
        if not columns:
            return [_value(tree, {})] * len(atoms)
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        return [_value(tree, row) for row in rows]
    except (TypeError, ValueError, ArithmeticError, LookupError, RecursionError) as error:
        raise InputError(f"{text[:60]!r} has no value: {error}") from error


def _column(own: PmlObject, name: str) -> Array:
    columns, name = own.columns, _ALIASES.get(name, name)
    match name:
        case "name" | "resn" | "resi" | "chain" | "segi" | "alt" | "elem" | "ss":
            return columns.texts(name)
        case "b" | "q" | "vdw" | "x" | "y" | "z" | "formal_charge" | "partial_charge":
            return own.numbers(name)
        case "index" | "rank" | "resv":
            return getattr(columns, "number" if name == "resv" else name)
        case "ID" | "id":
            return own.structure.atoms.serial
        case "oneletter":
            return letters_of(own)
        case "model":
            return own.filled(True).astype(object) * own.name
    raise InputError(f"{NO_PYTHON}, and an atom has no property {name[:40]!r}")


def _value(node: ast.expr, row: dict[str, Any]) -> Any:
    value = _unchecked(node, row)
    if isinstance(value, str | tuple) and len(value) > _LONGEST:
        raise ValueError("it is too long")
    return value


def _unchecked(node: ast.expr, row: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(str() | int() | float() as constant):
            return constant
        case ast.Name(name):
            return row[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, row)
        case ast.BinOp(left, ast.Mod(), right):
            parts = right.elts if isinstance(right, ast.Tuple) else [right]
            return _short(_value(left, row)) % tuple(_value(each, row) for each in parts)
        case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
            one, other = _value(left, row), _value(right, row)
            if not isinstance(sign, ast.Add):
                one, other = float(one), float(other)
            return _ARITHMETIC[type(sign)](one, other)
        case ast.JoinedStr(parts):
            return "".join(_value(each, row) for each in parts)
        case ast.FormattedValue(inner, _, form):
            return format(_value(inner, row), _short(f"%{_value(form, row)}")[1:] if form else "")
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument, row))
        case ast.Call(ast.Attribute(inner, name), [], []) if name in _METHODS:
            return getattr(str(_value(inner, row)), name)()
    raise InputError(
        f"{NO_PYTHON}; an expression may join and format texts, numbers and properties"
    )


def _short(form: str) -> str:
    """Refuses a width that would fill the memory."""
    if not isinstance(form, str) or re.search(r"%[^a-zA-Z%]*(?:\*|\d{3})|^%.[<>^=].*\d{3}", form):
        raise ValueError("its format is too wide")
    return form
