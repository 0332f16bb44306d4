"""The atoms near a selection, gathered from all structures and copies into one small table.

The criteria then work on rows of that table alone, whatever the size of the scene.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from vrmol.analysis.atom_types import MOST_NEIGHBOURS, atom_types
from vrmol.analysis.functional_groups import LARGEST_GROUP, AtomRole
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.model.copies import Copies
from vrmol.model.structure import AtomFlag, Structure

_REACH = 9.0  # Å: two hydrogen bonds through a water, and the bond beyond them.
_SAME_PLACE = 0.8  # Å between two copies of an atom on a symmetry element.
_UNREAL = int(AtomFlag.VIRTUAL | AtomFlag.BEAD)


@dataclass(frozen=True)
class PlacedStructure:
    """A structure at one time step, where the scene has put it, with its share of a selection."""

    structure: Structure
    coordinates: Floats  # (N, 3), in the frame of its file.
    copies: Copies  # From there to model space.
    selected: Mask  # (N,)
    partners: Mask | None = None  # (N,), in every copy. By default, all that is not selected.
    copy: int = 0  # Which of its copies each selected atom is selected in, or else the first.


@dataclass(frozen=True)
class Surroundings:
    """n atoms, and G groups of them. Wherever a row is named, -1 stands for none."""

    structure: Ints  # (n,): the place in the list of structures.
    copy: Ints  # (n,): a row of that structure's `Copies.transforms`.
    atom: Ints  # (n,): the index in that structure.
    residue: Ints  # (n,): a number that only the atoms of one copy of one residue share.
    points: Floats  # (n, 3), in model space.
    roles: Ints  # (n,) of AtomRole.
    selected: Mask  # (n,)
    partner: Mask  # (n,)
    neighbours: Ints  # (n, 4): the rows of the heavy atoms that each is covalently bonded to.
    hydrogens: Ints  # (n, 4)
    group_kind: Ints  # (G,) of GroupKind.
    group_centred_on_first: Mask  # (G,)
    group_rows: Ints  # (G, LARGEST_GROUP)

    def at(self, rows: Ints) -> Floats:
        """The points of rows, and NaN for -1, which fails every comparison."""
        return self._padded_points[rows]

    def having(self, role: AtomRole) -> Mask:
        """The atoms that have any of these roles."""
        return (self.roles & int(role)) != 0

    def within_three_bonds(self, one: Ints, other: Ints) -> Mask:
        """Whether each pair of rows is held together by bonds, and not by an interaction."""
        ours = np.c_[one, self.neighbours[one]]
        theirs = np.c_[other, self.neighbours[other]]
        ours = np.where(ours[:, :, None] < 0, -2, self.neighbours[ours])
        return (ours[:, :, :, None] == np.where(theirs < 0, -3, theirs)[:, None, None]).any(
            axis=(1, 2, 3)
        )

    @cached_property
    def group_centres(self) -> Floats:
        """(G, 3)"""
        used = self.group_rows >= 0
        used[self.group_centred_on_first, 1:] = False
        total = (self.points[self.group_rows] * used[:, :, None]).sum(axis=1)
        return total / used.sum(axis=1, keepdims=True)

    @cached_property
    def _padded_points(self) -> Floats:
        return np.concatenate([self.points, np.full((1, 3), np.nan)])


def tree_of(points: Floats) -> Any:
    """A k-d tree that is quick to build. SciPy is imported late, since few scenes need it."""
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False, compact_nodes=False)


def gather(structures: Sequence[PlacedStructure]) -> Surroundings | None:
    """Every atom that an interaction of the selected atoms can involve, if any are selected."""
    chosen = [_selected_atoms(each) for each in structures]
    points = [
        each.copies.place(each.coordinates[atoms], copy)
        for each, (atoms, copy) in zip(structures, chosen, strict=True)
    ]
    selection = np.concatenate([np.empty((0, 3)), *points])
    if not len(selection):
        return None
    tree, blocks, rows, residues = tree_of(selection), [], 0, 0
    locations = {
        str(label)
        for each, (atoms, _) in zip(structures, chosen, strict=True)
        for label in np.unique(each.structure.atoms.altloc[atoms[_is_alternate(each, atoms)]])
    }
    for number, (each, (atoms, copy)) in enumerate(zip(structures, chosen, strict=True)):
        found = list(near_atoms(each, tree))
        selections = [np.isin(near, atoms[copy == near_copy]) for near_copy, near, _ in found]
        repeats = _repeats(each, found, selections)
        for (near_copy, near, placed), selected, repeated in zip(
            found, selections, repeats, strict=True
        ):
            located = _in_location(each, near, selected, min(locations, default=""))
            keep = selected | (located & ~repeated)
            block = _block(each, number, near_copy, near[keep], placed[keep], selected[keep])
            blocks.append(_renumbered(block, rows, residues))
            rows, residues = rows + len(block.atom), residues + len(each.structure.residues)
    columns = ([getattr(block, field.name) for block in blocks] for field in fields(Surroundings))
    return Surroundings(*map(np.concatenate, columns))


def _repeats(
    placed: PlacedStructure, found: list[tuple[int, Ints, Floats]], selections: list[Mask]
) -> list[Mask]:
    """In each copy, the atoms that another copy already has in the same place.

    An ion on a symmetry axis is in several copies, but is one atom and does not touch itself.
    """
    if len(found) < 2:
        return [np.zeros_like(each) for each in selections]
    atoms, points = (np.concatenate([each[k] for each in found]) for k in (1, 2))
    sizes, selected = list(map(len, selections)), np.concatenate(selections)
    copy, crystal = np.repeat(np.arange(len(found)), sizes), placed.structure.crystal
    # The faces of a network's cell repeat atoms under other indices.
    same = placed.structure.atoms.element[atoms] if crystal and crystal.images else atoms
    one, other = tree_of(np.c_[points, same]).query_pairs(_SAME_PLACE, output_type="ndarray").T
    repeated = np.zeros(len(atoms), bool)
    repeated[np.where(selected[other], one, other)[copy[one] != copy[other]]] = True
    return np.split(repeated, np.cumsum(sizes)[:-1])


def _is_alternate(placed: PlacedStructure, atoms: Ints) -> Mask:
    return (placed.structure.atoms.flags[atoms] & int(AtomFlag.ALTERNATE)) != 0


def _selected_atoms(placed: PlacedStructure) -> tuple[Ints, Ints]:
    """Atoms and their copies. A later location counts only where the first is not selected."""
    table, copies = placed.structure.atoms, placed.copies
    atoms = np.flatnonzero(placed.selected)
    atoms = atoms[(table.flags[atoms] & _UNREAL) == 0]
    if (later := _is_alternate(placed, atoms)).any():
        first = atoms[~later & (table.altloc[atoms] != "")]
        later &= ~np.isin(table.residue[atoms], table.residue[first])
        label = min(table.altloc[atoms[later]], default="")
        atoms = atoms[~_is_alternate(placed, atoms) | (later & (table.altloc[atoms] == label))]
    part = copies.atom_part[atoms]
    counts = copies.start[part + 1] - copies.start[part]
    copy = copies.start[part] + np.where(placed.copy < counts, placed.copy, 0)
    return atoms[counts > 0], copy[counts > 0]


def _in_location(placed: PlacedStructure, atoms: Ints, selected: Mask, label: str) -> Mask:
    """The real atoms in the location `label`; or in their first, if their residue lacks that."""
    table, later = placed.structure.atoms, _is_alternate(placed, atoms)
    real = (table.flags[atoms] & _UNREAL) == 0
    if not label:
        return real & ~later
    labels, residue = table.altloc[atoms], table.residue[atoms]
    wanted = labels == label
    replaced = np.isin(residue, residue[wanted]) & (labels != "")
    return real & np.where(replaced, wanted | selected, ~later)


def near_atoms(
    placed: PlacedStructure, tree: Any, reach: float = _REACH
) -> Iterator[tuple[int, Ints, Floats]]:
    """Each copy that comes near the tree's points, with those atoms of it and their places."""
    coordinates, copies = placed.coordinates, placed.copies
    if not len(coordinates):
        return
    centre, half = (tree.maxes + tree.mins) / 2, (tree.maxes - tree.mins) / 2
    turns, shifts = copies.transforms[:, :3, :3], copies.transforms[:, :3, 3]
    # The box around the selection, seen from the file of each copy.
    centres = np.einsum("cji,cj->ci", turns, centre - shifts)
    halves = np.einsum("cji,j->ci", np.abs(turns), half) + reach
    low, high = (centres - halves).astype(np.float32), (centres + halves).astype(np.float32)
    candidates = np.ones(len(turns), bool)
    if len(turns) > 1:
        least, most = np.array([(axis.min(), axis.max()) for axis in coordinates.T]).T
        candidates = ((low <= most) & (high >= least)).all(axis=1)
    parts = copies.copy_part
    for copy in np.flatnonzero(candidates).tolist():
        along = coordinates[:, 0]
        atoms = np.flatnonzero((along >= low[copy, 0]) & (along <= high[copy, 0]))
        for axis in (1, 2):
            along = coordinates[:, axis][atoms]
            atoms = atoms[(along >= low[copy, axis]) & (along <= high[copy, axis])]
        atoms = atoms[copies.atom_part[atoms] == parts[copy]]
        points = coordinates[atoms] @ turns[copy].T + shifts[copy]
        near = np.isfinite(tree.query(points, distance_upper_bound=reach)[0])
        if near.any():
            yield copy, atoms[near], points[near]


