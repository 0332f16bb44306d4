"""Ten figure scripts, run in vrmol and in real PyMOL."""

from pathlib import Path

import numpy as np
import pytest

from tests.pml.oracle import ask_pymol, follow, needs_pymol, unpack
from vrmol.config.settings import PlaybackSettings
from vrmol.drawing.colours.palette import build_palette
from vrmol.drawing.looks import ShownAtoms, by_representation
from vrmol.geometry.fit import transformed
from vrmol.scene.names import resolve
from vrmol.session.scene_file import load_scene, save_scene
from vrmol.structures.files import StructureFiles
from vrmol.structures.selecting import select_atoms

pytestmark = [pytest.mark.slow, needs_pymol]
FIGURES = sorted(Path(__file__).with_name("figures").glob("*.pml"))
# PyMOL's bit for each representation.
STICKS, SPHERES, SURFACE, LABELS, NB_SPHERES, CARTOON, RIBBON, LINES = (1 << n for n in range(8))
DOTS, NONBONDED = 1 << 9, 1 << 11


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("figures"))


@pytest.fixture(scope="module")
def answers(folder):
    questions = [
        {"script": each.read_text(), "atoms": True, "selections": ["bonded", "polymer"]}
        for each in FIGURES
    ]
    return dict(zip(FIGURES, ask_pymol(folder, questions), strict=True))


def test_there_are_ten():
    assert len(FIGURES) == 10


@pytest.mark.parametrize("figure", FIGURES, ids=lambda path: path.stem)
def test_the_saved_scene_has_pymols_atoms_colours_representations_and_view(figure, folder, answers):
    space, transcript = follow(folder, figure.read_text())
    assert not transcript.warnings
    save_scene(folder / "figure.vrmol", space.scene)
    scene, pymol = load_scene(folder / "figure.vrmol"), answers[figure]
    contents = StructureFiles().contents(scene.sources, PlaybackSettings())
    coordinates = contents.coordinates(0)
    keys = [
        (m.structure.name, n) for m in contents.members for n in m.structure.atoms.serial.tolist()
    ]
    theirs = {(model, serial): rest for model, serial, *rest in pymol["atoms"]}
    assert sorted(keys) == sorted(theirs)
    assert {s.name for s in scene.sources if s.visible} == {*pymol["enabled"]} & {
        k[0] for k in keys
    }

    assert {each.name.rstrip("_") for each in scene.named} == set(pymol["named"])
    for each in scene.named:
        mask = np.concatenate(select_atoms(contents, resolve(scene, each.name), coordinates))
        assert (
            sorted(list(keys[k]) for k in np.flatnonzero(mask))
            == pymol["named"][each.name.rstrip("_")]
        )

    colours, reps, *xyz, labels = map(np.array, zip(*(theirs[key] for key in keys), strict=True))
    ours = build_palette(contents, scene.look, coordinates).colours[:, :3]
    assert np.abs(ours - 255 * colours).max() <= 1.001  # A byte's rounding.

    bonded, polymer = (
        np.array([key in found for key in keys])
        for found in ({*map(tuple, c)} for c in pymol["chosen"])
    )
    shown = [
        *map(by_representation, ShownAtoms().of(contents, scene.look, contents.split(coordinates)))
    ]

    def drawn(*names):
        sizes = (len(member.structure.atoms) for member in contents.members)
        return np.concatenate(
            [
                np.any([own.get(name, np.zeros(size, bool)) for name in names], axis=0)
                for own, size in zip(shown, sizes, strict=True)
            ]
        )

    def has(bits):
        return reps & bits > 0

    assert np.array_equal(drawn("sticks"), np.where(bonded, has(STICKS), has(NB_SPHERES)))
    assert np.array_equal(drawn("wire"), np.where(bonded, has(LINES), has(NONBONDED)))
    assert np.array_equal(drawn("spheres"), has(SPHERES | DOTS))
    assert np.array_equal(drawn("surface"), has(SURFACE) & polymer)
    assert np.array_equal(drawn("cartoon", "putty", "tube"), has(CARTOON | RIBBON))
    labelled = sorted(each.label for each in scene.measurements if len(each.atoms) == 1)
    assert labelled == sorted(labels[has(LABELS) & (labels != "")])

    points = [transformed(coordinates[m.atoms], m.transform) for m in contents.members]
    assert np.abs(np.concatenate(points) - np.transpose(xyz)).max() < 0.3
    assert np.allclose(space.view.numbers(scene.style), pymol["view"], atol=0.02, rtol=1e-3)
