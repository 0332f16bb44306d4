"""Brings the scenes of earlier releases up to today's format, one version at a time."""

from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

from vrmol.formats.compression import format_stem
from vrmol.scene.names import unused_name
from vrmol.scene.state import Scene, Source
from vrmol.selection.parser import SEPARATELY, is_spatial
from vrmol.system.paths import EXAMPLE

Plain = dict[str, Any]  # A scene as JSON holds it. It may be damaged in any way.


def _from_version_1(scene: Plain) -> Plain:
    """Version 2 has a viewpoint, names its structures, and lets distances reach between them."""
    scene = dict(scene)
    scene["viewpoint"] = {
        key: scene.pop(key) for key in ("framing", "focus_pinned") if key in scene
    }
    sources = scene.get("sources")
    if not (isinstance(sources, list) and all(isinstance(each, dict) for each in sources)):
        return scene
    named = Scene()
    for source in sources[:2000]:  # A scene with more is refused.
        path = str(source.get("path"))
        file = EXAMPLE if path == "<example>" else Path(PureWindowsPath(path).name)
        source["name"] = unused_name(named, format_stem(file))
        named = Scene((*named.sources, Source(0, path, name=source["name"])))
    if len(sources) > 1 or any(each.get("transform") for each in sources):
        _keep_structures_apart(scene)
    return scene


def _keep_structures_apart(plain: Any) -> None:
    """Version 1 evaluated a selection in each structure by itself, in its file's coordinates."""
    if isinstance(plain, dict):
        for key in ("selection", "text"):
            text = plain.get(key)
            if isinstance(text, str) and plain.get("source") is None and is_spatial(text):
                plain[key] = f"{SEPARATELY} ({text})"
        plain = list(plain.values())
    for value in plain if isinstance(plain, list) else ():
        _keep_structures_apart(value)


def with_stored_looks(scene: Plain) -> Plain:
    """A look from before there were symbols for glycans goes on showing their atoms."""
    panes = scene.get("panes")
    lists = [scene], isinstance(panes, dict) and panes.get("others"), scene.get("views")
    for holder in (each for held in lists if isinstance(held, list) for each in held):
        if isinstance(holder, dict) and isinstance(look := holder.setdefault("look", {}), dict):
            look.setdefault("glycan_symbols", False)
    return scene


# By the version that each reads: a function from that version's scene to the next one's.
MIGRATIONS: dict[int, Callable[[Plain], Plain]] = {1: _from_version_1}
