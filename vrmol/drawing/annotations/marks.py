"""Turns annotations into the marks of each frame.

A mark stays the same object until it changes, so a frame in which only the view has moved costs
the same however many there are.
"""

import math
from collections.abc import Sequence

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.drawing.annotations import styles
from vrmol.drawing.annotations.legend import legend, legend_size
from vrmol.drawing.annotations.moving_texts import OFFSET, OPACITY, POINTER, MovingTexts
from vrmol.drawing.annotations.shapes import NO_SHAPES, AnnotationShapes, rows_in
from vrmol.drawing.annotations.text_layout import Sightlines
from vrmol.drawing.annotations.values import Annotations
from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.camera import Vector, View, moved, moved_back, scale_of
from vrmol.scene.marks import ON_MODEL, Dashes, Halo, Label, Lettering, Mark, on_a_screen

_HALO, _HALO_RADIUS = (0.3, 1.0, 0.45, 0.95), 0.7
_TEXT_SHARE = 0.032  # Of the picture's height, or of a radian in a headset.
_LEAST_TEXT_PX = 15
_VIEW_TOLERANCE = 0.06  # The texts keep their places while the view turns by less, in radians.
_LEGEND_MARGIN, _LEGEND_GAP = 0.7, 2.5  # In lines: from a screen's edges, or from the dashes.
_LEGEND_MEMORY_S = 5.0  # A kind stays listed for so long, or the legend would flicker in playback.
_MOST_LEGEND_DROP = 0.3  # In a headset, the tangent of its angle below the middle of the lines.


class _Gliding:
    """Pairs of points that move, as the atoms do, from where they were last shown."""

    def __init__(self) -> None:
        self.shown = self._start = self._end = NO_SHAPES.lines
        self._keys = NO_SHAPES.line_keys

    def aim(self, points: Floats, keys: Ints) -> None:
        """Sets out for a new time step. What is new in it starts at its goal."""
        rows = rows_in(keys, self._keys)
        self._start = points.copy()
        self._start[rows >= 0] = self.shown[rows[rows >= 0]]
        self.shown, self._end, self._keys = self._start, points, keys

    def advance(self, progress: float) -> None:
        """Moves `shown` to that share of the way. At the end it stays one array."""
        arrived = progress >= 1
        self.shown = self._end if arrived else self._start + progress * (self._end - self._start)


