"""Stored views from the panel, the keys and the controllers."""

from dataclasses import replace

import pytest

from tests.display.pictures import settings_of, status_of
from tests.ui.rig import Rig
from vrmol.commands.batch import Batch
from vrmol.commands.stored_views import NextView, RecallView, StoreView
from vrmol.display import shortcuts
from vrmol.display.headset.buttons import meaning
from vrmol.display.keys import effects_of_key
from vrmol.scene.state import Scene

TWO_VIEWS = Batch((StoreView("far"), StoreView("near"))).apply(Scene())


@pytest.mark.usefixtures("gl")
@pytest.mark.slow
def test_views_are_stored_recalled_renamed_moved_and_forgotten():
    rig = Rig().open()

    def press(*names):
        for name in names:
            rig.press(name)
            rig.change(viewpoint=rig.panel_state.scene.viewpoint)
        return [view.name for view in rig.panel_state.scene.views]

    press("tab/Views", "Store view", "Store as…")
    rig.type("pocket")
    assert press("1  View 1", "Later") == ["pocket", "View 1"]
    assert RecallView("View 1") in rig.asked
    press("Rename…")
    rig.type("whole")
    assert press("1  pocket", "Forget") == ["whole"]


def test_one_press_recalls_a_view_and_says_its_name():
    status = status_of(settings_of("mono", (640, 400)), TWO_VIEWS)
    assert effects_of_key("2", False, status) == (RecallView("near"), "near")
    assert effects_of_key("3", False, status) == ["No view 3 is stored"]
    assert effects_of_key("page_down", False, status) == (NextView(), "far")
    assert meaning("right", True, status) is meaning("right", False, status) is shortcuts.NEXT_VIEW
    playing = replace(status, time_steps=5)
    assert meaning("right", True, playing) is shortcuts.STEP_FORWARD
    assert meaning("right", False, playing) is shortcuts.NEXT_VIEW
    assert meaning("right", False, replace(playing, scene=Scene())) is shortcuts.STEP_FORWARD
