"""Outlines the selected atoms, so that they keep their own colours.

What is selected is drawn twice more, with the shaders' switch `OUTLINES_SELECTION`: grown by a
pixel, to mark where it shows in the stencil buffer, and then grown by a few, in green wherever
there is no mark. So the cost goes with the size of the selection, and is nothing without one.
"""

import struct
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from vrmol.core.arrays import Array, Mask
from vrmol.core.stored import Reused
from vrmol.drawing.drawing import StructureDrawing, selected_in
from vrmol.lod.plan import BLOB, Plan
from vrmol.render.buffers import Buffer
from vrmol.render.frame import Frame
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import BLOCKS, Programs
from vrmol.render.resident import ResidentDrawing, ResidentPlan

_SWITCH = "OUTLINES_SELECTION"
_ROWS_PER_PIXEL, _LEAST_PIXELS = 500, 2.0  # Of the outline's width.
_GAP = 0.6  # Of that width, between a shape and its outline, which sets off a green shape too.
_MOST_FILTERED = 200_000  # Items. A larger plan is left to the shaders, which also pass over them.
_BLOCK = struct.Struct("2f8x")  # As `camera.glsl` declares it.


class SelectionOutline:
    """Finds the items of one pane that are near the selection, and draws their outline."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._colours: list[Reused[Array] | None] = []  # Of each structure, as last seen.
        self._near: list[Mask | None] = []  # Its atoms near the selection, if it has any.
        self._firsts: set[int] = set()
        self._blocks: dict[tuple[float, bool], Buffer] = {}  # By the width, and for each draw.
        self._filtered: ResidentPlan | None = None
        self._sources: list[Plan] = []  # The plans that it was filtered from.

    def follow(self, resident: ResidentDrawing | None) -> bool:
        """Takes the selection from the colours on the GPU, and says whether there is one."""
        colours = resident.atoms.colours if resident else []
        if colours != self._colours:
            known = dict(zip(self._colours, self._near, strict=True))
            parts = resident.drawing.parts if resident else ()
            self._colours, self._sources = list(colours), []
            self._near = [
                known[own] if own in known else _near_selection(part, own)
                for part, own in zip(parts, colours, strict=True)
            ]
            pairs = zip(parts, self._near, strict=True)
            self._firsts = {part.first_atom for part, near in pairs if near is not None}
        return bool(self._firsts)

    def touches(self, first_atom: int) -> bool:
        """Whether the structure that starts at this atom has any that is selected."""
        return first_atom in self._firsts

    def plans(
        self, resident: ResidentDrawing, plans: Sequence[ResidentPlan]
    ) -> Sequence[ResidentPlan]:
        """Plans that hold every selected item of `plans`, at its level, and few others."""
        sources = [each.plan for each in plans]
        if sum(len(plan.items) + len(plan.blobs) for plan in sources) > _MOST_FILTERED:
            return plans
        if self._filtered is None or list(map(id, sources)) != list(map(id, self._sources)):
            plan, self._sources = self._filter(resident, sources), sources
            self._filtered = self._filtered or ResidentPlan(plan)
            self._filtered.plan = plan
            list(self._filtered.upload())
        return [self._filtered]

    def draw(self, frame: Frame, draw_selected: Callable[[], None]) -> None:
        """Outlines what `draw_selected` draws, for the eyes that have been entered.

        The stencil buffer must be clear.
        """
        width = max(frame.full_rows / _ROWS_PER_PIXEL, _LEAST_PIXELS)
        width = max(round(4 * width * frame.resolution_scale) / 4, 1.0)
        GL.glEnable(GL.GL_STENCIL_TEST)
        GL.glStencilFunc(GL.GL_NOTEQUAL, 1, 1)
        GL.glStencilOp(GL.GL_KEEP, GL.GL_KEEP, GL.GL_REPLACE)
        GL.glDepthMask(False)
        self._programs.switches[_SWITCH] = True
        for grown in (False, True):
            if (block := self._blocks.get((width, grown))) is None:
                block = self._blocks[width, grown] = Buffer(_BLOCK.size, GL.GL_STREAM_DRAW)
                block.replace(_BLOCK.pack(width * (_GAP + grown), width * (grown - 0.5)))
            GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, BLOCKS["Outline"], block.name)
            GL.glColorMask(grown, grown, grown, grown)
            draw_selected()
        self._programs.switches[_SWITCH] = False
        GL.glDepthMask(True)
        GL.glDisable(GL.GL_STENCIL_TEST)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(*self._blocks.values(), self._filtered)

    def _filter(self, resident: ResidentDrawing, plans: Sequence[Plan]) -> Plan:
        parts = resident.drawing.parts
        near = np.zeros(parts[-1].first_atom + len(parts[-1].atoms.radii), bool)
        for part, own in zip(parts, self._near, strict=True):
            if own is not None:
                near[part.first_atom : part.first_atom + len(own)] = own
        items: list[Array] = [np.empty((0, 2), np.int32)]
        runs, large, small, count = [], [], [], 0
        for plan in plans:
            for run in plan.runs:
                layer, rows = resident.layers[run.layer], plan.items[run.first :][: run.count]
                if not layer.painter.spans_residues:
                    rows = rows[near[layer.layer.anchor[rows[:, 0]]]]
                if len(rows):
                    items.append(rows)
                    runs.append(replace(run, first=count, count=len(rows)))
                    count += len(rows)
            (kept,) = near[plan.blobs["atom"]].nonzero()
            large.append(plan.blobs[kept[kept < plan.large_blobs]])
            small.append(plan.blobs[kept[kept >= plan.large_blobs]])
        blobs = np.concatenate([np.empty(0, BLOB), *large, *small])
        return Plan(np.concatenate(items), tuple(runs), blobs, sum(map(len, large)))


def _near_selection(part: StructureDrawing, colours: Reused[Array] | None) -> Mask | None:
    """The atoms of the selected residues and of the next ones, whose bonds may reach them."""
    if colours is None or not (selected := selected_in(colours.value)).any():
        return None
    residue = part.atoms.structure.atoms.residue
    touched = np.zeros(len(part.atoms.structure.residues) + 2, bool)
    touched[residue[selected] + 1] = True
    return (touched[:-2] | touched[1:-1] | touched[2:])[residue]
