"""Aims the lens: says which atom the gaze has rested on, and keeps quiet while it only wanders."""

import math
from dataclasses import dataclass

import numpy as np

from vrmol.bus.block_cache import BlockCache
from vrmol.bus.link import Link
from vrmol.commands.viewpoint import lens_mode
from vrmol.core.arrays import Floats
from vrmol.drawing.drawing import Drawing
from vrmol.drawing.lens.modes import follows_residues
from vrmol.drawing.lens.sites import LIGAND_KINDS
from vrmol.scene.camera import Pick, Ray
from vrmol.scene.picks import AtomRef
from vrmol.workers.events import HeadTrack, LensTarget, Pose, SceneChanged, TimeStep
from vrmol.workers.head_tracker.error_focus import FocusReporter

LIGAND_REST_S, REST_S, LEAVE_S = 0.15, 0.3, 0.45
_LAPSE_S = 0.1  # A shorter glance elsewhere, as through a ring of a ligand, does not end a rest.
_TREMBLE, _TREMBLE_ANGLE = 3.0, 0.02  # Å, or radians, within which the gaze is still resting.
_MOVED = 1.5  # Å by which the gaze must move before what a cutaway has uncovered counts.


@dataclass(frozen=True)
class Sighting:
    """An atom that the gaze is on, and that could be the lens's site."""

    atom: AtomRef  # The first of its residue, which the next molecule of a library has too.
    residue: tuple[int, int, int]  # Source, copy and index.
    centre: Floats
    is_ligand: bool
    gaze: Ray | None = None

    def is_like(self, other: "Sighting") -> bool:
        """Whether a gaze that goes from one to the other is at rest."""
        if self.is_ligand or other.is_ligand:
            return self.residue == other.residue
        if self.gaze is None:
            return self.residue == other.residue or math.dist(self.centre, other.centre) < _TREMBLE
        tremble = max(_TREMBLE, _TREMBLE_ANGLE * math.dist(self.gaze.origin, other.centre))
        return self.residue == other.residue or _miss(self.gaze, other.centre) < tremble


class GazeRest:
    """Changes its `target` only when the gaze has rested on another, or has long been on none."""

    def __init__(self, target: AtomRef | None = None) -> None:
        self.target = target
        self._candidate: Sighting | None = None
        self._since_s = self._seen_s = self._held_s = -math.inf

    def update(self, seen: Sighting | None, held: bool, keeps_site: bool, now_s: float) -> None:
        """Takes one frame. While `held`, the gaze is within the site.

        If the lens `keeps_site`, only another site ends one.
        """
        if held:
            self._candidate, self._held_s = None, now_s
            return
        candidate = self._candidate
        if seen and candidate and seen.is_like(candidate):
            self._seen_s = now_s
            rest_s = LIGAND_REST_S if candidate.is_ligand else REST_S
            if now_s - self._since_s >= rest_s:
                self.target, self._candidate, self._held_s = seen.atom, None, now_s
        elif candidate is None or now_s - self._seen_s > _LAPSE_S * candidate.is_ligand:
            self._candidate, self._since_s, self._seen_s = seen, now_s, now_s
        if seen and keeps_site and self.target is None:  # There is nothing yet to disturb.
            self.target, self._held_s = seen.atom, now_s
        if not (keeps_site or self._candidate) and now_s - self._held_s > LEAVE_S:
            self.target = None


class LensAim:
    """Publishes the lens's target whenever it changes, and the focus where colours follow it."""

    def __init__(self, link: Link) -> None:
        self._link, self._drawing = link, BlockCache[Drawing]()
        self._reporter = FocusReporter(link)
        before = link.latest(LensTarget)
        self._rest = GazeRest(before.atom if before else None)
        self._has_told = before is not None
        self._opened: Floats | None = None  # Where the gaze passed the site at the last change.

    def follow(self, step: TimeStep, pose: Pose, track: HeadTrack) -> None:
        """Takes one frame's gaze."""
        self._reporter.follow(track, pose.at)
        asked, rest = self._link.require(SceneChanged), self._rest
        viewpoint, before = asked.viewpoint, rest.target
        if viewpoint.lens.site or lens_mode(viewpoint, asked.scene) in ("off", "surface"):
            rest.target = None
        else:
            gaze = None if viewpoint.focus_pinned else pose.gaze
            pick = track.looked if gaze else track.focus
            any_residue = follows_residues(viewpoint, asked.scene)
            if any_residue and before is None:  # Such a lens is never empty.
                pick = pick or track.focus
            seen = self._sighting(step, pick, gaze, any_residue) if pick else None
            held = before is not None and self._holds(step, pose, gaze, pick, seen)
            if gaze is None and before is None and not (any_residue or viewpoint.focus_pinned):
                seen = None
            rest.update(seen, held, any_residue, pose.at)
            if rest.target != before:
                self._opened = _nearest(gaze, pick.centre) if gaze and pick else None
        if rest.target != before or not self._has_told:
            self._has_told = True
            self._link.publish(LensTarget(rest.target))

    def _sighting(
        self, step: TimeStep, pick: Pick, gaze: Ray | None, any_residue: bool
    ) -> Sighting | None:
        parts = self._drawing.get(step.drawing).parts
        structures = {part.atoms.source: part.atoms.structure for part in parts}
        structure = structures.get(pick.ref.source)
        if structure is None or pick.ref.index >= len(structure.atoms):
            return None
        residue = int(structure.atoms.residue[pick.ref.index])
        is_ligand = structure.residues.kind[residue] in LIGAND_KINDS
        is_ligand &= any(len(each.backbone.residue) for each in structures.values())
        if not (is_ligand or any_residue):
            return None
        first = AtomRef(pick.ref.source, int(structure.residues.start[residue]), pick.ref.copy)
        return Sighting(
            first, (pick.ref.source, pick.ref.copy, residue), pick.centre, is_ligand, gaze
        )

    def _holds(
        self, step: TimeStep, pose: Pose, gaze: Ray | None, pick: Pick | None, seen: Sighting | None
    ) -> bool:
        """Whether the gaze is still within the site, so that the lens must stay."""
        lens = step.lens
        cutaway = lens.cutaway_under(pose.placements.get(lens.source))
        if lens.site is None or cutaway is None:
            return False
        if gaze is None:
            return True
        if self._opened is not None and _miss(gaze, self._opened) < _MOVED:
            return True
        is_drawn = pick is not None and (lens.drawn == (pick.atom, pick.copy)).all(axis=1).any()
        if pick and seen and seen.is_ligand:
            is_own = is_drawn and pick.atom in lens.site.atoms
            return bool(is_own or (is_drawn and lens.site.is_ligand))
        return bool(is_drawn) or _miss(gaze, np.array(cutaway.centre)) < cutaway.radius


def _nearest(ray: Ray, point: Floats) -> Floats:
    """The place on a ray that is nearest to a point."""
    return ray.origin + float((point - ray.origin) @ ray.direction) * ray.direction


def _miss(ray: Ray, point: Floats) -> float:
    """By how many Å a ray passes a point."""
    return math.dist(_nearest(ray, point), point)
