"""A crystal's cell, space group and non-crystallographic symmetry, as its file states them.

A fault in these never keeps a file from opening. It is told when mates are asked for.
"""

import re
from collections.abc import Sequence

import gemmi
import numpy as np

from vrmol.core.arrays import Array, Floats
from vrmol.formats.limits import MAX_NCS_OPERATORS, MAX_SYMMETRY_OPERATORS
from vrmol.formats.structures import columns
from vrmol.model.crystal import Crystal, cell_matrix

_MATRIX_LINE = re.compile(rb"\n(SCALE|MTRIX)([123])([^\n]{0,60})")
_SCALE_PRECISION = 5e-6  # SCALE records have six decimals.
_RIGID = 0.05  # As for an assembly's operators.


def stated_crystal(
    cell: Array | Sequence[str] | None,
    space_group: str,
    triplets: Sequence[str] = (),
    scale: Floats | None = None,
    ncs: Floats | None = None,
) -> Crystal | None:
    """The crystal of six cell parameters, or None if there is no cell and no `ncs`.

    `triplets` such as `-x,y+1/2,-z` go before the space group's name. `scale` is (3, 4), from the
    file's frame to fractions. `ncs` is (k, 3, 4), of the copies that the file leaves out.
    """
    vectors = None if cell is None else columns.box_from_cell(cell)
    copies, fault = _ncs_operators(np.empty((0, 3, 4)) if ncs is None else ncs)
    if vectors is None or not columns.is_real_cell(vectors) or np.abs(vectors).max() > 1e5:
        return Crystal(None, "", ncs=copies, fault=fault) if len(copies) > 1 or fault else None
    matrix, name = _placed_cell(cell_matrix(vectors), scale), " ".join(space_group.split())[:40]
    try:
        name, operators = _operators(name, triplets, Crystal(matrix).parameters)
        turns = matrix[:3, :3] @ operators[:, :3, :3] @ np.linalg.inv(matrix[:3, :3])
        if not _are_rigid(turns):
            raise ValueError(f"its cell does not have the shape that {name} needs")
    except ValueError as error:
        return Crystal(matrix, name, ncs=copies, fault=str(error))
    return Crystal(matrix, name, operators, copies, fault=fault)


def pdb_crystal(header: bytes, cell: Sequence[str] | None, space_group: str) -> Crystal | None:
    """The crystal of a CRYST1 record's fields, with the header's SCALE and MTRIX records."""
    rows: dict[bytes, list[tuple[bytes, list[str]]]] = {b"SCALE": [], b"MTRIX": []}
    for record, row, rest in _MATRIX_LINE.findall(header):
        line = rest.decode().ljust(60)
        if record == b"SCALE" or line[53] != "1":  # A 1 says that the copy is in the file.
            rows[record].append((row, [line[4:14], line[14:24], line[24:34], line[34:49]]))
    scale, ncs = map(_matrices, rows.values())
    return stated_crystal(cell, space_group, (), scale[0] if len(scale) else None, ncs)


def _matrices(rows: list[tuple[bytes, list[str]]]) -> Floats:
    """(n, 3, 4), or one of NaN if a row is missing."""
    if b"".join(row for row, _ in rows) != b"123" * (len(rows) // 3):
        return np.full((1, 3, 4), np.nan)
    return columns.numbers([word for _, words in rows for word in words], np.nan).reshape(-1, 3, 4)


@np.errstate(all="ignore")
def _are_rigid(turns: Floats) -> bool:
    return bool(np.allclose(turns @ turns.mT, np.eye(3), atol=_RIGID))


def _ncs_operators(stated: Floats) -> tuple[Floats, str]:
    """The identity and then the others, and what is wrong with them."""
    identity = np.eye(4)[None]
    if len(stated) > MAX_NCS_OPERATORS:
        return identity, f"it has more MTRIX operators than the limit of {MAX_NCS_OPERATORS:,}"
    if not ((np.abs(stated) < 1e6).all() and _are_rigid(stated[:, :, :3])):
        return identity, "an MTRIX operator is incomplete, or is not a rigid motion"
    stated = stated[np.abs(stated - identity[:, :3]).max(axis=(1, 2)) > 1e-3]
    operators = np.tile(identity, (len(stated) + 1, 1, 1))
    operators[1:, :3] = stated
    return operators, ""


def _placed_cell(standard: Floats, scale: Floats | None) -> Floats:
    """The cell, turned and shifted as SCALE has it. A SCALE of another cell is ignored."""
    if scale is None or not (np.abs(scale) < 1e3).all():
        return standard
    if np.allclose(scale, np.linalg.inv(standard)[:3], rtol=0, atol=_SCALE_PRECISION):
        return standard
    back = standard[:3, :3] @ scale[:, :3]
    if not np.allclose(back @ back.T, np.eye(3), atol=0.01):
        return standard
    left, _, right = np.linalg.svd(back)  # The nearest rotation, since SCALE is rounded.
    placed = np.eye(4)
    placed[:3, :3] = (left @ right).T @ standard[:3, :3]
    placed[:3, 3] = -placed[:3, :3] @ scale[:, 3]
    return placed


def _operators(name: str, triplets: Sequence[str], cell: Sequence[float]) -> tuple[str, Floats]:
    """The group's name and its operators. The angles tell R 3's two settings apart."""
    if len(triplets) > MAX_SYMMETRY_OPERATORS:
        raise ValueError(f"it has more operators than the limit of {MAX_SYMMETRY_OPERATORS}")
    if triplets:
        operations = [gemmi.Op(), *map(_operation, triplets)]
        name = name or "its list of operators"
    elif group := name.isascii() and gemmi.find_spacegroup_by_name(name or "P 1", cell[3], cell[5]):
        name, operations = name or "P 1", list(group.operations())
    else:
        raise ValueError(f"its space group {name!r} is unknown")
    distinct = {each.wrap().triplet(): each.wrap().float_seitz() for each in operations}
    return name, np.array(list(distinct.values()))


def _operation(triplet: str) -> gemmi.Op:
    try:
        return gemmi.Op(triplet[:100])
    except (RuntimeError, ValueError, TypeError) as error:
        raise ValueError(f"its symmetry operator {triplet[:40]!r} cannot be read") from error
