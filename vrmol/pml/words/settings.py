"""The words that change settings and properties."""

import re

import numpy as np

from vrmol.commands.looks import SetStyle
from vrmol.commands.maps import SetMapStyle
from vrmol.core.errors import InputError
from vrmol.pml.colours import find_colour, hexadecimal
from vrmol.pml.expressions import evaluate
from vrmol.pml.objects import ATOM_SETTINGS, PmlObject
from vrmol.pml.selecting import names_in, select
from vrmol.pml.statements import NO_PYTHON
from vrmol.pml.vocabulary import completed, number, word
from vrmol.pml.words.camera import frame
from vrmol.pml.words.colouring import bg_color
from vrmol.pml.workspace import Workspace

_GENERAL = {
    "auto_zoom": 1.0,
    "assembly": 0.0,
    "normalize_ccp4_maps": 1.0,
    "ray_opaque_background": -1.0,
    "opaque_background": 1.0,
    "orthoscopic": 0.0,
    "field_of_view": 20.0,
    "state": 1.0,
    "bg_rgb": 0.0,
    "dash_color": -1.0,
}
# They tune PyMOL's window, speed or smoothness, and change nothing in what a figure shows.
_OF_NO_EFFECT = re.compile(
    r"antialias\w*|internal_\w+|seq_view\w*|max_threads|hash_max|async_builds|defer_\w+|cache_\w+"
    r"|fetch_\w+|\w+_quality|\w+_sampling|use_shaders|suspend_updates|ignore_case|two_sided_lighting"
    r"|transparency_mode|backface_cull|ray_trace_frames|pse_export_version|mouse_\w+|line_smooth"
)
SETTINGS = (*ATOM_SETTINGS, *_GENERAL)


def _name(typed: str) -> str | None:
    name = typed.lower().replace("colour", "color")
    return None if _OF_NO_EFFECT.fullmatch(name) else completed(name, SETTINGS, "setting")


def _change(space: Workspace, name: str, value: float | None, selection: str) -> None:
    """A setting is general, an object's if objects are named, or else some atoms'."""
    if not selection:
        for own in space.objects:
            _forget_inferred(own, name)
        space.notes.settings.pop(name, None)
        space.notes.settings |= {} if value is None else {name: value}
        return
    atoms, names = select(space, selection), names_in(space, selection)
    whole = names and "(" not in selection and not space.named.keys() & names
    for own, mask in atoms.items():
        if whole or selection.lower() == "all":
            _forget_inferred(own, name)
            own.settings.pop(name, None)
            own.settings |= {} if value is None else {name: value}
        else:
            own.set_atoms(name, mask, np.nan if value is None else value)
    for surface in (each for key, each in space.notes.surfaces.items() if key in names):
        if name == "transparency":
            space.do(SetMapStyle(surface.key, opacity=1 - (value or 0)))
        elif name in ("mesh_color", "surface_color") and value is not None and value >= 0:
            space.do(SetMapStyle(surface.key, colour=hexadecimal(int(value))))


def _colour_dashes(space: Workspace, colour: str, selection: str) -> None:
    dashes, names = space.notes.dashes, None
    if selection:
        select(space, selection)  # Refuses a name that nothing has.
        names = names_in(space, selection)
        dashes.own |= dict.fromkeys(names, colour)
    else:
        dashes.general = colour
    dashes.apply(space.measurements, names)


def _forget_inferred(own: PmlObject, name: str) -> None:
    """A scene does not say at which level a value was set, so what was read from it gives way."""
    if name in own.inferred:
        own.inferred.remove(name)
        own.atom_settings.pop(name, None)


@word("set")
def set_setting(space: Workspace, name: str, value: str = "1", selection: str = "") -> None:
    """Changes a transparency, a size, a representation's colour or another setting: everywhere,
    for an object, or for some atoms. `help set` lists them."""
    match own := _name(name):
        case None:
            pass
        case "bg_rgb":
            bg_color(space, value)
        case "orthoscopic":
            space.do(SetStyle(orthographic=bool(number(value))))
        case "field_of_view":
            space.do(SetStyle(field_of_view=number(value)))
            space.view_moved = True
        case "state":
            frame(space, int(number(value)))
        case _ if own.endswith("_color"):
            usual = value.lower() in ("-1", "default", "atomic")
            colour = -1 if usual else find_colour(value, space.notes.colours)
            if own == "dash_color":
                _colour_dashes(space, "" if usual else hexadecimal(colour), selection)
            else:
                _change(space, own, colour, selection)
        case _:
            _change(space, own, number(value), selection if own in ATOM_SETTINGS else "")


@word("unset")
def unset(space: Workspace, name: str, selection: str = "") -> None:
    """Takes a setting back."""
    if (own := _name(name)) == "dash_color":
        _colour_dashes(space, "", selection)
    elif own in _GENERAL and own:
        set_setting(space, own, "black" if own == "bg_rgb" else str(_GENERAL[own]))
    elif own:
        _change(space, own, None, selection)


@word("set_bond")
def set_bond(
    space: Workspace, name: str, value: str, selection1: str, selection2: str = ""
) -> None:
    """`set`, for the atoms at the ends of bonds."""
    both = f"({selection1}) or ({selection2})" if selection2 else f"({selection1})"
    set_setting(space, name, value, both)


@word("get")
def get(space: Workspace, name: str) -> str:
    """Prints a setting's general value."""
    own, style = completed(name, SETTINGS, "setting"), space.scene.style
    values: dict[str, object] = {**ATOM_SETTINGS, **_GENERAL, **space.notes.settings}
    values |= {"orthoscopic": int(style.orthographic), "bg_rgb": style.background}
    values |= {"dash_color": space.notes.dashes.general or "default"}
    values |= {"state": space.scene.playback.time_step + 1}
    values |= {"field_of_view": style.field_of_view} if style.field_of_view else {}
    return f"{own} is {values[own]}"


@word("alter")
def alter(space: Workspace, selection: str, expression: str) -> None:
    """Sets `b`, `q` or `vdw` for later selections, spectra and spheres. Files keep their own."""
    if not (match := re.fullmatch(r"""["']?\s*(b|q|vdw)\s*=([^;]+?)["';]?""", expression.strip())):
        raise InputError(f"{NO_PYTHON}; alter sets only b, q or vdw, as in b=2*q")
    for own, mask in select(space, selection).items():
        values = own.numbers(match[1]).copy()
        found = evaluate(match[2], own, np.flatnonzero(mask))
        numbers = {each: number(str(each)) for each in set(found)}
        values[mask] = [numbers[each] for each in found]
        own.altered[match[1]] = values


@word("dss", "util.ss")
def dss(space: Workspace, selection: str = "all") -> None:
    """Makes loops match `ss L`. The helices and strands stay the file's, or else vrmol's."""
    for own in select(space, selection):
        own.columns.loop = "L"


@word("rebuild", "refresh", "recolor", "sort", "unpick", "feedback", "cls", "order", "window")
def do_nothing(space: Workspace, a: str = "", b: str = "", c: str = "") -> None:
    """Does nothing, since vrmol has no need of it."""
