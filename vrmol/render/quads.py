"""Draws quads that a vertex shader places by `gl_VertexID`, with no attributes."""

import numpy as np

from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.gl import GL, address

_BATCH = 1 << 14  # As many as 16-bit indices reach.


class Quads:
    """Vertex 4q + k is corner k of quad q; bit 0 of k is one way across it and bit 1 the other."""

    def __init__(self) -> None:
        indices = (4 * np.arange(_BATCH)[:, None] + (0, 1, 2, 2, 1, 3)).astype(np.uint16)
        self._indices = Buffer(indices.nbytes)
        self._indices.write(indices)
        self._vertices = VertexArray(indices=self._indices)

    def bind(self) -> None:
        """Makes its indices those of the next draws."""
        self._vertices.bind()

    def draw(self, first: int, count: int) -> None:
        """Draws `count` quads, from number `first` on."""
        self.bind()
        if count <= _BATCH:
            GL.glDrawElementsBaseVertex(
                GL.GL_TRIANGLES, 6 * count, GL.GL_UNSIGNED_SHORT, None, 4 * first
            )
            return
        starts = np.arange(first, first + count, _BATCH, dtype=np.int32)
        counts = (6 * np.minimum(first + count - starts, _BATCH)).astype(np.int32)
        offsets, bases = np.zeros(len(starts), np.uintp), 4 * starts
        GL.glMultiDrawElementsBaseVertex(
            GL.GL_TRIANGLES,
            address(counts),
            GL.GL_UNSIGNED_SHORT,
            address(offsets),
            len(starts),
            address(bases),
        )

    def release(self) -> None:
        """Frees its GL objects."""
        self._vertices.release()
        self._indices.release()
