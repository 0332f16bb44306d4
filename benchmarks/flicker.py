"""How much edges flicker under a slow turn, with multisampling and with a five-tap blend.

A film of 1TII turns by 3 degrees a second at 90 Hz, under full light. Its error is its difference
from the same film at six times the resolution, and its flicker the root mean square of that error's
change from frame to frame. The peer is the blend in the manner of FXAA of version 0.1.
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

_SIZE, _FRAMES, _DEGREES, _FINER = (240, 233), 6, 3 / 90, 6
_WHOLE_ROWS = (
    700  # The film is the middle third of such a picture, whose outlines are a pixel wide.
)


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
    from vrmol.render.frame import FOUR_SAMPLES, SCREEN_SPACE, SHADED_SAMPLES

    ways = {
        "four_samples": {"antialiasing": FOUR_SAMPLES},
        "shaded_samples": {"antialiasing": SHADED_SAMPLES},
        "blend": {},
        "truth": {"resolution_scale": _FINER},
    }
    figures = {}
    for look in ("cartoon", "spheres", "sticks"):
        films: dict[str, list[Floats]] = {way: [] for way in ways}
        with Easel(EXAMPLE, look_of(look)) as easel:
            home = easel.drawing.home
            for step in range(_FRAMES):
                turn = Rotation.from_euler("y", _DEGREES * step, degrees=True).as_matrix()
                rotation = tuple(map(tuple, turn @ home.rotation))
                camera = msgspec.structs.replace(home, rotation=rotation, radius=home.radius / 3)
                frame = easel.frame(_SIZE, camera, effects=SCREEN_SPACE, whole_rows=_WHOLE_ROWS)
                for way, change in ways.items():
                    films[way].append(easel.draw(replace(frame, **change))[0][0][..., :3] / 255)
        shape = _SIZE[1], _FINER, _SIZE[0], _FINER, 3
        truth = [picture.reshape(shape).mean(axis=(1, 3)) for picture in films["truth"]]
        peer = _flicker([*map(_five_tap_blend, films["blend"])], truth)
        for way in ("four_samples", "shaded_samples"):
            figures[f"{look}_{way}_over_blend"] = _flicker(films[way], truth) / peer
    return figures


if __name__ == "__main__":
    with headless_context():
        print(json.dumps(measure(Path())))
