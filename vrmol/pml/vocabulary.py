"""Declares each of PyMOL's words once, as a function whose signature and docstring are its help.

The parameters have PyMOL's names and order. Their types say how a script's texts are read.
"""

import difflib
import importlib
import inspect
import math
import pkgutil
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_args

from vrmol.core.errors import InputError
from vrmol.pml.statements import NO_PYTHON, Argument, unquoted

_Function = TypeVar("_Function", bound=Callable[..., str | None])
# Arguments of PyMOL's that change nothing here.
_IGNORED = {
    *("quiet", "animate", "async", "async_", "state", "updates", "log", "hand", "finish", "path"),
    *("discrete", "multiplex", "zoom", "ray", "prior", "antialias", "renderer", "object", "format"),
    *("message", "enable", "width", "length", "gap", "source_state", "target_state", "parents"),
    *("mobile_state", "matrix", "max_gap", "extend"),
}
_TRUTH = {"on": 1, "true": 1, "yes": 1, "off": 0, "false": 0, "no": 0}
_NEVER = dict.fromkeys(("system", "spawn", "fork"), "a shell command is never run") | dict.fromkeys(
    ("alter_state", "iterate", "iterate_state", "exec", "print", "alias", "set_key", "python"),
    NO_PYTHON,
)


@dataclass(frozen=True)
class Word:
    """One command of the console."""

    name: str
    function: Callable[..., str | None]  # Takes the workspace first. May give a text to print.
    parameters: tuple[inspect.Parameter, ...]
    quiet: bool  # What it prints is for someone who types it, and is left out in a script.

    @property
    def usage(self) -> str:
        """Such as `color color [, selection]`."""
        needed = [p.name for p in self.parameters if p.default is p.empty]
        others = ", ".join(p.name for p in self.parameters if p.default is not p.empty)
        optional = f" [{', ' * bool(needed)}{others}]" * bool(others)
        return f"{self.name} {', '.join(needed)}".strip() + optional

    @property
    def help(self) -> str:
        """What it does."""
        return " ".join((self.function.__doc__ or "").split())

    def bind(self, arguments: Sequence[Argument]) -> dict[str, Any]:
        """The values of its parameters. `set name=value` counts as two arguments, as in PyMOL."""
        by_name, texts, placed = {p.name: p for p in self.parameters}, {}, []
        for place, (name, text) in enumerate(arguments):
            if name is None:
                placed.append(text)
            elif name in by_name:
                texts[name] = text
            elif name in ("b", "q") or (place == 0 and name not in _IGNORED):
                compares = name in ("b", "q") and (place or len(by_name) == 1)
                placed += [f"{name}={text}"] if compares else [name, text]
            elif name not in _IGNORED:
                raise InputError(f"{self.name} takes no argument {name}; write {self.usage}")
        rest = placed[len(by_name) :]
        if placed and self.parameters[-1:] and self.parameters[-1].name == "expression" and rest:
            placed[len(by_name) - 1 :] = [", ".join(placed[len(by_name) - 1 :])]
        elif not all(re.fullmatch(r"[-\d.]*|on|off|True|False", text) for text in rest):
            raise InputError(f"too many arguments; write {self.usage}")
        texts = dict(zip(by_name, placed, strict=False)) | texts
        values = {name: _value(by_name[name], text) for name, text in texts.items() if text}
        for each in self.parameters:
            if each.default is each.empty and each.name not in values:
                raise InputError(f"{each.name} is missing; write {self.usage}")
        return values


_WORDS: dict[str, Word] = {}


def word(*names: str, quiet: bool = False) -> Callable[[_Function], _Function]:
    """Declares a function as the command of these names."""

    def declare(function: _Function) -> _Function:
        parameters = tuple(inspect.signature(function).parameters.values())[1:]
        _WORDS.update({name: Word(name, function, parameters, quiet) for name in names})
        return function

    return declare


@cache
def all_words() -> dict[str, Word]:
    """Every command, by name."""
    package = importlib.import_module("vrmol.pml.words")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    return dict(sorted(_WORDS.items()))


def find_word(typed: str) -> Word:
    """The command that a word, or the start of one, stands for."""
    name, words = typed.lower(), all_words()
    if name in _NEVER:
        raise InputError(_NEVER[name])
    if name in words:
        return words[name]
    begun = [each for key, each in words.items() if key.startswith(name)]
    if begun and all(
        each.function is begun[0].function or each.name.startswith(begun[0].name) for each in begun
    ):
        return begun[0]
    return words[completed(name, words, "command")]


def completed(typed: str, known: Collection[str], what: str) -> str:
    """The one of `known` that begins so, in any letter case."""
    name = typed.lower()
    begun = [name] if name in known else [each for each in known if each.startswith(name)]
    if len(begun) == 1:
        return begun[0]
    # Long names share their parts, and `label_color` is no slip for `line_color`.
    likeness = 0.75 if len(name) < 8 else 0.85
    near = begun[:6] or difflib.get_close_matches(name[:40], list(known), 1, likeness)
    hint = f"; did you mean {' or '.join(near)}?" if near else ""
    raise InputError(f"vrmol has no {what} {typed[:40]!r}{hint}")


def number(text: str) -> float:
    """A finite number. `on` and `off` count as 1 and 0."""
    text = unquoted(text).strip().lower().replace("−", "-")
    try:
        value = float(_TRUTH.get(text, text))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise InputError(f"expected a number, found {text[:40]!r}")
    return value


def numbers(text: str, count: int) -> list[float]:
    """So many numbers, in any brackets."""
    found = re.findall(r"""[^\s,()\[\]\\'"]+""", text)
    if len(found) != count:
        raise InputError(f"expected {count} numbers, found {len(found)}")
    return [number(each) for each in found]


def _value(parameter: inspect.Parameter, text: str) -> object:
    kind = next(iter(get_args(parameter.annotation)), parameter.annotation)
    if kind is not str:
        return kind(number(text))
    return text if parameter.name == "expression" else unquoted(text)
