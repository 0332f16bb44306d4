"""Draws every representation once, unseen, so that the driver's cache on disk holds its shaders.

A driver that compiles at the first draw takes up to 0.4 s over a shader that it has never seen, and
a twentieth of that over one in its cache. This runs in a process of its own, beside the viewer.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from vrmol.config.settings import Settings
from vrmol.drawing.build import build_drawing
from vrmol.drawing.colours.palette import build_palette
from vrmol.lod.plan import Plan
from vrmol.lod.region import PatchSelection
from vrmol.model.mesh import SURFACE_VERTEX
from vrmol.render.context import headless_context
from vrmol.scene.camera import Camera
from vrmol.scene.maps import MAP_REPRESENTATIONS
from vrmol.scene.state import REPRESENTATIONS, Look, Show, Source, Style
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import EXAMPLES

_LIKELIEST = ("spheres", "sticks", "cartoon", "tube")
_ATOMS = "chain A and resi 80-95"  # A strand, a helix and a coil.
_SHIFTED = tuple(map(tuple, (np.eye(4) + np.eye(4, k=3)).tolist()))  # It needs the copies' table.


def prime_shaders(request: tuple[Settings, bool]) -> None:
    """Takes the viewer's settings, and whether its scene has copies, which is served first."""
    settings, has_copies = request
    others = sorted({*REPRESENTATIONS} - {"surface", *_LIKELIEST, *MAP_REPRESENTATIONS})
    rounds = (has_copies, _LIKELIEST), (not has_copies, _LIKELIEST), (has_copies, others)
    with headless_context():
        for copies, names in rounds:
            _draw_all(settings, copies, Look(shows=tuple(Show(name, _ATOMS) for name in names)))


def _draw_all(settings: Settings, has_copies: bool, look: Look) -> None:
    from vrmol.display.screen import screen_views  # They import OpenGL.
    from vrmol.render.frame import DIRECT_LIGHT, Frame
    from vrmol.render.gl import draws_in_software
    from vrmol.render.mesh_pool import MeshPool
    from vrmol.render.pane_painter import PaneContents
    from vrmol.render.programs import Programs
    from vrmol.render.renderer import Renderer
    from vrmol.render.resident import ResidentDrawing, ResidentPlan
    from vrmol.render.shader_warm_up import small_plans
    from vrmol.render.surface import SurfaceDraw

    contents = StructureFiles().contents((Source(0, str(EXAMPLES["1hpv"])),), settings.playback)
    coordinates = contents.coordinates(0)
    built = build_drawing(contents, look, coordinates)
    drawing, positions = built.drawing, built.positions(0, coordinates, False)
    views, placed = screen_views(settings, (32, 32), False, Camera(), drawing.bounds)
    smooth = settings.lighting.mode == "full" and not draws_in_software()
    frame = Frame(views, placed, np.zeros(3), drawing.bounds, Style(), settings, DIRECT_LIGHT)
    with ExitStack() as stack:
        programs, pool = Programs(), MeshPool(SURFACE_VERTEX)
        resident, renderer = ResidentDrawing(drawing, positions, programs), Renderer(programs)
        plan = ResidentPlan(Plan(np.empty((0, 2), np.int32), ()))
        for resource in (programs, pool, resident, renderer, plan):
            stack.callback(resource.release)
        list(resident.upload(build_palette(contents, look, coordinates)))
        resident.atoms.place({0: _SHIFTED if has_copies else None})

        def upload_triangle() -> Iterator[int]:
            room = yield from pool.reserve(3, 1)
            yield from pool.upload(room, np.zeros(3, SURFACE_VERTEX), np.arange(3, dtype=np.int32))

        list(upload_triangle())
        patch = np.array([[0], [1], [0], [0]], np.int32)
        triangle = PatchSelection(np.zeros(3), 1.0, patch, patch, 1, 0.0, False)
        surfaces = [SurfaceDraw(pool, triangle, 1.0, 1.0, small=small) for small in (False, True)]
        for style in (Style(), Style(slab=(-5.0, 5.0))):
            frame = replace(frame, style=style, antialiasing=smooth)
            for _, plan.plan in small_plans(resident):
                list(plan.upload())
                renderer.draw(frame, PaneContents(resident, [plan]))
            renderer.draw(frame, PaneContents(resident, surface_draws=surfaces))
