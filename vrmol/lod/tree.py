"""A drawing's primitives, sorted into the leaves of its hierarchy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.drawing.drawing import StructureDrawing
from vrmol.geometry.hierarchy import NODE, Leaves, build_tree
from vrmol.model.structure import ResidueKind, Structure
from vrmol.representations.layer import Layer

PRIMITIVE = np.dtype(
    [
        ("layer", np.int32),
        ("index", np.int32),
        ("anchor", np.int32),
        ("reach", np.float32),
        ("core", np.float32),
    ],
    align=True,
)
LEVEL = np.dtype([(name, np.float32) for name in ("error", "triangles", "max_scale", "area")])
_LARGEST_RESIDUE = 64  # Atoms. A larger one, as in a file with no residues, is cut into cubes.
_CUBE = 5.0
_PIECE_RESIDUES = 4  # About one turn of a helix.


class Tree(NamedTuple):
    """The hierarchy of one structure or of several, as the planner's kernels read it."""

    nodes: Array  # Of `hierarchy.NODE`.
    primitive_start: Ints  # (L + 1,) int32: each leaf's run of `primitives`.
    primitives: Array  # Of PRIMITIVE.
    least_costs: (
        Floats  # (L + 1, 2): triangles and Å² of the leaves before each, at their cheapest.
    )
    level_start: Ints  # (layers + 1,) int32: each layer's run of `levels`.
    levels: Array  # Of LEVEL.
    copy_roots: Ints  # (copies,) int32; -1 where a copy shows nothing.


def primitive_tree(drawing: StructureDrawing, coordinates: Floats) -> tuple[Tree, Leaves]:
    """The tree of one structure that has a layer, in its own numbering of atoms and copies.

    The spheres of its nodes are still to be fitted.
    """
    primitives, copies, covered = (
        _primitives(drawing),
        drawing.atoms.assembly,
        drawing.covered.value,
    )
    residue, piece, chain = _groups(drawing.atoms.structure)
    anchors = primitives["anchor"]
    drawn = np.zeros(residue[-1] + 1, bool)
    drawn[residue[anchors]] = True
    member = np.zeros(len(residue), bool)
    member[covered] = drawn[residue[covered]]
    member[anchors] = True
    atoms = np.flatnonzero(member)

    part = copies.atom_part[atoms].astype(np.int64)
    cell = _cells(residue[atoms], coordinates[atoms])
    _, first, leaf = np.unique(part * (cell.max() + 1) + cell, True, True)
    sizes = np.bincount(leaf)
    centres = np.column_stack([np.bincount(leaf, coordinates[atoms, k]) / sizes for k in range(3)])
    tiers = np.array([part[first], chain[atoms[first]], piece[atoms[first]]])
    nodes, order, roots = build_tree(tiers, centres)

    place = np.empty(len(residue), np.int32)  # Each atom's leaf, in the tree's order.
    place[atoms] = np.argsort(order)[leaf]
    reach = np.zeros(len(residue), np.float32)
    np.maximum.at(reach, anchors, primitives["reach"])
    atom_start, sorted_atoms = _by_leaf(atoms.astype(np.int32), place[atoms], len(order))
    part_roots = np.full(len(copies.start) - 1, -1, np.int32)
    part_roots[np.unique(part)] = roots
    least = np.array([(layer.levels[-1].cost, layer.area) for layer in drawing.layers])
    costs = [
        np.bincount(place[anchors] + 1, each, len(order) + 1)
        for each in least[primitives["layer"]].T
    ]
    tree = Tree(
        nodes,
        *_by_leaf(primitives, place[anchors], len(order)),
        np.cumsum(np.column_stack(costs), axis=0),
        np.cumsum([0, *(len(layer.levels) for layer in drawing.layers)], dtype=np.int32),
        level_table(drawing.layers),
        part_roots[copies.copy_part],
    )
    return tree, Leaves(atom_start, sorted_atoms, reach, costs[1][1:].astype(np.float32))


