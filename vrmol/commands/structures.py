"""The commands that open, close, move and replace structures."""

from collections.abc import Hashable
from pathlib import Path
from typing import Annotated

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import check_comparison, check_rigid, find_source
from vrmol.commands.crystals import check_packing, without_picks_in_copies
from vrmol.commands.limits import LONGEST_LABEL
from vrmol.commands.looks import with_look
from vrmol.config.settings import SMOOTHEST
from vrmol.core.errors import InputError
from vrmol.formats.aligned_error import aligned_error_beside
from vrmol.formats.compression import format_stem
from vrmol.scene.comparisons import AlignedErrorFile, Comparison
from vrmol.scene.crystals import NO_PACKING
from vrmol.scene.names import name_of, unused_name
from vrmol.scene.panes import in_every_pane
from vrmol.scene.picks import source_of
from vrmol.scene.state import Scene, Source
from vrmol.scene.unresolved import Kept
from vrmol.selection.parser import expand_names, parse

_MOST_REMOVALS = 200


def with_source(scene: Scene, new: Source) -> Scene:
    """The scene with `new` in place of the structure that has its number."""
    sources = (new if source.number == new.number else source for source in scene.sources)
    return replace(scene, sources=tuple(sources))


class Open(Command):
    """Opens a structure beside those that are open."""

    path: Annotated[str, "The file."]
    trajectories: Annotated[tuple[str, ...], "Its time steps, in order."] = ()
    assembly: Annotated[str | None, "A biological assembly."] = None
    name: Annotated[str | None, "Names it in selections; None is its file's name."] = None

    def apply(self, scene: Scene) -> Scene:
        path, *trajectories = (str(Path(p).absolute()) for p in (self.path, *self.trajectories))
        name = unused_name(scene, self.name or format_stem(Path(path)))
        source = Source(scene.opened, path, tuple(trajectories), self.assembly, name=name)
        if beside := aligned_error_beside(Path(path)):
            source = replace(source, aligned_error=AlignedErrorFile(str(beside), found=True))
        return replace(scene, sources=(*scene.sources, source), opened=scene.opened + 1)


class Close(Command):
    """Closes a structure, with its rules and measurements."""

    source: Annotated[int, "The structure's number."]

    @in_every_pane
    def apply(self, scene: Scene) -> Scene:
        closed = find_source(scene, self.source)
        number, look = self.source, scene.look
        shows = tuple(show for show in look.shows or () if show.source != number)
        paints = tuple(paint for paint in look.paints if paint.source != number)
        kept = (m for m in scene.measurements if all(atom.source != number for atom in m.atoms))
        selections = {"selection": scene.selection, "hydrogen_bonds": scene.hydrogen_bonds}
        interactions = scene.interactions
        if number in map(source_of, (interactions.selection, interactions.partners)):
            interactions = replace(interactions, selection=None, partners=None)
        if source_of((viewpoint := scene.viewpoint).lens.site) == number:
            scene = replace(
                scene, viewpoint=replace(viewpoint, lens=replace(viewpoint.lens, site=None))
            )
        return replace(
            with_look(scene, shows=look.shows and (shows or None), paints=paints),
            sources=tuple(source for source in scene.sources if source is not closed),
            measurements=tuple(kept),
            plots=tuple(plot for plot in scene.plots if number not in plot.sources),
            interactions=interactions,
            **{name: None for name, each in selections.items() if source_of(each) == number},
        )


class CopyStructure(Command):
    """Opens a structure again, where it stands, as one that can be styled and moved by itself."""

    source: Annotated[int, "The structure's number."]
    name: Annotated[str | None, "Names the copy; None makes one up."] = None

    def apply(self, scene: Scene) -> Scene:
        original = find_source(scene, self.source)
        name = unused_name(scene, self.name or name_of(original))
        copy = replace(original, number=scene.opened, name=name, visible=True)
        return replace(scene, sources=(*scene.sources, copy), opened=scene.opened + 1)


