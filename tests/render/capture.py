"""Reads back what vertex shaders make of a drawing, so that tests can judge the geometry."""

from dataclasses import replace

import numpy as np

from vrmol.geometry.ribbon_mesh import TESSELLATIONS, piece_mesh
from vrmol.lod.plan import whole_plan
from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.gl import GL, address
from vrmol.render.pane_painter import PaneContents
from vrmol.render.programs import SHARED_UNITS, Program, capture_points, expanded_source
from vrmol.render.resident import ResidentPlan

_VERTEX = np.dtype([("corner", np.float32, 4), ("place_in_batch", np.int32)])
_FEEDBACK = {
    "ribbon": {"place": 3, "normal": 3},
    "tube": {"tube_start": 3, "tube_axis": 3, "start_plane": 4, "stop_plane": 4},
    "helix": {"helix_start": 4, "helix_along": 4, "helix_phase": 4},
}


class Capture:
    """The outputs of one painter's vertex shader. Eye space is that of the last `pose`."""

    def __init__(self, easel, painter, which=0):
        self.easel = easel
        layers = easel.drawing.layers
        self._index = [i for i, layer in enumerate(layers) if layer.painter == painter][which]
        self.layer, self._painter = layers[self._index], easel.resident.painters[self._index]
        self._widths = _FEEDBACK[painter]
        source = expanded_source(f"cartoon/{painter}.vert")
        if painter == "ribbon":
            source = source.replace("void main", "out vec3 place;\nvoid main")
            source = source.replace("emit_vertex(position);", "place = position;")
        self._program = Program(
            {f"{painter}.vert": source}, list(self._widths), easel.programs.switches
        )
        self._plan = ResidentPlan(whole_plan(easel.drawing))
        list(self._plan.upload())
        self.pose()

    def pose(self, frame=None, progress=1.0):
        frame = frame or self.easel.frame((8, 8))
        self._frame, self._progress = frame, progress
        self._to_eye = frame.views[0].model_to_eye(frame.model_to_world)

    def to_model(self, points):
        return (points - self._to_eye[:3, 3]) @ self._to_eye[:3, :3]

    def outputs(self, corners, **uniforms):
        """By name, arrays of (items, corners, width)."""
        self.easel.renderer.draw(
            replace(self._frame, progress=self._progress), PaneContents(self.easel.resident)
        )
        run = self._plan.plan.runs[self._index]
        first = run.first if self.layer.painter == "helix" else 0  # It finds items by vertex.
        vertices = np.empty((first + run.count, len(corners)), _VERTEX)
        vertices["corner"], vertices["place_in_batch"] = corners, np.arange(len(vertices))[:, None]
        values = np.empty((*vertices.shape, sum(self._widths.values())), np.float32)
        source, sink = Buffer(vertices.nbytes), Buffer(values.nbytes)
        source.write(vertices)
        array = VertexArray(source, _VERTEX)
        self._plan.items.bind(SHARED_UNITS["items"])
        joints = getattr(self._painter, "joints", None)
        own = {**self._painter.tables, **self.layer.values, "joints": joints}
        self._program.use(
            **own, first_item=run.first, last_item=run.first + run.count - 1, **uniforms
        )
        capture_points(vertices.size, sink.name)
        GL.glBindBuffer(GL.GL_COPY_READ_BUFFER, sink.name)
        GL.glGetBufferSubData(GL.GL_COPY_READ_BUFFER, 0, values.nbytes, address(values))
        for resource in (array, source, sink):
            resource.release()
        parts = np.split(values[first:].astype(float), np.cumsum(list(self._widths.values())), -1)
        return dict(zip(self._widths, parts, strict=False))

    def mesh(self, level):
        """A ribbon's (pieces, vertices, 3) places in model space, and one piece's triangles."""
        corners, triangles = piece_mesh(TESSELLATIONS[level])
        strip, steps = TESSELLATIONS[level].strip, TESSELLATIONS[level].steps
        places = self.outputs(corners, strip=strip, stride=1 / steps)["place"]
        return self.to_model(places), triangles

    def rings(self, level=0):
        """A ribbon's (pieces, rings, sides, 3) places in model space."""
        steps, sides = TESSELLATIONS[level].steps, TESSELLATIONS[level].sides
        return self.mesh(level)[0][:, : (steps + 1) * sides].reshape(-1, steps + 1, sides, 3)
