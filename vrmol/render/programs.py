"""Shader programs, built from the files in `shaders/` with their `#include` lines resolved."""

import ctypes
import re
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from vrmol.core.errors import GraphicsError
from vrmol.render.draw_list import Call, Recorder
from vrmol.render.gl import GL, has_extension
from vrmol.system.paths import SHADERS

# What every program finds in the same place. Other samplers take the units after these.
BLOCKS = {"Camera": 0, "Light": 1, "Field": 2, "Outline": 3, "EyeImages": 4}
SHARED_UNITS = {
    "atom_spheres": 0,
    "atom_colours": 1,
    "copy_transforms": 2,
    "items": 3,
    "light_values": 4,
    "field_values": 5,
    "field_colours": 6,
}
# Scene-wide switches for `#if`, with their first values. Some drivers read a texture even in a
# branch that is not taken, so a uniform would make every scene pay for what few of them use.
SWITCHES = {
    "HAS_FIELD": False,
    "HAS_INSET": False,
    "HAS_COPIES": True,
    "HAS_ATOM_LIGHT": True,
    "OUTLINES_SELECTION": False,
    "MULTISAMPLED": False,
    "BOTH_EYES": False,  # See `both_eyes.glsl`. It is never on in ES.
}
# How a shader starts in each dialect: desktop OpenGL's, and that of OpenGL ES 3.0 and WebGL2.
DIALECTS = {
    "gl": "#version 410 core\n",
    "es": "#version 300 es\n"
    + "".join(
        f"precision highp {kind};\n"
        for kind in ("float", "int", "sampler2D", "isampler2D", "sampler3D")
    ),
}
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_PLAIN = {bool, int, float, tuple}
_CACHED_S = 0.004  # Mesa takes about 1 ms over a program that it knows, and 10 ms over a new one.
_COMPLETION_STATUS = 0x91B1


_BOTH_EYES_HEADER = (
    "#extension GL_ARB_shader_viewport_layer_array : require\n#define VERTEX_SHADER\n"
)
# For each type of uniform, the function that sets it, and its arguments after the location.
_SETTERS: dict[int, tuple[str, Callable[[Any], Iterable[Any]]]] = {
    GL.GL_FLOAT: ("glUniform1f", lambda value: (value,)),
    GL.GL_INT: ("glUniform1i", lambda value: (int(value),)),
    GL.GL_BOOL: ("glUniform1i", lambda value: (int(value),)),
    GL.GL_FLOAT_VEC2: ("glUniform2f", tuple),
    GL.GL_FLOAT_VEC3: ("glUniform3f", tuple),
    GL.GL_FLOAT_VEC4: ("glUniform4f", tuple),
    GL.GL_INT_VEC2: ("glUniform2i", tuple),
    GL.GL_INT_VEC4: ("glUniform4i", tuple),
    GL.GL_FLOAT_MAT3: ("glUniformMatrix3fv", lambda rows: (1, 1, np.float32(rows).tobytes())),
    GL.GL_FLOAT_MAT4: ("glUniformMatrix4fv", lambda rows: (1, 1, np.float32(rows).tobytes())),
}


def shader_source(
    name: str,
    folders: Sequence[Path] = (SHADERS,),
    switches: Mapping[str, bool] = SWITCHES,
    dialect: str = "gl",
) -> str:
    """A shader as the driver gets it. Each file is included once, from the first folder with it."""
    return _with_header(name, expanded_source(name, folders), switches, dialect)


def expanded_source(name: str, folders: Sequence[Path] = (SHADERS,)) -> str:
    """A shader with its includes, and without comments or a header."""
    seen = set()

    def expand(file: str) -> str:
        if file in seen:
            return ""
        seen.add(file)
        path = next((f / file for f in folders if (f / file).exists()), SHADERS / file)
        return _INCLUDE.sub(lambda line: expand(line[1]), path.read_text(encoding="utf-8"))

    return re.sub(r"//.*", "", expand(name))  # Some drivers refuse a comment that is not ASCII.


def _with_header(file: str, code: str, switches: Mapping[str, bool], dialect: str = "gl") -> str:
    used = {name: on for name, on in switches.items() if name in code}
    header = DIALECTS[dialect]
    if used.get("BOTH_EYES") and dialect == "es":
        used["BOTH_EYES"] = False
    elif used.get("BOTH_EYES") and file.endswith(".vert"):
        header += _BOTH_EYES_HEADER
    return header + "".join(f"#define {name} {on:d}\n" for name, on in used.items()) + code


