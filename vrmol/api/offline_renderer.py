"""Builds a scene as the loader would, frames it, and has it drawn as a still or a film."""

import warnings

import numpy as np
from msgspec import structs

from vrmol.api.still_pane import StillPane
from vrmol.bus.local import LocalLink
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array, Floats
from vrmol.core.errors import InputError, InputWarning
from vrmol.drawing.framing import sample_points
from vrmol.geometry.fit import transformed
from vrmol.scene.camera import Camera, make_camera, scale_of
from vrmol.scene.names import resolve
from vrmol.scene.picks import Matching
from vrmol.scene.state import Panes, Scene
from vrmol.structures.files import StructureFiles
from vrmol.structures.selecting import select_atoms
from vrmol.workers.loader.builder import BuiltScene, SceneBuilder
from vrmol.workers.loader.site_view import view_site

_WIDEST_SITE = 1.25  # Against its height, which leaves room for labels at the sides.
_FOCUS_RINGS = 14  # They hold a ball of 16 Å.
_FILL = 0.94  # Of the picture.
_ATOM_MARGIN, _SITE_MARGIN = 2.5, 1.0  # Å.


class OfflineRenderer:
    """Draws one pane of a scene. `files` opens its structures, and may hold them already.

    `focus` is a selection. The default look has no gaze in a still, so without one it has no
    surface; with one, any surface is drawn only in the region around it.
    """

    def __init__(
        self, files: StructureFiles, scene: Scene, settings: Settings, focus: str | None
    ) -> None:
        rings = (settings.surface.max_rings or _FOCUS_RINGS) if focus else 0
        self._scene, self._focus = structs.replace(scene, panes=Panes()), focus
        self._builder = SceneBuilder(LocalLink(), files)
        self._builder.focus = Matching(resolve(scene, focus)) if focus else None
        self._aspect = min(max(settings.window.width / settings.window.height, 1), _WIDEST_SITE)
        self.time_steps = files.contents(scene.sources, settings.playback).time_steps
        step = scene.playback.time_step % self.time_steps
        prepared = self._builder.prepare(None, self._scene, settings, step, {})
        self._pane = StillPane(scene, settings, rings)
        self._take(built := self._builder.at_step(prepared, None, step, {}))
        if scene.interactions.selection and not built.event.annotations.interaction_count:
            message = "the selection makes no interaction, or names no atom"
            warnings.warn(message, InputWarning, stacklevel=1)

    @property
    def is_empty(self) -> bool:
        """Whether there is neither an atom nor a map to draw."""
        return not (self._drawing.shows_atoms or self._maps.extent or self._maps.summaries)

    def seek(self, time_step: int) -> None:
        """Goes to a time step."""
        if time_step != self._built.time_step:
            self._take(self._builder.at_step(self._built, self._built, time_step, {}))

    def framed(self, rotation: Floats | None = None, selection: str | None = None) -> Camera:
        """The view in which what is shown, or a selection, just fills the picture.

        With a pinned lens, that is its site, and by default along the clearest line of sight.
        """
        home, site = self._maps.around(self._drawing)[1], self._scene.viewpoint.lens.site
        if site and (rotation is None or not self._built.pinned):
            home, remark = view_site(self._built, site, None, self._aspect)
            if remark:
                warnings.warn(remark, InputWarning, stacklevel=1)
        rotation = np.array(home.rotation) if rotation is None else rotation
        points = self._points(selection) @ rotation.T
        if not len(points):
            return home
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        across, up, towards = (points - middle).T
        views, placed = self._pane.views(Camera(radius=1.0))
        view, metres = views[0], scale_of(placed)
        distance = -placed[2, 3] / metres  # For a camera whose radius is 1 Å.
        left, right, bottom, top = view.edges
        halves = np.array([right - left, top - bottom]) / 2 * _FILL
        needs = (
            np.abs([across, up]) + (_SITE_MARGIN if self._built.pinned else _ATOM_MARGIN)
        ) / halves[:, None]
        radius = needs.max() * metres if view.orthographic else (needs + towards).max() / distance
        return make_camera(middle @ rotation, radius, rotation)

    def draw(self, camera: Camera, transparent: bool = False) -> Array:
        """(height, width, 3) sRGB bytes with the top row first, or 4 with straight alpha."""
        focus = self._points(self._focus).mean(axis=0) if self._focus else None
        return self._pane.draw(camera, transparent, focus)

    def close(self) -> None:
        """Frees its GL objects."""
        self._pane.close()

    def _take(self, built: BuiltScene) -> None:
        self._pane.take(built.event)
        self._built, self._drawing, self._maps = built, self._pane.drawing, self._pane.maps

    def _points(self, selection: str | None) -> Floats:
        """The places of the atoms that are shown, or of a selection's in its first copy."""
        coordinates, copies = self._built.coordinates, self._drawing.copies
        if selection is None and self._built.pinned:
            atoms, rows = self._built.event.lens.drawn.T
            return copies.place(coordinates[atoms], rows)
        if selection is None:
            points = sample_points(coordinates, self._drawing.covered, copies)
            extent, placed = self._maps.extent, self._built.contents.member
            cells = self._built.built_drawing.cells
            corners = [transformed(each.corners, placed(each.source).transform) for each in cells]
            return np.concatenate([points, *corners, *([extent.points] if extent else [])])
        masks = select_atoms(self._built.contents, resolve(self._scene, selection), coordinates)
        atoms = np.flatnonzero(np.concatenate([np.zeros(0, bool), *masks]) & (copies.per_atom > 0))
        if not len(atoms):
            raise InputError(f"no atom matches {selection!r}")
        return copies.place(coordinates[atoms], copies.start[copies.atom_part[atoms]])
