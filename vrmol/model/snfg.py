"""The Symbol Nomenclature for Glycans: each monosaccharide's shape and colour, by residue name.

See Varki et al., Glycobiology 25, 1323 (2015). Names are the wwPDB's, CHARMM's and GLYCAM's.
"""

import re
from typing import NamedTuple

COLOURS = {
    "white": (255, 255, 255),
    "blue": (0, 144, 188),
    "green": (0, 166, 81),
    "yellow": (255, 212, 0),
    "orange": (244, 121, 32),
    "pink": (246, 158, 161),
    "purple": (165, 67, 153),
    "light blue": (143, 204, 233),
    "brown": (161, 122, 77),
    "red": (237, 28, 36),
}


class Symbol(NamedTuple):
    """How one monosaccharide is drawn."""

    name: str  # Its abbreviation, such as GlcNAc.
    shape: str  # One of `geometry.symbol_meshes.SHAPES`.
    colour: str  # One of `COLOURS`.


UNKNOWN = Symbol("unknown", "hexagon", "white")
# By shape: each monosaccharide, its colour, and its components in the wwPDB's dictionary.
_TABLE = {
    "sphere": "Glc blue GLC BGC; Man green MAN BMA; Gal yellow GAL GLA GZL GXL GIV;"
    "Gul orange GUP GL0; Alt pink Z6H 3MK SHD; All purple ALL AFD; Tal light_blue SDY;"
    "Ido brown 4N2 ZCD",
    "cube": "GlcNAc blue NAG NDG; ManNAc green BM3 BM7; GalNAc yellow NGA A2G NG6 ASG;"
    "AllNAc purple NAA; IdoNAc brown HSQ",
    "crossed cube": "GlcN blue GCS PA1 SGN; ManN green 95Z; GalN yellow X6X 1GN",
    "divided diamond": "GlcA blue GCU BDP; ManA green MAV BEM; GalA yellow ADA GTR;"
    "GulA orange LGU; TalA light_blue X0X X1X",
    "inverted diamond": "IdoA brown IDR IDS",
    "cone": "Qui blue G6D; Rha green RAM RM4 XXR; Fuc red FUC FUL FCA FCB",
    "divided cone": "QuiNAc blue Z9W; FucNAc red 49T",
    "box": "Oli blue DDA; Tyv green TYV; Abe orange ABE; Par pink PZU",
    "star": "Ara green ARA ARB AHR FUB BXY BXX; Lyx yellow LDY; Xyl orange XYS XYP XYZ;"
    "Rib pink RIP RIB BDR 0MK",
    "diamond": "Kdn green KDN KDM; Neu5Ac purple SIA SLB; Neu5Gc light_blue NGC NGE",
    "flat diamond": "Pse green 6PZ",
    "hexagon": "Bac blue B6D; LDmanHep green GMH; Kdo yellow KDO; DDmanHep pink 289;"
    "MurNAc purple AMU MUB; Mur brown MUR",
    "pentagon": "Api blue XXM; Fru green FRU BDF; Tag yellow T6T; Sor orange SOE; Psi pink PSV",
}
_ROWS = [(shape, *row.split()) for shape, rows in _TABLE.items() for row in rows.split(";")]
SYMBOLS = {name: Symbol(name, shape, hue.replace("_", " ")) for shape, name, hue, *_ in _ROWS}
BY_COMPONENT = {code: SYMBOLS[row[1]] for row in _ROWS for code in row[3:]}

# After A or B for the anomer. A PDB or GRO file cuts these names short.
_CHARMM = {
    "GLC": "Glc", "MAN": "Man", "GAL": "Gal", "FUC": "Fuc", "XYL": "Xyl", "RHM": "Rha",
    "GLCA": "GlcA", "IDOA": "IdoA", "IDO": "IdoA", "GLCNA": "GlcNAc", "GLCN": "GlcNAc",
    "GALNA": "GalNAc", "GALN": "GalNAc", "NE5AC": "Neu5Ac", "NE5A": "Neu5Ac", "NE5": "Neu5Ac",
}  # fmt: skip
# The middle letter, after one for the linkage and before A or B. Its case tells D from L.
_GLYCAM = {
    "G": "Glc", "M": "Man", "L": "Gal", "Y": "GlcNAc", "V": "GalNAc", "W": "ManNAc", "F": "Fuc",
    "X": "Xyl", "S": "Neu5Ac", "Z": "GlcA", "O": "GalA", "U": "IdoA", "H": "Rha", "A": "Ara",
}  # fmt: skip
GLYCAM_MARKERS = ("NLN", "OLS", "OLT", "OLP", "ROH", "OME")  # What its glycans start from.


def symbol_of(residue_name: str, has_nitrogen: bool, glycam: bool) -> Symbol | None:
    """The symbol that a name stands for. GLYCAM's names count only in its files, since the wwPDB
    uses many of them for other things."""
    name = residue_name.upper()
    if name in BY_COMPONENT:
        return BY_COMPONENT[name]
    if name[:1] in ("A", "B") and name[1:] in _CHARMM:
        sugar = _CHARMM[name[1:]]
        return SYMBOLS.get(sugar + "NAc" * has_nitrogen, SYMBOLS[sugar])
    if glycam and re.fullmatch("[0-9P-Z].[AB]", name) and name[1] in _GLYCAM:
        return SYMBOLS[_GLYCAM[name[1]]]
    return None
