"""Turns the values that a program offers, as an array, a mapping or a table, into a command."""

import contextlib
import os
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from vrmol.api.arguments import FilePath, as_path
from vrmol.commands.values import SetValues
from vrmol.core.errors import InputError
from vrmol.drawing.colours.user_values import order_mismatch
from vrmol.formats.value_tables import read_value_table, value_table, warn_of_table
from vrmol.model.structure import Structure
from vrmol.model.value_rows import MOST_VALUES, ValueRows, rows_by_order
from vrmol.session.value_commands import storing

# A table's path; its columns, as a dict or a data frame; a mapping from residues or atoms; a
# `Series` for residues; or an array with a value for each atom or each residue.
Values = FilePath | Mapping[Any, Any] | ArrayLike | Any


def values_command(
    values: Any, column: str | None, structures: Mapping[int, Structure], source: int | None
) -> SetValues:
    """`structures` are those that they may be of, by number. An array is of the first it fits."""
    if isinstance(values, str | os.PathLike):
        return storing(read_value_table(as_path(values), column), source)
    values = values.table() if hasattr(values, "times_ps") else values
    is_indexed = (
        hasattr(values, "items") and type(getattr(values, "index", 0)).__name__ != "RangeIndex"
    )
    if not (is_indexed or hasattr(values, "columns")):
        return _of_array(_numbers(values), structures)
    keys, cells = [key for key, _ in values.items()], [value for _, value in values.items()]
    if not keys:
        raise InputError("there are no values")
    if not all(np.ndim(each) == 1 for each in cells):
        chains, resi, names = zip(*map(_named_by, keys), strict=True)
        return SetValues(tuple(_numbers(cells).tolist()), resi, chains, names, source=source)
    if len(set(map(len, cells))) > 1:
        raise InputError("the table's columns are not of one length")
    columns = [["" if cell is None else str(cell).strip() for cell in each] for each in cells]
    try:
        return storing(value_table(list(map(str, keys)), columns, column, warn_of_table), source)
    except InputError as error:
        raise InputError(f"the table {error}") from error


def _numbers(values: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        numbers: np.ndarray = np.ma.filled(np.ma.asarray(values, float), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"values are real numbers, not {reprlib.repr(values)}") from error
    if numbers.ndim != 1 or not 0 < len(numbers) <= MOST_VALUES:
        raise InputError(f"values are a list of 1 to {MOST_VALUES:,}, not of shape {numbers.shape}")
    return numbers


def _named_by(key: object) -> Sequence[str]:
    """The chain, residue and atom of `58`, `("A", 58)`, `("A", 58, "NE2")` or `"A/58/NE2"`."""
    parts = key if isinstance(key, tuple) else str(key).split("/")
    if not 1 <= len(parts) <= 3:
        raise InputError(f'a key is 58, ("A", 58) or ("A", 58, "NE2"), not {reprlib.repr(key)}')
    words = [str(part).strip() for part in parts]
    chain, resi, name = ["", *words, ""] if len(words) == 1 else [*words, ""][:3]
    return chain, resi.removesuffix(".0"), name


def _of_array(numbers: np.ndarray, structures: Mapping[int, Structure]) -> SetValues:
    """Names each value's residue or atom where that is clear, so that it outlives an edit."""
    if not structures:
        raise InputError("values need a structure")
    for source, structure in structures.items():
        if (rows := rows_by_order(structure, len(numbers))) is None:
            continue
        used, atoms = np.unique(rows, return_index=True)
        atoms, residues, chains = atoms[used >= 0], structure.residues, structure.chains
        own = structure.atoms.residue[atoms]
        resi = np.char.add(residues.number[own].astype(str), residues.insertion_code[own])
        chain = np.where(chains.name != "", chains.name, chains.segment)[residues.chain[own]]
        names = structure.atoms.name[atoms] if len(atoms) == len(rows) else resi[:0]
        columns: list[Any] = [tuple(each.tolist()) for each in (numbers, resi, chain, names)]
        expected = np.r_[numbers, np.nan][rows]
        with np.errstate(over="ignore"), contextlib.suppress(InputError):
            named, met = ValueRows.of(*columns).for_atoms(structure)
            if met.all() and np.array_equal(named, expected.astype(np.float32), equal_nan=True):
                return replace(SetValues(*columns), source=source)
        return SetValues(columns[0], source=source)
    raise InputError(order_mismatch(len(numbers), next(iter(structures.values()))))
