"""What the panel is given of a plot, and the residues that a drag on it names."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vrmol.config.settings import PlaybackSettings
from vrmol.drawing.plots import residue_selection, summarise
from vrmol.model.plot_data import PlotData, PlottedContact
from vrmol.scene.picks import Matching
from vrmol.scene.plots import Plot
from vrmol.scene.state import Source
from vrmol.structures.files import StructureFiles
from vrmol.structures.interactions import selection_mask
from vrmol.structures.quantities import rmsf


def over_time(values, times=None, quantity="RMSD", done=None):
    count = len(values)
    return PlotData(quantity, "Å", "t", ("a",), np.array([values]), done or count, count, times)


def test_a_long_plot_keeps_its_peaks_in_a_summary_of_bounded_size():
    values = np.random.default_rng(0).uniform(1, 2, 200_000)
    values[[777, 123_456]] = 9, 0.1
    summary = summarise(over_time(values, np.arange(len(values)) * 2.0))
    [line] = summary.lines
    assert {777, 123_456} <= set(line.rows.tolist()) and (line.values == values[line.rows]).all()
    assert len(pickle.dumps(summary)) < 25_000
    assert summary.axis_title == "Time (ns)" and summary.row_at(summary.place_of(777)) == 777


@pytest.mark.parametrize(
    ("times", "done", "title", "middle"),
    [
        ([0, 1, 10], 3, "Time (ps)", 0.1),
        ([0, np.nan, 4000], 1, "Time (ns)", 0.5),
        ([5, 0, 10], 3, "Time step", 0.5),
        ([0, 0, 0], 3, "Time step", 0.5),
        ([0, np.nan, 4], 3, "Time step", 0.5),
    ],
)
def test_the_axis_is_time_only_where_that_runs_forwards(times, done, title, middle):
    summary = summarise(over_time([1.0, 2.0, 3.0], np.array(times, float), done=done))
    assert (summary.axis_title, summary.place_of(1)) == (title, pytest.approx(middle))


def test_a_dihedral_about_180_degrees_does_not_jump():
    [line] = summarise(over_time([175.0, -178, 179, -170], quantity="Dihedral")).lines
    assert line.values.tolist() == [175, 182, 179, 190]


@given(st.lists(st.booleans(), min_size=2, max_size=300))
@settings(max_examples=30, derandomize=True)
def test_a_strip_covers_every_step_at_which_its_contact_is_present(present):
    count, contact = len(present), PlottedContact("metal", "a", (0, 0, 0))
    data = PlotData(
        "Contacts", "", "t", ("a",), np.array([present]), count, count, contacts=(contact,)
    )
    summary = summarise(data)
    spans, places = summary.strips[0].spans, np.linspace(0, 1, count)[:, None]
    covered = ((spans[:, 0] <= places) & (places <= spans[:, 1])).any(axis=1)
    assert (covered >= present).all() and (count > 120 or (covered == present).all())


@pytest.mark.parametrize(
    "residues",
    [
        ["A   1 ", "A   2 ", "A   5 ", "B   1 ", "B   2 ", "b   2 "],
        ["    7 ", "    8 ", "    9 ", "   10 "],
        ["A  -2 ", "A  -1 ", "A  52 ", "A  52A", "A  53 "],
        ["A   9 ", "A  10 ", "A   9 ", "A  10 "],
    ],
)
def test_a_drag_selects_exactly_its_residues(tmp_path, residues):
    atoms = "".join(
        f"ATOM  {k + 1:5}  CA  GLY {each}   {3.8 * k:8.3f}{k % 2:8.3f}{0:8.3f}"
        "  1.00  0.00           C\n"
        for k, each in enumerate(residues)
    )
    (path := tmp_path / "a.pdb").write_text(f"MODEL 1\n{atoms}ENDMDL\nMODEL 2\n{atoms}ENDMDL\n")
    sources = Source(0, str(path), name="a"), Source(1, str(path), name="a_2")
    contents = StructureFiles().contents(sources, PlaybackSettings())
    first = contents.coordinates(0)
    plotted = rmsf(contents, Plot("rmsf", Matching("all")), first).data().residues
    for low, high in zip(*np.triu_indices(len(first)), strict=True):
        selected = selection_mask(contents, residue_selection(plotted, low, high), first)
        assert np.flatnonzero(selected).tolist() == list(range(low, high + 1))
