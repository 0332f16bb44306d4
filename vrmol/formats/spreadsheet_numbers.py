"""Reads a column of numbers as spreadsheets write them, in any language."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

_MISSING = {
    "",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "nd",
    "n.d.",
    "null",
    "none",
}
_TIDY = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \xa0\u202f\u2009'’%")})
_IN_THREES = {mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+") for mark in ",."}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value, as `NA` and a spreadsheet's `#N/A` do."""
    return cell.lower() in _MISSING or cell.startswith("#")


def parse_column(cells: Sequence[str], separator: str) -> tuple[list[float | None], str]:
    """Each cell's number: NaN if it is missing, and None if it is no number.

    The column as a whole shows which mark is the decimal one. If it does not, a remark says how
    it was read.
    """
    joined = "".join(cells)
    if joined.isascii() and not any(mark in joined for mark in ",_iI"):
        with suppress(ValueError):
            return list(map(float, cells)), ""
    tidy = [_tidied(cell) for cell in cells]
    shown = set(map(_decimal_mark, tidy)) - {None}
    unclear, remark = next((c for c in tidy if "," in c and not _decimal_mark(c)), None), ""
    if len(shown) == 1:
        mark = shown.pop()
    elif unclear:
        has_whole = any(cell.lstrip("+-").isdecimal() for cell in tidy)
        mark = "." if has_whole and separator != ";" and not shown else ","
        if separator != ";":
            read = unclear.replace(",", "." * (mark == ","))
            remark = f"{unclear} could be either of two numbers, and is read as {read}"
    else:
        mark = "."
    numbers = [
        math.nan if is_missing(cell) else _number(each, _decimal_mark(each) or mark)
        for cell, each in zip(cells, tidy, strict=True)
    ]
    return numbers, remark


def _tidied(cell: str) -> str:
    """Without grouping spaces or a per cent sign, and with an accountant's (5) or 5- as -5."""
    cell = unicodedata.normalize("NFKC", cell.translate(_TIDY))
    if cell.endswith("-"):
        return f"-{cell[:-1]}"
    return f"-{cell[1:-1]}" if cell[:1] + cell[-1:] == "()" else cell


def _decimal_mark(cell: str) -> str | None:
    """The mark that this cell alone shows to be the decimal one. 1,234 shows none."""
    marks = [mark for mark in ",." if mark in cell]
    if not (marks and any(map(str.isdecimal, cell))):
        return None
    if len(marks) == 2:
        return max(marks, key=cell.rindex)
    if not _IN_THREES[marks[0]].fullmatch(cell):
        return marks[0]
    return ",.".replace(marks[0], "") if cell.count(marks[0]) > 1 else None


def _number(cell: str, mark: str | None) -> float | None:
    grouping = "," if mark == "." else "."
    whole, _, fraction = cell.partition(mark or ".")
    if grouping in whole and not _IN_THREES[grouping].fullmatch(whole):
        return None
    text = whole.replace(grouping, "") + f".{fraction}" * (whole != cell)
    return float(text) if _NUMBER.fullmatch(text) else None
