"""Measures of how a molecule moves: RMSD, radius of gyration and RMSF. Lengths are in Å."""

import gemmi
import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.geometry.fit import fit_transform, transformed


class FittedAtoms:
    """Some atoms, with each time step fitted to a reference on the same atoms or on others."""

    def __init__(self, reference: Floats, atoms: Ints, fit_atoms: Ints) -> None:
        self._atoms, self._fit_atoms = atoms, fit_atoms
        self._reference, self._target = reference[atoms].astype(np.float64), reference[fit_atoms]

    def displacements(self, coordinates: Floats) -> Floats:
        """(n, 3): from each atom's place in the reference to its place after the fit."""
        transform = fit_transform(coordinates[self._fit_atoms], self._target)
        return transformed(coordinates[self._atoms].astype(np.float64), transform) - self._reference

    def rmsd(self, coordinates: Floats) -> float:
        """The root of their mean squared displacement. All atoms count alike."""
        return float(np.sqrt(3 * np.mean(self.displacements(coordinates) ** 2)))


class Fluctuations:
    """The spread of n atoms about their mean places, by Welford's method, which keeps no step."""

    def __init__(self, count: int) -> None:
        self._steps, self._mean, self._squares = 0, np.zeros((count, 3)), np.zeros(count)

    def add(self, places: Floats) -> None:
        """Takes one more time step."""
        self._steps += 1
        before = places - self._mean
        self._mean += before / self._steps
        self._squares += (before * (places - self._mean)).sum(axis=1)

    @property
    def mean_squares(self) -> Floats:
        """(n,): the square of each atom's RMSF."""
        return self._squares / max(self._steps, 1)


def masses(elements: Ints) -> Floats:
    """Standard atomic weights. If some atom has no element, as a bead has not, all weigh alike."""
    kinds, kind_of = np.unique(elements, return_inverse=True)
    if 0 in kinds:
        return np.ones(len(elements))
    return np.array([gemmi.Element(number).weight for number in kinds.tolist()])[kind_of]


def radius_of_gyration(points: Floats, weights: Floats) -> float:
    """The weighted root mean square distance of (n, 3) points from their centre of mass."""
    offsets = points - np.average(points, axis=0, weights=weights)
    return float(np.sqrt(np.average((offsets**2).sum(axis=1), weights=weights)))
