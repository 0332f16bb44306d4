"""The one copy of a scene's atoms on the GPU: their places, their colours and their copies.

Each structure has a range of each table, which is written only when that structure changes.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from vrmol.core.arrays import Array
from vrmol.core.stored import Reused
from vrmol.drawing.drawing import Drawing, Palette, Positions
from vrmol.render.buffers import Table, Upload, VertexArray
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import SHARED_UNITS, Programs, capture_points
from vrmol.structures.placement import Placement, Placements, placed_copies


class _RangedTable(Table):
    """A table with a row for each atom, which knows what each structure's range holds."""

    def __init__(self, counts: Sequence[int], dtype: type, usage: int) -> None:
        like: Array = np.empty((sum(counts), 4), dtype)
        super().__init__(like, usage)
        self._starts = [4 * like.itemsize * n for n in itertools.accumulate(counts, initial=0)]
        self.holds: list[Reused[Array] | None] = [None] * len(counts)

    def fill(self, parts: Sequence[Reused[Array]], others: Sequence["_RangedTable"] = ()) -> Upload:
        """Writes the ranges that hold something else, from `others` on the GPU where they can."""
        on_gpu = {part: (each, k) for each in others for k, part in enumerate(each.holds)}
        for index, part in enumerate(parts):
            if self.holds[index] is part:
                continue
            self.holds[index] = None
            table, place = on_gpu.get(part, (self, index))
            if table.holds[place] is part:
                self.copy_from(table, table._starts[place], self._starts[index], part.value.nbytes)
            else:
                yield from self.upload(part.value, self._starts[index])
            self.holds[index] = part


class ResidentAtoms:
    """The tables that every shader reads through `atoms.glsl`."""

    def __init__(self, drawing: Drawing, programs: Programs) -> None:
        self._parts = drawing.parts
        self.version = 0  # Counts the changes of the atoms' places in their files' frames.
        self.placements: dict[int, Placement] = {}  # As they are on the GPU, by source number.
        counts = [len(part.atoms.radii) for part in self._parts]
        transforms = [part.atoms.assembly.transforms for part in self._parts]
        self._always_copies = len(counts) > 1 or any((t != np.eye(4)).any() for t in transforms)
        self._transforms = Table(np.empty((sum(map(len, transforms)), 3, 4), np.float32))
        self._colours = _RangedTable(counts, np.uint8, GL.GL_STATIC_DRAW)
        # What is shown, where it came from and goes to, and room for the next to arrive.
        self._shown, self._before, self._after, self._spare = (
            _RangedTable(counts, np.float32, GL.GL_DYNAMIC_DRAW) for _ in range(4)
        )
        self._count, self._progress = sum(counts), 1.0
        self._blend = programs.get("common/blend_atoms.vert", feedback=["sphere"])
        self._no_vertices = VertexArray()
        self.place(drawing.placements)

    @property
    def has_copies(self) -> bool:
        """Whether the shaders must read the transforms.

        With several structures they always do, so that dragging one compiles no other shaders.
        """
        return self._always_copies or any(self.placements.values())

    @property
    def is_gliding(self) -> bool:
        """Whether the atoms are on their way to a time step."""
        return self._progress < 1

    @property
    def colours(self) -> list[Reused[Array] | None]:
        """Each structure's colours as they are on the GPU; None while others are on their way."""
        return self._colours.holds

    def upload(
        self, positions: Positions, palette: Palette, donors: Sequence["ResidentAtoms"]
    ) -> Upload:
        """Fills the tables, from the `donors` on the GPU for the structures that they hold."""
        yield from self._after.fill(positions.parts, [each._after for each in donors])
        yield from self._colours.fill(palette.parts, [each._colours for each in donors])

    def place(self, placements: Placements) -> None:
        """Puts the structures where they stand. One that is not named stays where it was."""
        for part in self._parts:
            source = part.atoms.source
            if source in placements and self.placements.get(source, ()) != placements[source]:
                self.placements = self.placements | {source: placements[source]}
                rows = placed_copies(part.atoms.assembly, placements[source]).transforms[:, :3]
                rows = rows.astype(np.float32)
                self._transforms.write(rows, part.first_copy * 12 * rows.itemsize)

    def recolour(self, palette: Palette) -> Upload:
        """Sends the colours of the structures whose colours have changed."""
        return self._colours.fill(palette.parts)

    def is_at(self, positions: Positions) -> bool:
        """Whether these are the places that the atoms are at, or on their way to."""
        return self._after.holds == list(positions.parts)

    def move(self, positions: Positions) -> Upload:
        """Takes a time step as the place to go to. `blend` then moves the atoms there."""
        if self.is_at(positions):
            return
        yield from self._spare.fill(positions.parts, [self._after])
        if self._progress < 1:
            self._before, self._shown = self._shown, self._before
        else:
            self._before, self._after = self._after, self._before
        self._after, self._spare = self._spare, self._after
        self._progress = -1.0

    def blend(self, progress: float) -> None:
        """Puts the atoms this share of the way to the last time step. Needs a framebuffer."""
        if progress == self._progress or self._progress >= 1:
            return
        self._progress = progress
        self.version += 1
        if progress < 1:
            self._blend.use(before=self._before, after=self._after, progress=progress)
            self._no_vertices.bind()
            capture_points(self._count, self._shown.name)
            self._shown.holds = [None] * len(self._parts)

    def bind(self) -> None:
        """Binds the tables where every program looks for them."""
        (self._shown if self._progress < 1 else self._after).bind(SHARED_UNITS["atom_spheres"])
        self._colours.bind(SHARED_UNITS["atom_colours"])
        self._transforms.bind(SHARED_UNITS["copy_transforms"])

    def release(self) -> None:
        """Frees its GL objects."""
        tables = (self._shown, self._before, self._after, self._spare, self._colours)
        release_all(*tables, self._transforms, self._no_vertices)
