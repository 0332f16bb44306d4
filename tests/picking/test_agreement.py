"""Picks against the GPU's own picture. `benchmarks/picking.py` has the full table."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from tests.picking.rig import LAYERED, MOVED, Picture, write_assembly
from tests.render.chains import ideal_helix, ideal_strand, write_trace
from tests.render.probes import NUMBERS, probe
from tests.representations.glycoprotein import write_glycoprotein
from vrmol.scene.lens import Cutaway, head_position
from vrmol.system.paths import EXAMPLES
from vrmol.zonal.search import Cone

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("gl")]
PROTEIN, SIZE = EXAMPLES["1hpv"], (640, 480)
ALL_AT_ONCE = {"stereo": True, "slab": (-6.0, 12.0), "placement": MOVED}


def assert_agrees(picture, count=300):
    on_shapes, on_background = picture.agreement(count)
    assert on_shapes >= 0.99
    assert on_background >= 0.98


@pytest.fixture(scope="module")
def assembly(tmp_path_factory):
    return write_assembly(PROTEIN, tmp_path_factory.mktemp("picking") / "three.cif")


@pytest.mark.parametrize("show", [name for name in LAYERED if name != "snfg"])
def test_a_moved_assembly_in_a_slab_in_stereo(tmp_path, assembly, show):
    with probe(tmp_path, assembly, show, NUMBERS, assembly="1") as easel:
        assert_agrees(Picture(easel, SIZE, zoom=2, **ALL_AT_ONCE))


def test_the_symbols_of_glycans_in_a_moved_assembly(tmp_path):
    path = write_assembly(write_glycoprotein(tmp_path / "a.pdb"), tmp_path / "three.cif")
    with probe(tmp_path, path, "snfg", NUMBERS, assembly="1") as easel:
        picture = Picture(easel, (1200, 600), zoom=2, stereo=True, placement=MOVED)
        (atoms, depths), right = picture.drawn(), []
        anchors = np.concatenate([layer.anchor for layer in easel.drawing.layers])
        for row, column in np.random.default_rng(0).permutation(np.argwhere(atoms >= 0))[:300]:
            sight, atom = picture.sight(column, row), atoms[row, column]
            pick = picture.picker.cast(replace(sight, near_miss=Cone())).drawn
            if pick and atom in anchors:
                right.append(
                    (pick.atom, pick.copy) == picture._expected(atom, sight, depths[row, column])
                )
            else:  # Links and white halves have colours of their own, which name no atom.
                right.append(pick is not None)
        assert np.mean(right) >= 0.99


def test_bases_with_no_perspective(tmp_path, data):
    with probe(tmp_path, data / "structures/1bna.pdb.gz", "cartoon", NUMBERS) as easel:
        assert_agrees(Picture(easel, SIZE, ortho=True))


def test_traces_with_ends_gaps_and_no_oxygens(tmp_path):
    lone, strand = [[12.0, 8, 8]], ideal_strand(7) + np.array([-6, -12, 4])
    points = np.vstack([ideal_helix(9), strand, lone])
    path = write_trace(tmp_path / "trace.pdb", points, helix=(1, 9), strand=(10, 16))
    text = path.read_text("utf-8")
    path.write_text(text.replace("ALA A  17", "ALA A  27"), "utf-8")
    with probe(tmp_path, path, "cartoon", NUMBERS) as easel:
        assert "dashes" in [layer.painter for layer in easel.drawing.layers]
        assert_agrees(Picture(easel, SIZE), 1000)


@pytest.mark.parametrize("show", ["cartoon", "spheres"])
def test_what_a_cutaway_leaves(tmp_path, show):
    with probe(tmp_path, PROTEIN, show, NUMBERS) as easel:
        picture = Picture(easel, SIZE, zoom=2)
        before, frame = picture.drawn()[0], picture.frame
        cutaway = Cutaway(tuple(frame.pivot.tolist()), 7.0, 3.0)
        draw = easel.renderer.draw
        easel.renderer.draw = lambda frame, drawn: draw(frame, replace(drawn, cutaway=cutaway))
        assert (picture.drawn()[0] != before)[before >= 0].mean() > 0.05
        head = head_position(frame.views, frame.model_to_world)
        picture.picker.cutaway = partial(cutaway.kept, head=head)
        assert_agrees(picture)
