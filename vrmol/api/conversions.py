"""How a program writes each kind of parameter, and how that becomes what an action holds."""

import contextlib
import os
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Protocol, Union, get_args, get_origin

import msgspec
import numpy as np

from vrmol.api.answers import CameraState
from vrmol.api.arguments import as_file_name, as_overrides, as_path, as_text, as_texts
from vrmol.api.map_choices import parse_level, parse_points
from vrmol.api.sources import as_assembly
from vrmol.core.errors import InputError
from vrmol.formats.compression import format_stem
from vrmol.scene.camera import Camera
from vrmol.scene.maps import ContourLevel, MapKey, TransferPoint
from vrmol.scene.names import name_of
from vrmol.scene.picks import AtomRef, Matching
from vrmol.scene.state import Scene
from vrmol.selection.parser import find_name

_STRUCTURE_FIELDS = ("source", "moving", "target")
_MAP_FIELDS = ("key", "current", "colouring")
_FILE_FIELDS = ("path", "aligned_error")


class Lookup(Protocol):
    """Gives names their meaning."""

    @property
    def scene(self) -> Scene:
        """The scene that has the structures and the maps."""

    def atom(self, selection: str) -> AtomRef:
        """The one atom that a selection names."""


@dataclass(frozen=True)
class Conversion:
    """One kind of parameter."""

    annotation: str  # What a program passes, as source code.
    convert: Callable[[Any, Lookup], Any]
    name: str | None = None  # In Python, if that is not the field's.
    hint: str = ""  # Follows the field's help.


def alternatives(kind: Any) -> tuple[Any, ...]:
    """The types of a union, without None and unset. Any other type is its only one."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return tuple(each for each in members if each not in (NoneType, msgspec.UnsetType))


def conversion_of(field: str, kind: Any) -> Conversion:
    """The conversion for a field of an action. None and unset never reach it."""
    members = alternatives(kind)
    if Matching in members:
        return Conversion("str", lambda value, _: Matching(as_text(value)))
    if field in _STRUCTURE_FIELDS and members == (int,):
        return Conversion("str | int", structure_number, "structure" if field == "source" else None)
    if field == "number" and members == (int,):
        return Conversion("str | int", lambda value, lookup: _map(value, lookup)[0], "map")
    if field in _FILE_FIELDS and members == (str,):
        return Conversion("FilePath", lambda value, _: str(as_path(value)))
    if field == "assembly":
        return Conversion("str | int", lambda value, _: as_assembly(value))
    if field == "trajectories":
        return Conversion("FilePath | Sequence[FilePath]", lambda value, _: _paths(value))
    if members == (MapKey,) and field in _MAP_FIELDS:
        hint = "A file's name or number, or that and the place of a map in it."
        name = "map" if field == "key" else None
        return Conversion("str | int | tuple[str | int, int]", _map, name, hint)
    if len(members) == 1 and members[0] in _BY_TYPE:
        return _BY_TYPE[members[0]]
    annotation = " | ".join(map(_annotation, members))
    return Conversion(annotation, lambda value, _: as_type(value, Union[members]))  # noqa: UP007


def as_type(value: Any, kind: Any) -> Any:
    """A plain value as a declared type. Arrays and NumPy's numbers count as plain."""
    if kind is bool and isinstance(value, Integral) and int(value) in (0, 1):
        return bool(value)
    if isinstance(value, str) and get_origin(kind) is Literal:
        value = value.strip().lower()
    elif isinstance(value, str | os.PathLike) and get_origin(kind) is tuple:
        value = (value,)
    try:
        return msgspec.convert(_plain(value), kind)
    except (msgspec.ValidationError, OverflowError, UnicodeError, RecursionError) as error:
        wanted = " | ".join(map(_annotation, alternatives(kind)))
        raise InputError(f"{wanted} is needed here, not {reprlib.repr(value)}") from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, int) and abs(value) >= 2**63:
        raise OverflowError
    return as_file_name(value) if isinstance(value, os.PathLike) else value


