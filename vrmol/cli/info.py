"""`vrmol info`: what was read from each file."""

import json
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from vrmol.api.map_choices import columns_by_file
from vrmol.chemistry.kekule import kekule_orders
from vrmol.chemistry.neighbours import distances
from vrmol.chemistry.reactions import BondsOverTime
from vrmol.cli.map_options import COLUMNS_OPTION
from vrmol.commands.batch import Batch
from vrmol.core.errors import InputError, InputWarning
from vrmol.formats.aligned_error import aligned_error_beside
from vrmol.formats.inputs import SCENE_SUFFIXES, Inputs, StructureInput, is_script, sort_inputs
from vrmol.formats.molecule import molecule_numbers, open_molecule
from vrmol.formats.tokens import read_aligned_error
from vrmol.model.crystal import Crystal
from vrmol.model.elements import SYMBOLS
from vrmol.model.frames import Molecule
from vrmol.model.structure import AtomFlag, ResidueKind, Structure
from vrmol.scene.names import name_of, resolve
from vrmol.scene.state import Scene
from vrmol.selection.distances import LocatedStructure
from vrmol.selection.evaluate import select, select_across
from vrmol.session.opening import opening_commands
from vrmol.structures.placement import matrix_of
from vrmol.structures.subsets import with_only
from vrmol.system.progress import progress_bar

Report = dict[str, Any]

_SUMMED = (
    "atoms", "residues", "chains", "bonds", "backbone_segments", "alternates", "virtual_sites",
    "beads",
)  # fmt: skip
_COUNTERS = ("elements", "bond_orders", "residue_kinds", "assemblies")
_SECONDARY_LETTERS = np.array(["C", "H", "E"])
_LABEL_WIDTH = 23


@click.command("info")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--select", "selection", metavar="SELECTION", help="Counts the atoms that it names.")
@click.option(
    "--molecule",
    "number",
    metavar="N",
    type=click.IntRange(0),
    default=0,
    help="Which molecule of a library, from 0.",
)
@COLUMNS_OPTION
@click.option("--json", "as_json", is_flag=True, help="Prints one JSON object.")
def command(
    files: Sequence[str], selection: str | None, number: int, columns: Sequence[str], as_json: bool
) -> None:
    """Says what was read from structures, trajectories and maps."""
    scene = _scene_of(files)
    inputs = _sources_of(scene) if scene else sort_inputs(files)
    labels: dict[int, tuple[str, ...]] = {}
    numbers = None
    if scene:
        numbers = None if number else [source.molecule for source in scene.sources]
        labels = {place: source.columns for place, source in enumerate(scene.maps.sources)}
    labels |= columns_by_file(inputs.maps, columns)
    if selection is not None and not inputs.structures:
        raise InputError("--select needs a structure")
    reports, first = [], None
    numbers = numbers or molecule_numbers(inputs.structures, number)
    located = []
    for place, (given, chosen) in enumerate(zip(inputs.structures, numbers, strict=True)):
        molecule = open_molecule(given.path, given.trajectories, molecule=chosen)
        if scene:
            molecule = with_only(molecule, (source := scene.sources[place]).only)
            molecule = replace(
                molecule, structure=replace(molecule.structure, name=name_of(source))
            )
            own = molecule.structure
            located.append(LocatedStructure(own, own.coordinates, matrix_of(source.transform)))
        with closing(molecule.frames):
            reports.append(
                describe(molecule, None if scene else selection)
                | _aligned_error(given, molecule.structure)
            )
        first = first or molecule.structure
    if scene and selection is not None:  # It may use the scene's names, and reach across it.
        masks = select_across(located, resolve(scene, selection))
        reports = [r | {"selected": int(m.sum())} for r, m in zip(reports, masks, strict=True)]
    maps = _describe_maps(inputs.maps, first, labels)
    if as_json:
        click.echo(json.dumps({**_totals(reports), "maps": maps}))
    else:
        click.echo("\n\n".join("\n".join(_lines(report)) for report in [*reports, *maps]))


def _scene_of(files: Sequence[str]) -> Scene | None:
    """The saved scene among the files, or what the scripts among them make."""
    if not any(is_script(name) or name.lower().endswith(SCENE_SUFFIXES) for name in files):
        return None
    return Batch(tuple(opening_commands(Scene(), files))).apply(Scene())


def _sources_of(scene: Scene) -> Inputs:
    structures = [
        StructureInput(
            Path(source.path),
            tuple(map(Path, source.trajectories)),
            Path(file.path) if (file := source.aligned_error) and not file.found else None,
        )
        for source in scene.sources
    ]
    return Inputs(structures, [Path(source.path) for source in scene.maps.sources], None)


