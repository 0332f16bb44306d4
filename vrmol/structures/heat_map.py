"""An aligned error as the panel shows it: a picture, and a name and atoms for each row."""

from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Ints, Names
from vrmol.core.stored import Reused
from vrmol.model.aligned_error import AlignedError


@dataclass(frozen=True, eq=False)
class HeatMap:
    """Row i from the top is aligned on token i, and column j from the left scores token j."""

    error: Reused[AlignedError]
    pixels: Ints  # (n, n, 4) uint8 sRGB.
    mean: float  # Å.
    chains: Names  # (T,), like the rest.
    numbers: Ints
    residue_names: Names
    atom_names: Names  # Empty for a token that is a whole residue.

    def __len__(self) -> int:
        return len(self.numbers)

    def name(self, token: int) -> str:
        """A name for people, such as `A/HIS 93`."""
        residue = f"{self.residue_names[token]} {self.numbers[token]}"
        return "/".join(filter(None, (self.chains[token], residue, self.atom_names[token])))

    def chain_starts(self) -> list[int]:
        """The first token of each chain."""
        return [0, *(np.flatnonzero(self.chains[1:] != self.chains[:-1]) + 1).tolist()]

    def selection(self, *ranges: range) -> str:
        """The text that selects these tokens: by chain and number where that names just them."""
        chosen = np.zeros(len(self), bool)
        for each in ranges:
            chosen[each.start : each.stop] = True
        is_new = np.diff(chosen, prepend=False)
        is_new[self.chain_starts()] = True
        starts = np.flatnonzero(is_new).tolist()
        runs = zip(starts, [*starts[1:], len(self)], strict=True)
        return " or ".join(self._run(start, stop) for start, stop in runs if chosen[start])

    def _run(self, start: int, stop: int) -> str:
        chain, low, high = self.chains[start], self.numbers[start], self.numbers[stop - 1]
        named = np.flatnonzero(
            (self.chains == chain) & (low <= self.numbers) & (self.numbers <= high)
        )
        if chain.isalnum() and low >= 0 and np.array_equal(named, np.arange(start, stop)):
            return f"(chain {chain} and resi {low}{f'-{high}' * int(high > low)})"
        tokens = self.error.value.atom_token
        atoms = np.flatnonzero((start <= tokens) & (tokens < stop))
        runs = np.split(atoms, np.flatnonzero(np.diff(atoms) > 1) + 1)
        return "index " + "+".join(f"{run[0]}-{run[-1]}" for run in runs)
