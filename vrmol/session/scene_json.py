"""The JSON of a scene's file: data only, in a form that people can read and edit."""

import json
from dataclasses import dataclass, field
from typing import Any

import msgspec

from vrmol.core.errors import InputError
from vrmol.scene.state import Scene
from vrmol.scene.unresolved import FileRecord
from vrmol.session.migrations import MIGRATIONS, with_stored_looks
from vrmol.session.scene_checks import check_scene
from vrmol.system.files import decode_text, marked_encoding

FORMAT = "vrmol scene"
FORMAT_VERSION = 2
LIMIT_BYTES = 32 << 20
_MOST_VALUES = 2_500_000  # More than the limits of a scene allow. Each takes memory to read.
_LINE_WIDTH = 100


@dataclass(frozen=True)
class SceneDocument:
    """What a scene's file says. Its paths are as they are stored."""

    scene: Scene
    structures: tuple[FileRecord, ...] = ()
    samples: dict[str, str] = field(default_factory=dict)  # Digests of trajectories and maps.


def encode_document(document: SceneDocument) -> bytes:
    """The bytes of a file, or an `InputError` if they would not open again."""
    check_scene(document.scene)
    scene = msgspec.to_builtins(document.scene)
    del scene["kept"]
    for source in scene["sources"]:
        del source["reading"]
    plain = {"format": FORMAT, "version": FORMAT_VERSION, "scene": scene}
    plain |= {"structures": msgspec.to_builtins(document.structures), "samples": document.samples}
    data = (_readable(plain) + "\n").encode(errors="backslashreplace")
    _check_size(data)
    return data


def decode_document(data: bytes) -> SceneDocument:
    """Reads and checks a scene of any version."""
    _check_size(data)
    try:
        data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:  # A wrong guess at a code page would garble the labels.
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save the file as UTF-8") from error
    try:
        plain = json.loads(decode_text(data), parse_constant=_finite, parse_float=_finite)
        scene = msgspec.convert(_current(plain), Scene)
        check_scene(scene)
        structures = msgspec.convert(plain.get("structures", ()), tuple[FileRecord, ...])
        if plain["version"] == 1:
            structures = tuple(
                FileRecord(each.number, in_file_order=True) for each in scene.sources
            )
        return SceneDocument(
            scene, structures, msgspec.convert(plain.get("samples", {}), dict[str, str])
        )
    except (msgspec.ValidationError, InputError, OverflowError) as error:
        raise InputError(str(error)) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}") from error


def _check_size(data: bytes) -> None:
    if len(data) > LIMIT_BYTES:
        raise InputError(f"is larger than the limit of {LIMIT_BYTES:,} bytes")
    if sum(map(data.count, (b",", b"[", b"{"))) > _MOST_VALUES:
        raise InputError(f"holds more than the limit of {_MOST_VALUES:,} values")


def _finite(text: str) -> float:
    if not abs(number := float(text)) < float("inf"):
        raise InputError(f"holds {text}, which is not a finite number")
    return number


def _current(document: Any) -> Any:
    """The scene of a file, brought up to today's version."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'is not a saved scene: it lacks "format": "{FORMAT}"')
    version, scene = document.get("version"), document.get("scene")
    if type(version) is not int:
        raise InputError(f"needs a whole number as its version, not {version!r}")
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(f"has version {version!r}, and this vrmol reads up to {FORMAT_VERSION}")
    if not isinstance(scene, dict):
        raise InputError('has no "scene"')
    if "kept" in scene:
        raise InputError("contains unknown field `kept`")
    for older in range(version, FORMAT_VERSION):
        scene = MIGRATIONS[older](scene)
    return with_stored_looks(scene)


def _readable(plain: Any, indent: str = "") -> str:
    """JSON in which all that fits on a line stays on one, as does each atom."""
    line, inner = json.dumps(plain, ensure_ascii=False), indent + "  "
    if len(inner + line) <= _LINE_WIDTH or not isinstance(plain, dict | list | tuple):
        return line
    if not isinstance(plain, dict):
        rows, ends = [_readable(value, inner) for value in plain], "[]"
    elif "index" in plain:
        return line
    else:
        rows = [f"{_readable(key)}: {_readable(value, inner)}" for key, value in plain.items()]
        ends = "{}"
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}{ends[1]}"
