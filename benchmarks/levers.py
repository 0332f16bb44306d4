"""What each of the governor's stepped levers gains the picture, and what it costs.

The gain is the fall in FLIP error against a still, over the molecule's pixels, when the lever is
added to those before it. The cost is the rise in the process's CPU time, as a multiple of the frame
under direct light. Both are means over three looks of 1TII. It needs `pip install flip-evaluator`.
"""

import itertools
import json
import time
from dataclasses import replace
from pathlib import Path

import flip_evaluator
import msgspec
import numpy as np

from vrmol.core.arrays import Floats
from vrmol.render.context import headless_context
from vrmol.system.paths import EXAMPLE

_SIZE, _REPEATS, _LOOKS = (640, 480), 6, ("cartoon", "spheres", "sticks")
_STEPS = {
    "direct": {},
    "light": {"effects": 1},
    "light_antialiasing": {"effects": 1, "antialiasing": 1},
    "light_effects": {"effects": 2},
    "shading": {"effects": 2, "antialiasing": 2},
    "all": {"effects": 2, "antialiasing": 1},
}
_LEVERS = {  # The steps that each lever leads from and to.
    "light": ("direct", "light"),
    "antialiasing": ("light", "light_antialiasing"),
    "effects": ("light", "light_effects"),
    "shading": ("all", "shading"),
}


def _errors_and_times(look: str) -> dict[str, Floats]:
    from tests.render.drawing_rig import Easel, look_of

    with Easel(EXAMPLE, look_of(look)) as easel:
        frame, results = easel.frame(_SIZE), {}
        [(still, depths)] = easel.draw(replace(frame, resolution_scale=2, **_STEPS["all"]))
        truth = still[..., :3].reshape(_SIZE[1], 2, _SIZE[0], 2, 3).mean(axis=(1, 3)) / 255
        for name, step in _STEPS.items():
            picture = easel.draw(own := replace(frame, **step))[0][0][..., :3] / 255
            error = flip_evaluator.evaluate(truth, picture, "LDR", applyMagma=False)[0][..., 0]
            times = [time.process_time()]
            for repeat in range(_REPEATS):  # The light moves, so that its passes run.
                style = msgspec.structs.replace(own.style, light=(0.1 * repeat, 0.5, 0.7))
                easel.draw(replace(own, style=style, unhurried=False))
                times.append(time.process_time())
            spent = min(after - before for before, after in itertools.pairwise(times))
            results[name] = np.array([error[depths[::2, ::2] < 1].mean(), spent])
            easel.draw(replace(frame, effects=1))
        return results


def measure(_: Path) -> dict[str, float]:
    runs, figures = [_errors_and_times(look) for look in _LOOKS], {}
    for lever, (without, together) in _LEVERS.items():
        gain = np.mean([run[without][0] - run[together][0] for run in runs])
        cost = np.mean([(run[together][1] - run[without][1]) / run["direct"][1] for run in runs])
        figures |= {f"{lever}_gain": gain, f"{lever}_cost": cost, f"{lever}_ratio": gain / cost}
    return figures | {"error_with_all": np.mean([run["shading"][0] for run in runs])}


if __name__ == "__main__":
    with headless_context():
        print(json.dumps(measure(Path())))
