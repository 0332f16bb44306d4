"""The pictures of a film that travels through stored views.

It rests at each view, and glides to the next. Time steps pass on the way, and where the looks
differ, one fades into the other in the middle of the glide.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from vrmol.api.still import open_graphics
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.display.glide import camera_between, eased
from vrmol.scene.camera import Camera
from vrmol.scene.state import Playback, Scene
from vrmol.scene.viewpoint import Viewpoint
from vrmol.system.progress import progress_bar

if TYPE_CHECKING:
    from vrmol.api.still import AnyOfflineRenderer

_REST_S, _GLIDE_S = 1.0, 2.0
_FADE = 0.4  # Of the glide.


def view_film_frames(views: int, fps: int) -> int:
    """How many frames a film through so many views has, unless the user says."""
    return round(_seconds(views) * fps)


def _seconds(views: int) -> float:
    return views * _REST_S + (views - 1) * _GLIDE_S


def _progress(views: int, seconds: float) -> tuple[int, float]:
    """The view that a moment has left, and the share of the glide to the next that is behind it."""
    leg = min(int(seconds / (_REST_S + _GLIDE_S)), max(views - 2, 0))
    share = (seconds - leg * (_REST_S + _GLIDE_S) - _REST_S) / _GLIDE_S
    return leg, min(max(share, 0.0), 1.0)


def view_film_pictures(
    scenes: Sequence[Scene],
    settings: Settings,
    focus: str | None,
    count: int,
    frames: range,
    transparent: bool,
) -> Iterator[Array]:
    """Draws some of `count` frames. `scenes` has one for each view; two are built at a time."""
    moments = np.linspace(0, _seconds(len(scenes)), count)[frames.start : frames.stop]
    places = (_progress(len(scenes), seconds) for seconds in moments.tolist())
    with (
        open_graphics(scenes[0], settings, focus) as open_renderer,
        progress_bar("film", len(frames), " frames") as bar,
    ):
        for leg, shares in itertools.groupby(places, key=lambda place: place[0]):
            left, next_one = scenes[leg], scenes[min(leg + 1, len(scenes) - 1)]
            with open_renderer(left) as first, open_renderer(next_one) as last:
                start, end = _Stop(left, first), _Stop(next_one, last)
                for (_, share), alike in itertools.groupby(shares):  # A rest is drawn once.
                    picture = _between(start, end, share, transparent)
                    for _ in alike:
                        yield picture
                        bar.update()


class _Stop:
    """One stored view, ready to be drawn."""

    def __init__(self, scene: Scene, offline: "AnyOfflineRenderer") -> None:
        self._offline = offline
        self.camera = scene.viewpoint.framing.camera or offline.framed()
        self.time_step = scene.playback.time_step % offline.time_steps
        lens = Viewpoint(lens=scene.viewpoint.lens)
        self.look = replace(scene, playback=Playback(), viewpoint=lens)

    def draw(self, camera: Camera, time_step: int, transparent: bool) -> Array:
        self._offline.seek(time_step)
        return self._offline.draw(camera, transparent)


def _between(start: _Stop, end: _Stop, share: float, transparent: bool) -> Array:
    camera = camera_between(start.camera, end.camera, eased(share))
    step = round(start.time_step + share * (end.time_step - start.time_step))
    faded = min(max((share - 0.5) / _FADE + 0.5, 0.0), 1.0)
    if faded in (0, 1) or start.look == end.look:
        return (end if faded > 0.5 else start).draw(camera, step, transparent)
    before, after = (each.draw(camera, step, transparent) for each in (start, end))
    return np.rint((1 - faded) * before + faded * after).astype(np.uint8)
