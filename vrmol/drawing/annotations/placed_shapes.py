"""Carries annotations along with a structure that a hand is moving, ahead of the loader."""

from dataclasses import replace
from itertools import compress

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.drawing.annotations.values import Annotations
from vrmol.model.interaction_kinds import KINDS
from vrmol.structures.placement import Placements, matrix_of


def placed_annotations(annotations: Annotations, placements: Placements) -> Annotations:
    """The annotations as they would be with the structures at `placements`.

    What lies between a moved structure and another is no longer true. Such a measurement keeps its
    line, but all else of that sort is left out until the loader has measured again.
    """
    motions = {
        source: matrix_of(placements[source]) @ np.linalg.inv(matrix_of(before))
        for source, before in annotations.placements.items()
        if placements.get(source, before) != before
    }
    if not (motions and (shapes := annotations.figure)):
        return annotations

    def moved(points: Floats, sources: Ints) -> Floats:
        points = points.copy()
        for source, motion in motions.items():
            points[sources == source] = points[sources == source] @ motion[:3, :3].T + motion[:3, 3]
        return points

    def rigid(sources: Ints) -> Mask:
        moves = np.isin(sources, list(motions))
        return (sources[:, 0] == sources[:, 1]) | ~(moves[:, 0] | moves[:, 1])

    lines = rigid(shapes.line_sources) | (shapes.line_styles >= len(KINDS))
    texts = rigid(shapes.text_sources)
    figure = replace(
        shapes,
        lines=moved(shapes.lines, shapes.line_sources)[lines],
        line_sources=shapes.line_sources[lines],
        line_styles=shapes.line_styles[lines],
        line_shifts=shapes.line_shifts[lines],
        line_keys=shapes.line_keys[lines],
        line_colours=shapes.line_colours[lines],
        texts=tuple(compress(shapes.texts, texts)),
        text_ends=moved(shapes.text_ends, shapes.text_sources)[texts],
        text_sources=shapes.text_sources[texts],
        text_styles=shapes.text_styles[texts],
        text_keys=shapes.text_keys[texts],
        halos=moved(shapes.halos, shapes.halo_sources),
    )
    return replace(annotations, figure=figure)
