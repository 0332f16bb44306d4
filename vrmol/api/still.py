"""Pictures at full quality, drawn in this process with no budget and no screen."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from vrmol.config.settings import Settings
from vrmol.core.errors import InputError
from vrmol.render.context import headless_context
from vrmol.scene.panes import scene_in_pane
from vrmol.scene.state import Scene
from vrmol.structures.files import StructureFiles

if TYPE_CHECKING:
    from vrmol.api.offline_panes import OfflinePanes
    from vrmol.api.offline_renderer import OfflineRenderer

    AnyOfflineRenderer: TypeAlias = OfflineRenderer | OfflinePanes


@contextmanager
def open_offline_renderer(
    scene: Scene, settings: Settings, focus: str | None = None
) -> Iterator["AnyOfflineRenderer"]:
    """Gives a renderer for a scene."""
    with open_graphics(scene, settings, focus) as open_renderer, open_renderer(scene) as offline:
        yield offline


@contextmanager
def open_graphics(
    scene: Scene, settings: Settings, focus: str | None
) -> Iterator[Callable[[Scene], AbstractContextManager["AnyOfflineRenderer"]]]:
    """Gives a function that opens renderers for scenes with these files, several at once if need
    be. The files open first, to name a bad one with no graphics."""
    with closing(StructureFiles()) as files:
        files.contents(scene.sources, settings.playback)
        with headless_context():
            yield partial(_open_panes, files, settings, focus)


@contextmanager
def _open_panes(
    files: StructureFiles, settings: Settings, focus: str | None, scene: Scene
) -> Iterator["AnyOfflineRenderer"]:
    with ExitStack() as stack:
        from vrmol.api.offline_panes import OfflinePanes, pane_settings  # They import OpenGL.
        from vrmol.api.offline_renderer import OfflineRenderer

        count = scene.panes.count
        offline_renderers = [
            stack.enter_context(
                closing(OfflineRenderer(files, scene_in_pane(scene, pane), own, focus))
            )
            for pane, own in enumerate(pane_settings(settings, count))
        ]
        if all(offline.is_empty for offline in offline_renderers):
            raise InputError("the picture would be empty: no atom and no map is shown")
        yield (
            OfflinePanes(offline_renderers, scene, settings) if count > 1 else offline_renderers[0]
        )
