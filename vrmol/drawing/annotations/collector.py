"""Gathers the few shapes of measurements, clashes and pulls into arrays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.drawing.annotations.shapes import AnnotationShapes, keys_of
from vrmol.drawing.annotations.styles import LINE_NAMES, LINE_STYLES, MEASUREMENT_TEXT
from vrmol.drawing.annotations.values import Annotations
from vrmol.scene.colours import parse_colour

_NOWHERE = (-1, -1)


class ShapeCollector:
    """Collects lines, texts and halos one by one, and adds them to those of some annotations.

    `sources` are the numbers of the structures that the two ends belong to, and move with.
    """

    def __init__(self, start: Annotations) -> None:
        self._start = start
        self._lines: list[tuple[Floats, Floats]] = []
        self._line_numbers: list[tuple[int, ...]] = []  # The sources, the style, and an identity.
        self._line_colours: list[Sequence[float]] = []
        self._texts: list[str] = []
        self._text_ends: list[tuple[Floats, Floats]] = []
        self._text_sources: list[Sequence[int]] = []
        self._halos: list[Floats] = []
        self._halo_sources: list[int] = []

    def line(
        self,
        start: Floats,
        end: Floats,
        style: str,
        sources: Sequence[int] = _NOWHERE,
        atoms: Sequence[int] = (),
        colour: str = "",
    ) -> None:
        """Adds a line, in its style's colour unless it has its own.

        From step to step it is known by its two `atoms`, or else by its turn.
        """
        own = [byte / 255 for byte in parse_colour(colour)] if colour else None
        self._line_colours.append(own or LINE_STYLES[style].colour)
        identity = atoms or (len(self._lines), -1)
        self._lines.append((start, end))
        self._line_numbers.append((*sources, LINE_NAMES.index(style), *identity))

    def text(
        self, start: Floats, end: Floats, text: str, sources: Sequence[int] = _NOWHERE
    ) -> None:
        """Adds a text that stands beside the line between two points."""
        self._texts.append(text)
        self._text_ends.append((start, end))
        self._text_sources.append(sources)

    def halo(self, point: Floats, source: int) -> None:
        """Adds a ring round an atom."""
        self._halos.append(point)
        self._halo_sources.append(source)

    def annotations(self) -> Annotations:
        """The annotations that it started from, with all that was added."""
        numbers, count = np.array(self._line_numbers, np.int64).reshape(-1, 5), len(self._texts)
        added = AnnotationShapes(
            lines=np.reshape(self._lines, (-1, 2, 3)),
            line_sources=numbers[:, :2],
            line_styles=numbers[:, 2],
            line_shifts=np.zeros(len(numbers)),
            line_keys=keys_of(*numbers.T),
            line_colours=np.reshape(self._line_colours, (-1, 3)),
            texts=tuple(self._texts),
            text_ends=np.reshape(self._text_ends, (-1, 2, 3)),
            text_sources=np.array(self._text_sources, np.int64).reshape(-1, 2),
            text_styles=np.full(count, MEASUREMENT_TEXT),
            text_keys=keys_of(np.arange(count)),
            halos=np.reshape(self._halos, (-1, 3)),
            halo_sources=np.array(self._halo_sources, np.int64),
        )
        return replace(self._start, figure=self._start.figure + added)
