"""A hand with no controller, from the runtime's hand tracking."""

import struct

from vrmol.display.headset.hands import NO_BUTTONS, Hand, held_gestures
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.poses import checked_pose
from vrmol.display.headset.runtime import HAND_SOURCE
from vrmol.display.headset.session import POSITION_TRACKED, VALID, XrSession

_JOINTS, _JOINT_BYTES = 26, 40
_GESTURE_NAMES = {"grip": "Pinch", "menu": "Palm up, thumb to middle finger"}
_FINGERS = ("THUMB", "INDEX", "MIDDLE", "RING", "LITTLE")
_TIP_OFFSETS = [_JOINT_BYTES * xr.HandJointEXT[f"{finger}_TIP"] for finger in _FINGERS]
_read_palm = struct.Struct("Q7f").unpack_from  # It is the first joint.
_read_tip = struct.Struct("Q16x3f").unpack_from


class BareHand:
    """The hand tracker of one side. Where the runtime lets it, it refuses the joints that are made
    up from a controller."""

    def __init__(self, session: XrSession, side: str) -> None:
        self._session, self._side = session, side
        source = xr.HandTrackingDataSourceInfoEXT(
            requested_data_sources=[xr.HandTrackingDataSourceEXT.UNOBSTRUCTED]
        )
        description = xr.HandTrackerCreateInfoEXT(
            xr.HandEXT[side.upper()],
            xr.HandJointSetEXT.DEFAULT,
            next=source if HAND_SOURCE in session.runtime.enabled else None,
        )
        tracker = xr.create_hand_tracker_ext(session.handle, description)
        self._joints = (xr.HandJointLocationEXT * _JOINTS)()
        self._locations = xr.HandJointLocationsEXT(joint_locations=self._joints)
        self._query = xr.HandJointsLocateInfoEXT()
        self._locate = session.bind("xrLocateHandJointsEXT", tracker, self._query, self._locations)
        self._held: frozenset[str] | None = None  # None while it is away.

    def read(self) -> Hand | None:
        """The hand and its gestures in this frame, or None if it is not seen."""
        before, self._held = self._held, None
        self._query.base_space, self._query.time = self._session.world, self._session.time
        if self._locate() < 0 or not self._locations.is_active:
            return None
        flags, *numbers = _read_palm(self._joints)
        tips = [_read_tip(self._joints, offset) for offset in _TIP_OFFSETS]
        valid = flags & tips[0][0] & tips[1][0] & tips[2][0] & VALID == VALID
        if not valid or (pose := checked_pose(*numbers)) is None:
            return None
        places = tuple([tip[1:] for tip in tips])
        self._held = held = held_gestures(pose, places, before or NO_BUTTONS)
        return Hand(
            self._side,
            pose,
            tracked=bool(flags & POSITION_TRACKED),
            held=held,
            pressed=NO_BUTTONS if before is None else held - before,
            button_names=_GESTURE_NAMES,
            fingertips=places,
        )

    def forget(self) -> None:
        """Counts it as away."""
        self._held = None
