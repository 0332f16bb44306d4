"""Goes between a look's rules, and PyMOL's representations and colours of each atom."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrmol.commands.base import Command
from vrmol.commands.looks import Colour, ColourAtoms, SetLook, SetShows
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.drawing.looks import Shown, Visual, has_cartoon
from vrmol.model.elements import HYDROGEN
from vrmol.model.structure import ResidueKind
from vrmol.pml.colours import hexadecimal, unpacked
from vrmol.pml.objects import CARTOON, CARTOONS, PmlObject
from vrmol.pml.topology import neighbours
from vrmol.scene.maps import MAP_REPRESENTATIONS
from vrmol.scene.representations import REPRESENTATION_TABLE, SURFACE
from vrmol.scene.state import Look, Show
from vrmol.selection.describe import describe_atoms

Settings = dict[str, float]
_MOST_RULES = 40  # With more colours at once, each atom's is listed.
_COARSE_STEP = 0.05
_SEE_THROUGH = 0.35  # The opacity that stands in for a mesh or for dots.
_RIBBON_RADIUS = 0.04  # Å for each pixel of `ribbon_width`.
_BALL_STICK = 0.9  # Against a stick's radius: the scale that makes its balls half as wide again.
_TRANSPARENCY = {"sticks": "stick_", "spheres": "sphere_", "surface": ""}
_TRANSPARENCY |= dict.fromkeys(("cartoon", "tube", "putty"), "cartoon_")
_SIZES = {"sticks": "stick_radius", "spheres": "sphere_scale", "tube": "cartoon_tube_radius"}
# An atom has one colour. That of a later representation here wins.
_COLOURED = {"surface": "surface", "mesh": "mesh", "dots": "dot", "ribbon": "ribbon"}
_COLOURED |= {"cartoon": "cartoon", "lines": "line", "sticks": "stick", "spheres": "sphere"}


def read_shown(own: PmlObject, shown: Shown, look: Look, general: Settings) -> None:
    """Takes an object's representations and their settings from what a look shows of it."""
    own.reps, own.scene_shown = {}, {}
    for visual, atoms in shown.items():
        name, values = visual.representation, dict(visual.parameters)
        lensed = name == SURFACE and look.shows is None and has_cartoon(own.structure)
        if lensed or name in MAP_REPRESENTATIONS or not atoms.any():
            continue
        own.scene_shown[visual] = atoms
        if name == SURFACE:
            values.setdefault("opacity", look.surface_opacity)
            own.set_atoms("surface_mode", atoms & own.columns.hetero, 1)
        if name in ("cartoon", "tube", "putty"):
            own.set_atoms(CARTOON, atoms, CARTOONS.index(name) if name != "cartoon" else 0)
        reps = {"wire": ("lines", "nonbonded"), "sticks": ("sticks", "nb_spheres")}
        for rep in reps.get(name, ("cartoon" if name in CARTOONS else name,)):
            own.reps[rep] = own.rep(rep) | atoms
        defaults = Show(name).values()
        for key, value in (defaults | values).items():
            setting, usual = _setting_of(name, key), defaults[key]
            value, usual = (1 - value, 1 - usual) if key == "opacity" else (value, usual)
            own.set_atoms(setting, atoms, np.nan)
            differs = ~np.isclose(own.setting(setting, {setting: usual} | general), value)
            own.set_atoms(setting, atoms & differs, value)
            own.inferred.add(setting)


def _setting_of(representation: str, parameter: str) -> str:
    """PyMOL's name for a parameter. One that it lacks is kept under vrmol's."""
    if parameter == "opacity" and representation in _TRANSPARENCY:
        return _TRANSPARENCY[representation] + "transparency"
    return _SIZES.get(representation, f"{representation}.{parameter}")


