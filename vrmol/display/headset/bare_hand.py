"""A hand with no controller, from the runtime's hand tracking."""

import ctypes

import numpy as np

from vrmol.display.headset.hands import Hand, held_gestures
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.poses import checked_pose
from vrmol.display.headset.session import POSITION_TRACKED, VALID, XrSession

_JOINTS = 26
_GESTURE_NAMES = {"grip": "Pinch", "menu": "Palm up, thumb to middle finger"}
_FINGERS = ("THUMB", "INDEX", "MIDDLE", "RING", "LITTLE")
_TIPS = [xr.HandJointEXT[f"{finger}_TIP"] for finger in _FINGERS]


class BareHand:
    """The hand tracker of one side."""

    def __init__(self, session: XrSession, side: str) -> None:
        self._session, self._side = session, side
        description = xr.HandTrackerCreateInfoEXT(
            xr.HandEXT[side.upper()], xr.HandJointSetEXT.DEFAULT
        )
        self._tracker = xr.create_hand_tracker_ext(session.handle, description)
        self._joints = (xr.HandJointLocationEXT * _JOINTS)()
        self._locations = xr.HandJointLocationsEXT(joint_locations=self._joints)
        # pyopenxr's own wrapper passes no room for the joints.
        address = xr.get_instance_proc_addr(session.runtime.instance, "xrLocateHandJointsEXT")
        self._locate = ctypes.cast(address, xr.PFN_xrLocateHandJointsEXT)
        self._held: frozenset[str] | None = None  # None while it is away.

    def read(self) -> Hand | None:
        """The hand and its gestures in this frame, or None if it is not seen."""
        when = xr.HandJointsLocateInfoEXT(self._session.world, self._session.time)
        failed = self._locate(self._tracker, when, self._locations) < 0
        palm, tips = self._joints[xr.HandJointEXT.PALM], [self._joints[tip] for tip in _TIPS]
        valid = all(joint.location_flags & VALID == VALID for joint in (palm, *tips[:3]))
        pose = (
            checked_pose(*palm.pose.orientation, *palm.pose.position)
            if valid and not failed and self._locations.is_active
            else None
        )
        before, self._held = self._held, None
        if pose is None:
            return None
        places = tuple(np.array(tuple(tip.pose.position)) for tip in tips)
        self._held = held = held_gestures(pose, places, before or frozenset())
        return Hand(
            self._side,
            pose,
            tracked=bool(palm.location_flags & POSITION_TRACKED),
            held=held,
            pressed=frozenset() if before is None else held - before,
            button_names=_GESTURE_NAMES,
            fingertips=places,
        )
