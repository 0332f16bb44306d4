"""Applies a command to the scene and to the viewpoint of whoever asked for it."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from vrmol.bus.hub import Hub
from vrmol.bus.shared import SupersededError
from vrmol.commands.base import Command, ViewCommand
from vrmol.commands.batch import single_commands
from vrmol.commands.panes import ChoosePane, LinkCameras
from vrmol.commands.structures import ReplaceScene
from vrmol.scene.camera import Camera
from vrmol.scene.picks import source_of
from vrmol.scene.state import Scene
from vrmol.scene.viewpoint import Framing, Viewpoint
from vrmol.session.reading_settings import without_reading_settings
from vrmol.workers import events as e


@dataclass
class Change:
    """A scene and a viewpoint while commands change them. Nobody else sees it until it is whole."""

    hub: Hub
    scene: Scene
    viewpoint: Viewpoint
    settings: dict[str, Any] = field(default_factory=dict)  # Those that a saved scene brings.

    def apply(self, command: Command) -> None:
        """Applies a command or a batch, or raises `InputError`."""
        for each in single_commands(command):
            if isinstance(each, ReplaceScene):
                saved, settings = without_reading_settings(each.scene)
                each, self.settings = ReplaceScene(saved), self.settings | settings
            elif isinstance(each, ChoosePane | LinkCameras) and each.leaving is None:
                each = replace(each, leaving=present_camera(self.hub, self.viewpoint))
            if each.uses_viewpoint:
                self._apply_as_seen(each)
            elif isinstance(each, ViewCommand):
                self.viewpoint = each.apply_to(self.viewpoint, self.scene)
            else:
                self._apply_to_scene(each)

    def _apply_to_scene(self, command: Command) -> None:
        """Takes up a view that the command gives the scene, as opening a saved one does."""
        before, self.scene = self.scene.viewpoint, command.apply(self.scene)
        if (given := self.scene.viewpoint) != before:
            framing = Framing(given.framing.camera, self.viewpoint.framing.requests + 1)
            whole = isinstance(command, ReplaceScene)
            self.viewpoint = replace(given if whole else self.viewpoint, framing=framing)

    def _apply_as_seen(self, command: Command) -> None:
        scene, asked, step = self.scene, self.viewpoint.framing, self.hub.latest(e.TimeStep)
        framing = replace(asked, camera=present_camera(self.hub, self.viewpoint))
        playback = scene.playback
        if step and step.seeks == playback.seeks and not step.annotations.simulation:
            playback = replace(playback, time_step=step.time_step)
        viewpoint = with_open_site(replace(self.viewpoint, framing=framing), scene)
        after = command.apply(replace(scene, viewpoint=viewpoint, playback=playback))
        moved = after.viewpoint.framing != framing
        self.viewpoint = after.viewpoint if moved else replace(after.viewpoint, framing=asked)
        playback = scene.playback if after.playback == playback else after.playback
        self.scene = replace(after, viewpoint=scene.viewpoint, playback=playback)


def with_open_site(viewpoint: Viewpoint, scene: Scene) -> Viewpoint:
    """The viewpoint without a pinned site whose structure has been closed."""
    if source_of(viewpoint.lens.site) in (None, *(source.number for source in scene.sources)):
        return viewpoint
    return replace(viewpoint, lens=replace(viewpoint.lens, site=None))


def present_camera(hub: Hub, viewpoint: Viewpoint) -> Camera | None:
    """The camera on the display, or the one that it is on its way to. None before any is known."""
    pose, step = hub.latest(e.Pose), hub.latest(e.TimeStep)
    if pose and pose.framings == viewpoint.framing.requests:
        return pose.camera
    if step and viewpoint.framing.camera is None:
        with contextlib.suppress(SupersededError):
            return step.drawing.load().home
    return viewpoint.framing.camera or (pose.camera if pose else None)
