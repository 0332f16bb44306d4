"""Refuses a stored scene that no commands could have made, in time that grows with its length."""

from collections.abc import Iterator

from msgspec.structs import asdict, replace

from vrmol.commands import maps as map_commands
from vrmol.commands import measuring
from vrmol.commands.base import Command
from vrmol.commands.interactions import SetInteractionKinds, ShowInteractions
from vrmol.commands.limits import MOST_BYTES, check_counts, encoded_size
from vrmol.commands.looks import Colour, SetLook, SetShows, SetStyle
from vrmol.commands.playback import SetPlayback
from vrmol.commands.plots import checked_plot
from vrmol.commands.records import check_record
from vrmol.commands.stored_views import check_view_name
from vrmol.commands.structures import SetSource, check_kept_atoms
from vrmol.commands.values import SetValueRamp
from vrmol.commands.viewpoint import SetCamera, SetLens
from vrmol.core.errors import InputError
from vrmol.model.value_rows import ValueRows
from vrmol.scene.listed_colours import LISTED
from vrmol.scene.maps import Maps
from vrmol.scene.panes import MOST_PANES, all_panes
from vrmol.scene.picks import Matching
from vrmol.scene.state import Look, Scene
from vrmol.scene.stored_views import scene_in_view
from vrmol.selection.parser import parse
from vrmol.session.parts import parts_of, structures_of

_SLACK = 4  # Indices, paths and defaults may be longer in a file than they were in the viewer.


def check_scene(scene: Scene) -> None:
    """Puts each part to its command, on a scene that holds only what that command needs."""
    if not 0 <= scene.panes.active < scene.panes.count <= MOST_PANES:
        raise InputError(f"needs an active pane among at most {MOST_PANES}")
    check_counts(scene)
    if encoded_size(scene) > _SLACK * MOST_BYTES:
        raise InputError(
            f"its selections, rules and names take far more than {MOST_BYTES >> 20} MB"
        )
    for part in (scene, scene.maps):
        numbers = [source.number for source in part.sources]
        if len(set(numbers)) < len(numbers) or not all(0 <= n < part.opened for n in numbers):
            raise InputError("each source needs a number of its own, from 0 to less than `opened`")
    sources = {source.number: replace(source, edits=()) for source in scene.sources}
    for each in parts_of(scene):
        if unknown := structures_of(each) - sources.keys():
            raise InputError(f"no structure {min(unknown)} is open")
    for source in scene.sources:
        check_record(source.molecule, source.pose)
        alone = Scene((sources[source.number],))
        SetSource(source.number).apply(alone)
        check_kept_atoms(source.only)
        for edit in source.edits:
            measuring.SetTorsion(source.number, edit.atoms, edit.degrees).apply(alone)
    for pane in all_panes(scene):
        SetCamera(pane.camera).apply(scene)
        _check_look(pane.look)
    maps = Scene(maps=replace(scene.maps, styles=()))
    for command in _map_commands_of(scene.maps):
        command.apply(maps)
    bare = Scene(tuple(sources.values()), style=scene.style, playback=scene.playback)
    for command in _commands_of(scene):
        command.apply(bare)
    for plot in scene.plots:
        checked_plot(bare, plot)
    shown = scene.interactions
    chosen = scene.selection, scene.hydrogen_bonds, scene.viewpoint.lens.site
    for selection in (*chosen, shown.selection, shown.partners):
        if isinstance(selection, Matching):
            parse(selection.text)  # A stored text has no bare names.
    for named in scene.named:
        parse(named.selection)
    _check_views(scene)


def _check_views(scene: Scene) -> None:
    numbers = {view.number for view in scene.views if view.number >= 0}
    if not len(numbers) == len({v.name.casefold() for v in scene.views}) == len(scene.views):
        raise InputError("each stored view needs a name and a number of its own, from 0")
    sources = tuple(replace(each, edits=(), trajectories=()) for each in scene.sources)
    bare = Scene(sources, scene.opened, replace(scene.maps, styles=()))
    for view in scene.views:
        check_view_name(view.name)
        check_scene(SetCamera(view.camera).apply(scene_in_view(bare, view)))


def _check_look(look: Look) -> None:
    empty = Scene(look=Look(values=look.values))
    if look.values:
        ValueRows.unpacked(look.values.rows)
        SetValueRamp().apply(empty)
    SetShows(tuple(replace(each, source=None) for each in look.shows or ())).apply(empty)
    SetLook().apply(Scene(look=look))
    for paint in look.paints:
        Colour("white" if paint.scheme == LISTED else paint.scheme, paint.selection).apply(empty)


def _map_commands_of(maps: Maps) -> Iterator[Command]:
    yield map_commands.SetMaps()
    for source in maps.sources:
        yield map_commands.SetMapColumns(source.columns, source.number)
    for style in maps.styles:
        fields = asdict(style)
        yield map_commands.SetLevel(fields.pop("level"), style.key)
        yield map_commands.NudgeLevel(fields.pop("nudges"), style.key)
        yield map_commands.SetMapStyle(**fields)


def _commands_of(scene: Scene) -> list[Command]:
    return [
        *(SetStyle(), SetPlayback()),
        SetCamera(scene.viewpoint.framing.camera),
        SetLens(**asdict(scene.viewpoint.lens)),
        *(measuring.NameSelection(each.name, None) for each in scene.named),
        measuring.Select(scene.selection),
        measuring.ShowHydrogenBonds(scene.hydrogen_bonds),
        ShowInteractions(scene.interactions.selection, scene.interactions.partners),
        SetInteractionKinds(scene.interactions.kinds),
        *(measuring.Measure(**asdict(each)) for each in scene.measurements),
    ]
