"""One running viewer, driven and asked from Python. gemmi and SciPy say what is right."""

import dataclasses
import queue

import gemmi
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vrmol
from tests.session.models import models_text, peptide_lines, write_lines
from tests.watching import PATIENCE_S
from tests.workers.running import SMALL
from vrmol.commands.measuring import Measure, Select
from vrmol.scene.picks import AtomRef, Picked
from vrmol.system.paths import EXAMPLES
from vrmol.workers import events as e

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripting")
    write_lines(folder / "a.pdb", [models_text(peptide_lines(), 3)])
    return folder / "a.pdb"


@pytest.fixture(scope="module")
def viewer(path):
    with vrmol.view(path, display="offscreen", settings=SMALL | {"frame.fps": 10}) as viewer:
        yield viewer


def scene(viewer):
    return viewer._session.history.scene


def positions(path, model):
    structure = gemmi.read_structure(str(path))
    return np.array([each.atom.pos.tolist() for each in structure[model].all()])


def test_atoms_and_coordinates_follow_time_and_placement(viewer, path):
    structure = gemmi.read_structure(str(path))
    records = list(structure[0].all())
    atoms = viewer.atoms()
    assert atoms.name.tolist() == [each.atom.name for each in records]
    assert atoms.resi.tolist() == [each.residue.seqid.num for each in records]
    assert atoms.element.tolist() == [each.atom.element.name for each in records]
    assert list(viewer.atoms(atoms[5].selection)) == [atoms[5]]
    assert viewer.coordinates("resi 999").shape == (0, 3)
    viewer.seek(np.int64(2))
    viewer.open(path)
    motion = np.eye(4)
    motion[:3] = np.c_[Rotation.from_rotvec([0.3, 1, 0]).as_matrix(), [40, 0, 0]]
    viewer.set_structure("a_2", transform=motion)
    assert viewer.time_step() == 2
    assert viewer.coordinates("a") == pytest.approx(positions(path, 2), abs=1e-3)
    moved = positions(path, 2) @ motion[:3, :3].T + motion[:3, 3]
    assert viewer.coordinates("a_2") == pytest.approx(moved, abs=1e-3)
    listed = [(each.name, each.atoms, each.time_steps) for each in viewer.structures()]
    assert listed == [("a", len(records), 3), ("a_2", len(records), 3)]
    viewer.close_structure("a_2")
    viewer.seek(0)
    with pytest.raises(vrmol.InputError, match="no structure is named 'a_2'; there are a"):
        viewer.close_structure("a_2")


def test_the_camera_is_asked_moved_and_set(viewer):
    viewer.set_camera()
    home = viewer.camera()
    viewer.turn(y=40)
    viewer.turn(y=50)
    viewer.zoom(2)
    quarter = Rotation.from_euler("y", 90, degrees=True).as_matrix()
    assert np.array(viewer.camera().rotation) == pytest.approx(quarter @ home.rotation)
    assert viewer.camera().radius == pytest.approx(home.radius / 2)
    viewer.center("name CA", orient=True)
    points, camera = viewer.coordinates("name CA"), viewer.camera()
    assert camera.center == pytest.approx(points.mean(axis=0))
    longest = np.linalg.svd(points - points.mean(axis=0))[2][0]
    assert abs(longest @ camera.rotation[0]) == pytest.approx(1)
    viewer.set_camera(wanted := dataclasses.replace(home, radius=7.0))
    viewer._await_camera()
    assert viewer._session.hub.latest(e.Pose).camera.radius == 7.0
    assert viewer.camera() == wanted


