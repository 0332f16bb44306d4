import threading

import pytest

from vrmol.api import shader_priming
from vrmol.config.settings import Settings
from vrmol.core.errors import VrmolError
from vrmol.scene.state import Look, Show
from vrmol.session import shader_primer
from vrmol.workers.events import FirstDrawn


class WaitingTask:
    def __init__(self, started):
        self._ended = threading.Event()
        self.cancel = self._ended.set
        started.append(self)

    def call(self, _):
        self.thread = threading.current_thread()
        self._ended.wait()
        raise VrmolError("ended")

    def finish(self):
        self.cancel()
        while not hasattr(self, "thread"):
            threading.Event().wait(0.001)
        self.thread.join()


def test_it_runs_for_a_cold_driver_until_one_viewer_has_seen_it_through(monkeypatch, tmp_path):
    started = []
    monkeypatch.setenv("VRMOL_CACHE", str(tmp_path))
    monkeypatch.setattr(shader_primer, "Task", lambda *_: WaitingTask(started))

    def start(cold):
        primer = shader_primer.ShaderPrimer()
        primer.follow(FirstDrawn(cold, False), Settings())
        return primer

    start(cold=False)
    assert not started
    start(cold=True).close()
    started[0].finish()
    start(cold=False)
    started[1].finish()
    start(cold=False)
    assert len(started) == 2


@pytest.mark.slow
def test_priming_draws_with_the_programs_of_a_look_and_of_the_surface(gl, monkeypatch):
    from vrmol.render.list_player import ListPlayer

    drawn, load = set(), ListPlayer.load

    def noting(player, draw_list):
        drawn.update(d.program._label for _, draws in draw_list for d in draws if d.program)
        load(player, draw_list)

    monkeypatch.setattr(ListPlayer, "load", noting)
    shader_priming._draw_all(Settings(), True, Look(shows=(Show("spheres", "resi 1"),)))
    for name in (
        "sphere_quad",
        "sphere_point",
        "small_sphere",
        "blob_point",
        "surface",
        "surface_lit",
    ):
        assert any(f"/{name}.vert" in label for label in drawn), name
