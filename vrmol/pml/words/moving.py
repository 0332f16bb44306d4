"""The words that move whole objects: by hand, or onto another."""

import math
from typing import Literal

import numpy as np

from vrmol.commands.structures import SetSource
from vrmol.core.arrays import Floats, Mask
from vrmol.core.errors import InputError
from vrmol.geometry.fit import fit_transform, transformed
from vrmol.pml.objects import PmlObject, in_order
from vrmol.pml.selecting import select_some
from vrmol.pml.vocabulary import numbers, word
from vrmol.pml.words.camera import axis_of
from vrmol.pml.workspace import Workspace
from vrmol.scene.camera_moves import rotation_about


def _move(space: Workspace, objects: list[PmlObject], motion: Floats) -> None:
    placements = {own.number: (motion @ own.member.transform).tolist() for own in objects}
    space.do(*(SetSource(n, transform=tuple(map(tuple, rows))) for n, rows in placements.items()))


def _in_one_object(space: Workspace, selection: str) -> tuple[PmlObject, Mask]:
    first, *others = select_some(space, selection).items()
    if others:
        raise InputError(f"{selection[:60]!r} has atoms of several objects, and a fit takes one")
    return first


def _fit(
    space: Workspace,
    moving: tuple[PmlObject, Mask],
    fixed: tuple[PmlObject, Mask],
    by: Literal["structure", "sequence"],
    cycles: int = 5,
    transform: int = 1,
) -> str:
    from vrmol.analysis.superpose import Side, superpose

    if moving[0] is fixed[0] and transform:
        raise InputError("both selections are in one object; create another from one of them")
    sides = (Side(own.structure, own.points(), mask) for own, mask in (moving, fixed))
    fit = superpose(next(sides), next(sides), by, None if cycles else math.inf)
    if transform:
        _move(space, [moving[0]], fit.transform)
    space.remarks += filter(None, [fit.warning])
    pairs = f"{len(fit.pairs):,} pairs of {'residues' if fit.chains else 'atoms'}"
    return f"{moving[0].name} on {fixed[0].name}: RMSD {fit.rmsd:.3f} Å, {pairs}"


@word("align")
def align(
    space: Workspace,
    mobile: str,
    target: str,
    cutoff: float = 2,
    cycles: int = 5,
    transform: int = 1,
) -> str:
    """Moves an object onto another by their sequences. `cycles=0` keeps the outliers."""
    moving, fixed = (_in_one_object(space, each) for each in (mobile, target))
    return _fit(space, moving, fixed, "sequence", cycles, transform)


@word("super")
def superimpose(
    space: Workspace,
    mobile: str,
    target: str,
    cutoff: float = 2,
    cycles: int = 5,
    transform: int = 1,
) -> str:
    """Moves an object onto another by their shapes."""
    moving, fixed = (_in_one_object(space, each) for each in (mobile, target))
    return _fit(space, moving, fixed, "structure", cycles, transform)


@word("cealign")
def cealign(space: Workspace, target: str, mobile: str) -> str:
    """`super`, with the one that stays named first."""
    return superimpose(space, mobile, target)


@word("alignto")
def alignto(space: Workspace, target: str = "") -> str:
    """Moves all other objects onto one, or onto the first, by their shapes."""
    fixed = next(iter(select_some(space, target or "all").items()))
    others = [own for own in space.objects if own is not fixed[0]]
    return "\n".join(_fit(space, (own, own.filled(True)), fixed, "structure") for own in others)


def _matched(space: Workspace, mobile: str, target: str) -> tuple[PmlObject, Floats, Floats]:
    """The mobile object, and the points of the atoms that have the same names in both."""
    sides = []
    for own, mask in (_in_one_object(space, each) for each in (mobile, target)):
        fields = ("segi", "chain", "resi", "resn", "name", "alt")
        names = zip(*(own.columns.texts(each)[mask].tolist() for each in fields), strict=True)
        sides.append((own, dict(zip(names, own.points(mask), strict=True))))
    (own, points), (_, goals) = sides
    if not (both := [name for name in points if name in goals]):
        raise InputError(
            "no atoms agree in segi, chain, resi, resn and name; pair_fit pairs them by order"
        )
    return own, np.array([points[n] for n in both]), np.array([goals[n] for n in both])


def _deviation(points: Floats, goals: Floats) -> str:
    rmsd = math.sqrt(np.square(points - goals).sum(axis=1).mean())
    return f"RMSD {rmsd:.3f} Å, {len(points):,} pairs of atoms"


def _fit_points(space: Workspace, own: PmlObject, points: Floats, goals: Floats) -> str:
    motion = fit_transform(points, goals)
    _move(space, [own], motion)
    return _deviation(transformed(points, motion), goals)


@word("rms_cur")
def rms_cur(space: Workspace, mobile: str, target: str) -> str:
    """Prints the RMSD of the atoms with the same chain, residue and name, where they stand."""
    return _deviation(*_matched(space, mobile, target)[1:])


@word("rms")
def rms(space: Workspace, mobile: str, target: str) -> str:
    """Prints the RMSD that `fit` would give, and moves nothing."""
    _, points, goals = _matched(space, mobile, target)
    return _deviation(transformed(points, fit_transform(points, goals)), goals)


@word("fit")
def fit_by_names(space: Workspace, mobile: str, target: str) -> str:
    """Moves an object onto another by the atoms with the same chain, residue and name."""
    return _fit_points(space, *_matched(space, mobile, target))


@word("pair_fit")
def pair_fit(space: Workspace, mobile: str, target: str) -> str:
    """Moves an object onto another by two selections of as many atoms, paired in their order."""
    (own, rows), (other, goals) = (
        in_order(dict([_in_one_object(space, each)]))[0] for each in (mobile, target)
    )
    if len(rows) != len(goals):
        raise InputError(f"the selections have {len(rows):,} and {len(goals):,} atoms")
    return _fit_points(space, own, own.points(rows), other.points(goals))


def _whole_objects(space: Workspace, selection: str) -> list[PmlObject]:
    atoms = select_some(space, selection)
    if not all(mask.all() for mask in atoms.values()):
        raise InputError("only whole objects move; extract these atoms first")
    return list(atoms)


@word("translate")
def translate(
    space: Workspace,
    vector: str,
    selection: str = "all",
    state: int = -1,
    camera: int = 1,
    object: str = "",
) -> None:
    """Moves objects by `[x, y, z]` along the screen's axes, or with `camera=0` the model's."""
    motion, shift = np.eye(4), np.array(numbers(vector, 3))
    motion[:3, 3] = shift @ space.view.rotation if camera else shift
    _move(space, _whole_objects(space, object or selection), motion)


@word("rotate")
def rotate(
    space: Workspace,
    axis: str = "x",
    angle: float = 0,
    selection: str = "all",
    state: int = -1,
    camera: int = 1,
    object: str = "",
    origin: str = "",
) -> None:
    """Turns objects about the view's origin, or about a point."""
    motion, direction = np.eye(4), axis_of(axis)
    pivot = np.array(numbers(origin, 3)) if origin else space.view.origin
    direction = direction @ space.view.rotation if camera else direction
    motion[:3, :3] = rotation_about(direction, math.radians(angle))
    motion[:3, 3] = pivot - motion[:3, :3] @ pivot
    _move(space, _whole_objects(space, object or selection), motion)
