"""What a held button or trigger does to an atom: move its structure, turn a bond, or pull it.

A mouse carries the atom in the plane of the screen. A controller carries it as if the laser were a
rigid rod.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from vrmol.commands.measuring import Select, SetTorsion
from vrmol.commands.requests import Action, Pull, Release
from vrmol.commands.structures import SetSource
from vrmol.core.arrays import Floats
from vrmol.display.display import Listener
from vrmol.display.headset.poses import inverse_pose
from vrmol.drawing.annotations.values import TorsionReading
from vrmol.scene.camera import Pick, Ray, transform_point, vector
from vrmol.scene.camera_moves import rotation_about
from vrmol.scene.marks import Ball, Label, Mark, Rod
from vrmol.scene.picks import Picked, PickedBond
from vrmol.ui.panel_state import PanelState

HELD = (1.0, 0.72, 0.25, 1.0)
REBUILD_S = 0.1  # The least time between commands that make the loader build something.
_DEGREES_PER_M = 900.0  # Of a sideways drag.
_LEAST_DEGREES = 1.0  # A smaller turn is a click.
_PULL_S = 1 / 30
_TEXT_M = 0.012

drag_numbers = itertools.count()


@dataclass(frozen=True)
class Aim:
    """Where the user points in one frame, in the world."""

    ray: Ray
    model_to_world: Floats
    pose: Floats | None = None  # Of the controller; a mouse has none.


def carried(start: Aim, now: Aim, point: Floats, turning: bool = False) -> Floats:
    """The rigid motion in the world of what was taken at `point`."""
    if start.pose is not None and now.pose is not None:
        return now.pose @ inverse_pose(start.pose)
    shift, motion = _at_depth(now.ray, point) - _at_depth(start.ray, point), np.eye(4)
    if not turning:
        motion[:3, 3] = shift
    elif length := math.hypot(*shift):
        axis = np.array([-shift[1], shift[0], 0.0]) / length
        motion[:3, :3] = rotation_about(axis, math.radians(_DEGREES_PER_M * length))
        motion[:3, 3] = point - motion[:3, :3] @ point
    return motion


def _at_depth(ray: Ray, point: Floats) -> Floats:
    return ray.origin + ray.direction * (point[2] - ray.origin[2]) / ray.direction[2]


class Drag:
    """A drag of one atom. Sends the newest command no more often than `period_s`, and the last one
    in any case."""

    period_s = REBUILD_S

    def __init__(self, listener: Listener, pick: Pick, start: Aim) -> None:
        self._listener, self._pick, self._start = listener, pick, start
        self._point = transform_point(start.model_to_world, pick.centre)
        self._number = next(drag_numbers)
        self._unsent: Action | None = None
        self._sent: Action | None = None
        self._due_s = 0.0

    def follow(self, aim: Aim, panel_state: PanelState, now_s: float) -> list[Mark]:
        """Takes this frame's aim, and gives the marks that show the drag."""
        raise NotImplementedError

    def finish(self) -> None:
        """Ends the drag, and sends its last command."""
        if self._unsent:
            self._listener.ask(self._unsent)

    def _offer(self, action: Action, now_s: float) -> None:
        self._unsent = None if action == self._sent else action
        if self._unsent and now_s >= self._due_s:
            self._listener.ask(action)
            self._sent, self._unsent, self._due_s = action, None, now_s + self.period_s


class MoveDrag(Drag):
    """Moves the atom's whole structure as a rigid body. `placement` is its newest transform."""

    def __init__(
        self, listener: Listener, pick: Pick, start: Aim, placement: Floats, turning: bool
    ) -> None:
        super().__init__(listener, pick, start)
        self.source = pick.ref.source
        self.placement = self._before = placement
        self._turning = turning

    def follow(self, aim: Aim, panel_state: PanelState, now_s: float) -> list[Mark]:
        """Carries the structure along with the aim."""
        motion = carried(self._start, aim, self._point, self._turning)
        if self._sent or not np.allclose(motion, np.eye(4)):
            to_world = self._start.model_to_world
            moved = np.linalg.inv(to_world) @ motion @ to_world @ self._before
            rows = (*map(tuple, moved[:3].tolist()), (0.0, 0.0, 0.0, 1.0))
            self.placement = np.array(rows)
            self._offer(SetSource(self.source, transform=rows, drag=self._number), now_s)
        return [Ball(transform_point(motion, self._point), 0.003, HELD)]


