import numpy as np
import pytest

from vrmol.model.mesh import SURFACE_VERTEX
from vrmol.render import mesh_pool
from vrmol.render.buffers import Buffer
from vrmol.render.gl import GL, address
from vrmol.render.mesh_pool import DrawRanges, MeshPool

pytestmark = pytest.mark.usefixtures("gl")


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def stored(buffer, offset, like):
    array = np.empty_like(like)
    GL.glBindBuffer(GL.GL_COPY_READ_BUFFER, buffer.name)
    GL.glGetBufferSubData(GL.GL_COPY_READ_BUFFER, offset, array.nbytes, address(array))
    return array


def test_the_pool_grows_in_small_steps_and_its_ranges_lead_to_each_mesh(monkeypatch):
    monkeypatch.setattr(mesh_pool, "_FEWEST_VERTICES", 100)
    monkeypatch.setattr(mesh_pool, "_ALLOCATION_S", 0.0)  # As with a driver that is slow.
    sizes, discard = [], Buffer.discard
    monkeypatch.setattr(Buffer, "discard", lambda b: (sizes.append(b.size_bytes), discard(b)))
    pool, rng, meshes = MeshPool(SURFACE_VERTEX), np.random.default_rng(0), []
    for turn in range(300):
        vertices = np.zeros(rng.integers(3, 60), SURFACE_VERTEX)
        vertices["atom"] = turn
        triangles = rng.integers(len(vertices), size=(rng.integers(1, 120), 3)).astype(np.uint32)
        allocation = finished(pool.reserve(len(vertices), len(triangles)))
        list(pool.upload(allocation, vertices, triangles))
        meshes.append((allocation, vertices, triangles))
        if turn % 3 == 0:
            pool.free(meshes.pop(rng.integers(len(meshes)))[0])
    assert max(sizes) < sum(sizes) / 16
    for allocation, vertices, triangles in meshes:
        run = allocation.first_triangle, allocation.triangles, allocation.first_vertex
        ((page, arguments),) = DrawRanges(*np.array([run], np.int32).T).by_page(pool._pages)
        count, offset, base = (int.from_bytes(each, "little") for each in arguments[1:])
        assert count == triangles.size
        assert (stored(page.triangles.buffer, offset, triangles) == triangles).all()
        assert (stored(page.vertices.buffer, base * vertices.itemsize, vertices) == vertices).all()
    pool.release()
