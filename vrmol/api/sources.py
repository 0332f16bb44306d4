"""Turns whatever a program offers as a structure into a scene."""

import os
import reprlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, cast

import gemmi
from numpy.typing import ArrayLike

from vrmol.api.arguments import FilePath, as_file_name
from vrmol.core.errors import InputError
from vrmol.formats import molecule
from vrmol.model.frames import Molecule
from vrmol.scene.state import SUPPLIED, Scene, Source
from vrmol.session.opening import opening_commands
from vrmol.structures.files import IN_MEMORY
from vrmol.system.paths import EXAMPLE

# A path or an identifier, or a list of them as on the command line; a gemmi structure; an
# MDAnalysis universe or atom group; coordinates in Å; or None for the bundled example.
Molecular = FilePath | Sequence[FilePath] | gemmi.Structure | ArrayLike | Any


@dataclass(frozen=True)
class Offered:
    """The scene of what a program has passed in."""

    scene: Scene
    molecules: dict[str, Molecule]  # Keeps alive those that the scene names in memory.


def _names_in(source: object) -> list[str]:
    """The paths and identifiers, if that is what it holds."""
    parts: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(part, str | os.PathLike) for part in parts):
        return list(map(as_file_name, parts))
    return []


def as_assembly(assembly: object) -> str | None:
    """The identifier of an assembly, which a program may give as a number."""
    if not isinstance(assembly, str | Integral | None):
        raise InputError(f"an assembly is a name or a number, not {reprlib.repr(assembly)}")
    return None if assembly is None else str(assembly)


def offer(
    source: Molecular,
    elements: ArrayLike | None,
    radii: ArrayLike | None,
    assembly: str | int | None,
) -> Offered:
    """Makes a scene of files, or of a structure in memory."""
    assembly = as_assembly(assembly)
    names = _names_in(EXAMPLE if source is None else source)
    described = names or isinstance(source, gemmi.Structure) or hasattr(source, "universe")
    if described and not (elements is None and radii is None):
        raise InputError("`elements` and `radii` go only with an array of coordinates")
    if names:
        scene = Scene()
        for command in opening_commands(scene, names, assembly):
            scene = command.apply(scene)
        return Offered(scene, {})
    if isinstance(source, gemmi.Structure):
        held = molecule.molecule_from_gemmi(source)
    elif described:
        held = molecule.molecule_from_universe(source)
    else:
        held = molecule.molecule_from_arrays(cast(ArrayLike, source), elements, radii)
    path = f"{SUPPLIED}{uuid.uuid4().hex}"
    IN_MEMORY[path] = held
    return Offered(
        Scene((Source(0, path, assembly=assembly, name=held.structure.name),), opened=1),
        {path: held},
    )
