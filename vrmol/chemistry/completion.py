"""Completes the sites of a small-molecule crystal across its symmetry elements.

The sites' images fill one cell, whose bonds may lead into the cells around it. A *node* is one of
those atoms in one cell. Following the bonds from a site gives its whole molecule, unless they lead
to the same atom in another cell. Such a *network*, as diamond is one, fills its cell instead.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from vrmol.chemistry.bonds import TOLERANCE
from vrmol.chemistry.neighbours import pairs_between
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.model.crystal import Crystal, fractions_of
from vrmol.model.elements import CARBON, COVALENT_RADII, HYDROGEN, IS_METAL, atomic_number

MOST_CELL_ATOMS = 300_000  # Sites times operators.
_SAME_PLACE = 0.4  # Å: a site this near its own image lies on the symmetry element.
_ON_FACE = 1e-3  # In fractions of the cell.
_THINNEST_CELL = 1.5  # Å.
_LEAST_VOLUME = 1.0  # Å³ for each atom. Diamond has 5.7.
_WEAK_TOLERANCE = 0.15  # Å past the covalent radii, from a metal to carbon or hydrogen.
_COUNTER_IONS = [*map(atomic_number, ("Li", "Na", "K", "Rb", "Cs", "Ca", "Sr", "Ba"))]

_Node = tuple[int, int, int, int]  # An atom of the cell, and a shift by whole cells.
_Bonded = list[list[_Node]]  # The partners of each atom of the cell.


def complete_sites(
    points: Floats, element: Ints, disorder_group: Ints, crystal: Crystal
) -> tuple[Ints, Floats, Crystal]:
    """Each atom's site and its place in Å, and the crystal that these atoms stand for.

    The sites come first, where they were. Raises `ValueError` with the cause.
    """
    if crystal.fault:
        raise ValueError(crystal.fault)
    if crystal.cell is None or not (np.abs(points) < 1e5).all():
        return np.arange(len(points)), points, crystal
    if len(points) * len(crystal.operators) > MOST_CELL_ATOMS:
        raise ValueError(f"its cell would pass the limit of {MOST_CELL_ATOMS:,} atoms")
    axes, given = crystal.cell[:3, :3], fractions_of(points, crystal.cell)
    site, operator, fractions = _cell_atoms(given, crystal.operators, axes)
    if _widths(axes).min() < _THINNEST_CELL or np.linalg.det(axes) < _LEAST_VOLUME * len(site):
        raise ValueError("its cell is too small for its atoms")
    bonded = _bonds(fractions, axes, element[site], disorder_group[site], operator)
    shifts = np.rint(given - fractions[: len(given)]).astype(int).tolist()
    sites = [(atom, x, y, z) for atom, (x, y, z) in enumerate(shifts)]
    molecules, networks = _molecules(sites, bonded)
    nodes = [*dict.fromkeys([*sites, *(node for molecule in molecules for node in molecule)])]
    if networks:
        nodes = _filled_cell(sites, fractions, bonded)
        crystal = replace(crystal, contents="cell", images=len(nodes) - len(site))
    table = np.array(nodes)
    placed = (fractions[table[:, 0]] + table[:, 1:]) @ axes.T
    placed[: len(points)] = points
    return site[table[:, 0]], placed, crystal


def _widths(axes: Floats) -> Floats:
    return 1 / np.linalg.norm(np.linalg.inv(axes), axis=1)


def _cell_atoms(given: Floats, operators: Floats, axes: Floats) -> tuple[Ints, Ints, Floats]:
    """The site, operator and fractional place of each atom in the cell, the sites first."""

    def coincide(one: Floats, other: Floats) -> Mask:
        steps = one - other
        return np.linalg.norm((steps - np.rint(steps)) @ axes.T, axis=-1) < _SAME_PLACE

    images = given @ operators[:, :3, :3].mT + operators[:, None, :3, 3]
    images -= np.floor(images + _ON_FACE)
    distinct = np.ones(images.shape[:2], bool)
    special = np.flatnonzero(coincide(images[1:], images[0]).any(axis=0))
    for later in range(1, len(operators) if len(special) else 0):
        repeats = coincide(images[:later, special], images[later, special])
        distinct[later, special] = ~(repeats & distinct[:later, special]).any(axis=0)
    operator, site = np.nonzero(distinct)
    return site, operator, images[distinct]


def _bonds(fractions: Floats, axes: Floats, element: Ints, group: Ints, operator: Ints) -> _Bonded:
    """The bonds by covalent radii, within the cell and across its faces."""
    radius = COVALENT_RADII[element]
    reach = 2 * float(radius.max()) + TOLERANCE
    margin = reach / _widths(axes) + _ON_FACE
    found = []
    for shift in product(*(range(-cells, cells + 1) for cells in np.ceil(margin).astype(int))):
        near = np.flatnonzero((np.abs(fractions + shift - 0.5) < 0.5 + margin).all(axis=1))
        found.append(np.c_[near, np.tile(shift, (len(near), 1))])
    nodes = np.concatenate(found)
    points, others = fractions @ axes.T, (fractions[nodes[:, 0]] + nodes[:, 1:]) @ axes.T
    one, row = pairs_between(points, others, reach)
    other, distance = nodes[row, 0], np.linalg.norm(points[one] - others[row], axis=1)
    excess = distance - radius[one] - radius[other]
    keep = (distance > _SAME_PLACE) & (excess < TOLERANCE)
    keep &= _elements_bond(element, np.c_[one, other], excess, keep)
    keep &= (group[one] == group[other]) | (group[one] == 0) | (group[other] == 0)
    # SHELX's negative groups are disordered over a symmetry element, and never bond across it.
    keep &= (np.minimum(group[one], group[other]) >= 0) | (operator[one] == operator[other])
    bonded: _Bonded = [[] for _ in fractions]
    for atom, (partner, x, y, z) in zip(one[keep].tolist(), nodes[row[keep]].tolist(), strict=True):
        bonded[atom].append((partner, x, y, z))
    return bonded


def _elements_bond(element: Ints, pairs: Ints, excess: Floats, close: Mask) -> Mask:
    """The counter-ions of an organic salt join nothing, or most salts would be networks."""
    ends = element[pairs]
    metals, weak = IS_METAL[ends].sum(axis=1), np.isin(ends, (HYDROGEN, CARBON)).any(axis=1)
    refused = (ends == 0).any(axis=1) | (ends == HYDROGEN).all(axis=1)
    refused |= (metals == 1) & weak & (excess > _WEAK_TOLERANCE)
    ligated = np.isin(pairs, pairs[close & (metals == 1)])
    refused |= (metals == 2) & ligated.all(axis=1)
    if CARBON in element and HYDROGEN in element:
        refused |= np.isin(ends, _COUNTER_IONS).any(axis=1)
    return ~refused


def _partners(node: _Node, bonded: _Bonded) -> list[_Node]:
    atom, x, y, z = node
    return [(other, x + dx, y + dy, z + dz) for other, dx, dy, dz in bonded[atom]]


def _molecules(starts: Iterable[_Node], bonded: _Bonded) -> tuple[list[list[_Node]], set[int]]:
    """The whole molecule of each node that has one, and the atoms of the networks of the rest."""
    molecules, networks, seen = [], set[int](), set[_Node]()
    for start in starts:
        if start in seen or start[0] in networks:
            continue
        queue, by_atom, endless = [start], {start[0]: start}, False
        for node in queue:
            for partner in _partners(node, bonded):
                if partner[0] not in by_atom:
                    queue.append(partner)
                endless |= by_atom.setdefault(partner[0], partner) != partner
        if endless:
            networks.update(by_atom)
        else:
            molecules.append(queue)
            seen.update(queue)
    return molecules, networks


def _filled_cell(sites: list[_Node], fractions: Floats, bonded: _Bonded) -> list[_Node]:
    """Each atom of the cell once, the sites first, and then the images that close its bonds."""
    in_cell = [(atom, 0, 0, 0) for atom in range(len(fractions))]
    molecules, networks = _molecules(in_cell, bonded)
    own = {node[0]: node for node in in_cell}
    for molecule in molecules:  # A guest stays whole, around one of its sites if it has any.
        atom, *shift = min(molecule)
        x, y, z = np.subtract(sites[atom][1:], shift).tolist() if atom < len(sites) else (0, 0, 0)
        own |= {each: (each, a + x, b + y, c + z) for each, a, b, c in molecule}
    nodes = dict.fromkeys([*sites, *list(own.values())[len(sites) :], *own.values()])
    for atom in sorted(networks):  # An atom on a face is on the opposite one too.
        for x, y, z in product(*((0, 1) if at < _ON_FACE else (0,) for at in fractions[atom])):
            nodes[atom, x, y, z] = None

    def bonds_at(node: _Node) -> list[tuple[_Node, tuple[int, _Node]]]:
        """Each partner, with a name for the bond that is the same in every cell."""
        atom, steps = node[0], bonded[node[0]]
        names = (min((atom, (to, x, y, z)), (to, (atom, -x, -y, -z))) for to, x, y, z in steps)
        return list(zip(_partners(node, bonded), names, strict=True))

    drawn = {name for node in nodes for partner, name in bonds_at(node) if partner in nodes}
    for node in list(nodes):
        nodes |= {partner: None for partner, name in bonds_at(node) if name not in drawn}
    return list(nodes)
