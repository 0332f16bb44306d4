"""How far each residue lies from its counterpart in the structure that it is compared with."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrmol.analysis.alignment import NO_PAIRS
from vrmol.core.arrays import Floats, Ints
from vrmol.core.errors import InputError
from vrmol.geometry.fit import transformed
from vrmol.model.structure import Structure
from vrmol.structures.opened import OpenStructure, OpenStructures

_SAMPLED = (0.0, 0.25, 0.5, 0.75, 1.0)  # Shares of a trajectory.


@dataclass(frozen=True, eq=False)
class ResidueMatch:
    """The residues that go together in two of a scene's structures."""

    sources: tuple[int, int]  # The one that is compared, and its reference.
    structures: tuple[Structure, Structure]
    stated: object  # The scene's matrix, or None if the two were never superposed.
    transform: Floats
    atoms: Ints  # (n, 2): the Cα or C3′ atoms.
    sampled_distances: Floats  # (samples, n): when they were matched, and along their frames.


def residue_matches(
    contents: OpenStructures, coordinates: Sequence[Floats], known: Sequence[ResidueMatch]
) -> tuple[ResidueMatch, ...]:
    """Matches each structure to the one that it was last superposed on. One that has had no part
    in a superposition is fitted on the first, without being moved. Those `known` are kept."""
    references = {m.source.number: contents.reference_of(m) for m in contents.members}
    fixed = [each for each in references.values() if each]
    first = next(
        (m for m in [*fixed, *contents.members] if len(m.structure.backbone.residue)), None
    )
    points, matches = _by_source(contents, coordinates), []
    for member in contents.members:
        reference = references[member.source.number]
        stated = reference and member.source.comparison and member.source.comparison.matrix
        if not reference and all(member is not each for each in (first, *fixed)):
            reference = first
        if reference and len(member.structure.backbone.residue):
            match = next((each for each in known if _is_of(each, member, reference, stated)), None)
            matches.append(match or _matched(member, reference, stated, points))
    return tuple(matches)


def deviations(
    contents: OpenStructures, coordinates: Sequence[Floats], matches: Sequence[ResidueMatch]
) -> dict[int, Floats]:
    """In Å for each atom, or NaN, by the place of its structure in the scene. The reference of
    several structures has the root mean square over them."""
    points, found = _by_source(contents, coordinates), {}
    for index, member in enumerate(contents.members):
        structure = member.structure
        sums, counts = np.zeros((2, len(structure.residues)))
        side = int(all(match.sources[0] != member.source.number for match in matches))
        for match in matches:
            if match.sources[side] == member.source.number:
                residues = structure.atoms.residue[match.atoms[:, side]]
                own, goals = (points[number] for number in match.sources)
                sums[residues] += _distances(own, goals, match.transform, match.atoms) ** 2
                counts[residues] += 1
        if counts.any():
            means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
            found[index] = np.sqrt(means)[structure.atoms.residue]
    return found


def _by_source(contents: OpenStructures, coordinates: Sequence[Floats]) -> dict[int, Floats]:
    """A morph keeps the colours of its start, which show how far each residue has to go."""
    return {
        member.source.number: member.frames.read(0).coordinates if member.unmorphed else own
        for member, own in zip(contents.members, coordinates, strict=True)
    }


def _distances(points: Floats, goals: Floats, transform: Floats, atoms: Ints) -> Floats:
    return np.linalg.norm(transformed(points[atoms[:, 0]], transform) - goals[atoms[:, 1]], axis=1)


def _is_of(
    match: ResidueMatch, member: OpenStructure, reference: OpenStructure, stated: object
) -> bool:
    same = match.structures[0] is member.structure and match.structures[1] is reference.structure
    return same and match.stated == stated


def _matched(
    member: OpenStructure, reference: OpenStructure, stated: object, points: dict[int, Floats]
) -> ResidueMatch:
    from vrmol.analysis.counterparts import counterparts
    from vrmol.analysis.superpose import Side, superpose

    sources = member.source.number, reference.source.number
    one, other = member.structure, reference.structure
    own, goals = points[sources[0]], points[sources[1]]
    transform, atoms = np.eye(4), NO_PAIRS
    with contextlib.suppress(InputError):  # A protein beside a nucleic acid.
        fit = stated or superpose(Side(one, own), Side(other, goals)).transform
        transform = np.array(fit)
        atoms = counterparts(one, own, other, goals, transform)
    distances = [_distances(own, goals, transform, atoms)]
    for share in _SAMPLED:
        with contextlib.suppress(InputError):  # A damaged frame is told of when it is shown.
            sample = _along(member, share, own), _along(reference, share, goals)
            distances.append(_distances(*sample, transform, atoms))
    return ResidueMatch(sources, (one, other), stated, transform, atoms, np.array(distances))


def _along(member: OpenStructure, share: float, present: Floats) -> Floats:
    """The coordinates some share of the way through a trajectory, if the structure has one."""
    if member.unmorphed or len(member.frames) < 2:
        return present
    return member.frames.read(round(share * (len(member.frames) - 1))).coordinates
