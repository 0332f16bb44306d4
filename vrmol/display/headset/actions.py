"""Reads controllers, bare hands and the eyes through OpenXR's actions."""

from contextlib import suppress
from typing import Any

from vrmol.core.arrays import Floats
from vrmol.display.headset.bare_hand import BareHand
from vrmol.display.headset.hands import Hand, held_buttons, pad_button
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.poses import ray_of
from vrmol.display.headset.profiles import ACTIONS, PROFILES, SIDES, Profile
from vrmol.display.headset.runtime import EYE_GAZE
from vrmol.display.headset.session import (
    ORIENTATION_TRACKED,
    POSITION_TRACKED,
    POSITION_VALID,
    Locator,
    XrSession,
)
from vrmol.scene.camera import Ray

_GAZE_PROFILE = "/interaction_profiles/ext/eye_gaze_interaction"
_GAZE_PATH = "/user/eyes_ext/input/gaze_ext/pose"
_ANALOGUE = [name for name, (kind, _) in ACTIONS.items() if kind == "FLOAT_INPUT"]
_BUTTONS = [name for name, (kind, _) in ACTIONS.items() if kind == "BOOLEAN_INPUT"]
_TICK_NS = 12_000_000


class _HandActions:
    """The actions of one controller."""

    def __init__(self, session: XrSession, side: str, actions: dict[str, Any]) -> None:
        self._session, self._side = session, side
        self._path = path = session.runtime.path(f"/user/hand/{side}")
        self._asks = {name: xr.ActionStateGetInfo(action, path) for name, action in actions.items()}
        self._haptic = xr.HapticActionInfo(actions["haptic"], path)
        self._grip, self._aim = (
            Locator(
                session,
                xr.create_action_space(
                    session.handle, xr.ActionSpaceCreateInfo(actions[name], path)
                ),
            )
            for name in ("grip_pose", "aim_pose")
        )
        self._held: frozenset[str] | None = None  # None while it is away.
        self._pad_button: str | None = None
        self._button_names: dict[str, str] = {}
        self.profile: Profile | None = None

    def identify(self) -> None:
        session = self._session
        path = xr.get_current_interaction_profile(session.handle, self._path).interaction_profile
        self.profile = (
            PROFILES.get(xr.path_to_string(session.runtime.instance, path)) if path else None
        )
        self._button_names = self.profile.button_names(self._side) if self.profile else {}

    def read(self) -> Hand | None:
        """Buttons that are already down when it appears are held, but were not pressed."""
        session, before = self._session, self._held
        self._held = None
        if not xr.get_action_state_pose(session.handle, self._asks["grip_pose"]).is_active:
            return None
        pose, flags = self._grip.locate()
        if pose is None or not flags & POSITION_VALID:
            return None
        aim, aim_flags = self._aim.locate()
        stick = self._place("stick")
        self._held = held = held_buttons(self._levels(), stick, before or frozenset())
        return Hand(
            self._side,
            pose,
            tracked=bool(flags & POSITION_TRACKED),
            aim=aim if aim is not None and aim_flags & POSITION_VALID else pose,
            held=held,
            pressed=frozenset() if before is None else held - before,
            stick=stick,
            button_names=self._button_names,
        )

    def forget(self) -> None:
        self._held = None

    def tick(self, amplitude: float) -> None:
        pulse = xr.HapticVibration(_TICK_NS, xr.FREQUENCY_UNSPECIFIED, amplitude)
        with suppress(xr.SessionNotFocused):
            xr.apply_haptic_feedback(self._session.handle, self._haptic, pulse)

    def _levels(self) -> dict[str, float]:
        handle, asks = self._session.handle, self._asks
        levels = {n: xr.get_action_state_float(handle, asks[n]).current_state for n in _ANALOGUE}
        levels |= {n: xr.get_action_state_boolean(handle, asks[n]).current_state for n in _BUTTONS}
        if levels.pop("pad_click"):  # A thumb that slides while it presses stays on one button.
            self._pad_button = self._pad_button or pad_button(*self._place("pad"))
            levels[self._pad_button] = 1
        else:
            self._pad_button = None
        return levels

    def _place(self, name: str) -> tuple[float, float]:
        place = xr.get_action_state_vector2f(self._session.handle, self._asks[name]).current_state
        return place.x, place.y


