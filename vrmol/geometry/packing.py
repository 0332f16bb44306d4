"""The copies that pack a crystal: symmetry mates within a distance, and blocks of cells.

The file's own atoms are always the first copy. Functions raise `ValueError` with the cause.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.model.copies import Copies
from vrmol.model.crystal import NCS, SHIFT, Crystal, fractions_of
from vrmol.model.graph import components
from vrmol.model.structure import AtomFlag, Structure

_ON_FACE = 1e-3  # In fractions of the cell. A centre on a face belongs to the cell after it.
_SAME_CENTRE = 0.4  # Å between two copies of a molecule that lies on a symmetry element.
_MOST_CANDIDATES = 2_000_000
_MOST_SEARCHED_ATOMS = 50_000_000  # In all the candidates that may come near.
_CHUNK = 200_000  # Atoms that are searched at once.
_SAMPLE_STRIDE = 24


def ncs_copies(structure: Structure, crystal: Crystal) -> Copies:
    """The whole asymmetric unit: the file's atoms, and the copies that MTRIX asks for."""
    mates = np.zeros((len(crystal.ncs), 5), np.int32)
    mates[:, NCS] = np.arange(len(mates))
    return _as_copies(crystal, np.zeros(len(structure.atoms), np.int32), [mates])


def mates_within(structure: Structure, crystal: Crystal, distance: float, most: int) -> Copies:
    """Each copy that has an atom within `distance` of an atom of the file, the nearest first.

    So a mate keeps its number as the distance grows.
    """
    from scipy.spatial import KDTree

    points = structure.coordinates.astype(np.float64)
    real = ~structure.flagged(AtomFlag.VIRTUAL) | structure.flagged(AtomFlag.VIRTUAL).all()
    tree = KDTree(points[real], balanced_tree=False)

    def near(atoms: Mask) -> Ints:
        own = points[atoms & real if (atoms & real).any() else atoms]
        mates = _candidates(crystal, own, points[real], distance)
        if len(mates) * len(own) > _MOST_SEARCHED_ATOMS:
            raise ValueError(f"too many atoms may lie within {distance:g} Å; give a shorter one")
        gaps = _closest_approaches(tree, own, crystal.transforms(mates), distance)
        order = np.argsort(gaps.round(4), kind="stable")
        return mates[order[gaps[order] <= distance]]

    return _packed(structure, crystal, near, most)


def cell_block(
    structure: Structure, crystal: Crystal, counts: tuple[int, ...], most: int
) -> Copies:
    """Each copy whose centre lies in a block of cells around `home_cell`."""
    assert crystal.cell is not None
    cell, base = crystal.cell, _unshifted(crystal)
    _check_count(len(base) * int(np.prod(counts)), _MOST_CANDIDATES)
    cells = _grid(counts) + home_cell(structure, crystal) - (np.array(counts) - 1) // 2

    def inside(atoms: Mask) -> Ints:
        centre = fractions_of(_centre(structure, crystal, atoms), cell)
        operators = crystal.operators[base[:, 0]]
        back = -np.floor(operators[:, :3, :3] @ centre + operators[:, :3, 3] + _ON_FACE)
        mates = np.tile(base, (len(cells), 1))
        mates[:, SHIFT] = (cells[:, None] + back).reshape(-1, 3)
        return mates

    return _packed(structure, crystal, inside, most)


def home_cell(structure: Structure, crystal: Crystal) -> Ints:
    """(3,): the cell that holds the centre of the file's atoms, or of their MTRIX copies."""
    assert crystal.cell is not None
    centre = _centre(structure, crystal, np.ones(len(structure.atoms), bool))
    return np.floor(fractions_of(centre, crystal.cell) + _ON_FACE).astype(np.int64)


def _centre(structure: Structure, crystal: Crystal, atoms: Mask) -> Floats:
    """MTRIX copies share one centre, so that a capsid stays whole."""
    if crystal.contents == "cell" and crystal.cell is not None:
        return crystal.cell[:3] @ (0.5, 0.5, 0.5, 1)
    mean = structure.coordinates[atoms].mean(axis=0, dtype=np.float64)
    return (crystal.ncs[:, :3] @ np.append(mean, 1)).mean(axis=0)


def _grid(counts: tuple[int, ...]) -> Ints:
    return np.indices(counts).reshape(3, -1).T


def _unshifted(crystal: Crystal) -> Ints:
    """(n, 5): every operator on every MTRIX copy. The atoms of a whole cell need no operator."""
    operators = 1 if crystal.contents == "cell" else len(crystal.operators)
    _check_count(operators * len(crystal.ncs), _MOST_CANDIDATES)
    pairs = np.array(list(product(range(operators), range(len(crystal.ncs)))), np.int32)
    return np.pad(pairs, ((0, 0), (0, 3)))


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise ValueError(f"that takes {count:,} copies, past the limit of {most:,}")


