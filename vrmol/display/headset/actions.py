"""Reads controllers, bare hands and the eyes through OpenXR's actions."""

from contextlib import suppress
from typing import Any

from vrmol.core.arrays import Floats
from vrmol.display.headset.bare_hand import BareHand
from vrmol.display.headset.calls import failure
from vrmol.display.headset.controller import Controller
from vrmol.display.headset.eye_trackers import GazeAction, SocialEyeTracker
from vrmol.display.headset.hands import Hand
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.profiles import ACTIONS, HAND_PROFILES, PROFILES, SIDES
from vrmol.display.headset.runtime import EYE_GAZE, HAND_INTERACTION
from vrmol.display.headset.session import XrSession
from vrmol.scene.camera import Ray

_GAZE_PROFILE = "/interaction_profiles/ext/eye_gaze_interaction"
_GAZE_PATH = "/user/eyes_ext/input/gaze_ext/pose"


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
        for path, profile in HAND_PROFILES.items() if HAND_INTERACTION in runtime.enabled else ():
            self._suggest(path, [(actions[name], at) for name, at in profile.bindings()])
        self._eyes = self._find_eye_tracker()
        self._controllers = {side: Controller(session, side, actions) for side in SIDES}
        xr.attach_session_action_sets(
            session.handle, xr.SessionActionSetsAttachInfo(action_sets=[self._set])
        )
        sets = xr.ActionsSyncInfo(active_action_sets=[xr.ActiveActionSet(self._set)])
        self._sync = session.bind("xrSyncActions", session.handle, sets)
        self._bare_hands: dict[str, BareHand] = {}
        if runtime.tracks_hands(session.system):
            with suppress(xr.FeatureUnsupportedError):
                self._bare_hands = {side: BareHand(session, side) for side in SIDES}

    def hands(self) -> list[Hand]:
        """Takes this frame's input. There is none while the runtime's own menu has the focus."""
        if result := self._sync():
            if result < 0:
                raise failure(result)
            for controller in self._controllers.values():
                controller.forget()
            for tracker in self._bare_hands.values():
                tracker.forget()
            return []
        if self._session.profiles_changed:
            self._session.profiles_changed = False
            for controller in self._controllers.values():
                controller.identify()
        hands = []
        for side, controller in self._controllers.items():
            bare = self._bare_hands.get(side)
            if hand := _either(controller, bare) if bare else controller.read():
                hands.append(hand)
        return hands

    def eye_gaze(self, head: Floats) -> Ray | None:
        """The eye tracker's ray, if it has one. Call `hands` first."""
        return self._eyes.read(head) if self._eyes else None

    def tick(self, hand: Hand, amplitude: float) -> None:
        """Gives a controller a short vibration."""
        if amplitude and not hand.bare:
            self._controllers[hand.side].tick(amplitude)

    def controller_names(self) -> dict[str, str]:
        """The kind of controller in each hand that holds one."""
        return {side: c.profile.name for side, c in self._controllers.items() if c.profile}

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

    def _find_eye_tracker(self) -> GazeAction | SocialEyeTracker | None:
        """Runtimes offer the standard's extension for headsets that have no tracker too."""
        session, runtime = self._session, self._session.runtime
        if not runtime.tracks_eyes(session.system) and runtime.has_social_eyes(session.system):
            with suppress(xr.XrException):  # The user may not have allowed it.
                return SocialEyeTracker(session)
        if EYE_GAZE not in runtime.enabled:
            return None
        action = self._create("gaze", "POSE_INPUT", "Eye gaze", None)
        accepted = self._suggest(_GAZE_PROFILE, [(action, _GAZE_PATH)])
        return GazeAction(session, action) if accepted else None


def _either(controller: Controller, bare: BareHand) -> Hand | None:
    """A controller comes before the joints that a runtime makes up from it. But a hand that the
    runtime presents as a controller has no menu button, so then its joints come first."""
    pretends = controller.profile and controller.profile.may_be_bare
    first, second = (bare, controller) if pretends else (controller, bare)
    if hand := first.read():
        second.forget()
        return hand
    return second.read()
