"""A crystal in a scene: its commands, its outline, and what reaches its mates."""

import json
from contextlib import closing

import gemmi
import numpy as np
import pytest
from click.testing import CliRunner

from tests.chemistry.test_completion import diamond
from tests.geometry.test_packing import CELLS, crystal_file, gemmi_contacts
from tests.session.models import scene_of
from vrmol.api.crystal_choices import crystal_commands
from vrmol.cli import contacts
from vrmol.commands.crystals import ShowCell, ShowCellBlock, ShowMates, ShowNcsCopies
from vrmol.commands.measuring import Measure
from vrmol.commands.structures import Open, SetSource
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError
from vrmol.drawing.annotations.annotator import annotate
from vrmol.drawing.annotations.cell_shapes import with_cells
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.build import build_drawing
from vrmol.formats.memory_file import read_held, write_held
from vrmol.formats.molecule import open_molecule
from vrmol.scene.crystals import NO_PACKING, Packing
from vrmol.scene.picks import AtomRef
from vrmol.session.scene_file import load_scene, save_scene
from vrmol.structures.files import StructureFiles
from vrmol.structures.locating import atom_name, only_atom
from vrmol.system.paths import EXAMPLES


@pytest.fixture
def contents_of():
    with closing(StructureFiles()) as files:
        yield lambda scene: files.contents(scene.sources, PlaybackSettings())


@pytest.fixture
def opening(tmp_path):
    return Open(str(crystal_file(tmp_path / "a.pdb", "H 3")))


def outline(contents, scene, step=0):
    built = build_drawing(contents, scene.look, contents.coordinates(step))
    return with_cells(Annotations(), built, step).figure.lines, built.drawing.bounds


def listed_contacts(*arguments):
    result = CliRunner().invoke(contacts.command, [*map(str, arguments), "--json"])
    return json.loads(result.stdout)["contacts"]


def test_the_outline_is_the_cell_around_the_atoms_where_they_stand(contents_of, opening):
    shift = np.eye(4)
    shift[0, 3] = 100
    scene = scene_of(opening, ShowCell(), SetSource(0, transform=tuple(map(tuple, shift.tolist()))))
    lines, bounds = outline(contents := contents_of(scene), scene)
    cell, ends = gemmi.UnitCell(*CELLS["H 3"]), lines.reshape(-1, 3)
    to_fractions = np.array(cell.frac.mat.tolist()).T
    home = np.floor(contents.coordinates(0).mean(axis=0) @ to_fractions)
    corners = (lines - shift[:3, 3]) @ to_fractions - home
    assert np.allclose(corners[:3], [[[0, 0, 0], axis] for axis in np.eye(3)], atol=1e-6)
    assert np.allclose(np.abs(corners[:, 1] - corners[:, 0]).sum(axis=1), 1)
    assert len(np.unique(corners.mean(axis=1).round(3), axis=0)) == 12
    assert np.linalg.norm(ends - bounds.centre, axis=1).max() < bounds.radius


def test_the_files_own_atoms_are_labelled_among_their_copies(contents_of, opening):
    shift = np.eye(4)
    shift[:3, 3] = 5, 6, 7
    alone = scene_of(opening, ShowCell(), SetSource(0, transform=tuple(map(tuple, shift.tolist()))))

    def labels(scene):
        contents = contents_of(scene)
        built = build_drawing(contents, scene.look, contents.coordinates(0))
        shapes = with_cells(Annotations(), built, 0).figure
        return dict(zip(shapes.texts, shapes.text_ends, strict=True))

    atoms = [each.atom.pos.tolist() for each in gemmi.read_structure(opening.path)[0].all()]
    assert "x,y,z" not in labels(alone)
    for command in (ShowMates(15), ShowCellBlock()):
        place = labels(command.apply(alone))["x,y,z"]
        assert np.allclose(place, np.mean(atoms, axis=0) + shift[:3, 3], atol=1e-3)


