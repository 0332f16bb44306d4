"""Whatever commands make is saved, and opens as the same scene."""

import contextlib
import typing
from random import Random
from types import NoneType, UnionType

import msgspec
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from tests.session.models import models_text, peptide_lines, reopened, scene_of, write_lines
from vrmol.commands import limits
from vrmol.commands.base import Command
from vrmol.commands.comparing import OpenAlignedError
from vrmol.commands.looks import Colour
from vrmol.commands.maps import OpenMap
from vrmol.commands.measuring import NameSelection
from vrmol.commands.panes import ChoosePane
from vrmol.commands.plots import AddPlot
from vrmol.commands.registry import declared_actions
from vrmol.commands.stored_views import StoreView
from vrmol.commands.structures import Open
from vrmol.commands.values import SetValues
from vrmol.commands.viewpoint import SetCamera
from vrmol.core.errors import InputError
from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.camera import Camera
from vrmol.scene.picks import Matching, Selection
from vrmol.scene.plots import PlotKind
from vrmol.scene.state import REPRESENTATIONS, SCHEMES, Look, NamedSelection, Paint, Scene
from vrmol.session.history import History
from vrmol.session.scene_file import save_scene

COMMANDS = [each.action for each in declared_actions() if each.changes]
SELECTIONS = ["all", "resi 2", "index 3", "byres index 20", "a and index 5-9", "b around 4", "site"]
COLOURS = ["red", "#102030"]
TURNED = ((0.0, -1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, 1.0))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("round-trip")
    for name in ("a.pdb", "b.pdb"):
        write_lines(folder / name, [models_text(peptide_lines(), 2)])
    (folder / "d.map").touch()
    return folder


def values_of(folder, start):
    """A strategy for any declared type. Fields whose texts have a meaning draw from those."""
    files = st.sampled_from([str(folder / name) for name in ("a.pdb", "b.pdb")])
    by_type = {
        int: st.integers(0, 1) | st.integers(-1, 60),
        float: st.floats(0, 1) | st.floats(-25, 25) | st.floats(),
        str: st.text(max_size=8),
        bytes: st.binary(min_size=3, max_size=3),
        bool: st.booleans(),
        NoneType: st.none(),
        msgspec.UnsetType: st.just(msgspec.UNSET),
        Scene: st.just(start),
        Command: st.just(Colour("red")),
    }
    texts = {
        "selection text": SELECTIONS,
        "scheme": [*SCHEMES, *COLOURS],
        "colour negative_colour background": COLOURS,
        "representation": REPRESENTATIONS,
        "parameters": ["opacity", "radius"],
        "name new_name": ["site", "Site", "other"],
        "kinds": KINDS,
        "ramp": ["viridis", "white red"],
        "transfer": ["auto", "heat"],
    }
    by_name = {name: st.sampled_from(v) for names, v in texts.items() for name in names.split()}
    by_name |= {"path": files, "trajectories": files}
    matrices = {"rotation": TURNED, "transform": (*((*row, 2.5) for row in TURNED), (0, 0, 0, 1))}

    def strategy(kind, name=""):
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin in (typing.Union, UnionType):
            return st.one_of([strategy(each, name) for each in arguments])
        if origin is typing.Literal:
            return st.sampled_from(arguments)
        if origin is tuple and name in matrices:
            return st.just(matrices[name])
        if origin is tuple and arguments[-1] is Ellipsis:
            return st.lists(strategy(arguments[0], name), max_size=3).map(tuple)
        if origin is tuple:
            return st.tuples(*(strategy(each, name) for each in arguments))
        if kind is str and name in by_name:
            return by_name[name]
        if kind is float and name == "blobbiness":
            return st.floats(-21, 0)
        if kind is int and name in ("source", "number", "key", "place"):
            return st.integers(0, 1)
        if kind is AddPlot:  # Few kinds take all of its parameters.
            atoms, kinds = strategy(Selection), st.sampled_from(("rmsd", "rmsf"))
            return st.builds(kind, kinds, atoms, atoms) | st.builds(kind, strategy(PlotKind))
        if kind is ChoosePane:  # Most cameras are refused.
            return st.builds(kind, st.integers(0, 1), st.sampled_from([None, Camera()]))
        if kind in by_type:
            return by_type[kind]
        hints = typing.get_type_hints(kind)
        return st.builds(kind, **{f: strategy(hints[f], f) for f in kind.__struct_fields__})

    return strategy


