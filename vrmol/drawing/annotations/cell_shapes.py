"""The edges of unit cells and periodic boxes as annotations."""

from dataclasses import replace

import numpy as np

from vrmol.drawing.annotations.shapes import AnnotationShapes, keys_of
from vrmol.drawing.annotations.styles import LINE_NAMES, MEASUREMENT_TEXT
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.build import BuiltDrawing
from vrmol.drawing.cells import CORNERS
from vrmol.geometry.fit import transformed

# Rows of `CORNERS`. The first three are a, b and c.
_EDGES = [(0, 4), (0, 2), (0, 1), (1, 3), (1, 5), (2, 3), (2, 6), (4, 5), (4, 6), (3, 7), (5, 7)]
_EDGES += [(6, 7)]
_STYLES = np.array([*map(LINE_NAMES.index, ["axis a", "axis b", "axis c", *["cell"] * 9])])
_KEY = -18  # Sets their keys apart from those of other shapes.


def with_cells(annotations: Annotations, built: BuiltDrawing, step: int) -> Annotations:
    """The annotations with each cell's twelve edges and the names of its three axes. Among
    copies, the file's own atoms are labelled with their operator."""
    for outline in built.cells:
        member, number = built.contents.member(outline.source), outline.source
        lines = transformed(CORNERS, member.transform @ outline.at(member, step))[_EDGES].astype(
            float
        )
        keys = keys_of(np.array(_KEY), np.array(number), np.arange(len(lines)))
        texts, ends = ["a", "b", "c"], lines[:3]
        if outline.original is not None:
            middle = transformed(np.array([outline.original] * 2), member.transform)
            texts, ends = [*texts, "x,y,z"], np.concatenate([ends, [middle]])
        shapes = AnnotationShapes(
            lines=lines,
            line_sources=np.full((len(lines), 2), number),
            line_styles=_STYLES,
            line_shifts=np.zeros(len(lines)),
            line_keys=keys,
            texts=tuple(texts),
            text_ends=ends,
            text_sources=np.full((len(texts), 2), number),
            text_styles=np.full(len(texts), MEASUREMENT_TEXT),
            text_keys=keys[: len(texts)],
        )
        annotations = replace(annotations, figure=annotations.figure + shapes)
    return annotations
