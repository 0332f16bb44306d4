"""The checks that several commands make of their parameters."""

import difflib
from collections.abc import Collection

import numpy as np
from msgspec.structs import replace

from vrmol.core.errors import InputError
from vrmol.scene.comparisons import MOST_MORPH_STEPS
from vrmol.scene.names import resolve_selection
from vrmol.scene.picks import AtomRef, Matching, PickedBond, Selection
from vrmol.scene.state import Scene, Source

FARTHEST = 1e7  # Å.
_INDEX_LIMIT = 2**31
_ELSEWHERE = {"ribbon": "cartoon", "lines": "sticks", "mesh": "wire", "spectrum": "rainbow"}


def guess(word: str, known: Collection[str]) -> str:
    """The part of a message that offers the word that was probably meant, if there is one."""
    near = difflib.get_close_matches(_ELSEWHERE.get(word, word), known, 1)
    return f"perhaps {near[0]} is meant; " if near else ""


def find_source(scene: Scene, number: int) -> Source:
    """The open structure with this number."""
    for source in scene.sources:
        if source.number == number:
            return source
    raise InputError(f"no structure {number} is open")


def check_rigid(rows: tuple[tuple[float, ...], ...], size: int, what: str) -> None:
    """Refuses a matrix that is not a rotation (3×3) or a rigid motion (4×4)."""
    if [len(row) for row in rows] != [size] * size or not (np.abs(rows) < FARTHEST).all():
        raise InputError(f"{what} takes {size} rows of {size} numbers, each below {FARTHEST:g}")
    turn = np.array(rows)[:3, :3]
    rigid = np.allclose(turn @ turn.T, np.eye(3), atol=1e-2) and np.linalg.det(turn) > 0
    if not rigid or (size == 4 and not np.allclose(rows[3], (0, 0, 0, 1))):
        raise InputError(f"{what} must be rigid, with no scaling or mirroring")


def check_morph_steps(count: int) -> None:
    """Refuses a morph with no ends, or with more steps than anyone would watch."""
    if not 2 <= count <= MOST_MORPH_STEPS:
        raise InputError(f"a morph has from 2 to {MOST_MORPH_STEPS:,} steps, not {count}")


def check_comparison(source: Source) -> None:
    """Refuses a fit on another structure that no superposition could have made."""
    if comparison := source.comparison:
        check_rigid(comparison.matrix, 4, "a superposition's matrix")
        if comparison.reference == source.number:
            raise InputError("a structure cannot be compared with itself")
        if morph := comparison.morph:
            check_morph_steps(morph.count)
            if min(morph.start, morph.end) < 0:
                raise InputError("a morph's frames count from 0")


def check_atom(scene: Scene, atom: AtomRef) -> None:
    """Refuses an atom of no open structure. Only the loader knows how many atoms each has."""
    find_source(scene, atom.source)
    for number in (atom.index, atom.copy):
        if not 0 <= number < _INDEX_LIMIT:
            raise InputError(f"there is no atom or copy {number}; they count from 0")


def checked_selection(scene: Scene, selection: Selection | None) -> Selection | None:
    """A selection as a scene stores it: checked, and with its bare names written out."""
    if isinstance(selection, Matching):
        if selection.source is not None:
            find_source(scene, selection.source)
    elif selection:
        check_atom(scene, selection.atom)
        if isinstance(selection, PickedBond):
            check_atom(scene, replace(selection.atom, index=selection.turning))
    return resolve_selection(scene, selection)
