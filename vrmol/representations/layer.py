"""What a representation hands to the renderer.

A *layer* is P *primitives* of one kind, such as spheres or the ribbon's pieces, described by tables
that refer to atoms by index and hold no coordinates. An *item* is one primitive in one symmetric
copy. The planner chooses which items to draw, in what order and at which *level* of detail.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.core.stored import Reusable
from vrmol.model.structure import Structure

RAY_FILL = 2.5  # The `Level.fill` of a fragment that casts a ray and is lit in full.


@dataclass(frozen=True)
class Level:
    """One way to draw a layer's primitives."""

    error: float  # How far it can be from the true shape, in Å.
    triangles: float  # What one item costs before any pixel, in lit triangles.
    max_scale: float = math.inf  # It is not used where an Å covers more pixels than this.
    fill: float = 1.0  # What a fragment costs, against one that is only lit.
    kink_error: float = 0.0  # That of a rare kink, if it is more. The planner counts it.
    vertices: int = 0  # Of one item, if it is a mesh that its vertex shader bends.

    @property
    def cost(self) -> float:
        """In lit triangles. Those of a closed mesh have half a vertex each, and a strip's more."""
        return self.triangles / 2 + self.vertices if self.vertices else self.triangles


@dataclass(frozen=True, eq=False)
class Layer(Reusable):
    """Primitives of one kind, of one structure."""

    painter: str  # The module of `vrmol.render.painters` that draws it.
    anchor: Ints  # (P,) int32: an atom of each primitive, numbered through the whole scene.
    reach: Floats  # (P,) float32: a sphere of this radius about the anchor holds the primitive.
    core: Floats  # (P,) float32: the primitive fills a sphere of this radius there; may be 0.
    area: float  # The Å² that a typical item's fragments cover, discarded ones included.
    levels: tuple[Level, ...]  # The finest first, which must be right at any scale.
    tables: dict[str, Array] = field(default_factory=dict)  # Become buffer textures.
    values: dict[str, float] = field(default_factory=dict)  # Constants for the painter.
    opacity: float = 1.0
    copy: int | None = None  # For a detail, the one row of its structure's copies that shows it.
    whole_residues: bool = False  # A pick names the residue, not the atom.
    picked_atoms: Ints | None = None  # (P,): what a pick gives, if not the atom of the colour.


@dataclass(frozen=True)
class LayerInput:
    """What a representation is asked to show of one structure."""

    structure: Structure
    coordinates: Floats  # (N, 3), at the present time step.
    selected: Mask  # (N,), less what the look hides.
    atom_part: Ints  # (N,): a primitive must not join atoms of different parts.
    first_atom: int  # Add this to the structure's atom indices to number them in the scene.


# From a time step's coordinates, (N, 3), and secondary structure, (R,), to the tables that it
# changes. Each keeps its shape and type.
Follow = Callable[[Floats, Ints], dict[str, Array]]


@dataclass(frozen=True)
class BuiltLayer:
    """A layer, with what stays behind in the loader."""

    layer: Layer
    covered: Mask  # (N,): the structure's atoms that it stands for, which the gaze can hit.
    follow: Follow | None = None
