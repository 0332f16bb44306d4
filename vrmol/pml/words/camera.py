"""The words that move the view, go to a time step, and store views."""

import copy

import numpy as np

from vrmol.commands import stored_views
from vrmol.commands.looks import SetStyle
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.pml.selecting import names_in, select, select_some
from vrmol.pml.view import USUAL_ANGLE, PmlView
from vrmol.pml.vocabulary import completed, numbers, word
from vrmol.pml.workspace import Workspace
from vrmol.scene.camera_moves import rotation_about

_CLIPS = ("near", "far", "move", "slab", "atoms")
_SCENE_ACTIONS = (
    *("recall", "store", "append", "update", "insert_before", "insert_after"),
    *("clear", "delete", "next", "previous", "rename"),
)


def _points(space: Workspace, selection: str) -> Floats:
    """Of a selection's atoms in every copy, or of the atoms that a mesh or a measurement is on."""
    if (point := selection.strip("() ").lower()) in ("center", "origin"):
        centre = space.view.camera(space.scene.style).centre
        return np.array([centre if point == "center" else space.view.origin])
    points: list[Floats] = [np.empty((0, 3))]
    for own, mask in select(space, selection).items():
        rows, copies = own.member.copies.expand(atoms := np.flatnonzero(mask))
        points.append(own.member.copies.place(own.coordinates[atoms[rows]].astype(float), copies))
    if len(points) == 1:
        names = names_in(space, selection)
        measured = (a for key, m in space.measurements.items() if m.group in names for a in key)
        points += [space.object_numbered(a.source).points(np.array([a.index])) for a in measured]
        points += [each.around for name, each in space.notes.surfaces.items() if name in names]
    if not len(found := np.concatenate(points)):
        select_some(space, selection)
    return found


def _moving(space: Workspace) -> PmlView:
    space.view_moved = True
    return space.view


def axis_of(text: str) -> Floats:
    """The unit vector of x, y or z, or of three numbers."""
    axis = (
        np.eye(3)["xyz".index(text.lower())] if text.lower() in tuple("xyz") else numbers(text, 3)
    )
    if not np.linalg.norm(axis):
        raise InputError("an axis needs a direction")
    return np.array(axis) / np.linalg.norm(axis)


@word("zoom")
def zoom(
    space: Workspace, selection: str = "all", buffer: float = 0, state: int = 0, complete: int = 0
) -> None:
    """Fills the view with atoms, and clips before and behind them."""
    points = _points(space, selection)
    _moving(space).zoom(points, buffer, bool(complete), space.scene.style)
    space.view.clips = True


@word("orient")
def orient(space: Workspace, selection: str = "all") -> None:
    """Lays atoms' longest axis across the view, and zooms on them."""
    space.view.orient(_points(space, selection))
    zoom(space, selection)


@word("center", "centre")
def center(space: Workspace, selection: str = "all") -> None:
    """Brings atoms to the middle, and turns about them."""
    point = _points(space, selection).mean(axis=0)
    _moving(space).centre_on(point)


@word("origin")
def origin(space: Workspace, selection: str = "all", object: str = "", position: str = "") -> None:
    """Makes `turn` turn about atoms, or about a point."""
    point = np.array(numbers(position, 3)) if position else _points(space, selection).mean(axis=0)
    _moving(space).turn_about(point)


@word("reset")
def reset(space: Workspace) -> None:
    """Shows everything, along the file's own axes."""
    zoom(space)
    space.view.rotation, space.view.clips = np.eye(3), False


@word("turn")
def turn(space: Workspace, axis: str, angle: float) -> None:
    """Turns the view about the screen's x, y or z, by degrees."""
    _moving(space).rotation = rotation_about(axis_of(axis), np.radians(angle)) @ space.view.rotation


