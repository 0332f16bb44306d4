"""The commands that select, measure and edit. The loader judges what needs the atoms themselves."""

import math
from collections.abc import Hashable
from typing import Annotated

from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import check_atom, checked_selection, find_source
from vrmol.commands.limits import LONGEST_LABEL, MOST_EDITS, MOST_MEASUREMENTS
from vrmol.commands.structures import with_source
from vrmol.core.errors import InputError
from vrmol.scene.colours import parse_colour
from vrmol.scene.names import name_of, resolve
from vrmol.scene.picks import (
    MEASUREMENT_KINDS,
    AtomRef,
    Measurement,
    Selection,
    TorsionEdit,
)
from vrmol.scene.state import NamedSelection, Scene
from vrmol.scene.widening import as_text
from vrmol.selection.parser import find_name, is_bare_name


class Select(Command):
    """Highlights some atoms."""

    selection: Annotated[Selection | None, "None selects nothing."]

    def apply(self, scene: Scene) -> Scene:
        return replace(scene, selection=checked_selection(scene, self.selection))


class NameSelection(Command):
    """Stores a selection under a name, which other selections can then use."""

    name: Annotated[str, "One word that is no keyword."]
    selection: Annotated[Selection | None, "None forgets the name."]

    def apply(self, scene: Scene) -> Scene:
        if not is_bare_name(self.name) or len(self.name) > LONGEST_LABEL:
            raise InputError(f"a name is one word that is no keyword, not {self.name[:40]!r}")
        if find_name(self.name, list(map(name_of, scene.sources))):
            raise InputError(f"{self.name} is the name of a structure")
        named = [each for each in scene.named if each.name.lower() != self.name.lower()]
        if selection := checked_selection(scene, self.selection):
            named.append(NamedSelection(self.name, resolve(scene, as_text(selection, scene))))
        return replace(scene, named=tuple(named))


class ShowHydrogenBonds(Command):
    """Shows the hydrogen bonds of some atoms."""

    around: Annotated[Selection | None, "None hides them."]

    def apply(self, scene: Scene) -> Scene:
        return replace(scene, hydrogen_bonds=checked_selection(scene, self.around))


class Measure(Command):
    """Labels one atom, or measures two to four. The same atoms again only get the new label."""

    atoms: Annotated[tuple[AtomRef, ...], "One to four."]
    label: Annotated[str, "Stands before the value."] = ""
    group: Annotated[str, "Names it, with others, in the console."] = ""
    visible: Annotated[bool, "False keeps it without drawing it."] = True
    with_text: Annotated[bool, "False draws only its dashes."] = True
    colour: Annotated[str, "Of its dashes, if not the usual one."] = ""

    def apply(self, scene: Scene) -> Scene:
        if len(self.atoms) not in MEASUREMENT_KINDS:
            raise InputError(f"a measurement takes 1 to 4 atoms, not {len(self.atoms)}")
        if len(set(self.atoms)) < len(self.atoms):
            raise InputError("a measurement needs different atoms")
        if max(len(self.label), len(self.group)) > LONGEST_LABEL:
            raise InputError(f"a label has at most {LONGEST_LABEL} characters")
        if self.colour:
            parse_colour(self.colour)
        for atom in self.atoms:
            check_atom(scene, atom)
        by_atoms = {each.atoms: each for each in scene.measurements}
        by_atoms[self.atoms] = Measurement(**self.changes())
        if len(by_atoms) > MOST_MEASUREMENTS:
            raise InputError(f"a scene holds at most {MOST_MEASUREMENTS} measurements and labels")
        return replace(scene, measurements=tuple(by_atoms.values()))


class RemoveMeasurement(Command):
    """Removes a measurement or a label."""

    index: Annotated[int | None, "In the scene's list; None removes them all."] = None

    def apply(self, scene: Scene) -> Scene:
        if self.index is not None and not 0 <= self.index < len(scene.measurements):
            raise InputError(f"there is no measurement {self.index}")
        kept = (m for k, m in enumerate(scene.measurements) if self.index not in (None, k))
        return replace(scene, measurements=tuple(kept))


class SetTorsion(Command):
    """Turns what lies beyond a bond, to give four atoms a dihedral angle."""

    source: Annotated[int, "The structure's number."]
    atoms: Annotated[tuple[int, int, int, int], "Their indices in it."]
    degrees: Annotated[float, "The angle."]
    drag: Annotated[int | None, "Commands in a row with one number here are one step to undo."] = (
        None
    )

    def gesture(self) -> Hashable:
        return None if self.drag is None else (SetTorsion, self.source, self.atoms, self.drag)

    def apply(self, scene: Scene) -> Scene:
        source = find_source(scene, self.source)
        if not math.isfinite(self.degrees):
            raise InputError(f"a torsion needs a finite angle, not {self.degrees}")
        if min(self.atoms) < 0 or len(set(self.atoms)) != 4:
            raise InputError(f"a torsion needs four different atoms, not {self.atoms}")
        kept = [edit for edit in source.edits if edit.atoms[1:3] != self.atoms[1:3]]
        if len(kept) >= MOST_EDITS:
            raise InputError(f"a structure holds at most {MOST_EDITS} edited torsions")
        edit = TorsionEdit(self.atoms, math.remainder(self.degrees, 360))
        return with_source(scene, replace(source, edits=(*kept, edit)))


class ClearTorsions(Command):
    """Brings back the file's own angles."""

    source: Annotated[int, "The structure's number."]

    def apply(self, scene: Scene) -> Scene:
        return with_source(scene, replace(find_source(scene, self.source), edits=()))
