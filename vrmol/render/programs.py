"""Shader programs, built from the files in `shaders/` with their `#include` lines resolved."""

import ctypes
import re
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from vrmol.core.errors import GraphicsError
from vrmol.render.gl import GL, has_extension
from vrmol.system.paths import SHADERS

# What every program finds in the same place. Other samplers take the units after these.
BLOCKS = {"Camera": 0, "Light": 1, "Field": 2, "Outline": 3}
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
_COMPARABLE = {bool, int, float, tuple}
_COMPLETION_STATUS = 0x91B1


def _rows(value: Any) -> bytes:
    return np.asarray(value, np.float32).tobytes()


_SETTERS: dict[int, Callable[[int, Any], None]] = {
    GL.GL_FLOAT: lambda location, value: GL.glUniform1f(location, value),
    GL.GL_INT: lambda location, value: GL.glUniform1i(location, int(value)),
    GL.GL_BOOL: lambda location, value: GL.glUniform1i(location, int(value)),
    GL.GL_FLOAT_VEC2: lambda location, value: GL.glUniform2f(location, *value),
    GL.GL_FLOAT_VEC3: lambda location, value: GL.glUniform3f(location, *value),
    GL.GL_FLOAT_VEC4: lambda location, value: GL.glUniform4f(location, *value),
    GL.GL_INT_VEC2: lambda location, value: GL.glUniform2i(location, *value),
    GL.GL_INT_VEC4: lambda location, value: GL.glUniform4i(location, *value),
    GL.GL_FLOAT_MAT3: lambda location, value: GL.glUniformMatrix3fv(location, 1, 1, _rows(value)),
    GL.GL_FLOAT_MAT4: lambda location, value: GL.glUniformMatrix4fv(location, 1, 1, _rows(value)),
}


def shader_source(
    name: str,
    folders: Sequence[Path] = (SHADERS,),
    switches: Mapping[str, bool] = SWITCHES,
    dialect: str = "gl",
) -> str:
    """A shader as the driver gets it. Each file is included once, from the first folder with it."""
    seen = set()

    def expand(file: str) -> str:
        if file in seen:
            return ""
        seen.add(file)
        path = next((f / file for f in folders if (f / file).exists()), SHADERS / file)
        return _INCLUDE.sub(lambda line: expand(line[1]), path.read_text(encoding="utf-8"))

    code = re.sub(r"//.*", "", expand(name))  # Some drivers refuse a comment that is not ASCII.
    return _switched(code, {name: on for name, on in switches.items() if name in code}, dialect)


def _switched(source: str, switches: Mapping[str, bool], dialect: str = "gl") -> str:
    code = re.sub(r"\A(#version .*\n(#define \w+ [01]\n)*)?", "", source)
    defines = "".join(f"#define {name} {on:d}\n" for name, on in switches.items())
    return DIALECTS[dialect] + defines + code


class _Variant:
    def __init__(self, sources: Mapping[str, str], feedback: Sequence[str]) -> None:
        self._label = " and ".join(sources)
        self._name = GL.glCreateProgram()
        self._shaders = []
        for file, source in sources.items():
            vertex = file.endswith(".vert")
            shader = GL.glCreateShader(GL.GL_VERTEX_SHADER if vertex else GL.GL_FRAGMENT_SHADER)
            GL.glShaderSource(shader, source)
            GL.glCompileShader(shader)
            GL.glAttachShader(self._name, shader)
            self._shaders.append(shader)
        if feedback:
            _capture(self._name, feedback)
        GL.glLinkProgram(self._name)
        self._uniforms: dict[str, tuple[int, Callable[[int, Any], None]]] = {}
        self._units: dict[str, int] = {}
        self._held: dict[str, Any] = {}  # As last set, since a call costs more than a look.

    def linked(self) -> bool:
        """Whether the driver has finished; needs `GL_KHR_parallel_shader_compile`."""
        status = GL.GLint()
        GL.glGetProgramiv(self._name, _COMPLETION_STATUS, status)
        return bool(status.value)

    def use(self, values: Mapping[str, Any]) -> None:
        if self._shaders:
            self._inspect()
        GL.glUseProgram(self._name)
        held = self._held
        for name, value in values.items():
            comparable = type(value) in _COMPARABLE
            if comparable and held.get(name) == value:
                continue
            if name in self._units:
                value.bind(self._units[name])
            elif name in self._uniforms:
                location, setter = self._uniforms[name]
                setter(location, value)
            held[name] = value if comparable else None

    def release(self) -> None:
        GL.glDeleteProgram(self._name)

    def _inspect(self) -> None:
        if not GL.glGetProgramiv(self._name, GL.GL_LINK_STATUS):
            logs = [*map(GL.glGetShaderInfoLog, self._shaders), GL.glGetProgramInfoLog(self._name)]
            log = " ".join(text.decode(errors="replace") for text in logs if text)
            raise GraphicsError(f"the graphics driver refused {self._label}: {log.strip()}")
        while self._shaders:
            GL.glDeleteShader(self._shaders.pop())
        GL.glUseProgram(self._name)
        for block, binding in BLOCKS.items():
            index = GL.glGetUniformBlockIndex(self._name, block)
            if index != GL.GL_INVALID_INDEX:
                GL.glUniformBlockBinding(self._name, index, binding)
        for index in range(GL.glGetProgramiv(self._name, GL.GL_ACTIVE_UNIFORMS)):
            raw, _, kind = GL.glGetActiveUniform(self._name, index)
            name = bytes(raw).rstrip(b"\0").decode()
            location = GL.glGetUniformLocation(self._name, name)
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
        sources = {file: _switched(text, own) for file, text in self._sources.items()}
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
            sources = {file: shader_source(file, self._folders) for file in files}
            self._programs[files] = Program(sources, feedback, self.switches)
            if self._parallel:
                self._compiling.append(self._programs[files])
        return self._programs[files]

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
