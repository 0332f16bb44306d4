"""A prediction's aligned error, and which atoms each of its rows stands for."""

from dataclasses import dataclass

from vrmol.core.arrays import Floats, Ints

ERROR_RANGE = 30.0  # Å at the end of the colour scale. Predictors report up to 31.75.


@dataclass(frozen=True, eq=False)
class AlignedError:
    """The matrix over T *tokens*: residues, or single atoms of a ligand or a modified residue."""

    # (T, T) float32: [i, j] is the expected error in Å of token j's place, once the prediction
    # and the truth have been aligned on token i.
    matrix: Floats
    atom_token: Ints  # (N,) int32; -1 for an atom with none, such as a water's.
    token_atom: Ints  # (T,) int32: the first atom of each.

    def __len__(self) -> int:
        return len(self.matrix)