def visuals_of(own: PmlObject, general: Settings) -> Shown:
    """What vrmol draws for an object's representations."""
    shown: Shown = {}
    for name, atoms, values in _drawn(own, general):
        atoms = atoms & (values["opacity"] > 0)
        for earlier in [each for each in shown if each.representation == name]:
            shown[earlier] = shown[earlier] & ~atoms
        declared = sorted(REPRESENTATION_TABLE[name].parameters, key=lambda each: each.name)
        columns = [np.clip(values[each.name], each.low, each.high).round(3) for each in declared]
        table = np.column_stack([np.broadcast_to(each, len(atoms)) for each in columns])
        if len(np.unique(table[atoms])) > _MOST_RULES:  # As after `alter all, vdw=b`.
            lows = [each.low for each in declared]
            table = np.maximum((table / _COARSE_STEP).round() * _COARSE_STEP, lows).round(3)
        rows = table[atoms]
        for row in rows[:1] if (rows == rows[:1]).all() else np.unique(rows, axis=0):
            pairs = zip(declared, row.tolist(), strict=True)
            visual = Visual(
                name, tuple((p.name, value) for p, value in pairs if value != p.default)
            )
            shown[visual] = shown.get(visual, False) | (atoms & (table == row).all(axis=1))
    return {visual: atoms for visual, atoms in shown.items() if atoms.any()}


def _drawn(own: PmlObject, general: Settings) -> Iterator[tuple[str, Mask, dict[str, Floats]]]:
    """Each of vrmol's representations, its atoms, and each atom's parameters."""

    def setting(name: str) -> Floats:
        return own.setting(name, general)

    def drawn(name: str, atoms: Mask, **given: Floats) -> tuple[str, Mask, dict[str, Floats]]:
        values = {}
        for key, default in Show(name).values().items():
            stated = _setting_of(name, key)
            usual = 1 - default if key == "opacity" else default
            value = own.setting(stated, {stated: usual} | general)
            values[key] = 1 - value if key == "opacity" else value
        return name, atoms, values | given

    reps, bonded, faint = own.rep, own.columns.bonded, np.array(_SEE_THROUGH)
    bonds = bonded & ~_behind_cartoon(own, general)
    lines, sticks = (  # vrmol would draw a ball for an atom with no partner, and PyMOL nothing.
        reps(name) & bonds & neighbours(own.structure.bonds.atoms, reps(name) & bonds)
        for name in ("lines", "sticks")
    )
    balled = setting("stick_ball") > 0
    yield drawn("wire", lines | reps("nonbonded") & ~bonded)
    yield drawn("sticks", sticks & ~balled | reps("nb_spheres") & ~bonded)
    if (sticks & balled).any():
        radius, opacity = setting("stick_radius"), 1 - setting("stick_transparency")
        scale = _BALL_STICK * radius
        yield drawn("ball-stick", sticks & balled, radius=radius, scale=scale, opacity=opacity)
    scale = setting("sphere_scale") * own.numbers("vdw") / own.structure.atoms.radius
    yield drawn("spheres", reps("dots"), opacity=faint, scale=np.array(1.0))
    yield drawn("spheres", reps("spheres"), scale=scale)
    radius, opacity = _RIBBON_RADIUS * setting("ribbon_width"), 1 - setting("ribbon_transparency")
    yield drawn("tube", reps("ribbon"), radius=radius, opacity=opacity)
    cartoons = {name: reps("cartoon") & (setting(CARTOON) == k) for k, name in enumerate(CARTOONS)}
    yield drawn("cartoon", cartoons["automatic"])
    yield drawn("tube", cartoons["tube"])
    yield drawn("tube", cartoons["loop"], radius=setting("cartoon_loop_radius"))
    yield drawn("putty", cartoons["putty"], radius=0.75 * setting("cartoon_putty_radius"))
    enclosed = ~own.columns.hetero | own.columns.classes["polymer"] | (setting("surface_mode") > 0)
    enclosed = enclosed if enclosed.any() else ~enclosed
    yield drawn(SURFACE, reps("mesh") & enclosed, opacity=faint)
    yield drawn(SURFACE, reps("surface") & enclosed)
    for name in own.reps.keys() & REPRESENTATION_TABLE.keys() - _COLOURED.keys():
        yield drawn(name, own.reps[name])


