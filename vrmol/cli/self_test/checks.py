"""What must be true of a stereo picture of the self-test's scene, whatever the driver and the eyes.

No pixels are stored to compare with, since those differ between drivers and head poses.
"""

import math

import msgspec
import numpy as np

from vrmol.core.arrays import Array, Floats, Mask

# Whether each has red, green and blue in it.
_HUES = {"red": (1, 0, 0), "blue": (0, 0, 1), "green": (0, 1, 0), "yellow": (1, 1, 0)}
_HIDDEN_HUE = (1, 0, 1)
_LEAST_PIXELS = 20
_MOST_DIFFERING = 0.001


class Check(msgspec.Struct, frozen=True):
    """One thing that must be true, and what was measured of it."""

    name: str
    passed: bool
    measured: str


def check_picture(picture: Array) -> list[Check]:
    """Checks (height, width, 3) bytes that hold the left eye's picture and then the right's."""
    half = picture.shape[1] // 2
    eyes = picture[:, :half].astype(int), picture[:, half : 2 * half].astype(int)
    masks = [[_with_hue(eye, hue) for hue in _HUES.values()] for eye in eyes]
    counts = [[int(mask.sum()) for mask in eye] for eye in masks]
    seen = Check(
        "Each eye sees four balls in their colours",
        min(map(min, counts)) >= _LEAST_PIXELS,
        f"pixels of {', '.join(_HUES)}: {counts}",
    )
    if not seen.passed:
        return [seen]
    places = np.array([[np.argwhere(mask).mean(axis=0) for mask in eye] for eye in masks])
    balls = [(eye, mask) for eye, own in zip(eyes, masks, strict=True) for mask in own]
    fill = [_fill_of_ellipse(mask) for _, mask in balls]
    shading = min(np.ptp(np.percentile(eye[mask].max(axis=1), (5, 95))) for eye, mask in balls)
    hidden = sum(int(_with_hue(eye, _HIDDEN_HUE).sum()) for eye in eyes)
    protein = min(map(_protein_share, eyes, places))
    return [
        seen,
        _upright(places),
        _in_stereo(places),
        Check("The balls are round and whole", min(fill) > 0.97, f"least fill {min(fill):.3f}"),
        Check("The balls are lit", bool(shading > 20), f"least range of brightness {shading:.0f}"),
        Check("A ball hides the atom within it", hidden < 4, f"{hidden} pixels of it show"),
        Check("The protein is drawn", protein > 0.25, f"it covers {protein:.0%} of the middle"),
    ]


def check_alike(name: str, first: Array, second: Array) -> Check:
    """Checks that two ways of drawing give one picture, but for a few pixels."""
    share = 1.0
    if first.shape == second.shape:
        share = float((abs(first.astype(int) - second).max(axis=-1) > 8).mean())
    return Check(name, share <= _MOST_DIFFERING, f"{share:.3%} of the pixels differ")


def _with_hue(eye: Array, hue: tuple[int, int, int]) -> Mask:
    """A highlight counts, unless it is almost white."""
    own = np.array(hue, bool)
    least, most, other = eye[..., own].min(-1), eye[..., own].max(-1), eye[..., ~own].max(-1)
    return np.asarray(
        (least > other + 25) & (least > 0.85 * most) & _are_level(eye[..., ~own], most)
    )


def _are_level(channels: Array, brightness: Array) -> Mask:
    """Tells a pure hue from the colours of the laser and the floor, which lie between two."""
    return np.asarray(np.ptp(channels, axis=-1) < 0.15 * brightness + 8)


def _fill_of_ellipse(mask: Mask) -> float:
    """The area against that of the ellipse with the same moments. Only a solid ellipse has 1."""
    pixels = np.argwhere(mask)
    moments = np.cov(pixels.T, bias=True) + np.eye(2) / 12
    return len(pixels) / (4 * math.pi * math.sqrt(np.linalg.det(moments)))


def _upright(places: Floats) -> Check:
    """`places` has the row and column of each ball in each eye."""
    down, right = (
        (places[:, 1, 0] - places[:, 0, 0]).min(),
        (places[:, 3, 1] - places[:, 2, 1]).min(),
    )
    return Check(
        "The pictures are upright and not mirrored",
        bool(down > 0 and right > 0),
        f"blue is {down:.0f} px below red, and yellow {right:.0f} px right of green",
    )


def _in_stereo(places: Floats) -> Check:
    rows, columns = (places[0] - places[1]).T
    nearer, size = columns[0] - columns[1], math.dist(places[0, 0], places[0, 1])
    return Check(
        "The eyes are level, and the nearer ball has more parallax",
        bool(nearer > 0.002 * size and abs(rows).max() < 0.04 * size),
        f"{nearer:.1f} px more; the rows differ by {abs(rows).max():.1f} px",
    )


def _protein_share(eye: Array, places: Floats) -> float:
    """The share of the pixels between the balls that are grey, and lighter than a background."""
    row, column = places[2:].mean(axis=0).round().astype(int)
    reach = max(round(math.dist(places[2], places[3]) / 8), 1)
    middle = eye[max(row - reach, 0) : row + reach, max(column - reach, 0) : column + reach]
    return float(((middle.min(axis=-1) > 50) & (np.ptp(middle, axis=-1) < 30)).mean())
