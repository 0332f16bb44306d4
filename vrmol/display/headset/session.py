"""The life cycle of an OpenXR session: its states, its spaces and its frames."""

import ctypes
import math
import struct
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from vrmol.core.arrays import Floats
from vrmol.display.headset.calls import Call, bind, failure
from vrmol.display.headset.discovery import HeadsetLost
from vrmol.display.headset.frame_timing import DisplayPeriod, Standby
from vrmol.display.headset.graphics import Graphics
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.parallel_views import ParallelViews
from vrmol.display.headset.poses import checked_inverse, checked_pose
from vrmol.display.headset.runtime import STEREO, Runtime
from vrmol.display.headset.visibility_mask import VisibilityMask

State, Space, Event = xr.SessionState, xr.ReferenceSpaceType, xr.StructureType
Edges = tuple[float, float, float, float]  # As in `View`.

# The bits of a location's flags; a view's have the same values.
ORIENTATION_VALID, POSITION_VALID, ORIENTATION_TRACKED, POSITION_TRACKED = 1, 2, 4, 8
VALID = ORIENTATION_VALID | POSITION_VALID
_EYE_HEIGHT_M = {"seated": 1.2, "standing": 1.6}  # Assumed where the floor is not known.
_CLOSING_S, _LAST_WAIT_S = 0.8, 0.25
_MOST_LAYERS = 16  # Every runtime takes so many.
_COSTS_ONLY_THE_FRAME = (xr.Result.ERROR_POSE_INVALID, xr.Result.ERROR_TIME_INVALID)
_EVENT_BUFFER = struct.pack("i12x", Event.EVENT_DATA_BUFFER)  # Its type, and no next structure.

# Each skips the type and the pointer that every OpenXR structure starts with.
_read_flags = struct.Struct("16xQ").unpack_from
_read_location = struct.Struct("16xQ7f").unpack_from
_read_views = struct.Struct("16x11f4x").iter_unpack
_write_view = struct.Struct("11f").pack_into


class Locator:
    """Finds one space in the session's world, at the time of its frame."""

    def __init__(self, session: "XrSession", space: Any) -> None:
        self._location = xr.SpaceLocation()
        self._locate = session.bind(
            "xrLocateSpace", space, session.world_argument, session.time_argument, self._location
        )

    def locate(self) -> tuple[Floats | None, int]:
        """The pose, if it has a valid orientation, and the location's flags."""
        if (result := self._locate()) < 0:
            raise failure(result)
        flags, x, y, z, w, px, py, pz = _read_location(self._location)
        return checked_pose(x, y, z, w, px, py, pz) if flags & ORIENTATION_VALID else None, flags


