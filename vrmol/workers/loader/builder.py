"""The loader's work: from a scene and a time step to the event that tells the others of them.

Every step does again only what a change has touched. Stills and films are built here too.
"""

import contextlib
import copy
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import msgspec
import numpy as np

from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats, Ints
from vrmol.core.errors import InputError
from vrmol.core.stored import Reused
from vrmol.drawing.annotations.annotator import Annotator
from vrmol.drawing.annotations.cell_shapes import with_cells
from vrmol.drawing.build import BuiltDrawing, rebuild_drawing
from vrmol.drawing.catalogue import build_catalogue
from vrmol.drawing.colours.measured import MeasuredColours, with_measured_colours
from vrmol.drawing.colours.palette import PaletteBuilder
from vrmol.drawing.drawing import Palette, Positions, StructureDrawing
from vrmol.drawing.lens.builder import BuiltLens, build_lens
from vrmol.drawing.lens.modes import lens_in_effect, look_for_lens
from vrmol.drawing.lens.sites import site_at, site_of
from vrmol.drawing.looks import ShownAtoms
from vrmol.model.frames import TrajectoryFrame
from vrmol.scene.lens import Site
from vrmol.scene.picks import AtomRef, Selection
from vrmol.scene.state import Look, Scene
from vrmol.structures.coordinates import SceneCoordinates, coordinates_at
from vrmol.structures.files import StructureFiles
from vrmol.structures.opened import OpenStructures, Supplied
from vrmol.workers.events import TimeStep
from vrmol.zonal.map import ZonalMap


class Sharer(Protocol):
    """Puts values where the other workers can load them."""

    @property
    def share(self) -> Callable[[Any], Any]:
        """Stores a value that the viewer cannot do without."""

    @property
    def share_if_room(self) -> Callable[[Any], Any]:
        """Stores a value, or gives None if there is no room."""


@dataclass(frozen=True)
class _LookCaches:
    shown: ShownAtoms = field(default_factory=ShownAtoms)
    palette: PaletteBuilder = field(default_factory=PaletteBuilder)


@dataclass(frozen=True)
class PreparedScene:
    """What of a scene does not depend on time. It can be made while another scene plays."""

    scene: Scene
    settings: Settings
    built_drawing: BuiltDrawing
    palette: Palette
    annotator: Annotator
    places: SceneCoordinates  # At which its selections were evaluated.
    caches: _LookCaches
    look: Look  # The scene's, with what its lens needs.
    pinned: Site | None
    poses: tuple[int, ...]  # Of the structures that have poses, at that evaluation.


@dataclass(frozen=True)
class BuiltScene(PreparedScene):
    """A scene at one time step, and the event that announces it."""

    time_step: int
    placed: Supplied
    positions: Positions
    zonal_maps: dict[tuple[object, ...], Reused[ZonalMap]]  # By all that each depends on.
    event: TimeStep
    lens: BuiltLens
    target: AtomRef | None  # What the gaze had rested on, and the site that this stands for.
    looked_at: Site | None
    colours: MeasuredColours  # `palette`, finished for this time step and this focus.
    focus: Selection | None

    @property
    def contents(self) -> OpenStructures:
        """Its open structures."""
        return self.built_drawing.contents

    @property
    def coordinates(self) -> Floats:
        """(N, 3), in the scene's numbering and each file's frame."""
        return self.places.joined


