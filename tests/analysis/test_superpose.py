import json
import math

import gemmi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from vrmol.analysis.alignment import best_alignments
from vrmol.analysis.superpose import Side, superpose
from vrmol.core.errors import InputError
from vrmol.formats.molecule import molecule_from_arrays, molecule_from_gemmi, open_molecule
from vrmol.geometry.fit import transformed
from vrmol.selection.evaluate import select
from vrmol.system.paths import EXAMPLE

TURN = Rotation.from_rotvec([1, 2, 3]).as_matrix()


def chains(path, names):
    """An entry with these chains of another, in this order."""
    source, entry, model = gemmi.read_structure(str(path)), gemmi.Structure(), gemmi.Model(1)
    source.setup_entities()
    source.remove_ligands_and_waters()
    for name in names:
        model.add_chain(source[0][name])
    entry.add_model(model)
    entry.setup_entities()
    return entry


def turned(entry):
    motion = gemmi.Transform(gemmi.Mat33(TURN.tolist()), gemmi.Vec3(5, 6, 7))
    entry[0].transform_pos_and_adp(motion)
    return entry


def side(source, selection=None):
    opened = molecule_from_gemmi if isinstance(source, gemmi.Structure) else open_molecule
    structure = opened(source).structure
    return Side(structure, structure.coordinates, selection and select(structure, selection))


def laid(moving, target, **options):
    return superpose(side(moving), side(target), **options)


def check_against_gemmi(moving, target):
    fixed, movable = target[0][0].get_polymer(), moving[0][0].get_polymer()
    kind = fixed.check_polymer_type()
    expected = gemmi.calculate_superposition(fixed, movable, kind, gemmi.SupSelect.CaP)
    found = laid(moving, target)
    assert len(found.pairs) == expected.count
    assert found.rmsd == pytest.approx(expected.rmsd, abs=1e-4)
    np.testing.assert_allclose(found.transform[:3, :3], expected.transform.mat.tolist(), atol=1e-4)
    np.testing.assert_allclose(found.transform[:3, 3], expected.transform.vec.tolist(), atol=1e-2)


def plain_tm_score(moving, fixed, transform):
    """The published formula on the moved coordinates, with the best pairs in order."""
    points, goals = (
        each.coordinates[each.structure.find_atom("CA")[each.structure.backbone.residue]]
        for each in (moving, fixed)
    )
    distances = np.linalg.norm(transformed(points, transform)[:, None] - goals, axis=2)
    best = [0.0] * (len(goals) + 1)
    for scores in (
        1 / (1 + (distances / (1.24 * (len(goals) - 15) ** (1 / 3) - 1.8)) ** 2)
    ).tolist():
        above, best = best, [0.0]
        for column, score in enumerate(scores):
            best.append(max(best[-1], above[column + 1], above[column] + score))
    return best[-1] / len(goals)


@pytest.mark.slow
def test_a_chain_with_residues_missing_matches_gemmi():
    moving = chains(EXAMPLE, "E")
    del moving[0][0][40:46]
    del moving[0][0][:7]
    check_against_gemmi(moving, chains(EXAMPLE, "D"))
    # The other way round, gemmi pairs a residue with one from across the gap.
    there, back = laid(moving, chains(EXAMPLE, "D")), laid(chains(EXAMPLE, "D"), moving)
    by_sequence = laid(chains(EXAMPLE, "D"), moving, by="sequence", cutoff=math.inf)
    assert np.array_equal(back.pairs, there.pairs[:, ::-1]) and np.array_equal(
        by_sequence.pairs, back.pairs
    )
    np.testing.assert_allclose(back.transform @ there.transform, np.eye(4), atol=1e-6)


@pytest.mark.slow
def test_known_pairs_score_as_with_us_align(data):
    for pair in json.loads((data / "pairs/expected.json").read_text("utf-8")):
        moving, fixed = (side(data / "pairs" / pair[role]) for role in ("moving", "fixed"))
        found = superpose(moving, fixed)
        independent = plain_tm_score(moving, fixed, found.transform)
        assert pair["tm_score"] - 0.02 <= independent
        assert found.tm_score == pytest.approx(independent, abs=0.005) and found.warning is None


