"""Decides when unsaved work is copied to the cache, offered back, and taken over after a crash."""

import contextlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from vrmol.bus.hub import Hub
from vrmol.core.errors import InputError
from vrmol.scene.state import Playback, Scene
from vrmol.scene.viewpoint import Viewpoint
from vrmol.session import recovery_files
from vrmol.session.matching import Readings
from vrmol.session.reading_settings import without_reading_settings
from vrmol.workers import events as e

_INTERVAL_S = 2.0


def work_in(scene: Scene) -> Scene:
    """The part of a scene whose change is unsaved work. Looking and playing do not count."""
    sources = tuple(replace(each, reading=0) for each in without_reading_settings(scene)[0].sources)
    return replace(scene, sources=sources, playback=Playback(), viewpoint=Viewpoint())


class Autosave:
    """Keeps one viewer's recovery copy up to date.

    `capture` gives a scene as it is seen, with its structures. `later` hands work to the thread
    that writes files in turn.
    """

    def __init__(
        self,
        hub: Hub,
        scene: Scene,
        capture: Callable[[Scene], tuple[Scene, Readings]],
        later: Callable[[Callable[[], object]], None],
    ) -> None:
        self._hub, self._capture, self._later = hub, capture, later
        self._copy = recovery_files.RecoveryCopy()
        self.saved = self._kept = work_in(scene)  # On disk by name, and in the cache.
        self.offered: Path | None = None  # The work that a crash has left.
        self._kept_at = 0.0
        self._cannot_keep = False
        self._recovered_reading: int | None = None  # Marks the structures of recovered work.

    def keep(self, scene: Scene | None) -> None:
        """Copies the scene, if it has changed and that was not just done."""
        now = time.perf_counter()
        if scene is None or now - self._kept_at < _INTERVAL_S:
            return
        if (work := work_in(scene)) != self._kept or self._cannot_keep:
            if work == self.saved:
                self._later(self._copy.remove)
            else:
                seen, readings = self._capture(scene)
                if len(readings) < len(scene.sources):
                    return  # The loader is at a newer scene.
                self._later(partial(self._write, seen, readings, self._tell))
            self._kept, self._kept_at = work, now

    def note_saved(self, scene: Scene) -> None:
        """Removes the copies of work that is now saved by name."""
        self._copy.remove()
        self._leave_recovered(scene)
        self._copy.remove_recovered()
        self.saved = self._kept = work_in(scene)

    def close(self, scene: Scene, crashed: bool, say: Callable[[str], None]) -> None:
        """Keeps what is unsaved as the viewer ends."""
        if work_in(scene) == self.saved:
            self._copy.remove()
        elif not crashed:
            self._put_aside(*self._capture(scene), lasting=False)
        elif self._write(*self._capture(scene), say):
            say("Your unsaved work is kept: `vrmol view --recover` brings it back.")

    def offer_recovery(self) -> None:
        """Tells the user of work that a crash has left."""
        if path := recovery_files.abandoned_work(lambda m: self._hub.publish(e.WarningNotice(m))):
            with contextlib.suppress(OSError):  # Another viewer may have taken it just now.
                text = f"A viewer ended with unsaved work on {time.ctime(path.stat().st_mtime)}."
                self.offered = path
                self._hub.publish(e.Recoverable(text))
                self._tell(f"{text} `vrmol view --recover` brings it back.")

    def discard_offered(self) -> None:
        """Throws away the work that was offered, and offers any other."""
        if self.offered:
            recovery_files.discard(self.offered)
        self._end_offer()

    def adopt(self, abandoned: Path, scene: Scene, shown: Scene | None) -> None:
        """Takes recovered work as this viewer's own. Unsaved work that it replaces is kept too."""
        others = [path for path in recovery_files.work_put_aside() if path != abandoned]
        if shown and work_in(shown) != self.saved:
            self._later(partial(self._put_aside, *self._capture(shown), lasting=True))
        adopted = recovery_files.take_over(abandoned)
        self._later(partial(self._note_recovered, adopted, scene))
        if shown is None:
            self.saved = self._kept = Scene()
        else:
            self._end_offer()
        for path in others:
            with contextlib.suppress(OSError):
                when = time.ctime(path.stat().st_mtime)
                self._tell(f'Unsaved work of {when} is kept too: vrmol view "{path}"')

    def _note_recovered(self, path: Path | None, scene: Scene) -> None:
        self._copy.recovered = path
        self._recovered_reading = next((each.reading for each in scene.sources), None)

    def _put_aside(self, scene: Scene, readings: Readings, lasting: bool) -> None:
        self._write(scene, readings, lambda _: None)
        self._leave_recovered(scene)
        self._copy.put_aside(lasting)

    def _leave_recovered(self, scene: Scene) -> None:
        """Leaves the recovered work's file as it is, unless the scene has come from that work."""
        if self._recovered_reading not in {source.reading for source in scene.sources}:
            self._copy.recovered = None

    def _end_offer(self) -> None:
        self.offered = None
        self._hub.publish(e.Recoverable(None))
        self.offer_recovery()

    def _write(self, scene: Scene, readings: Readings, tell: Callable[[str], None]) -> bool:
        """A failure is told once, and `keep` then tries again until it works."""
        try:
            self._copy.write(scene, readings)
        except InputError as error:
            if not self._cannot_keep:
                tell(f"warning: a crash would lose your unsaved work: {error}")
            self._cannot_keep = True
        else:
            self._cannot_keep = False
        return not self._cannot_keep

    def _tell(self, message: str) -> None:
        self._hub.publish(e.Notice(message))
