"""Colouring 1AON's 8,015 residues from a table, against colouring them by B-factor.

`render` is the whole command. `colouring` is only what differs: from the option to the palette,
with the table read, checked, packed into the scene and matched.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from vrmol.commands.looks import Colour
from vrmol.commands.structures import Open
from vrmol.commands.values import OpenValues
from vrmol.config.settings import PlaybackSettings
from vrmol.drawing.colours.palette import build_palette
from vrmol.model.structure import Structure
from vrmol.scene.state import Scene
from vrmol.session.value_commands import value_commands
from vrmol.structures.files import StructureFiles


def _tables(structure: Structure) -> dict[str, bytes]:
    """A clean table, and the same as spreadsheets save it."""
    residues, rows = structure.residues, structure.backbone.residue
    scores = np.sin(residues.number[rows] / 40) + residues.chain[rows] / 10
    lines = zip(
        structure.chains.name[residues.chain[rows]], residues.number[rows], scores, strict=True
    )
    clean = "chain,resi,score\n" + "".join(f"{c},{n},{v:.3f}\n" for c, n, v in lines)
    semicolons = clean.replace(",", ";").replace(".", ",")
    titled = "Scores of GroEL;;\n;;\n" + semicolons.replace("\nB", "\n;;\nB")
    return {
        "clean": clean.encode(),
        "german": titled.replace("\n", "\r\n").encode("utf-8-sig"),
        "unicode_text": clean.swapcase().replace(",", "\t").encode("utf-16"),
    }


def _medians(*works: Callable[[], object], runs: int) -> list[float]:
    """Seconds. They take turns, so that the machine's drift is the same for all."""
    seconds = np.zeros((runs, len(works)))
    for run, index in np.ndindex(seconds.shape):
        started = time.perf_counter()
        works[index]()
        seconds[run, index] = time.perf_counter() - started
    return np.median(seconds, axis=0).tolist()


def measure(data: Path) -> dict[str, float]:
    path = data / "structures/1aon.pdb.gz"
    scene = Open(str(path)).apply(Scene())
    contents = StructureFiles().contents(scene.sources, PlaybackSettings())
    structure = contents.members[0].structure

    def colour(*commands: object) -> None:
        coloured = scene
        for command in commands:
            coloured = command.apply(coloured)
        build_palette(contents, coloured.look, structure.coordinates)

    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder) / "out.png"

        def render(*options: object) -> bytes:
            command = ["render", path, "--size", "640x400", "-o", picture, *options]
            subprocess.run(
                [sys.executable, "-m", "vrmol", *command], check=True, capture_output=True
            )
            return Image.open(picture).tobytes()

        tables = {
            name: Path(folder) / f"{name}.csv" for name in ("clean", "german", "unicode_text")
        }
        for name, content in _tables(structure).items():
            tables[name].write_bytes(content)
        pictures = {render("--values", table, "--color", "values") for table in tables.values()}
        whole = _medians(
            lambda: render("--color", "bfactor"),
            lambda: render("--values", tables["clean"], "--color", "values"),
            runs=3,
        )
        step = _medians(
            lambda: colour(Colour("bfactor")),
            lambda: colour(*value_commands(OpenValues(str(tables["clean"])), print)),
            runs=9,
        )
    return {
        "residues": len(structure.backbone.residue),
        "different_pictures_of_3_variants": len(pictures),
        "render_bfactor_s": whole[0],
        "render_values_ratio": whole[1] / whole[0],
        "colouring_bfactor_ms": 1e3 * step[0],
        "colouring_values_ms": 1e3 * step[1],
    }


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1])), indent=2))