@pytest.mark.slow
def test_rhodopsin_is_fitted_without_the_bound_peptide(data):
    files = data / "pairs/1u19.pdb.gz", data / "maps/3pqr.pdb.gz"
    for found in (laid(*files), laid(*files[::-1])):
        assert found.chains == (("A", "A"),) and len(found.pairs) >= 280 and found.rmsd < 2.9
    whole = laid(*files, by="sequence", cutoff=math.inf)
    assert len(whole.pairs) == 326 and whole.rmsd == pytest.approx(2.8, abs=0.05)


@pytest.mark.slow
def test_a_kinase_domain_is_found_within_src(data):
    moving, fixed = side(data / "pairs/2src.pdb.gz"), side(data / "docking/2vts_receptor.pdb.gz")
    found = superpose(moving, fixed)
    points = transformed(moving.coordinates, found.transform)[found.pairs[:, 0]]
    misses = np.linalg.norm(points - fixed.coordinates[found.pairs[:, 1]], axis=1)
    assert found.rmsd == pytest.approx(np.sqrt(np.mean(misses**2)), abs=1e-4)
    assert len(found.pairs) >= 220 and found.rmsd < 3 and found.warning is None


def test_homologues_fit_better_than_gemmi_fits_their_identical_residues(data):
    moving, target = (chains(data / "structures/4hhb.pdb.gz", chain) for chain in "AB")
    polymers = target[0][0].get_polymer(), moving[0][0].get_polymer()
    other = gemmi.calculate_superposition(
        *polymers, gemmi.PolymerType.PeptideL, gemmi.SupSelect.CaP
    )
    found = laid(moving, target)
    difference = found.transform[:3, :3] @ np.array(other.transform.mat.tolist()).T
    assert Rotation.from_matrix(difference).magnitude() < math.radians(3)
    assert len(found.pairs) > 2 * other.count and found.rmsd < 1.5 and 0.4 < found.identity < 0.5


def test_two_strands_of_dna_match_gemmi(data):
    strands = [chains(data / "structures/1bna.pdb.gz", name) for name in "AB"]
    sugars = [[residue["C3'"][0].pos for residue in each[0][0]] for each in strands]
    expected, found = gemmi.superpose_positions(*sugars[::-1]), laid(*strands)
    assert len(found.pairs) == expected.count
    assert found.rmsd == pytest.approx(expected.rmsd, abs=1e-4)
    np.testing.assert_allclose(found.transform[:3, :3], expected.transform.mat.tolist(), atol=1e-4)


def test_like_chains_find_their_partners_in_any_order():
    found = laid(turned(chains(EXAMPLE, "GCDHAFE")), chains(EXAMPLE, "DEFGHAC"))
    assert len(found.pairs) == 712 and found.rmsd < 0.01
    np.testing.assert_allclose(found.transform[:3, :3], TURN.T, atol=1e-4)


@pytest.mark.slow
def test_a_ring_of_bare_traces_with_no_sequence_finds_all_its_chains():
    moving = turned(chains(EXAMPLE, "HFDGE"))
    for chain in moving[0]:
        del chain[:9]
        for residue in chain:
            residue.name = "GLY"
    moving = gemmi.Selection("/1/*/*/CA").copy_structure_selection(moving)
    found = laid(moving, chains(EXAMPLE, "ACDEFGH"))
    assert len(found.pairs) == 5 * 89 and found.rmsd < 0.01
    assert found.tm_score == pytest.approx(89 / 98, abs=1e-3) and found.identity < 0.1


