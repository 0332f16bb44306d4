"""What a budget of triangles costs 1AON's surface, at the gaze and over all, and whether it pops.

Usage: python benchmarks/distant_surface.py DATA [FOLDER], which gets some pictures. It needs the
package flip-evaluator. The frames are those of the standard run, but on a clock of their own and
with a fixed count of triangles, so the figures do not depend on the machine.

A *loss* is FLIP's error against a supersampled picture, over that of a frame with no budget. A
*pop* is FLIP's error between two frames of a view that stands still while the gaze sweeps.
"""

import json
import math
import sys
from contextlib import closing
from pathlib import Path

import flip_evaluator
import numpy as np
from PIL import Image

from tests.workers.surface.live_rig import PERIOD_S, LiveRig, surface_scene
from vrmol.commands.looks import Colour
from vrmol.core.arrays import Array, Floats
from vrmol.render.context import headless_context, prefer_egl
from vrmol.scene.camera_moves import rotation_about, turned

WIDTH, HEIGHT, SUPERSAMPLING = 1280, 480, 3
STEREO = {"stereo.mode": "side-by-side"}
ORBIT_S, END_S, SCAN_S = 12.0, 20.0, (5.0, 8.0)
TRIANGLES = 100_000


def _flip(truth: Floats, picture: Floats) -> Floats:
    return flip_evaluator.evaluate(truth, picture, "LDR", applyMagma=False)[0][..., 0]


def _shrunk(pixels: Array) -> Floats:
    scale, linear = len(pixels) // HEIGHT, (pixels.astype(np.float32) / 255) ** 2.2
    return linear.reshape(HEIGHT, scale, WIDTH, scale, 3).mean(axis=(1, 3)) ** (1 / 2.2)


def _orbit(rig: LiveRig, frames: int) -> tuple[Array, float]:
    """The last picture of the standard run, and the share of frames that needed the reserve."""
    home, strays = rig.camera, []
    for left in range(frames - 1, -1, -1):
        angle = math.tau * (END_S - left * PERIOD_S) / ORBIT_S
        rig.camera = turned(home, rotation_about((0, 1, 0), angle))
        picture = rig.frame(TRIANGLES, draw=not left)
        strays.append(any(each.setback for each in rig.draws))
        rig.serve()
    return picture, float(np.mean(strays[frames // 2 :]))


def _scan(rig: LiveRig, frames: int) -> list[Array]:
    reach, pictures = 0.55 * rig.camera.radius, []
    for index in range(frames):
        shift = [reach * math.sin(math.tau * index * PERIOD_S / period) for period in SCAN_S]
        pictures.append(
            rig.frame(TRIANGLES, rig.camera.centre + [*shift, 0] @ np.array(rig.camera.rotation))
        )
        rig.serve()
    return pictures


def measure(data: Path, folder: Path | None = None) -> dict[str, float]:
    scene, pictures = surface_scene(data / "structures" / "1aon.pdb.gz", Colour("chain")), {}
    with closing(LiveRig(scene, (WIDTH, HEIGHT), STEREO)) as rig:
        rig.settle(TRIANGLES)
        pictures["orbit"], strays = _orbit(rig, 40)
        triangles, camera = rig.triangles, rig.camera
        pictures["rest"] = rig.settle(TRIANGLES)
        sweep = _scan(rig, 16)
    for name, scale in (("unbudgeted", 1), ("truth", SUPERSAMPLING)):
        size, unlimited = (WIDTH * scale, HEIGHT * scale), STEREO | {"frame.upload_mb": 1024}
        with closing(LiveRig(scene, size, unlimited)) as rig:
            rig.camera = camera
            pictures[name] = rig.settle(math.inf)
    for name, pixels in (pictures | dict(enumerate(sweep))).items() if folder else ():
        Image.fromarray(pixels).save(folder / f"{name}.png")
    truth = _shrunk(pictures.pop("truth"))
    errors = {name: _flip(truth, _shrunk(pixels)) for name, pixels in pictures.items()}
    covered, (rows, columns) = (
        np.abs(truth - truth[0, 0]).max(axis=2) > 0.02,
        np.mgrid[:HEIGHT, :WIDTH],
    )
    at_gaze = covered & (
        np.hypot(rows - HEIGHT / 2, columns % (WIDTH // 2) - WIDTH / 4) < HEIGHT / 10
    )
    steps = [(a, b) for a, b in zip(sweep, sweep[1:], strict=False) if (a != b).any()]  # noqa: RUF007
    return {
        "triangles": triangles,
        "frames_with_reserve": strays,
        "unbudgeted_error": float(errors["unbudgeted"][covered].mean()),
        **{
            f"{name}_{part}_loss": float(
                errors[name][mask].mean() / errors["unbudgeted"][mask].mean()
            )
            for name in ("orbit", "rest")
            for part, mask in (("gaze", at_gaze), ("whole", covered))
        },
        "largest_pop": max(float(_flip(_shrunk(a), _shrunk(b))[covered].mean()) for a, b in steps),
    }


if __name__ == "__main__":
    prefer_egl()
    with headless_context():
        print(json.dumps(measure(*map(Path, sys.argv[1:])), indent=2))
