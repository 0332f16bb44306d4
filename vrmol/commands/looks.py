"""The commands that choose representations, colours and the style of the picture."""

import math
from collections.abc import Hashable
from typing import Annotated, Any

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import find_source, guess
from vrmol.commands.limits import MOST_PAINTS
from vrmol.core.errors import InputError
from vrmol.scene.camera import Vector
from vrmol.scene.colours import parse_colour
from vrmol.scene.listed_colours import LISTED, pack_colours
from vrmol.scene.maps import MAP_REPRESENTATIONS
from vrmol.scene.names import resolve
from vrmol.scene.presets import PRESET_LOOKS
from vrmol.scene.representations import REPRESENTATION_TABLE
from vrmol.scene.state import REPRESENTATIONS, SCHEMES, Paint, Scene, Show


def with_look(scene: Scene, **changes: Any) -> Scene:
    """The scene with some fields of its look changed."""
    return replace(scene, look=replace(scene.look, **changes))


def _checked_show(scene: Scene, show: Show) -> Show:
    name = show.representation
    if show.source is not None:
        find_source(scene, show.source)
    if name not in REPRESENTATIONS:
        raise InputError(
            f"unknown representation {name!r}; {guess(name, REPRESENTATIONS)}"
            f"write it as in sticks:ligand, with one of {', '.join(REPRESENTATIONS)}"
        )
    declared = {each.name: each for each in REPRESENTATION_TABLE[name].parameters}
    for key, value in show.parameters:
        if key not in declared:
            known = ", ".join(declared) or "none"
            raise InputError(f"{name} has no parameter {key!r}; it has {known}")
        low, high = declared[key].low, declared[key].high
        if not low <= value <= high:
            raise InputError(f"the {key} of {name} is from {low:g} to {high:g}, not {value:g}")
    parameters = tuple(sorted(dict(show.parameters).items()))
    return replace(show, selection=resolve(scene, show.selection), parameters=parameters)


class SetShows(Command):
    """Replaces the representations of the active pane."""

    shows: Annotated[tuple[Show, ...] | None, "None brings back the default look."]
    drag: Annotated[int | None, "Commands in a row with one number are one step to undo."] = None

    def gesture(self) -> Hashable:
        return None if self.drag is None else (SetShows, self.drag)

    def apply(self, scene: Scene) -> Scene:
        shows = self.shows and tuple(_checked_show(scene, show) for show in self.shows)
        return with_look(scene, shows=shows)


class NextLook(Command):
    """Steps through the ready-made looks."""

    def apply(self, scene: Scene) -> Scene:
        shows = scene.look.shows or ()
        of_maps = tuple(show for show in shows if show.representation in MAP_REPRESENTATIONS)
        keeps_maps = of_maps and scene.maps.sources
        presets = list(PRESET_LOOKS.values())
        looks = [(*look, *of_maps) for look in presets] if keeps_maps else [(), *presets]
        index = looks.index(shows) if shows in looks else -1
        return with_look(scene, shows=looks[(index + 1) % len(looks)] or None)


class Colour(Command):
    """Paints atoms, over the colours that they have."""

    scheme: Annotated[str, "A scheme or a colour."]
    selection: Annotated[str, "The atoms."] = "all"
    source: Annotated[int | None, "Evaluates the selection in this structure alone."] = None

    def apply(self, scene: Scene) -> Scene:
        selection = resolve(scene, self.selection)
        if self.source is not None:
            find_source(scene, self.source)
        if self.scheme == "values" and scene.look.values is None:
            raise InputError("the scheme `values` needs your numbers, as in --values scores.csv")
        if self.scheme not in SCHEMES:
            try:
                parse_colour(self.scheme)
            except InputError as error:
                near = guess(self.scheme, SCHEMES)
                raise InputError(f"{error}; {near}the schemes are {', '.join(SCHEMES)}") from error
        kept = [
            paint
            for paint in scene.look.paints
            if selection not in ("all", paint.selection) or self.source not in (None, paint.source)
        ]
        if len(kept) >= MOST_PAINTS:
            raise InputError(f"a scene holds at most {MOST_PAINTS:,} colour rules in one pane")
        return with_look(scene, paints=(*kept, Paint(self.scheme, selection, self.source)))


