"""The settings of the window and of stereo on a screen."""

from typing import Annotated, Literal

from vrmol.config.declare import About, Section

StereoMode = Literal[
    "mono", "side-by-side", "cross-eye", "top-bottom", "anaglyph", "interlaced", "quad-buffer"
]


class StereoSettings(Section):
    """How the two eyes share a screen, and where the viewer sits."""

    mode: Annotated[StereoMode, About("How the eyes' pictures are laid out.")] = "mono"
    eye_distance_m: Annotated[float, About("Distance between the eyes.", 0, 0.2)] = 0.063
    screen_distance_m: Annotated[float, About("Distance from eyes to screen.", 0.1, 20)] = 0.7
    screen_height_m: Annotated[
        float, About("Height of an eye's picture on the screen.", 0.02, 20)
    ] = 0.3
    swap_eyes: Annotated[bool, About("Exchange the two eyes' pictures.")] = False
    squeezed: Annotated[
        bool, About("Squeeze a whole picture into each half, as a 3D television expects.")
    ] = False


class WindowSettings(Section):
    """The window, or the picture that stands in for it offscreen."""

    width: Annotated[int, About("Width in pixels, both eyes included.", 16, 16384)] = 1280
    height: Annotated[int, About("Height in pixels, both eyes included.", 16, 16384)] = 800
    overlay: Annotated[bool, About("Show the rates and budgets.")] = False
    picture_width: Annotated[int, About("Width of a saved picture.", 16, 8192)] = 2400
    picture_height: Annotated[int, About("Height of a saved picture.", 16, 8192)] = 1800
    rest: Annotated[
        bool, About("While nothing moves, draw one picture at full quality and then no more.")
    ] = True
    vsync: Annotated[bool, About("Wait for the monitor: no tearing, but uneven rates.")] = False
    text_size_px: Annotated[float, About("Size of text, in pixels at normal density.", 8, 48)] = (
        14.0
    )
