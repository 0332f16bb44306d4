"""Draws dashed lines and outlined texts, as one quad for each line and each glyph.

They are in model space and the shaders size them, so turning the molecule or moving the head
uploads nothing.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.render.frame import Eye
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import Programs
from vrmol.render.stream import Stream
from vrmol.render.text import Font
from vrmol.scene.marks import Dashes, Lettering, on_a_screen

_DASH = np.dtype([("start", "f4", 4), ("end", "f4", 4), ("pattern", "f4", 4), ("colour", "f4", 3)])
_GLYPH = np.dtype(
    [(name, "f4", 4) for name in ("anchor", "box", "atlas_box", "tint")] + [("opacity", "f4")]
)
_BOX, _ATLAS_BOX, _TINT = slice(4, 8), slice(8, 12), slice(12, 16)
_FONT_PX, _OUTLINE_PX = 48, 5
_MIDDLE_EMS = 0.64  # From the top of a line down to the middle of its digits.
_POINTER_RADIUS = 0.024  # In lines.
_KEPT = 8  # Enough for two marks in each of four panes.


class AnnotationBuffers:
    """The `Dashes` and `Lettering` of one set of marks, each in a stream of its own."""

    def __init__(self) -> None:
        self.marks: Sequence[Dashes | Lettering] = ()
        self.shape: tuple[object, ...] = ()  # All that the calls which draw them depend on.
        self.streams: dict[tuple[int, type], Stream] = {}  # By the mark's place and kind.

    def draw(self, index: int) -> None:
        """Draws one of its marks with the program in use."""
        stream = self.streams[index, type(self.marks[index])]
        stream.bind()
        GL.glDrawArraysInstanced(GL.GL_TRIANGLE_STRIP, 0, 4, stream.count)

    def release(self) -> None:
        """Frees the buffers."""
        release_all(*self.streams.values())


class AnnotationPainter:
    """Draws `Dashes` and `Lettering`. Call it with blending and the depth test on."""

    def __init__(self, programs: Programs) -> None:
        self._dash_program = programs.get("marks/dashes.vert", "marks/dashes.frag")
        self._letter_program = programs.get("marks/lettering.vert", "marks/lettering.frag")
        self._font = Font(_FONT_PX, _OUTLINE_PX)
        self._boxes_of_text = lru_cache(maxsize=2048)(self._set_text)
        self._boxes_of_texts = lru_cache(maxsize=_KEPT)(self._set_texts)

    def upload(
        self, buffers: AnnotationBuffers, marks: Sequence[Dashes | Lettering]
    ) -> tuple[object, ...]:
        """Sends the marks that are new, and returns the buffers' `shape`."""
        if marks == buffers.marks:
            return buffers.shape
        shape: list[object] = []
        for index, mark in enumerate(marks):
            is_text, key = isinstance(mark, Lettering), (index, type(mark))
            if key not in buffers.streams:
                buffers.streams[key] = Stream(_GLYPH if is_text else _DASH, instanced=True)
            stream = buffers.streams[key]
            if index >= len(buffers.marks) or buffers.marks[index] is not mark:
                stream.fill(self._instances(mark))
            text = (mark.in_world, mark.line) if isinstance(mark, Lettering) else None
            shape.append((stream.count, text))
        buffers.marks, buffers.shape = marks, tuple(shape)
        return buffers.shape

    def draw_dashes(self, buffers: AnnotationBuffers) -> None:
        """Draws lines, which the molecule hides."""
        for index, mark in enumerate(buffers.marks):
            if isinstance(mark, Dashes):
                self._dash_program.use()
                GL.glDepthMask(False)
                buffers.draw(index)
                GL.glDepthMask(True)

    def draw_lettering(self, eye: Eye, buffers: AnnotationBuffers) -> None:
        """Draws texts: first all their outlines, so that none covers a neighbour's ink."""
        for index, mark in enumerate(buffers.marks):
            for outlines in (True, False) if isinstance(mark, Lettering) else ():
                assert isinstance(mark, Lettering)
                self._letter_program.use(
                    atlas=self._font.atlas,
                    lie_flat=on_a_screen(eye.view),
                    in_world=mark.in_world,
                    line=mark.line,
                    outlines=outlines,
                )
                buffers.draw(index)

    def release(self) -> None:
        """Frees its font."""
        self._font.release()

    def _instances(self, mark: Dashes | Lettering) -> Floats:
        return _dash_instances(mark) if isinstance(mark, Dashes) else self._glyph_instances(mark)

    def _glyph_instances(self, mark: Lettering) -> Floats:
        boxes, owner, halves = self._boxes_of_texts(mark.texts, mark.flush_left)
        texts = np.zeros((len(mark.texts), _GLYPH.itemsize // 4), np.float32)
        texts[:, :3], texts[:, 3], texts[:, _TINT] = mark.anchors, mark.clipped, mark.tints
        texts[:, 4:6] = texts[:, 6:8] = mark.offsets
        texts[:, -1] = mark.opacities
        shown = mark.opacities[owner] > 0
        boxes, owner = boxes[shown], owner[shown]
        glyphs = texts[owner]
        glyphs[:, _BOX] += boxes[:, :4] * mark.sizes[owner, None]
        glyphs[:, _ATLAS_BOX] = boxes[:, 4:]
        return np.concatenate([_pointers(mark, texts, halves), glyphs, _strokes(mark, texts)])

    def _set_texts(self, texts: tuple[str, ...], flush_left: bool) -> tuple[Floats, Ints, Floats]:
        """The boxes of all their glyphs, the text that each belongs to, and their half widths."""
        boxes = [self._boxes_of_text(text, flush_left) for text in texts]
        owner = np.repeat(np.arange(len(boxes)), list(map(len, boxes)))
        joined, halves = np.concatenate(boxes), np.zeros(len(texts))
        np.maximum.at(halves, owner, joined[:, 2])
        return joined, owner, halves

    def _set_text(self, text: str, flush_left: bool) -> Floats:
        """Glyph boxes in lines right of and above the text's middle, and then in the atlas."""
        font, lines = self._font, text.splitlines() or [""]
        top = -_MIDDLE_EMS * font.size_px - (len(lines) - 1) * font.line_px / 2
        boxes = np.concatenate(
            [
                font.boxes(
                    line, 0 if flush_left else -font.width(line) / 2, top + row * font.line_px
                )
                for row, line in enumerate(lines)
            ]
        )
        boxes[:, :4] /= (font.line_px, -font.line_px) * 2
        return boxes


def _pointers(mark: Lettering, texts: Floats, half_widths: Floats) -> Floats:
    """Strokes from the edges of texts to their anchors. `texts` has each one's instance."""
    rows = np.flatnonzero(mark.pointers)
    strokes, offsets = texts[rows], mark.offsets[rows]
    halves = np.c_[half_widths[rows], np.full(len(rows), 0.45)] * mark.sizes[rows, None]
    covered = (halves / np.maximum(np.abs(offsets), 1e-6)).min(axis=1, initial=1.0)
    strokes[:, _BOX] = np.c_[np.zeros_like(offsets), offsets * (1 - covered[:, None])]
    strokes[:, _ATLAS_BOX], strokes[:, -1] = -_POINTER_RADIUS, 0.8 * mark.pointers[rows]
    return strokes


def _strokes(mark: Lettering, texts: Floats) -> Floats:
    if mark.strokes is None:
        return texts[:0]
    strokes = np.repeat(texts[:1], len(mark.strokes), axis=0)
    strokes[:, _BOX], strokes[:, _ATLAS_BOX] = mark.strokes[:, [0, 2, 1, 2]], -mark.strokes[:, 3:4]
    strokes[:, _TINT] = np.c_[mark.strokes[:, 4:], np.ones(len(strokes))]
    return strokes


def _dash_instances(mark: Dashes) -> Floats:
    start, end = mark.ends[:, 0], mark.ends[:, 1]
    columns = start, mark.radii, end, mark.shifts, mark.patterns, mark.clipped, mark.colours
    return np.column_stack(columns).astype(np.float32)
