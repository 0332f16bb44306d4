"""Bonds as rods: one for a single bond, and parallel ones for the higher orders.

A parallel rod is *shifted* from its bond towards a *guide*, a third atom that sets the plane, and
may be *inset* at both ends. `rods/rod_item.glsl` places it, so it follows moving atoms.
"""

from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.model.elements import HYDROGEN
from vrmol.model.structure import Bonds, ResidueKind
from vrmol.representations.balls import POINT_PIXELS
from vrmol.representations.layer import RAY_FILL, BuiltLayer, Layer, LayerInput, Level

COORDINATION, SINGLE, DOUBLE, TRIPLE, AROMATIC = range(5)

# For each order, its rods: radius, shift and inset, as shares of a single bond's width.
_PATTERNS = {
    DOUBLE: ((0.28, 0.36, 0.0), (0.28, -0.36, 0.0)),
    TRIPLE: ((0.22, 0.0, 0.0), (0.22, 0.52, 0.0), (0.22, -0.52, 0.0)),
    AROMATIC: ((0.5, 0.0, 0.0), (0.18, 0.95, 0.75)),
}
_HYDROGEN_SHARE = 0.6
_COORDINATION_SHARE = 0.35
_MAX_BONDS_WITH_POLYMER_ORDERS = 20_000
_STRETCH = 1.2  # How much longer a bond may be at another time step.
_SHAPE_UNIT = 0.002  # Å, of the three signed 10-bit fields of a packed shape.
_FIELDS_TO_TOP = np.array([22, 12, 2], np.int32)
# The radius at which a slanting line can be half a pixel too thin on one side, given that a
# rasteriser snaps its ends to a sixteenth of a pixel.
_LINE_PIXELS = 0.8
_LINEAR_ERROR = 0.025  # Of its length, where perspective is taken as linear over a small rod.
_THRIFTY_POINT_PIXELS = 12.0  # A larger square wastes more on fragments than a quad costs.


@dataclass(frozen=True)
class Rods:
    """P rods, before they are packed into layers."""

    atoms: Ints  # (P, 2), of the structure. The same atom twice makes an arm of a cross.
    guide: Ints  # (P,): an atom; for an arm, its axis from 0 to 2.
    shape: Floats  # (P, 3): radius, shift and inset in Å, each within ±1; a wire has no radius.

    def __getitem__(self, rows: Mask) -> "Rods":
        return Rods(self.atoms[rows], self.guide[rows], self.shape[rows])


def join_rods(*groups: Rods) -> Rods:
    """Several groups of rods as one."""
    return Rods(
        np.concatenate([group.atoms for group in groups]),
        np.concatenate([group.guide for group in groups]),
        np.concatenate([group.shape for group in groups]),
    )


def shown_bonds(subject: LayerInput) -> Bonds:
    """The bonds between selected atoms. In a large selection, those of polymers are all single."""
    bonds = subject.structure.bonds
    kept = joinable(subject, bonds.atoms)
    atoms, order = bonds.atoms[kept], bonds.order[kept]
    if len(atoms) > _MAX_BONDS_WITH_POLYMER_ORDERS:
        polymer = subject.structure.atoms_of_kind(ResidueKind.PROTEIN, ResidueKind.NUCLEIC)
        order = np.where(polymer[atoms[:, 0]], np.minimum(order, SINGLE), order)
    return Bonds(atoms, order)


def joinable(subject: LayerInput, pairs: Ints) -> Mask:
    """Which of (P, 2) pairs have both atoms selected, and in one part of the assembly."""
    first, second = pairs.T
    together = subject.atom_part[first] == subject.atom_part[second]
    return subject.selected[first] & subject.selected[second] & together


def unbonded_atoms(subject: LayerInput, bonds: Bonds) -> Ints:
    """The selected atoms that have no bond but a metal's coordination."""
    alone = subject.selected.copy()
    alone[bonds.atoms[bonds.order != COORDINATION]] = False
    return np.flatnonzero(alone)


def bond_rods(subject: LayerInput, bonds: Bonds, radius: float) -> Rods:
    """The rods that draw some bonds. `radius` is that of a single bond between heavy atoms."""
    plain = ~np.isin(bonds.order, list(_PATTERNS))
    atoms = bonds.atoms[plain]
    shape = np.zeros((len(atoms), 3))
    hydrogen = (subject.structure.atoms.element[atoms] == HYDROGEN).any(axis=1)
    shape[:, 0] = radius * np.where(hydrogen, _HYDROGEN_SHARE, 1)
    shape[bonds.order[plain] == COORDINATION, 0] = radius * _COORDINATION_SHARE
    groups = [Rods(atoms, atoms[:, 0], shape)]
    for order, pattern in _PATTERNS.items():
        atoms = bonds.atoms[bonds.order == order]
        if len(atoms):
            guide = _guides(subject.structure.bonds, atoms, len(subject.selected))
            shapes = (np.tile(2 * radius * np.array(rod), (len(atoms), 1)) for rod in pattern)
            groups.extend(Rods(atoms, guide, each) for each in shapes)
    return join_rods(*groups)


