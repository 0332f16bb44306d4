"""Makes Mesa what macOS is: forward-compatible 4.1 core, without the extensions that vrmol seeks.

As a program, it draws each representation of atoms at each level, and prints the pixels covered.
"""

import json
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

ENVIRONMENT = {
    "MESA_GL_VERSION_OVERRIDE": "4.1FC",
    "MESA_GLSL_VERSION_OVERRIDE": "410",
    "MESA_EXTENSION_OVERRIDE": "-GL_ARB_conservative_depth",
}


@contextmanager
def limited():
    """Checks that `ENVIRONMENT` has taken hold, and hides the extensions that Mesa will not."""
    from vrmol.render.gl import GL

    def compiles(header):
        shader = GL.glCreateShader(GL.GL_FRAGMENT_SHADER)
        GL.glShaderSource(shader, header + "\nvoid main() {}")
        GL.glCompileShader(shader)
        return GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS)

    assert GL.glGetString(GL.GL_VERSION).startswith(b"4.1 (Core Profile)")
    assert GL.glGetIntegerv(GL.GL_CONTEXT_FLAGS) & GL.GL_CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT
    assert compiles("#version 410 core")
    assert not compiles("#version 420 core")
    assert not compiles("#version 410 core\n#extension GL_ARB_conservative_depth : require")
    with mock.patch("vrmol.render.programs.has_extension", return_value=False):
        yield


def covered_pixels():
    from tests.render.drawing_rig import Easel, look_of
    from tests.representations.glycoprotein import write_glycoprotein
    from vrmol.scene.maps import MAP_REPRESENTATIONS
    from vrmol.scene.state import REPRESENTATIONS
    from vrmol.system.paths import EXAMPLE

    covered = {}
    for name in sorted({*REPRESENTATIONS} - {"surface", *MAP_REPRESENTATIONS}):
        with (
            TemporaryDirectory() as folder,
            Easel(write_glycoprotein(Path(folder, "a.pdb"), ("MAN", "NAG")), look_of(name))
            if name == "snfg"
            else Easel(EXAMPLE, look_of(f"{name}:chain D")) as easel,
        ):
            levels = range(max(len(layer.levels) for layer in easel.drawing.layers))
            depths = (easel.draw(easel.frame((96, 72)), level)[0][1] for level in levels)
            covered[name] = [int((depth < 1).sum()) for depth in depths]
    return covered


if __name__ == "__main__":
    from vrmol.render.context import headless_context

    with headless_context(), limited():
        print(json.dumps(covered_pixels()))
