"""Draws a plan's blobs."""

from vrmol.render.gl import GL
from vrmol.render.programs import Programs
from vrmol.render.resident import ResidentPlan


class BlobPainter:
    """Draws blobs as spheres: the large ones on quads, and the others on points."""

    def __init__(self, programs: Programs) -> None:
        self._quads = programs.get("spheres/blob_quad.vert", "spheres/sphere.frag")
        self._points = programs.get("spheres/blob_point.vert", "spheres/small_sphere_flat.frag")

    def draw(self, plan: ResidentPlan, cut: bool) -> None:
        """Draws them. Points have no caps, so all are quads where a slab may `cut` them."""
        total = len(plan.plan.blobs)
        large = total if cut else plan.plan.large_blobs
        if large:
            self._quads.use()
            plan.blob_quads.bind()
            GL.glDrawArraysInstanced(GL.GL_TRIANGLE_STRIP, 0, 4, large)
        if large < total:
            self._points.use()
            plan.blob_points.bind()
            GL.glDrawArrays(GL.GL_POINTS, large, total - large)
