"""Draws the bases of nucleic acids: as solid plates, and from afar as flat polygons."""

from collections.abc import Mapping

from vrmol.geometry.ribbon_mesh import plate_meshes
from vrmol.render.batch import Batch
from vrmol.render.buffers import Table
from vrmol.render.frame import Eye, Frame
from vrmol.render.painter import Items, Painter
from vrmol.render.programs import Programs
from vrmol.representations.layer import Layer


class Plates(Painter):
    """Draws a small mesh for each base."""

    cut_by_planes = writes_cover = True

    def __init__(self, layer: Layer, tables: Mapping[str, Table], programs: Programs) -> None:
        super().__init__(layer, tables, programs)
        if layer.opacity < 1:
            self._program = programs.get("cartoon/plate.vert", "cartoon/ribbon_see_through.frag")
        else:
            self._program = programs.get("cartoon/plate.vert", "cartoon/ribbon.frag")
        self._batches = [Batch(*mesh) for mesh in plate_meshes()]

    def draw(self, frame: Frame, eye: Eye, items: Items) -> None:
        """Draws a run of items at its level."""
        self._program.use(**self.tables, **self.values, strip=items.level > 0)
        self._batches[items.level].draw(self._program, items)

    def release(self) -> None:
        """Frees its GL objects."""
        for batch in self._batches:
            batch.release()


PAINTER = Plates
