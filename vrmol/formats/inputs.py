"""Sorts the files and identifiers of a command into structures, trajectories, maps and a scene."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vrmol.core.errors import InputError
from vrmol.formats.aligned_error import is_aligned_error
from vrmol.formats.compression import format_suffix, open_bytes
from vrmol.formats.fetch import fetch, identify
from vrmol.formats.maps.recognise import is_map
from vrmol.formats.trajectory import is_dump, is_trajectory
from vrmol.system.paths import EXAMPLES

SCENE_SUFFIX = ".vrmol"
BUNDLE_SUFFIX = ".vrmolz"  # A scene with all its files inside.
SCENE_SUFFIXES = SCENE_SUFFIX, BUNDLE_SUFFIX
SCRIPT_SUFFIX = ".pml"  # Of PyMOL's commands.
_EXAMPLE_PREFIX = "example:"
_BARE_TOPOLOGY_SUFFIXES = (".psf", ".prmtop", ".parm7")


@dataclass(frozen=True)
class StructureInput:
    """A structure file, and the trajectories and the aligned error that follow it."""

    path: Path
    trajectories: tuple[Path, ...] = ()
    aligned_error: Path | None = None


@dataclass(frozen=True)
class Inputs:
    """A command's files by kind. A scene comes with no others."""

    structures: list[StructureInput]
    maps: list[Path]
    scene: Path | None
    located: tuple[Path, ...] = ()  # Where files are that the scene misses.


def resolve(argument: str) -> Path:
    """The file that `argument` names, or else the example or the download that it identifies."""
    path = Path(os.path.expanduser(argument))  # noqa: PTH111 - Path's raises on an unknown user.
    if os.path.isfile(path):  # noqa: PTH113 - Path's raises on a name that is too long.
        return path
    if argument.lower().startswith(_EXAMPLE_PREFIX):
        return _example(argument)
    if entry := identify(argument):
        return fetch(entry)
    if argument and os.path.exists(path):  # noqa: PTH110
        kind = "a folder" if path.is_dir() else "a device or a pipe"
        raise InputError(f"{argument}: is {kind}, not a file")
    raise InputError(f"{argument}: no such file")


def is_script(argument: str) -> bool:
    """Whether a file is a PyMOL script."""
    return argument.lower().endswith(SCRIPT_SUFFIX)


def _example(argument: str) -> Path:
    if path := EXAMPLES.get(argument.lower().removeprefix(_EXAMPLE_PREFIX)):
        return path
    known = " and ".join(_EXAMPLE_PREFIX + name for name in EXAMPLES)
    raise InputError(f"{argument}: no such example; there are {known}")


def sort_inputs(arguments: Sequence[str]) -> Inputs:
    """Sorts files by kind. Each structure takes the trajectories after it; a lone one takes all."""
    structures: list[StructureInput] = []
    maps, leading = [], []
    paths = [resolve(argument) for argument in arguments]
    if late := [path for path in paths[1:] if path.suffix.lower() in SCENE_SUFFIXES]:
        raise InputError(
            f"{late[0]}: a saved scene opens by itself, or before files that it misses"
        )
    if paths and paths[0].suffix.lower() in SCENE_SUFFIXES:
        return Inputs([], [], paths[0], tuple(paths[1:]))
    if len(paths) == 2:  # A shell's * may put an aligned error before its model.
        paths.sort(key=is_aligned_error)
    for path in paths:
        if is_aligned_error(path):
            if not structures or structures[-1].aligned_error:
                raise InputError(
                    f"{path}: an aligned error holds no atoms; "
                    f"name its own model before it, as in: model.cif {path.name}"
                )
            structures[-1] = replace(structures[-1], aligned_error=path)
        elif is_trajectory(path) or is_dump(path):
            if structures:
                structures[-1] = _followed_by(structures[-1], path)
            else:
                leading.append(path)
        elif is_map(path):
            maps.append(path)
        elif structures and _lacks_coordinates(structures[-1]) and not is_bare_topology(path):
            structures[-1] = _followed_by(structures[-1], path)
        else:
            structures.append(StructureInput(path))
    if leading and not structures and is_dump(leading[0]):  # It names its own atoms.
        structures = [StructureInput(leading[0], tuple(leading) if len(leading) > 1 else ())]
    elif leading:
        if len(structures) != 1:
            raise InputError(
                f"{leading[0]}: a trajectory holds only coordinates; "
                f"name its structure or topology first, as in: system.pdb {leading[0].name}"
            )
        structures = [replace(structures[0], trajectories=(*leading, *structures[0].trajectories))]
    return Inputs(structures, maps, None)


def _followed_by(structure: StructureInput, trajectory: Path) -> StructureInput:
    return replace(structure, trajectories=(*structure.trajectories, trajectory))


def _lacks_coordinates(structure: StructureInput) -> bool:
    return not structure.trajectories and is_bare_topology(structure.path)


def is_bare_topology(path: Path) -> bool:
    """Whether a file is a topology, which cannot open without coordinates."""
    if format_suffix(path) in _BARE_TOPOLOGY_SUFFIXES:
        return True
    with open_bytes(path) as file:
        return file.read(64).lstrip().startswith((b"PSF", b"%VERSION", b"%FLAG"))