def test_only_a_network_is_outlined_unasked(opening, tmp_path):
    network = Open(str(diamond(tmp_path)))
    for commands, edges in (([opening], 0), ([network], 12), ([network, ShowCell(False)], 0)):
        scene = scene_of(*commands)
        with closing(StructureFiles()) as files:
            assert (
                len(outline(files.contents(scene.sources, PlaybackSettings()), scene)[0]) == edges
            )


def test_a_box_follows_its_trajectory_and_has_no_mates(contents_of, tmp_path):
    atoms = "".join(f"Ar {x} {x} {x}\n" for x in (8, 10, 12))
    steps = (f'3\nLattice="{a} 0 0 0 21 0 0 0 22"\n{atoms}' for a in (20, 25))
    (path := tmp_path / "run.xyz").write_text("".join(steps))
    scene = scene_of(Open(str(path)), ShowCell())
    for step, a in enumerate((20, 25)):
        lines, _ = outline(contents_of(scene), scene, step)
        assert np.allclose(lines[:3], [[[0, 0, 0], axis] for axis in np.diag([a, 21, 22])])
    with pytest.raises(InputError, match="run has a box that changes with time"):
        contents_of(ShowMates().apply(scene))


def test_a_measurement_reaches_a_mate_and_keeps_to_it(contents_of, opening):
    scene = scene_of(opening, ShowMates(15))
    last = len(contents_of(scene).members[0].assembly.transforms) - 1
    scene = Measure((AtomRef(0, 0), AtomRef(0, 5, last))).apply(scene)

    def reading(changed):
        contents = contents_of(changed)
        return annotate(contents, changed, contents.coordinates(0)).readings[0]

    read = gemmi.read_structure(opening.path)
    operation = gemmi.Op(reading(scene).names[1].rpartition(" at ")[2])
    one, other = (read[0][0][row][0].pos for row in (0, 5))
    moved = gemmi.Fractional(*operation.apply_to_xyz(read.cell.fractionalize(other).tolist()))
    assert reading(scene).value == pytest.approx(one.dist(read.cell.orthogonalize(moved)), abs=1e-3)
    assert reading(ShowMates(25).apply(scene)) == reading(scene)
    assert reading(ShowMates(2).apply(scene)).value is None
    assert not ShowCellBlock().apply(scene).measurements


def test_an_atom_of_a_mate_is_found_by_the_name_that_it_is_shown_with(contents_of, tmp_path):
    path = crystal_file(tmp_path / "a.pdb", "P 65 2 2", ncs=True)
    contents = contents_of(scene := scene_of(Open(str(path)), ShowMates(12)))
    coordinates, count = contents.coordinates(0), len(contents.members[0].assembly.transforms)
    for atom in (AtomRef(0, 4, copy) for copy in range(count)):
        text = atom_name(contents, atom).replace("A/HOH 5/O", "resi 5").replace(",", ", ")
        assert only_atom(contents, scene, text.upper(), coordinates) == atom
    with pytest.raises(InputError, match="shows no mate at x,y,z-9"):
        only_atom(contents, scene, "resi 5 at x,y,z-9", coordinates)
    assert count > 2


@pytest.mark.slow
def test_contacts_reach_the_mates_as_gemmi_places_them():
    path = EXAMPLES["1tii"]
    found = listed_contacts(path, "--select", "protein", "--mates", 5, "--kind", "hydrogen-bond")
    structure, near = open_molecule(path).structure, gemmi_contacts(path, 4.5)
    lengths = np.linalg.norm(structure.coordinates[near[:, 0].astype(int)] - near[:, 2:], axis=1)
    assert len(found) > 5
    for each in found:
        pair = [each[end]["indices"][0] for end in ("from", "to")]
        assert np.abs(lengths[(near[:, :2] == pair).all(axis=1)] - each["length"]).min() < 2e-3
        assert each["to"]["symmetry"] and not each["from"]["symmetry"]


