"""A running `vrmol view` in the tests' runtime, watched through its trace and its screen."""

import json
import os
import struct
import subprocess
from pathlib import Path

import numpy as np

from tests.watching import WatchedViewer

VALIDATION = "XR_APILAYER_LUNARG_core_validation"

# Atoms that stand well apart, each of its own colour, with none hiding another from ahead.
ATOMS = {"O": (0, 7, -3), "N": (0, -7, -3), "S": (9, 0, 3), "CL": (-9, 0, 3)}
TIME_STEPS = 3


def write_molecule(path):
    lines = [
        f"HETATM{n:5} {element:<4} UNL A{n:4}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00{element:>12}"
        for n, (element, (x, y, z)) in enumerate(ATOMS.items(), 1)
    ]
    models = ("\n".join([f"MODEL {m + 1:8}", *lines, "ENDMDL"]) for m in range(TIME_STEPS))
    path.write_text("\n".join([*models, "END\n"]))
    return path


def validated(environment, log):
    """With Khronos' validation layer, which writes what it finds to `log`."""
    return environment | {
        "XR_ENABLE_API_LAYERS": VALIDATION,
        "XR_CORE_VALIDATION_EXPORT_TYPE": "text",
        "XR_CORE_VALIDATION_FILE_NAME": str(log),
    }


def with_stand_in(environment, folder):
    """With the validation layer, and under it the tests' own."""
    environment = validated(environment, folder / "validation.log")
    environment["XR_ENABLE_API_LAYERS"] += f"{os.pathsep}XR_APILAYER_VRMOL_stand_in"
    paths = [str(Path(__file__).with_name("layer")), os.environ.get("PYTHONPATH")]
    return environment | {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "STAND_IN": str(folder),
    }


def capture_window(environment, name):
    """(height, width, 3) bytes."""
    command = ["xwd", "-silent", "-nobdrs", "-name", name]
    dump = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    header = struct.unpack(">13I", dump[:52])
    width, height, pixel_bytes, row_bytes = header[4], header[5], header[11] // 8, header[12]
    rows = np.frombuffer(dump[-height * row_bytes :], np.uint8).reshape(height, row_bytes)
    pixels = rows[:, : width * pixel_bytes].reshape(height, width, pixel_bytes)
    least_byte_first = header[7] == 0
    return pixels[..., 2::-1] if least_byte_first else pixels[..., -3:]


def places_in(frame):
    """Each atom's place in the room."""
    matrix = np.array(frame["model_to_world"])
    return np.array(list(ATOMS.values())) @ matrix[:3, :3].T + matrix[:3, 3]


def scale_in(frame):
    return np.cbrt(np.linalg.det(frame["model_to_world"]))


class Viewer(WatchedViewer):
    def __init__(self, environment, folder, *options, with_layers=False):
        self.folder, self._orders = folder, {}
        self.molecule = write_molecule(folder / "atoms.pdb")
        if with_layers:
            environment = with_stand_in(environment, folder)
            self.order()
        arguments = [self.molecule, "--show", "spheres", "--color", "element"]
        arguments += ["--lighting", "plain", "--size", "160x120", "--set", "focus.marker=false"]
        arguments += ["--set", "frame.min_resolution_scale=0.75", *options]
        super().__init__(environment, folder, *arguments)

    @property
    def seen(self):
        """What the stand-in layer has noted."""
        return json.loads((self.folder / "seen.json").read_text())

    def order(self, **orders):
        self._orders |= orders
        (self.folder / "draft").write_text(json.dumps(self._orders))
        (self.folder / "draft").replace(self.folder / "orders.json")

    def send_event(self, name):
        self.order(events=[*self._orders.get("events", []), name])

    def frames(self):
        assert self.process.poll() is None, f"the viewer has ended: {self.errors}"
        return self.events("frame")

    def until(self, what, condition=lambda frame: True, patience_s=60, **fields):
        """The latest frame, once it is a new one that meets the condition and has these fields."""
        known = len(self.frames())

        def latest():
            for frame in self.frames()[known:][-1:]:
                if fields.items() <= frame.items() and condition(frame):
                    return frame
            return None

        return self.wait(latest, what, patience_s)

    def settle(self):
        """A frame that began after all input so far; the trace is written in batches."""
        self.until("a batch of the trace")
        known = len(self.frames())
        return self.until("some more frames", lambda _: len(self.frames()) >= known + 4)
