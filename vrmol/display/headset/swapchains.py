"""The runtime's images, and the layer that shows the eyes' pictures in them."""

import ctypes
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from OpenGL.error import GLError

from vrmol.core.errors import GraphicsError
from vrmol.display.headset.calls import failure
from vrmol.display.headset.discovery import HeadsetLost, choose_gpu
from vrmol.display.headset.image_copier import ImageCopier, attach
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.runtime import DEPTH, STEREO
from vrmol.display.headset.session import XrSession
from vrmol.render.gl import GL
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import View

# In order of preference. A runtime takes every format but the sRGB one for linear light.
_COLOUR_FORMATS = (GL.GL_SRGB8_ALPHA8, GL.GL_RGBA16F, GL.GL_RGBA16, GL.GL_RGB10_A2, GL.GL_RGBA8)
_DEPTH_FORMATS = (GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_COMPONENT24, GL.GL_DEPTH_COMPONENT16)
BLENDED = int(xr.CompositionLayerFlags.BLEND_TEXTURE_SOURCE_ALPHA_BIT)
# One wait is far shorter than the silence that the watchdog allows, and costs only its frame.
_WAIT_NS, _MOST_WAITS = 400_000_000, 12


class Swapchain:
    """A ring of the runtime's images, all of one size and format."""

    def __init__(self, session: XrSession, size: tuple[int, int], form: int) -> None:
        usage = xr.SwapchainUsageFlags.COLOR_ATTACHMENT_BIT
        if form in _DEPTH_FORMATS:
            usage = xr.SwapchainUsageFlags.DEPTH_STENCIL_ATTACHMENT_BIT
        description = xr.SwapchainCreateInfo(
            usage_flags=usage,
            format=form,
            sample_count=1,
            width=size[0],
            height=size[1],
            face_count=1,
            array_size=1,
            mip_count=1,
        )
        self._handle = handle = xr.create_swapchain(session.handle, description)
        images = xr.enumerate_swapchain_images(handle, xr.SwapchainImageOpenGLKHR)
        self._textures = [image.image for image in images]
        # Runtimes disagree on the corner from which a part of an OpenGL image is measured.
        self.whole = xr.SwapchainSubImage(handle, xr.Rect2Di(extent=xr.Extent2Di(*size)))
        self._index = ctypes.c_uint32()
        self._acquired = self._ready = False
        self._waits = 0
        taking = xr.SwapchainImageAcquireInfo(), ctypes.byref(self._index)
        self._acquire = session.bind("xrAcquireSwapchainImage", handle, *taking)
        patience = xr.SwapchainImageWaitInfo(_WAIT_NS)
        self._wait = session.bind("xrWaitSwapchainImage", handle, patience)
        giving = xr.SwapchainImageReleaseInfo()
        self._release = session.bind("xrReleaseSwapchainImage", handle, giving)

    def acquire(self) -> int | None:
        """The texture to draw into, the same until it is released. None while the compositor
        still has it: ask again in the next frame."""
        if not self._acquired:
            if (result := self._acquire()) < 0:
                raise failure(result)
            self._acquired, self._waits = True, 0
        if not self._ready:
            if (result := self._wait()) < 0:
                raise failure(result)
            if result and result == xr.Result.TIMEOUT_EXPIRED:
                self._waits += 1
                if self._waits >= _MOST_WAITS:
                    raise HeadsetLost("the runtime's compositor has stopped")
                return None
            self._ready = True
        return self._textures[self._index.value]

    def release(self) -> None:
        """Gives the image back, wholly drawn."""
        self._acquired = self._ready = False
        if (result := self._release()) < 0:
            raise failure(result)

    def destroy(self) -> None:
        """Frees the images before the session ends."""
        xr.destroy_swapchain(self._handle)


