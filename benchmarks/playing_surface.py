"""How much of its still each frame covers while adenylate kinase plays as a surface beside a rival.

Usage: python benchmarks/playing_surface.py DATA. Another process spins throughout. Every frame is
read back from the first on, so they are drawn in this process, with the surface worker on a thread
of its usual low priority. The real viewer then plays too, and its trace counts the empty frames.
"""

import json
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from runs import standard_run

from tests.workers.surface.live_rig import PERIOD_S, LiveRig, covered
from vrmol.commands.rules import showing
from vrmol.formats.trace import of_kind
from vrmol.render.context import headless_context, prefer_egl
from vrmol.scene.state import Scene
from vrmol.session.opening import opening_commands
from vrmol.system.priority import yield_to_renderer

FRAMES, TRIANGLES, SIZE = 120, 40_000, (320, 240)
RUNS = {  # The second has 100 ps between its time steps, in which the molecule turns.
    "transition": ("adk_closed.pdb.gz", "adk_dims.dcd"),
    "solvated": ("adk_oplsaa.gro.gz", "adk_oplsaa.xtc"),
}


def _serve(rig: LiveRig, done: threading.Event) -> None:
    yield_to_renderer(15)
    while not done.is_set():
        done.wait(min(max(rig.worker.serve() - time.perf_counter(), 0), PERIOD_S))


def _coverage(paths: list[Path]) -> list[float]:
    scene = Scene()
    for command in (*opening_commands(scene, list(map(str, paths)), None), showing(["surface"])):
        scene = command.apply(scene)
    changes, done, frames = {"playback.interpolate": False}, threading.Event(), []
    with closing(LiveRig(scene, SIZE, changes)) as rig:
        worker = threading.Thread(target=_serve, args=(rig, done))
        worker.start()
        for index in range(FRAMES):
            due, step = time.perf_counter() + PERIOD_S, index // 2 % rig.offline.time_steps
            rig.play(step)
            frames.append((step, covered(rig.frame(TRIANGLES))))
            rig.focus()
            time.sleep(max(due - time.perf_counter(), 0))
        done.set()
        worker.join()
        stills = {}
        for step in {step for step, _ in frames}:
            rig.play(step)
            stills[step] = covered(rig.offline.draw(rig.camera))
    return [float(mask[stills[step]].mean()) for step, mask in frames]


def measure(data: Path) -> dict[str, float]:
    figures = {}
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            for name, files in RUNS.items():
                shares = _coverage([data / "trajectories" / file for file in files])
                figures[f"{name}_least_covered"] = min(shares)
                figures[f"{name}_median_covered"] = float(np.median(shares))
            paths = [data / "trajectories" / file for file in RUNS["transition"]]
            frames = of_kind(standard_run(*paths, "--show", "surface", "--play"), "frame")
        finally:
            rival.kill()
    empty = sum(not (frame["surface_triangles"] or frame["items"]) for frame in frames)
    surfaced = sum(frame["surface_triangles"] > 0 for frame in frames) / len(frames)
    return figures | {"viewer_empty_frames": empty, "viewer_frames_with_surface": surfaced}


if __name__ == "__main__":
    prefer_egl()
    with headless_context():
        print(json.dumps(measure(Path(sys.argv[1])), indent=2))
