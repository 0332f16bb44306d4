"""The colour schemes that users name. Each colours the atoms that it has a meaning for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vrmol.chemistry.hydrophobicity import KYTE_DOOLITTLE, residue_hydrophobicity
from vrmol.chemistry.names import standard_name
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.drawing.colours import swatches
from vrmol.drawing.colours.swatches import along, shaded
from vrmol.drawing.drawing import Legend
from vrmol.model.aligned_error import ERROR_RANGE
from vrmol.model.structure import ResidueKind, Structure
from vrmol.scene.colours import parse_colour
from vrmol.scene.comparisons import DEVIATION_TITLE

_LAP_SHADES = np.array([0, -0.22, 0.35, -0.1, 0.18], np.float32)  # When the colours run out.
_HYDROPATHY = max(KYTE_DOOLITTLE.values())
_OUTLIERS = 2  # Per cent of B-factors, at each end, that do not stretch the scale.

Chosen = Sequence[tuple[Structure, Mask]]  # The atoms that one paint covers, in each structure.


@dataclass(frozen=True)
class Scheme:
    """A way of colouring atoms, with the legend that explains it."""

    colours: Callable[[Structure], Floats]  # (N, 3), NaN for the atoms that it leaves as they are.
    legend: Legend | None = None


def make_scheme(name: str, chosen: Chosen) -> Scheme:
    """The scheme of that name, or a plain colour."""
    if name == "bfactor":
        return _bfactor(chosen)
    if name in SCHEME_TABLE:
        return SCHEME_TABLE[name]
    colour = np.array(parse_colour(name), np.float32)
    return Scheme(lambda structure: np.broadcast_to(colour, (len(structure.atoms), 3)))


def spread(structure: Structure, residue_colours: Floats) -> Floats:
    """Gives each atom its residue's colour."""
    return residue_colours.take(structure.atoms.residue, axis=0)


def chain_colours(numbers: Ints) -> Floats:
    """The colours of the chains with these numbers, in shades once the eight run out."""
    laps, places = np.divmod(numbers, len(swatches.CHAINS))
    return shaded(swatches.CHAINS[places], _LAP_SHADES[laps % len(_LAP_SHADES)])


def polymer_chains(structure: Structure) -> Ints:
    """The chains that hold a polymer, ascending."""
    return np.flatnonzero(np.bincount(structure.residues.chain[structure.backbone.residue]))


def places_in_chains(structure: Structure) -> Floats:
    """(R,): from 0 at the start of a polymer chain to 1 at its end, and NaN outside one."""
    residues = structure.backbone.residue
    residues = residues[np.argsort(structure.residues.chain[residues], kind="stable")]
    chain = structure.residues.chain[residues]
    lengths = np.bincount(chain)
    ranks = np.arange(len(chain)) - (np.cumsum(lengths) - lengths)[chain]
    places = np.full(len(structure.residues), np.nan, np.float32)
    places[residues] = ranks / np.maximum(lengths[chain] - 1, 1)
    return places


def _on_ramp(ramp: Floats, places: Floats) -> Floats:
    return np.where(np.isnan(places)[:, None], np.float32("nan"), along(ramp, places))


def _legend(title: str, ramp: Floats, *labels: str) -> Legend:
    ticks = zip(np.linspace(0, 1, len(labels)).tolist(), labels, strict=True)
    return Legend(title, along(ramp, np.linspace(0, 1, 64)).round().astype(np.uint8), tuple(ticks))


def _by_element(structure: Structure) -> Floats:
    return swatches.ELEMENTS.take(structure.atoms.element, axis=0)


def _by_chain(structure: Structure) -> Floats:
    """Polymers take the first colours, so that chains of water or ligands use none of them up."""
    others = ~np.isin(np.arange(len(structure.chains)), polymer_chains(structure))
    numbers = np.argsort(np.argsort(others, kind="stable"))
    return spread(structure, chain_colours(numbers)[structure.residues.chain])