def _annotation(kind: Any) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return f"Literal[{', '.join(f'{each!r}' for each in arguments)}]".replace("'", '"')
    if origin is tuple and arguments[-1] is ...:
        inner = _annotation(arguments[0])
        return "ArrayLike" if inner in ("float", "ArrayLike") else f"Sequence[{inner}]"
    if origin is tuple:
        return f"tuple[{', '.join(map(_annotation, arguments))}]"
    if origin in (Union, UnionType):
        return " | ".join(map(_annotation, arguments))
    if kind in (str, int, float, bool, NoneType):
        return "None" if kind is NoneType else str(kind.__name__)
    raise TypeError(
        f"Python has no form of {kind}: add one to api/conversions.py, or write the method by "
        "hand and name it in api/methods.py"
    )


def structure_number(value: object, lookup: Lookup) -> int:
    """The number of the structure that a name or a number stands for."""
    if isinstance(value, Integral):
        return int(as_type(value, int))
    numbers = {name_of(each): each.number for each in lookup.scene.sources}
    if (name := find_name(as_text(value), list(numbers))) is None:
        raise InputError(f"no structure is named {value!r:.40}; there are {', '.join(numbers)}")
    return numbers[name]


def _map(value: Any, lookup: Lookup) -> MapKey:
    file, place = value if isinstance(value, tuple | list) and len(value) == 2 else (value, 0)
    if isinstance(file, str):
        paths = {each.number: Path(each.path) for each in lookup.scene.maps.sources}
        named = [number for number, p in paths.items() if file in (p.name, format_stem(p))]
        if len(named) != 1:
            listed = ", ".join(f"{number} is {path.name}" for number, path in paths.items())
            raise InputError(f"{file!r:.40} names {len(named)} open maps; {listed or 'open one'}")
        file = named[0]
    return as_type(file, int), as_type(place, int)


def _paths(value: Any) -> tuple[str, ...]:
    several = value if isinstance(value, list | tuple) else [value]
    return tuple(str(as_path(each)) for each in several)


def _camera(value: Any, _: Lookup) -> Camera:
    if not isinstance(value, CameraState):
        raise InputError(f"a vrmol.CameraState is needed here, not {reprlib.repr(value)}")
    kinds = (field.type for field in msgspec.structs.fields(Camera))
    return Camera(*map(as_type, (value.center, value.radius, value.rotation), kinds))


def _level(value: Any, _: Lookup) -> ContourLevel:
    return parse_level(value) if isinstance(value, str) else ContourLevel(as_type(value, float))


def _colours(value: Any, _: Lookup) -> bytes:
    with contextlib.suppress(ValueError):
        rows = np.asarray(value)
        if rows.shape[1:] == (3,) and rows.dtype.kind in "iu" and not (rows >> 8).any():
            return rows.astype(np.uint8).tobytes()
    raise InputError(f"(N, 3) whole numbers from 0 to 255 are needed, not {reprlib.repr(value)}")


def _settings(values: Mapping[str, Any], _: Lookup) -> dict[str, Any]:
    return as_overrides(values)


_BY_TYPE: dict[Any, Conversion] = {
    AtomRef: Conversion("str", lambda v, lookup: lookup.atom(as_text(v)), hint="A selection."),
    tuple[AtomRef, ...]: Conversion(
        "Sequence[str]", lambda v, lookup: tuple(map(lookup.atom, as_texts(v))), hint="Selections."
    ),
    bytes: Conversion("ArrayLike", _colours, hint="(N, 3), from 0 to 255, by the atoms' `index`."),
    Camera: Conversion("CameraState", _camera),
    ContourLevel: Conversion("float | str", _level, hint='Such as 0.03 or "1.5sigma".'),
    tuple[TransferPoint, ...]: Conversion(
        "str", lambda v, _: parse_points(as_text(v)), hint='Such as "1:blue:0 3:white:0.4".'
    ),
    dict[str, Any]: Conversion("Mapping[str, Any]", _settings),
}
