"""Saves and opens scenes, whose files are named relative to the scene's own or held inside it."""

import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import IO

from msgspec.structs import replace

from vrmol.core.errors import InputError, InputWarning
from vrmol.formats.fetch import LEVEL_SUFFIX, stored_level
from vrmol.formats.inputs import BUNDLE_SUFFIX, SCENE_SUFFIX, SCENE_SUFFIXES
from vrmol.model.frames import HeldFrames, TrajectoryFrame
from vrmol.scene.names import name_of
from vrmol.scene.state import SUPPLIED, Scene
from vrmol.session import archives
from vrmol.session.archives import INSIDE
from vrmol.session.matching import Readings, WholeScene, has_no_saved_atom, shown_scene, whole_scene
from vrmol.session.readings import FileReading, file_digest, sampled_digest
from vrmol.session.scene_json import LIMIT_BYTES, SceneDocument, decode_document, encode_document
from vrmol.session.stored_paths import Found, file_name, find_files, stand_ins, stored_path
from vrmol.system.files import replacing

Warn = Callable[[str], None]
_MOST_AUTOSAVED_BYTES = 64 << 20  # Of coordinates from Python, which each copy writes anew.
_HOW_TO_LOCATE = "If it has moved, say where: vrmol view SCENE FILE"


def warn_of(message: str) -> None:
    """Issues an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=2)


def save_scene(
    path: Path, scene: Scene, readings: Readings | None = None, *, autosave: bool = False
) -> None:
    """Writes a scene atomically. `readings` has its structures as the viewer read them.

    A bundle holds all its files. Any scene holds what came from Python or out of an archive, except
    that an autosave leaves the latter in the cache.
    """
    if path.suffix.lower() not in SCENE_SUFFIXES:
        raise InputError(f"{path}: a scene's name must end in {SCENE_SUFFIX} or {BUNDLE_SUFFIX}")
    readings, is_bundle = readings or {}, path.suffix.lower() == BUNDLE_SUFFIX
    whole, folder = whole_scene(scene, readings), Path(os.path.realpath(path)).parent
    members: dict[str, archives.Writer] = {}
    held = _with_python_data(whole.scene, readings, members, autosave)
    stored = {}
    for each in dict.fromkeys(paths_in(held)):
        if each.startswith(INSIDE):
            stored[each] = each
        elif each in scene.kept.missing:
            stored[each] = file_name(each) if is_bundle else stored_path(each, folder)
        elif is_bundle or (archives.is_unpacked(each) and not autosave):
            name = archives.member_name(len(members), Path(each).name)
            stored[each], members[name] = INSIDE + name, archives.copying(each)
            if stored_level(Path(each)) is not None:
                members[name + LEVEL_SUFFIX] = archives.copying(each + LEVEL_SUFFIX)
        else:
            stored[each] = stored_path(each, folder)
    samples = {
        stored[each]: digest
        for each in _trajectories_and_maps(held)
        if each not in scene.kept.missing and (digest := sampled_digest(each))
    }
    records = tuple(whole.records[each.number] for each in held.sources)
    try:
        data = encode_document(SceneDocument(with_paths(held, stored), records, samples))
    except InputError as error:
        raise InputError(f"{path}: was not written, as it would not open: {error}") from error
    with replacing(path) as scratch:
        if members or is_bundle:
            members = {archives.DOCUMENT: lambda file: file.write(data), **members}
            archives.write_archive(scratch, members, compress=not autosave)
        else:
            scratch.write_bytes(data)


def _with_python_data(
    scene: Scene, readings: Readings, members: dict[str, archives.Writer], autosave: bool
) -> Scene:
    """Adds a member for each structure that Python made or moved, and names it in the scene."""
    sources = []
    for source in scene.sources:
        reading = readings.get(source.number)
        if reading and reading.is_from_python:
            from vrmol.formats.memory_file import HELD_SUFFIX

            name = archives.member_name(len(members), name_of(source) + HELD_SUFFIX)
            members[name] = partial(_write_held, reading, autosave)
            source = replace(source, path=INSIDE + name, trajectories=(), name=name_of(source))
            source = replace(source, molecule=0, pose=None, only=())
        elif source.path.startswith(SUPPLIED):
            raise InputError(f"{name_of(source)} came from Python, and is no longer in memory")
        sources.append(source)
    return replace(scene, sources=tuple(sources))


def _write_held(reading: FileReading, autosave: bool, file: IO[bytes]) -> None:
    from vrmol.formats.memory_file import write_held

    if reading.coordinates is not None:
        write_held(file, reading.structure, HeldFrames((TrajectoryFrame(reading.coordinates),)))
    elif reading.frames:
        frames = reading.frames()
        try:
            size = reading.structure.coordinates.nbytes
            few = range(min(len(frames), max(_MOST_AUTOSAVED_BYTES // size, 1)))
            first = HeldFrames(tuple(map(frames.read, few))) if autosave else frames
            write_held(file, reading.structure, first)
        finally:
            frames.close()


def load_scene(path: Path, warn: Warn = warn_of, located: Sequence[Path] = ()) -> Scene:
    """Reads a scene of any version. What is missing or has changed is named to `warn`.

    `located` says where files are that it misses.
    """
    try:
        return _load(path, lambda message: warn(f"{path}: {message}"), located)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def _load(path: Path, warn: Warn, located: Sequence[Path]) -> Scene:
    if is_archive := archives.is_archive(path):
        document = decode_document(archives.read_document(path, LIMIT_BYTES))
    else:
        with path.open("rb") as stream:
            document = decode_document(stream.read(LIMIT_BYTES + 1))
    stored = list(dict.fromkeys(paths_in(document.scene)))
    inside = [
        each.removeprefix(INSIDE) for each in stored if is_archive and each.startswith(INSIDE)
    ]
    unpacked = archives.unpack(path, inside) if inside else {}
    found = {INSIDE + name: Found(place) for name, place in unpacked.items()}
    outside = [each for each in stored if each not in found]
    if (
        path.suffix.lower() == BUNDLE_SUFFIX
    ):  # A stranger's must not make the reader's files its own.
        for each in outside:
            found[each] = Found(
                path.absolute().parent / file_name(each), True, f"{each} is missing"
            )
    else:
        found |= find_files(outside, path)
    missing = [each for each in stored if found[each].missing]
    new = stand_ins(missing, located)
    found |= {old: _checked_stand_in(document, old, place) for old, place in new.items()}
    scene = with_paths(document.scene, {each: str(found[each].path) for each in stored})
    whole = WholeScene(scene, {record.source: record for record in document.structures})
    absent = list(dict.fromkeys(str(each.path) for each in found.values() if each.missing))
    said: list[str] = []
    scene = shown_scene(whole, absent, said.append, {})
    if absent and not (scene.sources or scene.maps.sources):
        reasons = ". ".join(each.remark for each in found.values() if each.missing)
        raise InputError(f"has nothing to show: {reasons}. {_HOW_TO_LOCATE}")
    for name, file in found.items():
        if file.missing:
            warn(f"{file.remark}. The rest opens, and nothing is lost. {_HOW_TO_LOCATE}")
        elif file.remark:
            warn(file.remark)
        sample = None if file.missing else document.samples.get(name)
        if sample and sample != sampled_digest(str(file.path)):
            warn(f"{file.path.name} has changed since the scene was made")
    for message in said:
        warn(message)
    return scene


def _checked_stand_in(document: SceneDocument, old: str, new: Path) -> Found:
    """A structure of another name and other contents may have been meant to open beside."""
    if file_name(old).casefold() == new.name.casefold():
        return Found(new)
    records = {record.source: record for record in document.structures}
    for source in document.scene.sources:
        record = records.get(source.number)
        if source.path == old and record and record.sha256 != file_digest(str(new)):
            if has_no_saved_atom(replace(source, path=str(new), trajectories=()), record):
                raise InputError(
                    f"misses {old}, and {new.name} has none of the atoms that it names there. "
                    "To use it all the same, open the scene alone and press Locate"
                )
            return Found(new, remark=f"{old} is missing, so {new.name} is used in its place")
    return Found(new)


def locate_file(
    scene: Scene, readings: Readings, path: Path, missing: str | None, warn: Warn
) -> Scene:
    """The scene with a file in place of one that it misses, and with what was kept of that."""
    if not os.path.isfile(path):  # noqa: PTH113 - Path's raises on a name that is too long.
        raise InputError(f"{path}: no such file")
    if missing not in (None, *scene.kept.missing):
        raise InputError(f"the scene does not miss {missing}")
    new = stand_ins(scene.kept.missing, [path], missing)
    whole = whole_scene(scene, readings)
    moved = with_paths(whole.scene, {old: str(place) for old, place in new.items()})
    still = [each for each in scene.kept.missing if each not in new]
    return shown_scene(WholeScene(moved, whole.records), still, warn, readings)


def paths_in(scene: Scene) -> list[str]:
    """The files of a scene's structures, trajectories, aligned errors and maps."""
    return [*(each.path for each in scene.sources), *_trajectories_and_maps(scene)]


def _trajectories_and_maps(scene: Scene) -> list[str]:
    trajectories = (path for each in scene.sources for path in each.trajectories)
    errors = (each.aligned_error.path for each in scene.sources if each.aligned_error)
    return [*trajectories, *errors, *(each.path for each in scene.maps.sources)]


def with_paths(scene: Scene, new: dict[str, str]) -> Scene:
    """The scene with some of its paths replaced."""
    sources = (
        replace(
            s,
            path=new.get(s.path, s.path),
            trajectories=tuple(new.get(t, t) for t in s.trajectories),
            aligned_error=replace(e, path=new.get(e.path, e.path))
            if (e := s.aligned_error)
            else None,
        )
        for s in scene.sources
    )
    maps = tuple(replace(each, path=new.get(each.path, each.path)) for each in scene.maps.sources)
    return replace(scene, sources=tuple(sources), maps=replace(scene.maps, sources=maps))
