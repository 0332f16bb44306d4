"""The pictures of a lit sphere that sprites are drawn with, one for each eye."""

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.render.buffers import VertexArray
from vrmol.render.draw_list import SCRATCH_UNIT
from vrmol.render.eyes import light_towards
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL
from vrmol.render.programs import Programs
from vrmol.render.targets import Target, Texture
from vrmol.scene.camera import transform_point

_SIZE = (256, 256)
_TOLERANCE = 0.01  # Radians that the light or an eye may turn before the atlas is traced again.


class SpriteAtlas:
    """Traces the pictures, and keeps them until the light or an eye turns."""

    def __init__(self, programs: Programs) -> None:
        self._program = programs.get("common/screen.vert", "sprites/sprite_atlas.frag")
        self._no_vertices = VertexArray()
        self._targets = [Target(_SIZE, GL.GL_RG16F, depth=False) for _ in range(2)]
        self._traced = np.empty((0, 3))

    def texture(self, eye: Eye) -> Texture:
        """One eye's picture."""
        return self._targets[eye.index].colour

    def update(self, frame: Frame, eyes: list[Eye]) -> None:
        """Traces them if need be. The first eye's `Camera` block must be bound."""
        views = _view_directions(frame, eyes)
        wanted = np.vstack([light_towards(frame, eyes[0].view), views])
        if wanted.shape == self._traced.shape and np.abs(wanted - self._traced).max() < _TOLERANCE:
            return
        self._traced = wanted
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glViewport(0, 0, *_SIZE)
        self._no_vertices.bind()
        for target, view in zip(self._targets, views, strict=False):
            self._trace(target, view)
        GL.glViewport(*eyes[0].rectangle)

    def _trace(self, target: Target, view: Floats) -> None:
        right = np.array([view[2], 0, -view[0]]) / np.hypot(view[0], view[2])
        self._program.use(billboard=np.column_stack([right, np.cross(view, right), view]))
        target.bind()
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        target.colour.bind(SCRATCH_UNIT)
        GL.glGenerateMipmap(GL.GL_TEXTURE_2D)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_NEAREST)

    def release(self) -> None:
        """Frees its GL objects."""
        self._no_vertices.release()
        for target in self._targets:
            target.release()


def _view_directions(frame: Frame, eyes: list[Eye]) -> Floats:
    """In the first eye's space, the way to each eye from a sphere straight before the head and as
    far away as the pivot."""
    to_first = eyes[0].model_to_eye
    matrices = (eye.model_to_eye for eye in eyes)
    places = np.array([transform_point(to_first, -m[:3, 3] @ m[:3, :3]) for m in matrices])
    offsets = places - places.mean(axis=0)
    distance = np.linalg.norm(transform_point(to_first, frame.pivot))
    offsets[:, 2] += max(float(distance), 4 * np.abs(offsets).max(), 1.0)
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
