import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.analysis.test_superpose import chains, side, turned
from vrmol.analysis.morphing import morph
from vrmol.analysis.superpose import superpose
from vrmol.geometry.fit import transformed
from vrmol.system.paths import EXAMPLE


def steps_of(moving, fixed, count=9):
    """The morph's time steps in the fixed structure's frame."""
    fit = superpose(moving, fixed).transform
    frames = morph(
        moving.structure, moving.coordinates, fixed.structure, fixed.coordinates, fit, count
    )
    return transformed(np.array([frames.read(step).coordinates for step in range(count)]), fit)


def stretch(steps, bonds):
    lengths = np.linalg.norm(steps[:, bonds[:, 0]] - steps[:, bonds[:, 1]], axis=2)
    return np.abs(lengths - lengths[0]).max()


def test_an_arm_that_swings_keeps_its_bonds_where_straight_lines_crush_them():
    start, end = side(chains(EXAMPLE, "D")), side(turned(chains(EXAMPLE, "D")))
    structure = start.structure
    pivot, axis = (structure.find_atom(name)[70] for name in ("CA", "C"))
    arm = (structure.atoms.residue > 70) | (
        np.arange(len(end.coordinates)) == structure.find_atom("O")[70]
    )
    along = end.coordinates[axis] - end.coordinates[pivot]
    swing = Rotation.from_rotvec(2 * along / np.linalg.norm(along))
    end.coordinates[arm] = (
        swing.apply(end.coordinates[arm] - end.coordinates[pivot]) + end.coordinates[pivot]
    )
    steps, bonds = steps_of(start, end), structure.bonds.atoms
    bonds = bonds[structure.atoms.name[bonds[:, 0]] != "SG"]  # The swing breaks a disulphide.
    assert stretch(np.linspace(steps[0], steps[-1], 9), bonds) > 0.5
    assert stretch(steps, bonds) < 0.15
    assert np.median(np.linalg.norm(steps[-1] - end.coordinates, axis=1)) < 0.05


@pytest.mark.slow
def test_adenylate_kinase_closes_evenly_with_true_bonds_and_hands(data):
    start, end = (side(data / f"pairs/{name}_A.pdb.gz") for name in ("4ake", "1ake"))
    steps, structure = steps_of(start, end), start.structure
    assert stretch(steps, structure.bonds.atoms) < 0.15
    own, theirs = (each.structure.backbone.trace_atom for each in (start, end))
    np.testing.assert_allclose(steps[-1, own], end.coordinates[theirs], atol=0.05)
    moves = np.linalg.norm(np.diff(steps[:, own], axis=0), axis=2).mean(axis=1)
    assert moves.max() < 1.3 * moves.min()
    corners = np.array([structure.find_atom(name) for name in ("CA", "N", "C", "CB")])
    centre, *others = corners[:, (corners >= 0).all(axis=0)]
    assert (np.linalg.det(np.stack([steps[:, o] - steps[:, centre] for o in others], 2)) > 0).all()


def test_what_the_other_lacks_rides_along_and_a_lone_chain_stays():
    target = chains(EXAMPLE, "E")
    del target[0][0][40:46]
    start = side(chains(EXAMPLE, "DC"))
    steps = steps_of(start, side(target))
    assert stretch(steps, start.structure.bonds.atoms) < 0.2
    moved = np.linalg.norm(steps[-1] - steps[0], axis=1)
    lone = start.structure.residues.chain[start.structure.atoms.residue] == 1
    assert moved[lone].max() < 0.05 < np.median(moved[~lone])
