"""The two ways in which runtimes give the user's line of sight."""

import math
import struct
from typing import Any

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.display.headset.calls import failure
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.poses import checked_pose, ray_of
from vrmol.display.headset.session import ORIENTATION_TRACKED, POSITION_VALID, Locator, XrSession
from vrmol.scene.camera import Ray

_LEAST_CONFIDENCE = 0.5
_read_eye = struct.Struct("I8f").unpack_from
_EYE_OFFSETS = (16, 52)  # In `xr.EyeGazesFB`.


class GazeAction:
    """The standard's way: a pose action. Only a gaze of the tracker's full quality counts."""

    def __init__(self, session: XrSession, action: Any) -> None:
        space = xr.create_action_space(session.handle, xr.ActionSpaceCreateInfo(action))
        self._locator, self._state = Locator(session, space), xr.ActionStatePose()
        ask = xr.ActionStateGetInfo(action)
        self._read_state = session.bind("xrGetActionStatePose", session.handle, ask, self._state)

    def read(self, head: Floats) -> Ray | None:
        """The line of sight in this frame, if there is one. The actions must have been synced."""
        if (result := self._read_state()) < 0:
            raise failure(result)
        if not self._state.is_active:
            return None
        pose, flags = self._locator.locate()
        if pose is None or not flags & ORIENTATION_TRACKED:
            return None
        if not flags & POSITION_VALID:
            pose[:3, 3] = head[:3, 3]
        return ray_of(pose)


class SocialEyeTracker:
    """Meta's way: a pose for each eye. It is meant for avatars, and the runtime may smooth it."""

    def __init__(self, session: XrSession) -> None:
        tracker = xr.create_eye_tracker_fb(session.handle, xr.EyeTrackerCreateInfoFB())
        self._session, self._query, self._gazes = session, xr.EyeGazesInfoFB(), xr.EyeGazesFB()
        self._read_gazes = session.bind("xrGetEyeGazesFB", tracker, self._query, self._gazes)

    def read(self, head: Floats) -> Ray | None:
        """The mean of the eyes that are seen well in this frame, if any is."""
        self._query.base_space, self._query.time = self._session.world, self._session.time
        if self._read_gazes() < 0:
            return None
        eyes = []
        for offset in _EYE_OFFSETS:
            valid, *numbers, confidence = _read_eye(self._gazes, offset)
            sure = valid and confidence >= _LEAST_CONFIDENCE
            if sure and (pose := checked_pose(*numbers)) is not None:
                eyes.append(pose)
        if not eyes:
            return None
        (_, _, a, x), (_, _, b, y), (_, _, c, z), _ = (eyes[0] + eyes[-1]).tolist()
        if not (length := -math.hypot(a, b, c)):
            return None
        return Ray(np.array((x / 2, y / 2, z / 2)), np.array((a / length, b / length, c / length)))
