"""Matches PyMOL's lists of values, such as `CA+C*` or `5-10+20A`, against a structure's atoms."""

import fnmatch
import re

import numpy as np

from vrmol.core.arrays import Ints, Mask
from vrmol.core.errors import InputError
from vrmol.pml.columns import AtomColumns
from vrmol.pml.statements import unquoted

_SEPARATOR = re.compile(r"(?<!\\)[+,](?=.)")  # A last + belongs to the name, as in NA+.
_END = r"(~?\d{1,12})([A-Z]?)"  # With ~ for a minus sign.
_RANGE = re.compile(rf"(?:{_END})?(?:([-:])(?:{_END})?)?")
_KEEP_CASE = ("chain", "segi")


def is_like(text: str, pattern: str) -> bool:
    """Whether a text fits a pattern, in which only `*` is special."""
    return fnmatch.fnmatchcase(text, re.sub(r"[\[?]", r"[\g<0>]", pattern))


def matching_texts(columns: AtomColumns, field: str, values: str) -> Mask:
    """The atoms whose field is one of the values. Case counts only in chains and segments."""
    distinct, places = columns.column(field)
    if field not in _KEEP_CASE:
        distinct, values = [text.upper() for text in distinct], values.upper()
    found = np.zeros(len(distinct), bool)
    for value in map(unquoted, _SEPARATOR.split(values)):
        low, colon, high = value.partition(":")
        if colon:
            found |= [low <= text and (not high or text <= high) for text in distinct]
        elif "*" in value.replace("\\*", ""):
            found |= [is_like(text, value) for text in distinct]
        else:
            value = value.replace("\\", "")
            found |= [text in (value, value.removesuffix("+")) for text in distinct]
    return found[places]


def matching_residues(columns: AtomColumns, values: str) -> Mask:
    """`resi`. A number alone means no insertion code, while a range takes all codes."""
    distinct, places = columns.column("resi")
    residues, found = columns.structure.residues, np.zeros(len(distinct), bool)
    place = places[residues.start[:-1]]
    number, code = residues.number, np.char.upper(residues.insertion_code)
    for value in _items(values):
        if "*" in value:
            found |= [is_like(text.upper(), value) for text in distinct]
            continue
        low, low_code, dash, high, high_code = _range(value)
        if not dash:
            found[place[(number == low) & (code == low_code)]] = True
            continue
        after = (number > low) | ((number == low) & (code >= low_code))
        before = (number < high) | ((number == high) & (code <= (high_code or "~")))
        found[place[after & before]] = True
    return found[places]


def matching_numbers(numbers: Ints, values: str) -> Mask:
    """`index`, `id` and `rank`."""
    ranges = [_range(value) for value in _items(values)]
    lows = np.sort([low for low, *_ in ranges])
    highs = np.sort([max(high, low - 1) if dash else low for low, _, dash, high, _ in ranges])
    return np.searchsorted(lows, numbers, "right") > np.searchsorted(highs, numbers, "left")


def _items(values: str) -> list[str]:
    return [each for each in re.split("[+,]", unquoted(values).upper()) if each]


def _range(value: str) -> tuple[float, str, str, float, str]:
    if not (match := _RANGE.fullmatch(value.replace("\\-", "~"))):
        raise InputError(f"selection: expected a number or a range, found {value[:40]!r}")
    low, low_code, dash, high, high_code = (each.replace("~", "-") for each in match.groups(""))
    return float(low or "-inf"), low_code, dash, float(high or "inf"), high_code
