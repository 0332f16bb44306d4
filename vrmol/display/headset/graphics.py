"""Hands the current OpenGL context to OpenXR: through WGL on Windows, and GLX on Linux."""

import ctypes
import sys
from typing import Any

import OpenGL

from vrmol.core.errors import GraphicsError
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.runtime import Runtime
from vrmol.render.gl import GL

_GLX_VISUAL_ID, _GLX_SCREEN, _GLX_FBCONFIG_ID = 0x800B, 0x800C, 0x8013
_MOST_ERRORS = 8  # A lost context reports errors for ever.


def _function(library: Any, name: str, result: Any, *arguments: Any) -> Any:
    function = getattr(library, name)
    function.restype, function.argtypes = result, arguments
    return function


class WglContext:
    """The current OpenGL context on Windows."""

    def __init__(self, library: Any) -> None:
        handle = ctypes.c_void_p
        self._current = _function(library, "wglGetCurrentContext", handle)
        self._make_current = _function(library, "wglMakeCurrent", ctypes.c_int, handle, handle)
        self._device = _function(library, "wglGetCurrentDC", handle)()
        self._context = self._current()

    def binding(self) -> Any:
        """The structure that hands the context to OpenXR."""
        return xr.GraphicsBindingOpenGLWin32KHR(h_dc=self._device, h_glrc=self._context)

    def make_current(self) -> None:
        """Makes it current again, if another is."""
        if self._current() != self._context:
            self._make_current(self._device, self._context)


class GlxContext:
    """The current OpenGL context on X11."""

    def __init__(self, library: Any) -> None:
        handle, drawable = ctypes.c_void_p, ctypes.c_ulong
        self._library = library
        self._current = _function(library, "glXGetCurrentContext", handle)
        self._make_current = _function(
            library, "glXMakeCurrent", ctypes.c_int, handle, drawable, handle
        )
        self._display = _function(library, "glXGetCurrentDisplay", handle)()
        self._drawable = _function(library, "glXGetCurrentDrawable", drawable)()
        self._context = self._current()
        if not self._context:
            raise GraphicsError("a headset needs an X11 window; under Wayland, install XWayland")

    def binding(self) -> Any:
        """The structure that hands the context to OpenXR."""
        config = self._config()
        kinds = dict(xr.GraphicsBindingOpenGLXlibKHR._fields_)
        return xr.GraphicsBindingOpenGLXlibKHR(
            x_display=ctypes.cast(self._display, kinds["x_display"]),
            visualid=self._query("glXGetFBConfigAttrib", config, _GLX_VISUAL_ID),
            glx_fbconfig=ctypes.cast(config, kinds["glx_fbconfig"]),
            glx_drawable=self._drawable,
            glx_context=ctypes.cast(self._context, kinds["glx_context"]),
        )

    def make_current(self) -> None:
        """Makes it current again, if another is."""
        if self._current() != self._context:
            self._make_current(self._display, self._drawable, self._context)

    def _query(self, name: str, subject: int, attribute: int) -> int:
        handle, number = ctypes.c_void_p, ctypes.c_int
        query = _function(self._library, name, number, handle, handle, number, handle)
        value = number()
        query(self._display, subject, attribute, ctypes.byref(value))
        return value.value

    def _config(self) -> int:
        """The framebuffer configuration that the context was made with."""
        handle, number = ctypes.c_void_p, ctypes.c_int
        screen, identifier = (
            self._query("glXQueryContext", self._context, attribute)
            for attribute in (_GLX_SCREEN, _GLX_FBCONFIG_ID)
        )
        arguments = (handle, number, handle, handle)
        choose = _function(self._library, "glXChooseFBConfig", ctypes.POINTER(handle), *arguments)
        wanted = (number * 3)(_GLX_FBCONFIG_ID, identifier, 0)
        configs = choose(self._display, screen, wanted, ctypes.byref(number()))
        if not configs:
            raise GraphicsError("GLX does not say how the window's context was made")
        config = configs[0]
        _function(ctypes.CDLL("libX11.so.6"), "XFree", number, handle)(configs)
        return config


class Graphics:
    """The context that is current when this is made."""

    def __init__(self) -> None:
        self._context: WglContext | GlxContext
        if sys.platform == "win32":
            self._context = WglContext(ctypes.WinDLL("opengl32"))
        else:
            self._context = GlxContext(ctypes.CDLL("libGL.so.1"))

    def binding(self, runtime: Runtime, system: Any) -> Any:
        """The structure that hands the context to OpenXR. Asks for the runtime's requirements
        first, as OpenXR demands."""
        needs = xr.get_opengl_graphics_requirements_khr(runtime.instance, system)
        least = needs.min_api_version_supported
        have = tuple(int(GL.glGetIntegerv(n)) for n in (GL.GL_MAJOR_VERSION, GL.GL_MINOR_VERSION))
        if have < (least.major, least.minor):
            raise GraphicsError(
                f"{runtime.name} needs OpenGL {least.major}.{least.minor}, and the context has "
                f"{have[0]}.{have[1]}; update the graphics driver"
            )
        return self._context.binding()

    def reclaim(self) -> None:
        """Restores the context after a call to the runtime. Some runtimes return with another
        context current, or with an error pending. Asking for errors waits for the driver, so they
        are cleared only where they are checked."""
        self._context.make_current()
        for _ in range(_MOST_ERRORS if OpenGL.ERROR_CHECKING else 0):
            if not GL.glGetError():
                break

    def finish(self) -> None:
        """Waits for the GPU, as OpenXR demands before images are destroyed."""
        self.reclaim()
        GL.glFinish()
