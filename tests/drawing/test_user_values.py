"""The scheme `values`: which atoms get which number, and which colour."""

import warnings
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from tests.session.models import scene_of
from vrmol.api.user_values import values_command
from vrmol.cli.main import main
from vrmol.commands.looks import Colour, NextColours
from vrmol.commands.structures import Open
from vrmol.commands.values import SetValueRamp, SetValues
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError, InputWarning
from vrmol.drawing.colours.palette import PaletteBuilder, build_palette
from vrmol.drawing.colours.user_values import NO_VALUE
from vrmol.drawing.looks import ShownAtoms
from vrmol.model.value_rows import ValueRows
from vrmol.session.opening import opening_commands
from vrmol.session.scene_file import load_scene, save_scene
from vrmol.structures.files import StructureFiles

ATOMS = [  # Record, name, residue, chain, number and insertion code.
    *(
        ("ATOM", name, "GLY", "A", number)
        for number in ("-1 ", "52 ", "52A")
        for name in ("N", "CA")
    ),
    *(("ATOM", "CA", "GLY", chain, "52 ") for chain in "aB"),
    ("HETATM", "O", "HOH", "A", "52 "),
    ("HETATM", "ZN", "ZN", "A", "90 "),
]
NONE = np.nan


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("values") / "a.pdb"
    path.write_text(
        "".join(
            f"{record:6}{k + 1:5}  {name:3} {resn:>3} {chain}{resi:>5}   "
            f"{1.5 * k + 9 * (k > 5):8.3f}{5.0 * k * (k > 5):8.3f}{0:8.3f}  1.00  0.00"
            f"{name[: 1 + (name == 'ZN')]:>12}\n"
            for k, (record, name, resn, chain, resi) in enumerate(ATOMS)
        )
    )
    scene = scene_of(Open(str(path)))
    return scene, StructureFiles().contents(scene.sources, PlaybackSettings())


def values_at_atoms(opened, offered):
    scene, contents = opened
    structure = contents.members[0].structure
    stored = values_command(offered, None, {0: structure}, None).apply(scene).look.values
    return ValueRows.unpacked(stored.rows).for_atoms(structure)[0]


def palette_of(opened, *commands):
    scene, contents = opened
    for command in (commands[0], Colour("values"), *commands[1:]):
        scene = command.apply(scene)
    return build_palette(contents, scene.look, contents.coordinates(0))


@pytest.mark.parametrize(
    ("offered", "expected"),
    [
        ({("A", 52): 1, "A/52a": 2, ("A", -1): 3}, [3, 3, 1, 1, 2, 2, NONE, NONE, NONE, NONE]),
        ({52: 1, 90.0: 2}, [NONE, NONE, 1, 1, NONE, NONE, 1, 1, NONE, 2]),
        ({("a", 52): 1, ("b", 52): 2}, [*[NONE] * 6, 1, 2, NONE, NONE]),
        ({"A/52/ca": 1, "A/52": 2}, [NONE, NONE, 2, 1, *[NONE] * 6]),
        ({"Chain": ["B"], "resi": np.array([52]), "x": [4.0]}, [*[NONE] * 7, 4, NONE, NONE]),
        (np.arange(10), range(10)),
        (range(7), [0, 0, 1, 1, 2, 2, 3, 4, 5, 6]),
        ([0, None, 2, 3, 4], [0, 0, NONE, NONE, 2, 2, 3, 4, NONE, NONE]),
    ],
)
def test_each_value_finds_its_atoms(opened, offered, expected):
    assert values_at_atoms(opened, offered) == pytest.approx(list(expected), nan_ok=True)


@pytest.mark.parametrize(
    ("offered", "words"),
    [
        ([1, 2], "2 values, but a has 10 atoms, 7 residues, 5 residues of polymer"),
        (np.ones((5, 2)), "not of shape"),
        ([1j] * 5, "real numbers"),
        ({"A/x": 1}, "no residue number"),
        ({1: "high"}, "real numbers"),
        ({1: np.inf}, "too large"),
        ({1: np.nan}, "none of the values"),
        ({"x": [1]}, "no column resi"),
        ({}, "no values"),
    ],
)
def test_bad_values_are_refused(opened, offered, words):
    with pytest.raises(InputError, match=words):
        values_at_atoms(opened, offered)


