"""What one press can do, whether of a key, a controller's button or an item of the hand menu.

`keys.py`, `headset/buttons.py` and `headset/menus.py` are the tables that bind these.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from msgspec.structs import replace

from vrmol.commands import requests
from vrmol.commands.looks import NextColours, NextLook
from vrmol.commands.maps import NudgeLevel
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.requests import Action
from vrmol.commands.stored_views import NextView, RecallView, StoreView
from vrmol.commands.viewpoint import NextLens, PinFocus, SetLens, lens_mode
from vrmol.display.display import Status
from vrmol.drawing.maps.needs import shows_maps
from vrmol.scene.viewpoint import LENS_RADII, LensMode

LENS_HELP: dict[LensMode, str] = {
    "auto": "chosen by what you look at",
    "surface": "the exact surface",
    "site": "side chains and interactions",
    "density": "sticks in the map's mesh",
    "off": "the look alone",
}
PICTURE_SIZES = ((1920, 1080), (2400, 1800), (3000, 3000), (3840, 2160))
NO_MAP = "No map is shown"
_LENS_STEP = 1.15


class Local(Enum):
    """What a display does by itself."""

    FULL_SCREEN = auto()
    KEY_LIST = auto()
    BACK = auto()
    PANEL = auto()
    HAND_MENU = auto()
    BRING_BACK = auto()


@dataclass(frozen=True)
class ChooseTool:
    """Changes what a click or the trigger does."""

    name: str


Effect = Action | Local | ChooseTool | str  # Text is said to the user.
Handler = Callable[[Status], Sequence[Effect]]


def always(*effects: Effect) -> Handler:
    """A handler that does the same whatever is shown."""
    return lambda _: effects


@dataclass(frozen=True, eq=False)
class Shortcut:
    """A `Handler` with what a hint or a menu says about it."""

    label: str  # A word or two.
    effects: Handler
    refusal: Callable[[Status], str] = lambda _: ""  # Why it would do nothing now.
    is_on: Callable[[Status], bool] = lambda _: False
    repeats: bool = False  # While its button is held. It also leaves the menu open.

    def __call__(self, status: Status) -> Sequence[Effect]:
        """Its effects, or its refusal."""
        refusal = self.refusal(status)
        return [refusal] if refusal else self.effects(status)


def first_available(shortcuts: Sequence[Shortcut], status: Status) -> Shortcut | None:
    """The first that would do something now. It lets one control serve whatever is shown."""
    return next((each for each in shortcuts if not each.refusal(status)), None)


def chosen_lens(status: Status) -> LensMode:
    """The lens that the user has asked for, by choosing it or by pinning a site."""
    return "site" if status.viewpoint.lens.site else lens_mode(status.viewpoint, status.scene)


def _lens_notice(mode: LensMode) -> str:
    return f"Lens: {mode} ({LENS_HELP[mode]})"


def _next_lens(status: Status) -> Sequence[Effect]:
    after = NextLens().apply_to(status.viewpoint, status.scene)
    return NextLens(), _lens_notice(lens_mode(after, status.scene))


def choose_lens(mode: LensMode) -> Shortcut:
    """Goes straight to one lens."""
    return Shortcut(
        mode.title(),
        always(SetLens(mode), _lens_notice(mode)),
        is_on=lambda status: chosen_lens(status) == mode,
    )


def _resize_lens(label: str, sign: int) -> Shortcut:
    def resize(status: Status) -> Sequence[Effect]:
        now = status.viewpoint.lens.radius
        wanted = round(now) + sign * max(round(abs(now * _LENS_STEP**sign - now)), 1)
        radius = float(min(max(wanted, LENS_RADII[0]), LENS_RADII[1]))
        off = chosen_lens(status) == "off"
        return SetLens(radius=radius), f"Lens radius {radius:g} Å" + ", but the lens is off" * off

    return Shortcut(label, resize, repeats=True)


def is_pinned(status: Status) -> bool:
    """Whether the focus or the site lens is held in one place."""
    return status.viewpoint.focus_pinned or status.viewpoint.lens.site is not None


def _pin(status: Status) -> Sequence[Effect]:
    pinned = not is_pinned(status)
    return PinFocus(pinned), "Focus pinned" if pinned else "Focus freed"


def _is_playing(status: Status) -> bool:
    return status.scene.playback.playing


def _without_time(status: Status) -> str:
    return "There is only one time step" * (status.time_steps < 2)


def _step(label: str, steps: int) -> Shortcut:
    def step(status: Status) -> Sequence[Effect]:
        pause = [SetPlayback(playing=False)] * _is_playing(status)
        return *pause, Seek((status.time_step + steps) % status.time_steps)

    return Shortcut(label, step, _without_time, repeats=True)


def _step_records(label: str, rows: int) -> Shortcut:
    def step(status: Status) -> Sequence[Effect]:
        table = status.records.current
        return table.step(rows, status.scene, status.viewpoint) if table else ()

    def refusal(status: Status) -> str:
        return "" if status.records.current else "No file of poses or compounds is open"

    return Shortcut(label, step, refusal, repeats=True)


def recall_view(place: int) -> Handler:
    """Goes to the stored view at a place in their order, from 0."""

    def recall(status: Status) -> Sequence[Effect]:
        if place >= len(views := status.scene.views):
            return [f"No view {place + 1} is stored"]
        return RecallView(views[place].name), views[place].name

    return recall


def _step_views(label: str, steps: int) -> Shortcut:
    def step(status: Status) -> Sequence[Effect]:
        seen = replace(status.scene, viewpoint=status.viewpoint)
        return NextView(steps), NextView(steps).target(seen).name

    return Shortcut(label, step, lambda status: "No view is stored" * (not status.scene.views))


def _nudge_level(label: str, steps: float) -> Shortcut:
    return Shortcut(
        label,
        always(NudgeLevel(steps)),
        lambda status: "" if shows_maps(status.scene) else NO_MAP,
        repeats=True,
    )


def _save_picture(status: Status) -> Sequence[Effect]:
    window = status.settings.window
    return [requests.SavePicture(size=(window.picture_width, window.picture_height))]


def save_picture(size: tuple[int, int]) -> Shortcut:
    """Saves a picture of one size, whatever the settings say."""
    return Shortcut("{}×{}".format(*size), always(requests.SavePicture(size=size)))


def choose_tool(name: str) -> Shortcut:
    """Goes to one of the tools in `ui/tools.py`."""
    return Shortcut(
        name.title(),
        always(ChooseTool(name)),
        is_on=lambda status: bool(status.headset_ui and status.headset_ui.tool == name),
    )


def _shows_room(status: Status) -> bool:
    return status.settings.headset.passthrough


NEXT_LENS = Shortcut("Next lens", _next_lens)
LARGER_LENS, SMALLER_LENS = _resize_lens("Larger lens", 1), _resize_lens("Smaller lens", -1)
PIN_FOCUS = Shortcut("Pin focus", _pin, is_on=is_pinned)
NEXT_LOOK = Shortcut("Next look", always(NextLook()))
NEXT_COLOURS = Shortcut("Next colours", always(NextColours()))
PLAY = Shortcut(
    "Play or pause",
    lambda status: [SetPlayback(playing=not _is_playing(status))],
    _without_time,
    _is_playing,
)
STEP_BACK, STEP_FORWARD = _step("Step back", -1), _step("Step forward", 1)
ROW_BEFORE, NEXT_ROW = _step_records("Pose before", -1), _step_records("Next pose", 1)
VIEW_BEFORE, NEXT_VIEW = _step_views("View before", -1), _step_views("Next view", 1)
STORE_VIEW = Shortcut("Store view", always(StoreView(), "View stored"))
RAISE_LEVEL, LOWER_LEVEL = _nudge_level("Raise map level", 1), _nudge_level("Lower map level", -1)
UNDO = Shortcut("Undo", always(requests.Undo()), repeats=True)
REDO = Shortcut("Redo", always(requests.Redo()), repeats=True)
SAVE_SCENE = Shortcut("Save scene", always(requests.SaveScene()))
SAVE_PICTURE = Shortcut("Save picture", _save_picture)
PANEL = Shortcut("Panel", always(Local.PANEL))
HAND_MENU = Shortcut("Menu", always(Local.HAND_MENU))
BRING_BACK = Shortcut("Bring back", always(Local.BRING_BACK))
SHOW_ROOM = Shortcut(
    "Show room",
    lambda status: [requests.ChangeSettings({"headset.passthrough": not _shows_room(status)})],
    is_on=_shows_room,
)
