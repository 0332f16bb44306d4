"""The words that colour atoms and the background."""

from collections.abc import Callable

import numpy as np

from vrmol.commands.looks import SetStyle
from vrmol.commands.maps import SetMapStyle
from vrmol.core.arrays import Floats, Ints
from vrmol.core.errors import InputError
from vrmol.pml import colours
from vrmol.pml.colours import OBJECT_COLOURS, PALETTES, find_colour, hexadecimal
from vrmol.pml.expressions import evaluate
from vrmol.pml.new_objects import colour_by_element
from vrmol.pml.objects import AtomSet, in_order
from vrmol.pml.selecting import names_in, select
from vrmol.pml.vocabulary import word
from vrmol.pml.workspace import Workspace

_CARBONS = {"g": "carbon", "c": "cyan", "m": "lightmagenta", "y": "yellow", "s": "salmon"}
_CARBONS |= {"w": "hydrogen", "b": "slate", "o": "brightorange", "p": "purple", "k": "pink"}
_RAINBOW = (
    "0x0000ff 0x0000ff 0x0080ff 0x00ffff 0x00ff80 0x00ff00 0x80ff00 0xffff00 0xff8000 red red"
)


def _paint(space: Workspace, name: str, atoms: AtomSet) -> None:
    colour = None if name.lower() == "atomic" else find_colour(name, space.notes.colours)
    for own, mask in atoms.items():
        if colour is None:
            colour_by_element(space, own, mask)
        else:
            own.paint(mask, colour)


@word("color", "colour")
def color(space: Workspace, color: str, selection: str = "all") -> None:
    """Colours atoms, a mesh or dashes with one of PyMOL's colours, `0xRRGGBB`, or `atomic`."""
    atoms = select(space, selection)
    _paint(space, color, atoms)
    names = names_in(space, selection) if space.notes.surfaces or space.measurements else []
    for name, surface in space.notes.surfaces.items():
        if name in names and color.lower() != "atomic":
            own = hexadecimal(find_colour(color, space.notes.colours))
            space.do(SetMapStyle(surface.key, colour=own, negative_colour=own))
    if names and selection.strip("() ").lower() != "all" and color.lower() != "atomic":
        own = hexadecimal(find_colour(color, space.notes.colours))
        space.notes.dashes.painted |= dict.fromkeys(names, own)
        space.notes.dashes.apply(space.measurements, names)


@word("set_color", "set_colour")
def set_color(space: Workspace, name: str, rgb: str) -> None:
    """Defines a colour by `[r, g, b]`, from 0 to 1 or to 255. Atoms that had it follow."""
    new, old = colours.from_numbers(rgb), space.notes.colours.get(name.lower())
    old = colours.NAMED.get(name.lower()) if old is None else old
    is_unique = old not in [
        each for key, each in space.notes.colours.items() if key != name.lower()
    ]
    space.notes.colours[name.lower()] = new
    for own in space.objects if old is not None and is_unique else ():
        own.paint(own.colours == old, new)


@word("bg_color", "bg_colour")
def bg_color(space: Workspace, color: str = "black") -> None:
    """Colours the background."""
    space.do(SetStyle(background=hexadecimal(find_colour(color, space.notes.colours))))


@word("spectrum", quiet=True)
def spectrum(
    space: Workspace,
    expression: str = "count",
    palette: str = "rainbow",
    selection: str = "all",
    minimum: float | None = None,
    maximum: float | None = None,
    byres: int = 0,
) -> str | None:
    """Colours by `count`, `b`, `q`, `resi` or another property, along a palette or a list of
    colours such as `blue_white_red`."""
    return _spectrum(space, expression, palette, select(space, selection), minimum, maximum, byres)


