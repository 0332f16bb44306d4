"""Superposition, morphs and the colours that are measured, from a scene to its time steps."""

import threading
from types import SimpleNamespace

import gemmi
import numpy as np
import pytest

from tests.analysis.test_superpose import chains, turned
from tests.formats.predicted import matrix_of, write_full_data, write_prediction
from tests.session.models import scene_of
from tests.watching import until
from tests.workers.running import running
from vrmol.api.compare_choices import with_comparisons
from vrmol.bus.local import LocalLink
from vrmol.commands.comparing import EndMorph, Morph, SetAlignedErrorOrigin, Superpose
from vrmol.commands.looks import Colour, NextColours
from vrmol.commands.measuring import Select
from vrmol.commands.requests import Centre, Undo
from vrmol.commands.structures import Close, Open, SetSource
from vrmol.config.settings import Settings
from vrmol.core.errors import InputError, InputWarning
from vrmol.drawing.colours import swatches
from vrmol.scene.camera import Camera
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.session.scene_file import load_scene, save_scene
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import EXAMPLE
from vrmol.workers.events import Submitted
from vrmol.workers.loader.builder import SceneBuilder
from vrmol.workers.loader.comparing import start_comparison
from vrmol.workers.loader_events import FocusRested

SHIFT = 3.0  # Å, of the last four residues.


@pytest.fixture
def pair(tmp_path):
    moved = chains(EXAMPLE, "C")
    for residue in list(moved[0][0])[-4:]:
        for atom in residue:
            atom.pos += gemmi.Position(0, 0, SHIFT)
    turned(moved).write_pdb(str(tmp_path / "moved.pdb"))
    chains(EXAMPLE, "C").write_pdb(str(tmp_path / "still.pdb"))
    return tmp_path / "moved.pdb", tmp_path / "still.pdb"


@pytest.fixture
def prediction(tmp_path):
    model, tokens = write_prediction(tmp_path)
    write_full_data(tmp_path / "fold_test_full_data_0.json", tokens)
    return model, matrix_of(len(tokens))


class Loading:
    def __init__(self):
        self.builder, self.built = SceneBuilder(LocalLink(), StructureFiles()), None

    def at(self, scene, step=0):
        prepared = self.builder.prepare(self.built, scene, Settings(), step, {})
        self.built = self.builder.at_step(prepared, self.built, step, {})
        self.builder.files.keep_only(self.built.contents)
        return self.built


def shades(step, part, atoms, ramp):
    """The places on a ramp, from 0 to 1, that some atoms' colours stand for."""
    table = swatches.along(ramp, np.linspace(0, 1, 256))
    colours = step.palette.load().parts[part].value[atoms, None, :3]
    return np.abs(colours - table).sum(axis=2).argmin(axis=1) / 255


def test_deviation_is_the_distance_after_the_fit_wherever_the_structures_stand(pair):
    apart = scene_of(*(Open(str(path)) for path in pair), Colour("deviation"))
    fitted, loading = with_comparisons(apart, superpose=True, morph=False), Loading()
    built = loading.at(fitted)
    traces = [member.structure.backbone.trace_atom for member in built.contents.members]
    places = [
        (built.coordinates[m.atoms] @ m.transform[:3, :3].T + m.transform[:3, 3])[atoms]
        for m, atoms in zip(built.contents.members, traces, strict=True)
    ]
    distances = np.linalg.norm(places[0] - places[1], axis=1)
    assert distances[-4:].min() > 2 and distances[:-4].max() < 1
    for scene in (fitted, SetSource(1, transform=None).apply(fitted), apart):
        step = loading.at(scene).event
        most = float(step.palette.load().legends[0].ticks[-1][1])
        for part in (0, 1):
            shown = most * shades(step, part, traces[part], swatches.DEVIATION)
            np.testing.assert_allclose(shown, np.minimum(distances, most), atol=0.03)


def test_the_scale_of_deviation_suits_the_whole_trajectory(pair, tmp_path):
    run = chains(EXAMPLE, "C")
    for step in (1, 2):
        run.add_model(run[0].clone())
        run[step].num = step + 1
        for each in run[step].all():
            each.atom.pos += gemmi.Position(0, 0, 2.5 * step)
    run.write_pdb(str(tmp_path / "run.pdb"))
    scene = scene_of(Open(str(pair[1])), Open(str(tmp_path / "run.pdb")), Colour("deviation"))
    loading = Loading()
    for step in range(3):
        event = loading.at(scene, step).event
        assert float(event.palette.load().legends[0].ticks[-1][1]) == 6
        assert 6 * shades(event, 1, [0], swatches.DEVIATION) == pytest.approx(2.5 * step, abs=0.05)


