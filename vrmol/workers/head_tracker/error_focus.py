"""Tells the loader which residue the focus rests on, while colours are relative to that."""

import math

from vrmol.bus.link import Link
from vrmol.scene.panes import all_panes
from vrmol.scene.picks import AtomRef
from vrmol.scene.state import Scene
from vrmol.workers.events import HeadTrack, SceneChanged
from vrmol.workers.loader_events import FocusRested

_REST_S, _LONGEST_WAIT_S = 0.15, 0.5  # A focus that trembles between atoms never quite rests.


class FocusReporter:
    """Publishes the focus once it has rested, so that colours do not flicker in a sweep."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._scene: Scene | None = None
        self._is_wanted = False
        self._told: AtomRef | None = None
        self._seen: AtomRef | None = None
        self._seen_s = self._agreed_s = -math.inf

    def follow(self, track: HeadTrack, now_s: float) -> None:
        """Takes one frame's focus."""
        if (scene := self._link.require(SceneChanged).scene) is not self._scene:
            paints = (paint for pane in all_panes(scene) for paint in pane.look.paints)
            self._scene, self._is_wanted = scene, any(paint.scheme == "pae" for paint in paints)
        atom = track.focus.ref if track.focus and self._is_wanted else self._told
        if atom != self._seen:
            self._seen, self._seen_s = atom, now_s
        if atom == self._told:
            self._agreed_s = now_s
        elif now_s - self._seen_s >= _REST_S or now_s - self._agreed_s >= _LONGEST_WAIT_S:
            self._told, self._agreed_s = atom, now_s
            self._link.publish(FocusRested(atom))
