"""The user's own numbers as a look holds them, and the ramps that colour them."""

import math
from itertools import pairwise

from vrmol.core.errors import InputError
from vrmol.scene.colours import parse_colour
from vrmol.scene.value import Value

RAMPS = {
    "blue-red": "#3c5cd0 #8cb0f8 #eeeae6 #f8a080 #cc2c34",
    "red-blue": "#cc2c34 #f8a080 #eeeae6 #8cb0f8 #3c5cd0",
    "white-red": "#eeeae6 #f8a080 #cc2c34",
    "viridis": "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
    "rainbow": "#4a50d8 #3c9cf0 #30d0c0 #78dc58 #ecdc40 #f89430 #e03c34",
}
_MOST_COLOURS = 64
_LARGEST = 1e39


class UserValues(Value):
    """What the scheme `values` colours by. The scene holds the numbers, and needs no table."""

    rows: bytes  # As `ValueRows.packed` gives them.
    title: str = "Values"
    source: int | None = None  # The one structure that they are of. None is all.
    ramp: str = "blue-red"  # See `parse_ramp`.
    span: tuple[float, float] | None = None  # The values at the ramp's ends. None suits them.


def parse_ramp(text: str) -> tuple[list[tuple[int, int, int]], list[float] | None]:
    """The colours of a ramp, and the value of each if it gives them.

    It is one of `RAMPS`, colours such as `blue white red`, or points such as `0:white 5:red`.
    """
    name = text.strip().lower()
    words = RAMPS.get(name, name).replace(",", " ").replace("_", " ").split()
    if not 2 <= len(words) <= _MOST_COLOURS:
        raise InputError(
            f"a ramp is one of {', '.join(RAMPS)}, or 2 to {_MOST_COLOURS} colours such as "
            f"'white red' or '0:white 5:red'; not {text[:40]!r}"
        )
    colours = [parse_colour(word.rpartition(":")[2]) for word in words]
    if ":" not in name:
        return colours, None
    try:
        values = [float(word.rpartition(":")[0]) for word in words]
    except ValueError:
        values = [math.nan] * 2
    if not all(-_LARGEST < low < high < _LARGEST for low, high in pairwise(values)):
        raise InputError(f"a ramp's points are VALUE:COLOUR with rising values, not {text[:40]!r}")
    return colours, values


def check_span(span: tuple[float, float] | None) -> None:
    """Refuses a range of values that no ramp can cover."""
    if span and not -_LARGEST < span[0] < span[1] < _LARGEST:
        raise InputError(f"a range of values goes from low to high, not {span[0]:g} to {span[1]:g}")