def _by_residue(structure: Structure) -> Floats:
    names, inverse = np.unique(structure.residues.name, return_inverse=True)
    table = [swatches.RESIDUES.get(standard_name(name) or name, (np.nan,) * 3) for name in names]
    colours = np.array(table, np.float32)[inverse]
    polymer = np.isin(structure.residues.kind, (ResidueKind.PROTEIN, ResidueKind.NUCLEIC))
    colours[polymer & np.isnan(colours[:, 0])] = swatches.ELEMENTS[0]
    colours[~polymer] = np.nan
    return spread(structure, colours)


def _by_place(structure: Structure) -> Floats:
    if not len(structure.backbone.residue):
        return along(swatches.RAINBOW, np.linspace(0, 1, len(structure.atoms)))
    return spread(structure, _on_ramp(swatches.RAINBOW, places_in_chains(structure)))


def _by_secondary(structure: Structure) -> Floats:
    colours = swatches.SECONDARY[structure.residues.secondary]
    colours[structure.residues.kind != ResidueKind.PROTEIN] = np.nan
    colours[structure.residues.kind == ResidueKind.NUCLEIC] = swatches.CHAINS[0]
    return spread(structure, colours)


def _confidence_colours(plddt: Floats) -> Floats:
    return swatches.PLDDT.take(np.searchsorted(swatches.PLDDT_EDGES, plddt, "right"), axis=0)


def _by_hydrophobicity(structure: Structure) -> Floats:
    places = 0.5 + residue_hydrophobicity(structure) / (2 * _HYDROPATHY)
    return spread(structure, _on_ramp(swatches.HYDROPHOBICITY, places))


def _bfactor(chosen: Chosen) -> Scheme:
    """One scale for all structures, which water does not stretch."""
    values = [s.atoms.bfactor[atoms & s.solute()] for s, atoms in chosen]
    if not any(map(len, values)):
        values = [structure.atoms.bfactor[atoms] for structure, atoms in chosen]
    known = np.nan_to_num(np.concatenate(values))
    low, high = np.percentile(known, (_OUTLIERS, 100 - _OUTLIERS)).tolist()
    if low == high:
        low, high = float(known.min()), float(known.max())
    if low == high:
        low, high = low - 1, high + 1
    labels = (f"{value:.3g}" for value in (low, (low + high) / 2, high))
    return Scheme(
        lambda structure: along(swatches.BFACTOR, (structure.atoms.bfactor - low) / (high - low)),
        _legend("B-factor", swatches.BFACTOR, *labels),
    )


def deviation_legend(most: float) -> Legend:
    """The legend of deviations up to `most` Å."""
    return _legend(DEVIATION_TITLE, swatches.DEVIATION, "0", f"{most / 2:g}", f"{most:g}")


def _unmeasured(structure: Structure) -> Floats:
    return np.broadcast_to(swatches.NO_VALUE, (len(structure.atoms), 3))


def _unmeasured_chains(structure: Structure) -> Floats:
    polymer = structure.atoms_of_kind(ResidueKind.PROTEIN, ResidueKind.NUCLEIC)
    return np.where(polymer[:, None], swatches.NO_VALUE, np.float32("nan"))


_ERROR_LABELS = (f"{ERROR_RANGE * third / 3:g}" for third in range(4))
SCHEME_TABLE = {
    # `measured.py` colours the atoms of these two.
    "deviation": Scheme(_unmeasured_chains, deviation_legend(1)),
    "pae": Scheme(
        _unmeasured, _legend("Aligned error (Å)", swatches.ALIGNED_ERROR, *_ERROR_LABELS)
    ),
    "element": Scheme(_by_element),
    "chain": Scheme(_by_chain),
    "residue": Scheme(_by_residue),
    "rainbow": Scheme(_by_place, _legend("Along the chain", swatches.RAINBOW, "start", "end")),
    "secondary": Scheme(_by_secondary),
    "plddt": Scheme(
        lambda structure: _confidence_colours(structure.atoms.bfactor),
        Legend(
            "pLDDT",
            _confidence_colours(np.arange(30, 100) + 0.5).astype(np.uint8),
            tuple(((value - 30) / 70, str(value)) for value in (*swatches.PLDDT_EDGES, 100)),
        ),
    ),
    "hydrophobicity": Scheme(
        _by_hydrophobicity,
        _legend(
            "Hydrophobicity", swatches.HYDROPHOBICITY, f"{-_HYDROPATHY}", "0", f"{_HYDROPATHY}"
        ),
    ),
}
