"""Small-molecule CIF files, completed across their symmetry elements."""

import gemmi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from vrmol.cli.info import describe
from vrmol.core.errors import InputWarning
from vrmol.formats.molecule import open_molecule
from vrmol.geometry.packing import cell_block, mates_within
from vrmol.model.subset import subset_structure

HALF_BENZENE = ["C1 0.67375 0.5 0.5 .", "C2 0.58688 0.65047 0.5 .", "C3 0.41313 0.65047 0.5 ."]


def small_cif(folder, group, cell, sites, extra=""):
    """Each site is a label, three fractions and a disorder group."""
    cell = (cell, cell, cell, 90, 90, 90) if np.isscalar(cell) else cell
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = [f"_cell_{tag} {value}" for tag, value in zip(tags, cell, strict=True)]
    lines += [f"_symmetry_space_group_name_H-M '{group}'", extra, "loop_"]
    lines += [
        f"_atom_site_{t}" for t in ("label", "fract_x", "fract_y", "fract_z", "disorder_group")
    ]
    (path := folder / "small.cif").write_text("\n".join(["data_x", *lines, *sites, ""]))
    return path


def diamond(folder):
    return small_cif(folder, "F d -3 m :1", 3.567, ["C 0 0 0 ."])


def drawn(structure, copies):
    """The place of each atom in each copy, and of the middle of each bond."""
    rows, copy = copies.expand(np.arange(len(structure.atoms)))
    bonds, bond_copy = copies.expand(structure.bonds.atoms[:, 0])
    middles = structure.coordinates[structure.bonds.atoms[bonds]].mean(axis=1)
    return copies.place(structure.coordinates[rows], copy), copies.place(middles, bond_copy)


def test_half_a_ring_on_a_centre_of_inversion_is_whole(tmp_path):
    structure = open_molecule(small_cif(tmp_path, "P -1", 8, HALF_BENZENE)).structure
    assert structure.atoms.name.tolist()[:3] == ["C1", "C2", "C3"]
    assert set(structure.atoms.name[3:]) == {"C1_2", "C2_2", "C3_2"}
    assert np.bincount(structure.bonds.atoms.ravel()).tolist() == [2] * 6
    assert np.allclose(np.linalg.norm(structure.coordinates - 4, axis=1), 1.39, atol=0.01)


def test_a_molecule_that_is_its_own_mate_is_packed_once(tmp_path):
    path = small_cif(tmp_path, "P -1", 8, [*HALF_BENZENE, "O1 0.2 0.1 0.1 ."])
    structure = open_molecule(path).structure
    points, _ = drawn(structure, cell_block(structure, structure.crystal, (2, 2, 2), 99))
    assert len(points) == 8 * len(gemmi.read_small_structure(str(path)).get_all_unit_cell_sites())
    near, _ = drawn(structure, mates_within(structure, structure.crystal, 7, 999))
    assert len(near) > 7 and not KDTree(near).query_pairs(0.5)


def test_diamond_has_eight_atoms_and_sixteen_bonds_in_its_cell(tmp_path):
    report = describe(open_molecule(diamond(tmp_path)))
    assert (report["atoms"], report["elements"], report["bonds"]) == (8, {"C": 8}, 16)
    assert report["bond_orders"]["1"] == 16
    assert report["longest_bond"] == pytest.approx(3.567 * 3**0.5 / 4, abs=0.01)


@pytest.mark.parametrize(
    ("group", "cell", "sites", "length", "partners"),
    [
        ("F d -3 m :1", 3.567, ["C 0 0 0 ."], 1.545, {4}),
        ("F d -3 m :2", 3.567, ["C 0.125 0.125 0.125 ."], 1.545, {4}),
        ("F m -3 m", 5.64, ["Na 0 0 0 .", "Cl 0.5 0.5 0.5 ."], 2.82, {6}),
        ("P 63/m m c", (2.464, 2.464, 6.711, 90, 90, 120),
         ["C1 0 0 0.25 .", "C2 0.33333 -0.33333 1.25 ."], 1.423, {3}),
    ],
)  # fmt: skip
def test_a_block_of_a_network_has_every_bond(tmp_path, group, cell, sites, length, partners):
    structure = open_molecule(small_cif(tmp_path, group, cell, sites)).structure
    copies = cell_block(structure, structure.crystal, (5, 5, 5), 999)
    points, middles = (np.unique(each.round(2), axis=0) for each in drawn(structure, copies))
    inner = points[np.linalg.norm(points - points.mean(axis=0), axis=1) < 3.5]
    for point in inner:
        own = middles[np.abs(np.linalg.norm(middles - point, axis=1) - length / 2) < 0.03]
        assert {len(own) - len({max(p) for p in KDTree(own).query_pairs(0.1)})} == partners
    assert len(inner)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 230), st.tuples(*[st.sampled_from([0, 0.25, 0.5, 0.11, 0.37, -0.29])] * 3))
def test_a_filled_cell_has_gemmis_sites(tmp_path_factory, number, place):
    group = gemmi.find_spacegroup_by_number(number)
    cell = (200, 200, 200, 90, 90, 120 if 143 <= number <= 194 else 90)
    site = "Xe1 {} {} {} .".format(*place)
    path = small_cif(tmp_path_factory.mktemp("cif"), group.xhm(), cell, [site])
    structure, small = open_molecule(path).structure, gemmi.read_small_structure(str(path))
    points, _ = drawn(structure, cell_block(structure, structure.crystal, (1, 1, 1), 999))
    ours = [small.cell.fractionalize(gemmi.Position(*point)).tolist() for point in points]
    theirs = np.array([each.fract.tolist() for each in small.get_all_unit_cell_sites()])
    steps = np.array(ours)[:, None] - theirs
    matches = np.abs(steps - np.rint(steps)).max(axis=2) < 1e-4
    assert (matches.sum(axis=0) == 1).all() and (matches.sum(axis=1) == 1).all()


def test_part_of_a_network_counts_the_images_that_it_keeps(tmp_path):
    structure = open_molecule(diamond(tmp_path)).structure
    assert subset_structure(structure, np.arange(18) < 11).crystal.images == 3


def test_a_negative_disorder_group_is_not_bonded_across_its_symmetry_element(tmp_path):
    sites = [site.replace(" .", " -1") for site in HALF_BENZENE]
    assert len(open_molecule(small_cif(tmp_path, "P -1", 8, sites)).structure.atoms) == 3


def test_listed_operators_serve_a_group_with_no_known_name(tmp_path):
    listed = "loop_\n_space_group_symop_operation_xyz\n'-x, -y, -z'\n'+x, +y, +z'"
    assert (
        len(open_molecule(small_cif(tmp_path, "?", 8, HALF_BENZENE, listed)).structure.atoms) == 6
    )


@pytest.mark.parametrize(
    ("group", "cell", "cause"),
    [("Q 9", 8, "'Q 9' is unknown"), ("P 6", 8, "shape"), ("F m -3 m", 2, "too small")],
)
def test_sites_that_cannot_be_completed_open_with_a_warning(tmp_path, group, cell, cause):
    with pytest.warns(InputWarning, match=cause):
        molecule = open_molecule(small_cif(tmp_path, group, cell, HALF_BENZENE))
    assert len(molecule.structure.atoms) == 3