@pytest.mark.slow
def test_random_commands_reopen_as_the_same_scene(folder):
    start = scene_of(
        *(Open(str(folder / n)) for n in ("a.pdb", "b.pdb")),
        OpenMap(str(folder / "d.map")),
        *(OpenAlignedError(number, str(folder / "b.pdb")) for number in (0, 1)),
        *(SetValues((1.0,), ("1",)), AddPlot("gyration")),
        *(SetCamera(Camera()), StoreView("site"), StoreView("other")),
    )
    strategies, done = (
        dict(zip(COMMANDS, map(values_of(folder, start), COMMANDS), strict=True)),
        set(),
    )

    @settings(
        max_examples=20, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
    )
    @given(st.permutations(COMMANDS), st.data())
    def check(order, data):
        history = History(start)
        for kind in order:
            with contextlib.suppress(InputError):
                history.do(data.draw(strategies[kind]))
                done.add(kind)
            if data.draw(st.integers(0, 9)) == 1 or kind is order[-1]:
                save_scene(folder / "s.vrmol", history.scene)
                assert reopened(folder / "s.vrmol") == (history.scene, [])

    def is_accepted(command):
        with contextlib.suppress(InputError):
            History(start).do(command)
            return True
        return False

    check()
    # The draws vary with the modules that are loaded, and may hold no valid command of some kind.
    searching = settings(max_examples=2000, database=None, phases=[Phase.generate])
    for kind in set(COMMANDS) - done:
        history = History(start)
        history.do(find(strategies[kind], is_accepted, settings=searching, random=Random(0)))
        save_scene(folder / "s.vrmol", history.scene)
        assert reopened(folder / "s.vrmol") == (history.scene, [])
        done.add(kind)
    assert done == set(COMMANDS)


def many_rules(count):
    return Look(paints=tuple(Paint("red", f"resi {number}") for number in range(count)))


@pytest.mark.slow
def test_a_scene_at_the_limit_of_colour_rules_opens_and_takes_no_more(folder):
    scene = scene_of(Open(str(folder / "a.pdb")))
    history = History(replace(scene, look=many_rules(limits.MOST_PAINTS - 1)))
    history.do(Colour("blue", "name CA"))
    with pytest.raises(InputError, match="at most 10,000 colour rules"):
        history.do(Colour("blue", "name CB"))
    save_scene(folder / "full.vrmol", history.scene)
    assert reopened(folder / "full.vrmol") == (history.scene, [])


def test_names_and_long_selections_are_limited_where_they_are_made():
    named = tuple(NamedSelection(f"n{k}", "all") for k in range(limits.MOST_NAMES))
    with pytest.raises(InputError, match="at most 1,000 named selections"):
        History(Scene(named=named)).do(NameSelection("more", Matching("all")))
    long = tuple(Paint("red", f"name {k}" + "X" * 99_000) for k in range(42))
    with pytest.raises(InputError, match="at most 4 MB"):
        History(Scene(look=Look(paints=long))).do(Colour("red", "name " + "Y" * 99_000))


def test_what_would_not_open_is_not_written(tmp_path):
    with pytest.raises(InputError, match=r"would not open.*colour rules"):
        save_scene(tmp_path / "s.vrmol", Scene(look=many_rules(limits.MOST_PAINTS + 1)))
    assert not list(tmp_path.iterdir())