class SceneBuilder:
    """Builds the scenes of all panes, from one set of open files."""

    def __init__(self, link: Sharer, files: StructureFiles) -> None:
        self._link = link
        self.files = files
        self._preparing = threading.RLock()  # Its caches serve one thread at a time.
        self.target: AtomRef | None = None  # Where the next time step has an unpinned lens.
        self.focus: Selection | None = None  # What its aligned error is relative to.

    def take_over(self, last: TimeStep, settings: Settings) -> None:
        """Goes on with the structures of a loader that ended, whatever became of their files."""
        if last.catalogue is None:
            return
        positions, entries = last.positions.load(), last.catalogue.load().entries
        parts = last.drawing.load().parts
        for entry, part, spheres in zip(entries, parts, positions.parts, strict=True):
            frame = TrajectoryFrame(spheres.value[:, :3].copy())
            step = positions.time_step if entry.frame is None else entry.frame
            shown = min(step, entry.time_steps - 1), frame
            self.files.adopt(entry, copy.deepcopy(part.atoms.structure), settings.playback, shown)

    def prepare(
        self, old: BuiltScene | None, scene: Scene, settings: Settings, step: int, placed: Supplied
    ) -> PreparedScene:
        """Opens the files and builds the look, or raises `InputError`. It shares nothing.

        The lens is that of `scene.viewpoint`.
        """
        with self._preparing:
            return self._prepare(old, scene, settings, step, placed)

    def _prepare(
        self, old: BuiltScene | None, scene: Scene, settings: Settings, step: int, placed: Supplied
    ) -> PreparedScene:
        contents = self.files.contents(scene.sources, settings.playback)
        step = min(step, contents.time_steps - 1)
        places = coordinates_at(contents, step, placed, old.places if old else None)
        annotator, own = Annotator(contents, scene, places.joined), list(places.parts.values())
        caches = old.caches if old else _LookCaches()
        look = look_for_lens(
            scene, any(len(m.structure.backbone.residue) for m in contents.members)
        )
        same = old if old and contents.has_atoms_of(old.contents) else None
        drawn = same if same and _shapes(same.scene, same.look) == _shapes(scene, look) else None
        pinned, poses = _pinned(contents, scene, places.joined, same), _poses(contents, step)
        drawn = drawn if drawn and drawn.poses == poses else None
        rest = annotator, places, caches, look, pinned, poses
        if (
            drawn
            and drawn.look == look
            and _same_atoms(drawn.annotator.selected, annotator.selected)
        ):
            built = replace(drawn.built_drawing, contents=contents)
            return PreparedScene(scene, settings, built, drawn.palette, *rest)
        shown = caches.shown.of(contents, look, own)
        if drawn:
            built = replace(drawn.built_drawing, contents=contents)
        else:
            built = rebuild_drawing(old.built_drawing if old else None, contents, look, own, shown)
        selected = annotator.selected
        palette = caches.palette.build(contents, look, shown, caches.shown.selector, selected)
        return PreparedScene(scene, settings, built, palette, *rest)

    def at_step(
        self,
        prepared: PreparedScene,
        old: BuiltScene | None,
        time_step: int,
        placed: Supplied,
        glide_s: float = 0.0,
    ) -> BuiltScene:
        """Puts a scene at a time step, and shares what `old`, the pane's last, does not have."""
        prepared = self._for_poses(prepared, old, time_step, placed)
        built, follow = prepared.built_drawing, prepared.settings.playback.follow_secondary
        contents, drawing = built.contents, built.drawing
        step = min(time_step, contents.time_steps - 1)
        known = old.places if old and contents.has_atoms_of(old.contents) else prepared.places
        places, still = coordinates_at(contents, step, placed, known), {}
        for part, spheres in zip(*_parts_of(old), strict=True):
            number = part.atoms.source
            if old and places.parts.get(number) is old.places.parts[number]:
                still[number] = spheres
        tables = old.positions.tables if old else {}
        positions = built.moved(step, list(places.parts.values()), follow, still, tables)
        if old and _essence(positions) == _essence(old.positions):
            positions = old.positions
        fields: dict[str, Any] = {"zonal_maps": None, "seeks": -1, "playing": False}
        fields |= vars(old.event) if old else {}
        looked_at = self._looked_at(contents, old)
        effect = lens_in_effect(prepared.scene, prepared.pinned, looked_at)
        before = old.lens if old else None
        lens = build_lens(effect, prepared.scene, built, places.joined, prepared.annotator, before)
        if lens.details != drawing.details:
            drawing = replace(drawing, details=lens.details)
            built = replace(built, drawing=drawing)
        annotations = with_cells(lens.annotations, built, step)
        fields |= {"annotations": annotations, "time_step": step, "lens": lens.shown}
        if old is None or positions.parts != old.positions.parts:
            jumps = any(m.poses and m.source.number not in still for m in contents.members)
            fields["glide_s"] = 0.0 if jumps else glide_s
        values: dict[str, object] = {}
        if old is None or not contents.has_atoms_of(old.contents):
            values["catalogue"] = build_catalogue(contents)
        if old is None or drawing is not old.built_drawing.drawing:
            values["drawing"] = drawing
        colours = self._measured_colours(prepared, places, old)
        if old is None or colours.palette is not old.colours.palette:
            values["palette"] = colours.palette
        if old is None or positions is not old.positions:
            values["positions"] = positions
            fields["time_ps"] = None if placed else contents.time_ps(step)
        fields |= {name: self._link.share(value) for name, value in values.items()}
        scene, settings, annotator = prepared.scene, prepared.settings, prepared.annotator
        timeless = scene, settings, built, prepared.palette, annotator, places, prepared.caches
        zonal_maps = old.zonal_maps if old else {}
        timed = (
            step,
            placed,
            positions,
            zonal_maps,
            TimeStep(**fields),
            lens,
            self.target,
            looked_at,
            colours,
            self.focus,
        )
        lensed = prepared.look, prepared.pinned, prepared.poses
        return BuiltScene(*timeless + lensed + timed)

    def _measured_colours(
        self, prepared: PreparedScene, places: SceneCoordinates, old: BuiltScene | None
    ) -> MeasuredColours:
        scene, contents = prepared.scene, prepared.built_drawing.contents
        foci, known = (scene.viewpoint.lens.site, self.focus), old.colours if old else None
        return with_measured_colours(
            prepared.palette, contents, places.joined, foci, scene.selection, known
        )

    def _for_poses(
        self, prepared: PreparedScene, old: BuiltScene | None, time_step: int, placed: Supplied
    ) -> PreparedScene:
        """A selection keeps its atoms through a trajectory, but each pose has its own pocket."""
        is_stale = prepared.poses != _poses(prepared.built_drawing.contents, time_step)
        if not (is_stale and self._preparing.acquire(blocking=False)):
            return prepared
        try:
            return self._prepare(old, prepared.scene, prepared.settings, time_step, placed)
        finally:
            self._preparing.release()

    def _looked_at(self, contents: OpenStructures, old: BuiltScene | None) -> Site | None:
        """The site of `target`, which is the same object for as long as that stays."""
        same = old and old.target == self.target and contents.has_atoms_of(old.contents)
        site = old.looked_at if old and same else None
        if self.target and site is None:
            with contextlib.suppress(InputError):  # Its structure has been closed.
                site = site_at(contents, self.target)
        return site if site and contents.member(site.first.source).source.visible else None

    def with_zonal_maps(self, built: BuiltScene) -> BuiltScene:
        """Builds the zonal map of each structure that has moved or is shown in another way."""
        from vrmol.picking.broad_phase import zonal_map_of

        size, by_key = built.settings.focus.cell_size, {}
        maps: dict[tuple[object, ...], Reused[ZonalMap]] = {}
        for part, spheres in zip(*_parts_of(built), strict=True):
            atoms, key = part.atoms, (spheres, part, size)
            own = built.places.parts[atoms.source]
            maps[key] = by_key[atoms.key] = built.zonal_maps.get(key) or Reused(
                zonal_map_of(part, own, size)
            )
        if maps == built.zonal_maps and built.event.zonal_maps:
            return built
        event = replace(built.event, zonal_maps=self._link.share_if_room(by_key))
        return replace(built, zonal_maps=maps, event=event)