def _block(
    placed: PlacedStructure, number: int, copy: int, atoms: Ints, points: Floats, selected: Mask
) -> Surroundings:
    """The table for some atoms of one copy, which are in ascending order."""

    def rows_of(named: Ints) -> Ints:
        rows = np.searchsorted(atoms, named)
        return np.where(np.r_[atoms, -2][rows] == named, rows, -1)

    types = atom_types(placed.structure)
    roles, groups = types.of(atoms)
    group_rows = rows_of(groups.atoms).reshape(-1, LARGEST_GROUP)
    whole = ((group_rows >= 0) == (groups.atoms >= 0)).all(axis=1)
    return Surroundings(
        structure=np.full(len(atoms), number),
        copy=np.full(len(atoms), copy),
        atom=atoms,
        residue=placed.structure.atoms.residue[atoms].astype(np.int64),
        points=points,
        roles=roles,
        selected=selected,
        partner=~selected if placed.partners is None else placed.partners[atoms],
        neighbours=rows_of(types.heavy.of(atoms)).reshape(-1, MOST_NEIGHBOURS),
        hydrogens=rows_of(types.hydrogens.of(atoms)).reshape(-1, MOST_NEIGHBOURS),
        group_kind=groups.kind[whole],
        group_centred_on_first=groups.centred_on_first[whole],
        group_rows=group_rows[whole],
    )


def _renumbered(block: Surroundings, rows: int, residues: int) -> Surroundings:
    """Changes a new block in place, for it to follow so many rows and residues."""
    for named in (block.neighbours, block.hydrogens, block.group_rows):
        named[named >= 0] += rows
    block.residue[:] += residues
    return block
