"""Carries the settings that decide where atoms are, such as the fit, into scenes and out again.

A saved scene holds them for each structure, so that they apply wherever it opens. A viewer takes
them over as its settings, where the user can change them.
"""

from typing import Any

from msgspec.structs import replace

from vrmol.config.settings import PlaybackSettings
from vrmol.scene.state import Scene

_NAMES = "fit", "make_whole", "fit_atoms", "smoothing"


def with_reading_settings(scene: Scene, settings: PlaybackSettings) -> Scene:
    """The scene with those of the settings that are not the defaults."""
    values = {name: getattr(settings, name) for name in _NAMES}
    own = {k: v for k, v in values.items() if v != getattr(PlaybackSettings(), k)}
    return replace(scene, sources=tuple(replace(each, **own) for each in scene.sources))


def without_reading_settings(scene: Scene) -> tuple[Scene, dict[str, Any]]:
    """The scene without them, and their values by the settings' keys."""
    values = {
        f"playback.{name}": value
        for source in scene.sources
        for name in _NAMES
        if (value := getattr(source, name)) is not None
    }
    sources = tuple(replace(each, **dict.fromkeys(_NAMES)) for each in scene.sources)
    return replace(scene, sources=sources), values
