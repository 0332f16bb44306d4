"""The pictures of a film: a trajectory or an ensemble in order, a turntable, or both at once."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from vrmol.core.arrays import Array, Floats
from vrmol.scene.camera import Camera, make_camera
from vrmol.scene.camera_moves import rotation_about
from vrmol.system.progress import progress_bar

if TYPE_CHECKING:
    from vrmol.api.still import AnyOfflineRenderer

TURNTABLE_FRAMES = 180
_FRAMED_ANGLES = 12
_ROOM_TO_MOVE = 1.08


def roomy_camera(
    offline: "AnyOfflineRenderer", camera: Camera, zoom: str | None, turning: bool
) -> Camera:
    """One centre and one scale that suit the whole film."""
    turns = np.arange(_FRAMED_ANGLES if turning else 1) / _FRAMED_ANGLES
    framed = [offline.framed(_turned(camera, turn), zoom) for turn in turns]
    centre = np.mean([each.centre for each in framed], axis=0)
    radius = _ROOM_TO_MOVE * max(each.radius for each in framed)
    return make_camera(centre, radius, np.array(camera.rotation))


def chosen_frames(count: int, part: tuple[int, int] | None) -> range:
    """The frames of a film, or of part k of n equal ones."""
    which, parts = part or (0, 1)
    return range(count * which // parts, count * (which + 1) // parts)


def film_pictures(
    offline: "AnyOfflineRenderer",
    camera: Camera,
    count: int,
    frames: range,
    playing: bool,
    turning: bool,
    transparent: bool,
) -> Iterator[Array]:
    """Draws some of `count` frames, over which time steps are spread and a turntable goes round."""
    steps = np.linspace(0, offline.time_steps - 1, count).round().astype(int).tolist()
    with progress_bar("film", len(frames), " frames") as bar:
        for index in frames:
            if playing:
                offline.seek(steps[index])
            rotation = _turned(camera, index / count if turning else 0)
            turned = make_camera(np.array(camera.centre), camera.radius, rotation)
            yield offline.draw(turned, transparent)
            bar.update()


def _turned(camera: Camera, turns: float) -> Floats:
    return rotation_about(np.array([0.0, 1.0, 0.0]), 2 * math.pi * turns) @ camera.rotation
