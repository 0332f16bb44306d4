"""vrmol's own file of a structure and its time steps, for what Python gave to a scene.

PDB and mmCIF would lose radii, bare spheres and precision. The file is a line of JSON, which lists
the arrays, and then their bytes. The time steps come last, so that they are read on demand.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any, get_args

import numpy as np

from vrmol.core.arrays import Array
from vrmol.formats.structures.atom_lists import check_radii
from vrmol.formats.structures.records import checked, naming
from vrmol.model import structure as model
from vrmol.model.crystal import Contents, Crystal
from vrmol.model.elements import SYMBOLS
from vrmol.model.frames import Frames, HeldFrames, Molecule, TrajectoryFrame
from vrmol.model.structure import Structure

HELD_SUFFIX = ".vrmolatoms"
_HEADER_BYTES = 1 << 20
_LONGEST_NAME = 1000
_FLAGS = ("secondary_from_file", "predicted", "reactive")
_CRYSTAL_ARRAYS = ("cell", "operators", "ncs")
_TEXT, _INT, _BYTE, _FLOAT, _BOOL = "<U", "<i4", "|u1", "<f4", "|b1"
# For each table of a structure, its class and the types of its arrays in their order.
_TABLES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "atoms": (
        model.Atoms,
        (_TEXT, _BYTE, _FLOAT, _INT, _BYTE, _INT, _TEXT, _FLOAT, _FLOAT, "|i1", _FLOAT),
    ),
    "residues": (model.Residues, (_TEXT, _INT, _TEXT, _INT, _BYTE, _BYTE, _INT)),
    "chains": (model.Chains, (_TEXT, _TEXT)),
    "bonds": (model.Bonds, (_INT, _BYTE)),
    "backbone": (model.Backbone, (_INT, _INT, _INT, _BOOL, _BOOL)),
}


def write_held(file: IO[bytes], structure: Structure, frames: Frames) -> None:
    """Writes a structure with all its time steps, one at a time."""
    arrays = {
        key: np.ascontiguousarray(array, kind)
        for key, array, kind in _arrays_of(structure)
        if array is not None
    }
    header = {
        "name": structure.name,
        **{flag: bool(getattr(structure, flag)) for flag in _FLAGS},
        "assemblies": {name: len(each) for name, each in structure.assemblies.items()},
        "crystal": structure.crystal and _plain_crystal(structure.crystal),
        "arrays": {key: (array.dtype.str, array.shape) for key, array in arrays.items()},
    }
    file.write(json.dumps(header).encode() + b"\n")
    for array in arrays.values():
        file.write(array.tobytes())
    for step in range(len(frames)):
        file.write(np.asarray(frames.read(step).coordinates, _FLOAT).tobytes())


def _arrays_of(structure: Structure) -> Iterator[tuple[str, Array | None, str]]:
    yield "coordinates", structure.coordinates, _FLOAT
    for table, (cls, kinds) in _TABLES.items():
        for field, kind in zip(fields(cls), kinds, strict=True):
            yield f"{table}.{field.name}", getattr(getattr(structure, table), field.name), kind
    for number, generators in enumerate(structure.assemblies.values()):
        for place, generator in enumerate(generators):
            yield f"assembly.{number}.{place}.atoms", generator.atoms, _BOOL
            yield f"assembly.{number}.{place}.transforms", generator.transforms, "<f8"
    for key in _CRYSTAL_ARRAYS:
        if (matrices := getattr(structure.crystal, key, None)) is not None:
            yield f"crystal.{key}.transforms", matrices.reshape(-1, 4, 4), "<f8"


@dataclass(frozen=True)
class _StoredFrames:
    path: Path
    offset: int
    atom_count: int
    count: int

    def __len__(self) -> int:
        return self.count

    def read(self, time_step: int) -> TrajectoryFrame:
        size = 3 * self.atom_count
        with naming(self.path):
            values = np.fromfile(self.path, _FLOAT, size, offset=self.offset + 4 * size * time_step)
            return TrajectoryFrame(checked(values.reshape(self.atom_count, 3)))

    def close(self) -> None:
        """Does nothing, since no file stays open."""


def read_held(path: Path) -> Molecule:
    """Reads such a file. It may be a stranger's, so each size and index is checked."""
    with naming(path), path.open("rb") as file:
        size = path.stat().st_size
        try:
            header, arrays = json.loads(file.readline(_HEADER_BYTES)), {}
            for key, (kind, shape) in header["arrays"].items():
                dtype = np.dtype(str(kind))
                length = math.prod(map(int, shape)) * dtype.itemsize
                _require(dtype.kind in "Uiufb" and 0 <= length <= size - file.tell(), key)
                _require(0 < dtype.itemsize <= 4 * _LONGEST_NAME, key)
                arrays[key] = np.frombuffer(file.read(length), dtype).reshape(shape).copy()
            structure = _structure_of(header, arrays)
            _check(structure)
        except (TypeError, AttributeError, LookupError, OverflowError, RecursionError) as error:
            raise ValueError(f"is damaged ({error!r})") from error
        count, rest = divmod(size - file.tell(), 12 * len(structure.atoms))
        _require(count > 0 and not rest, "time steps")
        frames = _StoredFrames(path, file.tell(), len(structure.atoms), count)
    return Molecule(structure, frames if count > 1 else HeldFrames((frames.read(0),)))


