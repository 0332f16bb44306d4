"""Takes a scene apart into the items that depend on a file or on its atoms, and back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

from msgspec.structs import replace

from vrmol.scene.comparisons import AlignedErrorFile
from vrmol.scene.interactions import ShownInteractions
from vrmol.scene.maps import MapSource
from vrmol.scene.panes import all_panes, with_panes
from vrmol.scene.picks import (
    AtomRef,
    Matching,
    Measurement,
    Picked,
    PickedBond,
    TorsionEdit,
    source_of,
)
from vrmol.scene.plots import Plot
from vrmol.scene.state import Look, NamedSelection, Paint, Scene, Show, Source, StoredView
from vrmol.scene.stored_views import owner_of
from vrmol.scene.unresolved import ScenePart
from vrmol.selection.index_terms import Renumber, renumbered


def parts_of(scene: Scene) -> Iterator[ScenePart]:
    """Each structure, map, rule, selection, measurement and edit of a scene."""
    maps, interactions = scene.maps, scene.interactions
    lists: dict[tuple[str, int], Iterable[Any]] = {
        ("structure", 0): (
            replace(each, trajectories=(), edits=(), aligned_error=None) for each in scene.sources
        ),
        ("map", 0): maps.sources,
        ("map style", 0): maps.styles,
        ("current map", 0): [maps.current],
        ("colouring map", 0): [maps.colouring],
        ("measurement", 0): scene.measurements,
        ("plot", 0): scene.plots,
        ("named selection", 0): scene.named,
        ("selection", 0): [scene.selection],
        ("hydrogen bonds", 0): [scene.hydrogen_bonds],
        ("interactions", 0): [interactions if interactions.selection else None],
        ("pinned site", 0): [scene.viewpoint.lens.site],
    }
    for source in scene.sources:
        lists["trajectory", source.number] = source.trajectories
        lists["torsion edit", source.number] = source.edits
        lists["aligned error", source.number] = [source.aligned_error]
    for index, pane in enumerate(all_panes(scene)):
        lists["representation", index] = pane.look.shows or ()
        lists["colour rule", index] = pane.look.paints
    for view in scene.views:
        owner, shown = owner_of(view), view.interactions
        lists["representation", owner] = view.look.shows or ()
        lists["colour rule", owner] = view.look.paints
        lists["map style", owner] = view.map_styles
        lists["interactions", owner] = [shown if shown.selection else None]
        lists["pinned site", owner] = [view.lens.site]
    for (kind, owner), values in lists.items():
        for place, value in enumerate(values):
            if value is not None:
                yield ScenePart(kind, owner, place, value)


def with_parts(scene: Scene, parts: Iterable[ScenePart], added: Iterable[ScenePart] = ()) -> Scene:
    """The scene with `parts` for its own, and with `added` back in their places.

    An added part gives way to one that has taken its role, such as a newer selection.
    """
    lists: dict[tuple[str, int], list[Any]] = defaultdict(list)
    roles = set()
    for part in parts:
        lists[part.kind, part.owner].append(part.value)
        roles.add(_role(part))
    for part in sorted(added, key=lambda each: each.place):
        if (role := _role(part)) is None or role not in roles:
            lists[part.kind, part.owner].insert(part.place, part.value)

    def every(kind: str, owner: int = 0) -> tuple[Any, ...]:
        return tuple(lists[kind, owner])

    def only(kind: str, owner: int = 0) -> Any:
        return next(iter(every(kind, owner)), None)

    def look_with_parts(look: Look, owner: int) -> Look:
        shows = every("representation", owner) or (() if look.shows == () else None)
        return replace(look, shows=shows, paints=every("colour rule", owner))

    def view_with_parts(view: StoredView, owner: int) -> StoredView:
        shown = only("interactions", owner) or ShownInteractions()
        return replace(
            view,
            look=look_with_parts(view.look, owner),
            lens=replace(view.lens, site=only("pinned site", owner)),
            map_styles=every("map style", owner),
            interactions=replace(shown, kinds=view.interactions.kinds),
        )

    panes = all_panes(scene)
    for index, pane in enumerate(panes):
        panes[index] = replace(pane, look=look_with_parts(pane.look, index))
    shown = only("interactions") or ShownInteractions()
    lens = replace(scene.viewpoint.lens, site=only("pinned site"))
    return replace(
        with_panes(scene, panes, scene.panes.active),
        sources=tuple(
            replace(
                s,
                trajectories=every("trajectory", s.number),
                edits=every("torsion edit", s.number),
                aligned_error=only("aligned error", s.number),
            )
            for s in every("structure")
        ),
        maps=replace(
            scene.maps,
            sources=every("map"),
            styles=every("map style"),
            current=only("current map"),
            colouring=only("colouring map"),
        ),
        measurements=every("measurement"),
        plots=every("plot"),
        named=every("named selection"),
        selection=only("selection"),
        hydrogen_bonds=only("hydrogen bonds"),
        interactions=replace(shown, kinds=scene.interactions.kinds),
        viewpoint=replace(scene.viewpoint, lens=lens),
        views=tuple(view_with_parts(view, owner_of(view)) for view in scene.views),
    )


def _role(part: ScenePart) -> object:
    """What two parts of a scene cannot share, where their place alone does not settle it."""
    match part.value:
        case NamedSelection(name):
            return part.kind, name.lower()
        case AlignedErrorFile():
            return part.kind, part.owner
        case Matching() | Picked() | PickedBond() | ShownInteractions() | tuple():
            return part.kind, part.owner
    return None


def without_repeats(scene: Scene) -> Scene:
    """The scene with one measurement of the same atoms, and one edit of a bond: the later."""
    sources = (
        replace(each, edits=tuple({edit.atoms[1:3]: edit for edit in each.edits}.values()))
        for each in scene.sources
    )
    measurements = {each.atoms: each for each in scene.measurements}
    return replace(scene, sources=tuple(sources), measurements=tuple(measurements.values()))


def structures_of(part: ScenePart) -> set[int]:
    """The numbers of the structures without which a part cannot be shown."""
    numbers: Iterable[int | None] = ()
    match part.value:
        case Source(number):
            numbers = [number]
        case TorsionEdit() | AlignedErrorFile() | str():
            numbers = [part.owner]
        case Show(source=source) | Paint(source=source):
            numbers = [source]
        case Measurement(atoms):
            numbers = [atom.source for atom in atoms]
        case Plot():
            numbers = part.value.sources
        case ShownInteractions(selection, partners):
            numbers = source_of(selection), source_of(partners)
        case Matching() | Picked() | PickedBond():
            numbers = [source_of(part.value)]
    return {number for number in numbers if number is not None}


def map_of(part: ScenePart) -> int | None:
    """The number of the file of maps without which a part cannot be shown."""
    if part.kind in ("map", "map style"):
        return int(part.value.number if part.kind == "map" else part.value.key[0])
    return part.value[0] if isinstance(part.value, tuple) else None


def with_atoms(part: ScenePart, names: Mapping[int, str], renumber: Renumber) -> ScenePart:
    """A part with each atom's index renumbered. `names` has those of the scene's structures."""

    def index(source: int, old: int, level: str = "atom") -> int:
        return old if (new := renumber(source, old, level)) is None else new

    def text(old: str, source: int | None) -> str:
        return renumbered(old, names if source is None else {source: names[source]}, renumber)

    def changed(value: Any) -> Any:
        match value:
            case AtomRef(source, old):
                return replace(value, index=index(source, old))
            case Measurement(atoms):
                return replace(value, atoms=tuple(map(changed, atoms)))
            case Plot(atoms=atoms):
                own, fit, partners = map(changed, value.selections)
                atoms = tuple(map(changed, atoms))
                return replace(value, selection=own, fit=fit, partners=partners, atoms=atoms)
            case TorsionEdit(atoms):
                return replace(value, atoms=tuple(index(part.owner, old) for old in atoms))
            case Picked(atom, level):
                return Picked(replace(atom, index=index(atom.source, atom.index, level)), level)
            case PickedBond(atom, turning):
                return PickedBond(changed(atom), index(atom.source, turning))
            case Matching(old, source):
                return Matching(text(old, source), source)
            case Show() | Paint():
                return replace(value, selection=text(value.selection, value.source))
            case NamedSelection(name, old):
                return NamedSelection(name, text(old, None))
            case ShownInteractions(selection, partners):
                return replace(value, selection=changed(selection), partners=changed(partners))
        return value

    return replace(part, value=changed(part.value))


def atoms_of(part: ScenePart, names: Mapping[int, str]) -> list[tuple[int, int]]:
    """The structure and the index of each atom that a part names by index, in order."""
    found = set()

    def note(source: int, index: int, _: str) -> int:
        found.add((source, index))
        return index

    with_atoms(part, names, note)
    return sorted(found)


def describe(part: ScenePart) -> str:
    """A name for people, such as `distance "gap"`."""
    match part.value:
        case Measurement(_, label):
            return part.value.kind + f' "{label}"' * bool(label)
        case Source(path=path) | MapSource(path=path) | AlignedErrorFile(path) | str(path):
            return f"{part.kind} {PurePath(path).name}"
        case Show(name) | Paint(name) | Plot(name) | NamedSelection(name):
            return f"{part.kind} {name}"
    return part.kind
