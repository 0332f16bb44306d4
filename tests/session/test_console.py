"""The console of a running viewer."""

import pytest

import vrmol
from tests.pml.oracle import unpack
from vrmol.core.errors import InputError

pytestmark = pytest.mark.slow


def test_lines_follow_the_scene_are_undone_and_scripts_open(tmp_path):
    unpack(tmp_path)
    (tmp_path / "style.pml").write_text("as spheres\nsave ../out.pdb")
    (tmp_path / "figure.pml").write_text("load 1tii.pdb, toxin\nremove not chain C")
    small = {"window.width": 64, "window.height": 64, "frame.fps": 2}
    (tmp_path / "names.pml").write_text("load 1hpv.pdb\nset_color mine, [0, 0, 1]")
    with vrmol.view(tmp_path / "names.pml", display="offscreen", settings=small) as viewer:
        history = viewer._session.history
        before = history.scene
        viewer.run_console("remove chain B; create drug, organic; show sticks, resi 25; zoom drug")
        assert [len(viewer.coordinates(name)) for name in ("1hpv", "drug")] == [873, 35]
        assert viewer.camera().center == pytest.approx(viewer.coordinates("drug").mean(0), abs=0.01)
        viewer.undo()
        assert (history.scene.sources, history.scene.look) == (before.sources, before.look)
        viewer.run_console("color mine")
        assert history.scene.look.paints[-1].scheme == "#0000ff"
        viewer.show("sticks:resi 1")
        viewer.select("resi 2")
        assert viewer.run_console("show sticks, sele; count_atoms rep sticks") == "32 atoms"
        with pytest.raises(InputError, match="did you mean color"):
            viewer.run_console("colr red")
        viewer.open(tmp_path / "style.pml")
        assert {show.representation for show in history.scene.look.shows} == {"spheres"}
        assert not (tmp_path.parent / "out.pdb").exists()
        viewer.open(tmp_path / "figure.pml")
        assert [source.name for source in history.scene.sources] == ["toxin"]
        viewer.undo()
        assert [source.name for source in history.scene.sources] == ["1hpv"]
