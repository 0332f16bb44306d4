"""Puts the same scripts to real PyMOL and to vrmol."""

import gzip
import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

from vrmol.pml.workspace import Workspace
from vrmol.scene.state import Scene
from vrmol.session.scripts import follow_files
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import EXAMPLES

needs_pymol = pytest.mark.skipif(not importlib.util.find_spec("pymol"), reason="needs PyMOL")


def ask_pymol(folder, questions):
    path = folder / "questions.json"
    path.write_text(json.dumps([{"folder": str(folder), **each} for each in questions]))
    program = Path(__file__).with_name("real_pymol.py")
    subprocess.run([sys.executable, "-P", program, path], check=True, capture_output=True)
    return json.loads(path.read_text())


def unpack(folder, *files):
    """Puts plain copies of structures into a folder; the bundled examples if none is named."""
    for path in files or EXAMPLES.values():
        (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return folder


def follow(folder, script, name="figure.pml"):
    """The workspace after a script, and what the run said."""
    (folder / name).write_text(script, encoding="utf-8")
    space = Workspace(StructureFiles())
    space.follow(Scene(), None, {})
    return space, follow_files(space, [str(folder / name)])


def serials(atoms):
    return sorted(
        [o.name, n] for o, mask in atoms.items() for n in o.structure.atoms.serial[mask].tolist()
    )
