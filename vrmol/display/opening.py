"""Chooses the display, and makes its OpenGL context.

PyOpenGL binds to a window system when it is first imported, so the displays are imported late.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Literal

from vrmol.config.settings import Settings
from vrmol.core.errors import GraphicsError
from vrmol.display.headset.discovery import active_manifest, would_launch_steamvr
from vrmol.display.headset.probe import RuntimeWatcher
from vrmol.display.headset.probe_report import ASKING
from vrmol.render.context import has_screen, headless_context

if TYPE_CHECKING:
    from vrmol.display.display import Display, Listener

Choice = Literal["auto", "headset", "desktop", "offscreen"]
_PROMPT_S = 1.0  # A runtime that runs already answers within this time.


@contextmanager
def open_display(
    choice: Choice, settings: Settings, listener: "Listener", tour: str | None
) -> Iterator["Display"]:
    """A display whose context is current. `auto` takes a headset, else a window, else nothing."""
    with ExitStack() as stack:
        yield stack.enter_context(closing(_choose(choice, settings, listener, tour, stack)))


def _choose(
    choice: Choice, settings: Settings, listener: "Listener", tour: str | None, stack: ExitStack
) -> "Display":
    if choice == "offscreen":
        return _offscreen(settings, tour, stack)
    try:
        return _on_screen(choice, settings, listener, tour, stack)
    except GraphicsError as error:
        if choice != "auto":
            raise
        stack.close()
        listener.tell(f"drawing offscreen, because {_cause(error)}")
        return _offscreen(settings, tour or "orbit", stack)


def _offscreen(settings: Settings, tour: str | None, stack: ExitStack) -> "Display":
    stack.enter_context(headless_context())
    from vrmol.display.offscreen import OffscreenDisplay

    return OffscreenDisplay(settings, tour)


def _on_screen(
    choice: Choice, settings: Settings, listener: "Listener", tour: str | None, stack: ExitStack
) -> "Display":
    """Unless it is told to keep to one, the display moves between the headset and the window.
    `auto` opens the window before it waits for the runtime, and then waits only a moment."""
    has_runtime = choice != "desktop" and _has_runtime(choice, listener)
    if not has_screen():
        raise GraphicsError("there is no screen (DISPLAY is not set); try --display offscreen")
    watcher = None
    if choice != "desktop" and sys.platform != "darwin":
        watcher = stack.enter_context(closing(RuntimeWatcher(launch=has_runtime)))
    if watcher and choice == "headset":
        _require_headset(watcher, listener)
    from vrmol.display.window import Window

    window = stack.enter_context(closing(Window(settings)))
    if watcher is None:
        from vrmol.display.desktop import DesktopDisplay

        return DesktopDisplay(window, settings, listener, tour)
    from vrmol.display.headset.switch import SwitchingDisplay

    display = SwitchingDisplay(window, settings, listener, tour)
    problem = watcher.first(_PROMPT_S).problem if has_runtime else None
    if problem == ASKING:
        listener.tell(f"{ASKING}; drawing in the window until a headset does")
    elif problem:
        _do_without_headset(GraphicsError(problem), choice, listener)
    if problem or not has_runtime:
        display.watch(watcher)
        return display
    watcher.close()
    try:
        display.connect()
    except GraphicsError as error:
        _do_without_headset(error, choice, listener)
        display.watch(RuntimeWatcher(after_absence=True))
    return display


def _require_headset(watcher: RuntimeWatcher, listener: "Listener") -> None:
    if would_launch_steamvr(active_manifest()):
        listener.tell("waiting for SteamVR to start")
    if problem := watcher.first().problem:
        _do_without_headset(GraphicsError(problem), "headset", listener)


def _has_runtime(choice: Choice, listener: "Listener") -> bool:
    try:
        active_manifest()
    except GraphicsError as error:
        brief = GraphicsError(f"{_cause(error)} (see vrmol doctor)")  # Most users want no headset.
        _do_without_headset(brief if choice == "auto" else error, choice, listener)
        return False
    return True


def _cause(error: GraphicsError) -> str:
    """The message without its advice."""
    return str(error).partition("; ")[0]


def _do_without_headset(error: GraphicsError, choice: Choice, listener: "Listener") -> None:
    if choice == "headset":
        raise GraphicsError(f"no headset: {error}. --display desktop opens a window") from error
    listener.tell(f"no headset: {error}")