class KeepAtoms(Command):
    """Removes all other atoms from a structure, but not from its file. The rest are numbered anew,
    so its measurements, picks and plots go."""

    source: Annotated[int, "The structure's number."]
    selection: Annotated[str, "The atoms that stay, evaluated in this structure alone."]

    def apply(self, scene: Scene) -> Scene:
        source = find_source(scene, self.source)
        if source.edits:
            raise InputError(f"{name_of(source)} has edited torsions; clear those first")
        only = (*source.only, expand_names(self.selection, {name_of(source): "all"}))
        check_kept_atoms(only)
        closed = Close(self.source).apply(scene)
        views = tuple(
            replace(old, lens=new.lens, interactions=new.interactions)
            for old, new in zip(scene.views, closed.views, strict=True)
        )
        scene = replace(
            closed, sources=scene.sources, look=scene.look, panes=scene.panes, views=views
        )
        return with_source(scene, replace(source, only=only))


def check_kept_atoms(only: tuple[str, ...]) -> None:
    """Refuses the selections of `Source.only`, if they are too many or are no selections."""
    if len(only) > _MOST_REMOVALS:
        raise InputError(f"atoms can be removed from a structure at most {_MOST_REMOVALS} times")
    for text in only:
        parse(text)


class RenameStructure(Command):
    """Gives a structure another name. Rules that were made with the old name no longer match it."""

    source: Annotated[int, "The structure's number."]
    name: Annotated[str, "One that no structure or stored selection has."]

    def apply(self, scene: Scene) -> Scene:
        source = find_source(scene, self.source)
        if not (self.name.strip() and self.name.isprintable() and len(self.name) <= LONGEST_LABEL):
            raise InputError(f"a name is 1 to {LONGEST_LABEL} characters on one line")
        if (
            self.name.lower() != name_of(source).lower()
            and unused_name(scene, self.name) != self.name
        ):
            raise InputError(f"the name {self.name} is taken")
        return with_source(scene, replace(source, name=self.name))


class SetSource(Command):
    """Shows, hides, assembles or moves a structure, or gives it trajectories."""

    source: Annotated[int, "The structure's number."]
    visible: Annotated[bool | UnsetType, "False hides it."] = UNSET
    assembly: Annotated[str | UnsetType | None, "None is the file's own atoms."] = UNSET
    trajectories: Annotated[tuple[str, ...] | UnsetType, "In place of those that it has."] = UNSET
    transform: Annotated[
        tuple[tuple[float, ...], ...] | UnsetType | None,
        "A rigid 4×4 from its file to model space.",
    ] = UNSET
    drag: Annotated[int | None, "Commands in a row with one number here are one step to undo."] = (
        None
    )
    comparison: Annotated[Comparison | UnsetType | None, "Its fit on another structure."] = UNSET

    def gesture(self) -> Hashable:
        return None if self.drag is None else (SetSource, self.source, self.drag)

    def apply(self, scene: Scene) -> Scene:
        source = replace(find_source(scene, self.source), **self.changes("source", "drag"))
        if source.packing != NO_PACKING and self.assembly is not UNSET:
            scene = without_picks_in_copies(scene, {source.number})
            source = replace(source, packing=NO_PACKING)
        check_packing(source.packing, source.assembly)
        if min(source.molecule, source.pose or 0) < 0:
            raise InputError("molecules and poses count from 0")
        if not 0 <= (source.smoothing or 0) <= SMOOTHEST:
            raise InputError(f"smoothing is from 0 to {SMOOTHEST}, not {source.smoothing}")
        check_comparison(source)
        if source.transform is not None:
            check_rigid(source.transform, 4, "a structure's transform")
        return with_source(scene, source)


class ForgetKept(Command):
    """Drops what is kept of missing files, and of atoms that no longer match."""

    def apply(self, scene: Scene) -> Scene:
        """The scene with only what it shows."""
        return replace(scene, kept=Kept())


class ReplaceScene(Command):
    """Shows a saved scene, at its own view and time step."""

    scene: Annotated[Scene, "As it was loaded."]

    def apply(self, scene: Scene) -> Scene:
        asked = scene.viewpoint.framing.requests + 1
        framing = replace(self.scene.viewpoint.framing, requests=asked)
        return replace(
            self.scene,
            playback=replace(self.scene.playback, seeks=scene.playback.seeks + 1),
            viewpoint=replace(self.scene.viewpoint, framing=framing),
        )
