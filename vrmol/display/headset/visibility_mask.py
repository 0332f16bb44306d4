"""The parts of each eye's picture that the headset's lenses show or hide."""

import ctypes
from typing import Any

import numpy as np

from vrmol.core.arrays import Array
from vrmol.display.headset.calls import bind
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.parallel_views import ParallelViews
from vrmol.display.headset.runtime import STEREO, VISIBILITY_MASK, Runtime

_Mesh = xr.VisibilityMaskTypeKHR


class VisibilityMask:
    """Gives the runtime's mask as (n, 3, 2) float32 triangles on the plane z = -1 of an eye's own
    space, so that their coordinates are tangents, like `View.edges`. With no mask, n is 0."""

    def __init__(self, runtime: Runtime, session_handle: Any, parallel: ParallelViews) -> None:
        self._runtime, self._session_handle, self._parallel = runtime, session_handle, parallel
        self._changes = 0

    @property
    def version(self) -> int:
        """A number that grows when a mask changes."""
        return self._changes + self._parallel.version

    def note_change(self) -> None:
        """Takes the runtime's event that says so."""
        self._changes += 1

    def hidden(self, eye: int) -> Array:
        """The triangles that cannot be seen. Asks the runtime, so keep them for a `version`."""
        return self._triangles(eye, _Mesh.HIDDEN_TRIANGLE_MESH)

    def visible(self, eye: int) -> Array:
        """The triangles that can be seen. None at all means that the runtime does not say."""
        return self._triangles(eye, _Mesh.VISIBLE_TRIANGLE_MESH)

    def _triangles(self, eye: int, mesh: int) -> Array:
        """A mask that fails or makes no sense is no mask, which only costs time."""
        nothing = np.empty((0, 3, 2), np.float32)
        if VISIBILITY_MASK not in self._runtime.enabled:
            return nothing
        mask = xr.VisibilityMaskKHR()
        arguments = self._session_handle, int(STEREO), eye, int(mesh), mask
        fill = bind(self._runtime.instance, "xrGetVisibilityMaskKHR", *arguments)
        if fill() < 0 or not (mask.vertex_count_output and mask.index_count_output):
            return nothing
        vertices = np.zeros((mask.vertex_count_output, 2), np.float32)
        indices = np.zeros(mask.index_count_output, np.uint32)
        mask.vertex_capacity_input, mask.index_capacity_input = len(vertices), len(indices)
        mask.vertices = vertices.ctypes.data_as(ctypes.POINTER(xr.Vector2f))
        mask.indices = indices.ctypes.data_as(ctypes.POINTER(ctypes.c_uint32))
        if fill() < 0 or indices.max() >= len(vertices) or not np.isfinite(vertices).all():
            return nothing
        if self._parallel.turns:
            rays = (
                np.column_stack([vertices, -np.ones(len(vertices))]) @ self._parallel.turns[eye].T
            )
            if (rays[:, 2] >= 0).any():
                return nothing
            vertices = (rays[:, :2] / -rays[:, 2:]).astype(np.float32)
        return vertices[indices[: mask.index_count_output // 3 * 3]].reshape(-1, 3, 2)
