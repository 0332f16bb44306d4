"""A grid on the floor that never moves, and so gives the eyes something to stand on."""

from vrmol.render.buffers import VertexArray
from vrmol.render.frame import Eye
from vrmol.render.gl import GL
from vrmol.render.programs import Programs
from vrmol.scene.camera import View


class Floor:
    """Draws the grid at `level_m`."""

    def __init__(self, programs: Programs) -> None:
        self.level_m = 0.0
        self._program = programs.get("display/floor.vert", "display/floor.frag")
        self._no_vertices = VertexArray()

    def draw(self, eye: Eye) -> None:
        """Draws it for one eye. It hides nothing, so that a large molecule can sink through it."""
        self._program.use(level_m=self.level_m)
        self._no_vertices.bind()
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        GL.glDepthMask(False)
        GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        GL.glDepthMask(True)
        GL.glDisable(GL.GL_BLEND)

    def release(self) -> None:
        """Frees its OpenGL objects."""
        self._no_vertices.release()


NO_FLOOR = (0.0, 0.0, 1.0)


def floor_depth(view: View, level_m: float) -> tuple[float, float, float]:
    """The floor's depth over an eye's picture, as a plane in the values of the depth buffer.

    Its three numbers multiply a pixel's place, from 0 to 1 across and up, and 1. Above the horizon
    it gives more than 1.
    """
    (_, x, _, a), (_, y, _, b), (_, z, _, c) = view.world_to_eye[:3].tolist()  # x, y, z point up.
    height_m = -(x * a + y * b + z * c) - level_m
    if height_m <= view.near_m:
        return NO_FLOOR
    (left, right, bottom, top), near, far = view.edges, view.near_m, view.far_m
    rate = near * far / (far - near) / height_m
    constant = far / (far - near) + rate * (x * left + y * bottom - z)
    return rate * x * (right - left), rate * y * (top - bottom), constant
