"""Contexts as other systems give them, and the promise to need no more than OpenGL 4.1 core."""

import ctypes
import importlib
import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import mrcfile
import numpy as np
import pytest
from PIL import Image

import vrmol
from tests.render import opengl_41
from vrmol.core.errors import GraphicsError
from vrmol.render import context
from vrmol.render.context import headless_context
from vrmol.render.gl import GL

on_mesa = pytest.mark.skipif(sys.platform != "linux", reason="only Mesa can be limited")
VERSIONS_TO_41 = "1_0 1_1 1_2 1_3 1_4 1_5 2_0 2_1 3_0 3_1 3_2 3_3 4_0 4_1"


def test_the_code_names_nothing_of_a_later_opengl():
    """Mesa runs later functions whatever version it reports."""
    modules = (f"OpenGL.raw.GL.VERSION.GL_{version}" for version in VERSIONS_TO_41.split())
    known = {name for module in modules for name in dir(importlib.import_module(module))}
    code = "".join(p.read_text(encoding="utf-8") for p in Path(vrmol.__file__).parent.rglob("*.py"))
    used = set(re.findall(r"\bGL(?:_\d_\d)?\.(gl\w+|GL_\w+)", code))
    assert "glFenceSync" in used and "glTexStorage2D" not in known
    in_fast_paths = {"glBindTextures"}  # The others are in 4.1, or are named only in a list.
    assert used - known == in_fast_paths


@pytest.mark.slow
@on_mesa
def test_every_representation_of_atoms_draws_at_every_level_with_opengl_41():
    command = [sys.executable, "-m", opengl_41.__name__]
    environment, root = os.environ | opengl_41.ENVIRONMENT, Path(__file__).parents[2]
    covered = json.loads(subprocess.check_output(command, env=environment, cwd=root))
    assert len(covered) >= 11
    assert all(min(pixels) > 20 for pixels in covered.values()), covered


@pytest.mark.slow
@on_mesa
def test_surfaces_maps_and_lighting_look_the_same_with_opengl_41(run_vrmol, tmp_path):
    (tmp_path / "atoms.xyzr").write_text("0 0 6 2\n2 1 7 2\n")
    x, y, z = np.indices((17, 17, 17)) - 8
    with mrcfile.new(tmp_path / "ball.mrc", np.exp(-(x * x + y * y + z * z) / 18, dtype="f4")) as f:
        f.voxel_size, f.header.origin = 1.0, (-8, -8, -8)
    shows = ("--show", "surface", "--show", "isosurface", "--show", "volume", "--size", "64x64")
    pictures = []
    for limits in ({}, opengl_41.ENVIRONMENT):
        words = ("render", "atoms.xyzr", "ball.mrc", *shows, "-o", f"{len(limits)}.png")
        done = run_vrmol(*words, env=os.environ | limits, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        pictures.append(np.asarray(Image.open(tmp_path / words[-1]), int))
    assert pictures[0][..., :3].std() > 10
    assert np.abs(pictures[0] - pictures[1]).max() <= 2


class ExactDriver:
    """GLFW on a driver that gives just the version asked for, as NVIDIA's does."""

    CONTEXT_VERSION_MAJOR, CONTEXT_VERSION_MINOR, OPENGL_FORWARD_COMPAT = "major", "minor", "ahead"
    OPENGL_PROFILE, OPENGL_CORE_PROFILE = "profile", "core"

    def __init__(self, newest):
        self._newest, self._hints = newest, {}
        self.window_hint, self.default_window_hints = self._hints.__setitem__, self._hints.clear

    def init(self):
        return True

    def create_window(self, *_):
        version = self._hints["major"], self._hints["minor"]
        return (version, self._hints["ahead"]) if version <= self._newest else None

    def get_error(self):
        return 65543, b"no such version"


def window_on(system, newest):
    with (
        mock.patch.dict(sys.modules, glfw=ExactDriver(newest)),
        mock.patch.dict(os.environ),
        mock.patch.object(sys, "platform", system),
    ):
        return context.create_glfw_window((16, 16), {})


def test_a_window_gets_the_version_that_steamvr_needs_where_there_is_one():
    assert window_on("win32", (4, 6))[0] >= (4, 3)
    assert window_on("win32", (4, 4)) == ((4, 3), False)
    assert window_on("linux", (4, 2)) == ((4, 1), False)
    assert window_on("darwin", (4, 1)) == ((4, 1), True)
    with pytest.raises(GraphicsError, match=r"OpenGL 4\.1.*no such version"):
        window_on("win32", (3, 3))


def test_cgl_is_given_whole_pointers_and_gets_them_back():
    """The stand-in is called through C, where a pointer passed as an int would lose its top."""
    pointer, form, made, calls = ctypes.c_void_p, 0x7F12_3456_7000, 0x7F12_3456_8000, []

    def function(name, arguments, gives=None):
        def body(*values):
            calls.append((name, values[0]))
            if gives:
                pointer.from_address(values[gives[0]]).value = gives[1]
            return 0

        typed = ctypes.CFUNCTYPE(ctypes.c_int, *[pointer] * arguments)(body)
        setattr(cgl, f"CGL{name}", ctypes.cast(typed, ctypes.CFUNCTYPE(ctypes.c_int)))

    cgl = mock.Mock(spec=[])
    function("ChoosePixelFormat", 3, gives=(1, form))
    function("CreateContext", 3, gives=(2, made))
    for name in ("DestroyPixelFormat", "SetCurrentContext", "DestroyContext"):
        function(name, 1)
    with ExitStack() as stack:
        context._start_cgl(cgl, stack)
    assert calls[1:] == [
        *(("CreateContext", form), ("DestroyPixelFormat", form), ("SetCurrentContext", made)),
        *(("SetCurrentContext", None), ("DestroyContext", made)),
    ]
    function("ChoosePixelFormat", 3)
    with pytest.raises(GraphicsError, match="macOS gave no context"):
        context._start_cgl(cgl, ExitStack())


@pytest.mark.skipif(sys.platform != "linux", reason="only EGL gives the context back")
def test_the_callers_context_is_current_again_after_another(gl):
    GL.glClearDepth(0.25)
    with headless_context():
        assert GL.glGetFloatv(GL.GL_DEPTH_CLEAR_VALUE) == 1
    assert GL.glGetFloatv(GL.GL_DEPTH_CLEAR_VALUE) == 0.25
    GL.glClearDepth(1.0)