class ColourAtoms(Command):
    """Gives each atom of a structure a colour of its own, in place of the structure's rules."""

    source: Annotated[int, "The structure's number."]
    colours: Annotated[bytes, "Red, green and blue for each atom in turn."]

    def apply(self, scene: Scene) -> Scene:
        find_source(scene, self.source)
        if not self.colours or len(self.colours) % 3:
            raise InputError(f"each atom takes 3 bytes, and {len(self.colours):,} are given")
        kept = (paint for paint in scene.look.paints if paint.source != self.source)
        paint = Paint(LISTED, "all", self.source, pack_colours(self.colours))
        return with_look(scene, paints=(*kept, paint))


class ClearColours(Command):
    """Brings back the default colours."""

    def apply(self, scene: Scene) -> Scene:
        return with_look(scene, paints=())


class NextColours(Command):
    """Goes through the schemes, and then back to the default colours."""

    def apply(self, scene: Scene) -> Scene:
        has_data = {
            "values": scene.look.values is not None,
            "deviation": len(scene.sources) > 1,
            "pae": any(source.aligned_error for source in scene.sources),
        }
        choices = [(), *((Paint(scheme),) for scheme in SCHEMES if has_data.get(scheme, True))]
        index = choices.index(scene.look.paints) if scene.look.paints in choices else -1
        return with_look(scene, paints=choices[(index + 1) % len(choices)])


class SetLook(Command):
    """Sets what all representations of the active pane share."""

    hydrogens: Annotated[bool | UnsetType | None, "None suits each file."] = UNSET
    water: Annotated[bool | UnsetType, "Shows water and bulk ions."] = UNSET
    surface_opacity: Annotated[float | UnsetType, "Of a surface with none of its own."] = UNSET
    glycan_symbols: Annotated[
        bool | UnsetType, "The default look draws a protein's glycans as SNFG symbols."
    ] = UNSET

    def gesture(self) -> Hashable:
        return SetLook if list(self.changes()) == ["surface_opacity"] else None

    def apply(self, scene: Scene) -> Scene:
        look = replace(scene.look, **self.changes())
        if not 0 <= look.surface_opacity <= 1:
            raise InputError(f"an opacity is from 0 to 1, not {look.surface_opacity}")
        return replace(scene, look=look)


class SetStyle(Command):
    """Sets what all panes share."""

    background: Annotated[str | UnsetType, "A colour."] = UNSET
    orthographic: Annotated[bool | UnsetType, "Draws without perspective."] = UNSET
    slab: Annotated[
        tuple[float, float] | UnsetType | None, "Front and back, in Å behind the centre."
    ] = UNSET
    light: Annotated[Vector | UnsetType, "The direction towards the light."] = UNSET
    field_of_view: Annotated[
        float | UnsetType | None, "Degrees from top to bottom. None is the screen's true angle."
    ] = UNSET
    picture_size: Annotated[
        tuple[int, int] | UnsetType | None, "Width and height, for `vrmol render` with no size."
    ] = UNSET

    def gesture(self) -> Hashable:
        return SetStyle, *self.changes()

    def apply(self, scene: Scene) -> Scene:
        style = replace(scene.style, **self.changes())
        parse_colour(style.background)
        if style.slab and not -math.inf < style.slab[0] < style.slab[1] < math.inf:
            raise InputError(f"a slab's front must be before its back, not {style.slab}")
        if not 0 < math.hypot(*style.light) < math.inf:
            raise InputError(f"the light needs a direction, not {style.light}")
        if style.field_of_view is not None and not 1 <= style.field_of_view <= 120:
            raise InputError(f"a field of view is 1 to 120 degrees, not {style.field_of_view}")
        if not all(16 <= side <= 16384 for side in style.picture_size or ()):
            raise InputError(f"a picture's sides have 16 to 16384 pixels, not {style.picture_size}")
        return replace(scene, style=style)
