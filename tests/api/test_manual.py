"""Runs every Python example of the manual, each as a script with no `__main__` guard."""

import base64
import io
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from docs.example_files import mirror, provide
from docs.examples import PAGES, Example, examples_in

EXAMPLES = {
    f"{page.name}-{number}": example.text
    for page in PAGES
    for number, example in enumerate(examples_in(page))
    if example.is_python
}
NOTEBOOKS = [name for name, code in EXAMPLES.items() if code.startswith("# In a notebook")]


def test_the_manual_has_examples():
    assert len(EXAMPLES) >= 4
    assert not any("__main__" in code for code in EXAMPLES.values())


@pytest.fixture
def services(name, tmp_path, request):
    """The Python guide needs only the bundled entries. Other pages name real files and entries."""
    if name.startswith("python.md"):
        yield {}
        return
    data = request.getfixturevalue("data")
    for file in Example(EXAMPLES[name], is_python=True).quoted_files:
        provide(tmp_path / file, data, dict(os.environ))
    with mirror(data) as addresses:
        yield addresses


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in EXAMPLES if name not in NOTEBOOKS])
def test_example(name, services, tmp_path):
    code = EXAMPLES[name]
    if sys.platform != "linux":  # The screen cannot be hidden, and nobody closes the window.
        code = code.replace(".wait()", ".wait(1)")
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    screenless = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    result = subprocess.run(
        [sys.executable, "example.py"],
        cwd=tmp_path,
        env=screenless | services | {"XR_RUNTIME_JSON": str(tmp_path / "no-headset.json")},
        capture_output=True,
        check=False,
        timeout=280,
    )
    assert result.returncode == 0, result.stderr.decode()
    assert b"Traceback" not in result.stderr
    for saved in re.findall(r'(?:save|screenshot|save_film)\("(.+?)"[,)]', EXAMPLES[name]):
        assert (tmp_path / saved).stat().st_size > 0


@pytest.mark.slow
def test_the_notebook_shows_the_picture(tmp_path):
    import nbformat
    from nbclient import execute

    (name,) = NOTEBOOKS
    cells = [nbformat.v4.new_code_cell(code) for code in (EXAMPLES[name], "viewer.close(); viewer")]
    notebook = execute(nbformat.v4.new_notebook(cells=cells), str(tmp_path), timeout=280)
    shown, closed = (cell.outputs[-1].data for cell in notebook.cells)
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(shown["image/png"]))))
    assert pixels.shape == (500, 800, 3)
    assert (np.ptp(pixels, axis=2) > 60).mean() > 0.05  # Coloured chains, on a grey ground.
    assert closed == {"text/plain": "<vrmol.Viewer of 1tii, closed>"}