def test_a_moved_tail_is_left_out_unless_all_are_asked_for():
    moving, target = chains(EXAMPLE, "D"), chains(EXAMPLE, "D")
    for residue in list(moving[0][0])[-10:]:
        for atom in residue:
            atom.pos += gemmi.Position(0, 0, 60)
    found, whole = laid(moving, target), laid(moving, target, by="sequence", cutoff=math.inf)
    assert len(found.pairs) == 88 and found.rmsd < 1e-3
    assert len(whole.pairs) == 98 and whole.rmsd > 10


def test_a_residue_of_the_same_protein_is_not_paired_with_the_neighbour_that_took_its_place():
    moving, target = chains(EXAMPLE, "D"), chains(EXAMPLE, "D")
    for row in range(-12, 0):
        step = target[0][0][row - 1]["CA"][0].pos - target[0][0][row]["CA"][0].pos
        for atom in moving[0][0][row]:
            atom.pos += step
    one, other = side(moving), side(target)
    found = superpose(one, other)
    assert found.identity == 1 and np.array_equal(*found.pairs.T)
    misses = (transformed(one.coordinates, found.transform) - other.coordinates)[found.pairs[:, 0]]
    assert found.rmsd == pytest.approx(np.sqrt((misses**2).sum(axis=1).mean()), abs=1e-4)
    assert found.tm_score == pytest.approx(plain_tm_score(one, other, found.transform), abs=0.005)


@pytest.mark.slow
def test_unrelated_folds_are_warned_of():
    assert "folds seem unrelated" in laid(chains(EXAMPLE, "D"), chains(EXAMPLE, "A")).warning
    by_sequence = laid(chains(EXAMPLE, "D"), chains(EXAMPLE, "A"), by="sequence", cutoff=math.inf)
    assert "sequences seem unrelated" in by_sequence.warning


def test_selections_choose_chains_or_pair_a_ligands_atoms(data):
    path = data / "structures/4hhb.pdb.gz"
    dimers = superpose(side(path, "chain A+B"), side(path, "chain C+D"))
    assert dimers.chains == (("A", "C"), ("B", "D")) and dimers.rmsd < 0.5
    haems = superpose(*(side(path, f"resn HEM and chain {name}") for name in "AC"))
    assert len(haems.pairs) == 43 and haems.rmsd < 0.5 and not haems.chains


def test_structures_with_no_sequence_are_refused():
    toxin, dots = open_molecule(EXAMPLE).structure, molecule_from_arrays(np.eye(3) * 9).structure
    with pytest.raises(InputError, match="cannot be superposed"):
        superpose(Side(dots, dots.coordinates), Side(toxin, toxin.coordinates))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(3, 30), st.integers(3, 30), st.sampled_from([0.0, 1.0, 30.0]))
def test_any_short_or_collapsed_chains_give_a_rigid_fit_or_a_refusal(
    toxin_chain, one, other, spread
):
    sides = []
    for count in (one, other):
        points = np.random.default_rng(count).normal(0, spread, toxin_chain.coordinates.shape)
        sides.append(Side(toxin_chain, points, toxin_chain.atoms.residue < count))
    try:
        found = superpose(*sides)
    except InputError:
        return
    assert np.linalg.det(found.transform) == pytest.approx(1) and 0 < found.tm_score <= 1 + 1e-9


@pytest.fixture(scope="module")
def toxin_chain():
    return side(chains(EXAMPLE, "D")).structure


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(1, 6), st.sampled_from([0.0, 0.3, 2.0]), st.integers(0, 99))
def test_an_alignment_scores_as_the_best_of_all(rows, columns, gap, seed):
    table = np.random.default_rng(seed).random((rows, columns))
    best = table.copy()
    for i, j in np.ndindex(rows, columns):
        steps = (best[a, b] - gap * ((a, b) != (i - 1, j - 1)) for a, b in np.ndindex(i, j))
        best[i, j] += max(steps, default=0)
    pairs = best_alignments(table[:, None].copy(), gap)[0]
    steps = np.diff(pairs, axis=0)
    assert (steps > 0).all()
    assert table[tuple(pairs.T)].sum() - gap * (steps > 1).any(axis=1).sum() == pytest.approx(
        best.max()
    )
