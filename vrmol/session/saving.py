"""The main process's files: scenes, profiles, pictures and unsaved work.

One thread writes them in turn, so that a slow disk never holds up the bus.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from vrmol.bus.hub import Hub
from vrmol.config.live import LiveSettings
from vrmol.config.profiles import profile_text
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.core.errors import InputError
from vrmol.formats.images import write_png
from vrmol.formats.inputs import BUNDLE_SUFFIX, SCENE_SUFFIX
from vrmol.scene.file_names import chosen_path
from vrmol.scene.state import Scene
from vrmol.scene.viewpoint import Framing
from vrmol.session.autosave import Autosave, work_in
from vrmol.session.changes import with_open_site
from vrmol.session.matching import Readings
from vrmol.session.reading_settings import with_reading_settings
from vrmol.session.recovery_files import is_recovery_copy
from vrmol.session.scene_file import save_scene
from vrmol.session.viewer_readings import ViewerReadings
from vrmol.system.files import replacing
from vrmol.workers import events as e


class Saver:
    """Writes the files that the user asks for, and knows which is the scene's own."""

    def __init__(
        self, hub: Hub, scene: Scene, scene_path: Path | None, settings: LiveSettings
    ) -> None:
        self._hub, self._settings, self._writer = hub, settings, ThreadPoolExecutor(1)
        self.readings = ViewerReadings(hub)
        self.autosave = Autosave(hub, scene, self.capture, self._later)
        self._name_scene(scene_path)
        # A scene that is being opened, and its file. Recovered work has none.
        self._expected: tuple[Path | None, Scene] | None = None

    def expect(self, path: Path | None, scene: Scene) -> None:
        """Notes a scene that is being opened. Saving goes to its file only once it is shown."""
        self._expected = path, work_in(scene)

    def note_build(self, accepted: Scene | None, refused: bool) -> None:
        """Takes the expected file as the scene's own, if the loader has accepted it."""
        self.readings.note_build()
        if refused:
            self._expected = None
        elif self._expected and accepted and work_in(accepted) == self._expected[1]:
            (path, work), self._expected = self._expected, None
            self.autosave.saved = work if path else Scene()
            self._name_scene(path)

    def capture(self, scene: Scene) -> tuple[Scene, Readings]:
        """The scene as it is on the display, and its structures as the loader read them."""
        return self._as_seen(scene), self.readings.of(scene)

    def save_scene(self, given: str | None, scene: Scene, action_id: int | None) -> None:
        """Saves the scene to the given file, or else to its own."""
        path = None if given else self._scene_path
        self._write(
            path or chosen_path(given, SCENE_SUFFIX, scene.sources),
            partial(self._write_scene, *self.capture(scene)),
            action_id,
        )

    def save_profile(self, given: str | None, settings: Settings, action_id: int | None) -> None:
        """Saves the settings as a profile."""
        self._write(chosen_path(given, ".toml"), partial(_write_profile, settings), action_id)

    def save_picture(self, path: Path, pixels: Array, action_id: int | None) -> None:
        """Saves a screenshot as a PNG file."""
        self._write(path, lambda path: write_png(path, pixels), action_id)

    def close(self, scene: Scene | None, crashed: bool, say: Callable[[str], None]) -> None:
        """Finishes writing, and keeps what is unsaved."""
        self._writer.shutdown()
        if scene is not None:
            self.autosave.close(scene, crashed, say)

    def _name_scene(self, path: Path | None) -> None:
        self._scene_path = path = None if path is None or is_recovery_copy(path) else path
        self._hub.publish(e.SceneFile(str(path.absolute()) if path else None))

    def _write_scene(self, scene: Scene, readings: Readings, path: Path) -> None:
        save_scene(path, scene, readings)
        # Beside a scene that has a file of its own, a bundle is only a copy to send.
        if path.suffix.lower() != BUNDLE_SUFFIX or self._scene_path in (None, path):
            self.autosave.note_saved(scene)
            self._name_scene(path)

    def _write(self, path: Path, write: Callable[[Path], None], action_id: int | None) -> None:
        def work() -> None:
            try:
                write(path)
            except InputError as error:
                self._hub.publish(e.Reply(action_id, str(error)))
            except Exception as error:  # On a thread, nobody else would hear of it.
                self._hub.publish(e.Reply(action_id, f"{path}: was not written: {error!r}"))
            else:
                self._hub.publish(e.Notice(f"Saved {path}", on_terminal=action_id is None))
                self._hub.publish(e.Reply(action_id))

        self._later(work)

    def _later(self, work: Callable[[], object]) -> None:
        try:
            self._writer.submit(work)
        except RuntimeError:  # A script has ended, and its pools take no more.
            work()

    def _as_seen(self, scene: Scene) -> Scene:
        """The scene with the view, the time step and the fit that are on the display."""
        scene = with_reading_settings(scene, self._settings.settings.playback)
        pose, step = self._hub.latest(e.Pose), self._hub.latest(e.TimeStep)
        asked = self._hub.latest(e.SceneChanged)
        viewpoint = asked.viewpoint if asked else scene.viewpoint
        if pose and pose.framings == viewpoint.framing.requests:
            viewpoint = replace(viewpoint, framing=Framing(pose.camera))
        scene = replace(scene, viewpoint=with_open_site(viewpoint, scene))
        if step and step.seeks == scene.playback.seeks and not step.annotations.simulation:
            scene = replace(scene, playback=replace(scene.playback, time_step=step.time_step))
        return scene


def _write_profile(settings: Settings, path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a profile's name must end in .toml")
    with replacing(path) as scratch:
        scratch.write_text(profile_text(settings, "Use it with --config."), encoding="utf-8")
