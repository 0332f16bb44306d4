"""Mesa forgives what other drivers do not, so Khronos' reference compiler reads every shader."""

import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import vrmol
from vrmol.render.gl import GL, address
from vrmol.render.programs import DIALECTS, SWITCHES, shader_source
from vrmol.system.paths import SHADERS

NAMES = sorted(
    path.relative_to(SHADERS).as_posix()
    for path in (*SHADERS.rglob("*.vert"), *SHADERS.rglob("*.frag"))
)


def program_files():
    """The files of every program that the package names."""
    code = "".join(p.read_text(encoding="utf-8") for p in Path(vrmol.__file__).parent.rglob("*.py"))
    pairs = set(re.findall(r'"([\w/]+\.vert)",\s+"([\w/]+\.frag)"', code))
    captured = re.findall(r'"([\w/]+\.vert)",\s+feedback', code)
    assert len(pairs) > 20 and captured
    return sorted(pairs | {(name, "common/no_pixels.frag") for name in captured})


def glslang(folder, *arguments):
    if not shutil.which("glslangValidator"):
        pytest.skip("glslangValidator is missing: sudo apt-get install glslang-tools")
    command = ["glslangValidator", *arguments]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("switched_on", [False, True])
def test_glslang_accepts_every_shader_and_links_every_pair(tmp_path, switched_on):
    for name in NAMES:
        source = shader_source(name, switches=dict.fromkeys(SWITCHES, switched_on))
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(source, encoding="ascii")
    assert len(NAMES) > 20
    for arguments in (NAMES, *(("-l", *pair) for pair in program_files())):
        glslang(tmp_path, *arguments)


@pytest.mark.slow
@pytest.mark.parametrize("dialect", DIALECTS)
def test_glslang_accepts_every_shader_under_each_switch(tmp_path, dialect):
    files = {}
    for switch in (None, *SWITCHES):
        for name in NAMES:
            source = shader_source(name, (SHADERS,), {s: s == switch for s in SWITCHES}, dialect)
            files.setdefault(source, f"{switch}-{Path(name).name}")
    for source, file in files.items():
        (tmp_path / file).write_text(source, encoding="ascii")
    glslang(tmp_path, *files.values())


if sys.platform == "linux":  # Only there does the driver give an ES context with no window.

    @pytest.fixture
    def es_context(gl):
        from OpenGL import EGL

        display, before = EGL.eglGetCurrentDisplay(), EGL.eglGetCurrentContext()
        nothing = EGL.EGL_NO_SURFACE
        with ExitStack() as stack:
            stack.callback(EGL.eglMakeCurrent, display, nothing, nothing, before)
            stack.callback(EGL.eglBindAPI, EGL.EGL_OPENGL_API)
            EGL.eglBindAPI(EGL.EGL_OPENGL_ES_API)
            wanted = (EGL.EGLint * 3)(EGL.EGL_CONTEXT_MAJOR_VERSION, 3, EGL.EGL_NONE)
            context = EGL.eglCreateContext(display, EGL.EGLConfig(), EGL.EGL_NO_CONTEXT, wanted)
            stack.callback(EGL.eglDestroyContext, display, context)
            EGL.eglMakeCurrent(display, nothing, nothing, context)
            assert b"OpenGL ES 3" in GL.glGetString(GL.GL_VERSION)
            yield

    def link_as_es(files, switches=SWITCHES, folders=(SHADERS,)):
        program, logs = GL.glCreateProgram(), []
        for file, stage in zip(files, (GL.GL_VERTEX_SHADER, GL.GL_FRAGMENT_SHADER), strict=True):
            shader = GL.glCreateShader(stage)
            GL.glShaderSource(shader, shader_source(file, folders, switches, "es"))
            GL.glCompileShader(shader)
            GL.glAttachShader(program, shader)
            logs.append(GL.glGetShaderInfoLog(shader))
        GL.glLinkProgram(program)
        logs.append(GL.glGetProgramInfoLog(program))
        assert GL.glGetProgramiv(program, GL.GL_LINK_STATUS), (files, logs)
        return program

    @pytest.mark.slow
    @pytest.mark.parametrize("switched_on", [False, True])
    def test_an_es_driver_links_every_program(es_context, switched_on):
        for files in program_files():
            link_as_es(files, dict.fromkeys(SWITCHES, switched_on))

    def test_an_es_table_is_read_row_by_row(es_context, tmp_path):
        (tmp_path / "read.frag").write_text(
            '#include "common/tables.glsl"\nuniform FloatTable table;\nout vec4 pixel;\n'
            "void main() { pixel = fetch(table, 683 * int(gl_FragCoord.x) - 1 + 2048); }\n"
        )
        table = np.random.default_rng(0).integers(0, 256, (4 * 2048, 4), np.uint8)
        rgba = GL.GL_RGBA, GL.GL_UNSIGNED_BYTE
        for size, texels in (((8, 1), None), ((2048, 4), address(table))):
            texture = GL.glGenTextures(1)
            GL.glBindTexture(GL.GL_TEXTURE_2D, texture)
            GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
            GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA8, *size, 0, *rgba, texels)
            if texels is None:
                GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
                attachment = GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, texture
                GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, *attachment, 0)
        GL.glUseProgram(link_as_es(("common/screen.vert", "read.frag"), folders=(tmp_path,)))
        GL.glViewport(0, 0, 8, 1)
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        pixels = np.empty((8, 4), np.uint8)
        GL.glReadPixels(0, 0, 8, 1, *rgba, address(pixels))
        assert np.array_equal(pixels, table[683 * np.arange(8) + 2047])
