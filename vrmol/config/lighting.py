"""The settings of light and fog."""

from typing import Annotated, Literal

from vrmol.config.declare import About, Section


class LightingSettings(Section):
    """Light, fog and antialiasing."""

    mode: Annotated[
        Literal["plain", "full"], About("Plain is direct light and fog alone, with no overlay.")
    ] = "full"
    fog: Annotated[float, About("How much the far side fades into the background.", 0, 1)] = 0.55
    shadows: Annotated[float, About("Strength of each atom's shadow.", 0, 1)] = 1.0
    atom_occlusion: Annotated[float, About("How much darker a buried atom is.", 0, 1)] = 1.0
    atoms_per_frame: Annotated[
        int, About("Atoms whose light is worked on in a frame; 0 suits the driver.", 0, 10**8)
    ] = 0
    screen_occlusion: Annotated[float, About("Strength of screen-space occlusion.", 0, 1)] = 0.7
    outlines: Annotated[float, About("Darkness of outlines.", 0, 1)] = 0.6
    antialias: Annotated[bool, About("Smooth edges with four samples in each pixel.")] = True
