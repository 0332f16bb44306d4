"""A seeded stream of whatever a user can ask, with GL errors checked after every call."""

import random

import numpy as np
import pytest

from tests.watching import until
from tests.workers.running import running
from vrmol.commands import maps as m
from vrmol.commands import measuring as w
from vrmol.commands import panes as p
from vrmol.commands import requests as r
from vrmol.commands.comparing import EndMorph, Morph, Superpose
from vrmol.commands.looks import ClearColours, Colour, NextLook, SetLook, SetShows, SetStyle
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.structures import Close, Open, SetSource
from vrmol.commands.viewpoint import SetCamera
from vrmol.core.errors import InputError
from vrmol.scene.camera import Camera
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.scene.state import REPRESENTATIONS, SCHEMES, Show
from vrmol.system.paths import EXAMPLE

SELECTIONS = ("all", "chain D", "resi 1-9", "ligand", "water", "none", "name CA", "chian A")
SETTINGS = {
    "lighting.mode": ("plain", "full"),
    "stereo.mode": ("mono", "side-by-side", "anaglyph", "top-bottom"),
    "surface.kind": ("ses", "sas"),
    "surface.coarse_beyond": (True, False),
    "focus.cell_size": (2.0, 3.0),
    "window.width": (160, 97),
    "frame.culling": (True, False),
    "playback.follow_secondary": (True, False),
}


def random_action(rng, structure, density):
    pick, source = rng.choice, rng.randrange(3)
    atoms = tuple(AtomRef(source, rng.randrange(700)) for _ in range(rng.randint(1, 4)))
    shows = tuple(Show(pick(REPRESENTATIONS), pick(SELECTIONS)) for _ in range(rng.randint(1, 2)))
    key = pick(list(SETTINGS))
    return pick(
        [
            *(SetShows(shows), SetShows(shows), SetShows(None), NextLook()),
            *(Colour(pick((*SCHEMES, "red")), pick(SELECTIONS)), ClearColours()),
            *(Open(str(structure)), Close(source), SetSource(source, rng.random() < 0.7)),
            SetLook(hydrogens=pick((None, True)), surface_opacity=pick((0.0, 0.5, 1.0))),
            SetStyle(orthographic=rng.random() < 0.3, slab=pick((None, (-3.0, 9.0)))),
            *(SetPlayback(playing=rng.random() < 0.5), Seek(rng.randint(-3, 9))),
            SetCamera(pick((None, Camera((55.0, -5.0, 10.0), pick((0.5, 30.0, 5000.0)))))),
            *(w.Measure(atoms), w.RemoveMeasurement(), w.Select(Picked(atoms[0], "residue"))),
            w.ShowHydrogenBonds(Matching(pick(SELECTIONS))),
            *(w.SetTorsion(source, (0, 1, 2, 3), rng.uniform(-180, 180)), r.Centre()),
            *(m.OpenMap(str(density)), m.CloseMap(rng.randrange(2)), m.NudgeLevel(pick((-2, 3)))),
            *(p.SetPanes(rng.randint(1, 3)), p.ChoosePane(rng.randrange(2))),
            *(p.LinkCameras(rng.random() < 0.5), Superpose(source, rng.randrange(3))),
            *(Morph(source, rng.randrange(3), 4), EndMorph()),
            *(r.ChangeSettings({key: pick(SETTINGS[key])}), r.Undo(), r.Undo(), r.Redo()),
        ]
    )


@pytest.fixture
def density(tmp_path):
    import mrcfile

    ball = np.exp(-((np.indices((24, 24, 24)) - 11.5) ** 2).sum(axis=0) / 40)
    mrcfile.write(tmp_path / "ball.mrc", ball.astype(np.float32), voxel_size=2.0)
    return tmp_path / "ball.mrc"


def play(seed, count, ensemble, density):
    rng, done = random.Random(seed), 0
    with running([ensemble, EXAMPLE], tour="scan") as viewer:
        viewer.do(r.ChangeSettings({"frame.fps": 30}))
        for _ in range(count):
            action = random_action(rng, ensemble, density)
            try:
                viewer.do(action)
                done += 1
            except InputError:
                pass
            drawn = len(viewer.records("frame"))
            until(lambda drawn=drawn: len(viewer.records("frame")) > drawn + 2)
            assert not [said for said in viewer.said if "restarted" in said], action
    return done


@pytest.mark.slow
def test_no_worker_fails_whatever_is_asked(ensemble, density):
    assert play(0, 120, ensemble, density) > 70
