"""The Compare page, from presses and drags to what is asked of the viewer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.formats.predicted import write_full_data, write_prediction
from tests.ui.test_pages import drag, open_rig  # noqa: F401
from vrmol.commands.comparing import Morph, Superpose
from vrmol.core.stored import Reused
from vrmol.drawing.heat_maps import build_heat_map
from vrmol.formats.molecule import open_molecule
from vrmol.formats.tokens import read_aligned_error
from vrmol.render.targets import read_pixels
from vrmol.scene.state import Scene, Source
from vrmol.structures.catalogue import Catalogue


def test_the_last_structure_is_offered_to_move_onto_the_first(open_rig):  # noqa: F811
    rig = open_rig()
    first = rig.panel_state.catalogue.entries[0]
    rig.change(scene=Scene((Source(0, "test.pdb"), Source(1, "other.pdb")), opened=2))
    entries = first, replace(first, source=1, name="other")
    rig.panel_state = replace(rig.panel_state, catalogue=Catalogue(entries))
    rig.press("tab/Compare", "Superpose", "Move/test", "Move/Type…")
    rig.type("resi 1-9")
    rig.press("By sequence", "Superpose", "Move/All chains", "Morph")
    assert rig.asked == [
        Superpose(1, 0),
        Superpose("model test and (resi 1-9)", 1, "sequence"),
        Morph(0, 1),
    ]


@pytest.mark.slow
def test_rows_run_down_the_panel_and_a_drag_selects_both_ranges(open_rig, tmp_path):  # noqa: F811
    model, tokens = write_prediction(tmp_path)
    structure, rig = open_molecule(model).structure, open_rig()
    error = read_aligned_error(write_full_data(tmp_path / "data.json", tokens), structure)
    error.matrix[:] = 30 * (np.arange(len(error)) < len(error) / 2)[:, None]
    entry = replace(
        rig.panel_state.catalogue.entries[0], heat_map=build_heat_map(Reused(error), structure)
    )
    rig.panel_state = replace(rig.panel_state, catalogue=Catalogue((entry,)))
    rig.press("tab/Compare")
    (x, y), (left, top) = map(round, rig.controls["Heat map"]), rig.place_of("Heat map")
    pixels = read_pixels(rig.panel.picture.name, (0, 0, *rig.panel.size))
    assert pixels[y - 40, x + 40, 0] > 240 and pixels[y + 40, x + 40, 0] < 30
    drag(rig, (left - 30, top + 60), (left - 900, top + 900))
    first, *_, last = rig.panel_state.scene.selection.text.split(" or ")
    assert (first, last) == ("(chain A and resi 1-12)", "(chain D and resi 1)")
    assert "(chain C and resi 1)" not in rig.panel_state.scene.selection.text  # Only part of it.


def test_the_moved_structure_is_saved_under_its_own_name_unless_another_is_chosen(open_rig):  # noqa: F811
    rig, names = open_rig(), ("test", "moved", "last")
    first, placed = rig.panel_state.catalogue.entries[0], tuple(map(tuple, np.eye(4).tolist()))
    sources = Source(0, "test.pdb"), Source(1, "moved.pdb", transform=placed), Source(2, "last.pdb")
    rig.change(scene=Scene(sources, opened=3))
    entries = tuple(replace(first, source=k, name=name) for k, name in enumerate(names))
    rig.panel_state = replace(rig.panel_state, catalogue=Catalogue(entries))
    rig.press("tab/Save", "PDB", "Save", "Structure/test", "mmCIF", "Save")
    saved = [(each.source, Path(each.path).name.partition("-")[0]) for each in rig.asked]
    assert saved == [(1, "moved"), (0, "test")]
