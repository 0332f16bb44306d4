"""Cuts a script into statements, and a statement into its word and arguments.

Python is recognised only to be left out. `cmd.show("sticks")` is read as a tree, and taken if all
its arguments are literals.
"""

import ast
import keyword
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from vrmol.core.errors import InputError

LONGEST_STATEMENT = 100_000
NO_PYTHON = "Python is never run"
_BLOCKS = {"python": "python end", "skip": "skip end", "embed": "embed end"}
_WHOLE_LINE = (
    "alter",
    "alter_state",
    "iterate",
    "iterate_state",
    "label",
    "system",
    "alias",
    "mdo",
)
_CALL = re.compile(r"/?\s*(?:pymol\.)?(?:cmd\.)?((?:util\.|preset\.|(?<=cmd\.))\w+)\s*\(")
_PYTHON = re.compile(r"/|[\w.]+\s*(?:\[.*\]\s*)?[-+*/|&]?=(?!=)|[\w.]+\.\w+\(")
_HARMLESS_IMPORT = re.compile(r"(?:import pymol|from pymol import (?:\*|\w+(?:, *\w+)*))\s*$")
_WORD = re.compile(r"@|[\w.]+")
_NAMED = re.compile(r"\s*(\w+)\s*=(?!=)")
# A quote opens only at the start of a word, since C1' is an atom.
_PIECE = re.compile(r"""(?<![\w'*])(?:"[^"]*"|'[^']*')|[(\[{]|[)\]}]|[,;]|(?<!\S)#""")
_HEX_COLOUR = re.compile(r"#[0-9a-fA-F]{6}\b")

Argument = tuple[str | None, str]  # Its name, if it is given by name, and its text.


@dataclass(frozen=True)
class Statement:
    """One command of a script, or something in its place that cannot be followed."""

    line: int  # Where it starts, from 1.
    text: str
    refusal: str = ""
    last_line: int = 0  # Of a block.


def statements_in(script: str) -> Iterator[Statement]:
    """Joins continued lines, splits at `;`, and drops comments."""
    lines = script.split("\n")
    number = 0
    while number < len(lines):
        first, pieces = number + 1, [lines[number].rstrip()]
        while pieces[-1].endswith("\\") and number + 1 < len(lines):
            number += 1
            pieces[-1:] = pieces[-1][:-1], lines[number].rstrip().removeprefix("_ ")
        number += 1
        text = "".join(pieces).strip().removeprefix("_ ").strip()
        word = match[0] if (match := _WORD.match(text)) else ""
        if not text or text[0] == "#" or text == "skip end" or _HARMLESS_IMPORT.match(text):
            continue
        if len(text) > LONGEST_STATEMENT:
            yield Statement(first, text, f"it is longer than {LONGEST_STATEMENT:,} characters")
        elif word.lower() in _BLOCKS and text.lower() != "python end":
            number = _end_of_block(lines, number, _BLOCKS[word.lower()])
            if word.lower() != "skip":
                refusal = NO_PYTHON if word.lower() == "python" else "embedded data is not read"
                yield Statement(first, text, refusal, number)
        elif keyword.iskeyword(word) and word != "as":
            if text.partition("#")[0].rstrip().endswith(":"):
                number = _end_of_indented(lines, first, number)
            yield Statement(first, text, NO_PYTHON, number)
        elif quotes := re.match("\"{3}|'{3}", text):
            while text.count(quotes[0]) < 2 and number < len(lines):
                text, number = quotes[0] + lines[number], number + 1
        else:
            yield from _on_one_line(first, text)


def _end_of_block(lines: list[str], number: int, end: str) -> int:
    found = (n + 1 for n in range(number, len(lines)) if lines[n].strip().lower() == end)
    return next(found, len(lines))


def _end_of_indented(lines: list[str], first: int, number: int) -> int:
    indent, end = len(lines[first - 1]) - len(lines[first - 1].lstrip()), number
    while number < len(lines) and not lines[number][: indent + 1].strip():
        number += 1
        end = number if lines[number - 1].strip() else end
    return end


def _on_one_line(number: int, text: str) -> Iterator[Statement]:
    for start, end in _spans(text, ";"):
        if not (own := text[start:end].strip()):
            continue
        if not _CALL.match(own) and _PYTHON.match(own):
            yield Statement(number, text[start:].strip(), NO_PYTHON)
            return
        word = own.split()[0].lower()
        if word in _WHOLE_LINE and word != "label":
            yield Statement(number, text[start:].strip())
            return
        yield Statement(number, own)


def _spans(text: str, separator: str) -> Iterator[tuple[int, int]]:
    """The parts between separators that stand outside brackets and quotes, up to any comment."""
    depth = start = 0
    for piece in _PIECE.finditer(text):
        mark = piece[0]
        depth = max(depth + (mark in "([{") - (mark in ")]}"), 0)
        if mark == "#" and not _HEX_COLOUR.match(text, piece.start()):
            yield start, piece.start()
            return
        if mark == separator and not depth:
            yield start, piece.start()
            start = piece.end()
    yield start, len(text)


def split_statement(text: str) -> tuple[str, list[Argument]]:
    """The word of a statement, and its arguments."""
    if call := _CALL.match(text):
        if (arguments := _literal_arguments(text.removeprefix("/").strip())) is not None:
            is_do = call[1] == "do" and len(arguments) == 1 and not _CALL.match(arguments[0][1])
            return split_statement(arguments[0][1] or "?") if is_do else (call[1], arguments)
        if "cmd." in call[0] or text[call.end() - 2] != " ":
            raise InputError(NO_PYTHON + "; a call is followed only if its arguments are literals")
    if not (word := _WORD.match(text)):
        raise InputError("a shell command is never run" if text[0] == "!" else "this is no command")
    rest = text[word.end() :].strip().removeprefix(",")
    if not rest.strip():
        return word[0], []
    parts = [rest[start:end] for start, end in _spans(rest, ",")]
    named = ((_NAMED.match(part), part) for part in parts)
    return word[0], [(m[1], p[m.end() :].strip()) if m else (None, p.strip()) for m, p in named]


def python_tree(text: str) -> ast.expr | None:
    """The syntax tree of a Python expression, which is only ever looked at."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _literal_arguments(text: str) -> list[Argument] | None:
    call = python_tree(text)
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Attribute):
        return None
    if any(isinstance(node, ast.Call) for node in ast.walk(call.func)):
        return None
    nodes = [*((None, node) for node in call.args), *((k.arg, k.value) for k in call.keywords)]
    try:
        values = [(name, ast.literal_eval(node)) for name, node in nodes if name != "_self"]
        return [(name, "" if value is None else str(value).strip()) for name, value in values]
    except (ValueError, TypeError, RecursionError, MemoryError):
        return None


def unquoted(text: str) -> str:
    """A text without the quotes around it."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text
