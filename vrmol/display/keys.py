"""The one table of keys, which both acts on them and lists them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from vrmol.commands import maps as map_commands
from vrmol.commands import requests
from vrmol.commands.looks import SetLook, SetShows, SetStyle
from vrmol.commands.panes import ChoosePane, SetPanes
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.viewpoint import SetCamera
from vrmol.config.desktop import StereoMode
from vrmol.display import shortcuts as s
from vrmol.display.display import Status
from vrmol.display.shortcuts import Effect, Handler, Local, always
from vrmol.drawing.maps.needs import shows_maps
from vrmol.scene.colours import parse_colour
from vrmol.scene.maps import ISOSURFACE, VOLUME
from vrmol.scene.panes import MOST_PANES
from vrmol.scene.state import Show, Style

_OPACITIES = (1.0, 0.7, 0.4)
_FASTEST = 64.0


@dataclass(frozen=True)
class Binding:
    """A row of the list: one action, or several that belong together."""

    meaning: str
    actions: dict[str, Handler]  # By chord, or by several with spaces between.
    repeats: bool = False

    @property
    def label(self) -> str:
        """Its keys, as the list writes them."""
        first_chords = (chords.split()[0] for chords in self.actions)
        names = [chord.title().replace("_", " ") for chord in first_chords]
        if "".join(names).isdigit():
            return f"{names[0]} to {names[-1]}"
        return ("; " if names[0][-1].isalnum() else "  ").join(names)


def _hydrogens(status: Status) -> Sequence[Effect]:
    shown = {None: True, True: False, False: None}[status.scene.look.hydrogens]
    words = {True: "shown", False: "hidden", None: "as suits the file"}[shown]
    return SetLook(hydrogens=shown), f"Hydrogens {words}"


def _water(status: Status) -> Sequence[Effect]:
    shown = not status.scene.look.water
    return SetLook(water=shown), "Water shown" if shown else "Water hidden"


def _opacity(status: Status) -> Sequence[Effect]:
    lower = (step for step in _OPACITIES if step < status.scene.look.surface_opacity)
    opacity = next(lower, _OPACITIES[0])
    return SetLook(surface_opacity=opacity), f"Surface opacity {opacity:.0%}"


def _background(status: Status) -> Sequence[Effect]:
    white = parse_colour(status.scene.style.background) == (255, 255, 255)
    return [SetStyle(background=Style().background if white else "white")]


def _orthographic(status: Status) -> Sequence[Effect]:
    wanted = not status.scene.style.orthographic
    return SetStyle(orthographic=wanted), "Orthographic" if wanted else "Perspective"


def _slab(status: Status) -> Sequence[Effect]:
    far_half = (0.0, 2 * status.bounds.radius)
    return [SetStyle(slab=None if status.scene.style.slab else far_half)]


def _stereo(status: Status) -> Sequence[Effect]:
    """Quad-buffer is left out, since a window has it only if it was opened for it."""
    modes = [mode for mode in get_args(StereoMode) if mode != "quad-buffer"]
    now = status.settings.stereo.mode
    mode = modes[(modes.index(now) + 1) % len(modes)] if now in modes else modes[0]
    return requests.ChangeSettings({"stereo.mode": mode}), f"Stereo: {mode}"


def _swap_eyes(status: Status) -> Sequence[Effect]:
    swapped = not status.settings.stereo.swap_eyes
    words = "Eyes swapped" if swapped else "Eyes as usual"
    return requests.ChangeSettings({"stereo.swap_eyes": swapped}), words


def _overlay(status: Status) -> Sequence[Effect]:
    return [requests.ChangeSettings({"window.overlay": not status.settings.window.overlay})]


def _last_step(status: Status) -> Sequence[Effect]:
    return SetPlayback(playing=False), Seek(status.time_steps - 1)


def _speed(factor: float) -> Handler:
    def change(status: Status) -> Sequence[Effect]:
        now = status.scene.playback.speed
        speed = min(max(abs(now * factor), 1 / _FASTEST), _FASTEST) * (-1) ** (now * factor < 0)
        return SetPlayback(speed=speed), f"Speed {speed:.3g}×"

    return change


def _row_or(row: s.Shortcut, otherwise: Handler) -> Handler:
    return lambda status: otherwise(status) if row.refusal(status) else row(status)


def _loop(status: Status) -> Sequence[Effect]:
    loop = not status.scene.playback.loop
    return SetPlayback(loop=loop), "Plays in a loop" if loop else "Stops at the end"


def _map_look(status: Status) -> Sequence[Effect]:
    """Goes through an isosurface, a volume and neither, beside the same atoms."""
    shows = status.scene.look.shows or (Show("sticks"),)
    others = tuple(show for show in shows if show.representation not in (ISOSURFACE, VOLUME))
    now = next((show for show in shows if show not in others), None)
    if now and now.representation == VOLUME and others:
        return SetShows(others), "No map"
    wanted = VOLUME if now and now.representation == ISOSURFACE else ISOSURFACE
    show = Show(wanted, now.selection, now.source) if now else Show(wanted)
    return SetShows((*others, show)), wanted.title()


def _map_form(status: Status) -> Sequence[Effect]:
    maps = status.scene.maps
    if not shows_maps(status.scene):
        return [s.NO_MAP]
    if maps.style(maps.current_key).form == "mesh":
        return map_commands.SetMapStyle(form="solid"), "Solid isosurface"
    return map_commands.SetMapStyle(form="mesh"), "Isosurface as a mesh"


def _next_pane(status: Status) -> Sequence[Effect]:
    panes = status.scene.panes
    index = (panes.active + 1) % panes.count
    return ChoosePane(index), f"Working on pane {index + 1} of {panes.count}"


def _more_panes(status: Status) -> Sequence[Effect]:
    return [SetPanes(status.scene.panes.count % MOST_PANES + 1)]


BINDINGS = (
    Binding("Next lens", {"l": s.NEXT_LENS}),
    Binding("Smaller lens; larger", {"-": s.SMALLER_LENS, "+ =": s.LARGER_LENS}, repeats=True),
    Binding("Pin the focus, or free it", {"p": s.PIN_FOCUS}),
    Binding("Reset the view", {"r": always(SetCamera())}),
    Binding(
        "Store the view; the one before; next",
        {"a": s.STORE_VIEW, "page_up": s.VIEW_BEFORE, "page_down": s.NEXT_VIEW},
    ),
    Binding("Stored view", {str(place + 1): s.recall_view(place) for place in range(9)}),
    Binding("Next look", {"k": s.NEXT_LOOK}),
    Binding("Next colours", {"c": s.NEXT_COLOURS}),
    Binding("Surface opacity", {"t": _opacity}),
    Binding(
        "Lower the map's level; raise it",
        {"[ ,": s.LOWER_LEVEL, "] .": s.RAISE_LEVEL},
        repeats=True,
    ),
    Binding("Isosurface, volume or neither; mesh or solid", {"m": _map_look, "shift+m": _map_form}),
    Binding("Hydrogens", {"h": _hydrogens}),
    Binding("Water", {"w": _water}),
    Binding("White background", {"b": _background}),
    Binding("Orthographic view", {"o": _orthographic}),
    Binding("Slab on or off", {"x": _slab}),
    Binding("Stereo mode; swap the eyes", {"v": _stereo, "shift+v": _swap_eyes}),
    Binding("Next pane; number of panes", {"n": _next_pane, "shift+n": _more_panes}),
    Binding("Play or pause", {"space": s.PLAY}),
    Binding("Step back; forward", {"left": s.STEP_BACK, "right": s.STEP_FORWARD}, repeats=True),
    Binding("First step; last", {"home": always(Seek(0)), "end": _last_step}),
    Binding(
        "Pose or compound before; next",
        {"up": _row_or(s.ROW_BEFORE, _speed(2)), "down": _row_or(s.NEXT_ROW, _speed(0.5))},
        repeats=True,
    ),
    Binding("Slower; faster", {"shift+down": _speed(0.5), "shift+up": _speed(2)}),
    Binding("Play the other way", {"shift+space": _speed(-1)}),
    Binding("Loop", {"shift+l": _loop}),
    Binding(
        "Undo; redo",
        {"ctrl+z": s.UNDO, "ctrl+y ctrl+shift+z": s.REDO},
        repeats=True,
    ),
    Binding("Save the scene", {"ctrl+s": s.SAVE_SCENE}),
    Binding("Save a picture at full quality", {"shift+s": s.SAVE_PICTURE}),
    Binding("Save a screenshot", {"s f12": always(requests.Snapshot())}),
    Binding("Full screen", {"f f11 alt+enter": always(Local.FULL_SCREEN)}),
    Binding("Rates and budgets", {"i": _overlay}),
    Binding("This list", {"f1 ?": always(Local.KEY_LIST)}),
    Binding("Leave the list or full screen", {"escape": always(Local.BACK)}),
    Binding("Quit", {"ctrl+q": always(requests.Quit())}),
)
_BY_CHORD = {
    chord: (binding, action)
    for binding in BINDINGS
    for chords, action in binding.actions.items()
    for chord in chords.split()
}


def effects_of_key(chord: str, repeated: bool, status: Status) -> Sequence[Effect]:
    """What a key does now, which is nothing if it is not bound."""
    if chord not in _BY_CHORD:
        return ()
    binding, action = _BY_CHORD[chord]
    return action(status) if binding.repeats or not repeated else ()
