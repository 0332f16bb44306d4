"""What a running viewer shows at one moment, as plain values that another process can draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from msgspec import structs

from vrmol.bus.hub import Hub
from vrmol.bus.shared import Shared
from vrmol.config.desktop import StereoSettings
from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.core.stored import InMemory
from vrmol.drawing.drawing import Bounds
from vrmol.scene.camera import Camera, View, eye_position, make_camera, moved, scale_of, vector
from vrmol.scene.panes import all_panes, scene_in_pane
from vrmol.scene.state import Scene, Style
from vrmol.workers import events as e

_WIDEST_HALF_ANGLE = math.radians(35)  # Of a picture from a headset; more would look distorted.
_NEAREST_SUBJECT = 3.0  # Å.


@dataclass(frozen=True)
class PresentPane:
    """One pane: its scene, all that the loader has built of it, and the view."""

    scene: Scene
    step: e.TimeStep  # Its values are in memory.
    camera: Camera
    focus: Floats | None  # In model space, if the surface is only a region around it.
    region_radius: float


@dataclass(frozen=True)
class PresentView:
    """The panes from left to right, and settings whose window is the picture."""

    panes: tuple[PresentPane, ...]
    settings: Settings


def present_view(hub: Hub, scene: Scene | None, settings: Settings, in_room: bool) -> PresentView:
    """Takes the bus's newest states. From a headset, it is the active pane in mono.

    It raises `SupersededError` if a block goes before it is mapped.
    """
    track, stereo, panes = hub.latest(e.HeadTrack), settings.stereo, []
    centre = track.centre if track else None
    if stereo.mode == "quad-buffer":
        stereo = structs.replace(stereo, mode="mono")
    for index, pane in enumerate(all_panes(scene) if scene else ()):
        step, pose = hub.latest(e.TimeStep, index), hub.latest(e.Pose, index)
        if not (scene and step and pose) or (in_room and index != scene.panes.active):
            continue
        own, camera, step = scene_in_pane(scene, index), pane.camera or pose.camera, _loaded(step)
        if in_room:
            bounds = step.drawing.load().bounds
            camera, stereo, style = as_wearer_sees(pose, own.style, bounds, centre)
            own = structs.replace(own, style=style)
        whole = own.look.shows is not None or own.look.surface_opacity < 1 or own.look.field_scheme
        regional = step.lens.surface == "lens" or (step.lens.surface == "look" and not whole)
        focus = centre if regional and pose.region_radius else None
        panes.append(PresentPane(own, step, camera, focus, pose.region_radius))
    if not panes:
        raise InputError("nothing is shown yet")
    return PresentView(tuple(panes), structs.replace(settings, stereo=stereo))


def as_wearer_sees(
    pose: e.Pose, style: Style, bounds: Bounds, focus: Floats | None
) -> tuple[Camera, StereoSettings, Style]:
    """A flat screen's view from the point between the wearer's eyes, level with the room.

    The wearer may be looking at the panel, so it is aimed at the molecule: at all of it if that
    fits, else at the last focus, else straight ahead.
    """
    to_world, metres = pose.model_to_world, scale_of(pose.model_to_world)
    head, ahead = _head(pose.views)
    aim, half_angle = np.array(moved(to_world, bounds.centre)) - head, _WIDEST_HALF_ANGLE
    if bounds.radius * metres < np.linalg.norm(aim) * math.sin(half_angle):
        half_angle = math.asin(bounds.radius * metres / np.linalg.norm(aim))
    elif focus is not None:
        aim = np.array(moved(to_world, focus)) - head
    if (half_angle == _WIDEST_HALF_ANGLE and focus is None) or not (
        np.linalg.norm(aim) > _NEAREST_SUBJECT * metres
    ):
        aim = ahead * max(bounds.radius, _NEAREST_SUBJECT) * metres
    distance_m = float(np.linalg.norm(aim))
    back = -aim / distance_m
    right = np.cross((0, 1, 0), back)
    if np.linalg.norm(right) < 0.1:  # Straight above or below, the room has no level direction.
        right = np.cross(pose.views[0].world_to_eye[1, :3], back)
    right /= np.linalg.norm(right)
    world_to_picture = np.array([right, np.cross(back, right), back])
    camera = make_camera(
        np.array(moved(np.linalg.inv(to_world), head + aim)),
        distance_m * math.sin(half_angle) / metres,
        world_to_picture @ to_world[:3, :3] / metres,
    )
    if slab := style.slab:  # It is measured from the camera's centre, which has moved.
        shift = float((head + aim - moved(to_world, pose.camera.centre)) @ back) / metres
        slab = slab[0] + shift, slab[1] + shift
    light = vector(world_to_picture @ style.light)
    stereo = StereoSettings()
    height_m = 2 * stereo.screen_distance_m * math.tan(half_angle)
    return (
        camera,
        structs.replace(stereo, screen_height_m=height_m),
        structs.replace(style, orthographic=False, slab=slab, light=light, field_of_view=None),
    )


def _head(views: Sequence[View]) -> tuple[Floats, Floats]:
    """The point between the eyes, and the unit vector straight ahead, in world space."""
    ahead = -np.sum([view.world_to_eye[2, :3] for view in views], axis=0)
    place = np.mean([eye_position(view.world_to_eye) for view in views], axis=0)
    return place, ahead / np.linalg.norm(ahead)


def _loaded(step: e.TimeStep) -> e.TimeStep:
    """The event with its blocks mapped, to outlast the bus's, and with no halo on picked atoms."""
    shapes = step.annotations.figure
    shapes = replace(shapes, halos=shapes.halos[:0], halo_sources=shapes.halo_sources[:0])
    step = replace(step, annotations=replace(step.annotations, figure=shapes))
    step = replace(step, zonal_maps=None, catalogue=None, glide_s=0.0, playing=False)
    blocks = {name: value for name, value in vars(step).items() if isinstance(value, Shared)}
    loaded: dict[str, Any] = {name: InMemory(block.load()) for name, block in blocks.items()}
    return replace(step, **loaded)
