"""The parameters of a molecular surface, and the lattice that follows from them."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, NamedTuple

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError

KINDS = ("ses", "sas")
MAX_PROBE_RADIUS = 10.0
MAX_ATOM_RADIUS = 30.0
MIN_SPACING, MAX_SPACING = 0.1, 8.0
MAX_COORDINATE = 1e6
PATCHES_ACROSS = 3  # A brick is this many patches along each axis.

_SMALLEST_PROBE = 0.25  # A smaller one gives the van der Waals surface.
_PATCH_SIZE = 4.8
_SMALL_MOLECULE = 600  # Atoms. Fewer get a finer lattice, for about as many triangles.
_MOST_STEPS = 80  # Of the lattice, from an atom's centre to the far side of a probe on it.


@dataclass(frozen=True)
class SurfaceParameters:
    """The kind of surface, its probe and its resolution. Lengths are in Å."""

    probe_radius: float = 1.4
    kind: Literal["ses", "sas"] = "ses"  # Solvent-excluded or solvent-accessible.
    spacing: float | None = None  # Of the lattice; None chooses it from the probe and the radii.

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"the kind of surface must be ses or sas, not {self.kind!r}")
        # Any other type of number would compile the kernels again.
        probe = _length("the probe radius", self.probe_radius, 0, MAX_PROBE_RADIUS)
        object.__setattr__(self, "probe_radius", probe)
        if self.spacing is not None:
            spacing = _length("the surface's spacing", self.spacing, MIN_SPACING, MAX_SPACING)
            object.__setattr__(self, "spacing", spacing)


class SurfaceLattice(NamedTuple):
    """The kernels' settings. Their unit of length is the spacing, and point 0 is the origin."""

    spacing: float  # In Å.
    probe: float  # The radius of the probe that rolls; 0 for a plain union of spheres.
    inflation: float  # An atom's sphere has the radius max(its own, least_radius) + inflation.
    least_radius: float
    largest_sphere: float
    brick_cells: int  # Along each axis.
    for_screen: bool = True  # Vertices get an offset and neighbours, which a file has no use for.


def choose_lattice(parameters: SurfaceParameters, radii: Floats, atom_count: int) -> SurfaceLattice:
    """Chooses the spacing and brick size for these atoms. `atom_count` includes copies."""
    smallest, largest = (float(radii.min()), float(radii.max())) if len(radii) else (1.0, 1.0)
    for radius in (smallest, largest):
        _length("an atom's radius", radius, 0, MAX_ATOM_RADIUS)
    probe = inflation = parameters.probe_radius
    if parameters.kind == "sas":
        probe = 0.0
    elif probe < _SMALLEST_PROBE:
        probe = inflation = 0.0

    spacing, least_radius = parameters.spacing, 0.0
    finest = (largest + inflation + probe) / _MOST_STEPS
    if spacing is None:
        # Very small atoms, such as a force field's polar hydrogens, hide inside their neighbours.
        atom_radius = max(smallest, min(largest, 0.8))
        spacing = max(_default_spacing(probe, atom_radius, atom_count), finest)
    elif spacing < finest:
        raise InputError(f"for this probe and these atoms, the spacing must be over {finest:.2f} Å")
    else:
        least_radius = 0.5  # Or thin parts would fall between the points of a coarse lattice.
    if probe:
        # No lattice edge may lead from inside the surface to a place where the probe fits.
        probe = inflation = max(probe, 1.05 * spacing)
    patch_cells = min(max(round(_PATCH_SIZE / spacing), 2), 8)
    return SurfaceLattice(
        spacing,
        probe / spacing,
        inflation / spacing,
        least_radius,
        max(largest / spacing, least_radius) + inflation / spacing,
        PATCHES_ACROSS * patch_cells,
    )


def _default_spacing(probe: float, atom_radius: float, atom_count: int) -> float:
    """A spacing fine enough for the most curved part of the surface.

    A flat triangle strays by its size squared over the radius of the sphere that it is on.
    """
    if probe:
        tightest = min(probe, atom_radius, 1.4)
        spacing = min(0.6 * math.sqrt(tightest / 1.4), tightest / 2)
    else:
        spacing = min(atom_radius / 2, 0.5)
    refinement = min(max(math.sqrt(atom_count / _SMALL_MOLECULE), 0.6), 1)
    return max(spacing * refinement, 0.2)


def _length(name: str, value: object, low: float, high: float) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    length = math.inf if isinstance(value, int) and value.bit_length() > 999 else float(value)
    if not low <= length <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g} Å, not {length:g}")
    return length
