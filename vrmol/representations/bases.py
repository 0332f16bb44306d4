"""The cartoon's bases: a plate over the rings of each, on a stem from the backbone."""

from dataclasses import replace

import numpy as np

from vrmol.core.arrays import Ints
from vrmol.geometry.backbone_trace import Trace
from vrmol.geometry.ribbon_mesh import plate_meshes
from vrmol.representations.layer import BuiltLayer, Layer, LayerInput, Level
from vrmol.representations.splines import link_layers, residue_atoms

# In order round the rim, from a carbon that sees all of it. See `plate.vert`.
_PURINE = ("C4", "N9", "C8", "N7", "C5", "C6", "N1", "C2", "N3")
_PYRIMIDINE = ("C2", "C2", "C2", "C2", "N3", "C4", "C5", "C6", "N1")
_THICKNESS = 0.24  # Å, on each side of the rings.
_ERRORS = (0.0, 1.5 * _THICKNESS, 0.9)  # Å, of the solid plate, the polygon and the triangle.
_REACH = 3.4  # Å: from the first atom of a rim to the farthest, and the thickness.


def base_layers(subject: LayerInput, trace: Trace) -> list[BuiltLayer]:
    """The plate and the stem of each nucleotide of a trace that has a whole base."""
    residues, guides = trace.residue[trace.pieces], trace.atom[trace.pieces]
    rims = _rims(subject, residues)
    whole = (rims >= 0).all(axis=1) & (subject.atom_part[rims[:, 0]] == subject.atom_part[guides])
    residues, guides, rims = residues[whole], guides[whole], rims[whole]
    table = (rims + subject.first_atom).astype(np.int32)
    picked = (guides + subject.first_atom).astype(np.int32)
    layer = Layer(
        painter="plates",
        anchor=table[:, 0].copy(),
        reach=np.full(len(rims), _REACH, np.float32),
        core=np.zeros(len(rims), np.float32),
        area=6.0,
        levels=tuple(
            Level(error, len(triangles), vertices=len(vertices))
            for error, (vertices, triangles) in zip(_ERRORS, plate_meshes(), strict=True)
        ),
        tables={"rims": table.ravel()},
        values={"thickness": _THICKNESS},
        whole_residues=True,
        picked_atoms=picked,
    )
    stems = np.column_stack([guides, _roots(subject, residues, guides, rims)])
    plates = BuiltLayer(layer, residue_atoms(subject, residues))
    links = link_layers(subject, stems, _THICKNESS)
    return [plates, *(replace(s, layer=replace(s.layer, picked_atoms=picked)) for s in links)]


def _rims(subject: LayerInput, residues: Ints) -> Ints:
    """(B, 9) atoms, with -1 where one is missing."""
    found = {name: subject.structure.find_atom(name)[residues] for name in _PURINE}
    purine, pyrimidine = (
        np.column_stack([found[n] for n in rim]) for rim in (_PURINE, _PYRIMIDINE)
    )
    return np.where((purine >= 0).all(axis=1, keepdims=True), purine, pyrimidine)


def _roots(subject: LayerInput, residues: Ints, guides: Ints, rims: Ints) -> Ints:
    """The atom of each rim that is nearest to the sugar, which in pseudouridine is a carbon."""
    sugar = subject.structure.find_atom("C1'", "C1*")[residues]
    offsets = (
        subject.coordinates[rims] - subject.coordinates[np.where(sugar < 0, guides, sugar), None]
    )
    return rims[np.arange(len(rims)), np.linalg.norm(offsets, axis=2).argmin(axis=1)]
