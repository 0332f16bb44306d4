"""Small things drawn beside the molecule for one frame.

Single marks have their places and sizes in world metres. `Dashes` and `Lettering` are arrays in
model space, and are uploaded again only when a new object stands for them. A single
mark *rides* on a hand or on the model, and so follows that in frames that upload no marks.
"""

import struct
from dataclasses import dataclass

from vrmol.core.arrays import Floats, Mask
from vrmol.core.values import frame_value
from vrmol.scene.camera import Vector, View

Rgba = tuple[float, float, float, float]  # sRGB and opacity, from 0 to 1.
ON_ROOM, ON_LEFT_HAND, ON_RIGHT_HAND, ON_MODEL = range(4)
ON_HAND = {"left": ON_LEFT_HAND, "right": ON_RIGHT_HAND}
# How each hand has moved since the marks were made: two matrices of float32, column by column.
UNMOVED_HANDS = 2 * struct.pack("16f", *(1, 0, 0, 0, 0) * 3, 1)


@frame_value
class Ball:
    """A lit sphere."""

    centre: Floats | Vector
    radius_m: float
    colour: Rgba
    rides: int = ON_ROOM


@frame_value
class Rod:
    """A lit cylinder with round ends."""

    start: Floats | Vector
    end: Floats | Vector
    radius_m: float
    colour: Rgba
    dash_m: float = 0.0  # The length of a dash, if it is dashed.
    rides: int = ON_ROOM


@dataclass(frozen=True)
class Halo:
    """A ring that faces the viewer, and that the molecule does not hide."""

    centre: Floats
    radius_m: float
    colour: Rgba
    rides: int = ON_MODEL


@dataclass(frozen=True)
class Disc:
    """A filled `Halo`. Halos, discs and labels cover those that come before them."""

    centre: Floats
    radius_m: float
    colour: Rgba
    rides: int = ON_ROOM


@frame_value
class Label:
    """Text on a rectangle that faces the viewer, and that the molecule does not hide."""

    text: str
    position: Floats  # Of the middle of its lower edge.
    height_m: float  # Of one line.
    colour: Rgba = (1.0, 1.0, 1.0, 1.0)
    background: Rgba = (0.04, 0.05, 0.08, 0.78)
    rides: int = ON_ROOM


@dataclass(frozen=True, eq=False)
class Dashes:
    """n dashed lines. A pattern is one dash and then some dots, with a gap after each."""

    ends: Floats  # (n, 2, 3), in model space.
    radii: Floats  # (n,) in Å.
    patterns: Floats  # (n, 3): the dash and the gap in Å, and the dots. With no gap it is solid.
    colours: Floats  # (n, 3) sRGB.
    shifts: Floats  # (n,) in radii across the line of sight, so that two can run side by side.
    clipped: Mask  # (n,): the slab cuts it, as it cuts atoms.


@dataclass(frozen=True, eq=False)
class Lettering:
    """n outlined texts that face the viewer, keep their apparent size, and are never covered.

    They are light with a dark outline, or on a light background the other way round. A *line* is
    the height of a line of text.
    """

    texts: tuple[str, ...]
    anchors: Floats  # (n, 3), in model space unless `in_world`.
    offsets: Floats  # (n, 2) in lines, right and up from the anchor to the middle of the text.
    sizes: Floats  # (n,) in lines.
    tints: Floats  # (n, 4): an sRGB colour, and its share of the ink.
    opacities: Floats  # (n,)
    pointers: Floats  # (n,): the opacity of a thin line from the text to its anchor.
    clipped: Mask  # (n,): it is hidden while the slab cuts its anchor away.
    line: float  # As the tangent of an angle, or in metres in an orthographic view.
    in_world: bool = False
    flush_left: bool = False  # The offsets lead to the left ends of the texts instead.
    # Round-ended strokes at the first anchor: left, right, height and radius in lines, and sRGB.
    strokes: Floats | None = None


Mark = Ball | Rod | Halo | Disc | Label | Dashes | Lettering


def on_a_screen(view: View) -> bool:
    """Whether text lies parallel to the picture. In a headset it turns to the head instead."""
    return view.orthographic or (view.world_to_eye.item(2, 2) == 1 and not view.in_headset)
