"""The viewer and the doctor while Monado runs, is killed, and runs again."""

import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.display.headset.poser import Poser
from tests.display.headset.viewer import Viewer, capture_window, places_in

pytestmark = pytest.mark.headset


def test_the_doctor_names_the_runtime_and_the_devices(monado, run_vrmol):
    monado.poser.rest()
    done = run_vrmol("doctor", "--json", env=monado.environment)
    assert (done.returncode, done.stderr) == (0, "")
    headset = json.loads(done.stdout)["headset"]
    assert headset["problem"] is None
    assert headset["runtime"].startswith("Monado")
    assert "XR_KHR_opengl_enable" in headset["extensions"]
    assert headset["devices"]["headset"] == "Monado: Remote HMD"
    assert headset["trial"]["controllers"] == {"left": "Index", "right": "Index"}
    kinds = {"Touch", "Index", "Vive", "Windows Mixed Reality", "simple"}
    assert set(headset["trial"]["profiles"]) == kinds


def test_the_doctors_report_checks_and_times_the_window_and_the_headset(
    monado, run_vrmol, tmp_path
):
    monado.poser.rest()
    path = tmp_path / "report.json"
    done = run_vrmol("doctor", "--report", path, env=monado.environment, timeout=900)
    assert done.returncode == 0, done.stderr
    text = path.read_text()
    report = json.loads(text)
    assert report["passed"], done.stdout
    assert report["graphics"]["fast_paths"]["one-pass stereo"] == "works"
    assert report["graphics"]["fast_paths"]["timer queries"] == "fails", "as llvmpipe's do"
    assert [run["display"] for run in report["self_test"]] == ["desktop", "headset"]
    for run in report["self_test"]:
        assert len(run["checks"]) >= 7
        assert all(
            run["timing"]["passes_ms"][name]["median"] > 0 for name in ("surface", "context")
        )
    assert not re.search(r'[" ]/\w', text)
    assert not re.search(r"gaze|focus|model_to_world", json.dumps(report["self_test"]))


@pytest.mark.parametrize("runtime", ["SteamVR", "WiVRn"])
def test_the_window_comes_first_and_the_headset_when_its_runtime_does(monado, tmp_path, runtime):
    """SteamVR takes long to start. WiVRn has a manifest only while a headset is connected."""
    monado.poser.rest()
    environment = monado.environment | {f"XDG_CONFIG_{n}": str(tmp_path) for n in ("HOME", "DIRS")}
    manifest = tmp_path / "openxr/1/active_runtime.json"
    manifest.parent.mkdir(parents=True)
    monados = Path(environment.pop("XR_RUNTIME_JSON"))
    if runtime == "SteamVR":
        manifest.symlink_to(monados)
        (tmp_path / "starting").touch()
    with closing(Viewer(environment, tmp_path, "--fps", "10", with_layers=True)) as viewer:
        viewer.until("the window", patience_s=180, display="desktop")
        if runtime == "SteamVR":
            assert "has not answered yet" in viewer.errors
            (tmp_path / "starting").unlink()
        else:
            manifest.symlink_to(monados)
        viewer.until("the headset", display="headset")
        assert not viewer.events("restart")


def test_a_killed_runtime_gives_way_to_the_window_until_it_is_back(monado, run_vrmol, tmp_path):
    monado.poser.rest()
    with closing(Viewer(monado.environment, tmp_path, "--display", "auto")) as viewer:
        home = viewer.until("the first frame", patience_s=180, display="headset")
        assert viewer.events()[0]["display"] == "headset"
        assert home["period_ms"] == pytest.approx(1000 / 60, rel=0.05)
        monado.poser.set(right={"squeeze": 1})
        viewer.settle()
        monado.poser.set(right={"orientation": (0, 0, 0.1, 0.995)})
        viewer.until("a turn", lambda f: f["model_to_world"] != home["model_to_world"])
        turned = viewer.settle()

        monado.kill()
        try:
            in_window = viewer.until("the window", display="desktop")
            np.testing.assert_allclose(_rotation(in_window), _rotation(turned), atol=1e-6)
            assert not np.allclose(_rotation(in_window), _rotation(home), atol=0.05)
            title = "atoms.pdb - vrmol (Tab opens the panel, F1 lists the keys)"
            picture = capture_window(monado.environment, title)
            assert (np.ptp(picture, axis=2) > 100).sum() > 50, "the window shows no atoms"
            refused = run_vrmol("view", "--display", "headset", env=monado.environment)
            assert refused.returncode == 3
            assert refused.stderr.count("\n") == 1
            assert "start it and connect the headset" in refused.stderr
        finally:
            monado.start()
            monado.poser = Poser(monado.connection)

        back = viewer.until("the headset", display="headset")
        np.testing.assert_allclose(places_in(back), places_in(turned), atol=1e-4)
        assert not viewer.events("restart"), viewer.errors
        assert "the runtime went away" in viewer.errors


def _rotation(frame):
    matrix = np.array(frame["model_to_world"])[:3, :3]
    return matrix / np.linalg.norm(matrix[0])
