"""The words that measure distances, polar contacts, angles and dihedrals."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from vrmol.commands.limits import MOST_MEASUREMENTS
from vrmol.core.errors import InputError
from vrmol.geometry import measure
from vrmol.pml.new_objects import legal_name
from vrmol.pml.objects import AtomSet, PmlObject, count_of
from vrmol.pml.polar_contacts import close_pairs, polar_contacts
from vrmol.pml.selecting import select, select_some
from vrmol.pml.vocabulary import number, word
from vrmol.pml.workspace import Workspace
from vrmol.scene.picks import MEASUREMENT_KINDS, AtomRef, Measurement

_MEASURES = {2: measure.distance, 3: measure.angle, 4: measure.dihedral}
_POLAR, _TOO_MANY = 2, f"a scene holds at most {MOST_MEASUREMENTS} measurements and labels"
_Atoms = Sequence[tuple[PmlObject, int]]


def _atoms(atoms: AtomSet) -> list[tuple[PmlObject, int]]:
    return [(own, row) for own, mask in atoms.items() for row in np.flatnonzero(mask).tolist()]


def _combinations(selections: Sequence[AtomSet]) -> Iterator[_Atoms]:
    if math.prod(map(count_of, selections)) > 2 * MOST_MEASUREMENTS:
        raise InputError(_TOO_MANY)
    return (
        each for each in itertools.product(*map(_atoms, selections)) if len({*each}) == len(each)
    )


def _value(atoms: _Atoms) -> float:
    points = (own.points(np.array([row]))[0] for own, row in atoms)
    return float(_MEASURES[len(atoms)](*points))  # type: ignore[operator]


def _store(space: Workspace, name: str, found: Sequence[_Atoms], with_text: int) -> str:
    """Adds measurements to the group of a name, each once whichever end it starts from."""
    name, new = legal_name(name), {}
    known = [each.colour for each in space.measurements.values() if each.group == name]
    if not known:
        space.notes.dashes.forget(name)
    colour = known[0] if known else space.notes.dashes.of(name)
    for atoms in found:
        key = tuple(AtomRef(own.number, row) for own, row in atoms)
        if key[::-1] not in new:
            new[key] = Measurement(key, "", name, True, bool(with_text), colour)
    if len(space.measurements | new) > MOST_MEASUREMENTS:
        raise InputError(_TOO_MANY)
    space.measurements |= new
    space.notes.groups.setdefault(name, [])  # So that it has a name even if nothing was found.
    if not new:
        return f"{name}: nothing was found"
    unit = " Å" if len(found[0]) == 2 else "°"
    mean = f"{np.mean([_value(atoms) for atoms in found]):.2f}{unit}"
    return f"{name}: {mean}" if len(new) == 1 else f"{name}: {len(new)}, with a mean of {mean}"


def _named(space: Workspace, kind: str, texts: list[str]) -> tuple[str, list[AtomSet]]:
    """The first argument is a name, unless the last is missing."""
    name, *selections = texts
    if not (name and selections[-1]):
        selections = [each for each in texts if each]
        space.notes.measured += 1
        name = f"{kind}{space.notes.measured:02}"
    if len(selections) != len(texts) - 1:
        raise InputError(f"a {MEASUREMENT_KINDS[len(texts) - 1]} takes {len(texts) - 1} selections")
    return name, [select(space, selections[0] if s == "same" else s) for s in selections]


@word("distance", quiet=True)
def distance(
    space: Workspace,
    name: str = "",
    selection1: str = "",
    selection2: str = "",
    cutoff: float = -1,
    mode: int = 0,
    label: int = 1,
) -> str:
    """Measures between two selections, up to a cutoff. `mode=2` finds their polar contacts."""
    if selection2 and ("/" in name or " " in name or name[:1] == "("):  # There is no name.
        cutoff, mode = number(selection2), max(int(cutoff), mode)
        name, selection1, selection2 = "", name, selection1
    name, (one, other) = _named(space, "dist", [name, selection1, selection2])
    if mode not in (0, _POLAR):
        raise InputError("vrmol has the modes 0, for all distances, and 2, for polar contacts")
    found: Sequence[_Atoms]
    if mode == _POLAR:
        found = polar_contacts(one, other, cutoff)
    else:
        found = (
            close_pairs(one, other, cutoff) if cutoff >= 0 else list(_combinations((one, other)))
        )
    return _store(space, name, found, label)


@word("angle", quiet=True)
def angle(
    space: Workspace,
    name: str = "",
    selection1: str = "",
    selection2: str = "",
    selection3: str = "",
    mode: int = 0,
    label: int = 1,
) -> str:
    """Measures the angle of three atoms."""
    name, selections = _named(space, "angle", [name, selection1, selection2, selection3])
    return _store(space, name, list(_combinations(selections)), label)


@word("dihedral", quiet=True)
def dihedral(
    space: Workspace,
    name: str = "",
    selection1: str = "",
    selection2: str = "",
    selection3: str = "",
    selection4: str = "",
    mode: int = 0,
    label: int = 1,
) -> str:
    """Measures the dihedral of four atoms."""
    texts = [name, selection1, selection2, selection3, selection4]
    name, selections = _named(space, "dihedral", texts)
    return _store(space, name, list(_combinations(selections)), label)


@word("get_distance", "get_angle", "get_dihedral")
def get_measure(space: Workspace, atom1: str, atom2: str, atom3: str = "", atom4: str = "") -> str:
    """Prints the distance, angle or dihedral of two, three or four atoms."""
    selections = [select_some(space, each) for each in (atom1, atom2, atom3, atom4) if each]
    if any(count_of(each) > 1 for each in selections):
        raise InputError("each selection must be one atom")
    return f"{_value([_atoms(each)[0] for each in selections]):.3f}{'°' if atom3 else ' Å'}"