def test_colours_follow_the_ramp_and_the_legend(opened):
    values = SetValues((0.0, 1.0, 4.0), ("-1", "52", "52A"), ("A",) * 3, title="Score")
    palette = palette_of(opened, values, SetValueRamp("black white"))
    assert palette.colours[[0, 2, 4], 0].tolist() == [0, 64, 255]
    assert tuple(palette.colours[6, :3]) == NO_VALUE != tuple(palette.colours[9, :3])
    [legend] = palette.legends
    assert (legend.title, legend.ticks) == ("Score", ((0, "0"), (0.5, "2"), (1, "4")))
    for ramp in SetValueRamp("black white", (-1.0, 3.0)), SetValueRamp("-1:black 1:gray 3:white"):
        assert palette_of(opened, values, ramp).colours[[0, 2, 4], 0] == pytest.approx(
            [64, 128, 255], abs=1
        )


def test_zero_is_the_middle_of_values_of_both_signs(opened):
    [legend] = palette_of(opened, SetValues((-1.0, 3.0), ("-1", "52"))).legends
    assert [text for _, text in legend.ticks] == ["-3", "0", "3"]


def test_rows_that_match_nothing_are_counted_and_named_and_stretch_no_scale(opened):
    values = SetValues((1.0, 900.0, 5.0, 2.0, 3.0), ("52", "53", "52", "-1", "-1"), tuple("AAZAA"))
    with pytest.warns(InputWarning) as caught:
        [legend] = palette_of(opened, values).legends
    assert [str(each.message) for each in caught] == [
        "Values: 2 of 5 rows match no residue: A/53, Z/52",
        "Values: 1 row repeats an earlier one, and the last value counts: A/-1",
    ]
    assert legend.ticks[-1] == (1, "3")


def test_new_values_recolour_a_palette_that_is_kept(opened):
    (scene, contents), builder, finder = opened, PaletteBuilder(), ShownAtoms()
    for numbers in (0.0, 1.0), (1.0, 0.0):
        scene = Colour("values").apply(SetValues(numbers, ("-1", "52")).apply(scene))
        shown = finder.of(contents, scene.look, [contents.coordinates(0)])
        kept = builder.build(contents, scene.look, shown, finder.selector, {})
        fresh = build_palette(contents, scene.look, contents.coordinates(0))
        assert (kept.colours == fresh.colours).all()


def test_the_scheme_needs_values(opened, capsys):
    scene, _ = opened
    assert main(["render", scene.sources[0].path, "--color", "values", "-o", "a.png"]) == 2
    assert "--values" in capsys.readouterr().err
    for _ in range(30):
        scene = NextColours().apply(scene)
        assert "values" not in [paint.scheme for paint in scene.look.paints]


def test_a_saved_scene_needs_no_table(opened, tmp_path):
    (table := tmp_path / "scores.CSV").write_text("chain,resi,score\nA,52,1\nB,52,2\n")
    scene = scene_of(*opening_commands(opened[0], [str(table)]))
    scene = replace(opened[0], look=scene.look)
    save_scene(tmp_path / "a.vrmol", scene)
    table.unlink()
    assert load_scene(tmp_path / "a.vrmol").look == scene.look and scene.look.paints


@given(st.data())
@settings(max_examples=100, derandomize=True, deadline=None)
def test_damaged_values_are_refused_or_harmless(opened, data):
    plain = bytearray(
        zlib.decompress(ValueRows.of([1, 2], ["52", "9B"], "AB", ["CA", ""]).packed())
    )
    plain[data.draw(st.integers(0, len(plain) - 1))] = data.draw(st.integers(0, 255))
    try:
        rows = ValueRows.unpacked(zlib.compress(plain))
    except InputError as error:
        assert "damaged" in str(error)
    else:
        with warnings.catch_warnings(action="ignore"):
            assert len(rows.for_atoms(opened[1].members[0].structure)[0]) == len(ATOMS)
