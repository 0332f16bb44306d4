import json

import gemmi
import numpy as np
import pytest

import vrmol
from tests.analysis.test_superpose import chains, turned
from vrmol.cli.main import main
from vrmol.system.paths import EXAMPLE


@pytest.fixture
def files(tmp_path):
    turned(chains(EXAMPLE, "DC")).write_pdb(str(tmp_path / "moving.pdb"))
    chains(EXAMPLE, "CDE").write_pdb(str(tmp_path / "fixed.pdb"))
    return [str(tmp_path / name) for name in ("moving.pdb", "fixed.pdb")]


def points_of(path):
    return np.array([site.atom.pos.tolist() for site in gemmi.read_structure(str(path))[0].all()])


def test_the_json_the_moved_file_and_python_agree(files, tmp_path, capsys):
    options = ["--moving", "chain D", "--fixed", "chain E", "-o", str(tmp_path / "out.cif")]
    assert main(["superpose", *files, *options, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["aligned"], report["identity"], report["chains"]) == (98, 1, [["D", "E"]])
    matrix = np.array(report["matrix"])
    placed = points_of(files[0]) @ matrix[:3, :3].T + matrix[:3, 3]
    np.testing.assert_allclose(points_of(tmp_path / "out.cif"), placed, atol=2e-3)
    fit = vrmol.superpose(*files, moving_selection="chain D", fixed_selection="chain E")
    assert (fit.rmsd, fit.tm_score) == pytest.approx((report["rmsd"], report["tm_score"]))
    assert main(["superpose", *files]) == 0 and "D on D, C on C" in capsys.readouterr().out


def test_faults_are_named_and_no_input_is_written_over(files, capsys):
    for options, cause in [
        (["--moving", "chain Z"], "names no atom"),
        (["--cutoff", "nan"], "above 0"),
        (["-o", files[1]], "one of the inputs"),
    ]:
        assert main(["superpose", *files, *options]) == 2 and cause in capsys.readouterr().err
