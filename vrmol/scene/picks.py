"""What a user picks, measures and edits, as parts of a scene."""

from typing import Literal

from vrmol.scene.value import Value

PickLevel = Literal["atom", "residue", "chain"]
MEASUREMENT_KINDS = {1: "label", 2: "distance", 3: "angle", 4: "dihedral"}


class AtomRef(Value):
    """An atom, named so that opening or closing other structures does not disturb it."""

    source: int  # The structure's number.
    index: int  # In that structure, from 0.
    copy: int = 0  # Among that atom's copies in the assembly, from 0.


class Picked(Value, tag="picked"):
    """An atom, or the residue or chain that holds it."""

    atom: AtomRef
    level: PickLevel = "atom"


class PickedBond(Value, tag="bond"):
    """A bond to turn about. The side of `turning` is the one that moves."""

    atom: AtomRef
    turning: int  # An index in the same structure.


class Matching(Value, tag="matching"):
    """The atoms that a selection text names."""

    text: str
    source: int | None = None  # None means every structure.


Selection = Picked | PickedBond | Matching


class Measurement(Value):
    """One atom is a label, two a distance, three an angle and four a dihedral."""

    atoms: tuple[AtomRef, ...]
    label: str = ""
    group: str = ""  # Names it, with others, in the console.
    visible: bool = True
    with_text: bool = True  # False leaves only its dashes.
    colour: str = ""  # Of its dashes, if not the usual one.

    @property
    def kind(self) -> str:
        """Label, distance, angle or dihedral."""
        return MEASUREMENT_KINDS[len(self.atoms)]


class TorsionEdit(Value):
    """The angle of four atoms of a structure. What lies beyond the third turns to give it."""

    atoms: tuple[int, int, int, int]
    degrees: float


def source_of(selection: Selection | None) -> int | None:
    """The number of the one structure that a selection is in, or None."""
    if isinstance(selection, Picked | PickedBond):
        return selection.atom.source
    return selection.source if selection else None
