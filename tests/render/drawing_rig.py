"""Draws a file's layers with no processes and no planner, for tests of pixels."""

from dataclasses import replace

import numpy as np

from vrmol.config.settings import Settings
from vrmol.drawing.build import build_drawing
from vrmol.drawing.colours.palette import build_palette
from vrmol.lod.plan import whole_plan
from vrmol.render.frame import Frame
from vrmol.render.gl import GL, address
from vrmol.render.pane_painter import PaneContents
from vrmol.render.programs import Programs
from vrmol.render.renderer import Renderer
from vrmol.render.resident import ResidentDrawing, ResidentPlan
from vrmol.render.targets import read_pixels
from vrmol.scene.camera import View
from vrmol.scene.state import Look, Show, Source, Style
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import SHADERS


def look_of(*shows, **options):
    """`look_of("cartoon", "sticks:ligand")`; with no shows, the default look."""
    return Look(shows=tuple(Show(*text.split(":", 1)) for text in shows) or None, **options)


class Easel:
    """`shader_folder` may hold files that replace includes, such as `shading.glsl`."""

    def __init__(self, path, look, trajectories=(), assembly=None, shader_folder=None):
        self.settings = Settings()
        source = Source(0, str(path), tuple(map(str, trajectories)), assembly)
        self.contents = StructureFiles().contents((source,), self.settings.playback)
        self.coordinates = self.contents.coordinates(0)
        self.built_drawing = build_drawing(self.contents, look, self.coordinates)
        self.drawing = self.built_drawing.drawing
        self.programs = Programs([shader_folder or SHADERS, SHADERS])
        positions = self.built_drawing.positions(0, self.coordinates, False)
        self.resident = ResidentDrawing(self.drawing, positions, self.programs)
        list(self.resident.upload(build_palette(self.contents, look, self.coordinates)))
        self.renderer = Renderer(self.programs)

    def move(self, coordinates, follow_secondary=False):
        self.coordinates = coordinates
        list(self.resident.move(self.built_drawing.positions(0, coordinates, follow_secondary)))

    def frame(self, size=(320, 240), camera=None, **changes):
        """One eye 1 m before the camera's centre, whose radius fills the picture's height."""
        camera = camera or self.drawing.home
        world_to_eye = np.eye(4)
        world_to_eye[2, 3] = -1.0
        half = 0.25 * size[0] / size[1]
        view = View(world_to_eye, (-half, half, -0.25, 0.25), size, 0.02, 20.0)
        placed = camera.model_to_world(np.eye(4), 0.24)
        centre = np.array(camera.centre)
        frame = Frame([view], placed, centre, self.drawing.bounds, Style(), self.settings)
        return replace(frame, **changes)

    def draw(self, frame=None, level=0, plan=None):
        """For each eye, its colours and its depth buffer, with the top row first."""
        resident_plan = ResidentPlan(plan or whole_plan(self.drawing, level))
        list(resident_plan.upload())
        images = self.renderer.draw(
            frame or self.frame(), PaneContents(self.resident, [resident_plan])
        )
        pictures = [(read_pixels(i.colour.name, i.rectangle), _read_depth(i)) for i in images]
        resident_plan.release()
        return pictures

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for resource in (self.renderer, self.resident, self.programs):
            resource.release()


def _read_depth(image):
    rectangle = image.depth_rectangle or image.rectangle
    depth = np.empty(rectangle[:1:-1], np.float32)
    GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, image.depth.name)
    GL.glReadPixels(*rectangle, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT, address(depth))
    return depth[::-1]
