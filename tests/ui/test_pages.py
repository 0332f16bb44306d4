"""The panel's pages, from presses to what is asked of the viewer."""

import subprocess
import sys
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.ui.rig import DEFAULT_SHOWS, Rig
from vrmol.commands.looks import SetShows
from vrmol.commands.measuring import SetTorsion
from vrmol.commands.requests import (
    Centre,
    ChangeSettings,
    OpenFiles,
    PauseSimulation,
    SavePicture,
    SaveScene,
    ShowSite,
)
from vrmol.config.panel import PageName
from vrmol.config.profiles import DECLARED, change_settings
from vrmol.display.events import Button, Key, Motion, Typed, Wheel
from vrmol.drawing.annotations.values import Annotations, Selected, SimulationStatus, TorsionReading
from vrmol.drawing.maps.parts import MapSummary
from vrmol.model.transfer_function import color_ramp
from vrmol.render.targets import read_pixels
from vrmol.scene.maps import DENSITY
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.scene.representations import REPRESENTATION_TABLE
from vrmol.scene.state import Paint, Show
from vrmol.scene.viewpoint import Lens
from vrmol.ui.folders import read_folder

RAMP = color_ramp(1.0, 3.0, [(0, 0, 1), (1, 1, 1)])
MAP = MapSummary(DENSITY, "density", "", 0, 1, -1, 9, False, True, 2, 2, (9, 5, 3, 1), RAMP)
PHI = TorsionReading("phi", 0, (0, 1, 2, 3), -60.0, np.zeros((4, 3)), None)
RECORD = dict.fromkeys(("work_ms", "period_ms", "surface_triangles", "triangle_target"), 5)
RECORD |= {"resolution_scale": 1.0, "error_px": 0.0}