class Swapchains:
    """The eyes' swapchains: for each one of colour, and one of depth where the runtime takes it."""

    def __init__(self, session: XrSession, programs: Programs) -> None:
        self._session = session
        views = xr.enumerate_view_configuration_views(
            session.runtime.instance, session.system, STEREO
        )
        self.sizes = [
            (view.recommended_image_rect_width, view.recommended_image_rect_height)
            for view in views
        ]
        self._framebuffer = int(GL.glGenFramebuffers(1))
        offered = set(xr.enumerate_swapchain_formats(session.handle))
        self.colour_format, self._colours = self._first_usable(_COLOUR_FORMATS, offered)
        if not self._colours:
            GL.glDeleteFramebuffers(1, [self._framebuffer])
            raise GraphicsError(_no_images(session.runtime.name, offered))
        depth_formats = _DEPTH_FORMATS if DEPTH in session.runtime.enabled else ()
        _, self._depths = self._first_usable(depth_formats, offered, beside=self._colours)
        self._copier = ImageCopier(programs, linear=self.colour_format != GL.GL_SRGB8_ALPHA8)
        self._depth_infos = [xr.CompositionLayerDepthInfoKHR(d.whole, 0, 1) for d in self._depths]
        self._parts = (xr.CompositionLayerProjectionView * len(self.sizes))(
            *(xr.CompositionLayerProjectionView(sub_image=each.whole) for each in self._colours)
        )
        self._layer = xr.CompositionLayerProjection(views=self._parts)

    def _first_usable(
        self, forms: Sequence[int], offered: set[int], beside: Sequence[Swapchain] = ()
    ) -> tuple[int, list[Swapchain]]:
        """A format and a swapchain for each eye, or none. Runtimes list formats that they fail to
        make, and make images that the driver cannot draw into, which would stay black."""
        for form in (int(form) for form in forms if form in offered):
            made: list[Swapchain] = []
            with suppress(xr.XrException):
                for size in self.sizes:
                    made.append(Swapchain(self._session, size, form))
                pairs = zip(beside, made, strict=True) if beside else zip(made)
                if all(self._is_complete(*pair) for pair in pairs):
                    return form, made
            for swapchain in made:
                swapchain.destroy()
            self._session.graphics.reclaim()
        return 0, []

    def _is_complete(self, colour: Swapchain, depth: Swapchain | None = None) -> bool:
        """The images are kept for the first frame."""
        textures = [_patiently(each) if each else 0 for each in (colour, depth)]
        self._session.graphics.reclaim()
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._framebuffer)
        try:
            attach(*textures)
            status = GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER)
        except GLError:
            status = None
        attach(0, 0)
        return bool(status == GL.GL_FRAMEBUFFER_COMPLETE)

    def fill(
        self,
        images: Sequence[EyeImage],
        views: Sequence[View],
        with_depth: bool,
        blended: bool,
        floor_m: float | None,
    ) -> Any:
        """Copies each picture over a whole image, and gives the projection layer. None if the
        compositor has not let go of the images in time."""
        depths = self._depths if with_depth else []
        textures = []
        for swapchain in (*self._colours, *depths):
            if (texture := swapchain.acquire()) is None:
                return None
            textures.append(texture)
        self._session.graphics.reclaim()
        self._copier.copy(images, views, textures, floor_m)
        for eye, view in enumerate(views):
            part, located = self._parts[eye], self._session.views[eye]
            part.pose, part.fov, part._next = located.pose, located.fov, None
            if depths:
                info = self._depth_infos[eye]
                info.near_z, info.far_z = view.near_m, view.far_m
                part._next = ctypes.addressof(info)
        for swapchain in (*self._colours, *depths):
            swapchain.release()
        self._session.graphics.reclaim()
        self._layer.space = self._session.world
        self._layer._layer_flags = BLENDED if blended else 0
        return self._layer

    def release(self) -> None:
        """Frees its OpenGL objects."""
        GL.glDeleteFramebuffers(1, [self._framebuffer])
        self._copier.release()


def _patiently(swapchain: Swapchain) -> int:
    texture = swapchain.acquire() or swapchain.acquire()
    if texture is None:
        raise GraphicsError("the runtime's compositor gives no images; restart the runtime")
    return texture


def _no_images(runtime_name: str, offered: set[int]) -> str:
    if offered.isdisjoint(_COLOUR_FORMATS):
        return f"{runtime_name} offers no RGBA image format; try SteamVR"
    return (
        f"OpenGL cannot draw into the images of {runtime_name} (the framebuffer is incomplete); "
        f"update the graphics driver, and if there are two GPUs, use the headset's: {choose_gpu()}"
    )
