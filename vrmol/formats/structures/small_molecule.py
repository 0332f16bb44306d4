"""Small-molecule CIF: the sites of the asymmetric unit, completed across symmetry elements."""

from dataclasses import replace

import gemmi
import numpy as np

from vrmol.chemistry.completion import complete_sites
from vrmol.chemistry.table import AtomTable
from vrmol.core.arrays import Ints
from vrmol.formats.structures import columns, symmetry


def read_small_molecule(block: gemmi.cif.Block) -> AtomTable:
    """The file's sites, and then the atoms that symmetry adds to them.

    Disorder groups are alternate locations.
    """
    small = gemmi.make_small_structure_from_block(block)
    sites = list(small.sites)
    columns.check_atom_count(len(sites))
    points = np.array([site.orth(small.cell).tolist() for site in sites])
    # With no cell, Open Babel puts lengths in Å where the fractions belong.
    if not small.cell.is_crystal() and np.ptp(points, axis=0).max() < 2:
        raise ValueError("has fractional coordinates but no unit cell")
    element = np.array([site.element.atomic_number for site in sites], np.uint8)
    group = np.array([site.disorder_group for site in sites])
    crystal = symmetry.stated_crystal(np.array(small.cell.parameters), *_space_group(small))
    rows: Ints = np.arange(len(sites))
    faults = []
    if crystal:
        crystal = replace(crystal, contents="molecules")
        try:
            rows, points, crystal = complete_sites(points, element, group, crystal)
        except ValueError as error:
            faults.append(f"is not completed by its symmetry: {error}")
    table = AtomTable.blank(points)
    table.name = columns.name_array(_names([site.label for site in sites], rows))
    table.element = element[rows]
    table.occupancy = np.array([site.occ for site in sites])[rows]
    table.bfactor = np.array([site.u_iso for site in sites])[rows] * 8 * np.pi**2
    table.altloc = np.array([str(each or "") for each in group.tolist()])[rows]
    table.hetero[:] = True
    table.crystal, table.faults = crystal, faults
    return table


def _space_group(small: gemmi.SmallStructure) -> tuple[str, list[str]]:
    """Its name, and the operators that the file lists or that a Hall symbol gives."""
    known = small.spacegroup
    if not (known or small.spacegroup_hm) and 0 < small.spacegroup_number <= 230:
        known = gemmi.find_spacegroup_by_number(small.spacegroup_number)
    triplets = list(small.symops) or [op.triplet() for op in (known.operations() if known else ())]
    return known.xhm() if known else small.spacegroup_hm, triplets


def _names(labels: list[str], rows: Ints) -> list[str]:
    """The second atom of the site C1 is C1_2, so that the site's own name stays unique."""
    names, counts = [], [0] * len(labels)
    for row in rows.tolist():
        counts[row] += 1
        names.append(labels[row] if counts[row] == 1 else f"{labels[row]}_{counts[row]}")
    return names
