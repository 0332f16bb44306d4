"""The words that name, make, remove and switch objects and selections."""

import itertools
import re

from msgspec.structs import replace

from vrmol.commands.looks import SetLook, SetShows, SetStyle
from vrmol.commands.maps import CloseMap, SetMapStyle
from vrmol.commands.measuring import Select
from vrmol.commands.stored_views import ForgetView
from vrmol.commands.structures import RenameStructure, SetSource
from vrmol.core.errors import InputError
from vrmol.pml import new_objects
from vrmol.pml.grammar import KEYWORDS
from vrmol.pml.new_objects import close_object, keep_atoms, legal_name
from vrmol.pml.objects import AtomSet, count_of
from vrmol.pml.selecting import all_names, names_in, names_matching, select
from vrmol.pml.view import PmlView
from vrmol.pml.vocabulary import word
from vrmol.pml.workspace import Notes, Workspace, selection_text
from vrmol.scene.picks import Matching


@word("select", quiet=True)
def select_atoms(
    space: Workspace,
    name: str,
    selection: str = "",
    enable: int = -1,
    quiet: int = 1,
    merge: int = 0,
) -> str:
    """Stores atoms under a name, or with a selection alone as `sele`."""
    name, selection = (name, selection) if selection else ("sele", name)
    if name.lower() in KEYWORDS and len(name) > 1:
        raise InputError(f"{name} is a keyword, so it cannot name a selection")
    name = legal_name(name)
    if any(own.name.lower() == name.lower() for own in space.objects):
        raise InputError(f"{name} is the name of an object")
    atoms = select(space, f"?{name} or ({selection})" if merge else selection)
    space.name_atoms(name, atoms)
    if space.folder.root is None and enable:  # A figure shows no highlight.
        space.do(Select(Matching(selection_text(atoms)) if atoms else None))
    return f"{name}: {count_of(atoms):,} atoms"


@word("deselect")
def deselect(space: Workspace) -> None:
    """Takes the highlight away."""
    space.do(Select(None))


@word("count_atoms")
def count_atoms(space: Workspace, selection: str = "all") -> str:
    """Prints how many atoms a selection has."""
    return f"{count_of(select(space, selection))} atoms"


def _create(space: Workspace, name: str, atoms: AtomSet) -> None:
    """Atoms of several objects stay several structures, in a group of that name."""
    name = legal_name(name)
    replaced = [own for own in space.objects if own.name in names_matching(space, name)]
    taken = {each.lower() for each in all_names(space)}
    spare = (f"{name}_{n}" for n in itertools.count(1) if f"{name}_{n}".lower() not in taken)
    made = [new_objects.copy_atoms(space, own, mask, next(spare)) for own, mask in atoms.items()]
    for own in replaced:
        close_object(space, own)
    space.named = {key: each for key, each in space.named.items() if key.lower() != name.lower()}
    space.notes.groups.pop(name, None)
    space.store_names()
    if len(made) == 1:
        space.do(RenameStructure(made[0].number, name))
    else:
        space.notes.groups[name] = [own.name for own in made]
        space.name_atoms(name, {own: own.filled(True) for own in made})
    space.notes.loaded += not replaced
    new_objects.zoom_on_new(space, [] if replaced else made)


@word("create")
def create(space: Workspace, name: str, selection: str) -> None:
    """Makes an object of a copy of some atoms, with all their time steps."""
    _create(space, name, select(space, selection))


@word("copy")
def copy(space: Workspace, target: str, source: str) -> None:
    """Makes a copy of an object."""
    _create(space, target, select(space, f"byobject ({source})"))


@word("extract")
def extract(space: Workspace, name: str, selection: str) -> None:
    """Moves atoms out of their object into a new one."""
    atoms = select(space, selection)
    _create(space, name, atoms)
    _remove(space, {own: mask for own, mask in atoms.items() if own in space.objects})


@word("split_chains")
def split_chains(space: Workspace, selection: str = "all") -> None:
    """Makes an object of each chain, and disables the one that they came from."""
    for own, mask in select(space, selection).items():
        chains, places = own.columns.column("chain")
        for place in sorted(set(places[mask].tolist())):
            _create(space, f"{own.name}_{chains[place]}", {own: mask & (places == place)})
        space.do(SetSource(own.number, visible=False))


