import math

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vrmol.api.map_choices import parse_level, parse_points
from vrmol.commands import maps as m
from vrmol.commands.structures import Open
from vrmol.core.errors import InputError
from vrmol.scene.maps import ContourLevel, TransferPoint
from vrmol.scene.state import Scene

MODEL = Open("a.pdb").apply(Scene())
OPENED = m.OpenMap("a.mrc").apply(MODEL)
KNOTS = (TransferPoint(0, "blue", 0), TransferPoint(1, "white", 0.5))


def test_closing_the_last_map_brings_back_the_default_look():
    assert [show.representation for show in OPENED.look.shows] == ["sticks", "isosurface"]
    closed = m.CloseMap(0).apply(m.NudgeLevel(2).apply(OPENED))
    assert (closed.look, closed.maps.sources, closed.maps.styles) == (MODEL.look, (), ())


def test_a_scene_with_maps_survives_being_saved():
    scene = OPENED
    for command in (
        m.SetLevel(ContourLevel(2, True)),
        m.SetMapStyle((0, 1), knots=KNOTS),
        m.SetMaps(zone=3),
    ):
        assert msgspec.json.decode(msgspec.json.encode(command), type=type(command)) == command
        scene = command.apply(scene)
    assert msgspec.json.decode(msgspec.json.encode(scene), type=Scene) == scene


@pytest.mark.parametrize(
    "command",
    [
        m.CloseMap(4),
        m.SetLevel(ContourLevel(math.nan)),
        m.NudgeLevel(math.inf),
        m.SetMapStyle(opacity=2),
        m.SetMapStyle(form="dots"),
        m.SetMapStyle(transfer="fog"),
        m.SetMapStyle(knots=KNOTS[:1]),
        m.SetMaps(zone=math.nan),
        m.SetMaps(blobbiness=1),
        m.SetMaps(colouring=(3, 0)),
    ],
)
def test_bad_commands_are_refused(command):
    with pytest.raises(InputError):
        command.apply(OPENED)


def test_levels_and_control_points_as_users_type_them():
    assert [parse_level(text) for text in ("1.5 Sigma", "-3e-2")] == [
        ContourLevel(1.5, True),
        ContourLevel(-0.03),
    ]
    assert parse_points("0:blue:0, 1:white:0.5") == KNOTS


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text("0123456789.:-e sigmared#,", max_size=16))
def test_any_text_is_understood_or_refused(text):
    for make in (lambda: m.SetLevel(parse_level(text)), lambda: m.SetMaps(ramp=parse_points(text))):
        try:
            scene = make().apply(OPENED)
        except InputError:
            continue
        assert msgspec.json.decode(msgspec.json.encode(scene), type=Scene) == scene
