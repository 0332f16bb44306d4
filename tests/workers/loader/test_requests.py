"""Measuring, editing and exporting in a running viewer, against gemmi and trimesh."""

import csv
import math
import re
from pathlib import Path

import gemmi
import numpy as np
import pytest
import trimesh

from tests.watching import until
from tests.workers.running import running
from vrmol.commands import requests
from vrmol.commands.comparing import Superpose
from vrmol.commands.looks import Colour
from vrmol.commands.measuring import Measure, Select, SetTorsion, ShowHydrogenBonds
from vrmol.commands.playback import Seek
from vrmol.commands.rules import showing
from vrmol.commands.structures import Close, SetSource
from vrmol.config.profiles import load_settings
from vrmol.core.errors import InputError
from vrmol.scene.picks import AtomRef, Matching, Picked, PickedBond
from vrmol.session.scene_file import load_scene
from vrmol.system.paths import EXAMPLE
from vrmol.workers import events as e

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ensemble(tmp_path_factory):
    """Chain C of the example, as three models that differ."""
    structure = gemmi.Selection("//C").copy_structure_selection(gemmi.read_structure(str(EXAMPLE)))
    structure.remove_ligands_and_waters()
    random = np.random.default_rng(1)
    for number in (2, 3):
        model = structure[0].clone()
        model.num = number
        for site in model.all():
            site.atom.pos += gemmi.Position(*random.normal(0, 0.1, 3))
        structure.add_model(model)
    path = tmp_path_factory.mktemp("work") / "ensemble.pdb"
    structure.write_minimal_pdb(str(path))
    return path


@pytest.fixture(scope="module")
def shared_viewer(ensemble):
    with running([ensemble], showing(["sticks"])) as viewer:
        viewer.do(requests.SaveScene(str(ensemble.with_name("start.vrmol"))))
        yield viewer


@pytest.fixture
def viewer(shared_viewer, ensemble):
    shared_viewer.do(requests.OpenFiles((str(ensemble.with_name("start.vrmol")),)))
    until(lambda: shared_viewer.step().time_step == 0)
    return shared_viewer


def positions(path, model=0):
    structure = gemmi.read_structure(str(path))
    return [gemmi.Position(*site.atom.pos.tolist()) for site in structure[model].all()]


def by_gemmi(points):
    if len(points) == 2:
        return points[0].dist(points[1])
    measure = gemmi.calculate_angle if len(points) == 3 else gemmi.calculate_dihedral
    return math.degrees(measure(*points))


def test_measurements_follow_time_and_export(viewer, ensemble, tmp_path):
    sets = [(0, 50), (3, 40, 90), (1, 20, 70, 120)]
    for atoms, label in zip(sets, ("=1+1", "@x", "Å, plain"), strict=True):
        viewer.do(Measure(tuple(AtomRef(0, atom) for atom in atoms), label))
    expected = [[by_gemmi([positions(ensemble, k)[a] for a in s]) for s in sets] for k in range(3)]
    viewer.do(Seek(2))
    until(lambda: viewer.step().time_step == 2)
    values = [reading.value for reading in viewer.step().annotations.readings]
    assert values == pytest.approx(expected[2], abs=1e-3)
    viewer.do(requests.ExportMeasurements(str(tmp_path / "m.csv")))
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["value"]) for row in rows] == pytest.approx(np.ravel(expected), abs=1e-3)
    assert [row["label"] for row in rows[:3]] == ["'=1+1", "'@x", "Å, plain"]


def test_a_drag_is_one_step_and_undo_is_exact(viewer, tmp_path):
    viewer.do(Select(Picked(AtomRef(0, 100), "residue")))
    before, start = viewer.coordinates(), viewer.step()
    start_key = start.positions.load().parts[0].key  # A surface is made for one such key.
    torsion = next(
        torsion for torsion in start.annotations.selected.torsions if torsion.name == "psi"
    )
    for degrees in (10, 70, 130):
        viewer.do(SetTorsion(0, torsion.atoms, degrees, drag=1))
    step, after = viewer.step(), viewer.coordinates()
    assert step.drawing == start.drawing
    assert step.positions.load().parts[0].key != start_key
    bonds = step.drawing.load().parts[0].atoms.structure.bonds.atoms
    bonded = np.eye(len(before))
    bonded[bonds[:, 0], bonds[:, 1]] = bonded[bonds[:, 1], bonds[:, 0]] = 1
    near = np.argwhere(bonded @ bonded)  # Their distances fix every bond length and bond angle.
    lengths = [np.linalg.norm(np.diff(each[near], axis=1), axis=2) for each in (before, after)]
    np.testing.assert_allclose(*lengths, atol=1e-4)
    viewer.do(requests.SaveStructure(str(tmp_path / "bent.cif")))
    saved = positions(tmp_path / "bent.cif")
    assert by_gemmi([saved[atom] for atom in torsion.atoms]) == pytest.approx(130, abs=0.1)
    viewer.do(requests.Undo())
    np.testing.assert_array_equal(viewer.coordinates(), before)


def test_clashes_are_marked(viewer):
    viewer.do(Select(Picked(AtomRef(0, 100), "residue")))
    phi, counts = viewer.step().annotations.selected.torsions[0], []
    for degrees in (phi.degrees, 0, 60, 120):
        viewer.do(SetTorsion(0, phi.atoms, degrees))
        annotations = viewer.step().annotations
        counts.append(annotations.clashes)
        assert len(annotations.figure.lines) == min(annotations.clashes, 40)
    assert max(counts) > counts[0] + 3


