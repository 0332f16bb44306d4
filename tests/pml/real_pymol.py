"""Runs in a process of its own: asks real PyMOL about scripts and selections. JSON in and out."""

import json
import os
import sys
from pathlib import Path

import numpy as np


def atoms_of(cmd):
    rows = []
    cmd.iterate_state(
        -1, "all", "rows.append((model, ID, color, reps, x, y, z, label))", space={"rows": rows}
    )
    colours = {c: cmd.get_color_tuple(c) for c in {row[2] for row in rows}}
    return [(m, serial, colours[c], *rest) for m, serial, c, *rest in rows]


def chosen(cmd, text):
    found = []
    try:
        cmd.iterate(text, "found.append((model, ID))", space={"found": found})
    except Exception:
        return None
    return sorted(found)


def places_in_picture(cmd, marks, size):
    """Where its ray tracer draws each of some atoms, as shares of the width from the top left."""
    from PIL import Image

    for name in ("antialias", "depth_cue", "specular", "ray_shadow"):
        cmd.set(name, 0)
    cmd.set("ambient", 1)
    cmd.set("ray_opaque_background", 1)
    cmd.bg_color("black")
    cmd.hide("everything")
    cmd.set("sphere_scale", 0.3)
    for colour, mark in zip(("red", "green", "blue"), marks, strict=True):
        cmd.show("spheres", mark)
        cmd.color(colour, mark)
    cmd.png("marks.png", *size, ray=1)
    pixels = np.array(Image.open("marks.png").convert("RGB")) > 100
    return [
        ((np.argwhere(pixels[..., c]).mean(0) + 0.5) / size[0]).tolist()[::-1] for c in range(3)
    ]


def answer(cmd, question):
    cmd.reinitialize()
    cmd.viewport(640, 480)
    os.chdir(question["folder"])
    Path("oracle.pml").write_text(question["script"])
    cmd.load("oracle.pml")
    found = {"view": cmd.get_view(), "enabled": cmd.get_names("objects", 1)}
    found["atoms"] = atoms_of(cmd) if question.get("atoms") else []
    found["named"] = {name: chosen(cmd, name) for name in cmd.get_names("public_selections")}
    found["chosen"] = [chosen(cmd, text) for text in question.get("selections", ())]
    found["colours"] = [cmd.get_color_tuple(name) for name in question.get("colours", ())]
    found["returned"] = [getattr(cmd, name)(*rest) for name, *rest in question.get("calls", ())]
    if question.get("marks"):
        found["places"] = places_in_picture(cmd, question["marks"], question["size"])
    return found


if __name__ == "__main__":
    from pymol import cmd

    path = Path(sys.argv[1])
    path.write_text(json.dumps([answer(cmd, each) for each in json.loads(path.read_text())]))