def describe(molecule: Molecule, selection: str | None = None) -> Report:
    """The report on one molecule. It reads every time step, to find the longest bond."""
    structure = molecule.structure
    selected = {} if selection is None else {"selected": int(select(structure, selection).sum())}
    count = len(structure.atoms) - (structure.crystal.images if structure.crystal else 0)
    elements = np.bincount(structure.atoms.element[:count])
    kinds = np.bincount(structure.residues.kind)
    polymer = structure.backbone.residue
    amino_acids = polymer[structure.residues.kind[polymer] == ResidueKind.PROTEIN]
    letters = _SECONDARY_LETTERS[structure.residues.secondary[amino_acids]]
    chains, orders = structure.chains, np.bincount(kekule_orders(structure), minlength=4)
    return {
        "name": structure.name,
        "atoms": count,
        "residues": len(structure.residues),
        "chains": len(set(np.where(chains.name == "", chains.segment, chains.name))),
        "bonds": len(structure.bonds),
        "bond_orders": {str(order): int(orders[order]) for order in (1, 2, 3)},
        "molecules": molecule.molecules,
        "frames": len(molecule.frames),
        "predicted": structure.predicted,
        "elements": {SYMBOLS[e]: int(count) for e, count in enumerate(elements) if e and count},
        "residue_kinds": {ResidueKind(k).name.lower(): int(n) for k, n in enumerate(kinds) if n},
        "alternates": int(structure.flagged(AtomFlag.ALTERNATE).sum()),
        "virtual_sites": int(structure.flagged(AtomFlag.VIRTUAL).sum()),
        "beads": int(structure.flagged(AtomFlag.BEAD).sum()),
        "secondary_structure": "".join(letters),
        "backbone_segments": len(structure.backbone.start) - 1,
        "longest_bond": _longest_bond(molecule),
        "assemblies": {
            name: sum(int(part.atoms.sum()) * len(part.transforms) for part in generators)
            for name, generators in structure.assemblies.items()
        },
        **_crystal(structure.crystal),
        **selected,
    }


def _crystal(crystal: Crystal | None) -> Report:
    if crystal is None:
        return {}
    cell = [round(value, 4) for value in crystal.parameters]
    if crystal.contents == "box":
        return {"box": cell}
    found = {"cell": cell, "space_group": crystal.space_group} if cell else {}
    return found | {"ncs_copies": len(crystal.ncs) - 1, "images": crystal.images}


def _aligned_error(given: StructureInput, structure: Structure) -> Report:
    if (path := given.aligned_error or aligned_error_beside(given.path)) is None:
        return {}
    try:
        matrix = read_aligned_error(path, structure).matrix
    except InputError as error:
        if given.aligned_error:
            raise
        warnings.warn(f"{error}; it is left out", InputWarning, stacklevel=1)
        return {}
    return {"pae": {"size": len(matrix), "mean": round(float(matrix.mean(dtype=np.float64)), 4)}}


def _longest_bond(molecule: Molecule) -> float:
    structure = molecule.structure
    bonds_at = BondsOverTime(structure) if structure.reactive else lambda _: structure.bonds
    longest = 0.0
    with progress_bar(molecule.structure.name, len(molecule.frames), "frames") as bar:
        for time_step in range(len(molecule.frames)):
            coordinates = molecule.frames.read(time_step).coordinates
            first, second = bonds_at(coordinates).atoms.T
            longest = distances(coordinates, first, second, None).max(initial=longest)
            bar.update()
    return round(float(longest), 4)


def _describe_maps(
    paths: Sequence[Path], structure: Structure | None, columns: dict[int, tuple[str, ...]]
) -> list[Report]:
    if not paths:
        return []
    from vrmol.formats.maps.summary import summarise_maps

    return [
        summary
        for place, path in enumerate(paths)
        for summary in summarise_maps(path, structure, columns.get(place, ()))
    ]


def _totals(reports: list[Report]) -> Report:
    if len(reports) == 1:
        return reports[0]
    summed = (*_SUMMED, "selected") if reports and "selected" in reports[0] else _SUMMED
    return {
        **{key: sum(report[key] for report in reports) for key in summed},
        **{key: _summed_counts([report[key] for report in reports]) for key in _COUNTERS},
        "molecules": max((report["molecules"] for report in reports), default=0),
        "predicted": any(report["predicted"] for report in reports),
        "frames": max((report["frames"] for report in reports), default=0),
        "longest_bond": max((report["longest_bond"] for report in reports), default=0.0),
        "secondary_structure": "".join(report["secondary_structure"] for report in reports),
        **next(({"pae": report["pae"]} for report in reports if "pae" in report), {}),
        "structures": reports,
    }


def _summed_counts(counts: list[dict[str, int]]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for each in counts:
        total.update(each)
    return total


def _lines(report: Report) -> Iterator[str]:
    yield report["name"]
    for key, value in report.items():
        if key == "molecules" and value == 1:
            continue
        if key != "name" and (value or key in ("bonds", "selected")):
            label = f"  {key.replace('_', ' ')}".ljust(_LABEL_WIDTH)
            first, *rest = textwrap.wrap(_in_words(key, value), 100 - _LABEL_WIDTH)
            yield label + first
            yield from (" " * _LABEL_WIDTH + line for line in rest)


def _in_words(key: str, value: Any) -> str:
    match key, value:
        case "secondary_structure", str():
            names = {"H": "helix", "E": "strand", "C": "coil"}
            return ", ".join(f"{value.count(c) / len(value):.0%} {n}" for c, n in names.items())
        case "assemblies", dict():
            return "; ".join(f"{name}: {atoms:,} atoms" for name, atoms in value.items())
        case "cell" | "box", [a, b, c, alpha, beta, gamma]:
            return f"{a:g} x {b:g} x {c:g} angstroms, at {alpha:g}, {beta:g} and {gamma:g} degrees"
        case "space_group", str():
            return "".join(letter if letter.isprintable() else "?" for letter in value)
        case "predicted", bool():
            return "yes: the B column holds pLDDT"
        case "bond_orders", dict():
            names = {"1": "single", "2": "double", "3": "triple"}
            return ", ".join(f"{count:,} {names[order]}" for order, count in value.items())
        case "pae", {"size": size, "mean": mean}:
            return f"{size:,} x {size:,}, with a mean of {mean:.2f} angstroms"
        case "longest_bond", float():
            return f"{value:.2f} angstroms"
        case _, dict():
            return ", ".join(f"{name} {count:,}" for name, count in value.items())
        case _, list():
            return " x ".join(map(str, value))
        case _, float():
            return f"{value:.4g}"
    return f"{value:,}"
