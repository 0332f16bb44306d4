"""The ways of drawing that are newer than OpenGL 4.1. Each is tried once before it is used."""

import struct
import time
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from OpenGL.error import Error

from vrmol.core.errors import GraphicsError
from vrmol.render.draw_list import SCRATCH_UNIT, Recorder
from vrmol.render.gl import GL, draws_in_software, has_extension
from vrmol.render.list_player import ListPlayer
from vrmol.render.programs import Programs
from vrmol.render.quads import Quads
from vrmol.render.targets import Target, Texture, read_pixels

ONE_PASS, MULTI_BIND, TIMER_QUERIES = "one-pass stereo", "multi-bind", "timer queries"
WORKS, MISSING, FAILS = "works", "missing", "fails"
_RED, _GREEN, _BLUE = [255, 0, 0], [0, 255, 0], [0, 0, 255]
_TIMED_SIDE, _TIMED_COPIES = 1024, 8
_TIMER_SLACK_MS = 3.0  # What a flush and the wait for its end may add to the GPU's own time.


def try_fast_path(name: str) -> str:
    """`WORKS`, `MISSING` or `FAILS`, in the current context. It waits for the GPU."""
    extensions, check = FAST_PATHS[name]
    if not all(map(has_extension, extensions)):
        return MISSING
    try:
        with ExitStack() as stack:
            return WORKS if check(stack) else FAILS
    except (GraphicsError, Error):
        return FAILS


def _draws_both_eyes(stack: ExitStack) -> bool:
    """One indirect draw must give each of two viewports its own eye's colour.

    The top row is only cleared. If even that cannot be read back, the picture says nothing.
    """
    programs, target, quads, player = Programs(), Target((4, 2), depth=False), Quads(), ListPlayer()
    for resource in (programs, target, quads, player):
        stack.callback(resource.release)
    programs.switches["BOTH_EYES"] = True
    with Recorder() as recorder:
        target.bind()
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glClearColor(0, 0, 1, 1)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        GL.glViewportArrayv(0, 2, struct.pack("8f", 0, 0, 2, 1, 2, 0, 2, 1))
        recorder.eyes = 2
        programs.get("display/eye_check.vert", "display/eye_check.frag").use()
        quads.bind()
        one, zero = np.int32(6).tobytes(), bytes(8)
        GL.glMultiDrawElementsBaseVertex(
            GL.GL_TRIANGLES, one, GL.GL_UNSIGNED_SHORT, zero, 1, zero[:4]
        )
        recorder.end_part("check")
    player.load(recorder.parts)
    player.run()
    cleared, drawn = read_pixels(target.name, (0, 0, 4, 2))[..., :3].tolist()
    return drawn == [_RED, _RED, _GREEN, _GREEN] or cleared != [_BLUE] * 4


def _binds_textures(stack: ExitStack) -> bool:
    textures = [Texture((1, 1), GL.GL_RGBA8) for _ in range(2)]
    for texture in textures:
        stack.callback(texture.release)
    names, bound = [texture.name for texture in textures], []
    GL.glBindTextures(SCRATCH_UNIT - 2, 2, struct.pack("2I", *names))
    for unit in (SCRATCH_UNIT - 2, SCRATCH_UNIT - 1):
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        bound.append(int(GL.glGetIntegerv(GL.GL_TEXTURE_BINDING_2D)))
    return bound == names


def _times_truly(stack: ExitStack) -> bool:
    """Two timestamps around some copies must agree with the clock, in one of three tries.

    A software driver shades vertices on the caller's thread, which its timestamps leave out.
    """
    if draws_in_software() or not GL.glGetQueryiv(GL.GL_TIMESTAMP, GL.GL_QUERY_COUNTER_BITS):
        return False
    targets = [Target((_TIMED_SIDE, _TIMED_SIDE), depth=False) for _ in range(2)]
    queries = [int(name) for name in GL.glGenQueries(2)]
    for target in targets:
        stack.callback(target.release)
    stack.callback(GL.glDeleteQueries, 2, queries)
    return any(_timers_agree(targets, queries) for _ in range(3))


def _timers_agree(targets: list[Target], queries: list[int]) -> bool:
    GL.glDisable(GL.GL_SCISSOR_TEST)
    GL.glFinish()
    start, stamps = time.perf_counter(), np.zeros(2, np.uint64)
    GL.glQueryCounter(queries[0], GL.GL_TIMESTAMP)
    for index in range(_TIMED_COPIES):
        targets[index % 2].bind()
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, targets[1 - index % 2].name)
        box = (0, 0, _TIMED_SIDE, _TIMED_SIDE)
        GL.glBlitFramebuffer(*box, *box, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
    GL.glQueryCounter(queries[1], GL.GL_TIMESTAMP)
    for index, query in enumerate(queries):
        GL.glGetQueryObjectui64v(query, GL.GL_QUERY_RESULT, stamps[index:].ctypes.data)
    clock_ms, timer_ms = (
        1000 * (time.perf_counter() - start),
        (int(stamps[1]) - int(stamps[0])) / 1e6,
    )
    return max(0.7 * (clock_ms - _TIMER_SLACK_MS), 0) <= timer_ms <= clock_ms


FAST_PATHS: dict[str, tuple[tuple[str, ...], Callable[[ExitStack], bool]]] = {
    ONE_PASS: (
        ("GL_ARB_shader_viewport_layer_array", "GL_ARB_multi_draw_indirect"),
        _draws_both_eyes,
    ),
    MULTI_BIND: (("GL_ARB_multi_bind",), _binds_textures),
    TIMER_QUERIES: ((), _times_truly),
}
