"""The checks of `vrmol doctor --report`, on pictures drawn here with and without faults."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from vrmol.cli import doctor
from vrmol.cli.self_test.checks import check_alike, check_picture
from vrmol.cli.self_test.report_file import without_paths
from vrmol.core.errors import InputError

SIDE = 160
ROWS, COLUMNS = np.mgrid[:SIDE, :SIDE]
# Each ball's colour, row, column and parallax.
BALLS = (
    ((1, 0, 0), 25, 80, 2),
    ((0, 0, 1), 135, 80, -2),
    ((0, 1, 0), 80, 20, 0),
    ((1, 1, 0), 80, 140, 0),
)


def eye(sign, lit=True, protein=True, hidden=False, clipped=False):
    pixels = np.full((SIDE, SIDE, 3), (16, 19, 26), float)
    if protein:
        pixels[55:105, 55:105] = 150
    for colour, row, column, parallax in BALLS:
        away = np.hypot(ROWS - row, COLUMNS - column - sign * parallax) / 9
        inside = (away < 1) & ((away > 0.4) | (not clipped))
        light = 80 + 170 * np.sqrt(1 - away[inside] ** 2) if lit else np.full(inside.sum(), 200)
        pixels[inside] = light[:, None] * colour
    if hidden:
        pixels[24:26, 79:82] = 200, 0, 200
    return pixels.astype(np.uint8)


def pair(**faults):
    return np.hstack([eye(1, **faults), eye(-1, **faults)])


def failures(picture):
    return [check.name for check in check_picture(picture) if not check.passed]


def test_a_right_picture_passes_every_check():
    assert len(check_picture(pair())) == 7
    assert failures(pair()) == []


@pytest.mark.parametrize(
    ("picture", "word"),
    [
        (np.hstack([eye(1), 0 * eye(-1)]), "four balls"),
        (pair()[::-1], "upright"),
        (pair()[..., ::-1], "four balls"),
        (np.hstack([eye(1)[:, ::-1], eye(-1)[:, ::-1]]), "mirrored"),
        (np.hstack([eye(1), eye(1)]), "parallax"),
        (np.hstack([eye(-1), eye(1)]), "parallax"),
        (np.hstack([eye(1), np.roll(eye(-1), 9, axis=0)]), "level"),
        (pair(lit=False), "lit"),
        (pair(clipped=True), "whole"),
        (pair(hidden=True), "hides"),
        (pair(protein=False), "protein"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_fails_its_check(picture, word):
    assert word in " ".join(failures(picture))


def test_pictures_are_alike_but_for_a_thousandth_of_their_pixels():
    for differing, alike in ((40, True), (60, False)):
        other = pair()
        other[0, :differing] = 255
        assert check_alike("", pair(), other).passed == alike


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("no runtime is at /home/ada/x.json; correct it", "no runtime is at PATH; correct it"),
        (r"set C:\Users\Ada King\env\python.exe to High", "set PATH to High"),
        ("in '/Users/Ada King Lovelace/a.py', line 3", "in 'PATH', line 3"),
        (r"\\server\ada\a.dll and ~/ada/b", "PATH"),
        ("NVIDIA GeForce RTX 4070/PCIe/SSE2", "NVIDIA GeForce RTX 4070/PCIe/SSE2"),
        ("Intel(R)/Xe (LLVM 15.0.6, 256 bits)", "Intel(R)/Xe (LLVM 15.0.6, 256 bits)"),
    ],
)
def test_paths_are_left_out_of_every_text(text, kept):
    assert without_paths({"a": [{"b": text}], "c": 1}) == {"a": [{"b": kept}], "c": 1}


def test_a_report_that_cannot_be_written_is_refused_before_the_test(tmp_path):
    outcome = CliRunner().invoke(doctor.command, ["--report", str(tmp_path / "absent/r.json")])
    assert isinstance(outcome.exception, InputError)
    assert not outcome.output


@pytest.mark.slow
def test_with_no_driver_the_report_says_so_and_names_no_path(run_vrmol, tmp_path):
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    environment["XR_RUNTIME_JSON"] = str(tmp_path / "Ada King/absent.json")
    environment["MESA_GL_VERSION_OVERRIDE"] = "3.3"
    done = run_vrmol("doctor", "--report", tmp_path / "report.json", env=environment)
    text = (tmp_path / "report.json").read_text()
    report = json.loads(text)
    assert (done.returncode, report["passed"], report["self_test"]) == (3, False, [])
    assert "OpenGL 4.1" in report["graphics"]["problem"]
    assert "no OpenXR runtime is at PATH;" in report["headset"]["problem"]
    assert not any(private in text for private in ("Ada", tmp_path.name, str(Path.home())))
