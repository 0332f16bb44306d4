"""Applies the user's choice of fit and smoothing to a molecule's time steps."""

import warnings
from dataclasses import replace

import numpy as np

from vrmol.core.arrays import Ints
from vrmol.core.errors import InputError, InputWarning
from vrmol.model.frames import Molecule
from vrmol.selection.distances import LocatedStructure
from vrmol.selection.evaluate import select_across

FEWEST_FIT_ATOMS = 3


def fitted(molecule: Molecule, fit: bool, fit_atoms: str, smoothing: int) -> Molecule:
    """The molecule with its steps fitted to the first if `fit`, and then smoothed.

    Poses stay as they are: a fit would take them out of their pocket.
    """
    frames = molecule.frames
    if molecule.poses or len(frames) < 2 or not (fit or smoothing):
        return molecule
    from vrmol.geometry.aligned_frames import AlignedFrames
    from vrmol.geometry.smoothed_frames import SmoothedFrames

    if fit:
        try:
            atoms = _chosen(molecule, fit_atoms) if fit_atoms else None
            frames = AlignedFrames(frames, molecule.structure, False, True, atoms)
        except InputError:
            frames.close()
            raise
    if smoothing:
        frames = SmoothedFrames(frames, molecule.structure, smoothing)
    return replace(molecule, frames=frames)


def _chosen(molecule: Molecule, text: str) -> Ints | None:
    """One text serves all open trajectories, so one that it misses keeps the usual atoms."""
    structure = molecule.structure
    try:
        [mask] = select_across([LocatedStructure(structure, structure.coordinates)], text)
    except InputError as error:
        raise InputError(f"the atoms of the fit: {error}") from error
    if mask.sum() >= FEWEST_FIT_ATOMS:
        return np.flatnonzero(mask)
    warnings.warn(
        f"{text!r} names {mask.sum()} atoms of {structure.name}, and a fit needs "
        f"{FEWEST_FIT_ATOMS}; it is fitted on the usual ones",
        InputWarning,
        stacklevel=2,
    )
    return None
