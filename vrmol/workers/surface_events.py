"""What the renderer and the surface worker say to each other about whole surfaces."""

from dataclasses import dataclass

from vrmol.bus.shared import Shared
from vrmol.core.arrays import Floats
from vrmol.lod.plan import ForPath
from vrmol.model.mesh import SurfaceBatch
from vrmol.scene.lens import Cutaway
from vrmol.structures.placement import Placements
from vrmol.workers.events import HEAD_TRACKER, RENDERER, SURFACE, PaneState, SurfaceSlot

REGION_SHARE = 0.35  # Of the triangles, that the region keeps beside whole surfaces.
Batches = tuple[Shared[SurfaceBatch], ...]


@dataclass(frozen=True)
class WholeSurfacesWanted(PaneState):
    """The surfaces that go on beyond the region, and what the frames can afford of them."""

    audience = (SURFACE,)
    slots: frozenset[SurfaceSlot]
    triangles: float  # For one eye and all surfaces, the region's included.
    has_others: bool  # Some surfaces are drawn only in the region.
    delay_s: float  # From the last plan's pose to the frame that first had it.


@dataclass(frozen=True)
class WholeSurface:
    """One surface to its far ends, in the frame and numbering of its structure."""

    slot: SurfaceSlot
    atoms_key: str
    spheres_key: str
    spacing: float  # Of the lattice that it comes from, in Å.
    batches: Batches
    reserve: Batches = ()  # If those hold only what can be seen: a closed coarse mesh,
    reserve_setback: float = 0.0  # which stays behind them when pushed back by so many Å.


@dataclass(frozen=True)
class CulledFor(ForPath):
    """The stretch of the head's path, and the scene, in which culled meshes are all that shows."""

    path: Floats
    slack: float
    turn: float
    shape: tuple[float, ...]
    placements: Placements
    cutaway: Cutaway | None


@dataclass(frozen=True, eq=False)
class NewWholeSurfaces(PaneState):
    """The whole surfaces of all structures, within one budget."""

    audience = (RENDERER, HEAD_TRACKER)
    surfaces: tuple[WholeSurface, ...]
    blocks: Batches  # All that they name, for the bus to keep.
    at: float  # Of the pose that they were planned for.
    alone: bool  # They are fine enough at the gaze to need no region.
    radius: float  # Å around the focus within which they show no error.
    final: bool  # No better surface is being computed.
    culled_for: CulledFor | None = None
