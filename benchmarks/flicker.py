"""How much edges flicker under a slow turn, with multisampling and with a five-tap blend.

A film of 1TII turns by a tenth of a degree a frame, under full light. Its error is its difference
from the same film at four times the resolution, and its flicker the root mean square of that error's
change from frame to frame. The peer is the blend in the manner of FXAA that version 0.1 used.
"""

import json
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from scipy.spatial.transform import Rotation

from vrmol.core.arrays import Floats
from vrmol.render.context import headless_context
from vrmol.system.paths import EXAMPLE

_SIZE, _FRAMES, _DEGREES, _FINER = (400, 350), 10, 0.1, 4


def _five_tap_blend(picture: Floats) -> Floats:
    padded = np.pad(picture, ((1, 1), (1, 1), (0, 0)), "edge")
    across = padded[1:-1, :-2] + padded[1:-1, 2:] - 2 * picture
    up = padded[:-2, 1:-1] + padded[2:, 1:-1] - 2 * picture
    bends = np.abs([across @ (0.3, 0.55, 0.15), up @ (0.3, 0.55, 0.15)])
    sharpest = bends.max(axis=0)
    corner = bends.min(axis=0) / np.maximum(sharpest, 0.04)
    share = (0.08 + 0.07 * corner) * np.clip(sharpest / 0.04 - 1, 0, 1)
    return picture + (across + up) * share[..., None]


def _flicker(film: list[Floats], truth: list[Floats]) -> float:
    return float(np.sqrt((np.diff(np.subtract(film, truth), axis=0) ** 2).mean()))


def measure(_: Path) -> dict[str, float]:
    from tests.render.drawing_rig import Easel, look_of
    from vrmol.render.frame import SCREEN_SPACE

    figures = {}
    for look in ("cartoon", "spheres", "sticks"):
        smooth, blended, truth = [], [], []
        with Easel(EXAMPLE, look_of(look)) as easel:
            home = easel.drawing.home
            for step in range(_FRAMES):
                turn = Rotation.from_euler("y", _DEGREES * step, degrees=True).as_matrix()
                camera = msgspec.structs.replace(
                    home, rotation=tuple(map(tuple, turn @ home.rotation))
                )
                frame = easel.frame(_SIZE, camera, effects=SCREEN_SPACE)
                sampled, plain, fine = (
                    easel.draw(replace(frame, **change))[0][0][..., :3] / 255
                    for change in ({"multisampled": True}, {}, {"resolution_scale": _FINER})
                )
                smooth.append(sampled)
                blended.append(_five_tap_blend(plain))
                truth.append(fine.reshape(_SIZE[1], _FINER, _SIZE[0], _FINER, 3).mean(axis=(1, 3)))
        figures[f"{look}_flicker_over_blend"] = _flicker(smooth, truth) / _flicker(blended, truth)
    return figures


if __name__ == "__main__":
    with headless_context():
        print(json.dumps(measure(Path())))
