"""Fills the driver's cache of shaders in the background, on the first run with that driver."""

import contextlib
import threading
from pathlib import Path

from vrmol.bus.task import Task
from vrmol.config.settings import Settings
from vrmol.core.errors import VrmolError
from vrmol.system.paths import cache_folder
from vrmol.workers.events import FirstDrawn

_PRIMING = "vrmol.api.shader_priming:prime_shaders"
_NICENESS = 5  # With more, it would starve wherever the viewer keeps all cores busy.


class ShaderPrimer:
    """Runs `prime_shaders` once. A viewer that ends too soon leaves it to the next."""

    def __init__(self) -> None:
        self._task: Task | None = None

    def follow(self, drawn: FirstDrawn, settings: Settings) -> None:
        """Starts, if the first frame's shaders were new to the driver or work was left over."""
        with contextlib.suppress(OSError):
            marker = cache_folder("shaders") / "unfinished"
            if self._task is None and (drawn.compiled_anew or marker.exists()):
                marker.touch()
                task = self._task = Task(_PRIMING, _NICENESS)
                arguments = task, (settings, drawn.has_copies), marker
                threading.Thread(target=self._run, args=arguments, daemon=True).start()

    def close(self) -> None:
        """Ends its process."""
        task, self._task = self._task, None
        if task:
            task.cancel()

    def _run(self, task: Task, request: tuple[Settings, bool], marker: Path) -> None:
        """A failure costs only time later, and is not tried again."""
        with contextlib.suppress(VrmolError):
            task.call(request)
        if self._task is task:
            with contextlib.suppress(OSError):
                marker.unlink()
