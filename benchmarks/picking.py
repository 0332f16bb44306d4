"""How often a pick agrees with what is drawn, and what a pick costs on large structures.

python -m benchmarks.picking DATA [agreement | cost]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.picking.rig import CONDITIONS, LAYERED, Picture, picker_of, write_assembly
from tests.picking.tracked_scene import TrackedScene
from tests.render.drawing_rig import look_of
from tests.render.probes import NUMBERS, probe
from vrmol.config.settings import Settings
from vrmol.display.screen import Screen
from vrmol.drawing.build import build_drawing
from vrmol.picking.sight import sight_along
from vrmol.picking.warm_up import warm_up_picking
from vrmol.render.context import headless_context, prefer_egl
from vrmol.scene.state import Source
from vrmol.structures.files import StructureFiles

_PIXELS = 1000
_WINDOW = (1280, 800)
_LARGE = {"4v6x": ("4v6x.mmtf", None), "1m4x": ("1m4x.cif.gz", "1")}


def agreement(data: Path) -> dict[str, float]:
    """For each representation and condition, the share of random covered pixels that agree.

    The judge is the GPU's picture, and for the surface a cast at every one of its triangles.
    """
    figures = {}
    prefer_egl()
    with headless_context(), tempfile.TemporaryDirectory() as name:
        folder, protein = Path(name), data / "ligands/1lee.pdb.gz"
        shows = {show: (show, protein) for show in LAYERED if show != "snfg"}
        shows["nucleic_cartoon"] = "cartoon", data / "structures/1ehz.pdb.gz"
        for key, (show, path) in shows.items():
            with probe(folder, path, show, NUMBERS) as easel:
                for condition, options in CONDITIONS.items():
                    picture = Picture(easel, _WINDOW, **options)
                    figures[f"{key}_{condition}"] = picture.agreement(_PIXELS)[0]
            several = write_assembly(path, folder / "assembly.cif")
            with probe(folder, several, show, NUMBERS, assembly="1") as easel:
                figures[f"{key}_assembly"] = Picture(easel, _WINDOW).agreement(_PIXELS)[0]
        several = write_assembly(protein, folder / "assembly.cif")
        cases = {key: (protein, None, options) for key, options in CONDITIONS.items()}
        for condition, (path, assembly, options) in (
            cases | {"assembly": (several, "1", {})}
        ).items():
            scene = TrackedScene(path, ["surface"], assembly=assembly, size=_WINDOW, **options)
            figures[f"surface_{condition}"] = scene.surface_agreement(_PIXELS)
    return figures


def cost(data: Path) -> dict[str, float]:
    """CPU milliseconds for a pick with no surface: at scattered pixels, where every piece of
    ribbon is new, and along a sweep of two pixels a frame."""
    warm_up_picking()
    figures, settings = {}, Settings()
    screen, random = Screen(settings.stereo, _WINDOW), np.random.default_rng(0)
    paths = {
        "scattered": random.uniform((240, 0), (1040, 800), (400, 2)),
        "sweep": np.linspace((240, 350), (1040, 450), 400),
    }
    for key, (name, assembly) in _LARGE.items():
        source = Source(0, str(data / "structures" / name), assembly=assembly)
        contents = StructureFiles().contents((source,), settings.playback)
        coordinates = contents.coordinates(0)
        for show in ("cartoon", "sticks", "spheres"):
            built = build_drawing(contents, look_of(show), coordinates)
            picker = picker_of(built.drawing, built.positions(0, coordinates, False))
            placed = screen.model_to_world(built.drawing.home)
            views = screen.views(placed, built.drawing.bounds, False)
            depths = views[0].depths(placed, built.drawing.home.centre, None)
            for path, pixels in paths.items():
                times = []
                for x, y in pixels.tolist():
                    ray = screen.ray_at((x, y), views).transformed_back(placed)
                    start = time.thread_time()
                    picker.cast(sight_along(ray, views[0], placed, depths))
                    times.append(1e3 * (time.thread_time() - start))
                figures[f"{key}_{show}_{path}_median_ms"] = round(float(np.median(times)), 2)
                figures[f"{key}_{show}_{path}_p95_ms"] = round(float(np.percentile(times, 95)), 2)
    return figures


def measure(data: Path) -> dict[str, float]:
    """Both sets of figures."""
    return agreement(data) | cost(data)


if __name__ == "__main__":
    chosen = {"agreement": agreement, "cost": cost}[sys.argv[2]] if sys.argv[2:] else measure
    print(json.dumps(chosen(Path(sys.argv[1]))))
