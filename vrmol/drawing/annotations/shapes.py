"""The lines, texts and halos of annotations, as arrays in model space.

Each line and text has a *key*, a number that is the same in every time step. By it a line glides
with its atoms, and a text keeps the place that it was given.
"""

from dataclasses import dataclass, field, fields
from functools import partial
from typing import Self

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.drawing.annotations.styles import LINE_COLOURS

_NO_LINES, _NO_NUMBERS = partial(np.empty, (0, 2, 3)), partial(np.arange, 0)
_NO_PAIRS = partial(np.arange(0).reshape, 0, 2)


@dataclass(frozen=True, eq=False)
class AnnotationShapes:
    """n lines, m texts, h halos, and k points that the texts keep clear of."""

    lines: Floats = field(default_factory=_NO_LINES)
    line_sources: Ints = field(default_factory=_NO_PAIRS)  # The source number at each end, or -1.
    line_styles: Ints = field(default_factory=_NO_NUMBERS)  # Indices into `styles.LINE_NAMES`.
    # Sideways, in radii, for two lines between the same atoms.
    line_shifts: Floats = field(default_factory=partial(np.empty, 0))
    line_keys: Ints = field(default_factory=_NO_NUMBERS)
    texts: tuple[str, ...] = ()
    text_ends: Floats = field(default_factory=_NO_LINES)  # The two ends of what each stands beside.
    text_sources: Ints = field(default_factory=_NO_PAIRS)
    text_styles: Ints = field(default_factory=_NO_NUMBERS)  # Such as `styles.RESIDUE_TEXT`.
    text_keys: Ints = field(default_factory=_NO_NUMBERS)
    halos: Floats = field(default_factory=partial(np.empty, (0, 3)))
    halo_sources: Ints = field(default_factory=_NO_NUMBERS)
    # A point, and what it costs to cover it.
    obstacles: Floats = field(default_factory=partial(np.empty, (0, 4)))
    # That of the text which would name each.
    obstacle_keys: Ints = field(default_factory=_NO_NUMBERS)
    # sRGB, from 0 to 1. If none are given, the lines take their styles'.
    line_colours: Floats = field(default_factory=partial(np.empty, (0, 3)))

    def __post_init__(self) -> None:
        if not len(self.line_colours):
            object.__setattr__(self, "line_colours", LINE_COLOURS[self.line_styles])

    def __bool__(self) -> bool:
        return bool(len(self.lines) or self.texts or len(self.halos))

    def __add__(self, other: Self) -> Self:
        """Both sets of shapes. A line or a text that is in both comes once."""
        if not ((self or len(self.obstacles)) and (other or len(other.obstacles))):
            return self if self or len(self.obstacles) else other
        new_lines = ~np.isin(other.line_keys, self.line_keys)
        new_texts = ~np.isin(other.text_keys, self.text_keys)
        texts = tuple(text for text, new in zip(other.texts, new_texts, strict=True) if new)
        kept = {"line": new_lines, "text": new_texts}
        arrays = {
            name: np.concatenate(
                [getattr(self, name), getattr(other, name)[kept.get(name[:4], ...)]]
            )
            for name in (each.name for each in fields(self) if each.name != "texts")
        }
        return type(self)(texts=self.texts + texts, **arrays)


NO_SHAPES = AnnotationShapes()


def keys_of(*columns: Ints) -> Ints:
    """One key for each row of whole numbers. Different rows all but never share one."""
    keys = np.zeros(np.broadcast(*columns, 0).shape, np.uint64)
    for column in columns:
        keys = (keys + np.asarray(column).astype(np.uint64) + 1) * 0x9E3779B97F4A7C15
        keys ^= keys >> 29
    return keys.view(np.int64)


def rows_in(keys: Ints, known: Ints) -> Ints:
    """The row of each key in `known`, or -1."""
    if not len(known):
        return np.full(len(keys), -1)
    order = np.argsort(known)
    rows = order[np.minimum(np.searchsorted(known, keys, sorter=order), len(known) - 1)]
    return np.where(known[rows] == keys, rows, -1)