@pytest.mark.parametrize(
    ("away", "action_id", "follows"), [(200, None, True), (0, None, False), (200, 7, False)]
)
def test_a_press_brings_the_view_to_a_pair_that_it_is_not_on(pair, away, action_id, follows):
    built, events = Loading().at(scene_of(*(Open(str(path)) for path in pair))), []
    centre = built.coordinates[built.contents.members[1].atoms].mean(axis=0) + away
    before, link = set(threading.enumerate()), SimpleNamespace(publish=events.append)
    start_comparison(link, Superpose(0, 1), built, action_id, Camera(tuple(centre.tolist())))
    for thread in set(threading.enumerate()) - before:
        thread.join()
    asked = [event.action for event in events if isinstance(event, Submitted)]
    assert asked == [Centre(Matching("all", 1), zoom=True)] * follows


def test_the_colour_key_passes_over_schemes_with_nothing_to_show(pair, prediction):
    for paths, offered in ((pair[:1], set()), (pair, {"deviation"}), (prediction[:1], {"pae"})):
        scene, seen = scene_of(*(Open(str(path)) for path in paths)), set()
        while (scene := NextColours().apply(scene)).look.paints:
            seen.add(scene.look.paints[0].scheme)
        assert seen & {"deviation", "pae"} == offered


def test_a_morph_is_saved_and_ends_with_its_target(pair, tmp_path):
    scene = with_comparisons(scene_of(*(Open(str(p)) for p in pair)), superpose=False, morph=True)
    save_scene(tmp_path / "morph.vrmolz", scene)
    loading = Loading()
    middle = loading.at(scene, 15).coordinates
    assert loading.built.contents.time_steps == 30
    assert np.array_equal(
        Loading().at(load_scene(tmp_path / "morph.vrmolz"), 15).coordinates, middle
    )
    assert loading.at(EndMorph().apply(scene)).contents.time_steps == 1
    assert loading.at(Close(1).apply(scene), 15).contents.time_steps == 1


def test_aligned_error_is_the_row_of_the_focus_or_the_mean_over_the_selection(prediction):
    (model, matrix), loading = prediction, Loading()
    scene = scene_of(Open(str(model)), Colour("pae"), Select(Matching("chain A and resi 1-3")))
    atoms = loading.at(scene).contents.members[0].aligned_error.value.token_atom
    for token in (1, 20, len(matrix) - 5):
        loading.builder.focus = Picked(AtomRef(0, int(atoms[token])))
        shown = 30 * shades(loading.at(scene).event, 0, atoms, swatches.ALIGNED_ERROR)
        np.testing.assert_allclose(shown, matrix[token], atol=0.3)
    assert loading.built.event.palette is loading.at(scene).event.palette
    step = loading.at(SetAlignedErrorOrigin(0, "selection").apply(scene)).event
    shown = 30 * shades(step, 0, atoms, swatches.ALIGNED_ERROR)
    np.testing.assert_allclose(shown, matrix[:3].mean(axis=0), atol=0.3)


def test_a_bundle_holds_the_aligned_error_and_a_scene_keeps_a_missing_one(prediction, tmp_path):
    (model, matrix), errors = prediction, tmp_path / "fold_test_full_data_0.json"
    for name in ("a.vrmol", "a.vrmolz"):
        save_scene(tmp_path / name, scene_of(Open(str(model))))
    errors.rename(tmp_path / "away")
    with pytest.warns(InputWarning, match="is missing"):
        save_scene(tmp_path / "b.vrmol", without := load_scene(tmp_path / "a.vrmol"))
    assert Loading().at(without).contents.members[0].aligned_error is None
    bundled = Loading().at(load_scene(tmp_path / "a.vrmolz")).contents.members[0]
    assert np.array_equal(bundled.aligned_error.value.matrix, matrix)
    (tmp_path / "away").rename(errors)
    assert load_scene(tmp_path / "b.vrmol").sources[0].aligned_error.path == str(errors)


@pytest.mark.slow
def test_a_viewer_colours_from_its_focus_and_fits_and_morphs_as_steps_to_undo(prediction, pair):
    model, matrix = prediction
    with running(
        [model, *pair],
        Colour("pae", source=0),
        SetSource(1, visible=False),
        SetSource(2, visible=False),
    ) as viewer:
        until(lambda: viewer.session.hub.latest(FocusRested))
        error = viewer.step().catalogue.load().entries[0].heat_map.error.value

        def follows_focus():
            token = error.atom_token[viewer.session.hub.latest(FocusRested).atom.index]
            shown = 30 * shades(viewer.step(), 0, error.token_atom, swatches.ALIGNED_ERROR)
            return np.allclose(shown, matrix[token], atol=0.3)

        until(follows_focus)
        before = viewer.session.history.scene.sources
        assert viewer.do(Superpose("moved", "still and resi 1-999", move=False)).identity == 1
        with pytest.raises(InputError, match="keep it to one structure"):
            viewer.do(Superpose("name CA", 2))
        viewer.do(Morph("moved", "still", 5))
        assert viewer.step().catalogue.load().entries[1].time_steps == 5
        viewer.do(Undo())
        assert viewer.session.history.scene.sources == before
