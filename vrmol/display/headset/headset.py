"""One session in a headset, frame by frame."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from vrmol.core.arrays import Floats
from vrmol.core.errors import GraphicsError
from vrmol.core.values import changed
from vrmol.display.display import FrameViews, Listener, Status
from vrmol.display.headset.actions import Actions
from vrmol.display.headset.discovery import HeadsetLost
from vrmol.display.headset.floor import Floor
from vrmol.display.headset.graphics import Graphics
from vrmol.display.headset.hands import Hand, pointing_hand
from vrmol.display.headset.input import HeadsetInput, Tracking
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.panel_layer import PanelLayer
from vrmol.display.headset.passthrough import Passthrough
from vrmol.display.headset.runtime import Runtime, explained, result_name, stderr_hidden
from vrmol.display.headset.session import XrSession
from vrmol.display.headset.steady_frames import Reading, SteadyHeadsetFrames, holder_of
from vrmol.display.headset.swapchains import Swapchains
from vrmol.display.headset.visibility_mask import VisibilityMask
from vrmol.display.ui_hooks import PanelQuad
from vrmol.render.frame import Eye
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import Camera, View, scale_of, transform_point
from vrmol.scene.marks import ON_ROOM

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LEAST_FAR_M = 50.0
# Radians of full quality around the gaze. The eyes roam beyond where the head or a hand points.
_GAZE_RADII: dict[object, float] = {"eyes": 0.12}
_HEAD_GAZE_RADIUS = 0.3


def _failure_loses_session(
    method: Callable[Concatenate["Headset", _Arguments], _Result],
) -> Callable[Concatenate["Headset", _Arguments], _Result]:
    """A failure of any kind in a running session, even a bare runtime failure, loses it."""

    @wraps(method)
    def guarded(
        headset: "Headset", /, *values: _Arguments.args, **named: _Arguments.kwargs
    ) -> _Result:
        if headset.loss is None:
            try:
                return method(headset, *values, **named)
            except xr.XrException as error:
                headset.loss = HeadsetLost(f"the runtime went away ({result_name(error)})")
            except HeadsetLost as loss:
                headset.loss = loss
        raise headset.loss

    return guarded


class Headset:
    """A running session, with its input and swapchains. Making one may raise `GraphicsError`. Its
    methods may raise `HeadsetLost`."""

    def __init__(self, listener: Listener) -> None:
        with stderr_hidden(), ExitStack() as stack:
            try:
                self._connect(stack)
            except xr.XrException as error:
                raise GraphicsError(explained(error)) from error
            self._resources = stack.pop_all()
        self._haptics = 0.0
        self.headset_input = HeadsetInput(listener, self._tick, self._passthrough.available)
        self._stance: str | None = None
        self._has_had_focus = False
        self.loss: HeadsetLost | None = None
        self._reading: Reading | None = None  # Of a frame that has been begun and not presented.
        self._depths = (0.05, _LEAST_FAR_M)
        self._placed: Floats | None = None  # The last full frame's `model_to_world`.
        self._views: Sequence[View] = ()
        self._layers: list[Any] = []
        self._quad: PanelQuad | None = None
        self._panel_layer: PanelLayer | None = None
        self._foreground: Callable[[Eye], None] | None = None
        self._hidden: tuple[int, Sequence[Floats]] = -1, ()  # With the mask's version.

    def _connect(self, stack: ExitStack) -> None:
        graphics, programs = Graphics(), Programs()
        self._programs = programs
        stack.callback(programs.release)
        runtime = Runtime()
        stack.callback(runtime.close)
        self._session = XrSession(runtime, graphics)
        stack.callback(self._session.close)
        self._actions = Actions(self._session)
        self._passthrough = Passthrough(self._session)
        self._swapchains = Swapchains(self._session, programs)
        stack.callback(self._swapchains.release)
        self._floor = Floor(programs)
        stack.callback(self._floor.release)

    @property
    def camera(self) -> Camera:
        """Where the molecule is, relative to where it was placed."""
        return self.headset_input.anchor.camera

    @camera.setter
    def camera(self, camera: Camera) -> None:
        self.headset_input.anchor.camera = camera

    @property
    def period_s(self) -> float:
        """The time between the headset's frames."""
        return self._session.period_s

    @property
    def mask(self) -> VisibilityMask:
        """What the lenses show of each eye's picture."""
        return self._session.mask

    @_failure_loses_session
    def begin(self, status: Status) -> FrameViews | None:
        """Waits for a frame if the headset is in use. With nothing to draw, it is ended too."""
        session, reading, self._reading = self._session, self._reading, None
        if reading or self._begin_frame():
            is_placed_anew = self._settle(status.settings.headset.stance)
            reading = self._read() if is_placed_anew or reading is None else reading
        if reading is None:
            session.end_frame()
            self.headset_input.anchor.let_go()
            return None
        return self._handle(*reading, status)

    @_failure_loses_session
    def read_ahead(self) -> Reading | None:
        """Begins a frame, and reads it. Until the frame is presented, `begin` can take it over."""
        self._reading = self._read() if self._begin_frame() else None
        return self._reading

    def keep(self, reading: Reading) -> None:
        """Has `begin` handle a presented frame's reading, in place of a new frame's."""
        self._reading = reading

    @_failure_loses_session
    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Copies the eyes' images to the runtime, and prepares the frame's layers."""
        with_depth, room = status.settings.headset.submit_depth, self._passthrough
        floor_m = (
            self._floor.level_m if status.settings.headset.floor and not room.transparent else None
        )
        picture = self._swapchains.fill(images, self._views, with_depth, room.transparent, floor_m)
        self._layers = [] if picture is None else [*room.layers, picture]
        if self._layers and self._quad and self._panel_layer and not self.headset_input.in_menu:
            self._layers += self._panel_layer.layers(self._quad, self.headset_input.panel_laser)

    @_failure_loses_session
    def present(self) -> None:
        """Ends the frame with the layers that `compose` prepared."""
        layers, self._layers, self._reading = self._layers, [], None
        self._session.end_frame(layers, self._passthrough.blend_mode)

    def close(self) -> None:
        """Leaves the session, and frees all that it holds."""
        with stderr_hidden():
            self._session.leave()
            self._resources.close()

    def _begin_frame(self) -> bool:
        session = self._session
        session.poll()
        return bool(session.running and session.begin_frame())

    def _read(self) -> Reading | None:
        """The views have the last frame's range of depths."""
        hands, head, eyes = self._actions.hands(), self._session.head(), self._session.eyes()
        if head is None or len(eyes) != len(self._swapchains.sizes):
            return None
        near_m, far_m = self._depths
        self._views = [
            View(world_to_eye, edges, size, near_m, far_m, False, True)
            for (world_to_eye, edges), size in zip(eyes, self._swapchains.sizes, strict=True)
        ]
        return hands, head, self._views

    def _handle(
        self, hands: Sequence[Hand], head: Floats, views: Sequence[View], status: Status
    ) -> FrameViews:
        session, settings, acting = self._session, status.settings.headset, self.headset_input
        self._haptics = settings.haptics
        gaze = self._actions.eye_gaze(head) if settings.gaze == "eyes" else None
        full = acting.follow(Tracking(session.time * 1e-9, head, hands, gaze), status)
        if (depths := (settings.near_m, _far_m(head, full.model_to_world, status))) != self._depths:
            self._depths = near_m, far_m = depths
            self._views = [changed(view, near_m=near_m, far_m=far_m) for view in views]
        self._passthrough.show(settings.passthrough)
        clear, foreground = self._passthrough.transparent, self._foreground
        self._floor.level_m = session.floor_m
        self._take_quad(status.headset_ui.quad if status.headset_ui else None)
        holder, placed, self._placed = holder_of(hands), self._placed, full.model_to_world
        full = changed(
            full,
            views=self._views,
            surroundings=self._floor.draw if settings.floor and not clear else None,
            foreground=self._foreground,
            transparent=clear,
            gaze_radius=_GAZE_RADII.get(full.traced["gaze_source"], _HEAD_GAZE_RADIUS),
            holder=holder or ON_ROOM,
            hidden_areas=self._hidden_areas(),
        )
        is_moving = foreground is not self._foreground or not (holder or placed is self._placed)
        if holder is None or is_moving or acting.needs_every_frame or settings.gaze == "controller":
            return full
        pointing = pointing_hand(hands, settings.left_handed)
        steady = SteadyHeadsetFrames(self, full, hands, pointing.side if pointing else None)
        return changed(full, steady=steady)

    def _take_quad(self, quad: PanelQuad | None) -> None:
        before, self._quad = self._quad, quad
        if quad and self._panel_layer is None:
            form = self._swapchains.colour_format
            self._panel_layer = PanelLayer(self._session, self._programs, form, quad)
            self._resources.callback(self._panel_layer.release)
        if not (quad and (layer := self._panel_layer)):
            self._foreground = None
        elif not (before and before.pose is quad.pose and before.picture is quad.picture):
            self._foreground = lambda _: layer.draw(quad)  # A new one has the list recorded again.

    def _hidden_areas(self) -> Sequence[Floats]:
        mask = self._session.mask
        if self._hidden[0] != mask.version:
            self._hidden = mask.version, [mask.hidden(eye) for eye in range(len(self._views))]
        return self._hidden[1]

    def _settle(self, stance: str) -> bool:
        """Places the molecule at the start, when the headset is first put on, and on recentring.

        Says whether it did, since poses that were read before are then those of another space."""
        session = self._session
        first_focus = session.focused and not self._has_had_focus
        self._has_had_focus |= session.focused
        if session.recentred() or first_focus or stance != self._stance:
            self._stance = stance
            session.take_stance(stance)
            self.headset_input.place_again()
            return True
        return False

    def _tick(self, hand: Hand) -> None:
        self._actions.tick(hand, self._haptics)


def _far_m(head: Floats, model_to_world: Floats, status: Status) -> float:
    centre = transform_point(model_to_world, status.bounds.centre)
    reach_m = math.dist(centre, head[:3, 3]) + status.bounds.radius * scale_of(model_to_world)
    return max(_LEAST_FAR_M, 2 * reach_m)
