"""Textures, the framebuffers that draw into them, and the pictures that they hold."""

from functools import partial
from typing import Any

import numpy as np

from vrmol.core.arrays import Array
from vrmol.core.errors import GraphicsError
from vrmol.core.values import frame_value
from vrmol.render.draw_list import SCRATCH_UNIT
from vrmol.render.gl import GL, Counted, address, release_all

SAMPLES = 4
Rectangle = tuple[int, int, int, int]  # Left, bottom, width and height, in pixels.


class Texture(Counted):
    """A 2D texture that is clamped at its edges."""

    def __init__(self, size: tuple[int, int], internal_format: int, smooth: bool = True) -> None:
        super().__init__()
        self.size = size
        self.name = int(GL.glGenTextures(1))
        self.bind(SCRATCH_UNIT)
        depth = internal_format in (GL.GL_DEPTH_COMPONENT24, GL.GL_DEPTH_COMPONENT32F)
        layout, kind = GL.GL_DEPTH_COMPONENT if depth else GL.GL_RGBA, GL.GL_FLOAT
        if internal_format == GL.GL_DEPTH32F_STENCIL8:
            layout, kind = GL.GL_DEPTH_STENCIL, GL.GL_FLOAT_32_UNSIGNED_INT_24_8_REV
        if internal_format == GL.GL_RGBA8:  # In the byte order of windows, which copies fastest.
            internal_format, layout, kind = GL.GL_RGBA, GL.GL_BGRA, GL.GL_UNSIGNED_BYTE
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, internal_format, *size, 0, layout, kind, None)
        sampling = GL.GL_LINEAR if smooth else GL.GL_NEAREST
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, sampling)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MAG_FILTER, sampling)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_WRAP_S, GL.GL_CLAMP_TO_EDGE)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_WRAP_T, GL.GL_CLAMP_TO_EDGE)

    def bind(self, unit: int) -> None:
        """Binds it to a texture unit."""
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_2D, self.name)

    def write(self, pixels: Array, left: int = 0, bottom: int = 0) -> None:
        """Stores (height, width, 4) bytes, the bottom row first."""
        pixels = np.ascontiguousarray(pixels, np.uint8)
        self.bind(SCRATCH_UNIT)
        place = (left, bottom, pixels.shape[1], pixels.shape[0])
        GL.glTexSubImage2D(
            GL.GL_TEXTURE_2D, 0, *place, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(pixels)
        )

    def release(self) -> None:
        """Frees its GL objects."""
        GL.glDeleteTextures(1, [self.name])
        super().release()


class MultisampleTexture(Counted):
    """A texture with `SAMPLES` samples in each pixel."""

    def __init__(self, size: tuple[int, int], internal_format: int) -> None:
        super().__init__()
        self.name = int(GL.glGenTextures(1))
        self.bind(SCRATCH_UNIT)
        kind = GL.GL_TEXTURE_2D_MULTISAMPLE
        GL.glTexImage2DMultisample(kind, SAMPLES, internal_format, *size, True)

    def bind(self, unit: int) -> None:
        """Binds it to a texture unit."""
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_2D_MULTISAMPLE, self.name)

    def release(self) -> None:
        """Frees its GL objects."""
        GL.glDeleteTextures(1, [self.name])
        super().release()


class Target:
    """A framebuffer. By default its colours are sRGB-encoded bytes, premultiplied by alpha."""

    def __init__(
        self,
        size: tuple[int, int],
        colour_format: int = GL.GL_RGBA8,
        depth: bool = True,
        stencil: bool = False,
        multisampled: bool = False,
    ) -> None:
        largest = int(GL.glGetIntegerv(GL.GL_MAX_TEXTURE_SIZE))
        if max(size) > largest:
            raise GraphicsError(f"{size[0]}x{size[1]} pixels is past this driver's {largest}")
        self.size, self.has_stencil, self.multisampled = size, stencil, multisampled
        make: Any = MultisampleTexture if multisampled else Texture
        self.colour: Texture = make(size, colour_format)
        depth_format = GL.GL_DEPTH32F_STENCIL8 if stencil else GL.GL_DEPTH_COMPONENT32F
        make = make if multisampled else partial(Texture, smooth=False)
        self.depth: Texture | None = make(size, depth_format) if depth else None
        self._colours_only: int | None = None
        self.name = self._new_framebuffer()
        if self.depth:
            place = GL.GL_DEPTH_STENCIL_ATTACHMENT if stencil else GL.GL_DEPTH_ATTACHMENT
            GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, place, self.depth.name, 0)
        if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
            raise GraphicsError(f"the driver has no room for {size[0]}x{size[1]} pixels")
        places = np.full((SAMPLES, 2), 0.5, np.float32)
        for number in range(SAMPLES if multisampled else 0):
            GL.glGetMultisamplefv(GL.GL_SAMPLE_POSITION, number, places[number])
        self.sample_offsets = tuple(map(tuple, (places.T - 0.5).tolist()))  # Across, and then up.

    def bind(self) -> None:
        """Makes it the framebuffer that is drawn into and read from."""
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.name)

    def bind_colours(self) -> None:
        """Binds it without its depth, which may not be attached while a shader reads it."""
        self._colours_only = self._colours_only or self._new_framebuffer()
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._colours_only)

    def release(self) -> None:
        """Frees its GL objects."""
        for name in filter(None, (self.name, self._colours_only)):
            GL.glDeleteFramebuffers(1, [name])
        release_all(self.colour, self.depth)

    def _new_framebuffer(self) -> int:
        name = int(GL.glGenFramebuffers(1))
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, name)
        GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, self.colour.name, 0)
        return name


def sized(target: Target | None, size: tuple[int, int], **options: Any) -> Target:
    """`target` if it has that size and stencil, or else a new one in its place."""
    if target and target.size == size and target.has_stencil == options.get("stencil", False):
        return target
    if target is not None:
        target.release()
    return Target(size, **options)


@frame_value
class EyeImage:
    """One eye's finished picture. Its rectangle is smaller than the view at a lower resolution."""

    colour: Target
    depth: Target  # The framebuffer whose depth belongs to it; often the same.
    rectangle: Rectangle
    depth_rectangle: Rectangle | None = None  # Where its depth is, if that is somewhere else.


def read_pixels(framebuffer: int, rectangle: Rectangle) -> Array:
    """(height, width, 4) bytes, the top row first."""
    pixels = np.empty((rectangle[3], rectangle[2], 4), np.uint8)
    GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, framebuffer)
    GL.glReadPixels(*rectangle, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, address(pixels))
    return pixels[::-1]
