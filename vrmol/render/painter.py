"""What draws one layer."""

import importlib
from collections.abc import Mapping

import numpy as np

from vrmol.core.values import frame_value
from vrmol.render.buffers import Table, VertexArray
from vrmol.render.frame import Eye, Frame
from vrmol.render.programs import Programs
from vrmol.representations.layer import Layer

ITEM = np.dtype([("item", np.int32, 2)])


@frame_value
class Items:
    """A run of the plan. Its items are texels `first` onwards of the shaders' `items` table, and
    also the `ivec2` attribute at location 0 of `vertices`, for drawing them as points."""

    level: int
    first: int
    count: int
    vertices: VertexArray


class Painter:
    """`draw` finds the depth test and program point size on, blending and face culling off, and
    the shared tables bound. It leaves those so, and binds its own vertex array."""

    # Whether its vertex shaders end in `emit_vertex`. Impostors cut themselves at the slab.
    cut_by_planes = False
    writes_cover = False  # Whether its fragments bring their own opacity, premultiplied.
    per_eye = False  # Whether `draw` depends on the eye, so that both cannot be drawn at once.
    spans_residues = False  # Whether one primitive stands for a run of residues.

    def __init__(self, layer: Layer, tables: Mapping[str, Table], programs: Programs) -> None:
        """`tables` holds the layer's, by name; those that follow the atoms change in place."""
        self.values = {
            "in_lens": False,
            "own_colours": False,
            "opacity": layer.opacity,
        } | layer.values
        self.tables = tables

    def prepare(self, frame: Frame, eyes: list[Eye], atoms_moved: bool) -> None:
        """Does the work that all eyes share, before any is drawn. It may bind framebuffers."""

    def draw(self, frame: Frame, eye: Eye, items: Items) -> None:
        """Draws a run of items for the eyes that have been entered. It is recorded, and so must
        neither depend on the pose nor upload anything."""
        raise NotImplementedError

    def release(self) -> None:
        """Frees what the painter itself allocated."""


def make_painter(layer: Layer, tables: Mapping[str, Table], programs: Programs) -> Painter:
    """The painter that a layer names."""
    module = importlib.import_module(f"vrmol.render.painters.{layer.painter}")
    return module.PAINTER(layer, tables, programs)
