"""The representations that a look can show, each declared once with its help and parameters.

`--show`, the panel, Python and the reference all read this table. A representation of atoms is the
module of `vrmol.representations` that has its name.
"""

from dataclasses import dataclass

from vrmol.scene.maps import ISOSURFACE, VOLUME

SURFACE = "surface"


@dataclass(frozen=True)
class Parameter:
    """A number that one shown representation takes."""

    name: str
    default: float
    low: float
    high: float
    help: str


@dataclass(frozen=True)
class Representation:
    """One way to show atoms or maps."""

    name: str
    help: str
    parameters: tuple[Parameter, ...] = ()
    traced: bool = False  # It follows the backbone, so it shows only polymers.


def _radius(default: float, of: str) -> Parameter:
    return Parameter("radius", default, 0.02, 5.0, f"Of {of}, in Å.")


def _scale(default: float) -> Parameter:
    return Parameter("scale", default, 0.05, 2.0, "Of a ball, against the van der Waals radius.")


def _atoms(name: str, text: str, *parameters: Parameter, traced: bool = False) -> Representation:
    opacity = Parameter("opacity", 1.0, 0.0, 1.0, "From clear to solid.")
    return Representation(name, text, (*parameters, opacity), traced)


_DECLARED = (
    _atoms(SURFACE, "The solvent-excluded surface, which grows from the focus."),
    _atoms("wire", "A line for each bond."),
    _atoms("spheres", "A van der Waals sphere for each atom.", _scale(1.0)),
    _atoms("sprites", "Spheres drawn from an atlas of pictures."),
    _atoms("ball-stick", "Small balls and thin rods.", _radius(0.16, "a rod"), _scale(0.24)),
    _atoms("sticks", "A round-ended rod for each bond.", _radius(0.25, "a stick")),
    _atoms("cartoon", "Ribbons and arrows, and a backbone with bases.", traced=True),
    _atoms("tube", "A round tube along the backbone.", _radius(0.5, "a protein's"), traced=True),
    _atoms("putty", "A tube as thick as the B factor.", _radius(0.3, "the thinnest"), traced=True),
    _atoms("helices", "Bands for helices and cylinders for strands.", traced=True),
    _atoms("residues", "One sphere for each residue."),
    _atoms("backbone", "The bonds along the backbone.", _radius(0.5, "a bond"), traced=True),
    _atoms("sprite-sticks", "Balls and sticks drawn from the sprites' atlas."),
    _atoms("snfg", "A symbol for each sugar, and its links.", _radius(1.7, "a symbol")),
    Representation(ISOSURFACE, "A contour of each map, around these atoms."),
    Representation(VOLUME, "Each map as a glowing volume, around these atoms."),
)
REPRESENTATION_TABLE = {each.name: each for each in _DECLARED}
