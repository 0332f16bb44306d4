"""Draws a built scene at full quality: the live pipeline in one process, with no budget.

The planner, the surface worker and the renderer's feeds run in turn on a local bus, each until it
is finished.
"""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from msgspec import structs

from vrmol.api import tiles
from vrmol.budget.governor import Quality
from vrmol.bus.local import LocalLink
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array, Floats
from vrmol.core.values import changed
from vrmol.display.offscreen import OffscreenDisplay
from vrmol.display.screen import Screen, screen_views
from vrmol.drawing.drawing import Drawing, Legend
from vrmol.drawing.maps.needs import uses_maps
from vrmol.drawing.maps.parts import MapParts
from vrmol.lod.first_plan import finest_cost
from vrmol.lod.plan import PlanResult, whole_plan
from vrmol.lod.region import RING_STRETCH
from vrmol.render.frame import (
    DIRECT_LIGHT,
    FOUR_SAMPLES,
    ONE_SAMPLE,
    SCREEN_SPACE,
    SUPERSAMPLING,
    Frame,
)
from vrmol.render.gl import release_all
from vrmol.render.programs import Programs
from vrmol.render.renderer import Renderer
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import Camera, View
from vrmol.scene.pane_layout import PaneView
from vrmol.scene.state import Panes, Scene
from vrmol.workers import events as e
from vrmol.workers.map_events import NewMaps
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.renderer.feeds.pane import PaneFeed

if TYPE_CHECKING:  # They import numba, which many stills do not need.
    from vrmol.lod.planner import Planner
    from vrmol.workers.surface.maps import MapWorker
    from vrmol.workers.surface.molecular_surface import SurfaceWorker

_UNPLANNED_TRIANGLES = 5e6  # A drawing that costs less needs no planner, nor its compilation.
_FINE_SURFACE_ATOMS = 400_000
_COMPILE_POLL_S = 0.002
_ROWS_AT_ONCE = 256  # Of a picture, in a calculation that needs many bytes for each pixel.
_NO_BUDGET = Quality(math.inf, math.inf, SCREEN_SPACE, 1.0)