def _spectrum(
    space: Workspace,
    expression: str,
    palette: str,
    atoms: AtomSet,
    low: float | None = None,
    high: float | None = None,
    by_residue: int = 0,
) -> str | None:
    """PyMOL has two ways. A named palette has steps, and takes both ends of a range or none."""
    ordered, expression = in_order(atoms), expression.strip("\"' ")
    begun = [name for name in PALETTES if name.startswith(palette)]
    named = PALETTES.get(begun[0] if len(begun) == 1 else palette)
    stops = [] if named else [find_colour(c, space.notes.colours) for c in _listed(palette)]
    if not ordered:
        return None
    if expression == "count":
        values = np.arange(sum(len(rows) for _, rows in ordered), dtype=float) + bool(named)
    else:
        text = {"resi": "resv"}.get(expression, expression)
        values = np.array([v for own, rows in ordered for v in evaluate(text, own, rows)])
        is_text = values.dtype.kind not in "fiu"
        values = (np.unique(values, return_inverse=True)[1] if is_text else values).astype(float)
    if not np.isfinite(values).all():
        raise InputError(f"{expression[:60]} is not a finite number for every atom")
    if named and (low is None or high is None or high < low):
        low = high = None
    low, high = values.min() if low is None else low, values.max() if high is None else high
    places = np.clip((values - low) / ((high - low) or np.inf), 0, 1)
    found = _stepped(named, places) if named else _blended(stops, places)
    for own, rows in ordered:
        own_colours, found = found[: len(rows)], found[len(rows) :]
        if named and by_residue:
            residue = own.columns.residue
            residues, first = np.unique(residue[rows], return_index=True)
            rows = np.flatnonzero(np.isin(residue, residues))
            own_colours = own_colours[first][np.searchsorted(residues, residue[rows])]
        own.paint(rows, own_colours)
    return f"The range is {low:g} to {high:g}."


def _listed(palette: str) -> list[str]:
    names = palette.split() if " " in palette else palette.split("_")
    if len(names) < 2:
        raise InputError(f"vrmol has no palette {palette[:40]!r}; give one, or two colours or more")
    return names


def _stepped(palette: tuple[str, int, int], places: Floats) -> Ints:
    ramp, first, last = palette
    count = abs(last - first)
    steps = np.minimum((0.49999 + count * places).astype(int), count - 1)
    return colours.ramp_colours(ramp, first + steps * np.sign(last - first))


def _blended(stops: list[int], places: Floats) -> Ints:
    at, table = np.linspace(0, 1, len(stops)), colours.unpacked(np.array(stops))
    return colours.packed(np.column_stack([np.interp(places, at, each) for each in table.T]) + 1e-6)


@word("util.cnc")
def colour_not_carbon(space: Workspace, selection: str = "all") -> None:
    """Colours all but carbon by element."""
    _paint(space, "atomic", select(space, f"({selection}) and not elem C"))


@word("util.cba")
def colour_by_atom(space: Workspace, color: str, selection: str = "all") -> None:
    """Colours by element, with carbons of one colour."""
    atoms = select(space, selection)
    _paint(space, color, {o: mask & o.columns.having("elem", "C") for o, mask in atoms.items()})
    _paint(space, "atomic", {o: mask & ~o.columns.having("elem", "C") for o, mask in atoms.items()})


def _with_carbons(colour: str) -> Callable[..., None]:
    def colour_by_element(space: Workspace, selection: str = "all") -> None:
        colour_by_atom(space, colour, selection)

    shade = {"carbon": "green", "hydrogen": "white"}.get(colour, colour)
    colour_by_element.__doc__ = f"Colours by element, with {shade} carbons."
    return colour_by_element


for _letter, _colour in _CARBONS.items():
    word(f"util.cba{_letter}")(_with_carbons(_colour))


@word("util.cbc", "util.color_chains")
def colour_by_chain(space: Workspace, selection: str = "all") -> None:
    """Gives each chain a colour."""
    atoms = select(space, selection)
    chains = sorted({c for own, mask in atoms.items() for c in own.columns.texts("chain")[mask]})
    for place, chain in enumerate(chains):
        own_atoms = {o: mask & (o.columns.texts("chain") == chain) for o, mask in atoms.items()}
        _paint(space, OBJECT_COLOURS[place % len(OBJECT_COLOURS)], own_atoms)


@word("util.cbss")
def colour_by_shape(
    space: Workspace,
    selection: str = "all",
    helix_color: str = "red",
    sheet_color: str = "yellow",
    loop_color: str = "green",
) -> None:
    """Colours helices, strands and loops."""
    for name, shape in ((helix_color, "ss H"), (sheet_color, "ss S"), (loop_color, "not ss H+S")):
        _paint(space, name, select(space, f"({selection}) and {shape}"))


@word("util.chainbow")
def chainbow(space: Workspace, selection: str = "all", palette: str = "rainbow") -> None:
    """Colours each chain along a rainbow."""
    for own, mask in select(space, selection).items():
        chain = own.columns.column("chain")[1]
        for each in np.unique(chain[mask]):
            _spectrum(space, "count", palette, {own: mask & (chain == each)}, by_residue=1)


@word("util.rainbow")
def rainbow(space: Workspace, selection: str = "name CA and alt ''+A", reverse: int = 0) -> None:
    """Colours atoms along a rainbow."""
    palette = " ".join(_RAINBOW.split()[:: -1 if reverse else 1])
    _spectrum(space, "count", palette, select(space, selection))
