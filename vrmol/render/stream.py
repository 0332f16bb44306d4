"""A few vertices or instances that are replaced often, and how they are blended."""

import numpy as np

from vrmol.core.arrays import Array
from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.gl import GL


class Stream:
    """Records of one layout; see `VertexArray`."""

    def __init__(
        self, layout: np.dtype, indices: Buffer | None = None, instanced: bool = False
    ) -> None:
        self.count, self._record_bytes, self._held = 0, layout.itemsize, b""
        self._buffer = Buffer(0, GL.GL_STREAM_DRAW)
        self._array = VertexArray(self._buffer, layout, indices, instanced)

    def fill(self, records: Array | bytes) -> int:
        """Replaces its records, and returns how many there are."""
        data = records if isinstance(records, bytes) else records.tobytes()
        if data != self._held:
            self.count, self._held = len(data) // self._record_bytes, data
            if data:
                self._buffer.replace(data)
        return self.count

    def bind(self) -> None:
        """Makes it the source of the next draws."""
        self._array.bind()

    def draw_triangles(self) -> None:
        """Draws its records as the corners of triangles."""
        self.bind()
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, self.count)

    def release(self) -> None:
        """Frees its GL objects."""
        self._array.release()
        self._buffer.release()


class blending:
    """Lays premultiplied colours over what is there."""

    def __enter__(self) -> None:
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)

    def __exit__(self, *_: object) -> None:
        GL.glDisable(GL.GL_BLEND)
