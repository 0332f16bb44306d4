"""A short generated trajectory of a real protein, with its time."""

import warnings

import gemmi
import MDAnalysis
import numpy as np
from scipy.spatial.transform import Rotation

from vrmol.system.paths import EXAMPLES

STEPS, STEP_PS = 12, 250.0


def write_run(folder, steps=STEPS, suffix="dcd", seed=0):
    """Residues 20 to 32 of both chains and the drug, tumbling and shaking."""
    structure = gemmi.read_pdb(str(EXAMPLES["1hpv"]), max_line_length=72)
    for chain in structure[0]:
        for index in reversed(range(len(chain))):
            is_near = 20 <= chain[index].seqid.num <= 32 and chain[index].het_flag == "A"
            if not (is_near or chain[index].name == "478"):
                del chain[index]
    structure.cell = gemmi.UnitCell()
    top, run = folder / "site.pdb", folder / f"run{seed}.{suffix}"
    structure.write_minimal_pdb(str(top))
    with warnings.catch_warnings(action="ignore"):
        universe, random = MDAnalysis.Universe(top), np.random.default_rng(seed)
        start = universe.atoms.positions
        with MDAnalysis.Writer(str(run), len(start), dt=STEP_PS) as writer:
            for step in range(steps):
                shaken = start + random.normal(0, 0.12, start.shape) * (step > 0)
                turn = Rotation.from_rotvec([0.2 * step, 0.1 * step, 0])
                universe.atoms.positions = turn.apply(shaken) + step
                universe.trajectory.ts.frame, universe.trajectory.ts.time = step, step * STEP_PS
                writer.write(universe.atoms)
    return top, run
