"""Trajectories in XTC, TRR, DCD and Amber's NetCDF and text, read one frame at a time."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError, InputWarning
from vrmol.formats.compression import (
    format_suffix,
    is_compressed,
    open_bytes,
    plain_copy,
    writing_scratch,
)
from vrmol.formats.limits import MAX_COORDINATE
from vrmol.formats.maps.text import open_text
from vrmol.formats.trajectories.dcd import Dcd
from vrmol.formats.trajectories.mdcrd import FULL_LINE, Mdcrd
from vrmol.formats.trajectories.netcdf import NetCdf
from vrmol.formats.trajectories.reader import DamagedError, TrajectoryReader
from vrmol.formats.trajectories.xdr import TRR_MAGIC, XTC_MAGIC, Trr, Xtc
from vrmol.model.frames import Frames, TrajectoryFrame
from vrmol.system.files import decode_text, marked_encoding
from vrmol.system.partial_files import temporary_file

_SUFFIXES = (".xtc", ".trr", ".dcd", ".nc", ".ncdf", ".netcdf", ".ncrst")
_MDCRD_SUFFIXES = (".mdcrd", ".crdbox")
_MDCRD_START = re.compile(rb"[^\n]*\n(?:[A-Z]{4,6} [^\n]*\n)?" + FULL_LINE + rb" *\n")
_SAMPLE_BYTES = 1024
_LATEST_PS = 1e18  # NetCDF fills a time that was never written with 10³⁷.


def is_trajectory(path: Path) -> bool:
    """Whether the file holds frames with no structure, by its name or else by its content."""
    return format_suffix(path) in _SUFFIXES or _reader_type(path) is not None


def is_dump(path: Path) -> bool:
    """Whether the file is a LAMMPS dump, which serves as a trajectory and as a structure."""
    return _as_text(_sample(path)).lstrip().startswith((b"ITEM: TIME", b"ITEM: UNITS"))


def open_trajectory(path: Path, atom_count: int, box: Floats | None = None) -> Frames:
    """Opens a trajectory, which must have as many atoms as its structure.

    The structure's `box` supplies the angles that Amber's text trajectories lack.
    """
    with ExitStack() as resources:
        reader, plain = _open(path, atom_count, box, resources)
        return _StreamedFrames(path, plain, reader, resources.pop_all())


def _sample(path: Path) -> bytes:
    with open_bytes(path) as file:
        return file.read(_SAMPLE_BYTES)


def _as_text(content: bytes) -> bytes:
    return decode_text(content).encode("ascii", "replace")


def _reader_type(path: Path) -> type[TrajectoryReader] | None:
    start = _sample(path)
    magic = int.from_bytes(start[:4], "big")
    if magic == XTC_MAGIC and start[4:8] < b"\x10":
        return Xtc
    if magic == TRR_MAGIC and b"GMX" in start[:24]:
        return Trr
    if b"CORD" in (start[4:8], start[8:12]) and b"\0" in start[:4]:
        return Dcd
    if start[:4] in (b"CDF\1", b"CDF\2", b"CDF\5"):
        return NetCdf
    is_mdcrd = format_suffix(path) in _MDCRD_SUFFIXES or _MDCRD_START.match(_as_text(start))
    return Mdcrd if is_mdcrd else None


@contextmanager
def _reporting(path: Path, what: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except DamagedError as error:
        raise InputError(f"{path}: {what} is damaged: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: {what} cannot be read: {error.strerror or error}") from error


def _open(
    path: Path, atom_count: int, box: Floats | None, resources: ExitStack
) -> tuple[TrajectoryReader, Path]:
    kind = _reader_type(path)
    if kind is None:
        raise InputError(
            f"{path}: is not an XTC, TRR, DCD, Amber NetCDF 3 or Amber text trajectory"
        )
    with _reporting(path, "the trajectory"):
        plain = resources.enter_context(plain_copy(path)) if is_compressed(path) else path
        plain = plain.absolute()
        if kind is Mdcrd and not _has_even_lines(plain, atom_count):
            plain = resources.enter_context(_evened_copy(path))
        with plain.open("rb") as file:
            reader = Mdcrd(file, atom_count, box) if kind is Mdcrd else kind(file)
    resources.callback(reader.close)
    if reader.atom_count != atom_count:
        raise InputError(
            f"{path}: the trajectory has {reader.atom_count:,} atoms, but its structure has "
            f"{atom_count:,}; give the structure that matches it"
        )
    if not reader.frame_count:
        raise InputError(f"{path}: the trajectory holds no whole frame of coordinates")
    if reader.cut_short:
        reader.faults.append(f"is cut short; playing its {reader.frame_count:,} whole frames")
    for fault in reader.faults:
        warnings.warn(f"{path}: {fault}", InputWarning, stacklevel=2)
    return reader, plain


def _has_even_lines(path: Path, atom_count: int) -> bool:
    """Whether a text trajectory is still as Amber wrote it: ASCII, with frames of one length."""
    start = _sample(path)
    if marked_encoding(start) or b"\r" in start.rstrip(b"\r").replace(b"\r\n", b""):
        return False
    with path.open("rb") as file:
        reader = Mdcrd(file, atom_count, None)
        try:
            reader.read(reader.frame_count - 1)
        except DamagedError:
            return False
    return True


@contextmanager
def _evened_copy(path: Path) -> Iterator[Path]:
    """A temporary copy of a text file, in ASCII and with nothing but `\\n` after each line."""
    with temporary_file() as copy:
        with open_text(path) as text, writing_scratch(path), copy.open("wb") as file:
            for line in iter(lambda: text.readline(_SAMPLE_BYTES), ""):
                file.write(line.rstrip().encode("ascii", "replace") + b"\n")
        yield copy


class _StreamedFrames:
    """The checked frames of a trajectory, whose uncompressed content is at `plain`."""

    def __init__(
        self, path: Path, plain: Path, reader: TrajectoryReader, resources: ExitStack
    ) -> None:
        self._path, self._plain, self._reader, self._resources = path, plain, reader, resources

    def __len__(self) -> int:
        return self._reader.frame_count

    def read(self, time_step: int) -> TrajectoryFrame:
        path, frame = self._path, range(len(self))[time_step]
        with _reporting(path, f"frame {frame + 1}"):
            found = self._reader.read_from(self._plain, frame)
            coordinates = np.ascontiguousarray(found.coordinates, np.float32)
            low, high = coordinates.min(), coordinates.max()
            if not np.isfinite([low, high]).all():
                raise InputError(f"{path}: frame {frame + 1} has non-finite coordinates")
            if max(high, -low) > MAX_COORDINATE:
                raise DamagedError(f"an atom is past the limit of {MAX_COORDINATE:,.0f} Å")
            box = None if found.box is None else found.box.astype(np.float64)
            real = box is not None and abs(box).max() < MAX_COORDINATE and np.linalg.det(box) > 0
        timed = found.time_ps is not None and abs(found.time_ps) < _LATEST_PS
        return TrajectoryFrame(coordinates, box if real else None, found.time_ps if timed else None)

    def close(self) -> None:
        self._resources.close()