class Actions:
    """The session's action set, bound for every known kind of controller."""

    def __init__(self, session: XrSession) -> None:
        self._session = session
        runtime = session.runtime
        self._set = xr.create_action_set(runtime.instance, xr.ActionSetCreateInfo("vrmol", "vrmol"))
        sides = [runtime.path(f"/user/hand/{side}") for side in SIDES]
        actions = {name: self._create(name, *about, sides) for name, about in ACTIONS.items()}
        self.accepted_profiles = [
            profile.name
            for path, profile in PROFILES.items()
            if self._suggest(path, [(actions[name], at) for name, at in profile.bindings()])
        ]
        self._gaze = self._bind_gaze() if EYE_GAZE in runtime.enabled else None
        self._controllers = {side: _HandActions(session, side, actions) for side in SIDES}
        xr.attach_session_action_sets(
            session.handle, xr.SessionActionSetsAttachInfo(action_sets=[self._set])
        )
        self._sync = xr.ActionsSyncInfo(active_action_sets=[xr.ActiveActionSet(self._set)])
        self._bare_hands: dict[str, BareHand] = {}
        if runtime.tracks_hands(session.system):
            with suppress(xr.FeatureUnsupportedError):
                self._bare_hands = {side: BareHand(session, side) for side in SIDES}

    def hands(self) -> list[Hand]:
        """Takes this frame's input. There is none while the runtime's own menu has the focus."""
        try:
            xr.sync_actions(self._session.handle, self._sync)
        except xr.SessionNotFocused:
            for controller in self._controllers.values():
                controller.forget()
            return []
        if self._session.profiles_changed:
            self._session.profiles_changed = False
            for controller in self._controllers.values():
                controller.identify()
        return [hand for side in SIDES if (hand := self._hand(side))]

    def eye_gaze(self, head: Floats) -> Ray | None:
        """The eye tracker's ray, if it has one. Only a gaze of the tracker's full quality counts.
        Call `hands` first."""
        if self._gaze is None:
            return None
        ask, space = self._gaze
        if not xr.get_action_state_pose(self._session.handle, ask).is_active:
            return None
        pose, flags = space.locate()
        if pose is None or not flags & ORIENTATION_TRACKED:
            return None
        if not flags & POSITION_VALID:
            pose[:3, 3] = head[:3, 3]
        return ray_of(pose)

    def tick(self, hand: Hand, amplitude: float) -> None:
        """Gives a controller a short vibration."""
        if amplitude and not hand.bare:
            self._controllers[hand.side].tick(amplitude)

    def controller_names(self) -> dict[str, str]:
        """The kind of controller in each hand that holds one."""
        return {side: c.profile.name for side, c in self._controllers.items() if c.profile}

    def _hand(self, side: str) -> Hand | None:
        bare = self._bare_hands.get(side)
        return self._controllers[side].read() or (bare.read() if bare else None)

    def _create(self, name: str, kind: str, title: str, sides: list[Any] | None) -> Any:
        description = xr.ActionCreateInfo(
            name, xr.ActionType[kind], subaction_paths=sides, localized_action_name=title
        )
        return xr.create_action(self._set, description)

    def _suggest(self, profile: str, bindings: list[tuple[Any, str]]) -> bool:
        """A runtime may refuse a profile that it does not know, and still serve the others."""
        runtime = self._session.runtime
        pairs = [xr.ActionSuggestedBinding(action, runtime.path(at)) for action, at in bindings]
        suggestion = xr.InteractionProfileSuggestedBinding(
            runtime.path(profile), suggested_bindings=pairs
        )
        try:
            xr.suggest_interaction_profile_bindings(runtime.instance, suggestion)
        except xr.PathUnsupportedError:
            return False
        return True

    def _bind_gaze(self) -> tuple[Any, Any] | None:
        action = self._create("gaze", "POSE_INPUT", "Eye gaze", None)
        if not self._suggest(_GAZE_PROFILE, [(action, _GAZE_PATH)]):
            return None
        space = xr.create_action_space(self._session.handle, xr.ActionSpaceCreateInfo(action))
        return xr.ActionStateGetInfo(action), Locator(self._session, space)
