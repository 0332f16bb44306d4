"""The commands that the options for maps ask for, in the shell and in Python."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from vrmol.commands.base import Command
from vrmol.commands.looks import SetShows
from vrmol.commands.maps import MODEL_IN_MAP, SetLevel, SetMapColumns, SetMaps, SetMapStyle
from vrmol.core.errors import InputError
from vrmol.formats.maps.recognise import REFLECTION_FORMATS, map_format
from vrmol.scene.maps import DENSITY, ContourLevel, MapKey, TransferPoint
from vrmol.scene.state import Scene


@dataclass(frozen=True)
class MapChoices:
    """The values of the options that `cli/map_options.py` declares."""

    columns: Sequence[str] = ()
    levels: Sequence[str] = ()
    map_styles: Sequence[str] = ()
    map_colours: Sequence[str] = ()
    map_opacities: Sequence[float] = ()
    transfers: Sequence[str] = ()
    zone: float | None = None
    ramp: str | None = None
    blobbiness: float | None = None
    density_of: Literal["atoms", "residues"] | None = None

    def map_commands(self, scene: Scene) -> list[Command]:
        """The commands that give the scene's maps these levels, styles and colours."""
        shared: dict[str, Any] = {
            "zone": self.zone,
            "ramp": None if self.ramp is None else parse_points(self.ramp),
            "blobbiness": self.blobbiness,
            "by_residue": self.density_of and self.density_of == "residues",
        }
        given = {name: value for name, value in shared.items() if value is not None}
        keys = [(source.number, 0) for source in scene.maps.sources] or [DENSITY]
        columns = columns_by_file([Path(each.path) for each in scene.maps.sources], self.columns)
        choices = [SetMapColumns(labels, keys[place][0]) for place, labels in columns.items()]
        return [*choices, SetMaps(**given), *self._styles(keys), *_look_for_colouring(scene)]

    def _styles(self, keys: list[MapKey]) -> Iterator[Command]:
        def in_turn(option: str, values: Sequence[Any]) -> Iterator[tuple[MapKey, Any]]:
            if len(values) > len(keys):
                raise InputError(f"{option} is given {len(values)} times, but once for each map")
            return zip(keys, values, strict=False)

        for key, text in in_turn("--level", self.levels):
            yield SetLevel(parse_level(text), key)
        for key, form in in_turn("--map-style", self.map_styles):
            yield SetMapStyle(key, form=form)
        for key, text in in_turn("--map-color", self.map_colours):
            colour, _, negative = text.partition("/")
            yield SetMapStyle(key, colour=colour, negative_colour=negative or None)
        for key, opacity in in_turn("--map-opacity", self.map_opacities):
            yield SetMapStyle(key, opacity=opacity)
        for key, text in in_turn("--transfer", self.transfers):
            if ":" in text:
                yield SetMapStyle(key, knots=parse_points(text))
            else:
                yield SetMapStyle(key, transfer=text.strip().lower())


def _look_for_colouring(scene: Scene) -> list[Command]:
    """The only map beside a structure colours its surface, and is then not contoured."""
    if all(paint.scheme != "map" for paint in scene.look.paints):
        return []
    if not scene.maps.sources:
        raise InputError("--color map needs a map among the files")
    alone = scene.sources and len(scene.maps.sources) == 1
    return [SetShows(None)] if alone and scene.look.shows is MODEL_IN_MAP else []


def columns_by_file(maps: Sequence[Path], texts: Sequence[str]) -> dict[int, tuple[str, ...]]:
    """The labels that each `--columns` gives, by the place of its reflection file among `maps`."""
    places = [n for n, path in enumerate(maps) if texts and map_format(path) in REFLECTION_FORMATS]
    if len(texts) > len(places):
        raise InputError("each --columns needs a reflection file, in MTZ or mmCIF, among the files")
    chosen = {}
    for place, text in zip(places, texts, strict=False):
        chosen[place] = tuple(text.replace(",", " ").split())
        if len(chosen[place]) not in (2, 3):
            raise InputError(f"--columns takes F,PHI or F,PHI,WEIGHT, not {text!r}")
    return chosen


def parse_level(text: str) -> ContourLevel:
    """Parses the value of `--level`, such as `0.03` or `1.5sigma`."""
    number = re.sub(r"(sigma|σ|rmsd|sd)$", "", plain := text.strip().lower())
    try:
        return ContourLevel(float(number), in_sigma=number != plain)
    except ValueError:
        raise InputError(f"--level takes a number such as 0.03 or 1.5sigma, not {text!r}") from None


def parse_points(text: str) -> tuple[TransferPoint, ...]:
    """Parses control points written as `VALUE:COLOUR[:OPACITY]`, with spaces or commas between."""
    knots = []
    for word in text.replace(",", " ").split():
        try:
            value, colour, *opacity = word.split(":", 2)
            knots.append(TransferPoint(float(value), colour, *map(float, opacity)))
        except ValueError:
            raise InputError(f"a control point is VALUE:COLOUR[:OPACITY], not {word!r}") from None
    return tuple(knots)
