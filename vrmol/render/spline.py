"""What the painters of ribbons and tubes share: the joints of the spline, kept on the GPU."""

from collections.abc import Mapping, Sequence

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.render.batch import Batch
from vrmol.render.buffers import Table, VertexArray
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL
from vrmol.render.painter import Painter
from vrmol.render.programs import Programs, capture_points
from vrmol.representations.layer import Layer

_JOINT = ("joint_place", "joint_velocity", "joint_binormal")


class SplinePainter(Painter):
    """Draws a mesh along each piece of the spline."""

    shaders: tuple[str, str]
    meshes: Sequence[tuple[Floats, Ints]]  # Of one piece, at each level.

    def __init__(self, layer: Layer, tables: Mapping[str, Table], programs: Programs) -> None:
        super().__init__(layer, tables, programs)
        self._entries = len(layer.tables["trace"])
        texels = np.empty((len(_JOINT) * self._entries, 4), np.float32)
        self.joints = Table(texels, GL.GL_DYNAMIC_COPY)
        self._find_joints = programs.get("cartoon/spline_joints.vert", feedback=_JOINT)
        self._no_vertices = VertexArray()
        self.program = programs.get(*self.shaders)
        self.batches = [Batch(*mesh) for mesh in self.meshes]

    def prepare(self, frame: Frame, eyes: list[Eye], atoms_moved: bool) -> None:
        """Finds the joints again if the atoms have moved."""
        if atoms_moved:
            self._find_joints.use(**self.tables, last_entry=self._entries - 1)
            self._no_vertices.bind()
            capture_points(self._entries, self.joints.name)

    def release(self) -> None:
        """Frees its GL objects."""
        self.joints.release()
        self._no_vertices.release()
        for batch in self.batches:
            batch.release()
