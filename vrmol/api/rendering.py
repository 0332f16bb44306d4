"""Draws the still or the film that `vrmol render` or `render_image` asks for."""

import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrmol.api.filming import TURNTABLE_FRAMES, chosen_frames, film_pictures, roomy_camera
from vrmol.api.picture_choices import Picture
from vrmol.api.still import open_offline_renderer
from vrmol.api.view_film import view_film_frames, view_film_pictures
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.stored_views import RecallView
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.core.errors import InputError
from vrmol.formats.film import FILM_SUFFIX, write_film
from vrmol.formats.images import write_png
from vrmol.scene.camera import Camera
from vrmol.scene.camera_moves import rotation_by
from vrmol.scene.state import Scene
from vrmol.system.files import check_writable

if TYPE_CHECKING:
    from vrmol.api.still import AnyOfflineRenderer

FPS = 30
MOST_FRAMES, MOST_FPS = 10**6, 240
_MOST_HELD_BYTES = 2 << 30


@dataclass(frozen=True)
class RenderChoices:
    """The options that `render` has and `view` has not."""

    output: Path | None = None
    transparent: bool = False
    focus: str | None = None
    zoom: str | None = None
    turn: tuple[float, float, float] | None = None
    time_step: int | None = None
    turntable: bool = False
    frames: int | None = None
    fps: int | None = None
    view: Sequence[str] = ()
    all_views: bool = False
    part: tuple[int, int] | None = None  # Which of how many equal parts of a film, from 0.

    @property
    def is_film(self) -> bool:
        """The file's name says so, or with no file, any option that only a film has."""
        return self.output.suffix.lower() == FILM_SUFFIX if self.output else self._has_film_options

    @property
    def travels(self) -> bool:
        """Whether it goes through stored views."""
        return self.all_views or len(self.view) > 1

    @property
    def _has_film_options(self) -> bool:
        return bool(self.turntable or self.frames or self.fps or self.part or self.travels)

    def check(self, picture: Picture) -> None:
        """Refuses what cannot be drawn or written, before any file is read."""
        if (lens := picture.lens) in ("site", "density") and picture.site is None:
            raise InputError(f"a still has no gaze, so --lens {lens} needs --site SELECTION")
        if self.output:
            self._check_output(self.output)
        if not np.isfinite(self.turn or 0).all():
            raise InputError(f"--turn takes three angles in degrees, not {self.turn}")
        for name, count, most in ("frames", self.frames, MOST_FRAMES), ("fps", self.fps, MOST_FPS):
            if count is not None and not 1 <= count <= most:
                raise InputError(f"--{name} is from 1 to {most:,}, not {count}")
        if self.part and not 0 <= self.part[0] < self.part[1] <= MOST_FRAMES:
            raise InputError(f"a part is (which, of how many), from 0, not {self.part}")
        if self.travels and (self.turntable or self.turn or self.zoom or picture.site):
            raise InputError("views have their own cameras: no --turntable, --turn, --zoom, --site")
        if self.all_views and self.view:
            raise InputError("--all-views takes the place of --view")

    def _check_output(self, output: Path) -> None:
        if not self.is_film and output.suffix.lower() != ".png":
            raise InputError(f"{output}: the name must end in .png for a still, or .mp4 for a film")
        if self.is_film and self.transparent:
            raise InputError("a film cannot be transparent; choose a --background")
        if self._has_film_options and not self.is_film:
            named = "several views" if self.travels else "--turntable, --frames and --fps"
            raise InputError(f"{named} are for a film, such as -o film.mp4")
        check_writable(output)

    def scenes(self, picture: Picture, opened: Scene) -> list[Scene]:
        """The scene, or one for each stored view. The options go over what a view has stored."""
        names = [view.name for view in opened.views] if self.all_views else self.view
        if self.all_views and not names:
            raise InputError("--all-views needs a scene with stored views")
        paused = SetPlayback(playing=False).apply(opened)
        starts = [RecallView(name).apply(paused) for name in names] or [opened]
        scenes = [picture.applied_to(scene) for scene in starts]
        return scenes if self.time_step is None else list(map(Seek(self.time_step).apply, scenes))


def render(scenes: Sequence[Scene], settings: Settings, choices: RenderChoices) -> Array:
    """Draws, and writes the file if there is one.

    It gives the still, the first frame of a film that is written, or all frames of one that is not.
    """
    with closing(_pictures(scenes, settings, choices)) as pictures:
        if choices.is_film and not choices.output:
            return _stacked(pictures, settings, choices.transparent)
        if (first := next(pictures, None)) is None:
            raise InputError("that part of the film has no frame; ask for fewer parts")
        if choices.output and choices.is_film:
            write_film(choices.output, itertools.chain([first], pictures), choices.fps or FPS)
        elif choices.output:
            write_png(choices.output, first)
        return first


def _pictures(
    scenes: Sequence[Scene], settings: Settings, choices: RenderChoices
) -> Generator[Array, None, None]:
    if choices.travels:
        count = choices.frames or view_film_frames(len(scenes), choices.fps or FPS)
        frames = chosen_frames(count, choices.part)
        yield from view_film_pictures(
            scenes, settings, choices.focus, count, frames, choices.transparent
        )
        return
    (scene,), step = scenes, choices.time_step
    with open_offline_renderer(scene, settings, choices.focus) as offline:
        if step is not None and not -offline.time_steps <= step < offline.time_steps:
            raise InputError(f"--time-step is from 0 to {offline.time_steps - 1}, not {step}")
        camera = _camera(offline, scene, choices)
        if not choices.is_film:
            yield offline.draw(camera, choices.transparent)
            return
        playing = offline.time_steps > 1 and step is None
        turning = choices.turntable or not playing
        if camera != scene.viewpoint.framing.camera:
            camera = roomy_camera(offline, camera, choices.zoom, turning)
        count = choices.frames or (offline.time_steps if playing else TURNTABLE_FRAMES)
        frames = chosen_frames(count, choices.part)
        yield from film_pictures(
            offline, camera, count, frames, playing, turning, choices.transparent
        )


def _camera(offline: "AnyOfflineRenderer", scene: Scene, choices: RenderChoices) -> Camera:
    camera = scene.viewpoint.framing.camera or offline.framed()
    if not (choices.turn or choices.zoom) and scene.viewpoint.framing.camera:
        return camera
    return offline.framed(rotation_by(choices.turn or (0, 0, 0)) @ camera.rotation, choices.zoom)


def _stacked(pictures: Iterator[Array], settings: Settings, transparent: bool) -> Array:
    frames = []
    for picture in pictures:
        frames.append(picture)
        if len(frames) * picture.nbytes > _MOST_HELD_BYTES:
            raise InputError(
                f"the frames take more than {_MOST_HELD_BYTES >> 30} GB; name an `output`, or ask "
                "for a `part`"
            )
    shape = 0, settings.window.height, settings.window.width, 3 + transparent
    return np.stack(frames) if frames else np.zeros(shape, np.uint8)