@word("move")
def move(space: Workspace, axis: str, distance: float) -> None:
    """Moves the view along the screen's x, y or z, by Å."""
    shift, view = axis_of(axis) * distance, _moving(space)
    view.position = view.position + shift
    view.front, view.back = view.front - shift[2], view.back - shift[2]


@word("clip")
def clip(space: Workspace, mode: str, distance: float, selection: str = "") -> None:
    """Moves the `near` or `far` plane, or both (`move`), or sets a `slab` or one round `atoms`."""
    mode, view = completed(mode, _CLIPS, "way to clip"), space.view
    depths = (
        view.depths(_points(space, selection or "all")) if selection or mode == "atoms" else None
    )
    if depths is not None and mode == "atoms":
        view.front, view.back = depths.min() - distance, depths.max() + distance
    elif mode == "slab":
        middle = (
            (view.front + view.back) / 2 if depths is None else (depths.min() + depths.max()) / 2
        )
        view.front, view.back = middle - distance / 2, middle + distance / 2
    else:
        view.front -= distance * (mode != "far")
        view.back -= distance * (mode != "near")
    _moving(space).clips = True


@word("set_view")
def set_view(space: Workspace, view: str) -> None:
    """Goes to the view of `get_view`'s 18 numbers, with its field of view."""
    values = numbers(view, 18)
    new, angle = PmlView.from_numbers(values), abs(values[17])
    angle = angle if angle > 1 else space.scene.style.field_of_view or USUAL_ANGLE
    space.do(SetStyle(orthographic=values[17] > 0.5, field_of_view=angle))
    space.view, space.view_moved = new, True


@word("get_view")
def get_view(space: Workspace) -> str:
    """Prints the view as a `set_view` that PyMOL takes too."""
    values = [f"{value:14.9f}" for value in space.view.numbers(space.scene.style)]
    rows = (",".join(values[start : start + 3]) for start in range(0, 18, 3))
    return "set_view (\\\n" + ",\\\n".join(rows) + " )"


@word("view")
def view(space: Workspace, key: str, action: str = "recall") -> None:
    """Stores or recalls a camera alone, until the viewer closes."""
    views, action = space.notes.views, completed(action, ("recall", "store", "clear"), "action")
    if action == "store":
        views[key] = copy.copy(space.view)
    elif action == "clear":
        views.pop(key, None)
    elif key in views:
        space.view, space.view_moved = copy.copy(views[key]), True
    else:
        raise InputError(f"no view {key[:40]!r} is stored")


@word("scene")
def scene(
    space: Workspace,
    key: str = "auto",
    action: str = "recall",
    message: str = "",
    new_key: str = "",
) -> None:
    """Stores, recalls, renames or clears a view: the look, the camera and what is enabled."""
    action = completed(action, _SCENE_ACTIONS, "action")
    space.flush()
    views = space.scene.views
    last = next((v.name for v in views if v.number == space.scene.viewpoint.stored_view), None)
    if action in ("clear", "delete"):
        space.do(stored_views.ForgetView({"*": None, "auto": last or key}.get(key, key)))
    elif action == "rename":
        space.do(stored_views.RenameView(key, new_key))
    elif action in ("next", "previous") or (key, action) == ("auto", "recall"):
        space.recall(stored_views.NextView(-1 if action == "previous" else 1))
    elif action == "recall":
        space.recall(stored_views.RecallView(key))
    else:
        fresh = f"{len(views) + 1:03}"
        name = {"new": fresh, "auto": last if action == "update" and last else fresh}.get(key, key)
        space.do(stored_views.StoreView(name))


@word("frame")
def frame(space: Workspace, frame: int) -> None:
    """Goes to a time step, counted from 1."""
    space.do(Seek(min(max(frame, 1), space.contents.time_steps) - 1))


@word("mplay")
def mplay(space: Workspace) -> None:
    """Plays the time steps."""
    space.do(SetPlayback(playing=True))


@word("mstop")
def mstop(space: Workspace) -> None:
    """Pauses."""
    space.do(SetPlayback(playing=False))
