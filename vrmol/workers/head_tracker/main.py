"""The head tracker: turns the line of sight into a focus, and the view into a plan."""

import contextlib
import time

from vrmol.bus.link import Link
from vrmol.bus.shared import SupersededError
from vrmol.picking.warm_up import warm_up_picking
from vrmol.system.priority import yield_to_renderer
from vrmol.workers.compile_notice import CompileNote
from vrmol.workers.events import Pose, SettingsChanged, TimeStep
from vrmol.workers.frame_rings import RingReader
from vrmol.workers.head_tracker.focus import HeadTracker
from vrmol.workers.head_tracker.lens import LensAim
from vrmol.workers.head_tracker.planning import PlanningThread
from vrmol.workers.pane_link import PerPane

_NICENESS = 3
_LONGEST_WAIT_S = 1.0
_LONGEST_DECISION_S = 0.5  # An older pose is from a renderer that is not drawing.


def run(link: Link) -> None:
    """Runs the head tracker until its process is ended."""
    yield_to_renderer(_NICENESS)
    with CompileNote(link.publish, "Pointing").watching():
        warm_up_picking()
    tracker, plannings = HeadTracker(link), PerPane(link, PlanningThread)
    aim = LensAim(link)
    rings = RingReader()
    while True:
        wait_s = _LONGEST_WAIT_S
        for planning in plannings:
            step, pose = planning.link.latest(TimeStep), planning.link.latest(Pose)
            if step and pose:
                if time.perf_counter() - pose.at < _LONGEST_DECISION_S:
                    wait_s = min(wait_s, pose.poll_s)
                with contextlib.suppress(SupersededError):
                    pose = rings.newest_pose(pose, planning.link.index)
                    if pose.looked_at:
                        tracker.follow(planning.link, step, pose)
                        aim.follow(step, pose, tracker.track)
                settings = link.require(SettingsChanged).settings
                planning.offer(step, pose, tracker.track.centre, settings)
        link.receive(wait_s)
