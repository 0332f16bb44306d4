"""Atoms as a program is told of them: by their names, and where they stand."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, fields

from vrmol.core.arrays import Floats, Ints, Names
from vrmol.selection.parser import model_selection


@dataclass(frozen=True)
class Atom:
    """One atom. `selection` is a text that names it alone, for any method that takes atoms."""

    structure: str
    index: int  # In its structure, from 0, as the selection `index` counts.
    chain: str
    resn: str
    resi: int
    insertion_code: str
    name: str
    altloc: str
    element: str
    bfactor: float
    coordinates: tuple[float, float, float]  # In Å, where it stands in the scene.
    selection: str


@dataclass(frozen=True, eq=False, repr=False)
class AtomTable:
    """N atoms as NumPy columns, in the order of their files. `table[i]` is one `Atom`."""

    structure: Names
    index: Ints
    chain: Names
    resn: Names
    resi: Ints
    insertion_code: Names
    name: Names
    altloc: Names
    element: Names
    bfactor: Floats
    coordinates: Floats  # (N, 3)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, row: int) -> Atom:
        values = {f.name: getattr(self, f.name)[operator.index(row)].tolist() for f in fields(self)}
        values["coordinates"] = tuple(values["coordinates"])
        text = f"{model_selection(values['structure'])} and index {values['index']}"
        return Atom(**values, selection=text)

    def __iter__(self) -> Iterator[Atom]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<AtomTable of {len(self):,} atoms>"
