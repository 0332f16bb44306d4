"""Linked views (TexMol, section 4.6): panes that show the same structures, each with its own look.

`Scene.look` and the display's camera belong to the *active* pane, so every command on a look works
on panes unchanged. The other panes wait in `Scene.panes`.
"""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from msgspec.structs import replace

from vrmol.scene.state import Pane, Scene
from vrmol.scene.stored_views import scene_in_view, view_after

MOST_PANES = 4
_Command = TypeVar("_Command")


def all_panes(scene: Scene) -> list[Pane]:
    """The panes from left to right. The active one has no camera of its own."""
    panes = list(scene.panes.others)
    panes.insert(scene.panes.active, Pane(scene.look))
    return panes


def with_panes(scene: Scene, panes: list[Pane], active: int) -> Scene:
    """The scene with these panes, of which one is active."""
    others = (*panes[:active], *panes[active + 1 :])
    return replace(
        scene, look=panes[active].look, panes=replace(scene.panes, others=others, active=active)
    )


def scene_in_pane(scene: Scene, index: int) -> Scene:
    """The scene with that pane's look."""
    return (
        scene if index == scene.panes.active else replace(scene, look=all_panes(scene)[index].look)
    )


def in_every_pane(
    apply: Callable[[_Command, Scene], Scene],
) -> Callable[[_Command, Scene], Scene]:
    """Makes a command's change to the look apply to the other panes and the stored views too."""

    @wraps(apply)
    def apply_to_all(command: _Command, scene: Scene) -> Scene:
        others = tuple(
            replace(pane, look=apply(command, replace(scene, look=pane.look)).look)
            for pane in scene.panes.others
        )
        views = tuple(view_after(v, apply(command, scene_in_view(scene, v))) for v in scene.views)
        panes = replace(scene.panes, others=others)
        return replace(apply(command, scene), panes=panes, views=views)

    return apply_to_all