def _candidates(crystal: Crystal, points: Floats, targets: Floats, distance: float) -> Ints:
    """The mates of `points` whose bounding sphere comes within `distance` of that of `targets`."""
    base = _unshifted(crystal)
    if crystal.cell is None:
        return base
    (centre, radius), (target, target_radius) = _sphere(points), _sphere(targets)
    reach, axes = radius + target_radius + distance + 0.1, crystal.cell[:3, :3]
    offsets = target - crystal.transforms(base)[:, :3] @ np.append(centre, 1)
    spans = reach * np.linalg.norm(np.linalg.inv(axes), axis=1)
    _check_count(len(base) * int(np.prod(np.floor(2 * spans) + 1)), _MOST_CANDIDATES)
    first = np.ceil(offsets @ np.linalg.inv(axes).T - spans)
    shifts = first[:, None] + _grid(tuple(int(2 * span) + 1 for span in spans))
    rows, columns = np.nonzero(np.linalg.norm(shifts @ axes.T - offsets[:, None], axis=2) <= reach)
    mates = base[rows]
    mates[:, SHIFT] = shifts[rows, columns]
    return mates


def _sphere(points: Floats) -> tuple[Floats, float]:
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    return centre, float(np.linalg.norm(points - centre, axis=1).max())


def _closest_approaches(tree: Any, points: Floats, transforms: Floats, reach: float) -> Floats:
    """From each copy of the points to the tree's. Past `reach` it may be infinite."""

    def nearest(some: Floats, copies: Floats, bound: float) -> Floats:
        placed = some @ copies[:, :3, :3].mT + copies[:, None, :3, 3]
        boxed = ((placed > tree.mins - bound) & (placed < tree.maxes + bound)).all(axis=2)
        gaps = np.full(boxed.shape, np.inf)
        gaps[boxed] = tree.query(placed[boxed], distance_upper_bound=bound)[0]
        return gaps.min(axis=1)

    found: list[Floats] = [np.empty(0)]
    step = max(_CHUNK // len(points), 1) if len(points) < 1000 else 1
    for first in range(0, len(transforms), step):
        copies = transforms[first : first + step]
        # A search costs more the farther it may reach, so a sample of the atoms narrows it first.
        bound = min(reach, nearest(points[::_SAMPLE_STRIDE], copies, reach).max())
        found.append(nearest(points, copies, bound + 1e-6))
    return np.concatenate(found)


def _packed(
    structure: Structure, crystal: Crystal, mates_of: Callable[[Mask], Ints], most: int
) -> Copies:
    """The copies that `mates_of` gives each part. Each whole small molecule is a part."""
    atom_part = np.zeros(len(structure.atoms), np.int32)
    if crystal.contents == "molecules":
        atom_part = components(len(atom_part), structure.bonds.atoms).astype(np.int32)
    lists, count = [], 0
    for part in range(atom_part.max() + 1):
        mates = mates_of(atom_part == part)
        lists.append(np.concatenate([np.zeros((1, 5), np.int32), mates[mates.any(axis=1)]]))
        _check_count(count := count + len(lists[-1]), _MOST_CANDIDATES)
    if crystal.contents == "molecules":
        lists = _without_repeats(structure, _as_copies(crystal, atom_part, lists))
    _check_count(sum(map(len, lists)), most)
    return _as_copies(crystal, atom_part, lists)


def _without_repeats(structure: Structure, copies: Copies) -> list[Ints]:
    """A molecule on a symmetry element is its own mate, and is shown once."""
    from scipy.spatial import KDTree

    assert copies.symmetry is not None
    part, sizes = copies.copy_part, np.bincount(copies.atom_part)
    sums = [np.bincount(copies.atom_part, axis) for axis in structure.coordinates.T]
    centres = copies.place((np.transpose(sums) / sizes[:, None])[part], np.arange(len(part)))
    # A guest may sit at the centre of its host, so the sum of the atomic numbers must agree too.
    electrons = np.bincount(copies.atom_part, structure.atoms.element)[part]
    pairs = KDTree(np.c_[centres, electrons]).query_pairs(_SAME_CENTRE, output_type="ndarray")
    own = np.count_nonzero(copies.symmetry, axis=1) == 0
    repeated = np.zeros(len(part), bool)
    repeated[np.where(own[pairs[:, 1]], pairs[:, 0], pairs[:, 1])] = True
    kept = own | ~repeated
    return np.split(copies.symmetry[kept], np.cumsum(np.bincount(part[kept]))[:-1])


def _as_copies(crystal: Crystal, atom_part: Ints, lists: list[Ints]) -> Copies:
    mates, start = np.concatenate(lists), np.cumsum([0, *map(len, lists)], dtype=np.int32)
    return Copies(atom_part, start, crystal.transforms(mates), mates)