class AnnotationMarks:
    """The marks of one view's annotations, from frame to frame."""

    def __init__(self) -> None:
        self._shapes = NO_SHAPES
        self._lines, self._text_ends, self._texts = _Gliding(), _Gliding(), MovingTexts()
        self._dashes: Dashes | None = None
        self._lettering: Lettering | None = None
        self._lettered_from: tuple[object, object] = (None, None)
        self._centre, self._radius = (0.0, 0.0, 0.0), 0.0  # Of the interactions, or of the texts.
        self._placed_for: tuple[Vector, Vector, tuple[object, ...]] | None = None
        self._kinds: list[int] = []
        self._listed_until: dict[int, float] = {}

    @property
    def settled(self) -> bool:
        """Whether the texts have come to rest, as a picture should wait for."""
        return not self._shapes.texts or self._texts.settled

    def marks(
        self,
        annotations: Annotations,
        progress: float,
        views: Sequence[View],
        model_to_world: Floats,
        now: float | None = None,
        with_legend: bool = True,
    ) -> list[Mark]:
        """`progress` is that of the atoms' glide to the time step of `annotations`.

        Texts ease to their places as `now` goes on. With no time, they are there at once.
        """
        shapes, marks = annotations.figure, list[Mark]()
        if shapes is not self._shapes:
            self._show(shapes, now)
        if not (shapes or annotations.caption):
            return marks
        line, scale = text_line(views[0]), scale_of(model_to_world)
        kinds = self._listed_kinds(now) if with_legend else ()
        if len(shapes.lines):
            marks.append(self._dashed(progress))
        for point in shapes.halos.tolist():
            marks.append(Halo(np.array(moved(model_to_world, point)), _HALO_RADIUS * scale, _HALO))
        if shapes.texts:
            self._place_texts(views, model_to_world, kinds, now)
            marks.append(self._lettered(progress, line))
        if kinds:
            marks.append(legend(kinds, *self._legend_place(views, model_to_world, kinds), line))
        if annotations.caption:
            text, centre, radius = annotations.caption
            below = np.subtract(moved(model_to_world, centre), (0, radius * scale, 0))
            depth = 1 if views[0].orthographic else abs(moved(views[0].world_to_eye, below)[2])
            marks.append(Label(text, below, 0.8 * line * depth, rides=ON_MODEL))
        return marks

    def _show(self, shapes: AnnotationShapes, now: float | None) -> None:
        if now is not None:
            self._listed_until |= dict.fromkeys(self._kinds, now + _LEGEND_MEMORY_S)
        self._shapes, self._dashes, self._lettering = shapes, None, None
        self._lines.aim(shapes.lines, shapes.line_keys)
        self._text_ends.aim(shapes.text_ends, shapes.text_keys)
        self._texts.show(shapes)
        interaction = shapes.line_styles < len(KINDS)
        self._kinds = np.unique(shapes.line_styles[interaction]).tolist()
        if not self._kinds:
            self._listed_until.clear()
        points = (shapes.lines[interaction] if self._kinds else shapes.text_ends).reshape(-1, 3)
        if len(points):
            centre = points.mean(axis=0)
            radius = float(np.linalg.norm(points - centre, axis=1).max())
            if math.dist(centre, self._centre) + abs(radius - self._radius) > 0.3 * radius:
                self._centre, self._radius = tuple(centre.tolist()), radius

    def _listed_kinds(self, now: float | None) -> tuple[int, ...]:
        lately = (kind for kind, until in self._listed_until.items() if now and now < until)
        return tuple(sorted({*self._kinds, *lately}))

    def _dashed(self, progress: float) -> Dashes:
        self._lines.advance(progress)
        if self._dashes is None or self._dashes.ends is not self._lines.shown:
            style = self._shapes.line_styles
            looks = (
                styles.LINE_RADII[style],
                styles.LINE_PATTERNS[style],
                self._shapes.line_colours,
            )
            shifts = self._shapes.line_shifts
            self._dashes = Dashes(self._lines.shown, *looks, shifts, style < len(KINDS))
        return self._dashes

    def _lettered(self, progress: float, line: float) -> Lettering:
        self._text_ends.advance(progress)
        ends, states = self._text_ends.shown, self._texts.states
        same = ends is self._lettered_from[0] and states is self._lettered_from[1]
        if same and self._lettering and self._lettering.line == line:
            return self._lettering
        style, self._lettered_from = self._shapes.text_styles, (ends, states)
        self._lettering = Lettering(
            self._shapes.texts,
            (ends[:, 0] + ends[:, 1]) / 2,
            states[:, OFFSET],
            styles.TEXT_SIZES[style],
            styles.TEXT_TINTS[style],
            states[:, OPACITY],
            states[:, POINTER],
            style != styles.MEASUREMENT_TEXT,
            line,
        )
        return self._lettering

    def _place_texts(
        self, views: Sequence[View], to_world: Floats, kinds: tuple[int, ...], now: float | None
    ) -> None:
        view, head = views[0], _head(views)
        place, up = moved_back(to_world, head), moved_back(to_world, (0, scale_of(to_world), 0), 0)
        frame = (view.edges, view.size, kinds) if on_a_screen(view) else ()
        if now is None or self._has_moved(place, up, frame):
            self._placed_for = place, up, frame
            self._texts.view_changed()
        if self._texts.wants_placing(now):
            sight, taken = _sightlines(views, to_world), np.empty((0, 4))
            if kinds:
                anchor, corner = self._legend_place(views, to_world, kinds)
                half, points = (
                    np.array(legend_size(kinds)) / 2,
                    (moved_back(to_world, anchor), self._centre),
                )
                seen = np.zeros(2) if on_a_screen(view) else sight.project(*np.array(points))[0]
                taken = np.r_[seen + corner + half, half + 0.2][None]
            self._texts.start_placing(sight, taken)
        self._texts.advance(now)

    def _has_moved(self, place: Vector, up: Vector, frame: tuple[object, ...]) -> bool:
        if self._placed_for is None or frame != self._placed_for[2]:
            return True
        shift = math.dist(place, self._placed_for[0]) / max(math.dist(place, self._centre), 1.0)
        return max(shift, math.dist(up, self._placed_for[1])) > _VIEW_TOLERANCE

    def _legend_place(
        self, views: Sequence[View], to_world: Floats, kinds: tuple[int, ...]
    ) -> tuple[Vector, tuple[float, float]]:
        """A point in the world, and the lines from it to the legend's bottom left.

        That is in the corner of a screen. In a headset the legend hangs under the interactions.
        """
        if on_a_screen(views[0]):
            left, bottom = (_edges(views)[:2] + _LEGEND_MARGIN).tolist()
            return (0.0, 0.0, -_screen_distance_m(views)), (left, bottom)
        x, y, z = centre = moved(to_world, self._centre)
        away = math.dist(centre, _head(views))
        drop = min(self._radius * scale_of(to_world), _MOST_LEGEND_DROP * away)
        width, height = legend_size(kinds)
        return (x, round(y - drop, 3), z), (-width / 2, -height - _LEGEND_GAP)


def text_line(view: View) -> float:
    """The height of a line of text: the tangent of its angle, or metres if orthographic."""
    height = view.edges[3] - view.edges[2]
    share = _TEXT_SHARE if view.orthographic else _TEXT_SHARE / max(height, 1)
    return max(share, _LEAST_TEXT_PX / view.size[1]) * height


def _head(views: Sequence[View]) -> Vector:
    """The point between the eyes, in the world."""
    (a, b, c), (x, y, z) = (moved_back(views[eye].world_to_eye, (0, 0, 0)) for eye in (0, -1))
    return (a + x) / 2, (b + y) / 2, (c + z) / 2


def _edges(views: Sequence[View]) -> Floats:
    """Left, bottom, right and top of the picture that the head would see, in lines."""
    edges = np.add(views[0].edges, views[-1].edges) / 2
    return edges[[0, 2, 1, 3]] / text_line(views[0])


def _screen_distance_m(views: Sequence[View]) -> float:
    """The depth at which both eyes see a point at one place on the screen."""
    one, other = views[0], views[-1]
    apart = other.world_to_eye.item(0, 3) - one.world_to_eye.item(0, 3)
    slope = other.edges[0] - one.edges[0]
    if one.orthographic:
        slope = other.world_to_eye.item(0, 2) - one.world_to_eye.item(0, 2)
    return apart / slope if slope else 1.0


def _sightlines(views: Sequence[View], model_to_world: Floats) -> Sightlines:
    view, scale = views[0], scale_of(model_to_world)
    to_head = model_to_world[:3] / scale
    to_head[:, 3] -= np.divide(_head(views), scale)
    line = text_line(view) / (scale if view.orthographic else 1)
    return Sightlines(
        to_head, line, view.orthographic, _edges(views) if on_a_screen(view) else None
    )
