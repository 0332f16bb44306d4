"""The colours that the schemes are made of, as sRGB from 0 to 255.

The chains' colours start from Okabe and Ito's, and stay apart for protanopes, deuteranopes and
tritanopes. The bands of pLDDT are those of the AlphaFold database.
"""

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.model.elements import IS_METAL, SYMBOLS, atomic_number
from vrmol.scene.colours import parse_colour


def swatches(text: str) -> Floats:
    """(n, 3) from colours with spaces between them."""
    return np.array([parse_colour(word) for word in text.split()], np.float32)


def along(ramp: Floats, places: Floats) -> Floats:
    """The colours at `places`, from 0 to 1, on a ramp of evenly spaced colours."""
    stops, fine = np.linspace(0, 1, len(ramp)), np.linspace(0, 1, 256)
    table = np.column_stack([np.interp(fine, stops, channel) for channel in ramp.T])
    steps = np.rint(np.clip(np.nan_to_num(places), 0, 1) * 255).astype(np.intp)
    return table.astype(np.float32).take(steps, axis=0)


def shaded(colours: Floats, amounts: Floats) -> Floats:
    """Each colour moved that share of the way to white, or to black if it is negative."""
    amounts = amounts[:, None]
    return colours + amounts * np.where(amounts > 0, 255 - colours, colours)


CHAINS = swatches("#64b4f0 #e59737 #19987e #e1a2c0 #4668c8 #c8532e #e6e8e4 #94508c")
# From one end of a lone chain to the other, for each of the first structures of a scene.
LONE_CHAINS = (
    swatches("#4c8ee6 #58bce0 #98e6d0"),
    swatches("#dc6a30 #f0a040 #f8d690"),
)
LIGAND_CARBONS = swatches("#baf260 #f8c8e8 #90f0e8 #f8f0d0")  # For each structure, beside chains.
LIPID_CARBON, WATER_BEAD = swatches("#cfc6b0 #a8d4f0")

RAINBOW = swatches("#4a50d8 #3c9cf0 #30d0c0 #78dc58 #ecdc40 #f89430 #e03c34")
BFACTOR = swatches("#3c5cd0 #8cb0f8 #eeeae6 #f8a080 #cc2c34")
HYDROPHOBICITY = swatches("#1c94a4 #84ccd0 #f2f2ee #ecc870 #d08c14")
DEVIATION = swatches("#3c64d8 #58b8e0 #f0e8a0 #f89440 #d82c34")
ALIGNED_ERROR = swatches("#148444 #48b068 #8cd090 #c8e8c0 #f6faf4")  # Green, as is the custom.
NO_VALUE = swatches("#70747c")[0]
PLDDT = swatches("#ff7d45 #ffdb13 #65cbf3 #0053d6")
PLDDT_EDGES = (50, 70, 90)
SECONDARY = swatches("#d4d8dc #dc5c8c #f4cc48")  # In the order of `Secondary`.

_RESIDUES = {
    "ALA VAL LEU ILE": "#b4bcc4",
    "GLY": "#eeeeea",
    "PRO": "#c8a488",
    "PHE TYR TRP": "#9470c8",
    "CYS MET": "#f0d848",
    "SER THR": "#58c4a0",
    "ASN GLN": "#8cdce4",
    "ASP GLU": "#e04c3c",
    "LYS ARG": "#4470e8",
    "HIS": "#8cacf4",
    "A DA": "#50bc90",
    "C DC": "#4c84e8",
    "G DG": "#f4c844",
    "T DT U DU": "#e05c44",
}
RESIDUES = {name: parse_colour(c) for names, c in _RESIDUES.items() for name in names.split()}

_ELEMENTS = {
    "X": "#c0b4cc",
    "H": "#f0f0f0",
    "C": "#a0a6ae",
    "N": "#3454e8",
    "O": "#e8382c",
    "S": "#f0c424",
    "P": "#f88c20",
    "B": "#f4b0a8",
    "F": "#98e4c8",
    "Cl": "#38cc58",
    "Br": "#a83c28",
    "I": "#942c9c",
    "Se": "#e8a030",
    "Si": "#e4c49c",
    "He Ne Ar Kr Xe Rn": "#78d0e4",
    "Li Na K Rb Cs": "#a868ec",
    "Mg": "#70dc70",
    "Ca Sr Ba": "#40b078",
    "Mn": "#a47cc8",
    "Fe": "#e0702c",
    "Co": "#ec90a4",
    "Ni": "#5cc468",
    "Cu": "#c8843c",
    "Zn": "#8890c4",
    "Au": "#f8d030",
}


def _element_table() -> Floats:
    table = np.tile(swatches(_ELEMENTS["X"]), (len(SYMBOLS), 1))
    table[IS_METAL] = swatches("#a4b0c8")
    for symbols, colour in _ELEMENTS.items():
        table[[atomic_number(symbol) for symbol in symbols.split()]] = swatches(colour)
    return table


ELEMENTS = _element_table()  # By atomic number.
