"""The console on the panel: typing, completion and history."""

from dataclasses import replace

import pytest

from tests.ui.rig import Rig
from vrmol.commands.console import RunConsole
from vrmol.display.events import Key, Typed
from vrmol.pml.completion import completions
from vrmol.pml.log import ConsoleLog
from vrmol.scene.state import Scene, Source


@pytest.fixture
def rig(gl):
    rig = Rig()
    yield rig
    rig.panel.release()


@pytest.mark.slow
def test_a_colon_opens_it_and_no_key_is_lost_or_acts_as_a_shortcut(rig):
    keys = [event for letter in "sho" for event in (Key(letter), Typed(letter))]
    assert rig.frame(Key(":"), *keys, Key("tab"), *map(Typed, "sti"), Key("tab")) == []
    while not rig.desktop_ui.showing:
        rig.frame()
    rig.frame(*map(Typed, "te"), Key("tab"), Key("enter"))
    assert rig.asked == [RunConsole("show sticks, test")]
    log = ConsoleLog().with_typed("zoom").with_typed("hide")
    rig.panel_state = replace(rig.panel_state, console=log)
    rig.frame(), rig.frame()
    rig.frame(*[Key("up")] * 5, Key("down"), Key("enter"), Key("ctrl+z"))
    rig.frame(Typed("set_view (\\\r\n1)"))
    assert [each.text for each in rig.asked[1:3]] == ["hide", "undo"] and "\n" in rig.asked[3].text
    rig.frame(Key("escape")), rig.frame()
    assert "tab/Console" in rig.controls and rig.frame(Key("s")) == [Key("s")]


@pytest.mark.slow
def test_a_pointer_alone_can_enter_a_line(rig):
    rig.open().press("tab/Console", "complete/color", "complete/red", "o", "r", "complete/organic")
    rig.press("Run", "Leave")
    assert rig.asked == [RunConsole("color red, organic")] and "tab/Console" in rig.controls


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("hide; ori", "orient "),
        ("color mi", "mine, "),
        ("set cartoon_tr", "cartoon_transparency, "),
        ("zoom (chain A) and pr", "prot "),
        ("zoom chain A ", "and "),
        ("load data/f", "data/fit.pdb"),
        ("help spe", "spectrum"),
        ("zoom chain ", None),
    ],
)
def test_completion_follows_the_argument(text, first):
    scene, log = Scene((Source(0, "prot.pdb"),)), ConsoleLog(colours=("mine",))
    found = completions(text, scene, log, lambda folder: ["fit.pdb"] * (folder == "data/"))[1]
    assert next(iter(found), None) == first