class StillPane:
    """Draws the time steps of one pane, whoever has built them.

    A surface reaches `rings` rings of the zonal map from the focus; with 0, it is whole.
    """

    drawing: Drawing  # These are of the time step that it was last given.
    maps: MapParts
    _step: e.TimeStep

    def __init__(self, scene: Scene, settings: Settings, rings: int) -> None:
        settings = structs.replace(
            settings, surface=structs.replace(settings.surface, max_rings=rings)
        )
        self._scene, self._settings = structs.replace(scene, panes=Panes()), settings
        self._link = PaneLink(LocalLink(), 0)
        self._link.publish(e.SettingsChanged(settings))
        self._link.publish(e.SceneChanged(0, self._scene, scene.viewpoint))
        self._planner: Planner | None = None
        self._surface_worker: SurfaceWorker | None = None
        self._map_worker: MapWorker | None = None
        self._spacing: float | None = None
        self._screen = Screen(settings.stereo, (settings.window.width, settings.window.height))
        self._tiles = list(tiles.tiles_of(self._screen)) if tiles.needs_tiles(self._screen) else []
        width, height = (self._tiles[0].screen if self._tiles else self._screen).size
        window = structs.replace(settings.window, width=width, height=height)
        self._display = OffscreenDisplay(structs.replace(settings, window=window))
        self._programs = Programs()
        self._renderer = Renderer(self._programs)
        self._feed = PaneFeed(self._link, self._programs, still=True)

    def take(self, step: e.TimeStep) -> None:
        """Publishes a time step, and builds its maps."""
        self._step, self.drawing = step, step.drawing.load()
        self._link.publish(step)
        if uses_maps(self._scene):
            from vrmol.workers.surface.maps import MapWorker

            self._map_worker = self._map_worker or MapWorker(self._link)
            self._map_worker.finish()
        maps = self._link.latest(NewMaps)
        self.maps = maps.parts if maps else MapParts()

    def views(self, camera: Camera) -> tuple[list[View], Floats]:
        """Each eye's view of the whole picture, and `model_to_world`."""
        style, bounds = self._scene.style, self.maps.around(self.drawing)[0]
        return screen_views(
            self._settings,
            self._screen.size,
            style.orthographic,
            camera,
            bounds,
            style.field_of_view,
        )

    def draw(self, camera: Camera, transparent: bool, focus: Floats | None) -> Array:
        """(height, width, 3) sRGB bytes with the top row first, or 4 with straight alpha.

        The default look has a surface only around a `focus`, which is a point in model space.
        """
        settings, pane = self._settings, self._feed
        views, model_to_world = self.views(camera)
        full = settings.lighting.mode == "full"
        longest = max(sum(view.size[0] for view in views), views[0].size[1])
        roomy = longest * SUPERSAMPLING <= tiles.LARGEST_TARGET and not self._tiles
        frame = Frame(
            views,
            model_to_world,
            np.array(camera.centre),
            self.maps.around(self.drawing)[0],
            self._scene.style,
            settings,
            SCREEN_SPACE if full else DIRECT_LIGHT,
            SUPERSAMPLING if full and roomy else 1.0,
            FOUR_SAMPLES if full and settings.lighting.antialias else ONE_SAMPLE,
            transparent=transparent,
            outlines_selection=False,
        )
        self._plan(frame)
        self._compute_surface(focus, 2 * camera.radius / min(views[0].size))
        pane.advance(settings, math.inf, 0.0)
        while not pane.caught_up:  # The driver may still be compiling on threads of its own.
            time.sleep(_COMPILE_POLL_S)
            pane.advance(settings, math.inf, 0.0)
        seen = PaneView(views, model_to_world, camera, None, None)
        pane.choose_plans(seen, self._scene.style.slab)
        frame = changed(frame, marks=pane.marks(seen, settings, 0.0))
        legends = pane.legends() if full else ()
        if self._tiles:
            return self._draw_tiles(frame, legends)
        self._display.compose_still(self._render(frame), legends)
        return self._capture(transparent)

    def close(self) -> None:
        """Frees its GL objects."""
        release_all(self._renderer, self._feed, self._programs)
        self._display.close()

    def _render(self, frame: Frame) -> list[EyeImage]:
        return self._renderer.draw(frame, self._feed.contents(frame, _NO_BUDGET, 0.0, None))

    def _draw_tiles(self, frame: Frame, legends: tuple[Legend, ...]) -> Array:
        """Occlusion reaches across tiles, so it is first found in a smaller view of the whole."""
        if frame.effects == SCREEN_SPACE:
            scale = tiles.overview_scale(frame.views)
            sizes = [tuple(max(round(scale * side), 1) for side in v.size) for v in frame.views]
            views = [changed(v, size=size) for v, size in zip(frame.views, sizes, strict=True)]
            self._render(changed(frame, views=views, marks=(), is_overview=True))
        picture = np.empty((*self._screen.size[::-1], 3 + frame.transparent), np.uint8)
        for tile in self._tiles:
            own = changed(frame, views=tile.views(frame.views), tile=tile.for_frame())
            self._display.compose_still(self._render(own), legends, self._screen, tile.corner)
            tile.paste(self._capture(frame.transparent), picture)
        return picture

    def _capture(self, transparent: bool) -> Array:
        pixels = self._display.capture()
        for top in range(0, len(pixels) if transparent else 0, _ROWS_AT_ONCE):
            _straighten(pixels[top : top + _ROWS_AT_ONCE])
        return pixels if transparent else pixels[..., :3]

    def _plan(self, frame: Frame) -> None:
        """Publishes the plan for one frame, as the head tracker would."""
        drawing = self.drawing
        if finest_cost(drawing, drawing.layers) <= _UNPLANNED_TRIANGLES:
            nothing = whole_plan(drawing, only=())
            result = PlanResult(whole_plan(drawing), nothing, 0.0, np.zeros((2, 4, 4)), 1, 1, ())
        else:
            from vrmol.lod.planner import Planner
            from vrmol.lod.view_path import still_view_path

            self._planner = self._planner or Planner()
            self._planner.follow(drawing, self._step.positions.load(), self._step.palette.load())
            depths = frame.views[0].depths(frame.model_to_world, frame.pivot, frame.style.slab)
            path = still_view_path(frame.views, frame.model_to_world, depths, np.array(frame.pivot))
            lens = self._step.lens
            cutaway = lens.cutaway_under(drawing.placements.get(lens.source))
            path = replace(path, resolution_scale=frame.resolution_scale, cutaway=cutaway)
            result = self._planner.plan(path, math.inf, frame.settings.frame)
        self._link.publish(
            e.NewPlan(drawing.key, drawing.placements, self._link.share(result), True)
        )

    def _compute_surface(self, focus: Floats | None, angstroms_per_px: float) -> None:
        """Publishes the focus, and has the surface worker finish the surface around it."""
        drawing, look, settings = self.drawing, self._scene.look, self._settings
        wanted = look.shows is not None or focus is not None or look.surface_opacity < 1
        lens = self._step.lens
        wanted |= self._scene.viewpoint.lens.mode == "surface" or lens.surface == "wall"
        if not ((wanted or look.field_scheme) and drawing.has_surface) or lens.surface == "none":
            return
        from vrmol.surface.parameters import MAX_SPACING
        from vrmol.workers.surface.molecular_surface import SurfaceWorker

        centre = drawing.bounds.centre if focus is None else focus
        reach = settings.surface.max_rings * settings.focus.cell_size or math.inf
        if lens.holds_surface and (site := lens.cutaway_under(drawing.placements.get(lens.source))):
            centre, reach = np.array(site.centre), min(reach, RING_STRETCH * lens.surface_radius)
        if self._surface_worker is None:
            self._surface_worker = SurfaceWorker(self._link)
            load = drawing.copies.per_atom[drawing.surface_atoms].sum() / _FINE_SURFACE_ATOMS
            if load > 1 and reach == math.inf:  # Finer than pixels would not fit.
                self._spacing = min(max(1.5 * angstroms_per_px, 0.6 * load**0.4), MAX_SPACING)
        self._link.publish(track := e.HeadTrack(None, centre, None, drawing.placements))
        self._surface_worker.finish(track, reach, self._spacing)


def _straighten(pixels: Array) -> None:
    """Turns premultiplied alpha into straight alpha, in place."""
    pixels[..., :3] = np.minimum(
        pixels[..., :3] * (255 / np.maximum(pixels[..., 3:], 1)) + 0.5, 255
    )
