"""Every argument of every public function takes a value, or refuses it with an `InputError`."""

import inspect
from pathlib import Path

import numpy as np
import pytest

import vrmol
from tests.workers.running import SMALL

ATOMS = {"source": np.array([[0.0, 0, 0], [1.5, 0, 0]]), "elements": ["C", "O"]}
WRONG = [
    *(object(), b"a", 1j, float("nan"), 10**400, "\0", "\ud800", Path("a\0.pdb")),
    *({"a": 1}, {1: 2}, {1, 2}, [None], [[1], [1, 2]], ["a", 1], (1.5, "b")),
    *(np.arange(3), np.array(["a", "b"]), np.array(1.5), np.zeros((0, 3))),
]


USUAL = {"structure": 99, "map": 99, "index": 0, "molecule": 0, "place": 0, "degrees": 1.0}


def is_needed(parameter):
    return parameter.default is parameter.empty and parameter.kind is not parameter.VAR_POSITIONAL


class ReachedError(Exception):
    """The arguments were taken, and the costly work would start."""


def faults_of(function, good):
    faults = []
    for name, parameter in inspect.signature(function).parameters.items():
        for value in (*WRONG, None, -1, ""):
            several = parameter.kind is parameter.VAR_POSITIONAL
            try:
                function(value, value) if several else function(**{**good, name: value})
            except (vrmol.InputError, ReachedError):
                pass
            except Exception as error:
                faults.append(f"{function.__name__}({name}={value!r:.30}): {error!r:.100}")
    return faults


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "work", "good"),
    [
        ("view", "vrmol.api.viewer.Viewer._start", {"display": "offscreen"}),
        ("render_image", "vrmol.api.rendering.open_offline_renderer", {}),
        ("compute_surface", "vrmol.api.surfaces._timed_surface", {}),
    ],
)
def test_functions(monkeypatch, tmp_path, function, work, good):
    monkeypatch.chdir(tmp_path)

    def reach(*_):
        raise ReachedError

    monkeypatch.setattr(work, reach)
    with pytest.raises(ReachedError):
        getattr(vrmol, function)(**ATOMS, **good)
    assert faults_of(getattr(vrmol, function), ATOMS | good) == []


@pytest.mark.slow
def test_methods(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    nowhere = {"path": tmp_path / "no folder" / "a.png"}
    good = {
        "color": {"scheme": "red"},
        "select": {"selection": "all"},
        "interactions": {"selection": "all"},
        "lens": {"mode": "auto"},
        "save_picture": nowhere,
    }
    faults = faults_of(vrmol.compute_surface(**ATOMS).save, {})
    with vrmol.view(**ATOMS, display="offscreen", settings=SMALL) as viewer:
        for name in (name for name in dir(vrmol.Viewer) if not name.startswith("_")):
            method = getattr(viewer, name)
            needed = [p.name for p in inspect.signature(method).parameters.values() if is_needed(p)]
            usual = {each: USUAL.get(each, "all") for each in needed} | good.get(name, {})
            faults += faults_of(method, usual)
        faults += faults_of(lambda label: viewer.measure("elem C", "elem O", label=label), {})
        faults += faults_of(
            lambda size: size is None or viewer.save_picture("a.png", size=size), {}
        )
        viewer.save("still works.vrmol")
    assert faults == []
    assert "restarted" not in caplog.text


@pytest.mark.parametrize("key", ["frame.fps", "stereo.mode", "playback.fit", "window.width"])
def test_a_setting_of_any_type_is_refused_or_taken(monkeypatch, key):
    monkeypatch.setattr("vrmol.api.viewer.Viewer._start", lambda *_: None)
    assert faults_of(lambda value: vrmol.view(**ATOMS, settings={key: value}), {}) == []
