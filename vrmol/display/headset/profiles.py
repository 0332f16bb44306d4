"""The actions, where each kind of controller has them, and what its buttons are called.

Actions are named for the controls, and are the same on both hands: `buttons.py` gives them their
meanings, so that the pointing hand can change within a session.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

SIDES = ("left", "right")

# Each action's OpenXR type, and the name that a runtime's screen for rebinding shows.
ACTIONS = {
    "grip_pose": ("POSE_INPUT", "Hand"),
    "aim_pose": ("POSE_INPUT", "Laser"),
    "haptic": ("VIBRATION_OUTPUT", "Tick"),
    "grip": ("FLOAT_INPUT", "Grab"),
    "trigger": ("FLOAT_INPUT", "Pick, or point the focus"),
    "stick": ("VECTOR2F_INPUT", "Time, map level and lens size"),
    "pad": ("VECTOR2F_INPUT", "Place on the trackpad"),
    "pad_click": ("BOOLEAN_INPUT", "Press the trackpad"),
    "stick_click": ("BOOLEAN_INPUT", "Play or pause"),
    "primary": ("BOOLEAN_INPUT", "Next lens, or pin the focus"),
    "secondary": ("BOOLEAN_INPUT", "Menu, or panel"),
    "menu": ("BOOLEAN_INPUT", "Menu, or panel (second button)"),
}
_EVERYWHERE = {"grip_pose": "grip/pose", "aim_pose": "aim/pose"}
_STICK = {"stick": "thumbstick", "stick_click": "thumbstick/click"}
_PAD = {"pad": "trackpad", "pad_click": "trackpad/click"}
_WAND = {"grip": "squeeze/click", "trigger": "trigger/value", "menu": "menu/click", **_PAD}
_ANALOGUE = {"grip": "squeeze/value", "trigger": "trigger/value", **_STICK}
# On an Index, squeeze/value senses the fingers, and reads 1 at a light touch.
_INDEX = _ANALOGUE | {"grip": "squeeze/force"}
_A_AND_B = {"primary": "a/click", "secondary": "b/click"}
_X_AND_Y = {"primary": "x/click", "secondary": "y/click", "menu": "menu/click"}
_SIMPLE = {"grip": "select/click", "menu": "menu/click"}
_PINCH = {"grip": "pinch_ext/value"}
_NAMES = {
    "squeeze": "Grip",
    "pinch_ext": "Pinch",
    "thumbstick": "Stick",
    "thumbstick/click": "Stick press",
}
_DIRECTIONS = ("up", "down", "left", "right")
_STICK_NAMES = {direction: f"Stick {direction}" for direction in _DIRECTIONS}
_PAD_NAMES = {direction: f"Pad {direction}" for direction in _DIRECTIONS} | {
    "primary": "Pad middle"
}


@dataclass(frozen=True)
class Profile:
    """One kind of controller."""

    name: str
    left: Mapping[str, str]  # For each action, its path below /user/hand/left/input/.
    right: Mapping[str, str]
    # The levels at which a control is pressed and let go, where those are not the usual ones.
    thresholds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    vibrates: bool = True
    may_be_bare: bool = False  # Runtimes present a tracked hand as this.

    def bindings(self) -> list[tuple[str, str]]:
        """Pairs of an action and a full path."""
        pairs = []
        for side in SIDES:
            inputs = {**_EVERYWHERE, **getattr(self, side)}
            pairs += [(action, f"/user/hand/{side}/input/{at}") for action, at in inputs.items()]
            if self.vibrates:
                pairs.append(("haptic", f"/user/hand/{side}/output/haptic"))
        return pairs

    def button_names(self, side: str) -> dict[str, str]:
        """What the user would call the control behind each action."""
        inputs = getattr(self, side)
        names = dict(_PAD_NAMES) if "pad" in inputs else {}
        names |= _STICK_NAMES if "stick" in inputs else {}
        for action, path in inputs.items():
            part = path.split("/")[0]
            names[action] = _NAMES.get(path) or _NAMES.get(part) or part.capitalize()
        return names


PROFILES = {
    "/interaction_profiles/oculus/touch_controller": Profile(
        "Touch", _ANALOGUE | _X_AND_Y, _ANALOGUE | _A_AND_B
    ),
    "/interaction_profiles/valve/index_controller": Profile(
        "Index", _INDEX | _A_AND_B, _INDEX | _A_AND_B, {"grip": (0.4, 0.1)}
    ),
    "/interaction_profiles/htc/vive_controller": Profile("Vive", _WAND, _WAND),
    "/interaction_profiles/microsoft/motion_controller": Profile(
        "Windows Mixed Reality", _WAND | _STICK, _WAND | _STICK
    ),
    "/interaction_profiles/khr/simple_controller": Profile(
        "simple", _SIMPLE, _SIMPLE, may_be_bare=True
    ),
}
# Of XR_EXT_hand_interaction. Its pinch serves where the runtime gives no joints.
HAND_PROFILES = {
    "/interaction_profiles/ext/hand_interaction_ext": Profile(
        "hand", _PINCH, _PINCH, {"grip": (0.9, 0.6)}, vibrates=False, may_be_bare=True
    )
}
ALL_PROFILES = PROFILES | HAND_PROFILES
