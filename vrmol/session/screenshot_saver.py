"""Asks the renderer for the pixels of a frame, and saves them. The last request ends it."""

import itertools
from pathlib import Path

from vrmol.bus.hub import Hub
from vrmol.core.errors import InputError
from vrmol.formats.images import write_png
from vrmol.session.saving import Saver
from vrmol.workers import events as e


class ScreenshotSaver:
    """The screenshots that have been asked for and have not yet come."""

    def __init__(self, hub: Hub, saver: Saver) -> None:
        self._hub, self._saver, self._serials = hub, saver, itertools.count(1)
        self._awaited: dict[int, tuple[Path, int | None]] = {}  # With the action's number.
        self._closing = False

    @property
    def is_finished(self) -> bool:
        """Whether the renderer has been asked to end, and every picture has come."""
        return self._closing and not self._awaited

    def request(self, path: Path, settled: bool, action_id: int | None) -> None:
        """Asks for a frame. A `Reply` follows once it is written."""
        self._ask(path, False, settled, action_id)

    def request_pixels(self) -> None:
        """Asks for a settled frame that is not saved, for whoever watches for `Screenshot`."""
        if not self._closing:
            self._hub.publish(e.ScreenshotRequest(next(self._serials), True, False, True))

    def request_last(self, path: Path | None) -> None:
        """Asks the renderer to end, after one more frame if that has a path."""
        self._ask(path, True, False, None)
        self._closing = True

    def save(self, captured: e.Screenshot) -> None:
        """Writes a frame for all that have waited for it."""
        for serial in [serial for serial in self._awaited if serial <= captured.serial]:
            path, action_id = self._awaited.pop(serial)
            if captured.pixels is None:
                refusal = f"{path}: was not written, as no frame could be taken"
                if self._closing:
                    raise InputError(refusal)
                self._hub.publish(e.Reply(action_id, refusal))
            elif self._closing:
                write_png(path, captured.pixels.load()[..., :3])
            else:  # A copy, since Windows removes no block that is mapped.
                self._saver.save_picture(path, captured.pixels.load()[..., :3].copy(), action_id)

    def _ask(self, path: Path | None, last: bool, settled: bool, action_id: int | None) -> None:
        if not self._closing:
            serial = next(self._serials)
            if path:
                self._awaited[serial] = path, action_id
            self._hub.publish(e.ScreenshotRequest(serial, path is not None, last, settled))
