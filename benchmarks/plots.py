"""Plots of adenylate kinase: their error against MDAnalysis, their memory by the trajectory's
length, and whether the standard run stays on time while they fill.

plots.py DATA [accuracy] [memory] [frames]
"""

import json
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from runs import standard_run

from vrmol.api.series import compute_series
from vrmol.formats.trace import of_kind, summarise
from vrmol.formats.trajectories.dcd import Dcd

_FILLING = ("--plot", "rmsd", "--plot", "rmsf:all", "--plot", "contacts:resi 1-120")
_JUDGED_FROM_S = 5


def _lengthened(trajectory: Path, times: int, folder: Path) -> Path:
    """A DCD file that holds the frames again and again."""
    with trajectory.open("rb") as file:
        reader = Dcd(file)
    content, long = bytearray(trajectory.read_bytes()), folder / f"{times}.dcd"
    struct.pack_into("<i", content, 8, times * reader.frame_count)
    with long.open("wb") as file:
        file.write(content)
        file.writelines([content[reader.first_frame :]] * (times - 1))
    return long


def accuracy(structure: Path, trajectory: Path) -> dict[str, float]:
    import MDAnalysis
    from MDAnalysis.analysis import align, rms

    universe, first = (MDAnalysis.Universe(structure, trajectory, in_memory=True) for _ in range(2))
    expected = {
        "rmsd": rms.RMSD(universe, select="name CA").run().results.rmsd[:, 2],
        "gyration": [universe.atoms.radius_of_gyration() for _ in universe.trajectory],
    }
    align.AlignTraj(universe, first, select="name CA", in_memory=True).run()
    expected["rmsf"] = rms.RMSF(universe.select_atoms("name CA")).run().results.rmsf
    return {
        f"{kind}_largest_error": float(
            np.abs(compute_series([structure, trajectory], kind).values - values).max()
        )
        for kind, values in expected.items()
    }


def _peak_mb(*arguments: object) -> float:
    command, peak = [sys.executable, "-m", "vrmol", "plot", *map(str, arguments)], 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        process = psutil.Process(run.pid)
        while run.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
    if run.returncode:
        raise RuntimeError(f"vrmol plot exited with {run.returncode}")
    return peak / 1e6


def memory(structure: Path, trajectory: Path) -> dict[str, float]:
    """98 frames against 980, and those against 9,800."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        runs = [_lengthened(trajectory, times, Path(folder)) for times in (1, 10, 100)]
        for kind, *options in (
            ("rmsd",),
            ("rmsf",),
            ("gyration",),
            ("contacts", "--select=resi 57"),
        ):
            peaks = [
                _peak_mb(kind, structure, run, *options) for run in runs[: 2 if options else 3]
            ]
            figures[f"{kind}_peak_mb"] = peaks[0]
            figures[f"{kind}_tenfold_memory_ratio"] = max(np.divide(peaks[1:], peaks[:-1]))
    return figures


def frames(structure: Path, trajectory: Path) -> dict[str, float]:
    """`filling_share` is the share of the judged time before the last sign of a plot's progress."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        long = _lengthened(trajectory, 100, Path(folder))
        for name, options in {
            "no_plot": (),
            "filling": (*_FILLING, "--set", "panel.open=false"),
            "filling_on_panel": _FILLING,
        }.items():
            events = standard_run(structure, long, *options)
            summary, times = summarise(events), [each["t"] for each in of_kind(events, "frame")]
            figures |= {f"{name}_{key}": summary[key] for key in ("on_time", "longest_gap_ms")}
            if options:
                reports, start = of_kind(events, "plot"), times[0] + _JUDGED_FROM_S
                last = max((each["t"] for each in reports), default=start)
                figures[f"{name}_filling_share"] = min((last - start) / (times[-1] - start), 1)
                figures[f"{name}_steps"] = sum({r["title"]: r["done"] for r in reports}.values())
    return figures


def measure(data: Path, names: list[str] | None = None) -> dict[str, float]:
    files = [data / "trajectories" / name for name in ("adk.psf.gz", "adk_dims.dcd")]
    parts = [part for part in (accuracy, memory, frames) if not names or part.__name__ in names]
    return {key: value for part in parts for key, value in part(*files).items()}


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]), sys.argv[2:]), indent=2))
