"""Plots are filled in processes of their own, as the scene asks."""

import csv
import pickle

import psutil
import pytest
from msgspec.structs import replace

from tests.session.models import scene_of
from tests.structures.runs import STEPS, write_run
from tests.watching import until
from vrmol.commands.plots import AddPlot, ExportPlot, RemovePlot, StopPlot
from vrmol.commands.structures import Close, Open, SetSource
from vrmol.config.settings import PlaybackSettings
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.session.plot_filler import PlotFiller
from vrmol.session.scene_file import load_scene, save_scene
from vrmol.structures.plotting import plotted_sources
from vrmol.workers import events as e
from vrmol.workers.plot_events import PlotsFilled

SETTINGS = PlaybackSettings()


class RecordingHub:
    def __init__(self, folder):
        self.folder, self.events = folder, []

    def publish(self, event):
        self.events.append(pickle.loads(pickle.dumps(event)))

    def latest(self, kind):
        return next((each for each in self.events[::-1] if isinstance(each, kind)), None)


@pytest.fixture
def scene(tmp_path):
    top, run = write_run(tmp_path)
    return scene_of(Open(str(top), (str(run),)), AddPlot("rmsd"))


@pytest.fixture
def viewer(tmp_path):
    hub = RecordingHub(tmp_path)
    filler = PlotFiller(hub)
    yield hub, filler
    filler.close(print)


def tasks():
    children = psutil.Process().children()
    return [c for c in children if c.status() != "zombie" and "plot_tasks" in " ".join(c.cmdline())]


@pytest.mark.slow
def test_an_export_waits_for_its_plot_and_a_bad_plot_says_why(scene, viewer, tmp_path):
    (hub, filler), scene = viewer, AddPlot("rmsf", Matching("resi 999")).apply(scene)
    for index in (0, 1):
        filler.export(ExportPlot(str(tmp_path / f"{index}.csv"), index), scene, SETTINGS, index)

    def replies():
        filler.follow(scene, SETTINGS)
        found = {each.action_id: each.refusal for each in hub.events if isinstance(each, e.Reply)}
        return len(found) == 2 and found

    refusals = until(replies)
    assert refusals[0] is None and "names no atom" in refusals[1]
    assert len(list(csv.reader((tmp_path / "0.csv").read_text("utf-8").splitlines()))) == STEPS + 1
    filled = [
        each.summaries.load()[scene.plots[0]]
        for each in hub.events
        if isinstance(each, PlotsFilled)
    ]
    assert {0, 1, STEPS} <= {summary.done for summary in filled}
    assert "names no atom" in hub.latest(PlotsFilled).summaries.load()[scene.plots[1]].problem


@pytest.mark.slow
@pytest.mark.parametrize("command", [StopPlot(), RemovePlot(0)])
def test_stopping_ends_the_process_and_refuses_the_export(scene, viewer, tmp_path, command):
    hub, filler = viewer
    filler.export(ExportPlot(str(tmp_path / "a.csv")), scene, SETTINGS, 7)
    [process] = until(lambda: filler.follow(scene, SETTINGS) or tasks())
    process.suspend()  # So that it cannot end by itself.
    filler.follow(command.apply(scene), SETTINGS)
    until(lambda: not process.is_running(), patience_s=20)
    assert "was not saved" in hub.latest(e.Reply).refusal and not (tmp_path / "a.csv").exists()


def test_only_what_changes_the_numbers_fills_a_plot_again(scene):
    shift = ((1, 0, 0, 5), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1))
    moved = SetSource(0, visible=False, transform=shift).apply(scene)

    def read(scene, **settings):
        return plotted_sources(scene.plots[0], scene.sources, replace(SETTINGS, **settings))

    assert read(scene) == read(moved, fit=True, smoothing=3) != read(scene, make_whole=False)


def test_a_saved_plot_follows_its_atom_through_an_edit_and_closes_with_it(tmp_path):
    top, _ = write_run(tmp_path)
    scene = scene_of(Open(str(top)), AddPlot("contacts", Picked(AtomRef(0, 30), "residue")))
    save_scene(tmp_path / "a.vrmol", scene)
    lines = top.read_text().splitlines(keepends=True)
    del lines[next(k for k, line in enumerate(lines) if line.startswith("ATOM"))]
    top.write_text("".join(lines))
    opened = load_scene(tmp_path / "a.vrmol", lambda _: None)
    assert [plot.selection for plot in opened.plots] == [Picked(AtomRef(0, 29), "residue")]
    assert not Close(0).apply(opened).plots
