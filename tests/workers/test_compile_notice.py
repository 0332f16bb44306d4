import time

import numba

from tests.watching import until
from vrmol.workers import compile_notice as compiling
from vrmol.workers.renderer.status_text import StatusText


def test_the_note_lasts_as_long_as_a_compile_and_is_said_once(monkeypatch):
    monkeypatch.setattr(compiling, "_RENEWAL_S", 0.01)
    told, kernel = [], numba.njit(lambda x: x + 1)
    note = compiling.CompileNote(told.append, "The surface")
    with note.watching():
        kernel(1)
        until(lambda: len(told) > 2)
    assert told[0].message.startswith("The surface is being prepared")
    assert [each.on_terminal for each in told[:3]] == [True, False, False]
    count = len(told)
    with note.watching():
        kernel(2)
        time.sleep(0.1)
    assert len(told) <= count + 1  # One may have been on its way.


def test_the_note_leaves_the_screen_as_soon_as_the_compile_ends(monkeypatch):
    monkeypatch.setattr(compiling, "_RENEWAL_S", 0.01)
    text = StatusText()
    text.tell("Saved", 0.0)
    with compiling.CompileNote(lambda notice: text.take(notice, 0.0), "The surface").watching():
        numba.njit(lambda x: x + 2)(1)
        until(lambda: len(text.notices(0.0)) == 2)
    assert text.notices(0.0) == ("Saved",)
