"""The structures of a scene as they were read, and whether their files are still the same."""

import contextlib
import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputWarning
from vrmol.model.frames import Frames
from vrmol.model.library import Library
from vrmol.model.structure import Structure
from vrmol.scene.state import Source
from vrmol.session.identities import AtomLookup
from vrmol.structures.subsets import with_only
from vrmol.structures.watched import Stamp, stamps_of

_SAMPLE_BYTES = 1 << 16


@dataclass(frozen=True, eq=False)
class FileReading:
    """One structure as it was read, which is what a scene's indices count in."""

    structure: Structure
    stamp: Stamp | None = None  # Of its file at that time.
    title: str | None = None  # Of the molecule, in a library.
    frames: Callable[[], Frames] | None = None  # Gives them, for a structure from Python.
    coordinates: Floats | None = None  # Those that Python has put in place of its time steps.

    @cached_property
    def lookup(self) -> AtomLookup:
        """Names and finds its atoms."""
        return AtomLookup(self.structure)

    @property
    def is_from_python(self) -> bool:
        """Whether no file holds it as it is shown."""
        return self.frames is not None or self.coordinates is not None


def read_source(source: Source) -> FileReading:
    """Reads a structure in this process. Its faults are left for whoever shows it to warn of."""
    from vrmol.formats.molecule import open_molecule
    from vrmol.formats.structures.reader import read_library

    path, trajectories = Path(source.path), list(map(Path, source.trajectories))
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        molecule = open_molecule(path, trajectories, molecule=source.molecule)
        molecule = with_only(molecule, source.only)
        molecule.frames.close()
        title = title_in(read_library(path), source.molecule) if molecule.molecules > 1 else None
    return FileReading(molecule.structure, next(iter(stamps_of([source.path])), None), title)


def title_in(library: Library, molecule: int) -> str | None:
    """The name of one of several molecules."""
    return str(library.name[library.row(molecule, 0)]) if library.molecules > 1 else None


def molecules_titled(path: str, title: str) -> list[int]:
    """The molecules of a file that have a record of this name."""
    from vrmol.formats.structures.reader import read_library

    with warnings.catch_warnings(action="ignore", category=InputWarning):
        library = read_library(Path(path))
    rows = [row for row, name in enumerate(library.name.tolist()) if name == title]
    return sorted(set(library.molecule[rows].tolist()))


def file_digest(path: str) -> str:
    """A file's SHA-256, or an empty text if it cannot be read."""
    with contextlib.suppress(OSError), Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def digest_as_read(stamp: Stamp) -> str:
    """The SHA-256 of a file as it was read, or an empty text if that can no longer be known."""
    with contextlib.suppress(LookupError):
        return _digest_if_same(stamp)
    return ""


@lru_cache(maxsize=1024)
def _digest_if_same(stamp: Stamp) -> str:
    digest = file_digest(stamp.path)
    if not (digest and is_unchanged(stamp)):
        raise LookupError(stamp.path)  # Which is not cached, as the file may come back.
    return digest


def is_unchanged(stamp: Stamp) -> bool:
    """Whether a file has not been written to since its stamp was taken."""
    return stamps_of([stamp.path]) == (stamp,)


def sampled_digest(path: str) -> str | None:
    """A digest of the size, start, middle and end of a trajectory or a map, which may be vast."""
    with contextlib.suppress(OSError, ValueError):
        if Path(path).is_file():
            size = Path(path).stat().st_size
            digest = hashlib.sha256(str(size).encode())
            with Path(path).open("rb") as file:
                for start in (0, size // 2, max(size - _SAMPLE_BYTES, 0)):
                    file.seek(start)
                    digest.update(file.read(_SAMPLE_BYTES))
            return digest.hexdigest()[:16]
    return None
