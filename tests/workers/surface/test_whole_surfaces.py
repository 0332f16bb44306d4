"""`--show surface` in the live pipeline: something always stands for the whole molecule."""

from contextlib import closing

import numpy as np
import pytest

from tests.workers.surface.live_rig import LiveRig, covered, surface_scene
from vrmol.commands.rules import showing
from vrmol.formats.molecule import open_molecule
from vrmol.scene.camera_moves import rotation_about, turned
from vrmol.system.paths import EXAMPLE
from vrmol.workers.surface_events import NewWholeSurfaces

pytestmark = [pytest.mark.usefixtures("gl"), pytest.mark.slow]
SIZE, TRIANGLES = (200, 150), 14_000


def share_covered(rig, picture):
    still = covered(rig.offline.draw(rig.camera))
    assert still.mean() > 0.05
    return covered(picture)[still].mean()


@pytest.fixture
def rig():
    with closing(LiveRig(surface_scene(EXAMPLE, showing(["surface:chain A"])), SIZE)) as made:
        yield made


@pytest.fixture
def moving(tmp_path):
    """Part of a protein that opens and drifts by several Å in each time step."""
    places, lines = open_molecule(EXAMPLE).structure.coordinates[:700].astype(float), []
    places -= places.mean(axis=0)
    for step in range(3):
        moved = places + step * np.outer(np.tanh(places[:, 0] / 6), [2, 3, 0]) + [3 * step, 0, 0]
        lines += [str(len(moved)), "", *(f"C {x:.3f} {y:.3f} {z:.3f}" for x, y, z in moved)]
    (path := tmp_path / "moving.xyz").write_text("\n".join(lines) + "\n")
    with closing(LiveRig(surface_scene(path), SIZE, {"playback.interpolate": False})) as made:
        yield made


def test_atoms_stand_in_until_the_surface_is_there_and_then_it_is_planned_once(rig):
    first = rig.frame(TRIANGLES)
    assert (rig.triangles, rig.feed.complete) == (0, False)
    picture = rig.settle(TRIANGLES)
    assert 0.8 * TRIANGLES < rig.triangles <= TRIANGLES
    assert len(rig.draws) == 1 and not any(len(each.plan.blobs) for each in rig.feed.plans)
    plan, selection = rig.link.latest(NewWholeSurfaces), rig.draws[0].selection
    for jitter in (1.02, 1.06, 1.0):
        rig.frame(jitter * TRIANGLES, draw=False)
        rig.serve()
    assert rig.link.latest(NewWholeSurfaces) is plan and rig.draws[0].selection is selection
    assert selection.core.shape[1] == 1
    assert share_covered(rig, first) > 0.9
    assert share_covered(rig, picture) > 0.98


def test_a_sudden_turn_shows_a_whole_surface_and_a_steady_one_needs_no_reserve(rig):
    rig.settle(TRIANGLES)
    reserves = []
    for _ in range(24):
        rig.camera = turned(rig.camera, rotation_about((0, 1, 0), 0.025))
        rig.frame(TRIANGLES, draw=False)
        reserves.append(len(rig.draws) > 1)
        rig.serve()
    assert not any(reserves[6:])
    rig.camera = turned(rig.camera, rotation_about((1, 0, 0), np.pi))
    picture = rig.frame(TRIANGLES)
    assert len(rig.draws) == 2
    assert share_covered(rig, picture) > 0.95


def test_the_frame_after_a_rest_is_within_its_budget_again(rig):
    rig.settle(TRIANGLES)
    for _ in range(6):
        rig.frame(np.inf, draw=False)
        rig.serve()
    assert rig.triangles > 2 * TRIANGLES
    rig.frame(TRIANGLES, draw=False)
    assert 0 < rig.triangles <= TRIANGLES


@pytest.mark.parametrize("worker_turns", [0, 1])
def test_a_playing_surface_is_whole_however_late_its_worker_is(moving, worker_turns):
    moving.settle(TRIANGLES)
    pictures = {}
    for step in (1, 2):
        moving.play(step)
        for _ in range(worker_turns):
            moving.frame(TRIANGLES, draw=False)
            moving.serve()
        pictures[step] = moving.frame(TRIANGLES)
        assert moving.triangles > 0
    for step, picture in pictures.items():
        moving.play(step)
        assert share_covered(moving, picture) > 0.95
