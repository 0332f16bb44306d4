"""Symmetry mates, crystal contacts and blocks of cells, against gemmi's."""

import gemmi
import numpy as np
import pytest
from scipy.spatial import KDTree

from vrmol.formats.molecule import open_molecule
from vrmol.geometry.packing import cell_block, home_cell, mates_within, ncs_copies
from vrmol.model.crystal import fractions_of

CELLS = {
    "P 1": (19, 21, 23, 80, 95, 105),
    "C 1 2 1": (44, 21, 25, 90, 104, 90),
    "P 21 21 21": (24, 29, 33, 90, 90, 90),
    "H 3": (48, 48, 26, 90, 90, 120),
    "R 3": (29, 29, 29, 77, 77, 77),
    "P 65 2 2": (35, 35, 62, 90, 90, 120),
    "I 2 3": (55, 55, 55, 90, 90, 90),
}
REAL = {
    "P 21 21 21": "structures/1ubq.pdb.gz",
    "P 1 21 1": "structures/1crn.cif.gz",
    "P 43 21 2": "odd/1a8o_mse.pdb.gz",
    "P 31 2 1": "odd/1blu_fe4s4.pdb.gz",
    "I 2 2 2": "ligands/1lee.pdb.gz",
    "H 3 2": "maps/3pqr.pdb.gz",
}


def crystal_file(path, group, ncs=False, scale=None):
    """Thirty waters some cells from the origin, written by gemmi."""
    made, chain = gemmi.Structure(), gemmi.Chain("A")
    points = np.indices((3, 5, 2)).reshape(3, -1).T * 3.0 + (40, -31, 17)
    points += np.random.default_rng(1).uniform(-0.3, 0.3, points.shape)
    for number, point in enumerate(points, 1):
        residue, atom = gemmi.Residue(), gemmi.Atom()
        residue.name, residue.seqid = "HOH", gemmi.SeqId(number, " ")
        atom.name, atom.element, atom.pos = "O", gemmi.Element("O"), gemmi.Position(*point)
        residue.add_atom(atom)
        chain.add_residue(residue)
    made.add_model(gemmi.Model(1)).add_chain(chain)
    made.cell, made.spacegroup_hm = gemmi.UnitCell(*CELLS[group]), group
    for name, given in (("2", False), ("3", True)) if ncs else ():
        turn = gemmi.Mat33([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
        motion = gemmi.Transform(turn, gemmi.Vec3(19, -70, 9 - 20 * given))
        made.ncs.append(gemmi.NcsOp(motion, name, given))
    made.setup_entities()
    text = (
        made.make_mmcif_document().as_string() if path.suffix == ".cif" else made.make_pdb_string()
    )
    if scale is not None:
        rows = (np.array(made.cell.frac.mat.tolist()) @ scale).tolist()
        lines = "".join(
            f"SCALE{k}    {x:10.6f}{y:10.6f}{z:10.6f}     {0.1 * k:10.5f}\n"
            for k, (x, y, z) in enumerate(rows, 1)
        )
        text = text.replace("HETATM", lines + "HETATM", 1)
    path.write_text(text)
    return path


def gemmi_contacts(path, distance):
    """Each atom of a mate that is near an atom of the file: both indices, and where it is."""
    read = gemmi.read_structure(str(path), merge_chain_parts=False)
    atoms = [each.atom for each in read[0].all()]
    for row, atom in enumerate(atoms):
        atom.serial = row
    search = gemmi.NeighborSearch(read[0], read.cell, distance).populate()
    found = {}
    for row, atom in enumerate(atoms):
        for mark in search.find_atoms(atom.pos, "\0", radius=distance):
            other = mark.to_cra(read[0]).atom
            at = read.cell.find_nearest_pbc_position(atom.pos, other.pos, mark.image_idx)
            if at.dist(other.pos) > 1e-3:
                found[row, other.serial, mark.image_idx] = at.tolist()
    return np.array([[*key[:2], *at] for key, at in found.items()])


def assert_agrees_with_gemmi(path, distance):
    tolerance = 1e-3
    structure = open_molecule(path).structure
    copies = mates_within(structure, structure.crystal, distance, 10_000)
    assert np.array_equal(copies.transforms[0], np.eye(4))
    tree, ours = KDTree(structure.coordinates), []
    for copy in range(1, len(copies.transforms)):
        placed = copies.place(structure.coordinates.astype(float), copy)
        pairs = tree.sparse_distance_matrix(KDTree(placed), distance, output_type="ndarray")
        assert len(pairs), "a mate that does not come near"
        pairs = pairs[np.linalg.norm(placed - structure.coordinates, axis=1)[pairs["j"]] > 1e-3]
        ours.append(np.c_[pairs["i"], pairs["j"], placed[pairs["j"]]])
    ours, theirs = np.concatenate(ours), gemmi_contacts(path, distance)
    for one, other in ((ours, theirs), (theirs, ours)):
        gaps = np.linalg.norm(structure.coordinates[one[:, 0].astype(int)] - one[:, 2:], axis=1)
        clear = one[gaps < distance - tolerance]
        assert len(clear) and KDTree(other).query(clear)[0].max() < tolerance
    return len(copies.transforms) - 1, len(ours), len(theirs)


@pytest.mark.parametrize("suffix", [".pdb", ".cif"])
@pytest.mark.parametrize("group", CELLS)
def test_mates_and_their_contacts_are_gemmis(tmp_path, group, suffix):
    assert_agrees_with_gemmi(crystal_file(tmp_path / f"a{suffix}", group), 9.0)


@pytest.mark.slow
@pytest.mark.parametrize("group", REAL)
def test_real_crystals_agree_with_gemmi(data, group):
    assert open_molecule(data / REAL[group]).structure.crystal.space_group == group
    assert_agrees_with_gemmi(data / REAL[group], 4.0)


@pytest.mark.parametrize("suffix", [".pdb", ".cif"])
def test_mtrix_adds_the_copies_that_the_file_leaves_out(tmp_path, suffix):
    path = crystal_file(tmp_path / f"a{suffix}", "P 65 2 2", ncs=True)
    structure = open_molecule(path).structure
    copies = ncs_copies(structure, structure.crystal)
    x, y, z = structure.coordinates[0]
    assert len(copies.transforms) == 2
    assert np.allclose(copies.place(structure.coordinates[0], 1), (19 - y, x - 70, z + 9))
    assert_agrees_with_gemmi(path, 6.0)


def test_scale_records_turn_and_shift_the_cell(tmp_path):
    turn = np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])
    path = crystal_file(tmp_path / "a.pdb", "C 1 2 1", scale=turn)
    structure, cell = open_molecule(path).structure, gemmi.read_structure(str(path)).cell
    point = gemmi.Position(*structure.coordinates[0])
    copies = mates_within(structure, structure.crystal, 25, 999)
    ours = copies.place(structure.coordinates[0], np.arange(len(copies.transforms)))
    theirs = [cell.find_nearest_pbc_position(point, point, k).tolist() for k in (1, 2, 3)]
    assert cell.explicit_matrices and KDTree(ours).query(theirs)[0].max() < 0.01


