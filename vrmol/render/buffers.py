"""Buffers on the GPU, and uploads that keep to a budget of bytes for each frame."""

import ctypes
import time
from collections.abc import Generator
from functools import cache

import numpy as np

from vrmol.core.arrays import Array
from vrmol.core.errors import GraphicsError
from vrmol.render.draw_list import SCRATCH_UNIT, Recorder
from vrmol.render.gl import GL, Counted, address

_CHUNK_BYTES = 1 << 18
_SLOWEST_BYTES_PER_S = 5e8  # A slower chunk, as into fresh memory, counts for more than its bytes.
_CHANNELS = {1: "R", 2: "RG", 4: "RGBA"}
_SUFFIXES = {"f4": "32F", "f2": "16F", "i4": "32I", "u4": "32UI", "i2": "16I", "u1": "8"}
_ATTRIBUTE_TYPES = {"f4": GL.GL_FLOAT, "i2": GL.GL_SHORT, "u1": GL.GL_UNSIGNED_BYTE}

# Work that yields the number of bytes that it has just sent, so that it can stop for the frame.
Upload = Generator[int, None, None]


def texel_format(dtype: np.dtype, channels: int) -> int:
    """The internal format for such texels. Bytes are normalised to 0..1."""
    return getattr(GL, f"GL_{_CHANNELS[channels]}{_SUFFIXES[dtype.str[1:]]}")


class Buffer(Counted):
    """A buffer object of a known size."""

    uploaded_bytes = 0  # By this process, but for the streams that follow the view, such as plans.

    def __init__(self, size_bytes: int, usage: int = GL.GL_STATIC_DRAW) -> None:
        super().__init__()
        self.name = int(GL.glGenBuffers(1))
        self.size_bytes = max(size_bytes, 16)
        self._usage = usage
        self.discard()

    def discard(self) -> None:
        """Takes fresh storage, so that writing does not wait for draws that read the old."""
        GL.glBindBuffer(GL.GL_COPY_WRITE_BUFFER, self.name)
        GL.glBufferData(GL.GL_COPY_WRITE_BUFFER, self.size_bytes, None, self._usage)

    def replace(self, data: bytes) -> None:
        """Takes fresh storage with a few new contents."""
        self.size_bytes = len(data)
        GL.glBindBuffer(GL.GL_COPY_WRITE_BUFFER, self.name)
        GL.glBufferData(GL.GL_COPY_WRITE_BUFFER, len(data), data, self._usage)

    def refill(self, array: Array) -> Upload:
        """Takes a new size and contents; what refers to the buffer stays valid."""
        self.size_bytes = max(array.nbytes, 16)
        self.discard()
        yield from self.upload(array)

    def write(self, array: Array, offset_bytes: int = 0) -> None:
        """Stores an array at once."""
        if array.nbytes:
            array = np.ascontiguousarray(array)
            GL.glBindBuffer(GL.GL_COPY_WRITE_BUFFER, self.name)
            GL.glBufferSubData(GL.GL_COPY_WRITE_BUFFER, offset_bytes, array.nbytes, address(array))
            self._count(array.nbytes)

    def upload(self, array: Array, offset_bytes: int = 0) -> Upload:
        """Stores an array, a chunk at a time."""
        array = np.ascontiguousarray(array)
        first = address(array).value or 0
        for start in range(0, array.nbytes, _CHUNK_BYTES):
            size = min(array.nbytes - start, _CHUNK_BYTES)
            GL.glBindBuffer(GL.GL_COPY_WRITE_BUFFER, self.name)
            GL.glBufferSubData(GL.GL_COPY_WRITE_BUFFER, offset_bytes + start, size, first + start)
            self._count(size)
            yield size

    def _count(self, size_bytes: int) -> None:
        if self._usage != GL.GL_STREAM_DRAW:
            Buffer.uploaded_bytes += size_bytes

    def copy_from(self, other: "Buffer", its_offset: int, offset: int, size_bytes: int) -> None:
        """Takes bytes from another buffer, without their leaving the GPU."""
        GL.glBindBuffer(GL.GL_COPY_READ_BUFFER, other.name)
        GL.glBindBuffer(GL.GL_COPY_WRITE_BUFFER, self.name)
        targets = GL.GL_COPY_READ_BUFFER, GL.GL_COPY_WRITE_BUFFER
        GL.glCopyBufferSubData(*targets, its_offset, offset, size_bytes)

    def release(self) -> None:
        """Frees its GL objects."""
        GL.glDeleteBuffers(1, [self.name])
        super().release()