def test_an_ion_on_an_axis_is_one_atom_with_the_ligands_of_all_copies(tmp_path):
    (path := tmp_path / "zinc.pdb").write_text(
        "CRYST1   30.000   30.000   30.000  90.00  90.00 120.00 P 3\n"
        "HETATM    1 ZN    ZN A   1       0.000   0.000   5.000  0.33 10.00          ZN\n"
        "HETATM    2  O   HOH A   2       2.000   0.000   5.600  1.00 10.00           O\n"
    )
    zinc, water = (
        listed_contacts(path, "--select", name, "--mates", 6, "--kind", "metal")
        for name in ("resn ZN", "water")
    )
    assert sorted(each["to"]["symmetry"] for each in zinc) == ["", "-x+y,-x,z", "-y,x-y,z"]
    assert [each["to"]["resn"] for each in water] == ["ZN"]


def test_a_structure_with_no_cell_is_refused_unless_another_has_one(contents_of, opening, tmp_path):
    (path := tmp_path / "argon.xyz").write_text("1\n\nAr 0 0 0\n")
    for command, lack in (ShowMates(), "unit cell"), (ShowCell(), "unit"), (ShowNcsCopies(), "MTR"):
        with pytest.raises(InputError, match=f"argon has no {lack}"):
            contents_of(scene_of(Open(str(path)), command))
    members = contents_of(scene_of(Open(str(path)), opening, ShowCellBlock())).members
    assert [len(each.assembly.transforms) for each in members] == [1, 9]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("H 3 ", "X 17", "'X 17' is unknown"), ("120.00", "100.00", "does not have the shape")],
)
def test_a_faulty_space_group_opens_but_has_no_mates(contents_of, tmp_path, old, new, cause):
    path = crystal_file(tmp_path / "a.pdb", "H 3")
    path.write_text(path.read_text().replace(old, new))
    scene = scene_of(Open(str(path)), ShowCell())
    assert contents_of(scene).members
    with pytest.raises(InputError, match=cause):
        contents_of(ShowMates().apply(scene))


def test_one_kind_of_copies_replaces_another(opening):
    scene = scene_of(opening, SetSource(0, assembly="1"), ShowMates(4), ShowCellBlock(None))
    assert (scene.sources[0].assembly, scene.sources[0].packing) == (None, Packing(mates=4))
    assert SetSource(0, assembly="1").apply(scene).sources[0].packing == NO_PACKING


@pytest.mark.parametrize(
    "values",
    [(None, 0.0), (None, np.nan), (None, 51), ("1", 4), (None, 4, "2")]
    + [(None, None, cells) for cells in ("0", "2x2", "41x1x1", "", "²", "-1")],
)
def test_bad_options_are_refused(opening, values):
    with pytest.raises(InputError):
        scene_of(opening, *crystal_commands(*values))


def test_a_saved_scene_keeps_its_crystal(opening, tmp_path):
    scene = scene_of(opening, *crystal_commands(None, None, " 2 X 1×3", cell=True))
    save_scene(path := tmp_path / "a.vrmol", scene)
    source = load_scene(path).sources[0]
    assert (source.cell, source.packing) == (True, Packing(block=(2, 1, 3)))
    path.write_text(path.read_text().replace("[2, 1, 3]", "[2, 1, 3000]"))
    with pytest.raises(InputError, match="a block has from 1 to"):
        load_scene(path)


def test_a_structure_from_python_keeps_its_crystal(tmp_path):
    molecule = open_molecule(crystal_file(tmp_path / "a.cif", "P 65 2 2", ncs=True))
    with (path := tmp_path / "a.vrmolatoms").open("wb") as file:
        write_held(file, molecule.structure, molecule.frames)
    for name, value in vars(read_held(path).structure.crystal).items():
        assert np.array_equal(value, getattr(molecule.structure.crystal, name))
