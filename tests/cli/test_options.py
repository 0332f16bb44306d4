"""What the options of `view` and `render` make of a scene, and what the command line refuses."""

import os
import subprocess
import sys

import click
import pytest

from vrmol.api.picture_choices import Picture
from vrmol.cli.main import main
from vrmol.cli.options import picture_options
from vrmol.scene.colours import parse_colour
from vrmol.scene.panes import all_panes
from vrmol.scene.state import Paint, Show
from vrmol.session.scene_file import save_scene
from vrmol.system.paths import EXAMPLE


def scene_of(*words):
    command = click.command()(picture_options(lambda **options: Picture(**options).scene()))
    return command.main(list(map(str, words)), standalone_mode=False)


def test_options_reach_every_pane_of_a_saved_scene(tmp_path):
    save_scene(tmp_path / "s.vrmol", scene_of("--show", "tube", "--show", "3=spheres"))
    scene = scene_of(tmp_path / "s.vrmol", "--color", "red", "--show", "2=sticks", "--water")
    looks = [pane.look for pane in all_panes(scene)]
    shows = [(Show("tube"),), (Show("sticks"),), (Show("tube"), Show("spheres"))]
    assert [look.shows for look in looks] == shows
    assert {(look.paints, look.water) for look in looks} == {((Paint("red"),), True)}


@pytest.mark.parametrize("before", [["--trace"], ["tune", "-o"]])
def test_a_structure_that_is_named_as_an_output_survives(before, tmp_path, capsys):
    path = tmp_path / EXAMPLE.name
    path.write_bytes(EXAMPLE.read_bytes())
    assert main([*before, str(path)]) == 2
    assert path.name in capsys.readouterr().err
    assert path.read_bytes() == EXAMPLE.read_bytes()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["veiw", "x.pdb"], "did you mean `vrmol view`"),
        (["--show", "ribbon"], "perhaps cartoon"),
        (["--show", "sticks, resi 10"], "sticks:ligand"),
        (["--color", "bychain"], "perhaps chain"),
        (["--show", "0=tube"], "count from 1"),
    ],
)
def test_a_near_miss_is_told_the_way(words, said, capsys):
    assert main(words) == 2
    assert said in capsys.readouterr().err


def test_colours_have_pymols_values():
    assert [parse_colour(name) for name in ("Gray80", "marine")] == [(206,) * 3, (0, 128, 255)]


@pytest.mark.slow
def test_an_empty_picture_is_refused(run_vrmol, tmp_path):
    (tmp_path / "a.xyz").write_text("1\n\nC 0 0 0\n")
    output = tmp_path / "a.png"
    result = run_vrmol("render", tmp_path / "a.xyz", "--show", "sticks:resn HEM", "-o", output)
    assert (result.returncode, output.exists()) == (2, False)
    assert "would be empty" in result.stderr


@pytest.mark.slow
def test_help_goes_down_a_pipe_whose_code_page_has_no_angstrom():
    result = subprocess.run(
        [sys.executable, "-m", "vrmol", "view", "--help"],
        env=os.environ | {"PYTHONIOENCODING": "cp1251"},
        capture_output=True,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"--slab FRONT BACK" in result.stdout
