"""Dear ImGui's context, its style, and the texture that it is drawn into."""

import ctypes
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui
from slimgui.integrations.opengl import OpenGLRenderer

from vrmol.core.arrays import Ints
from vrmol.render.gl import GL, address
from vrmol.render.targets import Target, sized
from vrmol.render.text import typeface_file
from vrmol.ui.pointer import PanelPointer
from vrmol.ui.theme import BACKGROUND, CHOSEN, CHOSEN_LIT, FAINT, FIELD, PLOT_LINE, TEXT

_KEY, _KEY_LIT = (0.2, 0.225, 0.285, 1.0), (0.3, 0.34, 0.43, 1.0)
_COLOURS = {
    TEXT: "TEXT",
    FAINT: "TEXT_DISABLED SCROLLBAR_GRAB_HOVERED SCROLLBAR_GRAB_ACTIVE",
    FIELD: "FRAME_BG FRAME_BG_HOVERED FRAME_BG_ACTIVE SCROLLBAR_BG",
    _KEY: "BUTTON SEPARATOR",
    _KEY_LIT: "BUTTON_HOVERED SCROLLBAR_GRAB",
    CHOSEN: "SLIDER_GRAB",
    CHOSEN_LIT: "BUTTON_ACTIVE SLIDER_GRAB_ACTIVE",
    PLOT_LINE: "PLOT_LINES PLOT_LINES_HOVERED",
}
_NOWHERE = (-imgui.FLT_MAX, -imgui.FLT_MAX)
_BARE = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE
_BARE |= imgui.WindowFlags.NO_BACKGROUND | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE


# Read with the import, which is off the frames' thread.
_TYPEFACE = path.read_bytes() if (path := typeface_file()) else None


class Canvas:
    """Runs Dear ImGui, and keeps the picture that it draws."""

    def __init__(self) -> None:
        self.target: Target | None = None
        self.version = 0
        self._context = imgui.create_context()
        io = imgui.get_io()
        io.ini_filename = None
        io.config_input_trickle_event_queue = False
        io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
        io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_VTX_OFFSET
        if _TYPEFACE:
            io.fonts.add_font_from_memory_ttf(_TYPEFACE)
        for colour, names in _COLOURS.items():
            for name in names.split():
                imgui.get_style().colors[imgui.Col[name]] = colour
        self._renderer = OpenGLRenderer()
        self._em, self._laid_out_s = 0, 0.0
        self._drawn: object = None
        self._texture = int(GL.glGenTextures(1))
        self._image: Ints | None = None
        self._is_uploaded = True

    def texture_of(self, pixels: Ints) -> int:
        """The texture for a page's one image, (height, width, 4) bytes. It calls no OpenGL."""
        if pixels is not self._image:
            self._image, self._is_uploaded = pixels, False
        return self._texture

    @contextmanager
    def layout(
        self, pointer: PanelPointer, size: tuple[int, int], em: int, now_s: float
    ) -> Iterator[None]:
        """One pass of Dear ImGui, in a window that fills the canvas. It calls no OpenGL."""
        imgui.set_current_context(self._context)
        if em != self._em:
            self._em = em
            _scale_style(em)
        io = imgui.get_io()
        io.display_size = size
        io.delta_time, self._laid_out_s = min(max(now_s - self._laid_out_s, 1e-4), 1.0), now_s
        io.add_mouse_pos_event(*(pointer.place or _NOWHERE))
        io.add_mouse_button_event(0, pointer.down)
        io.add_mouse_wheel_event(0.0, pointer.notches)
        imgui.new_frame()
        imgui.push_font(None, em)
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size(size)
        imgui.begin("panel", flags=_BARE)
        yield
        imgui.end()
        imgui.pop_font()
        imgui.render()

    def draw(self, size: tuple[int, int]) -> None:
        """Draws the last layout, unless it looks like the one before."""
        data = imgui.get_draw_data()
        drawn = size, [_checksum(part) for part in data.commands_lists]
        if drawn == self._drawn and self._is_uploaded:
            return
        self._upload_image()
        self._drawn, self.version = drawn, self.version + 1
        self.target = sized(self.target, size, depth=False)
        self.target.bind()
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glClearColor(*BACKGROUND)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        GL.glColorMask(True, True, True, False)  # Its blending would leave letters see-through.
        GL.glUseProgram(0)  # It restores the current program, which may have been deleted.
        self._renderer.render(data)
        GL.glColorMask(True, True, True, True)

    def _upload_image(self) -> None:
        if self._image is not None and not self._is_uploaded:
            flat, rgba, (height, width, _) = GL.GL_TEXTURE_2D, GL.GL_RGBA, self._image.shape
            bound = GL.glGetIntegerv(GL.GL_TEXTURE_BINDING_2D)
            GL.glBindTexture(flat, self._texture)
            GL.glTexParameteri(flat, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR)
            for axis in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
                GL.glTexParameteri(flat, axis, GL.GL_CLAMP_TO_EDGE)
            GL.glTexImage2D(
                flat, 0, rgba, width, height, 0, rgba, GL.GL_UNSIGNED_BYTE, address(self._image)
            )
            GL.glBindTexture(flat, bound)
        self._is_uploaded = True

    def release(self) -> None:
        """Frees Dear ImGui's context and the picture."""
        imgui.set_current_context(self._context)
        self._renderer.shutdown()
        GL.glDeleteTextures([self._texture])
        imgui.destroy_context(self._context)
        if self.target:
            self.target.release()


def _checksum(part: "imgui.imgui_ext.DrawList") -> int:
    length = part.vtx_buffer_size * imgui.VERTEX_SIZE
    return zlib.crc32(ctypes.string_at(part.vtx_buffer_data, length)) if length else 0


def _scale_style(em: int) -> None:
    style = imgui.get_style()
    gap = round(0.3 * em)
    style.window_padding = (2 * gap, 2 * gap)
    style.frame_padding = (round(0.5 * em), round(0.4 * em))
    style.item_spacing = style.item_inner_spacing = (gap, gap)
    style.frame_rounding = style.grab_rounding = style.scrollbar_rounding = gap
    style.scrollbar_size, style.grab_min_size = round(1.3 * em), em
    style.circle_tessellation_max_error = 0.6  # Corners are most of the triangles.
    style.window_border_size, style.disabled_alpha = 0, 0.4