class Table(Buffer):
    """A buffer that shaders read with `texelFetch`. An array's last axis, if it has several, is
    the 1, 2 or 4 channels of a texel."""

    def __init__(self, like: Array, usage: int = GL.GL_STATIC_DRAW) -> None:
        _check_texels(like)
        super().__init__(like.nbytes, usage)
        self._texture = int(GL.glGenTextures(1))
        GL.glActiveTexture(GL.GL_TEXTURE0 + SCRATCH_UNIT)
        GL.glBindTexture(GL.GL_TEXTURE_BUFFER, self._texture)
        channels = like.shape[-1] if like.ndim > 1 else 1
        GL.glTexBuffer(GL.GL_TEXTURE_BUFFER, texel_format(like.dtype, channels), self.name)

    @classmethod
    def of(cls, array: Array, usage: int = GL.GL_STATIC_DRAW) -> "Table":
        """A new table that holds this array."""
        table = cls(array, usage)
        table.write(array)
        return table

    def refill(self, array: Array) -> Upload:
        """Takes a new size and contents, within the driver's limit."""
        _check_texels(array)
        return super().refill(array)

    def bind(self, unit: int) -> None:
        """Binds its texture to a texture unit."""
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_BUFFER, self._texture)

    def release(self) -> None:
        """Frees its GL objects."""
        GL.glDeleteTextures(1, [self._texture])
        super().release()


def _check_texels(array: Array) -> None:
    """Past the driver's limit, a shader would read nonsense and no error would be raised."""
    texels = array.size // array.shape[-1] if array.ndim > 1 else array.size
    if texels > _most_texels():
        raise GraphicsError(
            f"a table of {texels:,} entries is past this driver's {_most_texels():,}; "
            "show fewer atoms, or update the driver"
        )


@cache
def _most_texels() -> int:
    return int(GL.glGetIntegerv(GL.GL_MAX_TEXTURE_BUFFER_SIZE))


class VertexArray(Counted):
    """Vertex attributes from a buffer of records: field k of `layout` is at location k."""

    def __init__(
        self,
        vertices: Buffer | None = None,
        layout: np.dtype | None = None,
        indices: Buffer | None = None,
        instanced: bool = False,
    ) -> None:
        super().__init__()
        self._name = int(GL.glGenVertexArrays(1))
        self._instanced, self._divisor = 0, 1  # How many fields go by instance, and their divisor.
        self.bind()
        if indices is not None:
            GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, indices.name)
        if vertices is not None and layout is not None:
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, vertices.name)
            for location, (field, offset, *_) in enumerate((layout.fields or {}).values()):
                _point_at(location, field, layout.itemsize, offset)
                GL.glVertexAttribDivisor(location, int(instanced))
                self._instanced += instanced

    def bind(self) -> None:
        """Makes it the source of the next draws."""
        GL.glBindVertexArray(self._name)
        if self._instanced:  # Each record serves an instance for each eye that is drawn at once.
            eyes = Recorder.current.eyes if Recorder.current else 1
            for location in range(self._instanced if eyes != self._divisor else 0):
                GL.glVertexAttribDivisor(location, eyes)
            self._divisor = eyes

    def release(self) -> None:
        """Frees its GL objects."""
        GL.glDeleteVertexArrays(1, [self._name])
        super().release()


def _point_at(location: int, field: np.dtype, stride: int, offset: int) -> None:
    """int32 stays an integer; shorter integers are normalised."""
    count, code = field.itemsize // field.base.itemsize, field.base.str[1:]
    GL.glEnableVertexAttribArray(location)
    if code == "i4":
        GL.glVertexAttribIPointer(location, count, GL.GL_INT, stride, ctypes.c_void_p(offset))
    else:
        kind = _ATTRIBUTE_TYPES[code]
        GL.glVertexAttribPointer(location, count, kind, True, stride, ctypes.c_void_p(offset))


class Job:
    """At most one upload at a time, which goes on for as long as each frame's allowance lasts."""

    def __init__(self) -> None:
        self._upload: Upload | None = None

    @property
    def busy(self) -> bool:
        """Whether an upload is under way."""
        return self._upload is not None

    def start(self, upload: Upload | None) -> None:
        """Takes the place of any upload that is under way."""
        self._upload = upload

    def advance(self, allowance: float) -> float:
        """Goes on with the upload, and returns the bytes that are left of the allowance."""
        while self._upload is not None and allowance > 0:
            start = time.perf_counter()
            sent = next(self._upload, None)
            if sent is None:
                self._upload = None
            allowance -= max(sent or 0, (time.perf_counter() - start) * _SLOWEST_BYTES_PER_S)
        return allowance
