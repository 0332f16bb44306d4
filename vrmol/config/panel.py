"""The settings of the panel."""

from typing import Annotated, Literal

from vrmol.config.declare import About, Section

PageName = Literal[
    "open",
    "scene",
    "look",
    "colour",
    "views",
    "site",
    "interactions",
    "poses",
    "select",
    "sequence",
    "tools",
    "play",
    "plots",
    "compare",
    "console",
    "maps",
    "save",
    "budgets",
    "settings",
]


class PanelSettings(Section):
    """The panel, on a screen and in a headset."""

    open: Annotated[bool, About("Start with the panel open; this also draws it offscreen.")] = False
    page: Annotated[PageName, About("The page that it starts on.")] = "open"
    hz: Annotated[float, About("Updates a second while nobody works it.", 0.5, 60)] = 4.0
    placement: Annotated[
        Literal["floating", "wrist"],
        About("In a headset: still in the room, or on the other hand."),
    ] = "floating"
    width_m: Annotated[float, About("Its width in a headset, when it floats.", 0.15, 1.5)] = 0.42
    traced: Annotated[bool, About("Put the places of its controls into the trace.")] = False
