"""Copies the eyes' pictures, with their depth, into the runtime's images."""

import struct
from collections.abc import Sequence

from vrmol.display.headset.floor import NO_FLOOR, floor_depth
from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import BLOCKS, Programs
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import View

_pack_eye = struct.Struct("12f").pack  # As `headset_copy.frag` declares it.


class ImageCopier:
    """Keeps a framebuffer for each pair of images. `linear` says that they are not sRGB."""

    def __init__(self, programs: Programs, linear: bool) -> None:
        self._program = programs.get("display/headset_copy.vert", "display/headset_copy.frag")
        self._linear = linear
        self._no_vertices, self._block = VertexArray(), Buffer(0, GL.GL_STREAM_DRAW)
        self._framebuffers: dict[tuple[int, ...], int] = {}

    def copy(
        self,
        images: Sequence[EyeImage],
        views: Sequence[View],
        textures: Sequence[int],
        floor_m: float | None,
    ) -> None:
        """`textures` are each eye's colour image, and then any depth images.

        GL_FRAMEBUFFER_SRGB is off, so bytes that are already encoded arrive unchanged.
        """
        block = b""
        for image, view in zip(images, views, strict=True):
            floor = NO_FLOOR if floor_m is None else floor_depth(view, floor_m)
            depths = image.depth_rectangle or image.rectangle
            block += _pack_eye(*image.rectangle, *depths, *floor, self._linear)
        self._block.replace(block)
        GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, BLOCKS["EyeImages"], self._block.name)
        self._program.use(colours=images[0].colour.colour, depths=images[0].depth.depth)
        self._no_vertices.bind()
        GL.glEnable(GL.GL_DEPTH_TEST)
        GL.glDepthFunc(GL.GL_ALWAYS)
        for eye, view in enumerate(views):
            pair = tuple(textures[eye :: len(views)])
            GL.glBindFramebuffer(
                GL.GL_FRAMEBUFFER, self._framebuffers.get(pair) or self._make(pair)
            )
            GL.glViewport(0, 0, *view.size)
            GL.glDrawArrays(GL.GL_TRIANGLES, 3 * eye, 3)
        GL.glDepthFunc(GL.GL_LESS)
        GL.glDisable(GL.GL_DEPTH_TEST)

    def release(self) -> None:
        """Frees its OpenGL objects."""
        while self._framebuffers:
            GL.glDeleteFramebuffers(1, [self._framebuffers.popitem()[1]])
        release_all(self._no_vertices, self._block)

    def _make(self, pair: tuple[int, ...]) -> int:
        name = self._framebuffers[pair] = int(GL.glGenFramebuffers(1))
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, name)
        attach(*(*pair, 0)[:2])
        return name


def attach(colour: int, depth: int) -> None:
    """Attaches two textures to the bound framebuffer; 0 detaches one."""
    GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, colour, 0)
    GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, depth, 0)
