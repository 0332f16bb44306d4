"""Times opening and contouring a 512³ map and the fields of a protein, and makes the standard run
on a volume and on that map while its level changes."""

import contextlib
import json
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import mrcfile
import numpy as np
import psutil
from runs import STANDARD, standard_run

from vrmol.api.picture_choices import Picture
from vrmol.chemistry.charges import atom_charges
from vrmol.cli.view import command as view
from vrmol.commands.maps import NudgeLevel
from vrmol.config.live import LiveSettings
from vrmol.formats.maps.reader import open_maps
from vrmol.formats.molecule import open_molecule
from vrmol.formats.trace import Event, column, of_kind, read_trace, summarise
from vrmol.geometry.coulomb import coulomb_potential
from vrmol.geometry.fields import gaussian_density
from vrmol.geometry.isosurface import Contourer
from vrmol.model.volume import default_level
from vrmol.session.session import RunOptions, Session

SIDE = 512
NUDGES_A_SECOND, NUDGES_EACH_WAY = 5, 10


def write_large_map(source: Path, path: Path) -> None:
    """A real map, repeated until it fills the grid."""
    tile = open_maps(source)[0].values
    with mrcfile.new_mmap(path, (SIDE,) * 3, mrc_mode=2) as file:
        file.voxel_size = 1.0
        offset = file.header.nbytes
    with path.open("r+b") as file:
        file.seek(offset)
        for index in range(SIDE):
            plane = tile[index % len(tile)]
            file.write(np.pad(plane, [(0, SIDE - n) for n in plane.shape], "wrap").tobytes())


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments), (time.perf_counter() - start) * 1000


def measure_large_map(path: Path) -> dict[str, float]:
    (volume,), open_ms = timed(open_maps, path)
    contourer, pyramid_ms = timed(Contourer, volume)
    figures = {"open_512_ms": open_ms, "pyramid_512_ms": pyramid_ms}
    level, focus, resident = default_level(volume), volume.corners().mean(axis=0), 0
    for target in (50_000, 300_000):
        times = []
        for share in np.linspace(0.5, 1, 7):
            batch, ms = timed(contourer.contour_for_view, level * share + 1 / target, focus, target)
            times.append(ms)
            resident = max(resident, psutil.Process().memory_info().rss)
        figures[f"contour_{target}_ms"] = median(times)
        figures[f"contour_{target}_triangles"] = len(batch.triangles)
    return figures | {"resident_while_contouring_mb": resident / 1e6}


def run_figures(name: str, events: list[Event], lever: str) -> dict[str, float]:
    summary = summarise(events)
    figures = {key: summary[key] for key in ("on_time", "resolution_scale", "first_frame_s")}
    figures[lever] = float(np.nanmedian(column(of_kind(events, "frame"), lever)))
    return {f"{name}_{key}": value for key, value in figures.items()}


def measure_changing_level(path: Path) -> dict[str, float]:
    """Memory is the greatest sum of the resident sizes of all five processes."""
    asked = view.make_context("view", [str(path), *STANDARD]).params
    picture = Picture(**{name: asked[name] for name in Picture.__dataclass_fields__})
    settings = LiveSettings(picture.profile, picture.overrides() | {"frame.fps": asked["fps"]})
    trace, done, peaks = path.with_suffix(".jsonl"), threading.Event(), [0]
    run = RunOptions(
        asked["display"], asked["tour"], asked["duration"], None, trace, time.perf_counter()
    )
    session = Session(picture.scene(), settings, run, lambda text: print(text, file=sys.stderr))

    def meanwhile() -> None:
        while not done.wait(1 / NUDGES_A_SECOND):
            if session.shown_at:
                session.ask(NudgeLevel(0.5 if len(peaks) // NUDGES_EACH_WAY % 2 else -0.5))
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [psutil.Process(), *psutil.Process().children()]
                peaks.append(sum(process.memory_info().rss for process in family))

    threading.Thread(target=meanwhile, daemon=True).start()
    try:
        session.run(lambda: False)
    finally:
        done.set()
    events = read_trace(trace)
    levels = {update["levels"][0] for update in of_kind(events, "maps")}
    extra = {"level_512_memory_mb": max(peaks) / 1e6, "level_512_levels_shown": len(levels)}
    return run_figures("level_512", events, "isosurface_triangles") | extra


def measure(data: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_large_map(data / "maps" / "emd_30342_chainA.mrc", Path(folder) / "large.mrc")
        figures = measure_changing_level(Path(folder) / "large.mrc")
        figures |= measure_large_map(Path(folder) / "large.mrc")
    model, look = data / "maps" / "7cec_chainA.cif.gz", ("--show", "cartoon", "--show", "volume")
    for name, maps in (("volume_7cec", ["emd_30342_chainA.mrc"]), ("density_7cec", [])):
        events = standard_run(
            model, *(data / "maps" / each for each in maps), "--lens", "off", *look
        )
        figures |= run_figures(name, events, "volume_sampling")
    structure = open_molecule(model).structure
    for name, field, values in (
        ("density", gaussian_density, structure.atoms.radius),
        ("coulomb", coulomb_potential, atom_charges(structure)),
    ):
        times = [timed(field, structure.coordinates, values)[1] for _ in range(5)]
        figures[f"{name}_7cec_ms"] = median(times)
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1])), indent=2))
