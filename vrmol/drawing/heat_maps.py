"""Makes the heat map of an aligned error, in the loader, so that the panel has only to show it."""

import numpy as np

from vrmol.core.stored import Reused
from vrmol.drawing.colours import swatches
from vrmol.model.aligned_error import ERROR_RANGE, AlignedError
from vrmol.model.structure import Structure
from vrmol.structures.heat_map import HeatMap

_SIDE_PX = 512


def build_heat_map(error: Reused[AlignedError], structure: Structure) -> HeatMap:
    """Each pixel has the mean of its cells, or the one cell that it lies in."""
    matrix, atoms = error.value.matrix, error.value.token_atom
    size = len(matrix)
    if size <= _SIDE_PX:
        cells = ((np.arange(_SIDE_PX) + 0.5) * size / _SIDE_PX).astype(int)
        values = matrix[np.ix_(cells, cells)]
    else:
        starts = np.arange(_SIDE_PX) * size // _SIDE_PX
        counts = np.diff(starts, append=size)
        values = np.add.reduceat(np.add.reduceat(matrix, starts, 1), starts) / np.outer(
            counts, counts
        )
    pixels = np.full((_SIDE_PX, _SIDE_PX, 4), 255, np.uint8)
    pixels[..., :3] = swatches.along(swatches.ALIGNED_ERROR, values / ERROR_RANGE) + 0.5
    residues, own = structure.residues, structure.atoms.residue[atoms]
    is_atom = np.bincount(own)[own] > 1
    return HeatMap(
        error,
        pixels,
        float(matrix.mean(dtype=np.float64)),
        structure.chains.name[residues.chain[own]],
        residues.number[own],
        residues.name[own],
        np.where(is_atom, structure.atoms.name[atoms], ""),
    )
