"""A generated glycoprotein: a short peptide with a straight chain of sugars on its asparagine."""

import gemmi
import numpy as np

from vrmol.system.paths import EXAMPLES

# One for each shape.
EVERY_SHAPE = ("NAG", "MAN", "GCS", "BDP", "IDR", "FUC", "49T", "DDA", "XYP", "SIA", "6PZ", "KDO")
EVERY_SHAPE += ("BDF",)
_KETOSES = ("SIA", "6PZ", "KDO", "BDF", "ANE5", "0SA")
_BOND = 1.43


def write_glycoprotein(path, sugars=EVERY_SHAPE, gap=0.0, shifts=(0.0,), amino_acid="ASN"):
    """`gap` Å part the first sugar from the peptide. Each of `shifts` moves a model along x."""
    chain = gemmi.read_pdb(str(EXAMPLES["1hpv"]), max_line_length=72)[0]["A"]
    residues = [
        (residue.name, {atom.name: np.array(atom.pos.tolist()) for atom in residue})
        for residue in chain
        if 75 <= residue.seqid.num <= 83
    ]
    residues[-1] = amino_acid, residues[-1][1]
    tip = residues[-1][1]["ND2"]
    along = tip - residues[-1][1]["CG"]
    along /= np.linalg.norm(along)
    across = np.cross(along, (0, 0, 1)) / np.hypot(*along[:2])
    for number, name in enumerate(sugars):
        centre, first = tip + (gap + (2 + 4 * number) * _BOND) * along, 1 + (name in _KETOSES)
        spokes = [np.sin(a) * across - np.cos(a) * along for a in np.arange(6) * np.pi / 3]
        names = [*(f"C{first + k}" for k in range(5)), f"O{first + 4}"]
        atoms = {each: centre + _BOND * spoke for each, spoke in zip(names, spokes, strict=True)}
        atoms |= {f"O{first + k}": centre + 2 * _BOND * spokes[k] for k in (1, 2, 3)}
        residues.append((name, atoms))
    lines = []
    for shift in shifts:
        lines.append("MODEL")
        for number, (name, atoms) in enumerate(residues, 1):
            for atom, (x, y, z) in atoms.items():
                label = f"{len(lines):5} {' ' + atom:4} {name:4}A{number:4}"
                place = f"{x + shift:8.3f}{y:8.3f}{z:8.3f}"
                lines.append(f"ATOM  {label}    {place}  1.00  0.00{atom[0]:>12}")
        lines.append("ENDMDL")
    path.write_text("\n".join(lines))
    return path
