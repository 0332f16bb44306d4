"""A `Headset` with no viewer around it, which makes a session quick to start and to step through.

It needs a process of its own, for GLX and the API layers. Run as a module, this is that process:
it calls the test functions that it is sent, and answers with a traceback or with nothing.
"""

import importlib
import json
import os
import subprocess
import sys
import time
import traceback
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.display.headset.viewer import with_stand_in

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


class SessionProcess:
    def __init__(self, environment, folder):
        self.log = folder / "validation.log"
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            env=with_stand_in(environment, folder),
            cwd=Path(__file__).parents[3],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, function, *arguments, poser=None):
        """Calls `function(start, *arguments)` there. `start(**orders)` gives a `BareSession`."""
        self._send([function.__module__, function.__name__, arguments])
        while isinstance(answer := json.loads(self._process.stdout.readline()), dict):
            poser.set(**answer)
            self._send(None)
        assert answer is None, answer

    def _send(self, message):
        print(json.dumps(message), file=self._process.stdin, flush=True)

    def close(self):
        self._process.stdin.close()
        try:
            self._process.wait(30)
        finally:
            self._process.kill()
            self._process.stdout.close()


class StillPanel:
    """Stands for the panel's user interface: a blue quad a metre ahead, which the laser meets."""

    floating_panel, tool, tool_drags = None, "select", False

    def __init__(self):
        from vrmol.display.ui_hooks import PanelQuad
        from vrmol.render.targets import Target

        picture, pose = Target((64, 64), depth=False), np.eye(4)
        picture.colour.write(np.full((64, 64, 4), (*BLUE, 255)))
        pose[:3, 3] = 0, 1.6, -1
        self.quad = PanelQuad(picture, 1, pose, (0.5, 0.5))
        self.reach_m, self.toggles = None, 0

    def take(self, head, hands, pointing):
        self.hands = hands
        return self.reach_m

    def toggle(self):
        self.toggles += 1


class BareSession:
    """Each eye's picture is small, and is red above and green below."""

    def __init__(self, answers, **orders):
        import stand_in

        from vrmol.config.settings import Settings
        from vrmol.display.headset.headset import Headset
        from vrmol.render.targets import EyeImage, Target

        self.layer, self._answers = stand_in.LAYER, answers
        self.layer.orders, self.layer.events_sent = orders, 0
        self.orders, self.seen = orders, self.layer.seen
        self.settings, self.panel = Settings(), None
        target = Target((32, 32))
        target.colour.write(np.repeat([[(*GREEN, 255)] * 32, [(*RED, 255)] * 32], 16, axis=0))
        self.images = [EyeImage(target, target, (0, 0, 32, 32))] * 2
        self.headset = Headset(SimpleNamespace(ask=print, tell=print))

    def turn(self):
        """One turn of a frame loop. Gives the frame's views, or None if it drew nothing."""
        from vrmol.display.display import Status
        from vrmol.drawing.drawing import Bounds
        from vrmol.scene.state import Scene

        bounds = Bounds(np.zeros(3), 20)
        status = self.status = Status(Scene(), self.settings, bounds, 0, headset_ui=self.panel)
        if frame_views := self.headset.begin(status):
            self.headset.compose(self.images, status)
            self.headset.present()
        else:
            time.sleep(0.005)
        return frame_views

    def until(self, condition=bool, patience_s=30):
        """The first frame's views, or None, that meet the condition."""
        deadline = time.monotonic() + patience_s
        while not condition(frame_views := self.turn()):
            assert time.monotonic() < deadline, f"waited {patience_s} s; saw {self.seen}"
        return frame_views

    def frames(self, count):
        return [self.until() for _ in range(count)][-1]

    def send_event(self, name):
        self.orders["events"] = [*self.orders.get("events", []), name]

    def pose(self, **devices):
        """`Poser.set`, which the test's own process does."""
        print(json.dumps(devices, default=list), file=self._answers, flush=True)
        sys.stdin.readline()

    def close(self):
        self.headset.close()
        self.orders.clear()


def _serve():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    from vrmol.display.glfw_setup import prefer_x11
    from vrmol.render.context import hidden_window

    prefer_x11()
    importlib.import_module("vrmol.display.headset.openxr")
    with hidden_window():
        for line in sys.stdin:
            module, name, arguments = json.loads(line)
            answer = None
            try:
                function = getattr(importlib.import_module(module), name).__wrapped__
                function(lambda **orders: closing(BareSession(answers, **orders)), *arguments)
            except BaseException:
                answer = traceback.format_exc()
            print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
