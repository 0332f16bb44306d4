"""A preview's blobs, which ride on no atom, against those of a drawing."""

import numpy as np
import pytest

from tests.render.drawing_rig import Easel, look_of
from vrmol.drawing.colours.palette import build_palette
from vrmol.lod.first_plan import blob_sample
from vrmol.render.pane_painter import PaneContents
from vrmol.render.resident import ResidentPlan
from vrmol.render.targets import read_pixels
from vrmol.system.paths import EXAMPLE
from vrmol.workers.loader.preview import build_preview


@pytest.mark.usefixtures("gl")
@pytest.mark.parametrize("beside_a_drawing", [False, True])
def test_a_preview_looks_like_the_first_plan_that_follows_it(beside_a_drawing):
    look = look_of("spheres")
    with Easel(EXAMPLE, look) as easel:
        frame, drawing = easel.frame(effects=0), easel.drawing
        plan = ResidentPlan(build_preview(easel.contents, look, 0, 0).plan)
        list(plan.upload())
        draw_list = PaneContents(easel.resident if beside_a_drawing else None, preview=plan)
        (image,) = easel.renderer.draw(frame, draw_list)
        previewed = read_pixels(image.colour.name, image.rectangle)
        plan.release()
        palette = build_palette(easel.contents, look, easel.coordinates)
        first, depth = easel.draw(
            frame, plan=blob_sample(drawing.covered, drawing.copies, palette)
        )[0]
    assert (depth < 1).mean() > 0.15
    assert np.abs(previewed.astype(int) - first).max() <= 1
