"""Writes the source of the `Viewer` methods that follow from the actions' declarations.

They are written out, rather than made at run time, so that an editor can complete them.
"""

import re
import subprocess
import sys
import textwrap
from pathlib import Path
from types import NoneType
from typing import Any, get_args, get_origin

import msgspec

from vrmol.api.methods import DeclaredMethod, MethodParameter, american, declared_methods

MODULE = Path(__file__).parents[1] / "vrmol" / "api" / "declared_methods.py"
_HOMES = {
    "Any": "typing",
    "ArrayLike": "numpy.typing",
    "CameraState": "vrmol.api.answers",
    "EllipsisType": "types",
    "FilePath": "vrmol.api.arguments",
    "Literal": "typing",
    "Mapping": "collections.abc",
    "RunningViewer": "vrmol.api.running_viewer",
    "Sequence": "collections.abc",
}
_HEAD = '''"""The methods of `Viewer` that follow from the declarations in `vrmol/commands`.

Do not edit: `python docs/make_reference.py` writes this file.
"""
'''
_CLASS = '''class DeclaredMethods(RunningViewer):
    """One method for each action. An argument that is left at `...` changes nothing."""
'''


def annotation(parameter: MethodParameter) -> str:
    return parameter.conversion.annotation + " | None" * parameter.takes_none


def _parameter(each: MethodParameter) -> str:
    if each.default is ...:
        return f"{each.name}: {each.conversion.annotation} | EllipsisType" + (
            f"{' | None' * each.takes_none} = ..."
        )
    default = "" if each.default is msgspec.NODEFAULT else f" = {each.default!r}"
    return f"{each.name}: {annotation(each)}{default}"


def _result(kind: Any, homes: dict[str, str]) -> str:
    if origin := get_origin(kind):
        return f"{origin.__name__}[{', '.join(_result(each, homes) for each in get_args(kind))}]"
    if kind in (NoneType, ...):
        return "..." if kind is ... else "None"
    if kind.__module__ != "builtins":
        homes[kind.__name__] = kind.__module__
    return kind.__name__


def _docstring(method: DeclaredMethod) -> str:
    lines = textwrap.wrap('"""' + american(method.declared.help), 89)
    if method.parameters:
        lines += ["", "Args:"]
        for each in method.parameters:
            text = f"{each.name}: {each.help}"
            lines += textwrap.wrap(text, 92, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n".join(lines) + "\n" * (len(lines) > 1) + '"""'


def _method(method: DeclaredMethod, homes: dict[str, str]) -> str:
    words = ["self", *map(_parameter, method.parameters)]
    if count := sum(each.by_keyword for each in method.parameters):
        words.insert(-count, "*")
    result = _result(method.declared.result, homes)
    arguments = "".join(f", {each.name}={each.name}" for each in method.parameters)
    call = "return " * (result != "None") + f'self._call("{method.name}"{arguments})'
    body = textwrap.indent(f"{_docstring(method)}\n{call}\n", " " * 4)
    return textwrap.indent(f"def {method.name}({', '.join(words)}) -> {result}:\n{body}", " " * 4)


def module_source() -> str:
    homes = dict(_HOMES)
    body = "\n".join([_CLASS, *(_method(each, homes) for each in declared_methods().values())])
    imports = (f"from {homes[n]} import {n}" for n in homes if re.search(rf"\b{n}\b", body))
    return "\n".join([_HEAD, *imports, "\n", body])


def write_module() -> None:
    MODULE.write_text(module_source(), encoding="utf-8", newline="\n")
    for step in (["check", "--select", "I", "--fix"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *step, "--quiet", MODULE], check=True)