@pytest.fixture
def open_rig(gl, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rigs = []
    yield lambda **options: rigs.append(Rig(**options).open()) or rigs[-1]
    for rig in rigs:
        rig.panel.release()


def with_work(rig):
    rig.ask(SetShows((Show("isosurface"), Show("volume"))))
    selected = Selected("A/GLY 2", 5, (PHI, replace(PHI, name="chi1", refusal="it is in a ring")))
    panel_state = {"maps": (MAP,), "records": [RECORD] * 9, "recoverable": "Work from yesterday"}
    rig.panel_state = replace(
        rig.panel_state, annotations=Annotations(selected=selected), **panel_state
    )
    return rig


def drag(rig, start, end, steps=12):
    rig.frame(Motion(start), Button("left", True, start))
    for place in np.linspace(start, end, steps).tolist():
        rig.frame(Motion(tuple(place)), seconds=0.03)
    rig.frame(Button("left", False, end))
    rig.frame()


@pytest.mark.slow
def test_a_closed_panel_does_not_import_dear_imgui(gl):
    code = "import sys, vrmol.workers.renderer.main, vrmol.workers.renderer.panel_state;"
    code += "import vrmol.ui.display_with_panel;"
    code += "assert 'slimgui' not in sys.modules; import vrmol.ui.panel_layout;"
    code += (
        "assert 'slimgui' in sys.modules; assert not {'gemmi', 'scipy', 'numba'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_every_page_draws_something_else_and_asks_for_nothing(open_rig):
    rig, pictures = with_work(open_rig()), set()
    rig.asked.clear()
    for page in get_args(PageName):
        rig.press(f"tab/{page.title()}")
        assert rig.panel.layout.page == page
        picture = rig.panel.picture
        pictures.add(read_pixels(picture.name, (0, 100, picture.size[0], 550)).tobytes())
    assert len(pictures) == len(get_args(PageName))
    assert not rig.asked


def test_an_unchanged_panel_is_not_drawn_again(open_rig):
    rig = open_rig(panel__page="look")
    canvas = rig.panel.layout.canvas
    rig.frame()
    version = canvas.version
    for _ in range(3):
        rig.frame()
    assert canvas.version == version
    rig.frame(Motion(rig.place_of("Undo")))
    assert canvas.version > version


def test_it_takes_room_from_one_picture_but_lies_over_each_of_two(open_rig):
    assert open_rig().left_for_molecule.size == (800, 800)
    rig = open_rig(mode="side-by-side")
    assert rig.left_for_molecule.size == (1280, 800)
    x, y = rig.place_of("tab/Maps")
    assert not rig.frame(Button("left", True, (x + 640, y)), Button("left", False, (x + 640, y)))
    assert rig.panel.layout.page == "maps"
    assert rig.frame(Motion((20, 20)), Wheel(1)) == [Motion((20, 20)), Wheel(1)]


def test_the_default_look_is_edited_rather_than_replaced(open_rig):
    rig = open_rig(panel__page="look")
    rig.press("Ligands", "spheres")
    assert rig.panel_state.scene.look.shows == (*DEFAULT_SHOWS, Show("spheres", "ligand"))
    rig.press("nothing", "tab/Colour", "chain")
    assert rig.panel_state.scene.look.shows == (Show("cartoon", "(polymer) and not (ligand)"),)
    assert rig.panel_state.scene.look.paints == (Paint("chain", "ligand"),)


def test_a_second_pane_gets_colours_of_its_own(open_rig):
    rig = open_rig(panel__page="colour")
    rig.press("chain", "tab/Scene", "panes/2", "Apart", "tab/Colour", "active/2", "Default colours")
    scene = rig.panel_state.scene
    assert (scene.panes.active, scene.panes.linked, scene.look.paints) == (1, False, ())
    assert scene.panes.others[0].look.paints == (Paint("chain"),)


def test_a_selection_is_typed_on_the_panel_and_a_wrong_one_keeps_the_keyboard_up(open_rig):
    rig = open_rig(panel__page="select")
    rig.press("Type…", "chain", "OK")
    assert rig.panel.layout.widgets.prompt.problem and not rig.asked
    rig.press("Shift", "B", "B", "Delete", "OK")
    assert rig.panel_state.scene.selection == Matching("chain B")
    rig.press("Type…")
    assert not rig.frame(Key("l"), Typed("l")), "keys go to the text, and not to the viewer"
    rig.type("resi 3-5")
    assert rig.panel_state.scene.selection == Matching("resi 3-5")


def test_the_lens_is_chosen_and_sized_and_each_ligand_has_a_button_for_its_site(open_rig):
    rig, site = open_rig(panel__page="site"), ShowSite(Picked(AtomRef(0, 250), "residue"))
    rig.press("lens/Density", "Radius/…")
    rig.type("7,5")
    assert rig.panel_state.status.viewpoint.lens == Lens("density", 7.5)
    rig.frame()
    rig.press("A/HEM 1/Show site", "tab/Select", "A/HEM 1/Show site")
    assert rig.asked[2:] == [site, site]


@pytest.mark.parametrize(("ligand", "expected"), [(True, ShowSite()), (False, Centre(zoom=True))])
def test_zooming_to_a_ligand_shows_its_site(open_rig, ligand, expected):
    rig = open_rig(panel__page="select")
    rig.press("Ligands")
    selected = Selected("ligand", 9, (), Matching("ligand"), ligand)
    rig.panel_state = replace(rig.panel_state, annotations=Annotations(selected=selected))
    rig.press("Zoom to it")
    assert rig.asked[1:] == [expected]


def test_a_selection_is_named_used_by_its_name_and_forgotten(open_rig):
    rig = open_rig(panel__page="select")
    rig.press("Ligands", "Name it…")
    rig.type("and")
    assert "keyword" in rig.panel.layout.widgets.prompt.problem
    rig.type("drug")
    rig.frame()
    rig.press("Type…", "Clear", "not", "drug", "OK")
    assert rig.panel_state.scene.selection == Matching("not (ligand)")
    rig.press("drug")
    assert rig.panel_state.scene.selection == Matching("ligand")
    rig.press("drug/Forget")
    assert not rig.panel_state.scene.named


@pytest.mark.slow
@pytest.mark.parametrize("declared", REPRESENTATION_TABLE.values(), ids=lambda each: each.name)
def test_each_declared_parameter_of_a_show_has_a_slider_over_its_range(open_rig, declared):
    rig = open_rig(panel__page="look")
    rig.ask(SetShows((Show(declared.name),)))
    rig.frame()
    rig.press(*[f"show 0/▸ {declared.name}: all"] * bool(declared.parameters))
    for each in declared.parameters:
        rig.asked.clear()
        x, y = rig.place_of(f"show 0/{each.name}")
        drag(rig, (x, y), (x - 300, y), steps=6)
        assert rig.panel_state.scene.look.shows[0].values()[each.name] == each.low
        assert len({action.gesture() for action in rig.asked} - {None}) == 1
    assert len(rig.panel_state.scene.look.shows[0].parameters) == len(declared.parameters)


def test_a_picture_is_saved_at_a_chosen_or_typed_size(open_rig, tmp_path):
    rig = open_rig(panel__page="save")
    rig.press("3840×2160", "No background", "Another size…")
    for wrong, problem in (("wide", "a width and a height"), ("99999x5", "picture_width")):
        rig.type(wrong)
        assert problem in rig.panel.layout.widgets.prompt.problem
    rig.type("1000 X 700")
    sizes = [tuple(action.values.values()) for action in rig.asked]
    assert sizes == [(3840, 2160), (1000, 700)]
    rig.change(settings=change_settings(rig.panel_state.status.settings, rig.asked[-1].values))
    rig.frame()
    rig.press("Save picture")
    rig.type("figure")
    assert rig.asked[2:] == [SavePicture(str(tmp_path / "figure.png"), (1000, 700), True)]


def test_the_example_with_a_ligand_is_one_press_away(open_rig):
    rig = open_rig()
    rig.press("Example: a drug in its site")
    assert rig.asked == [OpenFiles(("example:1hpv",))]


def test_a_long_sequence_is_clipped_and_its_end_can_be_selected(open_rig):
    rig = open_rig(residues=40_000, panel__page="sequence")
    assert sum(name.startswith("residues") for name in rig.controls) < 25
    rig.frame(Motion(rig.place_of("residues 20")))
    rig.frame(Wheel(-5000))
    rig.frame()
    x, y = rig.place_of("residues 39980")
    rig.frame(Button("left", True, (x + 5, y)), Button("left", False, (x + 5, y)))
    assert rig.panel_state.scene.selection == Picked(AtomRef(0, 5 * 39_990), "residue")


@pytest.mark.slow
def test_files_are_browsed_filtered_and_opened_together(open_rig, tmp_path):
    folder = tmp_path / "run ## 100%s"
    folder.mkdir()
    for name in ("a.psf", "b.dcd", ".hidden", *(f"frame{k}.pdb" for k in range(2000))):
        (folder / name).touch()
    assert read_folder(folder).files[:5] == ("a.psf", "b.dcd", *(f"frame{k}.pdb" for k in range(3)))
    rig = open_rig()
    rig.press(f"▸ {folder.name}", "Choose several", "a.psf", "b.dcd", "Open these 2")
    assert len(rig.controls) < 60
    rig.press("Filter…")
    rig.type("E1999")
    rig.press("frame1999.pdb", "Identifier…")
    rig.type("1crn")
    opened = [(folder / "a.psf", folder / "b.dcd"), (folder / "frame1999.pdb",), ("1crn",)]
    assert rig.asked == [OpenFiles(tuple(map(str, paths))) for paths in opened]
    assert "cannot be read" in read_folder(folder / "a.psf").problem


def test_saving_suggests_a_name_and_warns_before_it_replaces_a_file(open_rig, tmp_path):
    (tmp_path / "old.vrmol").touch()
    (tmp_path / "folder").mkdir()
    rig = open_rig(panel__page="save")
    rig.place_of("▸ folder")
    rig.press("Scene")
    prompt = rig.panel.layout.widgets.prompt
    assert prompt.text.startswith("test-") and not prompt.remark(prompt.text)
    assert "replaces" in prompt.remark("old")
    rig.type("new")
    assert rig.asked == [SaveScene(str(tmp_path / "new.vrmol"))]
    rig.frame()
    rig.press("Scene")
    rig.type("pH7.4")
    assert rig.asked[1:] == [SaveScene(str(tmp_path / "pH7.4.vrmol"))]


def test_a_scene_that_has_a_file_is_offered_its_name_and_folder(open_rig, tmp_path):
    scene_file = tmp_path / "talk" / "figure 1.vrmol"
    scene_file.parent.mkdir()
    rig = open_rig(panel__page="save")
    rig.panel_state = replace(rig.panel_state, scene_file=str(scene_file))
    for presses in (["Scene"], ["↑ Up", "Scene"]):
        rig.frame()
        rig.press(*presses)
        rig.frame(Key("enter"))
    assert rig.asked == [SaveScene(str(scene_file)), SaveScene(str(tmp_path / scene_file.name))]


def test_a_dragged_torsion_is_sent_a_few_times_as_one_step_and_can_be_typed(open_rig):
    rig = with_work(open_rig(panel__page="tools"))
    x, y = rig.place_of("phi")
    drag(rig, (x, y), (x + 300, y))
    sent = [action for action in rig.asked if isinstance(action, SetTorsion)]
    assert 1 < len(sent) < 7 and sent[-1].degrees == 180
    assert len({action.gesture() for action in sent}) == 1
    assert "chi1" not in rig.controls
    rig.press("phi/…")
    rig.type("-57,5")
    assert rig.panel_state.scene.sources[0].edits[0].degrees == -57.5


def test_a_control_point_is_added_by_a_press_and_dragged(open_rig):
    rig = with_work(open_rig(panel__page="maps"))
    rig.ask(SetShows((Show("volume"),)))
    rig.frame()
    x, y = rig.place_of("transfer")
    drag(rig, (x + 100, y + 20), (x, y))
    knots = rig.panel_state.scene.maps.style(DENSITY).knots
    assert [knot.value for knot in knots] == pytest.approx([1, 3, 4], abs=0.03)
    assert knots[2].opacity == pytest.approx(0.25, abs=0.02)


def test_a_simulation_is_paused_and_pulled_from_its_page(open_rig):
    rig = open_rig(panel__page="play")
    running = SimulationStatus(0, "running", "Running", {"total": -5.0}, "kJ/mol", 0.0)
    rig.panel_state = replace(rig.panel_state, annotations=Annotations(simulation=running))
    rig.press("Pause", "Pull atoms")
    assert rig.asked == [PauseSimulation(True)] and rig.tools.name == "pull"


@pytest.mark.slow
def test_each_declared_setting_has_a_control_that_gives_a_valid_value(open_rig):
    rig, changed = open_rig(panel__page="settings"), set()
    rig.screen = replace(rig.screen, size=(1280, 1200))
    for section in {declaration.section for declaration in DECLARED.values()}:
        rig.press(f"section/{section}")
        fixed = ("tab/", "section/", "Undo", "Redo", "Reset view", "Hide panel", "Quit")
        names = [n for n in rig.controls if not n.startswith(fixed) and not n.endswith("…")]
        for aside in (-20, 20):  # A press on a slider's handle changes nothing.
            rig.press(*names, aside=aside)
    rig.press("section/playback", "fit atoms/…")
    rig.type("chain A")
    for action in rig.asked:
        assert isinstance(action, ChangeSettings)
        changed |= action.values.keys()
        if not any(".min_" in key or ".max_" in key for key in action.values):
            change_settings(rig.panel_state.status.settings, action.values)
    assert changed == DECLARED.keys()


PLACES = st.tuples(st.floats(780, 1300), st.floats(-20, 820))
ACTIONS = st.one_of(
    PLACES.map(lambda place: [Button("left", True, place), Button("left", False, place)]),
    st.builds(Button, st.just("left"), st.booleans(), PLACES).map(lambda button: [button]),
    st.builds(Motion, PLACES).map(lambda motion: [motion]),
    st.text(max_size=3).map(lambda text: [Typed(text), Key("enter"), Wheel(-3)]),
)


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(get_args(PageName)), st.lists(ACTIONS, min_size=10, max_size=25))
def test_no_clicking_about_breaks_a_page_or_makes_an_invalid_command(open_rig, page, actions):
    rig = with_work(open_rig(panel__page=page))
    for events in actions:
        rig.frame(*events)
    assert rig.controls
