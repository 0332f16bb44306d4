"""The Plots page and the table of values, from presses to what is asked of the viewer."""

from dataclasses import replace

import pytest

from tests.structures.runs import STEPS, write_run
from tests.ui.rig import Rig
from vrmol.commands.measuring import Measure
from vrmol.commands.plots import ExportPlot
from vrmol.commands.requests import ChangeSettings
from vrmol.commands.values import OpenValues, SetValues
from vrmol.display.events import Button, Motion
from vrmol.drawing.plots import summarise
from vrmol.scene.picks import AtomRef, Matching
from vrmol.scene.plots import Plot
from vrmol.scene.state import Source
from vrmol.structures.plotting import fill_plot

pytestmark = pytest.mark.slow


@pytest.fixture
def rig(gl, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig = Rig().open()
    rig.change(time_steps=STEPS)
    yield rig
    rig.panel.release()


def fill(rig, folder, reports=None):
    top, run = write_run(folder)
    plot, sources = rig.panel_state.scene.plots[-1], (Source(0, str(top), (str(run),)),)
    summaries = [summarise(data) for data in fill_plot(plot, sources, 0)]
    rig.panel_state = replace(rig.panel_state, plots={plot: summaries[:reports][-1]})
    rig.frame()
    rig.frame()
    return summaries[-1]


def test_a_plot_is_stopped_filled_pressed_and_saved(rig, tmp_path):
    rig.press("tab/Plots", "Other…")
    rig.type("chain A")
    rig.press("RMSD")
    assert rig.panel_state.scene.plots == (Plot("rmsd", Matching("chain A")),)
    fill(rig, tmp_path, reports=1)
    rig.press("plot 0/Stop")
    assert rig.panel_state.scene.plots[0].stopped
    rig.press("plot 0/Fill again", "Play")
    fill(rig, tmp_path)
    for aside, step in ((-195, 0), (15, 6), (195, STEPS - 1)):
        rig.press("plot 0/graph", aside=aside)
        assert rig.panel_state.scene.playback.time_step == step
    assert not rig.panel_state.scene.playback.playing
    rig.press("plot 0/SVG…")
    rig.type("drift")
    assert rig.asked[-1] == ExportPlot(str(tmp_path / "drift.svg"), 0)
    rig.press("plot 0/Remove")
    assert not rig.panel_state.scene.plots


def test_a_press_selects_a_residue_and_a_drag_several(rig, tmp_path):
    rig.press("tab/Plots", "RMSF")
    residues = fill(rig, tmp_path).residues
    rig.press("plot 0/graph", aside=205)
    assert rig.panel_state.scene.selection.atom == AtomRef(0, residues.atoms[-1, 0])
    x, y = rig.place_of("plot 0/graph")
    start, end = (x + 12, y), (x + 300, y)
    rig.frame(Motion(start), Button("left", True, start))
    rig.frame(Motion(end))
    rig.frame(Button("left", False, end))
    assert rig.panel_state.scene.selection == Matching('polymer and chain "B" and resi 20-32', 0)


def test_a_contact_is_selected_and_its_strip_seeks(rig, tmp_path):
    rig.press("tab/Plots", "Contacts")
    strip = fill(rig, tmp_path).strips[1]
    rig.press(f"plot 0/contact 1/{strip.share:.0%}  {strip.short_name}")
    rig.press("plot 0/contact 1/strip", aside=105)
    scene = rig.panel_state.scene
    assert (scene.selection.atom, scene.playback.time_step) == (strip.partner, STEPS - 1)


def test_a_measurement_is_chosen_from_several_and_the_fit_is_typed(rig):
    atoms = tuple(AtomRef(0, index) for index in range(3))
    for count in (2, 3):
        rig.ask(Measure(atoms[:count], f"of {count}"))
    rig.press("tab/Plots", "Measured", "distance 1")
    assert rig.panel_state.scene.plots == (Plot("distance", atoms=atoms[:2], label="of 2"),)
    rig.press("tab/Play", "fit on/Other…")
    rig.type("resi 1-9")
    assert rig.asked[-1] == ChangeSettings({"playback.fit": True, "playback.fit_atoms": "resi 1-9"})


def test_a_table_of_values_is_chosen_and_given_a_ramp(rig, tmp_path):
    (tmp_path / "scores.txt").touch()
    rig.press("tab/Colour", "Protein", "values", "scores.txt")
    assert rig.asked[-1] == OpenValues(str(tmp_path / "scores.txt"), None, "protein")
    rig.ask(SetValues((1.0,), ("1",)))
    rig.press("values", "values/viridis", "values/Range…")
    rig.type("-0,5 2")
    look = rig.panel_state.scene.look
    assert (look.values.ramp, look.values.span, len(look.paints)) == ("viridis", (-0.5, 2), 1)
    rig.press("values/Forget")
    assert (rig.panel_state.scene.look.values, rig.panel_state.scene.look.paints) == (None, ())
