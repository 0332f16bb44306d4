"""The commands that step through a file of docking poses or compounds, and overlay its records."""

from collections.abc import Hashable
from typing import Annotated

from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import find_source
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.requests import Export
from vrmol.commands.structures import with_source
from vrmol.core.errors import InputError
from vrmol.scene.names import name_of, unused_name
from vrmol.scene.panes import in_every_pane
from vrmol.scene.picks import Matching, Selection, source_of
from vrmol.scene.state import Scene, Source

MOST_OVERLAID = 100
_RECORD_LIMIT = 2**31


def check_record(molecule: int, pose: int | None) -> None:
    """Refuses numbers that no file can have. Only the loader knows how many this one has."""
    if not all(0 <= number < _RECORD_LIMIT for number in (molecule, pose or 0)):
        raise InputError(f"molecules and poses count from 0, so there is no {molecule}, {pose}")


def overlays_of(scene: Scene, source: Source) -> list[Source]:
    """The records of a structure's file that are kept beside it."""
    return [each for each in scene.sources if each.path == source.path and each.pose is not None]


def whole_if_in(selection: Selection | None, source: int) -> Selection | None:
    """A selection that still means something once a structure is another molecule."""
    by_index = not isinstance(selection, Matching) or "index" in selection.text
    return Matching("all", source) if source_of(selection) == source and by_index else selection


class ShowRecord(Command):
    """Shows another molecule or pose of a file. A molecule takes its measurements away with it."""

    source: Annotated[int, "The structure's number."]
    molecule: Annotated[int, "From 0."]
    pose: Annotated[int | None, "From 0. It is the scene's time step; None leaves that alone."] = (
        None
    )

    def gesture(self) -> Hashable:
        return ShowRecord, self.source

    @in_every_pane
    def apply(self, scene: Scene) -> Scene:
        check_record(self.molecule, self.pose)
        source, number = find_source(scene, self.source), self.source
        if self.pose is not None:
            scene = Seek(self.pose).apply(SetPlayback(playing=False).apply(scene))
        if self.molecule == source.molecule:
            return scene
        kept = (m for m in scene.measurements if all(atom.source != number for atom in m.atoms))
        interactions = replace(
            scene.interactions,
            selection=whole_if_in(scene.interactions.selection, number),
            partners=whole_if_in(scene.interactions.partners, number),
        )
        return replace(
            with_source(scene, replace(source, molecule=self.molecule, edits=())),
            measurements=tuple(kept),
            interactions=interactions,
            selection=whole_if_in(scene.selection, number),
            hydrogen_bonds=whole_if_in(scene.hydrogen_bonds, number),
        )


class OverlayRecord(Command):
    """Keeps one record of a file on show as a structure of its own, while others are stepped to."""

    source: Annotated[int, "The number of the structure whose file has it."]
    molecule: Annotated[int, "From 0."]
    pose: Annotated[int, "From 0."] = 0
    record: Annotated[int | None, "Its number in the table, which then ends its name."] = None

    def apply(self, scene: Scene) -> Scene:
        check_record(self.molecule, self.pose)
        source = find_source(scene, self.source)
        if len(overlays_of(scene, source)) >= MOST_OVERLAID:
            raise InputError(f"at most {MOST_OVERLAID} records of one file can be overlaid")
        name = unused_name(scene, name_of(source) + (f"_{self.record}" if self.record else ""))
        kept = Source(scene.opened, source.path, transform=source.transform, name=name)
        kept = replace(kept, molecule=self.molecule, pose=self.pose)
        return replace(scene, sources=(*scene.sources, kept), opened=scene.opened + 1)


class SaveComplex(Export):
    """Saves all visible structures, such as a receptor and a pose, as one PDB or mmCIF file."""
