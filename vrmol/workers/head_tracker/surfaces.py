"""Follows the surface worker's events and the lens, to know what a frame draws."""

import contextlib
from collections.abc import Iterator
from functools import partial

import numpy as np

from vrmol.bus.shared import SupersededError
from vrmol.drawing.drawing import Drawing
from vrmol.picking.picker import DrawnSurface
from vrmol.picking.sight import Fade
from vrmol.picking.surfaces import PickableSurface
from vrmol.picking.visibility import SurfaceRegion, wall_opacity
from vrmol.scene.camera import moved_back
from vrmol.scene.lens import ShownLens, SurfaceRole, head_position
from vrmol.structures.placement import matrix_of
from vrmol.workers import events as e
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.surface_events import NewWholeSurfaces, WholeSurface

_WALL_OPACITY = 0.5
_ROOT_3 = 3**0.5  # A Manhattan distance is at most so many times the straight one.


class SurfaceMeshes:
    """Keeps loaded those batches of the looked-at pane's surfaces that reach into the region."""

    def __init__(self) -> None:
        self._meshes: dict[tuple[bool, e.SurfaceSlot], PickableSurface] = {}

    def drawn(
        self, link: PaneLink, drawing: Drawing, role: SurfaceRole, fade: Fade | None, pose: e.Pose
    ) -> list[DrawnSurface]:
        """The fine and the whole surfaces that the frame of a pose draws."""
        scene, settings = link.require(e.SceneChanged).scene, link.require(e.SettingsChanged)
        parts = () if role == "none" else drawing.parts
        shown = {
            (part.atoms.key, number): (index, part, surface)
            for index, part in enumerate(parts)
            for number, surface in enumerate(part.surfaces)
        }
        olds, self._meshes, drawn, cut = self._meshes, {}, [], bool(scene.style.slab)
        for source, region in _sources(link, pose):
            if source.slot not in shown:
                continue
            (index, part, surface), batches = shown[source.slot], source.batches
            if isinstance(source, e.SurfaceBatches):
                placement = matrix_of(pose.placements.get(part.atoms.source))
                centre = np.array(moved_back(placement, region.centre))
                reach = _ROOT_3 * region.radius + abs(source.focus - centre).sum()
                batches = batches[: source.distances.searchsorted(reach, "right")]
            elif not part.wants_coarse_surface(settings.settings.surface):
                continue
            key = isinstance(source, WholeSurface), source.slot
            mesh = self._meshes[key] = olds.get(key) or PickableSurface()
            with contextlib.suppress(SupersededError):  # The next event is on its way.
                mesh.hold(batches)
            opacity = scene.look.surface_opacity if surface.opacity is None else surface.opacity
            opacity = min(opacity, _WALL_OPACITY) if role == "wall" else opacity
            shape = opacity, region.opacity, fade, cut, cut and role != "wall"
            drawn.append(DrawnSurface(index, mesh, *shape, of_lens=role != "look"))
        return drawn


def _sources(
    link: PaneLink, pose: e.Pose
) -> Iterator[tuple[e.SurfaceBatches | WholeSurface, SurfaceRegion]]:
    """The surfaces that were published, each with where the frame of a pose draws it."""
    fine, whole = link.latest(e.NewSurface), link.latest(NewWholeSurfaces)
    (region, beyond), alone = pose.regions, set()
    if whole and beyond:
        alone = {each.slot for each in whole.surfaces if whole.alone}
    if fine and region:
        yield from ((each, region) for each in fine.surfaces if each.slot not in alone)
    if whole and beyond:
        yield from ((each, beyond) for each in whole.surfaces)


def lens_fades(lens: ShownLens, pose: e.Pose) -> tuple[Fade | None, Fade | None]:
    """What a lens leaves of the look's layers, and of the surface."""
    placement = pose.placements.get(lens.source)
    if (cutaway := lens.cutaway_under(placement)) is None:
        return None, None
    head = head_position(pose.views, pose.model_to_world)
    kept = partial(cutaway.kept, head=head)
    if lens.surface != "wall":
        return kept, kept
    matrix, outline = matrix_of(placement), lens.outline.copy()
    outline[:, :3] = outline[:, :3] @ matrix[:3, :3].T + matrix[:3, 3]
    return kept, partial(wall_opacity, outline=outline, centre=cutaway.centre, head=head)