def test_what_cannot_be_done_is_refused_and_changes_nothing(viewer):
    structure, scene = (
        viewer.step().drawing.load().parts[0].atoms.structure,
        viewer.session.history.scene,
    )
    residue = np.flatnonzero(structure.residues.name == "PHE")[0]
    one, other = (int(structure.find_atom(name)[residue]) for name in ("CG", "CD1"))
    viewer.do(Select(PickedBond(AtomRef(0, one), other)))
    (torsion,) = viewer.step().annotations.selected.torsions
    assert "ring" in torsion.refusal
    viewer.do(requests.Undo())
    for action, reason in [
        (SetTorsion(0, torsion.atoms, 20), "ring of 6 atoms in PHE"),
        (Measure((AtomRef(0, 10**6),)), "no atom 1000000"),
        (requests.Centre(), "no atom is selected"),
        (requests.PauseSimulation(True), "no simulation"),
        (requests.ExportSurface("surface.txt"), "ply"),
    ]:
        with pytest.raises(InputError, match=reason):
            viewer.do(action)
        assert viewer.session.history.scene == scene


def test_superposing_matches_gemmi_and_closing_drops_what_referred(viewer, ensemble, tmp_path):
    other = gemmi.read_structure(str(ensemble))
    del other[:2]
    other.write_minimal_pdb(str(tmp_path / "other.pdb"))
    viewer.do(requests.OpenFiles((str(tmp_path / "other.pdb"),)))
    viewer.do(SetSource(1, transform=((0, -1, 0, 9), (1, 0, 0, 0), (0, 0, 1, 3), (0, 0, 0, 1))))
    traces = [
        [gemmi.Position(*residue["CA"][0].pos.tolist()) for residue in structure[0][0]]
        for structure in (gemmi.read_structure(str(ensemble)), other)
    ]
    fit = gemmi.superpose_positions(*traces)
    assert viewer.do(Superpose(1, 0)).rmsd == pytest.approx(fit.rmsd, abs=1e-3)
    viewer.do(Measure((AtomRef(0, 1), AtomRef(1, 1))))
    apart = traces[0][0].dist(gemmi.Position(fit.transform.apply(traces[1][0])))
    assert viewer.step().annotations.readings[0].value == pytest.approx(apart, abs=2e-3)
    entries = viewer.step().catalogue.load().entries
    letters = gemmi.one_letter_code([residue.name for residue in other[0][0]])
    assert (entries[1].first_atom, entries[1].sequences[0].letters) == (
        entries[0].atom_count,
        letters,
    )
    viewer.do(Close(1))
    assert viewer.step().annotations.readings == ()


def test_selecting_centring_and_saving(viewer, tmp_path):
    plain = viewer.step().palette.load().colours.copy()
    viewer.do(Select(Matching("index 10-19")))
    changed = (viewer.step().palette.load().colours != plain).any(axis=1)
    assert np.flatnonzero(changed).tolist() == list(range(10, 20))
    viewer.do(ShowHydrogenBonds(Matching("all")))
    assert viewer.step().annotations.hydrogen_bonds > 15  # The chain is one long helix.
    viewer.do(requests.Centre())
    viewer.do(requests.SaveScene(str(tmp_path / "s")))
    camera = load_scene(tmp_path / "s.vrmol").viewpoint.framing.camera
    np.testing.assert_allclose(camera.centre, viewer.coordinates()[10:20].mean(axis=0), atol=1e-3)
    viewer.do(requests.SaveProfile(str(tmp_path / "p.toml")))
    assert load_settings(tmp_path / "p.toml") == viewer.session.live.settings
    focus = until(lambda: (track := viewer.session.hub.latest(e.HeadTrack)) and track.focus)
    assert focus.ref.index == focus.atom % len(plain)


def test_a_larger_scene_opens_at_its_own_view(viewer):
    path = Path(__file__).parents[2] / "session" / "version-1.vrmol"
    until(lambda: (frames := viewer.records("frame")) and frames[-1]["atoms"] < 500)
    viewer.do(requests.OpenFiles((str(path),)))
    until(lambda: sum(frame["atoms"] > 5000 for frame in viewer.records("frame")) > 1)
    until(lambda: viewer.session.hub.latest(e.Pose).camera.radius == pytest.approx(10))


@pytest.mark.parametrize("suffix", [".ply", ".obj", ".stl", ".glb"])
def test_the_surface_reopens_with_the_reported_area(viewer, tmp_path, suffix):
    path = tmp_path / f"surface{suffix}"
    viewer.do(Colour("red"))
    viewer.session.ask(requests.ExportSurface(str(path)))
    message = until(lambda: next((line for line in viewer.said if str(path) in line), None))
    area = float(re.search(r"area of ([\d,.]+)", message)[1].replace(",", ""))
    mesh = trimesh.load_mesh(path, skip_materials=True)
    assert mesh.area == pytest.approx(area, rel=0.01)
    if suffix == ".stl":
        assert mesh.is_watertight
    else:
        assert (mesh.visual.vertex_colors[:, :3] == (255, 0, 0)).all()
