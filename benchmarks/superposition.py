"""Superposition's scores and CPU time, beside TM-align's where `tmtools` is installed.

python benchmarks/superposition.py DATA

Each pair is the longest chain of two entries. The random pairs are mostly unrelated, which is the
hardest case for a search.
"""

import importlib
import importlib.util
import json
import os
import random
import sys
import time
import warnings
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As in the viewer. Idle threads would count.

import numpy as np

from vrmol.analysis.superpose import Side, superpose
from vrmol.analysis.traces import chain_traces
from vrmol.formats.molecule import open_molecule

NAMED = {
    "haemoglobin": ("4hhb_C", "4hhb_A"),
    "adenylate kinase": ("4ake_A", "1ake_A"),
    "jelly rolls": ("1stm_A", "2buk_A"),
    "rhodopsin": ("1u19", "3pqr.pdb"),
    "Src on CDK2": ("2src", "2vts_receptor"),
    "524 on 534 unrelated": ("1aon.pdb", "1eve"),
}
OTHERS = (
    *("1crn.pdb", "1tii", "1af6", "1k4r", "4hhb_A", "1ubq", "1igy", "1stm_A", "2buk_A", "1f2n"),
    *("1aki", "1o1z", "1gdr", "1a8o", "1blu", "5pti", "3o21", "1eve", "3pxf", "2reg", "2w0s"),
    *("1xdn", "4agl", "1hpx", "1rmd", "2q8q", "1lee", "1ake_A", "3pqr.pdb", "3r0t", "1osm"),
)
RANDOM_PAIRS = 100


@cache
def longest_chain(data: Path, name: str) -> Side:
    """The longest chain of the file whose name starts so."""
    structure = open_molecule(next(data.glob(f"*/{name}*"))).structure
    chosen = np.zeros(len(structure.atoms), bool)
    chosen[max(chain_traces(structure, structure.coordinates), key=len).atoms] = True
    return Side(structure, structure.coordinates, chosen)


def compare(data: Path, names: tuple[str, ...]) -> dict[str, float]:
    """The figures of one pair."""
    sides = [longest_chain(data, name) for name in names]
    start = time.process_time()
    fit = superpose(*sides)
    figures = {"TM-score": fit.tm_score, "RMSD": fit.rmsd, "aligned": len(fit.pairs)}
    figures["CPU s"] = time.process_time() - start
    if importlib.util.find_spec("tmtools"):
        points = [side.coordinates[side.chosen].astype(float) for side in sides]
        align, start = importlib.import_module("tmtools").tm_align, time.process_time()
        score = align(*points, *("A" * len(each) for each in points)).tm_norm_chain2
        figures["time over TM-align's"] = figures["CPU s"] / (time.process_time() - start)
        figures["TM-score less TM-align's"] = fit.tm_score - score
    return figures


def measure(data: Path) -> dict[str, float]:
    """Each named pair's figures, and the worst and the mean of the random pairs'."""
    warnings.simplefilter("ignore")
    compare(data, NAMED["jelly rolls"])  # Imports SciPy.
    results = {
        f"{label}: {key}": value
        for label, names in NAMED.items()
        for key, value in compare(data, names).items()
    }
    chance = random.Random(0)
    rows = [compare(data, tuple(chance.sample(OTHERS, 2))) for _ in range(RANDOM_PAIRS)]
    results["random: most CPU s"] = max(row["CPU s"] for row in rows)
    if gains := [row[key] for row in rows for key in row if key.startswith("TM-score less")]:
        results["random: least gain on TM-align"] = min(gains)
        results["random: mean gain on TM-align"] = float(np.mean(gains))
    return results


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1])), indent=1))
