"""A frame of 1AON at 1024×768 for each level of each impostor, near to far with no culling."""

import json
import sys
import timeit
from pathlib import Path

import msgspec
import numpy as np

from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats
from vrmol.drawing.build import build_drawing
from vrmol.drawing.colours.palette import build_palette
from vrmol.drawing.drawing import Drawing
from vrmol.lod.plan import Plan, whole_plan
from vrmol.render.context import headless_context, prefer_egl
from vrmol.scene.camera import View, make_camera
from vrmol.scene.state import Look, Show, Source, Style
from vrmol.structures.files import StructureFiles
from vrmol.structures.opened import OpenStructures

_SIZE = (1024, 768)
_PIXELS_PER_ANGSTROM = 2.6
_SHOWS = ("spheres", "sticks", "ball-stick", "wire", "sprites", "residues", "backbone")


def _near_to_far(drawing: Drawing, level: int, height: Floats) -> Plan:
    plan = whole_plan(drawing, level)
    for run in plan.runs:
        items = plan.items[run.first : run.first + run.count]
        items[:] = items[np.argsort(-height[drawing.layers[run.layer].anchor[items[:, 0]]])]
    return plan


def _time_levels(contents: OpenStructures, show: str, settings: Settings) -> dict[str, float]:
    from vrmol.render.frame import Frame
    from vrmol.render.gl import GL
    from vrmol.render.pane_painter import PaneContents
    from vrmol.render.programs import Programs
    from vrmol.render.renderer import Renderer
    from vrmol.render.resident import ResidentDrawing, ResidentPlan

    look, coordinates, programs = Look((Show(show),)), contents.coordinates(0), Programs()
    built_drawing = build_drawing(contents, look, coordinates)
    drawing, bounds, renderer = (
        built_drawing.drawing,
        built_drawing.drawing.bounds,
        Renderer(programs),
    )
    resident = ResidentDrawing(drawing, built_drawing.positions(0, coordinates, False), programs)
    list(resident.upload(build_palette(contents, look, coordinates)))
    camera = make_camera(bounds.centre, _SIZE[1] / 2 / _PIXELS_PER_ANGSTROM, np.eye(3))
    anchor = np.eye(4)
    anchor[2, 3] = -1
    view = View(np.eye(4), (-1 / 3, 1 / 3, -0.25, 0.25), _SIZE, 0.02, 20.0)
    placed = camera.model_to_world(anchor, 0.25)
    frame = Frame([view], placed, bounds.centre, bounds, Style(), settings)
    figures = {}
    for level in range(len(drawing.layers[0].levels)):
        plan = ResidentPlan(_near_to_far(drawing, level, coordinates[:, 2]))
        list(plan.upload())

        def draw(plan: ResidentPlan = plan) -> None:
            renderer.draw(frame, PaneContents(resident, [plan]))
            GL.glFinish()

        seconds = np.median(timeit.repeat(draw, number=1, repeat=8)[1:])
        figures[f"{show.replace('-', '_')}_level_{level}_ms"] = 1e3 * float(seconds)
        plan.release()
    for resource in (renderer, resident, programs):
        resource.release()
    return figures


def measure(data: Path) -> dict[str, float]:
    prefer_egl()
    plain = Settings()
    lighting = msgspec.structs.replace(plain.lighting, mode="plain", antialias=False)
    plain = msgspec.structs.replace(plain, lighting=lighting)
    source = Source(0, str(data / "structures/1aon.pdb.gz"))
    contents = StructureFiles().contents((source,), plain.playback)
    figures: dict[str, float] = {}
    with headless_context():
        for show in _SHOWS:
            figures |= _time_levels(contents, show, plain)
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]))))
