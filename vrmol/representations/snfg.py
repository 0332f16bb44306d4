"""Glycans as SNFG symbols: a solid at the centre of each ring, and a rod for each link."""

import numpy as np

from vrmol.core.arrays import Ints
from vrmol.geometry.symbol_meshes import LINK, ROUND_SIDES, SHAPES, is_round, symbol_mesh
from vrmol.model.glycans import RING_ATOMS, find_glycans
from vrmol.representations.layer import BuiltLayer, Layer, LayerInput, Level
from vrmol.representations.splines import residue_atoms

_LINK_SHARE = 0.2  # Of the symbols' radius.
_RING_RADIUS = 1.7  # Å from the anomeric carbon to the ring's centre, with room for motion.
_LONGEST_LINK = 9.0  # Å from there to the next centre, or to the Cα of a tryptophan.


def build_layers(subject: LayerInput, radius: float) -> list[BuiltLayer]:
    """A symbol for each sugar that has a selected atom. A link to a protein ends at its Cα."""
    structure, glycans = subject.structure, find_glycans(subject.structure)
    shown = np.isin(glycans.residues, structure.atoms.residue[subject.selected])
    if not shown.any():
        return []
    rings, shapes = glycans.rings, np.array([symbol.shape for symbol in glycans.symbols])
    layers = [
        _layer(subject, shape, np.tile(rings[shown & (shapes == shape)], 2), radius)
        for shape in np.unique(shapes[shown]).tolist()
    ]
    ends = np.full((len(structure.residues), RING_ATOMS), -1)
    ends[:, 0] = structure.find_atom("CA")
    ends[glycans.residues] = np.where(shown[:, None], rings, -1)
    links = ends[glycans.links]
    firsts = links[:, :, 0]
    parts = subject.atom_part[firsts]
    links = links[(firsts >= 0).all(axis=1) & (parts[:, 0] == parts[:, 1])]
    if len(links):
        layers.append(_layer(subject, LINK, links.reshape(len(links), -1), _LINK_SHARE * radius))
    return layers


def _layer(subject: LayerInput, shape: str, atoms: Ints, size: float) -> BuiltLayer:
    """`atoms` are two rings for each primitive, as `symbol.vert` reads them."""
    table = np.where(atoms < 0, -1, atoms + subject.first_atom).astype(np.int32)
    extent = size * float(np.linalg.norm(symbol_mesh(shape).points, axis=1).max())
    reach = np.full(len(atoms), _RING_RADIUS + extent, np.float32)
    if shape == LINK:
        spans = np.ptp(subject.coordinates[atoms[:, [0, RING_ATOMS]]], axis=1)
        reach += np.maximum(np.linalg.norm(spans, axis=1), _LONGEST_LINK - _RING_RADIUS)
    errors = 4 * size * (1 - np.cos(np.pi / np.array(ROUND_SIDES))) if is_round(shape) else [0.0]
    layer = Layer(
        painter="symbols",
        anchor=table[:, 0].copy(),
        reach=reach,
        core=np.zeros(len(atoms), np.float32),
        area=10 * size if shape == LINK else np.pi * size**2,
        levels=tuple(
            Level(float(error), len(symbol_mesh(shape, level).triangles))
            for level, error in enumerate(errors)
        ),
        tables={"rings": table.ravel()},
        values={"shape": SHAPES.index(shape), "size": size},
        whole_residues=True,
    )
    return BuiltLayer(layer, residue_atoms(subject, subject.structure.atoms.residue[atoms[:, 0]]))
