"""The times of time steps, the user's choice of fit, and smoothing."""

from contextlib import closing

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.analysis import align

from tests.structures.runs import STEP_PS, STEPS, write_run
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError, InputWarning
from vrmol.formats.molecule import molecule_from_arrays, molecule_from_universe, open_molecule
from vrmol.geometry.smoothed_frames import SmoothedFrames
from vrmol.model.frames import HeldFrames, TrajectoryFrame
from vrmol.model.structure import ResidueKind
from vrmol.scene.state import Source
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore:::MDAnalysis", "ignore::DeprecationWarning")


def steps_of(run, unsmoothed=False, **settings):
    with closing(StructureFiles()) as files, closing(StructureFiles()) as others:
        chosen = PlaybackSettings(**settings)
        contents = files.contents((Source(0, str(run[0]), (str(run[1]),)),), chosen)
        contents = others.unsmoothed(contents, chosen) if unsmoothed else contents
        return np.array([contents.coordinates(step) for step in range(STEPS)])


@pytest.mark.parametrize(
    "suffix", ["dcd", "trr", "ncdf", pytest.param("xtc", marks=pytest.mark.slow)]
)
def test_each_format_gives_its_time(tmp_path, suffix):
    top, run = write_run(tmp_path, 3, suffix)
    molecules = (
        open_molecule(top, [run], fit=True),
        molecule_from_universe(MDAnalysis.Universe(top, run)),
    )
    for molecule in molecules:
        with closing(molecule.frames) as frames:
            times = [frames.read(step).time_ps for step in range(3)]
        assert times == pytest.approx(np.arange(3) * STEP_PS, rel=1e-5)


def test_a_converters_step_of_one_is_no_time(tmp_path):
    top, run = write_run(tmp_path, 3)
    content = bytearray(run.read_bytes())
    content[44:48] = np.float32(1).tobytes()
    run.write_bytes(content)
    assert open_molecule(top, [run]).frames.read(2).time_ps is None


def test_the_fit_is_on_the_chosen_atoms(tmp_path):
    run = write_run(tmp_path)
    universe = MDAnalysis.Universe(*run, in_memory=True)
    align.AlignTraj(universe, MDAnalysis.Universe(*run), "resname 478", in_memory=True).run()
    expected = universe.trajectory.coordinate_array
    assert steps_of(run, fit=True, fit_atoms="ligand") == pytest.approx(expected, abs=1e-3)
    assert (steps_of(run, fit_atoms="ligand") == steps_of(run)).all()
    with pytest.warns(InputWarning, match="names 0 atoms"):
        assert steps_of(run, fit=True, fit_atoms="water") == pytest.approx(steps_of(run, fit=True))
    with pytest.raises(InputError, match="the atoms of the fit"):
        steps_of(run, fit=True, fit_atoms="resi (")


def test_smoothing_is_a_triangular_mean_of_fitted_steps_that_no_analysis_sees(tmp_path):
    run = write_run(tmp_path)
    fitted, smooth = steps_of(run, fit=True), steps_of(run, smoothing=2)
    expected = np.tensordot([1, 2, 3, 2, 1], fitted[3:8], 1) / 9
    assert smooth[5] == pytest.approx(expected, abs=1e-4)
    assert (smooth[[0, -1]] == fitted[[0, -1]]).all()
    assert (steps_of(run, unsmoothed=True, smoothing=2) == fitted).all()


def test_smoothing_leaves_water_and_what_has_crossed_the_box():
    structure = open_molecule(EXAMPLES["1hpv"]).structure
    start, is_ligand = structure.coordinates, structure.atoms_of_kind(ResidueKind.LIGAND)
    later = start + np.where(is_ligand, 50, 1).astype(np.float32)[:, None]
    frames = HeldFrames(tuple(map(TrajectoryFrame, (start, start, later))))
    moved = (SmoothedFrames(frames, structure, 1).read(1).coordinates - start)[:, 0]
    still = is_ligand | structure.atoms_of_kind(ResidueKind.WATER)
    assert moved == pytest.approx(np.where(still, 0, 0.25), abs=1e-5)


def test_smoothing_gives_the_same_in_any_order():
    molecule = molecule_from_arrays(np.random.default_rng(0).normal(size=(9, 4, 3)))
    frames = SmoothedFrames(molecule.frames, molecule.structure, 3)
    played = [frames.read(step).coordinates for step in range(9)]
    assert all((frames.read(step).coordinates == played[step]).all() for step in (4, 0, 7, 3))
