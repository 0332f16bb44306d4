"""Follows the atoms that the user picks, for a program."""

import logging
import queue
import threading
from collections.abc import Callable

from vrmol.commands.measuring import Measure, Select
from vrmol.commands.requests import Action
from vrmol.core.errors import VrmolError
from vrmol.scene.atom_table import Atom
from vrmol.scene.picks import AtomRef, Matching

PickCallback = Callable[[Atom], object]
_log = logging.getLogger("vrmol")


class PickFollower:
    """Keeps the last pick, and calls back on a thread of its own, so that a callback may use the
    viewer and cannot hold it up."""

    def __init__(self, describe: Callable[[AtomRef], Atom | None]) -> None:
        self.last: AtomRef | None = None
        self._describe = describe
        self._callback: PickCallback | None = None
        self._waiting: queue.SimpleQueue[AtomRef | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="vrmol picks", daemon=True)

    def follow(self, callback: PickCallback | None) -> None:
        """Calls this for each pick from now on."""
        self._callback = callback
        if callback and self._thread.ident is None:
            self._thread.start()

    def note(self, action: Action) -> None:
        """Takes the picks out of something that the user has done."""
        picked: tuple[AtomRef, ...] = ()
        if isinstance(action, Measure):
            picked = action.atoms
        elif isinstance(action, Select) and not isinstance(action.selection, Matching | None):
            picked = (action.selection.atom,)
        for atom in picked:
            self.last = atom
            if self._callback:
                self._waiting.put(atom)

    def close(self) -> None:
        """Ends its thread."""
        self._waiting.put(None)

    def _work(self) -> None:
        while ref := self._waiting.get():
            try:
                atom = self._describe(ref)
            except VrmolError:  # The viewer has closed, or its loader was replaced.
                continue
            try:
                if atom and (callback := self._callback):
                    callback(atom)
            except Exception:
                _log.exception("The callback for picks failed; it will be called for the next.")
