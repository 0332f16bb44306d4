"""Takes a stored view from a scene, and gives a scene the look of one."""

import difflib

from msgspec.structs import replace

from vrmol.core.errors import InputError
from vrmol.scene.camera import Camera
from vrmol.scene.state import Scene, StoredView


def find_view(scene: Scene, name: str) -> StoredView:
    """The stored view with this name, in any letter case."""
    for view in scene.views:
        if view.name.casefold() == name.strip().casefold():
            return view
    names = difflib.get_close_matches(name, [view.name for view in scene.views], 8, 0)
    there_are = f"there are {', '.join(names)}" if names else "the scene has none"
    raise InputError(f"no stored view is named {name[:40]!r}; {there_are}")


def view_of(scene: Scene, number: int, name: str, camera: Camera | None) -> StoredView:
    """How the active pane of a scene looks now."""
    return StoredView(
        number,
        name,
        camera,
        scene.look,
        scene.style,
        scene.viewpoint.lens,
        tuple((source.number, source.visible) for source in scene.sources),
        scene.maps.styles,
        scene.interactions,
        None if scene.playback.playing else scene.playback.time_step,
    )


def scene_in_view(scene: Scene, view: StoredView) -> Scene:
    """The scene with all of a stored view but its camera and its time step."""
    visible = dict(view.visible)
    return replace(
        scene,
        sources=tuple(replace(s, visible=visible.get(s.number, s.visible)) for s in scene.sources),
        maps=replace(scene.maps, styles=view.map_styles),
        look=view.look,
        style=view.style,
        viewpoint=replace(scene.viewpoint, lens=view.lens),
        interactions=view.interactions,
    )


def view_after(view: StoredView, changed: Scene) -> StoredView:
    """A stored view after a command has changed the scene that `scene_in_view` made of it."""
    still_open = {source.number for source in changed.sources}
    return replace(
        view_of(changed, view.number, view.name, view.camera),
        visible=tuple(each for each in view.visible if each[0] in still_open),
        time_step=view.time_step,
    )


def owner_of(view: StoredView) -> int:
    """What a view's parts have as their `ScenePart.owner`. Negative, to differ from any pane."""
    return -1 - view.number
