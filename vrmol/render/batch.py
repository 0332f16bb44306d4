"""Draws one small indexed mesh for each item of a run, in one call on a GPU."""

import math

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.gl import GL, draws_in_software, release_all
from vrmol.render.painter import Items
from vrmol.render.programs import Program

_VERTEX = np.dtype([("corner", np.float32, 4), ("place_in_batch", np.int32)])
_BATCH_VERTICES = 4096  # An instance for each item would be slow, and all items at once large.
# A software driver shades vertices on the caller's thread, and its own threads get the pixels only
# at a flush. With one after so many batches, both work at once.
_SOFTWARE_BATCHES = 8


class Batch:
    """The mesh, repeated. Its vertex shader includes `batch.glsl`."""

    def __init__(self, corners: Floats, triangles: Ints) -> None:
        self._size = _BATCH_VERTICES // len(corners)
        self._indices_each = triangles.size
        places = np.arange(self._size)[:, None]
        vertices = np.empty((self._size, len(corners)), _VERTEX)
        vertices["corner"], vertices["place_in_batch"] = corners, places
        indices = (triangles.ravel() + len(corners) * places).astype(np.uint16)
        self._vertices, self._indices = Buffer(vertices.nbytes), Buffer(indices.nbytes)
        self._vertices.write(vertices)
        self._indices.write(indices)
        self._array = VertexArray(self._vertices, _VERTEX, self._indices)

    def draw(self, program: Program, items: Items, cull: bool = False) -> None:
        """Draws the mesh for each item. `cull` leaves out back faces."""
        self._array.bind()
        if cull:
            GL.glEnable(GL.GL_CULL_FACE)
        size = math.ceil(items.count / max(math.ceil(items.count / self._size), 1)) or 1
        batches, last_item = math.ceil(items.count / size), items.first + items.count - 1
        step = _SOFTWARE_BATCHES if draws_in_software() else max(batches, 1)
        for first in range(0, batches, step):
            program.use(first_item=items.first + first * size, last_item=last_item, batch_size=size)
            count, instances = size * self._indices_each, min(batches - first, step)
            GL.glDrawElementsInstanced(
                GL.GL_TRIANGLES, count, GL.GL_UNSIGNED_SHORT, None, instances
            )
            if instances == step < batches:
                GL.glFlush()
        if cull:
            GL.glDisable(GL.GL_CULL_FACE)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._array, self._vertices, self._indices)
