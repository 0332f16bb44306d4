"""Makes objects and cuts them down, and gives a new one the look that PyMOL would."""

import re
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from vrmol.commands.structures import Close, CopyStructure, KeepAtoms
from vrmol.core.arrays import Mask
from vrmol.core.errors import InputError
from vrmol.model.elements import CARBON
from vrmol.pml.colours import ELEMENT_NAMES, OBJECT_COLOURS, find_colour
from vrmol.pml.grammar import KEYWORDS
from vrmol.pml.objects import PmlObject
from vrmol.pml.workspace import Workspace
from vrmol.selection.describe import describe_atoms
from vrmol.selection.parser import is_spatial

_LONGEST_NAME = 100


def legal_name(name: str) -> str:
    """A name as PyMOL makes it safe: odd characters become `_`, and a keyword ends in one."""
    legal = re.sub(r"[^\w.+^-]+", "_", name.strip("()"), flags=re.ASCII)[:_LONGEST_NAME] or "_"
    return legal + "_" * (legal.lower() in KEYWORDS)


def colour_by_element(space: Workspace, own: PmlObject, atoms: Mask) -> None:
    """Gives atoms their elements' colours, which `set_color` may have changed."""
    element = own.structure.atoms.element
    for each in np.unique(element[atoms]).tolist():
        name = ELEMENT_NAMES[each if each < len(ELEMENT_NAMES) else 0]
        own.paint(atoms & (element == each), find_colour(name, space.notes.colours))


def style_as_loaded(space: Workspace, own: PmlObject) -> None:
    """Cartoons, sticks for ligands, spheres for ions, crosses for water, and the next carbons."""
    classes, notes = own.columns.classes, space.notes
    rest = ~(classes["polymer"] | classes["organic"] | classes["inorganic"])
    own.reps = {"cartoon": classes["polymer"], "spheres": classes["inorganic"]}
    own.reps |= {"sticks": classes["organic"], "nb_spheres": classes["organic"]}
    own.reps |= {"lines": rest, "nonbonded": rest}
    colour_by_element(space, own, own.filled(True))
    carbon = find_colour(OBJECT_COLOURS[notes.loaded % len(OBJECT_COLOURS)], notes.colours)
    own.paint(own.structure.atoms.element == CARBON, carbon)
    notes.loaded += 1


def zoom_on_new(space: Workspace, objects: Sequence[PmlObject]) -> None:
    """Zooms on what was just made, unless `auto_zoom` is off."""
    if objects and space.notes.settings.get("auto_zoom", 1):
        points = np.concatenate([own.points() for own in objects])
        space.view.zoom(points, 0, False, space.scene.style)
        space.view.clips, space.view_moved = False, True


def copy_atoms(space: Workspace, own: PmlObject, atoms: Mask, name: str) -> PmlObject:
    """A new object of some atoms, which look as they did."""
    _check_own_coordinates(space, own)
    number = space.scene.opened
    space.do(CopyStructure(own.number, name), *_keeping(own, atoms, number))
    new = space.objects[-1]
    new.take_after(own, atoms)
    new.scene_colours = None
    return new


def keep_atoms(space: Workspace, own: PmlObject, kept: Mask) -> list[PmlObject]:
    """Removes an object's other atoms, and gives what takes its place: nothing, if none is left."""
    if kept.all():
        return [own]
    if not kept.any():
        name = own.name
        close_object(space, own)
        space.name_atoms(name, {})  # PyMOL keeps the empty object, so later lines may name it.
        return []
    _check_own_coordinates(space, own)
    space.do(*_keeping(own, kept, own.number))
    new, places = space.object_numbered(own.number), np.cumsum(kept) - 1
    new.take_after(own, kept)
    if any(
        p.listed or "index" in p.selection or is_spatial(p.selection)
        for p in space.scene.look.paints
    ):
        new.scene_colours = None
    for name, atoms in space.named.items():
        if own in atoms:
            space.named[name] = {o: m for o, m in atoms.items() if o is not own}
            space.named[name] |= {new: atoms[own][kept]} if atoms[own][kept].any() else {}
    measurements = []
    for each in space.measurements.values():
        if all(kept[a.index] for a in each.atoms if a.source == own.number):
            moved = (
                replace(a, index=int(places[a.index])) if a.source == own.number else a
                for a in each.atoms
            )
            measurements.append(replace(each, atoms=tuple(moved)))
    space.measurements = {each.atoms: each for each in measurements}
    return [new]


def close_object(space: Workspace, own: PmlObject) -> None:
    """Closes an object, with its measurements and its share of selections."""
    space.do(Close(own.number))
    for each in space.objects:  # The look may have lost its last rule, and become the default.
        each.scene_shown = None if space.scene.look.shows is None else each.scene_shown
    for name, atoms in space.named.items():
        if own in atoms:
            space.named[name] = {o: m for o, m in atoms.items() if o is not own}
    space.measurements = {
        atoms: each
        for atoms, each in space.measurements.items()
        if all(atom.source != own.number for atom in atoms)
    }


def _keeping(own: PmlObject, kept: Mask, number: int) -> list[KeepAtoms]:
    if kept.all():
        return []
    texts = describe_atoms(own.structure, kept), describe_atoms(own.structure, ~kept)
    kept_text, gone_text = (" or ".join(each) for each in texts)
    return [KeepAtoms(number, min(kept_text, f"not ({gone_text})", key=len))]


def _check_own_coordinates(space: Workspace, own: PmlObject) -> None:
    if own.number in space.fixed:
        raise InputError(f"a simulation or a program moves {own.name}, so its atoms must all stay")