def _remove(space: Workspace, atoms: AtomSet) -> None:
    for own, mask in atoms.items():
        keep_atoms(space, own, ~mask)


@word("remove", quiet=True)
def remove(space: Workspace, selection: str) -> str:
    """Removes atoms from their objects. The files stay as they are."""
    _remove(space, atoms := select(space, selection))
    return f"Removed {count_of(atoms):,} atoms."


@word("delete")
def delete(space: Workspace, name: str) -> None:
    """Deletes objects, selections, maps, meshes or measurements. A name may hold `*`."""
    names = [each for pattern in name.split() for each in names_in(space, pattern)]
    notes, everything = space.notes, name.lower() in ("all", "*")
    for own in [own for own in space.objects if own.name in names]:
        close_object(space, own)
    for each in names:
        space.named.pop(each, None)
        notes.groups.pop(each, None)
        if surface := notes.surfaces.pop(each, None):
            space.do(SetMapStyle(surface.key, visible=False))
        notes.maps.pop(each, None)
    measurements = space.measurements.items()
    space.measurements = {k: m for k, m in measurements if m.group not in names and not everything}
    if everything:
        space.do(*(CloseMap(each.number) for each in space.scene.maps.sources))
    if "sele" in names:
        space.do(Select(None))


@word("reinitialize")
def reinitialize(space: Workspace, what: str = "everything") -> None:
    """Closes everything and forgets all settings, or with `settings` only forgets those."""
    if "everything".startswith(what.lower()):
        delete(space, "all")
        space.notes, space.view = Notes(), PmlView()
        space.do(ForgetView(None), SetShows(None), SetLook(hydrogens=None, water=False))
    space.notes.settings.clear()
    space.do(SetStyle(background="black", orthographic=False))


def _switch(space: Workspace, name: str, on: bool) -> None:
    names = [each for pattern in name.split() for each in names_in(space, pattern)]
    if not names and (atoms := select(space, name)):
        names = [own.name for own in atoms]
    space.do(*(SetSource(own.number, visible=on) for own in space.objects if own.name in names))
    surfaces = (each for key, each in space.notes.surfaces.items() if key in names)
    space.do(*(SetMapStyle(each.key, visible=on) for each in surfaces))
    for atoms_measured, each in space.measurements.items():
        if each.group in names:
            space.measurements[atoms_measured] = replace(each, visible=on)
    if not on and space.scene.selection and space.named.keys() & names:
        space.do(Select(None))


@word("enable")
def enable(space: Workspace, name: str = "all") -> None:
    """Switches objects, meshes or measurements on."""
    _switch(space, name, True)


@word("disable")
def disable(space: Workspace, name: str = "all") -> None:
    """Switches objects, meshes or measurements off."""
    _switch(space, name, False)


@word("group")
def group(space: Workspace, name: str, members: str = "", action: str = "auto") -> None:
    """Gives several objects one name."""
    names = [each for pattern in re.findall(r"\S+", members) for each in names_in(space, pattern)]
    own = space.notes.groups.setdefault(legal_name(name), [])
    if action == "remove":
        own[:] = [each for each in own if each not in names]
    else:
        own += [each for each in names if each not in (*own, name)]


@word("set_name")
def set_name(space: Workspace, old_name: str, new_name: str) -> None:
    """Renames an object or a selection."""
    old, new = next(iter(names_matching(space, old_name)), None), legal_name(new_name)
    space.store_names()
    if own := next((each for each in space.objects if each.name == old), None):
        space.do(RenameStructure(own.number, new))
        own.scene_shown = own.scene_colours = None
        space.named = {name: dict(atoms) for name, atoms in space.named.items()}
    elif old in space.named:
        space.name_atoms(new, space.named.pop(old))
    else:
        raise InputError(f"vrmol has no object or selection {old_name[:40]!r}")
    for members in space.notes.groups.values():
        members[:] = [new if each == old else each for each in members]
