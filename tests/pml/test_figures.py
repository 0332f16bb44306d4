"""Ten figure scripts, run in vrmol and in real PyMOL."""

from pathlib import Path

import numpy as np
import pytest

from tests.pml.oracle import ask_pymol, follow, needs_pymol, unpack
from vrmol import render_image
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
SPHERES, SURFACE, LABELS, NB_SPHERES, CARTOON, RIBBON = (1 << n for n in range(1, 7))
DOTS, NONBONDED = 1 << 9, 1 << 11
# PyMOL draws a bond only if both of its atoms have the representation.
_WITH_PARTNER = [f"rep {name} and bound_to rep {name}" for name in ("sticks", "lines")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("figures"))


@pytest.fixture(scope="module")
def answers(folder):
    questions = [
        {
            "script": each.read_text(),
            "atoms": True,
            "selections": ["bonded", "polymer", *_WITH_PARTNER],
        }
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

    bonded, polymer, sticks, lines = (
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

    assert np.array_equal(drawn("sticks"), np.where(bonded, sticks, has(NB_SPHERES)))
    assert np.array_equal(drawn("wire"), np.where(bonded, lines, has(NONBONDED)))
    assert np.array_equal(drawn("spheres"), has(SPHERES | DOTS))
    assert np.array_equal(drawn("surface"), has(SURFACE) & polymer)
    assert np.array_equal(drawn("cartoon", "putty", "tube"), has(CARTOON | RIBBON))
    labelled = sorted(each.label for each in scene.measurements if len(each.atoms) == 1)
    assert labelled == sorted(labels[has(LABELS) & (labels != "")])

    points = [transformed(coordinates[m.atoms], m.transform) for m in contents.members]
    assert np.abs(np.concatenate(points) - np.transpose(xyz)).max() < 0.3
    assert np.allclose(space.view.numbers(scene.style), pymol["view"], atol=0.02, rtol=1e-3)


_VIEW = (
    "0.8004930,0.2015687,-0.5644293,0.3929888,-0.8875675,0.2403827,-0.4525156,-0.4142390,-0.7897062"
)


@pytest.mark.parametrize(
    ("rest", "size"),
    [
        ("6,-4,-220, 51,11,10, 100,400,-20", (480, 360)),
        ("0,0,-220, 51,11,10, 100,400,20", (480, 360)),
        ("-3,2,-170, 51,11,10, 50,400,-40", (300, 480)),
    ],
    ids=["perspective", "orthoscopic", "wide-and-upright"],
)
def test_after_set_view_atoms_are_drawn_where_pymol_draws_them(folder, gl, rest, size):
    marks = ("/1tii//A/50/CA", "/1tii//E/32/CA", "/1tii//H/13/CA")
    script = f"load 1tii.pdb\nset_view ({_VIEW}, {rest})\n"
    (answer,) = ask_pymol(folder, [{"script": script, "marks": marks, "size": size}])
    script += "hide everything\nset sphere_scale, 0.5\n"
    for colour, mark in zip(("red", "green", "blue"), marks, strict=True):
        script += f"show spheres, {mark}; color {colour}, {mark}\n"
    (folder / "view.pml").write_text(script)
    pixels = render_image(folder / "view.pml", size=size, settings={"lighting.mode": "plain"})
    lit = pixels > pixels.min(axis=2, keepdims=True).astype(int) + 25
    ours = [(np.argwhere(lit[..., c]).mean(axis=0)[::-1] + 0.5) / size[0] for c in range(3)]
    errors = np.linalg.norm(np.array(ours) - answer["places"], axis=1)
    assert errors.max() < 0.01 and np.ptp(ours, axis=0).max() > 0.3
