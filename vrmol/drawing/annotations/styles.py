"""How each kind of annotation line and text looks.

The interactions differ in pattern as well as in colour, for print and for colour-blind readers,
and their colours are of middle lightness, so that they show on black and on white.
"""

from typing import NamedTuple

import numpy as np

from vrmol.model.interaction_kinds import KINDS


class LineStyle(NamedTuple):
    """Lengths are in Å, between the centres of the round ends."""

    radius: float
    dash: float
    gap: float  # With none, the line is solid.
    dots: int  # After each dash.
    colour: tuple[float, float, float]  # sRGB.


_INTERACTIONS = {
    "hydrogen-bond": LineStyle(0.06, 0.16, 0.25, 0, (0.16, 0.52, 1.0)),
    "salt-bridge": LineStyle(0.06, 0.45, 0.25, 0, (0.95, 0.25, 0.7)),
    "pi-stacking": LineStyle(0.06, 0.36, 0.23, 1, (0.1, 0.72, 0.33)),
    "cation-pi": LineStyle(0.06, 0.36, 0.21, 2, (1.0, 0.52, 0.05)),
    "halogen-bond": LineStyle(0.06, 0.16, 0.23, 1, (0.7, 0.72, 0.0)),
    "metal": LineStyle(0.08, 0.1, 0.25, 0, (0.62, 0.38, 0.98)),
    "hydrophobic": LineStyle(0.042, 0.0, 0.26, 0, (0.6, 0.6, 0.6)),
    "water-bridge": LineStyle(0.06, 0.0, 0.22, 0, (0.0, 0.74, 0.8)),
}
# The interactions come first, so an index into `KINDS` is also one into these.
LINE_STYLES = {kind: _INTERACTIONS[kind] for kind in KINDS} | {
    "measurement": LineStyle(0.07, 0.2, 0.4, 0, (1.0, 0.8, 0.15)),
    "hydrogen bond": LineStyle(0.06, 0.13, 0.31, 0, (0.3, 0.8, 1.0)),  # In the plain network.
    "clash": LineStyle(0.2, 0.0, 0.0, 0, (1.0, 0.15, 0.45)),
    "pull": LineStyle(0.15, 0.0, 0.0, 0, (1.0, 0.55, 0.1)),
    "cell": LineStyle(0.03, 0.0, 0.0, 0, (0.6, 0.62, 0.66)),
    "axis a": LineStyle(0.04, 0.0, 0.0, 0, (0.95, 0.25, 0.2)),
    "axis b": LineStyle(0.04, 0.0, 0.0, 0, (0.2, 0.75, 0.25)),
    "axis c": LineStyle(0.04, 0.0, 0.0, 0, (0.25, 0.5, 1.0)),
}
LINE_NAMES = tuple(LINE_STYLES)
LINE_RADII = np.array([style.radius for style in LINE_STYLES.values()])
LINE_PATTERNS = np.array([style[1:4] for style in LINE_STYLES.values()])
LINE_COLOURS = np.array([style.colour for style in LINE_STYLES.values()])

# A neighbour is a residue that is drawn but makes no interaction. A length adds its kind's index.
MEASUREMENT_TEXT, RESIDUE_TEXT, NEIGHBOUR_TEXT, LENGTH_TEXT = range(4)
TEXT_TURNS = np.array([0, 1, 3, *[2] * len(KINDS)])  # The order in which they choose their places.
TEXT_SIZES = np.array([1.0, 1.0, 0.8, *[0.8] * len(KINDS)])
TEXT_TINTS = np.array(
    [(0, 0, 0, 0), (0, 0, 0, 0), (0.5, 0.5, 0.5, 0.55)]
    + [(*_INTERACTIONS[kind].colour, 0.6) for kind in KINDS]
)
