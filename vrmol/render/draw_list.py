"""The draw list: a frame's draws as plain data, and the recorder that makes one from GL calls.

Passes and painters are written as ordinary OpenGL. While a `Recorder` is open, their calls that set
state or draw are written down instead of made. Whatever follows the pose is in the `Camera` block,
so one list serves frame after frame; `list_player.py` runs it.
"""

import ctypes
from collections.abc import Callable, Hashable, Mapping
from typing import Any, ClassVar, NamedTuple, Protocol

from vrmol.render.gl import GL

Call = tuple[Any, ...]  # The name of a GL function, and then its arguments.
SCRATCH_UNIT = 15  # Where textures are bound to be made or filled. No shader reads it.
TEXTURE = "texture"  # A state's key is this and a unit, and its value a target and a name.

# The state that code outside a list leaves, and that a list leaves too.
RESTING: dict[Hashable, Call] = {
    **{
        int(capability): ("glDisable", int(capability))
        for capability in (
            GL.GL_BLEND,
            GL.GL_CULL_FACE,
            GL.GL_STENCIL_TEST,
            GL.GL_CLIP_DISTANCE0,
            GL.GL_CLIP_DISTANCE1,
            GL.GL_SAMPLE_ALPHA_TO_COVERAGE,
            GL.GL_SAMPLE_ALPHA_TO_ONE,
            GL.GL_SAMPLE_SHADING,
        )
    },
    "glColorMask": ("glColorMask", True, True, True, True),
    "glDepthMask": ("glDepthMask", True),
    "glDepthFunc": ("glDepthFunc", int(GL.GL_LESS)),
}
_SETTERS = {  # The key of the state that each sets.
    **{name: name for name in ("glBlendColor", "glBlendFunc", "glClearColor", "glColorMask")},
    **{name: name for name in ("glDepthFunc", "glDepthMask", "glStencilFunc", "glStencilOp")},
    **dict.fromkeys(("glViewport", "glViewportArrayv"), "viewport"),
    **dict.fromkeys(("glScissor", "glScissorArrayv"), "scissor"),
}
_DRAWS = (
    "glDrawArrays",
    "glDrawArraysInstanced",
    "glDrawElements",
    "glDrawElementsBaseVertex",
    "glDrawElementsInstanced",
)
_OTHER_WORK = ("glClear", "glFlush")


class LinkedProgram(Protocol):
    """What a list needs of a program."""

    name: int

    def set_uniforms(self, values: Mapping[str, Any]) -> bool:
        """Gives the program values that it keeps, and says whether any was new."""

    def uniform_call(self, name: str, value: Any) -> Call:
        """The call that sets a uniform while the program is in use."""


class Draw(NamedTuple):
    """A draw or a clear, with all that it depends on."""

    call: Call
    state: dict[Hashable, Call]
    program: LinkedProgram | None
    uniforms: Mapping[str, Any]
    eyes: int  # How many it is drawn for at once.


DrawList = list[
    tuple[str, list[Draw]]
]  # The parts of a frame, by the names that they are timed as.


class Recorder:
    """Writes down what is drawn while it is open. Objects may be made and filled meanwhile."""

    current: ClassVar["Recorder | None"] = None

    def __init__(self) -> None:
        self.parts: DrawList = []
        self.eyes = 1
        self._draws: list[Draw] = []
        self._state = dict(RESTING)
        self._program: LinkedProgram | None = None
        self._uniforms: dict[LinkedProgram, dict[str, Any]] = {}
        self._unit = SCRATCH_UNIT
        self._direct: dict[str, Callable[..., Any]] = {}

    def __enter__(self) -> "Recorder":
        self._direct = {name: getattr(GL, name) for name in _STAND_INS}
        vars(GL).update(_STAND_INS)
        Recorder.current = self
        self._direct["glActiveTexture"](GL.GL_TEXTURE0 + SCRATCH_UNIT)
        return self

    def __exit__(self, *_: object) -> None:
        vars(GL).update(self._direct)
        Recorder.current = None

    def end_part(self, name: str) -> None:
        """Counts the draws since the last call as one part of the frame."""
        if self.parts and self.parts[-1][0] == name:
            self.parts[-1][1].extend(self._draws)
        elif self._draws:
            self.parts.append((name, self._draws))
        self._draws = []

    def use(self, program: LinkedProgram, uniforms: dict[str, Any]) -> None:
        """Makes a program that of the next draws. Its other uniforms keep their values."""
        self._program = program
        self._uniforms[program] = self._uniforms.get(program, {}) | uniforms

    def _set(self, key: Hashable, call: Call) -> None:
        self._state[key] = call

    def _draw(self, call: Call) -> None:
        assert self._program is not None
        uniforms = self._uniforms[self._program]
        self._draws.append(Draw(call, dict(self._state), self._program, uniforms, self.eyes))

    def _work(self, call: Call) -> None:
        self._draws.append(Draw(call, dict(self._state), None, {}, 1))

    def _active_texture(self, unit: int) -> None:
        self._unit = unit - GL.GL_TEXTURE0

    def _bind_texture(self, target: int, name: int) -> None:
        if self._unit == SCRATCH_UNIT:
            self._direct["glBindTexture"](target, name)
        else:
            self._state[TEXTURE, self._unit] = target, name

    def _bind_framebuffer(self, target: int, name: int) -> None:
        self._direct["glBindFramebuffer"](target, name)
        self._state["framebuffer"] = "glBindFramebuffer", target, name

    def _bind_vertex_array(self, name: int) -> None:
        self._direct["glBindVertexArray"](name)
        self._state["vertices"] = "glBindVertexArray", name

    def _multi_draw(
        self, mode: int, counts: Any, kind: int, offsets: Any, draws: int, bases: Any
    ) -> None:
        sizes = 4 * draws, ctypes.sizeof(ctypes.c_void_p) * draws, 4 * draws
        counts, offsets, bases = (
            each if isinstance(each, bytes) else ctypes.string_at(each, size)
            for each, size in zip((counts, offsets, bases), sizes, strict=True)
        )
        self._draw(("glMultiDrawElementsBaseVertex", mode, counts, kind, offsets, draws, bases))


def _stand_ins() -> dict[str, Callable[..., None]]:
    """What takes the place of each GL function while a recorder is open."""

    def setter(name: str, key: Callable[[Call], Hashable]) -> Callable[..., None]:
        return lambda *values: Recorder.current._set(key(values), (name, *values))  # type: ignore[union-attr]

    def work(name: str, method: Callable[..., None]) -> Callable[..., None]:
        return lambda *values: method(Recorder.current, (name, *values))

    def own(method: Callable[..., None]) -> Callable[..., None]:
        return lambda *values: method(Recorder.current, *values)

    def fixed(key: str) -> Callable[[Call], Hashable]:
        return lambda _: key

    return {
        **{name: setter(name, fixed(key)) for name, key in _SETTERS.items()},
        **{name: setter(name, lambda values: values[0]) for name in ("glEnable", "glDisable")},
        **{
            name: setter(name, lambda values: ("block", values[1]))
            for name in ("glBindBufferBase", "glBindBufferRange")
        },
        **{name: work(name, Recorder._draw) for name in _DRAWS},
        **{name: work(name, Recorder._work) for name in _OTHER_WORK},
        "glActiveTexture": own(Recorder._active_texture),
        "glBindFramebuffer": own(Recorder._bind_framebuffer),
        "glBindTexture": own(Recorder._bind_texture),
        "glBindVertexArray": own(Recorder._bind_vertex_array),
        "glMultiDrawElementsBaseVertex": own(Recorder._multi_draw),
    }


_STAND_INS = _stand_ins()