def _guides(bonds: Bonds, pairs: Ints, atom_count: int) -> Ints:
    """For each pair, a third atom that is bonded to it: by the highest order, which keeps to an
    aromatic ring. With no such atom it is the pair's first, and any plane will do."""
    wanted = np.zeros(atom_count, bool)
    wanted[pairs] = True
    links = np.concatenate([bonds.atoms, bonds.atoms[:, ::-1]])
    near = wanted[links[:, 0]]
    links, order = links[near], np.tile(bonds.order, 2)[near].astype(int)
    ranked = np.lexsort((-order, links[:, 0]))
    links, order = links[ranked], order[ranked]
    # The best two links of each end: at most one of them is the pair's own bond.
    best = np.searchsorted(links[:, 0], pairs)
    rows = np.minimum(np.hstack([best, best + 1]), len(links) - 1)
    own, partner = np.tile(pairs, 2), np.tile(pairs[:, ::-1], 2)
    usable = (links[rows, 0] == own) & (links[rows, 1] != partner)
    # An end with fewer aromatic bonds is not shared between rings, so it leads into this one.
    shared = np.bincount(links[order == AROMATIC, 0], minlength=atom_count)[own] > 2
    choice = np.where(usable, 2 * order[rows] + ~shared, -1).argmax(axis=1)
    each = np.arange(len(pairs))
    return np.where(usable[each, choice], links[rows[each, choice], 1], pairs[:, 0])


def rod_layers(subject: LayerInput, rods: Rods) -> list[BuiltLayer]:
    """Packs rods into layers. Displaced ones go apart, so that the rest need no placing."""
    displaced = rods.shape[:, 1:].any(axis=1)
    return [
        rod_layer(subject, rods[displaced == kind], kind)
        for kind in (False, True)
        if (displaced == kind).any()
    ]


def unpacked_shapes(packed: Ints) -> Floats:
    """`Rods.shape` as it is drawn, from the last column of a layer's table."""
    return (packed[:, None] << _FIELDS_TO_TOP >> 22) * _SHAPE_UNIT


def rod_table(subject: LayerInput, rods: Rods) -> Ints:
    """(P, 4), as `rod_item.glsl` reads it."""
    steps = np.rint(rods.shape / _SHAPE_UNIT).astype(np.int32)
    packed = ((steps & 0x3FF) << (0, 10, 20)).sum(axis=1)
    guide = rods.guide + subject.first_atom * (rods.atoms[:, 0] != rods.atoms[:, 1])
    return np.column_stack([rods.atoms + subject.first_atom, guide, packed]).astype(np.int32)


def rod_layer(subject: LayerInput, rods: Rods, displaced: bool) -> BuiltLayer:
    """One layer of rods. Only a `displaced` one can have rods that are shifted or inset."""
    radius, shift, inset = np.rint(rods.shape / _SHAPE_UNIT).T * _SHAPE_UNIT
    first, second = rods.atoms.T
    table = rod_table(subject, rods)
    length = np.linalg.norm(subject.coordinates[first] - subject.coordinates[second], axis=1)
    length = np.maximum(length, inset)
    layer = Layer(
        painter="rods" if radius.any() else "lines",
        anchor=table[:, 0].copy(),
        reach=(_STRETCH * length + np.abs(shift) + radius).astype(np.float32),
        core=(radius * (not displaced)).astype(np.float32),
        area=float(np.mean((0.8 * length + 2 * radius) * np.maximum(2 * radius, 0.1))),
        levels=_levels(length + 2 * radius, float(radius.max())),
        tables={"rods": table},
        values={"displaced": displaced},
    )
    covered = np.zeros(len(subject.selected), bool)
    covered[rods.atoms] = True
    return BuiltLayer(layer, covered)


def _levels(extent: Floats, radius: float) -> tuple[Level, ...]:
    if radius == 0:
        return (Level(0.0, 1.2),)
    point_scale = min(POINT_PIXELS / extent.max(), _THRIFTY_POINT_PIXELS / extent.mean())
    line_scale = _LINE_PIXELS / radius
    return (
        Level(0.0, 4.0, fill=RAY_FILL),
        Level(0.0, 2.0, float(point_scale), RAY_FILL),
        Level(_LINEAR_ERROR * float(extent.max()), 1.8, float(point_scale)),
        Level(0.5 / line_scale, 1.2, line_scale),
    )
