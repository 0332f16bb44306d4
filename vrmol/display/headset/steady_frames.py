"""The frames of a headset between two decisions, while the hands do no more than move or carry.

They skip the handling of input. The marks stay on the GPU, and ride on the hands there.
"""

import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from vrmol.core.arrays import Floats
from vrmol.core.values import changed
from vrmol.display.display import FrameViews, Status
from vrmol.display.headset.discovery import HeadsetLost
from vrmol.display.headset.hands import Hand
from vrmol.display.headset.poses import inverse_pose, ray_of
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import View
from vrmol.scene.marks import ON_HAND, ON_LEFT_HAND, ON_ROOM, UNMOVED_HANDS

Reading = tuple[Sequence[Hand], Floats, Sequence[View]]  # A frame's hands, head and views.
_MATRIX = struct.Struct("16f")
_GRIP = frozenset({"grip"})


class Session(Protocol):
    """What these frames need of the headset."""

    def read_ahead(self) -> Reading | None:
        """Begins a frame, and gives its hands, head and views. They are kept for `begin`."""

    def keep(self, reading: Reading) -> None:
        """Keeps a frame's reading for `begin` once more."""

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """As a display's."""

    def present(self) -> None:
        """As a display's."""


def holder_of(hands: Sequence[Hand]) -> int | None:
    """What carries the model, or None if the hands need each frame's handling."""
    if not all(hand.tracked and hand.held <= _GRIP and hand.has_trigger for hand in hands):
        return None
    gripping = [ON_HAND[hand.side] for hand in hands if hand.held]
    return None if len(gripping) > 1 else gripping[0] if gripping else ON_ROOM


class SteadyHeadsetFrames:
    """Follows on from one full frame. A session that is lost meanwhile is found so by the next."""

    def __init__(
        self, session: Session, full: FrameViews, hands: Sequence[Hand], pointing_side: str | None
    ) -> None:
        self._session, self._full, self._pointing_side = session, full, pointing_side
        self._hands = [(hand.side, hand.held, inverse_pose(hand.pose)) for hand in hands]
        self._follows_head = full.traced["gaze_source"] == "head"
        self._reading: Reading

    def latch(self) -> FrameViews | None:
        """The next frame, unless a button has changed or a hand has come or gone."""
        try:
            reading = self._session.read_ahead()
        except HeadsetLost:
            return None
        if reading is None or len(reading[0]) != len(self._hands):
            return None
        (hands, head, views), full, self._reading = reading, self._full, reading
        motions, placed, pointer = bytearray(UNMOVED_HANDS), full.model_to_world, full.pointer
        for hand, (side, held, undone) in zip(hands, self._hands, strict=True):
            if hand.held != held or hand.side != side or not hand.tracked or hand.fingertips:
                return None
            motion, offset = hand.pose.dot(undone), _MATRIX.size * (ON_HAND[side] - ON_LEFT_HAND)
            _MATRIX.pack_into(motions, offset, *motion.ravel("F").tolist())
            if held:
                placed = motion.dot(placed)
            elif pointer and side == self._pointing_side and hand.aim is not None:
                pointer = ray_of(hand.aim)
        return changed(
            full,
            views=views,
            model_to_world=placed,
            gaze=ray_of(head) if self._follows_head else full.gaze,
            pointer=pointer,
            hand_motions=bytes(motions),
        )

    def repeat(self) -> None:
        """Hands the last of these frames over, to have its input handled after all."""
        self._session.keep(self._reading)

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Copies the eyes' images to the runtime."""
        with suppress(HeadsetLost):
            self._session.compose(images, status)

    def present(self) -> None:
        """Ends the frame."""
        with suppress(HeadsetLost):
            self._session.present()