def join_trees(trees: Sequence[tuple[Tree, StructureDrawing]], copies: int) -> Tree:
    """The trees of several structures as one, in the scene's numbering of its `copies` copies."""
    if len(trees) == 1 and len(trees[0][0].copy_roots) == copies:
        return trees[0][0]
    layers = [layer for _, drawing in trees for layer in drawing.layers]
    nodes = np.concatenate([tree.nodes for tree, _ in trees], dtype=NODE)
    primitives = np.concatenate([tree.primitives for tree, _ in trees], dtype=PRIMITIVE)
    starts, costs, roots = (
        [np.zeros(1, np.int32)],
        [np.zeros((1, 2))],
        np.full(copies, -1, np.int32),
    )
    node = leaf = layer = 0
    for tree, drawing in trees:
        own = nodes[node : node + len(tree.nodes)]
        own["second"] += node * (own["second"] > 0)
        for column, first in (
            ("first_leaf", leaf),
            ("end_leaf", leaf),
            ("atom", drawing.first_atom),
        ):
            own[column] += first
        rows = primitives[starts[-1][-1] :][: len(tree.primitives)]
        rows["layer"] += layer
        rows["anchor"] += drawing.first_atom
        starts.append(tree.primitive_start[1:] + starts[-1][-1])
        costs.append(tree.least_costs[1:] + costs[-1][-1])
        own_roots = np.where(tree.copy_roots < 0, -1, tree.copy_roots + node)
        roots[drawing.first_copy :][: len(own_roots)] = own_roots
        node, leaf, layer = node + len(own), leaf + len(starts[-1]), layer + len(drawing.layers)
    return Tree(
        nodes,
        np.concatenate(starts),
        primitives,
        np.concatenate(costs),
        np.cumsum([0, *(len(each.levels) for each in layers)], dtype=np.int32),
        level_table(layers),
        roots,
    )


def level_table(layers: Sequence[Layer]) -> Array:
    """The levels of all layers. Each error holds for the rare worst primitive too."""
    rows = [
        (max(x.error, x.kink_error), x.cost, x.max_scale, layer.area * x.fill)
        for layer in layers
        for x in layer.levels
    ]
    return np.array(rows, LEVEL)


def _primitives(drawing: StructureDrawing) -> Array:
    primitives, first = np.empty(sum(len(layer.anchor) for layer in drawing.layers), PRIMITIVE), 0
    for index, layer in enumerate(drawing.layers):
        own = primitives[first : first + len(layer.anchor)]
        own["layer"], own["index"], own["anchor"] = index, np.arange(len(own)), layer.anchor
        own["reach"], own["core"] = layer.reach, layer.core
        first += len(own)
    primitives["anchor"] -= drawing.first_atom
    return primitives


def _groups(structure: Structure) -> Ints:
    """(3, N): each atom's residue, piece of secondary structure and chain."""
    residues, number = structure.residues, np.arange(len(structure.residues))
    begins = ~np.isin(residues.kind, (ResidueKind.PROTEIN, ResidueKind.NUCLEIC))
    for label in (residues.chain, residues.secondary, residues.kind):
        begins |= np.diff(label.astype(np.int64), prepend=-1) != 0
    begins |= (number - np.maximum.accumulate(number * begins)) % _PIECE_RESIDUES == 0
    return np.array([number, np.cumsum(begins) - 1, residues.chain])[:, structure.atoms.residue]


def _cells(residue: Ints, coordinates: Floats) -> Ints:
    """A number for each atom's leaf: its residue's, or that of a cube of a large residue."""
    large = np.flatnonzero(np.bincount(residue)[residue] > _LARGEST_RESIDUE)
    if not len(large):
        return residue
    cubes = np.column_stack([residue[large], np.floor(coordinates[large] / _CUBE).astype(np.int64)])
    cell = residue.copy()
    cell[large] = residue.max() + 1 + np.unique(cubes, axis=0, return_inverse=True)[1].ravel()
    return cell


def _by_leaf(values: Array, leaf: Ints, leaves: int) -> tuple[Ints, Array]:
    start = np.append(0, np.cumsum(np.bincount(leaf, minlength=leaves))).astype(np.int32)
    return start, values[np.argsort(leaf, kind="stable")]
