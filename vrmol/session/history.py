"""The scene as commands change it, with undo, redo and the return from a refused change."""

import dataclasses
import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.batch import single_commands
from vrmol.commands.limits import check_growth
from vrmol.commands.structures import Open, ReplaceScene
from vrmol.scene.state import Scene

_DEPTH = 200
_PAUSE_S = 1.5  # Ends a gesture, unless its commands say that they are of one drag.


@dataclass(frozen=True)
class _Moment:
    scene: Scene
    past: tuple[Scene, ...] = ()
    future: tuple[Scene, ...] = ()
    gesture: Hashable = None  # Of the command that led here.


class History:
    """The present scene, and those before and after it.

    Each change is a *revision*, which the loader then accepts or refuses.
    """

    def __init__(self, scene: Scene, check: Callable[[Scene, Scene], None] | None = None) -> None:
        """`check` may refuse the step from one scene to another."""
        self._check = check or (lambda *_: None)
        self.revision = 0
        self._now = _Moment(scene)
        self._unbuilt = deque([(0, self._now)])
        self._good: _Moment | None = None
        self._changed_at = 0.0

    @property
    def scene(self) -> Scene:
        """The newest scene, which the loader may still refuse."""
        return self._now.scene

    def do(self, command: Command, result: Scene | None = None) -> None:
        """Applies a command, or raises `InputError` and changes nothing.

        `result` is the scene that it gives, if the caller has applied it already. Even a command
        that leaves the scene as it is makes a revision, by which it can be awaited.
        """
        now, scene = self._now, result or command.apply(self.scene)
        kinds = set(map(type, single_commands(command)))
        if scene is not now.scene and ReplaceScene not in kinds:  # Whatever opens is shown.
            check_growth(now.scene, scene)
        if Open not in kinds:
            self._check(now.scene, scene)
        if any(each.undoable for each in single_commands(command)) and scene != now.scene:
            gesture, now_s = command.gesture(), time.monotonic()
            unbroken = hasattr(command, "drag") or now_s - self._changed_at < _PAUSE_S
            self._changed_at = now_s
            goes_on = gesture is not None and gesture == now.gesture and unbroken
            past = now.past if goes_on else (*now.past[1 - _DEPTH :], now.scene)
            self._go(_Moment(scene, past, (), gesture))
        else:
            self._go(_Moment(scene, now.past, now.future, now.gesture))

    def undo(self) -> bool:
        """Goes a step back, and says whether there was one."""
        now = self._now
        if now.past:
            self._check(now.scene, now.past[-1])
            self._go(_Moment(self._live(now.past[-1]), now.past[:-1], (now.scene, *now.future)))
        return bool(now.past)

    def take_back(self, gesture: Hashable) -> None:
        """Undoes the last step for good, if it is this gesture's. It makes a revision anyway."""
        now = self._now
        ours = now.past and now.gesture == gesture
        self._go(_Moment(self._live(now.past[-1]), now.past[:-1]) if ours else now)

    def redo(self) -> bool:
        """Goes a step forward, and says whether there was one."""
        now = self._now
        if now.future:
            self._check(now.scene, now.future[0])
            self._go(_Moment(self._live(now.future[0]), (*now.past, now.scene), now.future[1:]))
        return bool(now.future)

    @property
    def accepted(self) -> Scene | None:
        """The last scene that the loader could build."""
        return self._good.scene if self._good else None

    @property
    def is_built(self) -> bool:
        """Whether the loader has judged every revision."""
        return not self._unbuilt

    def accept(self, revision: int) -> None:
        """Notes that the loader has built a revision."""
        while self._unbuilt and self._unbuilt[0][0] <= revision:
            self._good = self._unbuilt.popleft()[1]

    def refuse(self, revision: int) -> bool:
        """Goes back to the last accepted scene. False if there has never been one."""
        if self._good is None:
            return False
        if self._unbuilt and self._unbuilt[0][0] <= revision:
            self._unbuilt.clear()
            if self._live(self._good.scene) != self.scene:
                self._go(dataclasses.replace(self._good, scene=self._live(self._good.scene)))
        return True

    def _live(self, scene: Scene) -> Scene:
        """An older scene, with what undo leaves alone: time, the view and the focus."""
        return replace(scene, playback=self.scene.playback, viewpoint=self.scene.viewpoint)

    def _go(self, moment: _Moment) -> None:
        self.revision += 1
        self._now = moment
        self._unbuilt.append((self.revision, moment))
