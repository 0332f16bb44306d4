"""The panel in a headset: a quad layer over the eyes' pictures, with the laser as two more on top.

The runtime samples a layer once, so its text is sharp at any resolution scale. A layer under a hole
in the pictures would let the hands pass in front of it, but SteamVR is reported not to show that.
The panel is drawn in the pictures too: for their depth, for the mirror, and to lie under the menu.
"""

import struct
from collections.abc import Sequence
from typing import Any

from vrmol.display.headset.hand_marks import BEAM_RADIUS_M, SPOT_RADIUS_M, PanelLaser
from vrmol.display.headset.image_copier import attach
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.poses import pose_of_strip, quaternion_of
from vrmol.display.headset.session import XrSession
from vrmol.display.headset.swapchains import BLENDED, Swapchain
from vrmol.display.target import POINTER
from vrmol.display.ui_hooks import PanelQuad
from vrmol.render.buffers import VertexArray
from vrmol.render.gl import GL
from vrmol.render.programs import Program, Programs

_LASER_SIZE = (32, 32)
_write_pose_and_size = struct.Struct("9f").pack_into


class _QuadLayer:
    """A layer with a swapchain of its own."""

    def __init__(self, session: XrSession, size: tuple[int, int], form: int, flags: int) -> None:
        self.size, self.swapchain = size, Swapchain(session, size, form)
        self.version: int | None = None  # Of what was last drawn in it.
        self._session = session
        self._layer = xr.CompositionLayerQuad(
            flags, eye_visibility=xr.EyeVisibility.BOTH, sub_image=self.swapchain.whole
        )
        self._numbers = memoryview(self._layer).cast("B")[xr.CompositionLayerQuad.pose.offset :]

    def placed(self, turn: Sequence[float], place: Sequence[float], size_m: Sequence[float]) -> Any:
        """The layer, with this quaternion, middle and size."""
        self._layer.space = self._session.world
        _write_pose_and_size(self._numbers, 0, *turn, *place, *size_m)
        return self._layer


class PanelLayer:
    """Shows the panel's pictures, which must all have one size, as a quad layer."""

    def __init__(self, session: XrSession, programs: Programs, form: int, quad: PanelQuad) -> None:
        self._session, self._linear = session, form != GL.GL_SRGB8_ALPHA8
        self._panel = _QuadLayer(session, quad.picture.size, form, 0)
        self._beam = _QuadLayer(session, _LASER_SIZE, form, 0)
        self._spot = _QuadLayer(session, _LASER_SIZE, form, BLENDED)
        session.graphics.reclaim()
        self._in_room = programs.get("display/panel.vert", "display/panel.frag")
        self._copy = programs.get("common/screen.vert", "display/panel_copy.frag")
        self._laser = programs.get("common/screen.vert", "display/laser.frag")
        self._no_vertices = VertexArray()
        self._framebuffer = int(GL.glGenFramebuffers(1))

    def draw(self, quad: PanelQuad) -> None:
        """Draws the panel in an eye's picture, over whatever is there: a molecule that fills the
        room must not hide it."""
        self._in_room.use(pose=quad.pose, size_m=quad.size_m, picture=quad.picture.colour)
        self._no_vertices.bind()
        GL.glDepthFunc(GL.GL_ALWAYS)
        GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        GL.glDepthFunc(GL.GL_LESS)

    def layers(self, quad: PanelQuad, laser: PanelLaser | None) -> list[Any]:
        """The layers for this frame. The runtime keeps showing a layer's last image, so an
        unchanged picture is not copied."""
        if not self._fill(self._panel, quad.version, self._copy, picture=quad.picture.colour):
            return []
        turn = quaternion_of(quad.pose)
        layers = [self._panel.placed(turn, quad.pose[:3, 3].tolist(), quad.size_m)]
        if (
            laser
            and self._fill(self._beam, 0, self._laser, colour=POINTER, disc=False)
            and self._fill(self._spot, 0, self._laser, colour=POINTER, disc=True)
        ):
            spot = laser.spot.tolist()
            beam = pose_of_strip(laser.ray.origin.tolist(), spot, laser.head[:3, 3].tolist())
            layers.append(self._beam.placed(*beam, (2 * BEAM_RADIUS_M, laser.reach_m)))
            layers.append(self._spot.placed(turn, spot, (2 * SPOT_RADIUS_M, 2 * SPOT_RADIUS_M)))
        return layers

    def release(self) -> None:
        """Frees its OpenGL objects."""
        GL.glDeleteFramebuffers(1, [self._framebuffer])
        self._no_vertices.release()

    def _fill(self, layer: _QuadLayer, version: int, program: Program, **uniforms: Any) -> bool:
        """Draws the layer's image if it is out of date. Gives whether it has one to show."""
        if version != layer.version and (texture := layer.swapchain.acquire()) is not None:
            self._session.graphics.reclaim()
            GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._framebuffer)
            attach(texture, 0)
            GL.glViewport(0, 0, *layer.size)
            program.use(linear=self._linear, **uniforms)
            self._no_vertices.bind()
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
            attach(0, 0)
            layer.swapchain.release()
            layer.version = version
            self._session.graphics.reclaim()
        return layer.version is not None
