"""Residues by their one-letter codes."""

import re

import numpy as np

from vrmol.core.arrays import Mask, Names
from vrmol.pml.objects import PmlObject

_LETTERS = dict(
    re.findall(
        r"(\w+)=(\w)",
        "ALA=A ARG=R ASN=N ASP=D CYS=C CYX=C GLN=Q GLU=E GLY=G HIS=H HID=H HIE=H HIP=H ILE=I LEU=L "
        "LYS=K MET=M MSE=M PHE=F PRO=P SER=S THR=T TRP=W TYR=Y VAL=V",
    )
)


def letters_of(own: PmlObject) -> Names:
    """(N,): the letter of each atom's amino acid or nucleotide, or else `?`."""
    names, places = own.columns.column("resn")
    bases = {name: name[-1] for name in names if re.fullmatch("D?[ACGTU]", name)}
    return np.array([(_LETTERS | bases).get(name, "?") for name in names])[places]


def in_sequence(own: PmlObject, sequence: str) -> Mask:
    """The residues of each run that spells a sequence, in which `-` and `+` stand for any."""
    residue = own.columns.residue
    spelt = np.full(residue.max() + 1, "?")
    spelt[residue] = letters_of(own)
    pattern = "".join("." if each in "-+" else re.escape(each) for each in sequence.upper())
    found = np.zeros(len(spelt), bool)
    for match in re.finditer(f"(?={pattern})", "".join(spelt)):
        found[match.start() : match.start() + len(sequence)] = True
    return found[residue]
