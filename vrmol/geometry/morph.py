"""Paths between two conformations on which bonds and angles keep their sizes.

Straight lines would crush whatever turns. Here each atom's *star*, the atom with its neighbours,
turns at an even rate, and one sparse solve finds the places that suit all stars best. This is the
as-rigid-as-possible interpolation of Alexa and others. More solves then bring the distances across
one and two bonds to their lengths. A morph is a picture of a change, and not its physical path.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.geometry.fit import nearest_rotations
from vrmol.model.frames import TrajectoryFrame

_BOND, _ANGLE, _CONTACT, _ANCHOR = 1.0, 0.25, 0.02, 2e-4  # The weights of the terms.
_HOLD = 0.003  # Keeps atoms near the first solve while lengths are corrected.
_CONTACT_REACH, _CONTACT_CHANGE = 9.0, 1.5  # Å.
_ROUNDS, _CLOSE_ENOUGH = 40, 0.03  # Solves at most, and the error in Å of a bond that ends them.
_LARGEST_LIGAND = 200  # Atoms. A larger molecule with no partner stays where it is.
_KEPT_BYTES = 256 << 20  # Of finished steps.


class _Springs:
    """Pairs of atoms that each want a certain vector between them, and a pull on every atom."""

    def __init__(self, edges: Ints, weights: Floats, pulls: Floats) -> None:
        rows, signs = np.repeat(np.arange(len(edges)), 2), np.tile([-1.0, 1.0], len(edges))
        self._across = sparse.csr_array((signs, (rows, edges.ravel())), (len(edges), len(pulls)))
        self._spread = (self._across.T @ sparse.diags_array(weights)).tocsr()
        system = (self._spread @ self._across + sparse.diags_array(pulls)).tocsc()
        self._solve: Callable[[Floats], Floats] = splu(
            system, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
        ).solve
        self._pulls = pulls[:, None]

    def places(self, vectors: Floats, anchors: Floats) -> Floats:
        return self._solve(self._spread @ vectors + self._pulls * anchors)

    def with_lengths(self, points: Floats, lengths: Floats, bonds: int, follow: bool) -> Floats:
        """Moves the points until the first `bonds` pairs have their lengths. Unless the pulls
        `follow` the points, they stay where those began."""
        anchors = points
        for _ in range(_ROUNDS):
            vectors = self._across @ points
            actual = np.sqrt(np.einsum("ij,ij->i", vectors, vectors)) + 1e-9
            if np.abs(actual - lengths)[:bonds].max(initial=0) < _CLOSE_ENOUGH:
                break
            points = self.places(vectors * (lengths / actual)[:, None], anchors)
            anchors = points if follow else anchors
        return points


def _vectors(points: Floats, edges: Ints) -> Floats:
    return points[edges[:, 1]] - points[edges[:, 0]]


def _lengths(points: Floats, edges: Ints) -> Floats:
    return np.linalg.norm(_vectors(points, edges), axis=1)


def _graph(edges: Ints, count: int) -> sparse.csr_array:
    graph = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), (count, count))
    return graph + graph.T


def _across_angles(bonds: Ints, count: int) -> Ints:
    graph = _graph(bonds, count)
    return np.column_stack(sparse.triu(graph @ graph, 1).nonzero()).astype(np.intp)


def _star_turns(start: Floats, end: Floats, edges: Ints, weights: Floats) -> Floats:
    """(N, 3, 3): the rotation that best takes the edges of each atom from start to end."""
    products = (_vectors(end, edges) * weights[:, None])[:, :, None] * _vectors(start, edges)[
        :, None
    ]
    sums = np.tile(1e-6 * np.eye(3), (len(start), 1, 1))
    for side in edges.T:
        np.add.at(sums, side, products)
    return nearest_rotations(sums)


def completed(start: Floats, end: Floats, known: Mask, bonds: Ints, groups: Ints) -> Floats:
    """`end` with places for the atoms that are not `known`, and with the bonds to them mended.

    Each shifts with the known atom that is fewest bonds away, or else nearest. It turns with that
    atom only if they are in one of the `groups`, since a whole domain would swing far.
    """
    if known.all():
        return end
    count, sources, graph = len(start), np.flatnonzero(known), _graph(bonds, len(start))
    carrier = dijkstra(graph, False, sources, True, True, min_only=True)[2]
    loose = np.flatnonzero(carrier < 0)
    molecules = connected_components(graph)[1][loose]
    _, firsts, own, sizes = np.unique(molecules, True, True, True)
    carrier[loose] = sources[KDTree(start[sources]).query(start[loose[firsts]])[1]][own]
    edges = np.concatenate([bonds, _across_angles(bonds, count)])
    weights = np.where(np.arange(len(edges)) < len(bonds), _BOND, _ANGLE)
    firm = known[edges].all(axis=1)
    turns = _star_turns(start, end, edges[firm], weights[firm])[carrier]
    turns[groups != groups[carrier]] = np.eye(3)
    carried = end[carrier] + np.einsum("nij,nj->ni", turns, start - start[carrier])
    staying = loose[sizes[own] > _LARGEST_LIGAND]
    carried[staying] = start[staying]
    lengths = np.where(firm, _lengths(carried, edges), _lengths(start, edges))
    springs = _Springs(edges, weights, np.where(known, 0.3, 1e-4))
    vectors = np.einsum("nij,nj->ni", turns[edges].mean(axis=1), _vectors(start, edges))
    vectors[firm] = _vectors(carried, edges)[firm]
    return springs.with_lengths(springs.places(vectors, carried), lengths, len(bonds), False)


class MorphFrames:
    """The time steps from one conformation to another. Each is worked out when it is first read.

    `hubs` are atoms, one for each residue, whose distances hold a domain together.
    """

    def __init__(self, start: Floats, end: Floats, bonds: Ints, hubs: Ints, count: int) -> None:
        self._start, self._end, self._count = start.astype(float), end.astype(float), count
        near = np.concatenate([bonds, _across_angles(bonds, len(start))])
        contacts = hubs[KDTree(start[hubs]).query_pairs(_CONTACT_REACH, output_type="ndarray")]
        contacts = contacts[
            abs(_lengths(end, contacts) - _lengths(start, contacts)) < _CONTACT_CHANGE
        ]
        sizes = len(bonds), len(near) - len(bonds), len(contacts)
        edges, weights = (
            np.concatenate([near, contacts]),
            np.repeat([_BOND, _ANGLE, _CONTACT], sizes),
        )
        self._turning = _Springs(edges, weights, np.full(len(start), _ANCHOR))
        self._mending = _Springs(near, weights[: len(near)], np.full(len(start), _HOLD))
        self._lengths, self._bonds = (_lengths(start, near), _lengths(end, near)), len(bonds)
        stars = _star_turns(self._start, self._end, edges, weights)
        self._edges, self._axes = edges, Rotation.from_matrix(stars).as_rotvec()
        self._before = _vectors(self._start, edges)
        # What is left of each edge's change once the star at either end is turned back.
        self._rests = [
            np.einsum("nji,nj->ni", stars[side], _vectors(self._end, edges)) - self._before
            for side in edges.T
        ]
        self._kept = {0: start.astype(np.float32), count - 1: end.astype(np.float32)}

    def __len__(self) -> int:
        return self._count

    def read(self, time_step: int) -> TrajectoryFrame:
        """The time step, counted from 0."""
        if (points := self._kept.get(time_step)) is None:
            points = self._between(time_step / (self._count - 1)).astype(np.float32)
            if len(self._kept) * points.nbytes < _KEPT_BYTES:
                self._kept[time_step] = points
        return TrajectoryFrame(points)

    def close(self) -> None:
        """Does nothing, since there is no file."""

    def _between(self, share: float) -> Floats:
        turns = Rotation.from_rotvec(share * self._axes).as_matrix()
        first, second = (
            np.einsum("nij,nj->ni", turns[side], self._before + share * rest)
            for side, rest in zip(self._edges.T, self._rests, strict=True)
        )
        straight = self._start + share * (self._end - self._start)
        points = self._turning.places((first + second) / 2, straight)
        lengths = self._lengths[0] + share * (self._lengths[1] - self._lengths[0])
        return self._mending.with_lengths(points, lengths, self._bonds, True)
