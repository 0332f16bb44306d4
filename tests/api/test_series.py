"""Plots' numbers against MDAnalysis, and their files."""

import csv
import json
import pickle
import tracemalloc
from xml.etree import ElementTree

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.analysis import align, rms
from MDAnalysis.lib import distances
from PIL import Image

from tests.analysis.test_superpose import chains
from tests.structures.runs import STEP_PS, STEPS, write_run
from vrmol.api.series import compute_series
from vrmol.cli.main import main
from vrmol.core.errors import InputError
from vrmol.system.paths import EXAMPLE

pytestmark = pytest.mark.filterwarnings("ignore:::MDAnalysis", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return list(write_run(tmp_path_factory.mktemp("run")))


def universe_of(files):
    return MDAnalysis.Universe(*files, in_memory=True)


def assert_as_in_mdanalysis(files, polymer, part):
    universe = universe_of(files)
    found = rms.RMSD(universe, select="name CA", groupselections=[part[1]]).run().results.rmsd
    radii = [universe.select_atoms(polymer).radius_of_gyration() for _ in universe.trajectory]
    align.AlignTraj(universe, universe_of(files), select="name CA", in_memory=True).run()
    expected = {
        "rmsd": found[:, 2],
        "gyration": radii,
        "rmsf": rms.RMSF(universe.select_atoms("name CA")).run().results.rmsf,
    }
    for kind, values in expected.items():
        assert compute_series(files, kind).values == pytest.approx(values, abs=1e-3), kind
    fitted = compute_series(files, "rmsd", part[0], fit="name CA")
    assert fitted.values == pytest.approx(found[:, 3], abs=1e-3)


@pytest.mark.slow
def test_adenylate_kinase_agrees_with_mdanalysis(data):
    files = [data / "trajectories" / name for name in ("adk.psf.gz", "adk_dims.dcd")]
    assert_as_in_mdanalysis(files, "protein", ("resi 122-159", "resid 122-159"))


def test_a_tumbling_complex_agrees_with_mdanalysis(run):
    assert_as_in_mdanalysis(run, "protein", ("ligand", "resname 478"))


def test_a_residue_has_the_root_mean_square_of_its_atoms(run):
    universe = universe_of(run)
    align.AlignTraj(universe, universe_of(run), select="protein", in_memory=True).run()
    atoms = universe.select_atoms("protein")
    each = rms.RMSF(atoms).run().results.rmsf
    expected = [np.sqrt(np.mean(each[atoms.resindices == r] ** 2)) for r in atoms.residues.ix]
    assert compute_series(run, "rmsf", "protein").values == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "count", "oracle", "unit"),
    [
        ("distance", 2, distances.calc_bonds, 1),
        ("angle", 3, distances.calc_angles, 180 / np.pi),
        ("dihedral", 4, distances.calc_dihedrals, 180 / np.pi),
    ],
)
def test_measurements_over_time(run, kind, count, oracle, unit):
    universe, rows = universe_of(run), [0, 1, 2, 9][:count]
    expected = [oracle(*step.positions[rows]) * unit for step in universe.trajectory]
    series = compute_series(run, kind, [f"index {row}" for row in rows])
    assert series.values == pytest.approx(expected, abs=2e-3)
    assert series.times_ps == pytest.approx(np.arange(STEPS) * STEP_PS, rel=1e-5)


@pytest.mark.slow
def test_contacts_are_those_that_each_time_step_lists(run, capsys):
    series = compute_series(run, "contacts")
    assert (np.diff(series.values.sum(axis=0)) <= 0).all() and not series.values.all()
    for step in (0, 7, STEPS - 1):
        main(["contacts", *map(str, run), "--select", "ligand", f"--time-step={step}", "--json"])
        listed = json.loads(capsys.readouterr().out)["contacts"]
        pairs = {
            (c["kind"], f"{c['to']['chain']}/{c['to']['resn']} {c['to']['resi']}") for c in listed
        }
        present = [
            name for name, there in zip(series.names, series.values[step], strict=True) if there
        ]
        assert sorted(name.split(" – ")[0] for name in present) == sorted(to for _, to in pairs)


