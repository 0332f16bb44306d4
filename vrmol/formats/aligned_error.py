"""Reads predicted aligned error as AlphaFold DB, ColabFold, AlphaFold 3 and Boltz write it."""

import codecs
import io
import json
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import IO

import msgspec
import numpy as np

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.formats.compression import format_stem, format_suffix, is_compressed, open_bytes

SUFFIXES = ".json", ".npz", ".npy"
MOST_TOKENS = 10_000
LIMIT_BYTES = 1 << 30
_NO_MATRIX = "holds no predicted aligned error, which has the key pae or predicted_aligned_error"
# How each program names a model, and then the file of its errors.
_NAMES_BESIDE = (
    (r"(.+)-model_(v\d+)", r"\1-predicted_aligned_error_\2.json"),  # AlphaFold DB.
    (r"(AF-.+)", r"\1-predicted_aligned_error.json"),  # Its entries in the cache.
    (r"(.+)_(?:un)?relaxed_(rank.+)", r"\1_scores_\2.json"),  # ColabFold.
    (r"(.+)_(?:un)?relaxed_(rank.+)", r"\1_unrelaxed_\2_scores.json"),  # Before version 1.5.
    (r"(.+)_model_(\d+)", r"\1_full_data_\2.json"),  # AlphaFold Server.
    (r"(|.+_)model", r"\1confidences.json"),  # AlphaFold 3.
    (r"(.+)", r"pae_\1.npz"),  # Boltz.
    (r"(?:un)?relaxed_(model.+)", r"pae_\1.json"),  # AlphaFold 2.
    (r"(.+)", r"\1_pae.json"),
)


@dataclass(frozen=True)
class ErrorTable:
    """What a file holds. Only AlphaFold 3 names the tokens."""

    matrix: Floats  # (T, T) float32.
    tokens: list[tuple[str, int]] | None = None  # The chain and the residue number of each.


class _Document(msgspec.Struct):
    """Rows stay text until their turn, since Python's numbers take 30 bytes each."""

    pae: list[msgspec.Raw] | None = None
    predicted_aligned_error: list[msgspec.Raw] | None = None
    token_chain_ids: list[str] | None = None
    token_res_ids: list[int] | None = None
    # AlphaFold DB's first two versions list each cell with its row and its column.
    residue1: list[int] | None = None
    residue2: list[int] | None = None
    distance: list[float] | None = None


def is_aligned_error(path: Path) -> bool:
    """Whether a file is named as one of aligned errors is. No other input has these suffixes."""
    return format_suffix(path) in SUFFIXES


def aligned_error_beside(model: Path) -> Path | None:
    """The file in a model's folder that has the name which its predictor gives to its errors."""
    for pattern, name in _NAMES_BESIDE:
        if match := re.fullmatch(pattern, format_stem(model), re.IGNORECASE):
            for packing in ("", ".gz", ".xz"):
                path = model.parent / (match.expand(name) + packing)
                if os.path.isfile(path):  # noqa: PTH113 - Path's raises on too long a name.
                    return path
    return None


def read_error_table(path: Path) -> ErrorTable:
    """Reads a square matrix of errors, or raises `InputError`."""
    is_archive = format_suffix(path) == ".npz" and not is_compressed(path)
    with path.open("rb") if is_archive else open_bytes(path, LIMIT_BYTES) as file:
        data = file.read(LIMIT_BYTES + 1)
    try:
        if len(data) > LIMIT_BYTES:
            raise ValueError(f"is larger than the limit of {LIMIT_BYTES >> 20:,} MB")
        if data.startswith(b"PK"):
            table = ErrorTable(_from_archive(data))
        elif data.startswith(np.lib.format.MAGIC_PREFIX):
            table = ErrorTable(_from_array(io.BytesIO(data)))
        else:
            table = _from_json(data)
        if not ((table.matrix >= 0) & np.isfinite(table.matrix)).all():
            raise ValueError("has aligned errors that are negative or not numbers")
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        SyntaxError,
        TokenError,
    ) as error:
        raise InputError(f"{path}: is damaged: {error}") from error
    return table


def _check_shape(rows: int, columns: int) -> None:
    if rows != columns or not rows:
        raise ValueError(f"its aligned error is {rows:,} × {columns:,}, and must be square")
    if rows > MOST_TOKENS:
        raise ValueError(f"its aligned error has {rows:,} rows, past the limit of {MOST_TOKENS:,}")


def _from_archive(data: bytes) -> Floats:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in ("pae.npy", "predicted_aligned_error.npy"):
            if name in archive.namelist():
                with archive.open(name) as member:
                    return _from_array(member)
    raise ValueError(_NO_MATRIX)


def _from_array(file: IO[bytes]) -> Floats:
    """The header is judged before any memory is taken."""
    npy = np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
        file
    )
    if kind.kind not in "fiu" or len(shape) < 2 or any(size != 1 for size in shape[:-2]):
        raise ValueError(f"holds {kind} in the shape {shape}, and not one matrix of numbers")
    _check_shape(*shape[-2:])
    file.seek(0)
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(npy.read_array(file).reshape(shape[-2:]), np.float32)


def _from_json(data: bytes) -> ErrorTable:
    if (encoding := json.detect_encoding(data)) != "utf-8":
        data = codecs.decode(data, encoding).encode()
    if b"NaN" in data:  # Python writes it, as for a score that a single chain does not have.
        data = data.replace(b"NaN", b"null")
    try:
        found = msgspec.json.decode(data, type=_Document | list[_Document])
    except msgspec.ValidationError as error:
        raise ValueError(f"{_NO_MATRIX} ({error})") from error
    except msgspec.DecodeError as error:
        raise ValueError(f"is not whole JSON: {error}") from error
    document = found if isinstance(found, _Document) else found[0] if found else _Document()
    if rows := document.pae or document.predicted_aligned_error:
        matrix = _from_rows(rows)
    elif document.distance and document.residue1 and document.residue2:
        matrix = _from_cells(document.residue1, document.residue2, document.distance)
    else:
        raise ValueError(_NO_MATRIX)
    chains, numbers = document.token_chain_ids, document.token_res_ids
    if chains is None or numbers is None:
        return ErrorTable(matrix)
    if not len(chains) == len(numbers) == len(matrix):
        raise ValueError(f"names {len(chains):,} tokens for a matrix of {len(matrix):,} rows")
    return ErrorTable(matrix, list(zip(chains, numbers, strict=True)))


def _from_rows(rows: list[msgspec.Raw]) -> Floats:
    decode = msgspec.json.Decoder(list[float]).decode
    try:
        _check_shape(len(rows), len(decode(rows[0])))
        matrix = np.empty((len(rows), len(rows)), np.float32)
        for index, text in enumerate(rows):
            _check_shape(len(rows), len(row := decode(text)))
            with np.errstate(over="ignore"):
                matrix[index] = row
    except msgspec.ValidationError as error:
        raise ValueError(f"its aligned error is not rows of numbers ({error})") from error
    return matrix


def _from_cells(rows: list[int], columns: list[int], values: list[float]) -> Floats:
    size = max(rows)
    _check_shape(size, max(columns))
    if not len(rows) == len(columns) == len(values) == size**2 or min(*rows, *columns) < 1:
        raise ValueError(f"lists {len(values):,} aligned errors for {size:,} residues")
    matrix = np.full((size, size), np.nan, np.float32)
    matrix[np.subtract(rows, 1), np.subtract(columns, 1)] = values
    return matrix
