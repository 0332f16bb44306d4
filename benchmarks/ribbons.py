"""The cartoon with moving atoms: extruded by the vertex shader, and by compiled code on the CPU.

Run it from the checkout as `python -m benchmarks.ribbons DATA`. Both methods draw the same
triangles, all of them, through the same passes.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import gemmi
import msgspec
import numpy as np

from vrmol.render.context import headless_context, prefer_egl

prefer_egl()  # Before anything imports PyOpenGL.

# ruff: noqa: E402
from benchmarks.cpu_ribbon import CORNERS, LEVEL, TRIANGLES, VERTEX, extruder
from tests.render.drawing_rig import Easel, look_of
from vrmol.lod.plan import whole_plan
from vrmol.render.buffers import Buffer, Table, VertexArray
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL
from vrmol.render.painter import Items, Painter
from vrmol.render.pane_painter import PaneContents
from vrmol.render.resident import ResidentPlan
from vrmol.scene.camera import make_camera

_SHADER = f"""
#include "light/atom_light.glsl"
#include "common/mesh_vertex.glsl"
layout(location = 0) in vec3 place;
layout(location = 1) in vec3 facing;
uniform isamplerBuffer anchors;
out vec3 normal;
out vec2 light;
flat out vec4 colour;
void main() {{
    int atom = texelFetch(anchors, gl_VertexID / {len(CORNERS)}).x;
    normal = mat3(model_to_eye) * facing;
    colour = atom_colour(atom);
    light = atom_light(atom, 0);
    emit_vertex((model_to_eye * vec4(place, 1.0)).xyz);
}}
"""


class _Extruded(Painter):
    def __init__(self, easel: Easel, index: int) -> None:
        layer = easel.drawing.layers[index]
        self._extrude = extruder(layer, easel.resident.positions.tables[index])
        self._program = easel.programs.get("extruded.vert", "cartoon/ribbon.frag")
        self._anchors = Table.of(layer.anchor)
        firsts = len(CORNERS) * np.arange(len(layer.anchor))[:, None]
        triangles = (TRIANGLES.ravel() + firsts).astype(np.uint32)
        indices = Buffer(triangles.nbytes)
        indices.write(triangles)
        self._vertices = Buffer(len(firsts) * len(CORNERS) * VERTEX.itemsize, GL.GL_STREAM_DRAW)
        self._array = VertexArray(self._vertices, VERTEX, indices)

    def move(self, coordinates: np.ndarray) -> None:
        self._vertices.write(self._extrude(coordinates))

    def draw(self, frame: Frame, eye: Eye, items: Items) -> None:
        self._program.use(anchors=self._anchors, strip=False)
        self._array.bind()
        GL.glEnable(GL.GL_CULL_FACE)
        GL.glDrawElements(GL.GL_TRIANGLES, items.count * TRIANGLES.size, GL.GL_UNSIGNED_INT, None)
        GL.glDisable(GL.GL_CULL_FACE)


def _medians_ms(works: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Taken in turn, so that a drift in the machine's speed touches all alike."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(rounds + 2):
        for name, work in works.items():
            start = time.perf_counter()
            work()
            GL.glFinish()
            times[name].append(time.perf_counter() - start)
    return {f"{name}_ms": 1e3 * float(np.median(each[2:])) for name, each in times.items()}


def _drawer(easel: Easel, frame: Frame) -> Callable[[], object]:
    plan = ResidentPlan(whole_plan(easel.drawing, LEVEL))
    list(plan.upload())
    return lambda: easel.renderer.draw(frame, PaneContents(easel.resident, [plan]))


def _frame(easel: Easel, size: tuple[int, int], pixels_per_angstrom: float) -> Frame:
    home = easel.drawing.home
    radius = 0.48 * size[1] / pixels_per_angstrom
    camera = make_camera(np.array(home.centre), radius, np.array(home.rotation))
    plain = msgspec.structs.replace(easel.settings.lighting, mode="plain", antialias=False)
    return easel.frame(
        size, camera, settings=msgspec.structs.replace(easel.settings, lighting=plain)
    )


def _compare(path: Path, shaders: Path, scale: float, rounds: int) -> dict[str, float]:
    with Easel(path, look_of("cartoon:protein"), shader_folder=shaders) as easel:
        index = [layer.painter for layer in easel.drawing.layers].index("ribbon")
        painters, frame = easel.resident.painters, _frame(easel, (1024, 768), scale)
        on_gpu, on_cpu, draw = painters[index], _Extruded(easel, index), _drawer(easel, frame)

        def cpu_frame() -> None:
            on_cpu.move(easel.coordinates)
            painters[index] = on_cpu
            draw()
            painters[index] = on_gpu

        works = {
            "gpu_update": lambda: easel.move(easel.coordinates),
            "gpu_moving_frame": lambda: (easel.move(easel.coordinates), draw()),
            "gpu_still_frame": draw,
            "gpu_joints_pass": lambda: on_gpu.prepare(frame, [], True),
            "cpu_update": lambda: on_cpu.move(easel.coordinates),
            "cpu_moving_frame": cpu_frame,
        }
        times = _medians_ms(works, rounds)
        return times | {
            "residues": len(easel.drawing.layers[index].anchor),
            "moving_over_still": times["gpu_moving_frame_ms"] / times["gpu_still_frame_ms"],
            "update_gpu_over_cpu": times["gpu_update_ms"] / times["cpu_update_ms"],
            "frame_cpu_over_gpu": times["cpu_moving_frame_ms"] / times["gpu_moving_frame_ms"],
        }


def _stereo(path: Path) -> dict[str, float]:
    with Easel(path, look_of("cartoon")) as easel:
        frame = _frame(easel, (640, 480), 4.5)
        draw = _drawer(easel, replace(frame, views=2 * list(frame.views)))
        return _medians_ms({"stereo_frame": draw}, 15)


def _write_shell(source: Path, path: Path) -> Path:
    structure = gemmi.read_structure(str(source))
    structure.transform_to_assembly("1", gemmi.HowToNameCopiedChain.AddNumber)
    structure.make_mmcif_document().write_file(str(path))
    return path


def measure(data: Path) -> dict[str, float]:
    with headless_context(), tempfile.TemporaryDirectory() as name:
        folder, structures = Path(name), data / "structures"
        (folder / "extruded.vert").write_text(_SHADER, "utf-8")
        shell = _write_shell(structures / "1k4r.pdb.gz", folder / "shell.cif")
        results = {
            "1aon": _compare(structures / "1aon.pdb.gz", folder, 2.6, 15),
            "1k4r": _compare(shell, folder, 1.4, 5),
            "1af6": _stereo(structures / "1af6.pdb.gz"),
        }
    return {f"{name}_{key}": value for name, each in results.items() for key, value in each.items()}


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]))))
