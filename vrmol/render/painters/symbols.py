"""Draws the symbols of glycans, and their links."""

from collections.abc import Mapping

from vrmol.geometry.symbol_meshes import LINK, SHAPES, symbol_mesh
from vrmol.render.batch import Batch
from vrmol.render.buffers import Table
from vrmol.render.frame import Eye, Frame
from vrmol.render.painter import Items, Painter
from vrmol.render.programs import Programs
from vrmol.representations.layer import Layer


class SymbolPainter(Painter):
    """Draws the mesh of its layer's shape for each item."""

    cut_by_planes = writes_cover = True

    def __init__(self, layer: Layer, tables: Mapping[str, Table], programs: Programs) -> None:
        super().__init__(layer, tables, programs)
        shape = SHAPES[int(self.values.pop("shape"))]
        self.values |= {"is_link": shape == LINK, "strip": False}
        if layer.opacity < 1:
            self._program = programs.get("symbols/symbol.vert", "cartoon/ribbon_see_through.frag")
        else:
            self._program = programs.get("symbols/symbol.vert", "cartoon/ribbon.frag")
        meshes = (symbol_mesh(shape, level) for level in range(len(layer.levels)))
        self._batches = [Batch(mesh.corners(), mesh.triangles) for mesh in meshes]

    def draw(self, frame: Frame, eye: Eye, items: Items) -> None:
        """Draws a run of items at its level."""
        self._program.use(**self.tables, **self.values)
        self._batches[items.level].draw(self._program, items)

    def release(self) -> None:
        """Frees its GL objects."""
        for batch in self._batches:
            batch.release()


PAINTER = SymbolPainter
