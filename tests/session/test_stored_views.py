"""A stored view's rules outlive an edit of their file, and a time in which it is away."""

from tests.session.models import peptide_lines, reopened, scene_of, write_lines
from vrmol.commands.looks import Colour
from vrmol.commands.stored_views import ForgetView, StoreView
from vrmol.commands.structures import Open
from vrmol.commands.viewpoint import SetLens
from vrmol.scene.picks import AtomRef, Picked
from vrmol.session.scene_file import save_scene


def saved(folder):
    files = [Open(str(write_lines(folder / name, peptide_lines()))) for name in ("a.pdb", "b.pdb")]
    first = Colour("red", "index 12", 1), SetLens(site=Picked(AtomRef(1, 12))), StoreView("one")
    scene = scene_of(*files, *first, Colour("blue"), SetLens(site=None), StoreView("two"))
    save_scene(folder / "s.vrmol", scene)
    return scene


def test_a_views_atoms_follow_an_edit_of_the_file(tmp_path):
    saved(tmp_path)
    lines = peptide_lines()
    del lines[next(n for n, line in enumerate(lines) if line.startswith("ATOM"))]
    write_lines(tmp_path / "b.pdb", lines)
    view = reopened(tmp_path / "s.vrmol")[0].views[0]
    assert (view.look.paints[0].selection, view.lens.site.atom.index) == ("index 11", 11)


def test_what_a_view_shows_of_a_missing_file_returns_with_it(tmp_path):
    scene, path = saved(tmp_path), tmp_path / "s.vrmol"
    away = (tmp_path / "b.pdb").rename(tmp_path / "away")
    without = reopened(path)[0]
    assert (without.views[0].look.paints, without.views[0].lens.site) == ((), None)
    save_scene(path, without)
    save_scene(tmp_path / "anew.vrmol", StoreView("x").apply(ForgetView(None).apply(without)))
    away.rename(tmp_path / "b.pdb")
    assert reopened(path)[0].views == scene.views
    assert [
        paint.scheme for paint in reopened(tmp_path / "anew.vrmol")[0].views[0].look.paints
    ] == ["blue"]