def _plain(value: Any) -> Any:
    """A number, or tuples of them, which can be compared and hashed."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return tuple(map(_plain, value)) if isinstance(value, list) else value


class _Variant:
    def __init__(self, sources: Mapping[str, str], feedback: Sequence[str]) -> None:
        self._label, start_s = " and ".join(sources), time.thread_time()
        self.name = GL.glCreateProgram()
        self._shaders = []
        for file, source in sources.items():
            vertex = file.endswith(".vert")
            shader = GL.glCreateShader(GL.GL_VERTEX_SHADER if vertex else GL.GL_FRAGMENT_SHADER)
            GL.glShaderSource(shader, source)
            GL.glCompileShader(shader)
            GL.glAttachShader(self.name, shader)
            self._shaders.append(shader)
        if feedback:
            _capture(self.name, feedback)
        GL.glLinkProgram(self.name)
        self.compile_s = time.thread_time() - start_s
        self._uniforms: dict[str, tuple[int, tuple[str, Callable[[Any], Iterable[Any]]]]] = {}
        self._units: dict[str, int] = {}
        self._held: dict[str, Any] = {}  # As last set, since a call costs more than a look.

    def linked(self) -> bool:
        """Whether the driver has finished; needs `GL_KHR_parallel_shader_compile`."""
        status = GL.GLint()
        GL.glGetProgramiv(self.name, _COMPLETION_STATUS, status)
        return bool(status.value)

    def use(self, values: Mapping[str, Any]) -> None:
        if self._shaders:
            self._inspect()
        units, known, uniforms = self._units, self._uniforms, {}
        for name, value in values.items():
            if name in known:
                uniforms[name] = value if type(value) in _PLAIN else _plain(value)
            elif name in units:
                value.bind(units[name])
        if Recorder.current:
            Recorder.current.use(self, uniforms)
        elif not self.set_uniforms(uniforms):
            GL.glUseProgram(self.name)

    def set_uniforms(self, values: Mapping[str, Any]) -> bool:
        """Sets those that have another value. If there are any, it is left in use."""
        if new := values.items() - self._held.items():
            GL.glUseProgram(self.name)
            for name, value in new:
                function, *arguments = self.uniform_call(name, value)
                getattr(GL, function)(*arguments)
                self._held[name] = value
        return bool(new)

    def uniform_call(self, name: str, value: Any) -> Call:
        """The call that sets a uniform. The value that it has is then no longer known."""
        location, (function, arguments) = self._uniforms[name]
        self._held.pop(name, None)
        return function, location, *arguments(value)

    def release(self) -> None:
        GL.glDeleteProgram(self.name)

    def _inspect(self) -> None:
        if not GL.glGetProgramiv(self.name, GL.GL_LINK_STATUS):
            logs = [*map(GL.glGetShaderInfoLog, self._shaders), GL.glGetProgramInfoLog(self.name)]
            log = " ".join(text.decode(errors="replace") for text in logs if text)
            raise GraphicsError(f"the graphics driver refused {self._label}: {log.strip()}")
        while self._shaders:
            GL.glDeleteShader(self._shaders.pop())
        GL.glUseProgram(self.name)
        for block, binding in BLOCKS.items():
            index = GL.glGetUniformBlockIndex(self.name, block)
            if index != GL.GL_INVALID_INDEX:
                GL.glUniformBlockBinding(self.name, index, binding)
        for index in range(GL.glGetProgramiv(self.name, GL.GL_ACTIVE_UNIFORMS)):
            raw, _, kind = GL.glGetActiveUniform(self.name, index)
            name = bytes(raw).rstrip(b"\0").decode()
            location = GL.glGetUniformLocation(self.name, name)
            if location < 0:
                continue
            if int(kind) in _SETTERS:
                self._uniforms[name] = (location, _SETTERS[int(kind)])
            elif name in SHARED_UNITS:
                GL.glUniform1i(location, SHARED_UNITS[name])
            else:
                self._units[name] = len(SHARED_UNITS) + len(self._units)
                GL.glUniform1i(location, self._units[name])


class Program:
    """Compiled once for each setting of those switches that its source mentions."""

    def __init__(
        self, sources: Mapping[str, str], feedback: Sequence[str], switches: Mapping[str, bool]
    ) -> None:
        self._sources, self._feedback, self._switches = sources, feedback, switches
        self._mentioned = [name for name in switches if any(name in s for s in sources.values())]
        self._variants: dict[object, _Variant] = {}
        self._state = itemgetter(*self._mentioned) if self._mentioned else len
        self.compile(switches)

    def has(self, switches: Mapping[str, bool]) -> bool:
        """Whether it has been compiled for these switches."""
        return self._state(switches) in self._variants

    def linked(self) -> bool:
        """Whether the driver has finished all its variants."""
        return all(variant.linked() for variant in self._variants.values())

    @property
    def compile_s(self) -> float:
        """The CPU time that its slowest variant took this thread."""
        return max(variant.compile_s for variant in self._variants.values())

    def use(self, **values: Any) -> None:
        """Makes it current and sets uniforms; a sampler takes anything with `bind(unit)`.

        A name that the shaders do not use is passed over, since compilers drop unused uniforms.
        """
        variant = self._variants.get(self._state(self._switches))
        (variant or self.compile(self._switches)).use(values)

    def release(self) -> None:
        """Frees its GL objects."""
        while self._variants:
            self._variants.popitem()[1].release()

    def compile(self, switches: Mapping[str, bool]) -> _Variant:
        """Starts to compile the variant for these switches."""
        own = {name: switches[name] for name in self._mentioned}
        sources = {file: _with_header(file, text, own) for file, text in self._sources.items()}
        variant = self._variants[self._state(switches)] = _Variant(sources, self._feedback)
        return variant


def _capture(program: int, varyings: Sequence[str]) -> None:
    names = (ctypes.c_char_p * len(varyings))(*(name.encode() for name in varyings))
    pointer = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
    GL.glTransformFeedbackVaryings(program, len(varyings), pointer, GL.GL_INTERLEAVED_ATTRIBS)


class Programs:
    """The programs of one context, each compiled once."""

    def __init__(self, folders: Sequence[Path] = (SHADERS,)) -> None:
        self.switches = dict(SWITCHES)
        self._folders = folders
        self._programs: dict[tuple[str, ...], Program] = {}
        self._compiling: list[Program] = []
        self._parallel = has_extension("GL_KHR_parallel_shader_compile")

    def get(self, *files: str, feedback: Sequence[str] = ()) -> Program:
        """The program of a `.vert` file and a `.frag` file, or of a `.vert` file alone whose
        outputs `feedback` are captured, interleaved."""
        if files not in self._programs:
            sources = {file: expanded_source(file, self._folders) for file in files}
            self._programs[files] = Program(sources, feedback, self.switches)
            if self._parallel:
                self._compiling.append(self._programs[files])
        return self._programs[files]

    @property
    def were_compiled_anew(self) -> bool:
        """Whether the driver's cache lacked them, to judge by the time that most of them took."""
        return statistics.median(each.compile_s for each in self._programs.values()) > _CACHED_S

    def ready(self, **coming: bool) -> bool:
        """False while the driver still compiles on threads of its own. Each call starts one of the
        programs that the `coming` switches will need, so that they are spread over frames."""
        switches = self.switches | coming
        for program in self._programs.values() if coming and self._parallel else ():
            if not program.has(switches):
                program.compile(switches)
                self._compiling.append(program)
                return False
        self._compiling = [program for program in self._compiling if not program.linked()]
        return not self._compiling

    def release(self) -> None:
        """Frees its GL objects."""
        while self._programs:
            self._programs.popitem()[1].release()


def capture_points(count: int, buffer_name: int) -> None:
    """Runs the current program on `count` vertices, and stores its feedback in a buffer."""
    GL.glEnable(GL.GL_RASTERIZER_DISCARD)
    GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer_name)
    GL.glBeginTransformFeedback(GL.GL_POINTS)
    GL.glDrawArrays(GL.GL_POINTS, 0, count)
    GL.glEndTransformFeedback()
    GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, 0)
    GL.glDisable(GL.GL_RASTERIZER_DISCARD)
