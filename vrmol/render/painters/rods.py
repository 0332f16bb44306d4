"""Round-ended rods in two colours: ray-cast on quads, ray-cast on points, small, and as lines."""

from collections.abc import Mapping
from dataclasses import replace

from vrmol.render.buffers import Table
from vrmol.render.frame import Eye, Frame
from vrmol.render.painter import Items
from vrmol.render.painters.impostors import Impostors
from vrmol.render.painters.lines import Lines
from vrmol.render.programs import Programs
from vrmol.representations.layer import Layer


class RodPainter(Impostors):
    """Draws rods as impostors, and as lines at the coarsest level."""

    shaders = (
        ("rods/rod_quad.vert", "rods/rod.frag"),
        ("rods/rod_point.vert", "rods/rod.frag"),
        ("rods/small_rod.vert", "rods/small_rod.frag"),
    )

    def __init__(self, layer: Layer, tables: Mapping[str, Table], programs: Programs) -> None:
        super().__init__(layer, tables, programs)
        self._lines = Lines(layer, tables, programs)

    def draw(self, frame: Frame, eye: Eye, items: Items) -> None:
        """Draws a run of items at its level."""
        if frame.style.slab and items.level == 2:  # Small rods have no caps.
            items = replace(items, level=1)
        if items.level < len(self.shaders):
            super().draw(frame, eye, items)
        else:
            self._lines.draw(frame, eye, items)

    def release(self) -> None:
        """Frees its GL objects."""
        super().release()
        self._lines.release()


PAINTER = RodPainter
