"""Closes a surface where the front of the slab cuts it, so that the cut looks solid.

A point of that plane is inside the surface if the nearest face behind it is a back face. So the
surface is drawn once more, into a *mask*, and one quad in the plane fills what the mask says. Its
colours come from a small picture of the plane, into which the atoms near it are splatted.

A patch around the focus may have no face behind a point. There the atoms decide: what is close to
them is inside.
"""

from collections.abc import Collection, Sequence

import numpy as np

from vrmol.drawing.drawing import StructureDrawing
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL, draws_in_software, release_all
from vrmol.render.painter import ITEM
from vrmol.render.programs import Programs
from vrmol.render.quads import Quads
from vrmol.render.stream import Stream, blending
from vrmol.render.surface import SurfaceDraw, SurfacePainter
from vrmol.render.targets import Target, sized

_ROOM = 1.25  # A cap reaches this far past the bounds, for atoms that move.
_TEXEL = 0.25  # Å: the finest that its colours are.
_MOST_TEXELS = (256, 1024)  # Across its colours: with a budget, and with none.
_SOFTWARE_ATOMS, _HARDWARE_ATOMS, _UNHURRIED_ATOMS = 12_000, 400_000, 2_000_000
_MOST_DECIDING_STRIDE = 3  # Atoms that are thinned more no longer give the outline of a cut.
_ATOM_RADIUS = 1.3  # Å: small, since a cap that falls short shows less than one that juts out.
_SPLAT_RADIUS = 4.5  # Å. No point inside a surface is further than this from an atom.


class _EnclosedAtoms:
    """The atoms within a structure's surfaces as points, thinned to every `stride`-th."""

    def __init__(self, part: StructureDrawing, unhurried: bool) -> None:
        most = _SOFTWARE_ATOMS if draws_in_software() else _HARDWARE_ATOMS
        count = len(part.surface_atoms) * part.atoms.count // len(part.atoms.radii)
        self.stride = 1 + count // (_UNHURRIED_ATOMS if unhurried else most)
        self.radius = _SPLAT_RADIUS * self.stride ** (1 / 3)
        rows, copies = part.atoms.assembly.expand(atoms := part.surface_atoms[:: self.stride])
        items = np.column_stack([atoms[rows] + part.first_atom, copies + part.first_copy])
        self.points = Stream(ITEM)
        self.points.fill(items.astype(np.int32))


class CapPainter:
    """Draws the caps of surfaces. It allocates nothing until the first."""

    def __init__(self, programs: Programs, surfaces: SurfacePainter) -> None:
        self._programs, self._surfaces = programs, surfaces
        self._mask: Target | None = None
        self._colours: Target | None = None
        self._quads: Quads | None = None
        self._atoms: dict[StructureDrawing, _EnclosedAtoms] = {}

    def keep_only(self, parts: Collection[StructureDrawing]) -> None:
        """Frees what it holds for other structures, or for other looks of these."""
        for part in [part for part in self._atoms if part not in parts]:
            self._atoms.pop(part).points.release()

    def draw(
        self,
        frame: Frame,
        eye: Eye,
        target: Target,
        part: StructureDrawing,
        surface_draws: Sequence[SurfaceDraw],
    ) -> None:
        """Caps one structure's surfaces of one opacity, for the eye that has been entered."""
        self._quads = self._quads or Quads()
        half_side = _ROOM * frame.bounds.radius
        mask = self._draw_mask(target, surface_draws)
        colours = self._draw_colours(frame, part, half_side)
        widest = max(surface_draws, key=lambda each: each.selection.radius)
        radius = widest.selection.radius - widest.fade / 2
        region = *widest.selection.centre.tolist(), radius
        is_patch = bool(widest.selection.rim.size) and not widest.opened
        atoms, erosion = self._atoms[part], 0.0
        if is_patch and atoms.stride <= _MOST_DECIDING_STRIDE:
            erosion = 2 / 3 * atoms.radius - _ATOM_RADIUS
        target.bind()
        GL.glViewport(*eye.rectangle)
        self._programs.get("surface/cap.vert", "surface/cap.frag").use(
            half_side=half_side,
            mask=mask.colour,
            colours=colours.colour,
            opacity=widest.opacity,
            region=region,
            erosion=erosion / (2 * half_side),
        )
        with blending():
            self._quads.draw(0, 1)

    def release(self) -> None:
        """Frees its GL objects."""
        self.keep_only(())
        release_all(self._mask, self._colours, self._quads)

    def _draw_mask(self, target: Target, surface_draws: Sequence[SurfaceDraw]) -> Target:
        mask = self._mask = sized(self._mask, target.size, colour_format=GL.GL_R8)
        mask.bind()
        GL.glClearColor(0, 0, 0, 0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_CLIP_DISTANCE0)  # The far wall counts even behind the slab's back.
        program = self._programs.get("surface/cap_mask.vert", "surface/cap_mask.frag")
        self._surfaces.draw_with(surface_draws, program)
        GL.glDisable(GL.GL_CLIP_DISTANCE0)
        return mask

    def _draw_colours(self, frame: Frame, part: StructureDrawing, half_side: float) -> Target:
        side = min(round(2 * half_side / _TEXEL) + 1, _MOST_TEXELS[frame.unhurried])
        colours = sized(self._colours, (side, side), colour_format=GL.GL_RGBA16F, depth=False)
        self._colours = colours
        if part not in self._atoms:
            self._atoms[part] = _EnclosedAtoms(part, frame.unhurried)
        atoms = self._atoms[part]
        colours.bind()
        GL.glViewport(0, 0, side, side)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        self._programs.get("surface/cap_colours.vert", "surface/cap_colours.frag").use(
            half_side=half_side, texels=side, radius=atoms.radius
        )
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE)
        atoms.points.bind()
        GL.glDrawArrays(GL.GL_POINTS, 0, atoms.points.count)
        GL.glDisable(GL.GL_BLEND)
        GL.glEnable(GL.GL_SCISSOR_TEST)
        return colours
