"""The CPU time to find a crystal's mates, against gemmi's search for its crystal contacts.

python -m benchmarks.crystals FILE...

gemmi cannot search a file whose SCALE records turn the cell, and takes minutes past 20 Å.
"""

import argparse
import time
from pathlib import Path

import gemmi
import scipy.spatial  # noqa: F401 - Its import is no part of the search.

from vrmol.formats.limits import MAX_COPIES
from vrmol.formats.molecule import open_molecule
from vrmol.geometry.packing import mates_within


def main() -> None:
    """Prints a row for each file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--distance", type=float, default=4.0)
    options = parser.parse_args()
    print("| File | Atoms | Mates | vrmol | gemmi |\n|---|---|---|---|---|")
    for path in options.files:
        structure, read = open_molecule(path).structure, gemmi.read_structure(str(path))
        assert structure.crystal is not None
        start = time.process_time()
        copies = mates_within(structure, structure.crystal, options.distance, MAX_COPIES)
        middle = time.process_time()
        search = gemmi.ContactSearch(options.distance)
        search.ignore = gemmi.ContactSearch.Ignore.SameAsu
        search.find_contacts(gemmi.NeighborSearch(read[0], read.cell, 5).populate())
        times = f"{middle - start:.3f} s | {time.process_time() - middle:.3f} s"
        print(
            f"| {path.name} | {len(structure.atoms):,} | {len(copies.transforms) - 1} | {times} |"
        )


if __name__ == "__main__":
    main()