def _structure_of(header: dict[str, Any], arrays: dict[str, Array]) -> Structure:
    arrays = {"atoms.partial_charge": None} | arrays  # type: ignore[assignment]
    tables = {
        table: cls(*(arrays[f"{table}.{field.name}"] for field in fields(cls)))
        for table, (cls, _) in _TABLES.items()
    }
    assemblies = {
        name: tuple(
            model.Generator(*(arrays[f"assembly.{n}.{k}.{key}"] for key in ("atoms", "transforms")))
            for k in range(count)
        )
        for n, (name, count) in enumerate(header["assemblies"].items())
    }
    flags: dict[str, Any] = {flag: bool(header[flag]) for flag in _FLAGS}
    name = str(header["name"])
    flags["crystal"] = _crystal_of(header["crystal"], arrays) if header.get("crystal") else None
    return Structure(name, arrays["coordinates"], assemblies=assemblies, **tables, **flags)


def _plain_crystal(crystal: Crystal) -> dict[str, Any]:
    return {key: value for key, value in vars(crystal).items() if key not in _CRYSTAL_ARRAYS}


def _crystal_of(plain: dict[str, Any], arrays: dict[str, Array]) -> Crystal:
    cell, operators, ncs = (arrays.get(f"crystal.{key}.transforms") for key in _CRYSTAL_ARRAYS)
    _require(plain["contents"] in get_args(Contents), "crystal")
    if operators is None or ncs is None or (cell is not None and not np.linalg.det(cell[0]) > 1):
        raise ValueError("is damaged, in its crystal")
    names = plain["contents"], str(plain["fault"]), int(plain["images"])
    return Crystal(
        None if cell is None else cell[0], str(plain["space_group"]), operators, ncs, *names
    )


def _check(structure: Structure) -> None:
    """Kernels trust these arrays, and would read outside them."""
    atoms, residues, backbone = structure.atoms, structure.residues, structure.backbone
    bonds, count, segments = structure.bonds, len(atoms), len(backbone.cyclic)
    rows = {
        "coordinates": count,
        "assembly": count,
        "crystal": 1,
        "backbone": len(backbone.residue),
    }
    rows |= {table: len(getattr(structure, table)) for table in _TABLES if table not in rows}
    shapes = {
        "coordinates": (count, 3),
        "residues.start": (len(residues) + 1,),
        "bonds.atoms": (len(bonds), 2),
        "backbone.start": (segments + 1,),
        "backbone.cyclic": (segments,),
        "backbone.gap_after": (segments,),
    }
    for key, array, kind in _arrays_of(structure):
        if array is not None:
            shape: tuple[int, ...] = shapes.get(key, (rows[key.partition(".")[0]],))
            shape = (max(len(array), 1), 4, 4) if key.endswith("transforms") else shape
            _require(array.dtype.str.startswith(kind) and array.shape == shape, key)
            _require(array.dtype.kind != "f" or np.isfinite(array).all(), key)
            _require(kind != _TEXT or (array.view("<u4") <= 0x10FFFF).all(), key)
    for values, limit in (
        (atoms.element, len(SYMBOLS)),
        (residues.chain, len(structure.chains)),
        (residues.kind, len(model.ResidueKind)),
        (residues.secondary, len(model.Secondary)),
        (bonds.atoms, count),
        (bonds.order, 5),
        (backbone.residue, len(residues)),
        (backbone.trace_atom, count),
    ):
        _require(((values >= 0) & (values < limit)).all(), "indices")
    for start, end in ((residues.start, count), (backbone.start, len(backbone.residue))):
        _require(start[0] == 0 and start[-1] == end and (start[1:] > start[:-1]).all(), "starts")
    in_order = np.repeat(np.arange(len(residues)), np.diff(residues.start))
    _require(count > 0 and np.array_equal(atoms.residue, in_order), "residues")
    check_radii(atoms.radius)
    checked(structure.coordinates)


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"is damaged, in its {what[:60]}")