def test_a_batch_is_one_build_and_one_undo_even_around_a_request(viewer):
    before, revision = scene(viewer), viewer._session.history.revision
    with viewer.batch():
        for number in range(50):
            viewer.color("red", f"index {number}")
        viewer.set_style(background="white")
    assert viewer._session.history.revision == revision + 1
    coloured = scene(viewer)
    with viewer.batch():
        viewer.select("index 1", name="one")
        length = viewer.measure("one", "index 2")
        viewer.copy_structure("a", "b")
        viewer.close_structure("b")
        viewer.show("sticks")
    assert length == pytest.approx(np.linalg.norm(np.diff(viewer.coordinates("index 1-2"), axis=0)))
    viewer.undo()
    assert scene(viewer) == coloured and len(coloured.look.paints) == 50
    viewer.undo()
    assert scene(viewer) == before


@pytest.mark.parametrize(
    "fail",
    [
        lambda viewer: viewer.color("no colour"),
        lambda viewer: viewer.set_structure("a", assembly="9"),  # Only the loader knows.
        lambda viewer: viewer.center("resi 999"),
        lambda viewer: viewer.undo(),
    ],
)
def test_a_batch_that_fails_changes_nothing(viewer, fail):
    viewer.color("blue")
    before = scene(viewer)
    with pytest.raises(vrmol.InputError), viewer.batch():
        viewer.color("red")
        viewer.measure("index 0", "index 3")
        viewer.show("tube")
        fail(viewer)
    assert scene(viewer) == before
    viewer.clear_colors()


def test_a_stored_view_has_the_camera_on_the_display_and_outlives_saving(viewer, path):
    viewer.set_camera()
    viewer.store_view("home")
    home = viewer.camera()
    viewer.turn(x=30)
    viewer.color("green")
    viewer.seek(1)
    viewer.store_view("green")
    viewer.save(path.with_name("views.vrmol"))
    viewer.forget_view(None)
    viewer.open(path.with_name("views.vrmol"))
    assert viewer.views() == ["home", "green"]
    viewer.next_view()
    assert (viewer.camera(), viewer.time_step(), scene(viewer).look.paints) == (home, 0, ())


def test_picks_reach_a_callback_that_may_fail_and_may_use_the_viewer(viewer, caplog):
    heard = queue.SimpleQueue()

    def follow(atom):
        heard.put((atom.index, len(viewer.atoms(f"byres ({atom.selection})"))))
        raise ValueError("a fault of the user's")

    assert viewer.picked() is None
    viewer.on_pick(follow)
    viewer.label("index 9")  # What the program does is no pick.
    viewer._session.ask(Select(Picked(AtomRef(0, 1), "residue")))
    viewer._session.ask(Measure((AtomRef(0, 2), AtomRef(0, 0))))
    size = int((viewer.atoms().resi == viewer.atoms().resi[0]).sum())
    assert [heard.get(timeout=PATIENCE_S) for _ in range(3)] == [(1, size), (2, size), (0, size)]
    assert viewer.picked() == viewer.atoms()[0]
    assert "a fault of the user's" in caplog.text
    viewer.on_pick(None)


def test_the_focus_is_the_atom_in_the_middle_of_the_view(viewer):
    viewer.show("spheres:index 7")
    viewer.center("index 7", zoom=True)
    viewer._await_display(lambda: (atom := viewer.focus()) and atom.index == 7)
    assert viewer.focus() == viewer.atoms()[7]


def test_a_torsion_is_set_and_values_colour(viewer):
    first = viewer.atoms().resi[0]
    atoms = [f"resi {first} and name {name}" for name in ("N", "CA", "C")]
    atoms.append(f"resi {first + 1} and name N")
    viewer.set_torsion(atoms, -47)
    assert viewer.measure(*atoms) == pytest.approx(-47, abs=0.01)
    viewer.clear_torsions(0)
    viewer.color_by_values(np.arange(len(viewer.atoms("name CA"))))
    assert scene(viewer).look.paints[-1].scheme == "values"


def test_contacts_are_those_of_the_plain_function(viewer):
    viewer.open(EXAMPLES["1hpv"])
    viewer.close_structure("a")
    assert viewer.contacts("resn 478") == vrmol.find_contacts(EXAMPLES["1hpv"], "resn 478") != []