def _behind_cartoon(own: PmlObject, general: Settings) -> Mask:
    """The backbone atoms whose sticks and lines the side chain helpers hide."""
    helped = own.filled(False)
    for rep in ("cartoon", "ribbon"):
        helped |= own.rep(rep) & (own.setting(f"{rep}_side_chain_helper", general) > 0)
    if not helped.any():
        return helped
    having = own.columns.having
    backbone = having("name", "C O OXT H") | having("name", "N") & ~having("resn", "PRO")
    return helped & backbone & own.columns.classes["polymer.protein"]


def show_commands(objects: Sequence[PmlObject], general: Settings, look: Look) -> list[Command]:
    """The commands that make a look show what the objects do. Rules that still hold stay."""
    wanted = {own: visuals_of(own, general) for own in objects}
    changed = {name for own, shown in wanted.items() for name in _differing(own.scene_shown, shown)}
    if not changed:
        return []
    drawn = {
        own: np.logical_or.reduce([own.filled(False), *wanted[own].values()]) for own in objects
    }
    wet = ResidueKind.WATER, ResidueKind.ION
    flags = SetLook(
        water=look.water or any(o.structure.atoms_of_kind(*wet)[m].any() for o, m in drawn.items()),
        hydrogens=any(HYDROGEN in o.structure.atoms.element[m] for o, m in drawn.items())
        or look.hydrogens,
    )
    if look.shows is None or (flags.water, flags.hydrogens) != (look.water, look.hydrogens):
        changed = set(REPRESENTATION_TABLE)
    changed -= set(MAP_REPRESENTATIONS)
    shows = [show for show in look.shows or () if show.representation not in changed]
    for own, shown in wanted.items():
        own.scene_shown = shown
        shows += [
            Show(name, text, own.number, parameters)
            for (name, parameters), atoms in shown.items()
            if name in changed
            for text in describe_atoms(own.structure, atoms)
        ]
    return [flags, SetShows(tuple(shows))]


def _differing(before: Shown | None, after: Shown) -> set[str]:
    if before is None:
        return set(REPRESENTATION_TABLE)
    return {
        visual.representation
        for visual in before.keys() | after.keys()
        if not np.array_equal(before.get(visual, ()), after.get(visual, ()))
    }


def colour_commands(own: PmlObject, general: Settings) -> list[Command]:
    """The commands that give the scene those of an object's colours that it lacks."""
    colours = displayed_colours(own, general)
    known = own.scene_colours
    changed = own.filled(True) if known is None else own.painted | (colours != known)
    own.scene_colours, own.painted = colours, own.filled(False)
    distinct, counts = np.unique(colours[changed], return_counts=True)
    if len(distinct) > _MOST_RULES:
        return [ColourAtoms(own.number, unpacked(colours).tobytes())]
    by_count = distinct[np.argsort(-counts, kind="stable")].tolist()
    return [  # The commonest goes under the others, which keeps its selection short.
        Colour(hexadecimal(colour), text, own.number)
        for place, colour in enumerate(by_count)
        for text in describe_atoms(own.structure, changed & ((colours == colour) | (place == 0)))
    ]


def displayed_colours(own: PmlObject, general: Settings) -> Ints:
    """(N,): the atoms' colours, or those of settings such as `cartoon_color`."""
    colours = own.colours.copy()
    given = {rep: own.setting(f"{name}_color", general) for rep, name in _COLOURED.items()}
    if all((values < 0).all() for values in given.values()):
        return colours
    on_trace = own.filled(False)
    on_trace[own.structure.backbone.trace_atom] = True
    on_trace |= own.columns.classes["polymer.nucleic"]
    for rep, values in given.items():
        atoms = own.rep(rep) & (on_trace if rep in ("cartoon", "ribbon") else True)
        if rep in ("sticks", "lines"):  # A whole stretch of ribbon matters more than half a bond.
            atoms = atoms & ~(on_trace & own.rep("cartoon") & (given["cartoon"] >= 0))
        colours[atoms] = np.where(values < 0, own.colours, values)[atoms]
    return colours
