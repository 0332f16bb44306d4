"""Draws marks: balls and rods as capsules in the scene, and halos and labels as signs over it."""

import struct
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.render.annotations import AnnotationBuffers, AnnotationPainter
from vrmol.render.buffers import Buffer
from vrmol.render.frame import Eye
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import Programs
from vrmol.render.stream import Stream, blending
from vrmol.render.text import SOLID, Font, corners
from vrmol.scene.marks import (
    ON_MODEL,
    ON_ROOM,
    Ball,
    Dashes,
    Disc,
    Halo,
    Label,
    Lettering,
    Mark,
    Rod,
    on_a_screen,
)

_COLOUR_AND_HAND = ("colour", "f4", 4), ("hand", "f4")
_CAPSULE = np.dtype([("start_radius", "f4", 4), ("end_dash", "f4", 4), *_COLOUR_AND_HAND])
_SIGN = np.dtype([("corner", "f4", 4), ("anchor_size", "f4", 4), *_COLOUR_AND_HAND])
_pack_capsule, _pack_sign = struct.Struct("13f").pack, struct.Struct("9f").pack
_MESH = (24, 6)  # Sides round a capsule's axis, and bands in each cap.
_LABEL_FONT_PX = 40


def _rows(vertices: Floats) -> list[bytes]:
    """The corners of a sign, ready for `join` to put the rest of each vertex after them."""
    return [*map(bytes, np.ascontiguousarray(vertices, np.float32)), b""]


_SHAPES = {
    shape: _rows(corners(np.array([[-1, -1, 1, 1, code, code, code, code]], np.float32)))
    for shape, code in ((Halo, -2), (Disc, -3))
}


def _capsule_indices(sides: int, bands: int) -> Ints:
    """Triangles over rings of `sides` vertices, which run from one pole to the other."""
    ring, side = np.mgrid[: 2 * bands + 1, :sides]
    here, beside = ring * sides + side, ring * sides + (side + 1) % sides
    quads = [here, beside, beside + sides, here, beside + sides, here + sides]
    return np.stack(quads, axis=-1).astype(np.uint16).ravel()


class MarkBuffers:
    """One set of marks on the GPU. It keeps its buffers, so a list that draws them stays true."""

    def __init__(self, indices: Buffer) -> None:
        self.opaque, self.see_through = (Stream(_CAPSULE, indices, instanced=True) for _ in "ab")
        self.signs = Stream(_SIGN)
        self.annotations = AnnotationBuffers()

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self.opaque, self.see_through, self.signs, self.annotations)


class MarkPainter:
    """Uploads sets of marks, each to a numbered slot, and draws them."""

    def __init__(self, programs: Programs) -> None:
        self._capsule_program = programs.get("marks/mark_capsule.vert", "marks/mark_capsule.frag")
        self._sign_program = programs.get("marks/mark_sign.vert", "marks/mark_sign.frag")
        indices = _capsule_indices(*_MESH)
        self._index_count, self._indices = len(indices), Buffer(indices.nbytes)
        self._indices.write(indices)
        self._slots: list[MarkBuffers] = []
        self._annotations = AnnotationPainter(programs)
        self._font = Font(_LABEL_FONT_PX)
        self._lettering = lru_cache(maxsize=1024)(self._letter)

    def upload(self, slot: int, marks: Sequence[Mark], holder: int = ON_ROOM) -> tuple[object, ...]:
        """Fills a slot. While the result stays the same, so do the calls that draw it.

        What rides on the model rides on its `holder`.
        """
        while len(self._slots) <= slot:
            self._slots.append(MarkBuffers(self._indices))
        capsules: tuple[list[bytes], list[bytes]] = [], []
        signs: list[bytes] = []
        lines: list[Dashes | Lettering] = []
        for mark in marks:
            if isinstance(mark, Dashes | Lettering):
                lines.append(mark)
                continue
            rest = *mark.colour, holder if mark.rides == ON_MODEL else mark.rides
            if isinstance(mark, Rod):
                row = _pack_capsule(*mark.start, mark.radius_m, *mark.end, mark.dash_m, *rest)
                capsules[mark.colour[3] < 1].append(row)
            elif isinstance(mark, Ball):
                row = _pack_capsule(*mark.centre, mark.radius_m, *mark.centre, 0, *rest)
                capsules[mark.colour[3] < 1].append(row)
            elif isinstance(mark, Label):
                signs += self._label(mark, rest[-1])
            else:
                row = _pack_sign(*mark.centre, mark.radius_m, *rest)
                signs.append(row.join(_SHAPES[type(mark)]))
        own = self._slots[slot]
        return (
            own.opaque.fill(b"".join(capsules[0])),
            own.see_through.fill(b"".join(capsules[1])),
            own.signs.fill(b"".join(signs)),
            self._annotations.upload(own.annotations, lines),
        )

    def draw(self, eye: Eye, slot: int) -> None:
        """Call it last, with the eye entered and the depth test on. It rebinds vertex arrays."""
        own = self._slots[slot]
        with blending():
            self._annotations.draw_dashes(own.annotations)
            self._draw_capsules(own.opaque, True)
            self._draw_capsules(own.see_through, False)
            GL.glDepthFunc(GL.GL_ALWAYS)  # They cover all else, and leave their own depth.
            self._annotations.draw_lettering(eye, own.annotations)
            if own.signs.count:
                self._sign_program.use(atlas=self._font.atlas, lie_flat=on_a_screen(eye.view))
                own.signs.draw_triangles()
            GL.glDepthFunc(GL.GL_LESS)

    def release(self) -> None:
        """Frees its buffers and fonts."""
        release_all(self._annotations, *self._slots, self._indices, self._font)

    def _draw_capsules(self, capsules: Stream, opaque: bool) -> None:
        if capsules.count:
            self._capsule_program.use(mesh=_MESH)
            GL.glEnable(GL.GL_CULL_FACE)
            GL.glDepthMask(opaque)
            capsules.bind()
            GL.glDrawElementsInstanced(
                GL.GL_TRIANGLES, self._index_count, GL.GL_UNSIGNED_SHORT, None, capsules.count
            )
            GL.glDepthMask(True)
            GL.glDisable(GL.GL_CULL_FACE)

    def _label(self, label: Label, hand: float) -> tuple[bytes, bytes]:
        (plate, glyphs), (*behind, opacity) = self._lettering(label.text), label.background
        place = *label.position, label.height_m
        return (
            _pack_sign(*place, *behind, opacity * label.colour[3], hand).join(plate),
            _pack_sign(*place, *label.colour, hand).join(glyphs),
        )

    def _letter(self, text: str) -> tuple[list[bytes], list[bytes]]:
        """The corners of a plate and its glyphs, in lines up from the middle of its lower edge."""
        font, lines = self._font, text.splitlines() or [""]
        half_width = max(map(font.width, lines)) / 2
        margin, height = 0.3 * font.line_px, len(lines) * font.line_px
        plate = (-half_width - margin, -height, half_width + margin, 0, *SOLID)
        glyphs = (
            font.boxes(line, -half_width, row * font.line_px - height)
            for row, line in enumerate(lines)
        )
        vertices = corners(np.concatenate([[plate], *glyphs]))
        vertices[:, :2] /= (font.line_px, -font.line_px)
        vertices[:6, 2:] = -1 - 0.25 * (vertices[:6, :2] > 0)  # Where in the plate, for its edge.
        return _rows(vertices[:6]), _rows(vertices[6:])
