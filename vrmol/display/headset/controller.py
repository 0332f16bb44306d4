"""Reads one hand's controller through OpenXR's actions."""

import ctypes
import struct
from contextlib import suppress
from typing import Any

from vrmol.display.headset.calls import Call, failure
from vrmol.display.headset.hands import NO_BUTTONS, Hand, held_buttons, pad_button
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.profiles import ACTIONS, ALL_PROFILES, Profile
from vrmol.display.headset.session import POSITION_TRACKED, POSITION_VALID, Locator, XrSession

_TICK_NS = 12_000_000
# For each type of action: its function, its structure, and the format of the state within that.
_STATES = {
    "FLOAT_INPUT": ("xrGetActionStateFloat", xr.ActionStateFloat, "16xf20x"),
    "BOOLEAN_INPUT": ("xrGetActionStateBoolean", xr.ActionStateBoolean, "16xI20x"),
    "VECTOR2F_INPUT": ("xrGetActionStateVector2f", xr.ActionStateVector2f, "16xff24x"),
}


class Controller:
    """The actions of one hand. Only those that its kind of controller has are read, into one block
    of memory, so that a frame in which no control has moved costs one comparison."""

    def __init__(self, session: XrSession, side: str, actions: dict[str, Any]) -> None:
        self._session, self._side = session, side
        self._path = path = session.runtime.path(f"/user/hand/{side}")
        self._asks = {name: xr.ActionStateGetInfo(action, path) for name, action in actions.items()}
        self._haptic = xr.HapticActionInfo(actions["haptic"], path)
        spaces = (xr.ActionSpaceCreateInfo(actions[n], path) for n in ("grip_pose", "aim_pose"))
        self._grip, self._aim = (
            Locator(session, xr.create_action_space(session.handle, space)) for space in spaces
        )
        self._presence = xr.ActionStatePose()
        self._read_presence = session.bind(
            "xrGetActionStatePose", session.handle, self._asks["grip_pose"], self._presence
        )
        self._held: frozenset[str] | None = None  # None while it is away.
        self._stick = 0.0, 0.0
        self._pad_button: str | None = None
        self._take_profile(None)

    def identify(self) -> None:
        """Asks which kind of controller it is."""
        session = self._session
        path = xr.get_current_interaction_profile(session.handle, self._path).interaction_profile
        name = xr.path_to_string(session.runtime.instance, path) if path else ""
        self._take_profile(ALL_PROFILES.get(name))

    def _take_profile(self, profile: Profile | None) -> None:
        self.profile = profile
        self._button_names = profile.button_names(self._side) if profile else {}
        self._thresholds = profile.thresholds if profile else {}
        self._names: list[str] = list(getattr(profile, self._side, ()))
        kinds = [_STATES[ACTIONS[name][0]] for name in self._names]
        layout = struct.Struct("=" + "".join(form for _, _, form in kinds))
        self._block, self._unpack = bytearray(layout.size), layout.unpack
        self._reads: list[Call] = []
        self._states: tuple[float, ...] | None = None
        offset, session = 0, self._session
        for name, (function, structure, _) in zip(self._names, kinds, strict=True):
            self._block[offset : offset + ctypes.sizeof(structure)] = bytes(structure())
            state = structure.from_buffer(self._block, offset)
            self._reads.append(session.bind(function, session.handle, self._asks[name], state))
            offset += ctypes.sizeof(structure)

    def read(self) -> Hand | None:
        """Buttons that are already down when it appears are held, but were not pressed."""
        before, self._held = self._held, None
        if (result := self._read_presence()) < 0:
            raise failure(result)
        if not self._presence.is_active:
            return None
        pose, flags = self._grip.locate()
        if pose is None or not flags & POSITION_VALID:
            return None
        if self.profile is None:  # The runtime's event may come later than the controller.
            self.identify()
        aim, aim_flags = self._aim.locate()
        for read in self._reads:
            if (result := read()) < 0:
                raise failure(result)
        held, pressed, states = before, NO_BUTTONS, self._unpack(self._block)
        if held is None or states != self._states:
            self._states, held = states, self._buttons(states, before or NO_BUTTONS)
            pressed = NO_BUTTONS if before is None else held - before
        self._held = held
        return Hand(
            self._side,
            pose,
            bool(flags & POSITION_TRACKED),
            aim if aim is not None and aim_flags & POSITION_VALID else pose,
            held,
            pressed,
            self._stick,
            self._button_names,
        )

    def forget(self) -> None:
        """Counts it as away."""
        self._held = None

    def tick(self, amplitude: float) -> None:
        """Gives it a short vibration."""
        pulse = xr.HapticVibration(_TICK_NS, xr.FREQUENCY_UNSPECIFIED, amplitude)
        with suppress(xr.SessionNotFocused):
            xr.apply_haptic_feedback(self._session.handle, self._haptic, pulse)

    def _buttons(self, states: tuple[float, ...], before: frozenset[str]) -> frozenset[str]:
        numbers, levels, places = iter(states), {}, {}
        for name in self._names:
            if ACTIONS[name][0] == "VECTOR2F_INPUT":
                places[name] = next(numbers), next(numbers)
            else:
                levels[name] = next(numbers)
        if levels.pop("pad_click", 0):  # A thumb that slides while it presses stays on one button.
            self._pad_button = self._pad_button or pad_button(*places["pad"])
            levels[self._pad_button] = 1
        else:
            self._pad_button = None
        self._stick = places.get("stick", (0.0, 0.0))
        return held_buttons(levels, self._stick, before, self._thresholds)
