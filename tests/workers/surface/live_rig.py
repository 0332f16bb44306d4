"""The live pipeline of one pane's surfaces in one process, on a clock that the caller moves.

So a budget is a count of triangles, and no picture depends on how busy the machine is.
"""

import time
from dataclasses import replace

import numpy as np

from vrmol.api.offline_renderer import OfflineRenderer
from vrmol.budget.governor import Quality
from vrmol.commands.rules import showing
from vrmol.commands.structures import Open
from vrmol.config.profiles import load_settings, profile_path
from vrmol.render.frame import DIRECT_LIGHT, Frame
from vrmol.scene.camera import Ray, eye_position
from vrmol.scene.pane_layout import PaneView
from vrmol.scene.state import Scene
from vrmol.structures.files import StructureFiles
from vrmol.workers import events as e
from vrmol.workers.renderer.feeds.pane import PaneFeed
from vrmol.workers.surface.molecular_surface import SurfaceWorker

PERIOD_S = 0.05


def surface_scene(path, *commands):
    scene = Scene()
    for command in (Open(str(path)), showing(["surface"]), *commands):
        scene = command.apply(scene)
    return scene


def covered(picture):
    return np.abs(picture.astype(int) - picture[0, 0]).max(axis=2) > 5


class LiveRig:
    """Draws frames as the renderer does, and lets the surface worker answer between them."""

    def __init__(self, scene, size, changes=()):
        given = {"window.width": size[0], "window.height": size[1], "lighting.mode": "plain"}
        self.settings = load_settings(profile_path("desktop"), given | dict(changes))
        self.offline = OfflineRenderer(StructureFiles(), scene, self.settings, None)
        self._scene, self._pane = scene, self.offline._pane
        self.link, self.camera = self._pane._link, self._pane.drawing.home
        self.feed = PaneFeed(self.link, self._pane._programs)
        self.worker, self.now, self.draws = SurfaceWorker(self.link), 0.0, []

    def close(self):
        self.feed.release()
        self.offline.close()

    def play(self, time_step):
        """Goes to a time step, as playback does."""
        self.offline.seek(time_step)
        self.link.publish(replace(self.link.latest(e.TimeStep), playing=True))

    def frame(self, triangles, aim=None, draw=True):
        """One frame, with the gaze on a point of the model. Returns its picture."""
        self.now += PERIOD_S
        pane, feed, camera = self._pane, self.feed, self.camera
        views, to_world = pane.views(camera)
        head = np.mean([eye_position(view.model_to_eye(to_world)) for view in views], axis=0)
        way = np.array(camera.centre if aim is None else aim) - head
        gaze, slab = Ray(head, way / np.linalg.norm(way)), self._scene.style.slab
        allowance, step = 1e6 * self.settings.frame.upload_mb, self.link.latest(e.TimeStep)
        feed.advance(self.settings, allowance, self.now)
        while not (feed.shown and feed.shown.step is step):  # A slow upload counts for more bytes.
            time.sleep(0.002)
            feed.advance(self.settings, allowance, self.now)
        feed.place({})
        feed.choose_plans(PaneView(views, to_world, camera, None, None), slab)
        bounds, style = pane.drawing.bounds, self._scene.style
        frame = Frame(
            views,
            to_world,
            np.array(camera.centre),
            bounds,
            style,
            self.settings,
            DIRECT_LIGHT,
            1.0,
        )
        contents = feed.contents(
            frame, Quality(triangles, np.inf, DIRECT_LIGHT, 1.0), self.now, None
        )
        self.draws = contents.surface_draws
        given = self.now, 0.0, tuple(views), to_world, camera, 0, gaze, None, feed.depths
        placements = feed.shown.resident.atoms.placements
        self.link.publish(e.Pose(*given, feed.region_radius, np.inf, 1.0, True, placements))
        if not draw:
            return None
        pane._display.compose_still(pane._renderer.draw(frame, contents), ())
        return pane._capture(False).copy()

    def focus(self):
        """Puts the focus on the atom that is nearest to the eye."""
        eye, atoms = self.link.latest(e.Pose).gaze.origin, self.offline._points(None)
        nearest = atoms[np.linalg.norm(atoms - eye, axis=1).argmin()].astype(float)
        self.link.publish(e.HeadTrack(None, nearest, None))

    def serve(self):
        """The worker's turn. Its rests are skipped, since this clock is not the real one."""
        if self.link.latest(e.HeadTrack) is None:
            self.focus()
        self.worker._due_s = self.worker._whole._took_s = self.worker._whole._ended_at = 0.0
        self.worker.serve()

    def settle(self, triangles):
        """Runs until nothing more is to come, and returns the last picture."""
        calm, deadline = 0, time.monotonic() + 300
        while calm < 3:
            assert time.monotonic() < deadline
            self.frame(triangles, draw=False)
            self.serve()
            calm = calm + 1 if self.feed.complete and self.feed.refined(self.now) else 0
            time.sleep(0.002 if calm or self.feed._surfaces._whole.newest is None else 0.02)
        return self.frame(triangles)

    @property
    def triangles(self):
        return sum(each.selection.triangles for each in self.draws)