class XrSession:
    """An OpenXR session. Any call may raise `xr.XrException`, after which the session can only be
    closed."""

    def __init__(self, runtime: Runtime, graphics: Graphics) -> None:
        self.runtime, self.graphics = runtime, graphics
        self.system = runtime.find_headset()
        self.blend_modes = runtime.blend_modes(self.system)
        binding = graphics.binding(runtime, self.system)
        self.handle = xr.create_session(
            runtime.instance, xr.SessionCreateInfo(system_id=self.system, next=binding)
        )
        graphics.reclaim()
        self.running = False
        self.focused = False  # Whether the session receives input.
        self.worn = True  # Until a headset with a sensor says otherwise.
        self.profiles_changed = True
        self.time = 0  # When the current frame will be seen, in the runtime's nanoseconds.
        self.time_argument, self.world_argument = ctypes.c_int64(), ctypes.c_void_p()  # For `bind`.
        self._parallel = ParallelViews()
        self.mask = VisibilityMask(runtime, self.handle, self._parallel)
        self._period, self._standby = DisplayPeriod(), Standby()
        self._in_frame = self._seen = False
        self._waiter: threading.Thread | None = None
        self._wait_result, self._wait_began_s, self._woke_s = 0, 0.0, 0.0
        self._recentre_time: int | None = None
        self._bind_frame_calls()
        offered = set(xr.enumerate_reference_spaces(self.handle))
        self._spaces = {
            kind: xr.create_reference_space(self.handle, xr.ReferenceSpaceCreateInfo(kind))
            for kind in (Space.VIEW, Space.LOCAL, Space.STAGE)
            if kind in offered
        }
        self._head = Locator(self, self._spaces[Space.VIEW])
        self._set_world(self._spaces[Space.LOCAL], 0.0)

    def _bind_frame_calls(self) -> None:
        handle, self._event = self.handle, xr.EventDataBuffer()
        self._event_header = memoryview(self._event).cast("B")[: len(_EVENT_BUFFER)]
        self._poll = self.bind("xrPollEvent", self.runtime.instance, self._event)
        self._frame, self._ending = xr.FrameState(), xr.FrameEndInfo()
        self._layers = (ctypes.c_void_p * _MOST_LAYERS)()
        self._ending._layers = ctypes.cast(self._layers, type(self._ending._layers))
        self._wait = self.bind("xrWaitFrame", handle, xr.FrameWaitInfo(), self._frame)
        self._begin = self.bind("xrBeginFrame", handle, xr.FrameBeginInfo())
        self._end = self.bind("xrEndFrame", handle, self._ending)
        self.views = (xr.View * 2)(xr.View(), xr.View())  # As `eyes` last located them.
        self._view_query, self._view_state = xr.ViewLocateInfo(STEREO), xr.ViewState()
        self._view_count = ctypes.c_uint32()
        outputs = self._view_state, len(self.views), ctypes.byref(self._view_count), self.views
        self._locate_views = self.bind("xrLocateViews", handle, self._view_query, *outputs)

    def bind(self, name: str, *arguments: Any) -> Call:
        """One of the runtime's functions with its arguments; see `calls.bind`."""
        return bind(self.runtime.instance, name, *arguments)

    @property
    def period_s(self) -> float:
        """The time between the display's refreshes."""
        return self._period.seconds

    def take_stance(self, stance: str) -> None:
        """Chooses the world's space. A stage that was never set up cannot be located."""
        self._set_world(self._spaces[Space.LOCAL], -_EYE_HEIGHT_M[stance])
        stage = self._spaces.get(Space.STAGE) if stance == "standing" else None
        if stage is not None and Locator(self, stage).locate()[1] & VALID == VALID:
            self._set_world(stage, 0.0)

    def _set_world(self, space: Any, floor_m: float) -> None:
        self.world, self.floor_m, self._view_query.space = space, floor_m, space
        self.world_argument.value = ctypes.cast(space, ctypes.c_void_p).value

    def poll(self) -> None:
        """Follows the runtime's events. Raises `HeadsetLost`."""
        while event := self._next_event():
            if event == Event.EVENT_DATA_SESSION_STATE_CHANGED:
                self._enter(self._event_as(xr.EventDataSessionStateChanged).state)
            elif event == Event.EVENT_DATA_INSTANCE_LOSS_PENDING:
                raise HeadsetLost("the runtime is shutting down")
            elif event == Event.EVENT_DATA_REFERENCE_SPACE_CHANGE_PENDING:
                change = self._event_as(xr.EventDataReferenceSpaceChangePending)
                self._recentre_time = change.change_time
            elif event == Event.EVENT_DATA_USER_PRESENCE_CHANGED_EXT:
                self.worn = bool(self._event_as(xr.EventDataUserPresenceChangedEXT).is_user_present)
            elif event == Event.EVENT_DATA_INTERACTION_PROFILE_CHANGED:
                self.profiles_changed = True
            elif event == Event.EVENT_DATA_DISPLAY_REFRESH_RATE_CHANGED_FB:
                change = self._event_as(xr.EventDataDisplayRefreshRateChangedFB)
                self._period.announce(change.to_display_refresh_rate)
            elif event == Event.EVENT_DATA_VISIBILITY_MASK_CHANGED_KHR:
                self.mask.note_change()

    def recentred(self) -> bool:
        """True once, for the first frame after the user has recentred the view."""
        due = self._recentre_time is not None and self.time >= self._recentre_time
        if due:
            self._recentre_time = None
        return due

    def begin_frame(self, patience_s: float = 0.0) -> bool | None:
        """Begins a frame in its turn. False if nobody would see it; it must be ended anyway.

        After a frame that showed nothing, the turn may be long in coming and the window has to be
        served. A thread then waits for it, and this gives None until it has come.
        """
        self.end_frame()
        last_woke_s = self._woke_s
        if self._seen:
            self._await_turn()
        else:
            if self._waiter is None:
                self._waiter = threading.Thread(target=self._await_turn, daemon=True)
                self._waiter.start()
            if not self._join_waiter(patience_s):
                return None
        if (result := self._wait_result) < 0 or (result := self._begin()) < 0:
            raise failure(result)
        self._in_frame, frame = True, self._frame
        self.time = self.time_argument.value = frame.predicted_display_time
        self._standby.follow(self._woke_s - self._wait_began_s, self.focused)
        wanted = bool(frame.should_render) and self.worn and not self._standby.active
        busy_s = self._wait_began_s - last_woke_s
        self._period.follow(frame.predicted_display_period * 1e-9, busy_s, wanted and self._seen)
        self.graphics.reclaim()
        return wanted

    def _await_turn(self) -> None:
        self._wait_began_s = time.perf_counter()
        self._wait_result = self._wait()
        self._woke_s = time.perf_counter()

    def _join_waiter(self, patience_s: float) -> bool:
        """Whether no thread waits for a frame any longer."""
        if self._waiter:
            self._waiter.join(patience_s)
            if self._waiter.is_alive():
                return False
        self._waiter = None
        return True

    def end_frame(self, layers: Sequence[Any] = (), blend_mode: int | None = None) -> None:
        """Submits the layers, the hindmost first, if a frame has been begun."""
        if not self._in_frame:
            return
        self._in_frame, self._seen, ending = False, bool(layers), self._ending
        self._layers[: len(layers)] = [*map(ctypes.addressof, layers)]
        ending.display_time, ending.layer_count = self.time, len(layers)
        ending._environment_blend_mode = blend_mode or self.blend_modes[0]
        result = self._end()
        self.graphics.reclaim()
        if result < 0 and result not in _COSTS_ONLY_THE_FRAME:
            raise failure(result)

    def head(self) -> Floats | None:
        """The head's pose at the frame's time, if it is known."""
        pose, flags = self._head.locate()
        return pose if flags & POSITION_VALID else None

    def eyes(self) -> list[tuple[Floats, Edges]]:
        """Each eye's `world_to_eye` and edges, or none while their poses are not valid. Both look
        the same way, even through canted displays."""
        self._view_query.display_time = self.time
        if (result := self._locate_views()) < 0:
            raise failure(result)
        if _read_flags(self._view_state)[0] & VALID != VALID or self._view_count.value != 2:
            return []
        if parallel := self._parallel(*_read_views(self.views)):
            for view, numbers in zip(self.views, parallel, strict=True):
                _write_view(view, xr.View.pose.offset, *numbers)
        eyes, tan = [], math.tan
        for x, y, z, w, px, py, pz, left, right, up, down in _read_views(self.views):
            if (world_to_eye := checked_inverse(x, y, z, w, px, py, pz)) is None:
                return []
            eyes.append((world_to_eye, (tan(left), tan(right), tan(down), tan(up))))
        return eyes

    def leave(self) -> None:
        """Asks the runtime to stop the session, and follows it there."""
        deadline = time.monotonic() + _CLOSING_S
        with suppress(xr.XrException, HeadsetLost):
            self.end_frame()
            self._seen = False
            xr.request_exit_session(self.handle)
            while self.running and time.monotonic() < deadline:
                self.begin_frame(patience_s=0.05)
                self.end_frame()
                self.poll()

    def close(self) -> None:
        """Destroys the session, with its spaces, swapchains and trackers. That has to be put off
        while a thread is still within the runtime."""
        if not self._join_waiter(_LAST_WAIT_S) and self._waiter:
            self.runtime.put_off_closing(self._waiter, self.close)
            return
        self.graphics.finish()
        with suppress(xr.XrException):
            xr.destroy_session(self.handle)
        self.graphics.reclaim()

    def _next_event(self) -> int:
        """The type as a plain number, since a newer runtime sends types that have no name here."""
        self._event_header[:] = _EVENT_BUFFER
        if (result := self._poll()) < 0:
            raise failure(result)
        return 0 if result else ctypes.c_int.from_buffer(self._event).value

    def _event_as(self, kind: Any) -> Any:
        return kind.from_buffer(self._event)

    def _enter(self, state: Any) -> None:
        self.focused = state == State.FOCUSED
        if state == State.READY:
            xr.begin_session(self.handle, xr.SessionBeginInfo(STEREO))
            self.running = True
        elif state == State.STOPPING:
            self.end_frame()
            self.running = self._seen = False
            self._join_waiter(_LAST_WAIT_S)
            xr.end_session(self.handle)
        elif state == State.LOSS_PENDING:
            raise HeadsetLost("the headset was lost")
        elif state == State.EXITING:
            raise HeadsetLost("the runtime closed the session", for_good=True)
