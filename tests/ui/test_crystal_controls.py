"""The Scene page's controls of a crystal."""

from dataclasses import replace

import numpy as np
import pytest

from tests.ui.rig import Rig
from vrmol.model.crystal import Crystal, cell_matrix
from vrmol.scene.crystals import NO_PACKING, Packing


@pytest.fixture
def rig_with(gl):
    rig = Rig(panel__page="scene")

    def opened(**fields):
        catalogue, crystal = (
            rig.panel_state.catalogue,
            Crystal(cell_matrix(30 * np.eye(3)), **fields),
        )
        entries = (replace(catalogue.entries[0], crystal=crystal),)
        rig.panel_state = replace(rig.panel_state, catalogue=replace(catalogue, entries=entries))
        return rig.open()

    yield opened
    rig.panel.release()


def test_each_button_shows_its_part_of_the_crystal(rig_with):
    rig = rig_with(ncs=np.array([np.eye(4)] * 2))

    def after(label):
        rig.press(f"0/{label}")
        rig.frame()
        return rig.panel_state.scene.sources[0]

    assert after("Unit cell").cell
    assert after("Mates").packing == Packing(mates=5)
    assert after("Within").packing.mates > 15
    assert after("Fill cells").packing == Packing(block=(1, 1, 1))
    assert after("Along b").packing.block in ((1, 4, 1), (1, 5, 1))
    assert after("MTRIX").packing == Packing(ncs=True)
    assert after("MTRIX").packing == NO_PACKING


def test_a_trajectorys_box_offers_only_its_outline(rig_with):
    controls = rig_with(contents="box").controls
    assert "0/Box" in controls and "0/Mates" not in controls
