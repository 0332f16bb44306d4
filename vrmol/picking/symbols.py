"""The symbols of glycans and their links as meshes, as `symbol.vert` places them."""

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.geometry.symbol_meshes import LINK, SHAPES, symbol_mesh
from vrmol.picking.shapes import PrimitiveMesh, ShapeInput
from vrmol.zonal.build import read_only


def placed_symbols(source: ShapeInput, primitives: Ints) -> list[PrimitiveMesh]:
    """Some symbols or links of a layer."""
    shape, size = SHAPES[int(source.values["shape"])], source.values["size"]
    mesh, rings = symbol_mesh(shape), source.tables["rings"].reshape(-1, 2, 6)[primitives]
    points = source.spheres[np.maximum(rings - source.first_atom, 0), :3].astype(np.float64)
    used = (rings >= 0)[..., None]
    centres, ring = (points * used).sum(axis=2) / used.sum(axis=2), points[:, 0]
    span = (centres[:, 1] if shape == LINK else ring[:, 0]) - centres[:, 0]
    up, along = np.cross(ring[:, 2] - ring[:, 0], ring[:, 4] - ring[:, 0]), _unit(span)
    across = _unit(np.cross(up, along))
    first_axis = span if shape == LINK else size * along
    axes = np.stack([first_axis, size * across, size * np.cross(along, across)], axis=1)
    vertices = read_only(centres[:, :1] + mesh.points @ axes, np.float32)
    spines = centres[:, :1] + (mesh.points[:, :1] * span[:, None] if shape == LINK else 0)
    triangles = read_only(mesh.triangles, np.uint32)
    return [
        PrimitiveMesh(own, triangles, atom, spine, size, spine.mean(axis=0), capped=True)
        for own, atom, spine in zip(vertices, rings[:, 0, 0].tolist(), spines, strict=True)
    ]


def _unit(vectors: Floats) -> Floats:
    vectors = vectors + 1e-6
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
