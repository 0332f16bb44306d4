"""The words that contour maps."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from vrmol.commands.looks import SetShows
from vrmol.commands.maps import OpenMap, SetLevel, SetMaps, SetMapStyle
from vrmol.core.errors import InputError
from vrmol.pml.new_objects import legal_name
from vrmol.pml.selecting import names_matching, select_some
from vrmol.pml.vocabulary import word
from vrmol.pml.workspace import Surface, Workspace, selection_text
from vrmol.scene.maps import ISOSURFACE, ContourLevel, Form, MapSource
from vrmol.scene.state import Show

_IN_OWN_UNITS = (".dx", ".cube", ".cub", ".rawv")  # PyMOL gives other maps a mean of 0 and σ of 1.
_LEAST_ZONE = 2.0  # Å.


def _source(space: Workspace, name: str) -> MapSource:
    """A map by the name that it was loaded under, or else by its file's."""
    from vrmol.formats.compression import format_stem

    sources = space.scene.maps.sources
    numbers = {format_stem(Path(each.path)).lower(): each.number for each in sources[::-1]}
    numbers |= {key.lower(): number for key, number in space.notes.maps.items()}
    for each in sources:
        if each.number == numbers.get(name.lower()):
            return each
    raise InputError(f"no map {name[:40]!r} is open")


def _contour(
    space: Workspace, form: Form, name: str, map: str, level: float, selection: str, reach: float
) -> None:
    """A map has one contour, so a further one opens its file again."""
    from vrmol.formats.compression import format_suffix

    source, surfaces, name = _source(space, map), space.notes.surfaces, legal_name(name)
    atoms = select_some(space, selection) if selection else {}
    if old := surfaces.pop(name, None):
        space.do(SetMapStyle(old.key, visible=False))
    space.flush()
    if any(each.key[0] == source.number for each in surfaces.values()):
        space.do(OpenMap(source.path))
        source = space.scene.maps.sources[-1]
    key, shows = (source.number, 0), space.scene.look.shows or ()
    in_sigma = bool(space.notes.settings.get("normalize_ccp4_maps", 1))
    in_sigma &= format_suffix(Path(source.path)) not in _IN_OWN_UNITS
    kept = (show for show in shows if show.representation != ISOSURFACE or surfaces)
    space.do(
        SetShows(
            tuple(
                dict.fromkeys((*kept, Show(ISOSURFACE, selection_text(atoms) if atoms else "all")))
            )
        ),
        SetMaps(zone=max(reach, 0.1) if atoms else 0),
        SetMapStyle(key, visible=True, form=form),
        SetLevel(ContourLevel(level, in_sigma), key),
    )
    points = np.concatenate([np.empty((0, 3)), *(own.points(m) for own, m in atoms.items())])
    surfaces[name] = Surface(key, points, in_sigma)


def _contouring(form: Form) -> Callable[..., None]:
    def contour(
        space: Workspace,
        name: str,
        map: str,
        level: float = 1,
        selection: str = "",
        buffer: float = 0,
        state: int = 1,
        carve: float = 0,
    ) -> None:
        _contour(space, form, name, map, level, selection, carve or buffer + _LEAST_ZONE)

    contour.__doc__ = f"Contours a map as a {form}, in σ, within `carve` or `buffer` Å of atoms."
    return contour


word("isomesh")(_contouring("mesh"))
word("isosurface")(_contouring("solid"))


@word("isolevel")
def isolevel(space: Workspace, name: str, level: float = 1) -> None:
    """Changes the level of a mesh."""
    surfaces = space.notes.surfaces
    if not (found := [surfaces[each] for each in names_matching(space, name) if each in surfaces]):
        raise InputError(f"there is no mesh {name[:40]!r}")
    space.do(*(SetLevel(ContourLevel(level, each.in_sigma), each.key) for each in found))
