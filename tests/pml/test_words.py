import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from tests.pml.oracle import ask_pymol, follow, needs_pymol, unpack
from vrmol.cli.main import main
from vrmol.commands.batch import Batch
from vrmol.formats.molecule import open_molecule
from vrmol.model.subset import subset_structure
from vrmol.pml.interpreter import Interpreter
from vrmol.pml.vocabulary import all_words
from vrmol.scene.maps import ContourLevel
from vrmol.selection.describe import describe_atoms
from vrmol.selection.evaluate import select
from vrmol.session.scene_checks import check_scene
from vrmol.session.scene_file import load_scene

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("words"))


@pytest.fixture(scope="module")
def structure(folder):
    return open_molecule(folder / "1hpv.pdb").structure


def _scene(folder, script):
    space, transcript = follow(folder, "load 1hpv.pdb\n" + script)
    assert not transcript.warnings
    return space.scene


def test_a_setting_is_general_an_objects_or_an_atoms(folder):
    script = "create b2, organic\nas spheres\nset sphere_scale, .3, b2\nset sphere_scale, .5\n"
    scene = _scene(folder, script + "set sphere_transparency, .25, solvent")
    assert {(s.source, s.selection, s.parameters) for s in scene.look.shows} == {
        (0, "not water", (("scale", 0.5),)),
        (0, "water", (("opacity", 0.75), ("scale", 0.5))),
        (1, "all", (("scale", 0.3),)),
    }


def test_lines_work_on_a_scene_that_something_else_has_changed(folder):
    space = follow(folder, "load 1hpv.pdb\nas spheres, organic")[0]
    before = space.scene

    def entered(scene, text):
        space.follow(scene, None, {})
        (interpreter := Interpreter(space)).run_text(text)
        assert not interpreter.finish().warnings
        return Batch(tuple(space.commands)).apply(scene).look

    entered(before, "set sphere_scale, 0.3; set cartoon_color, red")
    assert entered(before, "zoom") == before.look  # It was undone.
    look = entered(before, "set sphere_scale, 0.6")
    assert [s.parameters for s in look.shows if s.representation == "spheres"] == [
        (("scale", 0.6),)
    ]


def test_measurements_keep_their_atoms_when_others_are_removed(folder):
    script = "distance d, B/25/CG, B/50/CA\ndistance gone, A/25/CG, B/50/CA\nhide labels, d\n"
    space = follow(folder, f"load 1hpv.pdb\n{script}remove chain A")[0]
    (kept,) = space.scene.measurements
    names = [space.objects[0].structure.describe_atom(atom.index) for atom in kept.atoms]
    assert names == ["B/ASP 25/CG", "B/ILE 50/CA"] and not kept.with_text


def test_polar_contacts_are_short_and_between_the_selections(folder):
    space = follow(folder, "load 1hpv.pdb\ndistance hb, organic, not organic, mode=2")[0]
    own = space.objects[0]
    pairs = np.array([[atom.index for atom in each.atoms] for each in space.scene.measurements])
    assert len(pairs) >= 5 and (own.columns.classes["organic"][pairs].sum(axis=1) == 1).all()
    assert np.linalg.norm(np.subtract(*own.coordinates[pairs.T]), axis=1).max() < 3.6
    assert set(own.structure.atoms.element[pairs].ravel()) <= {7, 8}


def test_isomesh_contours_in_sigma_around_atoms(folder, data):
    script = f"load {data}/maps/3pqr.pdb.gz, m\nload {data}/maps/3pqr.ccp4.gz, map\n"
    assert not follow(folder, script)[0].scene.maps.styles[0].visible
    script += (
        "isomesh one, map, 1.5, resn RET, carve=1.8\nisomesh two, map, 3, resn RET, carve=1.8\n"
    )
    maps = follow(folder, script + "color blue, one\ndisable two")[0].scene.maps
    assert [(s.visible, s.level, s.form, s.colour) for s in maps.styles] == [
        (True, ContourLevel(1.5, True), "mesh", "#0000ff"),
        (False, ContourLevel(3, True), "mesh", None),
    ]
    assert maps.zone == 1.8


def test_a_part_of_a_trajectory_has_its_time_steps(folder, data):
    script = (
        f"load {data}/trajectories/dpdp.prmtop.gz, p\nload_traj {data}/trajectories/dpdp.nc, p\n"
    )
    whole, part = follow(folder, script + "create c, name CA\nframe 40")[0].objects
    alpha = whole.columns.having("name", "CA")
    assert np.array_equal(part.coordinates, whole.member.frames.read(39).coordinates[alpha])


def test_fetch_takes_a_file_beside_the_script_and_one_chain(folder):
    (own,) = follow(folder, "fetch 1tiiC, async=0")[0].objects
    assert own.name == "1tiiC" and set(own.structure.chains.name) == {"C"}


def test_render_writes_the_scripts_files_and_takes_its_size(folder, gl):
    script = "load 1hpv.pdb\nremove chain B\nbg_color white\nray 64, 48\npng a\nsave s.pse"
    (folder / "r.pml").write_text(script + "\nviewport 80, 40")
    assert main(["render", str(folder / "r.pml"), "-o", str(folder / "b.png")]) == 0
    for name, size in (("a.png", (64, 48)), ("b.png", (80, 40))):
        pixels = np.array(picture := Image.open(folder / name)).astype(int)
        assert picture.size == size and (pixels[..., 1] > pixels[..., 0] + 40).sum() > 20
    assert load_scene(folder / "s.vrmol").sources[0].only