class TorsionDrag(Drag):
    """Turns the selected bond, or else the torsion of the atom's residue that moves the atom."""

    def __init__(self, listener: Listener, pick: Pick, start: Aim, panel_state: PanelState) -> None:
        super().__init__(listener, pick, start)
        self._torsion: TorsionReading | None = None
        self._wanted = panel_state.scene.selection
        if not isinstance(self._wanted, PickedBond):
            self._wanted = Picked(pick.ref, "residue")
        if self._wanted != panel_state.scene.selection:
            listener.ask(Select(self._wanted))

    def follow(self, aim: Aim, panel_state: PanelState, now_s: float) -> list[Mark]:
        """Turns the torsion by the drag so far, and shows its angle."""
        torsion = self._torsion = self._torsion or self._choose(panel_state)
        if torsion is None or torsion.refusal:
            return []
        turn = self._turn_degrees(aim)
        degrees = math.remainder(torsion.degrees + turn, 360)
        if self._sent or abs(turn) > _LEAST_DEGREES:
            self._offer(SetTorsion(torsion.source, torsion.atoms, degrees, self._number), now_s)
        near, far = (transform_point(aim.model_to_world, point) for point in torsion.points[1:3])
        above = far + np.array([0, 2 * _TEXT_M, 0])
        return [
            Rod(near, far, 0.002, HELD),
            Label(f"{torsion.name} {degrees:.0f}°", above, _TEXT_M),
        ]

    def _choose(self, panel_state: PanelState) -> TorsionReading | None:
        """None until the loader has answered the selection with its torsions."""
        selected, ref = panel_state.annotations.selected, self._pick.ref
        if not selected or selected.selection != self._wanted:
            return None
        torsions = [torsion for torsion in selected.torsions if torsion.source == ref.source]
        if not torsions:
            return None
        ending = [torsion for torsion in torsions if torsion.atoms[3] == ref.index]
        torsion = min(
            ending or torsions, key=lambda torsion: math.dist(torsion.points[2], self._pick.centre)
        )
        if torsion.refusal:
            self._listener.tell(f"{torsion.name}: {torsion.refusal}")
        return torsion

    def _turn_degrees(self, aim: Aim) -> float:
        """A sweep to the right and a clockwise turn of the wrist both add to the angle."""
        motion, pose = carried(self._start, aim, self._point), self._start.pose
        shift = transform_point(motion, self._point) - self._point
        if pose is None:
            return _DEGREES_PER_M * float(shift[0])
        right, up = pose[:3, 0], pose[:3, 1]
        turned = motion[:3, :3] @ right
        roll = math.degrees(math.atan2(-turned @ up, turned @ right))
        return roll + _DEGREES_PER_M / 2 * float(shift @ right)


class PullDrag(Drag):
    """Pulls an atom of a live simulation. A pull lapses unless it is renewed, so it is sent even
    while the hand keeps still."""

    def follow(self, aim: Aim, panel_state: PanelState, now_s: float) -> list[Mark]:
        """Renews the pull, towards where the aim has carried the atom."""
        target = transform_point(carried(self._start, aim, self._point), self._point)
        if now_s >= self._due_s:
            self._due_s = now_s + _PULL_S
            in_model = transform_point(np.linalg.inv(aim.model_to_world), target)
            self._listener.ask(Pull(self._pick.ref, vector(in_model)))
        return [Ball(target, 0.003, HELD)]

    def finish(self) -> None:
        """Lets the atom go."""
        self._listener.ask(Release())