def test_a_mate_keeps_its_number_as_the_distance_grows(tmp_path):
    structure = open_molecule(crystal_file(tmp_path / "a.pdb", "P 65 2 2")).structure
    near, far = (mates_within(structure, structure.crystal, d, 999).symmetry for d in (9, 20))
    assert 1 < len(near) < len(far)
    assert np.array_equal(near, far[: len(near)])


def test_a_mates_name_is_its_operator(tmp_path):
    structure = open_molecule(crystal_file(tmp_path / "a.pdb", "H 3")).structure
    crystal, cell = structure.crystal, gemmi.UnitCell(*CELLS["H 3"])
    copies, point = mates_within(structure, crystal, 15, 999), structure.coordinates[0]
    for copy in range(1, len(copies.transforms)):
        operation = gemmi.Op(crystal.mate_name(copies.symmetry[copy]))
        moved = operation.apply_to_xyz(cell.fractionalize(gemmi.Position(*point)).tolist())
        expected = cell.orthogonalize(gemmi.Fractional(*moved)).tolist()
        assert np.allclose(copies.place(point, copy), expected, atol=1e-3)


@pytest.mark.parametrize("group", CELLS)
def test_each_cell_of_a_block_holds_one_copy_for_each_operator(tmp_path, group):
    structure = open_molecule(crystal_file(tmp_path / "a.pdb", group)).structure
    crystal, cell = structure.crystal, CELLS[group]
    copies = cell_block(structure, crystal, (3, 2, 1), 999)
    centres = copies.place(structure.coordinates.mean(axis=0), np.arange(len(copies.transforms)))
    cells = np.floor(fractions_of(centres, crystal.cell) + 1e-3) - home_cell(structure, crystal)
    places, counts = np.unique(cells, axis=0, return_counts=True)
    assert places.tolist() == [[a, b, 0] for a in (-1, 0, 1) for b in (0, 1)]
    operations = gemmi.find_spacegroup_by_name(group, cell[3], cell[5]).operations()
    assert set(counts) == {len(list(operations))}
    assert not KDTree(centres).query_pairs(0.01)


def test_too_many_copies_are_refused(tmp_path):
    structure = open_molecule(crystal_file(tmp_path / "a.pdb", "I 2 3")).structure
    with pytest.raises(ValueError, match="648 copies, past the limit of 600"):
        cell_block(structure, structure.crystal, (3, 3, 3), 600)