_TEXTS = st.sampled_from(
    ["", "organic", "all", "none", "A/25/CG", "B/25/CG", "x", "-1", "0", "2", "1e9", "nan", "red",
     "sticks", "sphere_scale", "b", "store", "slab", "[1,2,3]", "1hpv", "*", "(", "q=1"]
)  # fmt: skip
_WORDS = st.sampled_from(sorted(set(all_words()) - {"png", "save", "cd", "fetch", "quit", "abort"}))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(_WORDS, st.lists(_TEXTS, max_size=4)), min_size=12, max_size=12))
def test_any_lines_leave_a_scene_that_can_be_saved(folder, lines):
    space = follow(folder, "load 1hpv.pdb\nremove not (organic or resi 23-27)")[0]
    interpreter = Interpreter(space)
    interpreter.run_text("\n".join(f"{word} {', '.join(texts)}" for word, texts in lines))
    transcript = interpreter.finish()
    check_scene(space.scene)
    assert transcript.followed + transcript.skipped >= len(lines)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.floats(0.01, 0.99), st.booleans())
def test_any_atoms_can_be_described_and_cut_out(structure, seed, share, by_residue):
    chosen = np.random.default_rng(seed).random(len(structure.atoms)) < share
    chosen = chosen[structure.atoms.residue] if by_residue else chosen
    chosen[0] = True
    texts = describe_atoms(structure, chosen)
    assert np.array_equal(np.any([select(structure, text) for text in texts], axis=0), chosen)
    part, rows = subset_structure(structure, chosen), np.flatnonzero(chosen)
    assert [*map(part.describe_atom, range(len(rows)))] == [*map(structure.describe_atom, rows)]
    bonds = structure.bonds.atoms
    assert np.array_equal(rows[part.bonds.atoms], bonds[chosen[bonds].all(axis=1)])
    steps = np.linalg.norm(np.diff(part.coordinates[part.backbone.trace_atom], axis=0), axis=1)
    assert (np.delete(steps, part.backbone.start[1:-1] - 1) < 4.2).all()


_TWO_DISTANCES = "distance one, id 1, id 9\ndistance two, id 20, id 30\n"


@pytest.mark.parametrize(
    ("script", "colours"),
    [
        ("{}color red", ["", ""]),
        ("{}color red, two", ["", "#ff0000"]),
        ("set dash_color, black\n{}color red, two", ["#000000", "#000000"]),
        ("{}set dash_color, blue, one\nset dash_color, black", ["#0000ff", "#000000"]),
        ("{}color red, two\nset dash_color, black\nunset dash_color", ["", "#ff0000"]),
        ("{0}set dash_color, blue, one\ndelete one\ndelete two\n{0}", ["", ""]),
    ],
)
def test_dashes_take_a_colour(folder, script, colours):
    scene = _scene(folder, script.format(_TWO_DISTANCES))
    assert [each.colour for each in scene.measurements] == colours


def test_coloured_dashes_are_saved_and_drawn(folder):
    script = "as lines, id 1-2\nhide cartoon\ncolor white\ncolor red, one\ncolor blue, two\n"
    script += "zoom id 1+9+20+30\nsave dashes.pse"
    (folder / "dashes.pml").write_text(f"load 1hpv.pdb\n{_TWO_DISTANCES}{script}")
    for name in ("dashes.pml", "dashes.vrmol"):
        main(["render", str(folder / name), "--size", "320x240", "-o", str(folder / "dashes.png")])
    red, green, blue = np.array(Image.open(folder / "dashes.png").convert("RGB"), int).T
    assert (red - green > 100).any() and (blue - green > 100).any()
    assert not (green - blue > 100).any()  # The usual yellow.


@needs_pymol
def test_fits_of_atoms_give_pymols_rmsd(folder):
    script = "load 1hpv.pdb, one\ncreate two, one\nrotate x, 40, two, camera=0, origin=[0,0,0]\n"
    calls = [
        ("rms_cur", "two and resi 5-30", "one and resi 20-40 and chain A"),
        ("rms", "two and chain A", "one"),
        ("pair_fit", "two//A/10-40/CA", "one//B/12-42/CA"),
        ("rms_cur", "two", "one"),
        ("fit", "two and name CA", "one"),
        ("rms_cur", "two", "one"),
    ]
    theirs = ask_pymol(folder, [{"script": script, "calls": calls}])[0]["returned"]
    said = follow(folder, script + "\n".join("{} {}, {}".format(*call) for call in calls))[1]
    ours = [float(line.split()[1]) for line in said.printed if line.startswith("RMSD")]
    assert ours == pytest.approx(theirs, abs=0.002) and max(ours) > 1


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("set label_color, black", "no setting 'label_color'"),
        ("set cartoon_transparancy, 1", "did you mean cartoon_transparency?"),
        ("pair_fit id 1-3, id 4-7", "have 3 and 4 atoms"),
        ("rms_cur chain A, chain B", "pairs them by order"),
    ],
)
def test_a_refusal_points_the_right_way(folder, line, ending):
    assert follow(folder, f"load 1hpv.pdb\n{line}")[1].warnings[0].endswith(ending)
