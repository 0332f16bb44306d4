"""`--columns`, from the command line to the scene and back."""

import json

import click
import numpy as np
import pytest
from PIL import Image

from tests.formats.maps.test_binary_maps import write_mrc
from tests.formats.maps.test_reflections import CELL, table, write_mtz
from vrmol.api.picture_choices import Picture
from vrmol.cli.main import main
from vrmol.cli.options import picture_options
from vrmol.drawing.maps.styling import maps_of_file
from vrmol.formats.maps.reader import open_maps
from vrmol.session.scene_file import save_scene

COLUMNS = "FP:F FC:F PHIC:P FOM:W FWT:F PHWT:P"


@pytest.fixture
def mtz(tmp_path):
    return str(write_mtz(tmp_path / "a.mtz", COLUMNS))


def test_info_and_a_saved_scene_use_the_named_columns(tmp_path, mtz, capsys):
    arguments = [str(write_mrc(tmp_path / "a.mrc")), mtz, "--columns", "fp, PHIC,FOM"]
    options = click.command()(picture_options(lambda **values: Picture(**values)))
    save_scene(tmp_path / "a.vrmol", options.main(arguments, standalone_mode=False).scene())
    values = table(COLUMNS)
    parseval = np.sqrt(2 * ((values["FP"] * values["FOM"]) ** 2).sum()) / CELL.volume
    for given in (arguments, [str(tmp_path / "a.vrmol")]):
        assert main(["info", *given, "--json"]) == 0
        _, found = json.loads(capsys.readouterr().out)["maps"]
        assert found["sigma"] == pytest.approx(parseval, rel=1e-4)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [(["FP"], "takes F,PHI"), (["FP,PHI"], "no column 'PHI'"), (["FC,PHIC"] * 2, "each --columns")],
)
def test_wrong_columns_are_refused(mtz, capsys, columns, cause):
    assert main(["info", mtz, *(f"--columns={each}" for each in columns)]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_a_still_draws_the_named_columns(tmp_path, mtz, run_vrmol):
    pictures = []
    for options in ((), ("--columns", "FC,PHIC")):
        done = run_vrmol("render", mtz, *options, "--size", "64x64", "-o", tmp_path / "a.png")
        assert done.returncode == 0, done.stderr
        pictures.append(np.array(Image.open(tmp_path / "a.png")))
    assert (pictures[0] != pictures[1]).mean() > 0.01


def test_one_map_of_each_kind_is_shown_at_first(tmp_path):
    columns = "2mFo-DFc:F P1:P mFo-DFc_polder:F P2:P mFo-DFc_omit:F P3:P"
    maps = maps_of_file(0, open_maps(write_mtz(tmp_path / "a.mtz", columns)))
    assert [each.shown_at_first for each in maps] == [True, True, False]
