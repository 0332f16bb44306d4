"""A script from someone else is data."""

import json
import re

import pytest

from tests.pml.oracle import follow, unpack
from vrmol.cli.main import main
from vrmol.core.errors import InputError
from vrmol.pml import folder as folders
from vrmol.pml import interpreter

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own").mkdir()
    return unpack(tmp_path / "own")


def _files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def _lines(warnings):
    return [int(re.search(r"lines? (\d+)", each)[1]) for each in warnings]


def test_python_and_shell_commands_are_skipped_with_their_lines(folder):
    touch = f"open({str(folder / 'ran')!r}, 'w')"
    (folder / "code.py").write_text(touch)
    lines = [
        *(f"/{touch}", f"x = {touch}", touch, f"import os; {touch}", f"print({touch})"),
        *(
            f"system touch {folder}/ran",
            f"!touch {folder}/ran",
            f"cmd.system('touch {folder}/ran')",
        ),
        *("run code.py", "load code.py", "@code.py", "spawn code.py", f"cmd.color(str({touch}))"),
        *(f"label first all, str({touch})", f"alter all, b={touch}", f"iterate all, {touch}"),
        *(f"spectrum {touch}", "label first all, resn.__class__", f"cmd.do({'/' + touch!r})"),
        *("label first all, 'a' * 99999999999", "label first all, '%999999999d' % 1"),
        *("label first all, f'{b:999999999}'", "label first all, 9**9**9", f"alias x, {touch}"),
    ]
    script = "\n".join(["load 1hpv.pdb", *lines, "python", touch, "python end", "bg_color red"])
    space, transcript = follow(folder, script)
    assert not (folder / "ran").exists() and not space.scene.measurements
    assert _lines(transcript.warnings) == list(range(2, len(lines) + 3))
    assert space.scene.style.background == "#ff0000"


def test_nothing_is_written_outside_the_folder_or_over_what_was_read(folder):
    outside = folder.parent
    (outside / "theirs.pdb").write_text("precious")
    (outside / "other.pml").write_text("save beside.pdb\nsave ../beside.pdb")
    (folder / "notes.txt").write_text("precious")
    (folder / "up").symlink_to(outside)
    (folder / "link.pdb").symlink_to(outside / "theirs.pdb")
    (folder / "notes.pdb").symlink_to(folder / "notes.txt")
    (folder / "same.pdb").hardlink_to(folder / "1hpv.pdb")
    lines = [
        *("save ../theirs.pdb", f"save {outside}/new.pdb", "png ../new", "save ../new.pse"),
        *("save up/new.cif", "save link.pdb", "save notes.pdb", "save ~/new.pdb"),
        *("save 1hpv.pdb", "save ./same.pdb", "save figure.pml", "save new.py", "save .profile"),
    ]
    script = "\n".join(["load 1hpv.pdb", *lines, "delete all", "load 1tii.pdb", "save 1hpv.pdb"])
    script += "\ncd ..\nsave new.pdb\ncd own\nsave kept.pdb, chain C\n@../other.pml"
    before = _files(outside)
    transcript = follow(folder, script)[1]
    after = _files(outside)
    assert set(after) - set(before) == {
        folder / n for n in ("figure.pml", "kept.pdb", "beside.pdb")
    }
    assert all(after[path] == data for path, data in before.items())
    count = len(lines)
    assert _lines(transcript.warnings) == [*range(2, count + 2), count + 4, count + 6, 2]


def test_no_address_is_opened(folder):
    script = "load https://example.org/a.pdb\nfetch ../../a\nload //host/a.pdb\nload ."
    space, transcript = follow(folder, script)
    assert _lines(transcript.warnings) == [1, 2, 3, 4] and not space.objects


def test_100_000_lines_are_refused_before_any_is_followed(folder):
    with pytest.raises(InputError, match="50,000 commands"):
        follow(folder, "load 1hpv.pdb\nsave first.pdb\n" + "color red\n" * 100_000)
    assert not (folder / "first.pdb").exists()


def test_includes_warnings_and_files_are_bounded(folder, monkeypatch):
    assert "includes itself" in follow(folder, "@figure.pml")[1].warnings[0]
    warnings = follow(folder, "nonsense\n" * 300)[1].warnings
    assert len(warnings) == 201 and warnings[-1] == "100 more lines were skipped"
    monkeypatch.setattr(folders, "MOST_WRITTEN", 2)
    script = "load 1hpv.pdb\n" + "".join(f"save {n}.pdb, organic\n" for n in range(3))
    assert _lines(follow(folder, script)[1].warnings) == [4]
    monkeypatch.setattr(interpreter, "MOST_STATEMENTS", 50)
    (folder / "inner.pml").write_text("pwd\n" * 30)
    transcript = follow(folder, "@inner.pml\n" * 30)[1]
    assert len(transcript.printed) == 48 and "the limit is 50 commands" in transcript.warnings[0]


def test_info_opens_a_script_as_windows_saves_it_and_warns_on_stderr(folder, capsys):
    script = (
        "load 1hpv.pdb\r\nremove solvent\r\nextract drug, organic\r\nfly \x1b[2J\r\ncount_atoms"
    )
    (folder / "A.PML").write_bytes(script.encode("utf-16"))
    assert main(["info", str(folder / "A.PML"), "--select", "drug", "--json"]) == 0
    out, err = capsys.readouterr()
    report = json.loads(out)
    assert [(each["name"], each["atoms"]) for each in report["structures"]] == [
        ("1hpv", 1516),
        ("drug", 35),
    ]
    assert report["selected"] == 35 and "1551 atoms" in err
    assert "line 4" in err and "\x1b" not in err


def test_a_script_ends_when_its_time_is_up_even_within_a_selection(folder, monkeypatch):
    monkeypatch.setattr(interpreter, "LONGEST_S", 0.5)
    slow = " or ".join(["(all gap 1) or (name CA gap 1)"] * 1500)
    space, transcript = follow(folder, f"load 1hpv.pdb\nselect s, {slow}\nbg_color red")
    assert "is skipped" in transcript.warnings[-1] and not space.named
