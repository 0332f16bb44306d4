"""What a panel or a tool needs to know of the open structures."""

from dataclasses import dataclass

from vrmol.core.arrays import Ints, Names
from vrmol.core.stored import Reused
from vrmol.model.crystal import Crystal
from vrmol.model.library import Library
from vrmol.scene.state import Show, Source
from vrmol.structures.heat_map import HeatMap
from vrmol.structures.watched import Stamp


@dataclass(frozen=True)
class Sequence:
    """The n polymer residues of one chain."""

    chain: str
    letters: str
    names: Names  # (n,)
    numbers: Ints  # (n,), as the author numbers them.
    secondary: Ints  # (n,) of `Secondary`.
    atoms: Ints  # (n,): the index in the structure of each residue's trace atom.


@dataclass(frozen=True)
class CatalogueEntry:
    """What a panel lists of one structure."""

    source: int
    name: str
    first_atom: int  # In the scene's numbering, which picks and the trace use.
    atom_count: int
    time_steps: int
    chains: tuple[str, ...]
    sequences: tuple[Sequence, ...]
    ligands: tuple[tuple[str, int], ...]  # A name such as `A/HEM 154`, and the first atom's index.
    assemblies: tuple[str, ...]
    shows: tuple[Show, ...] = ()  # Its default look.
    stamps: tuple[Stamp, ...] = ()  # Of its files, as they were read.
    file_rows: Ints | None = None  # Each atom's place in its file, where the two orders differ.
    molecule: int = 0  # Which of its file's.
    poses: bool = False  # Its time steps are separate poses.
    library: Reused[Library] | None = None  # The file's records, if it has several.
    frame: int | None = None  # The one that it stays at, if it does not follow the time step.
    opened_as: Source | None = None  # Says which files were read, and how.
    crystal: Crystal | None = None
    morphs: bool = False  # Its time steps are those of a morph.
    heat_map: HeatMap | None = None  # Of its predicted aligned error.


@dataclass(frozen=True)
class Catalogue:
    """The entries of all open structures."""

    entries: tuple[CatalogueEntry, ...] = ()  # In the order of the scene's sources.