def test_replicas_have_a_line_each_and_the_shorter_one_ends(run, tmp_path):
    short = write_run(tmp_path, 5, seed=1)
    series = compute_series([*run, *short], "rmsd")
    assert series.names == ("site", "site_2")
    assert series.values[:, 0] == pytest.approx(compute_series(run, "rmsd").values)
    assert series.values[:5, 1] == pytest.approx(compute_series(list(short), "rmsd").values)
    assert np.isnan(series.values[5:, 1]).all()


def test_plddt_is_the_b_column_of_each_residue(data):
    path = next((data / "predictions" / "afdb").glob("*.cif*"))
    import gemmi

    expected = [residue["CA"][0].b_iso for residue in gemmi.read_structure(str(path))[0][0]]
    assert compute_series(path, "plddt").values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (("rmsd", "resi 999"), {}, "names no atom"),
        (("rmsd", "index 1"), {}, "a fit needs 3 atoms"),
        (("rmsd", ["all", "all"]), {}, "takes 1 selection, not 2"),
        (("distance", "index 1"), {}, "takes 2 selections, not 1"),
        (("distance", ["name CA", "index 1"]), {}, "names 26 atoms"),
        (("angle",), {}, "no angle has been measured"),
        (("gyration",), {"fit": "all"}, "atoms to fit on"),
        (("contacts",), {"partners": "water"}, "names no atom"),
        (("plddt",), {}, "not a prediction"),
        (("gyrate",), {}, "perhaps gyration"),
    ],
)
def test_what_cannot_be_plotted_says_why(run, arguments, keywords, words):
    with pytest.raises(InputError, match=words):
        compute_series(run, *arguments, **keywords)


def test_one_time_step_is_refused(run):
    with pytest.raises(InputError, match="several time steps"):
        compute_series(run[0], "rmsd")


@pytest.mark.slow
def test_ten_times_the_frames_take_no_more_memory(tmp_path):
    def peak(steps):
        files = list(write_run(tmp_path, steps))
        tracemalloc.start()
        compute_series(files, "rmsf", "all")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(2)
    assert peak(400) < 1.1 * peak(40)


@pytest.mark.slow
def test_the_command_writes_what_python_gives(run, tmp_path, capsys):
    outputs = [tmp_path / f"plot.{suffix}" for suffix in ("csv", "png", "SVG")]
    arguments = ["plot", "rmsd", *map(str, run), "--select", "ligand", "--fit", "name CA"]
    assert main([*arguments, "--json", *(f"--output={path}" for path in outputs)]) == 0
    series = pickle.loads(pickle.dumps(compute_series(run, "rmsd", "ligand", fit="name CA")))
    columns = json.loads(capsys.readouterr().out)["columns"]
    assert columns == {name: column.tolist() for name, column in series.table().items()}
    rows = list(csv.DictReader(outputs[0].read_text("utf-8-sig").splitlines()))
    assert [float(row["rmsd_angstrom"]) for row in rows] == pytest.approx(series.values, abs=1e-4)
    assert (np.asarray(Image.open(outputs[1]))[..., :3] == (0, 114, 178)).all(axis=2).sum() > 500
    texts = set(ElementTree.parse(outputs[2]).getroot().itertext())
    assert {"Time (ns)", "RMSD (Å)", "RMSD of ligand, fitted on name CA"} <= texts
    assert main([*arguments, "-o", str(tmp_path / "plot.pdf")]) == 2


def test_contacts_with_no_ligand_ask_for_atoms(tmp_path):
    bare = chains(EXAMPLE, "C")
    bare.add_model(bare[0].clone())
    bare.renumber_models()
    bare.write_pdb(str(tmp_path / "bare.pdb"))
    with pytest.raises(InputError, match="no ligand, so choose the atoms"):
        compute_series([tmp_path / "bare.pdb"], "contacts")