def _parts_of(
    built: BuiltScene | None,
) -> tuple[tuple[StructureDrawing, ...], tuple[Reused[Floats], ...]]:
    return (built.built_drawing.drawing.parts, built.positions.parts) if built else ((), ())


def _poses(contents: OpenStructures, time_step: int) -> tuple[int, ...]:
    return tuple(member.frame_at(time_step) for member in contents.members if member.poses)


def _same_atoms(one: Mapping[int, Ints], other: Mapping[int, Ints]) -> bool:
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)


def _essence(positions: Positions) -> tuple[object, ...]:
    return positions.time_step, positions.parts, positions.tables


def _pinned(
    contents: OpenStructures, scene: Scene, coordinates: Floats, old: BuiltScene | None
) -> Site | None:
    """The site that the lens is pinned on. One whose atoms have gone is no reason to refuse."""
    if (selection := scene.viewpoint.lens.site) is None:
        return None
    try:
        site = site_of(contents, selection, coordinates)[0]
    except InputError:
        return None
    known = old and old.pinned
    return (
        known
        if known and known.first == site.first and np.array_equal(known.atoms, site.atoms)
        else site
    )


def _shapes(scene: Scene, look: Look) -> tuple[object, ...]:
    """All that a drawing depends on, besides the atoms."""
    sources = [msgspec.structs.replace(source, edits=()) for source in scene.sources]
    return sources, look.shows, look.hydrogens, look.water, look.glycan_symbols
