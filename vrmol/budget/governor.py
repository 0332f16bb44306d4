"""The governor, which spends a frame's time on what improves the picture most.

What is at the gaze keeps its full quality. Around it the governor gives up, in this order: costly
lighting and antialiasing, the surface beyond its share of the frame, the detail of the context,
cheap lighting, and last the resolution. A lever is *cheap* if it takes less of the shapes' time
than it is worth. The shapes' budgets are continuous, and each has a `Controller`; the rest are
*quality steps*. Maps may claim a share of the frame before the context, and what the atoms leave.
"""

import math
from collections.abc import Mapping

from vrmol.budget.feedback_controller import Controller, Estimate
from vrmol.budget.maps import MapController, MapLoad
from vrmol.budget.quality_steps import (
    LEVERS,
    Lighting,
    QualityStep,
    StepChooser,
    quality_steps_for,
)
from vrmol.config.settings import FrameSettings
from vrmol.core.values import frame_value

SURFACE, CONTEXT, DECIDING, OTHER = "surface", "context", "deciding", "other"  # Parts of a frame.
INSET = "inset"  # The joining of the gaze's pixels to a picture of a lower resolution.
COMPILING = "compiling"  # A part that says nothing of later frames.
_FIRST_CONTEXT = 80_000.0
_LEAST_CONTEXT = 1000.0
_SURFACE_HEADROOM = 1.3  # It keeps time only for this many times the triangles that it now draws.
_NEGLIGIBLE_MS = 0.5
# Once the eye has left the plan's path, the plan's cost is stale and the planner is hard at work.
_OFF_PATH_SHARE = 0.9
_FILL_SPARE = 0.35  # Kept free in a frame that is all pixels, whose cost rises fast in a dive.
_TRUE_SHAPE_PX = 1.0  # No costly lever is paid for with a larger error.
_ERROR_POWER = 1.5  # The context's cost falls with this power of its error.
_STEP_UP_SPARE = 1.25
_INSET_GUESS = 3.0  # Its time until it has been measured, as a multiple of the frame's fixed time.
_PIXELS_SAVED = 0.6  # The share that a fair lower resolution saves.
_CANNOT_FIT_S = 3.0
_MARGIN_STEP, _MOST_MARGIN = 0.05, 0.2  # For each frame that overruns its period.
_MARGIN_DECAY = 0.02  # A second.
_REST_MS = 400.0  # For the shapes of a picture at rest, so that input never waits for long.


@frame_value
class Quality:
    """How much the next frame may draw, and at what lighting and resolution."""

    triangle_target: float  # Surface triangles for one eye.
    context_target: float  # The cost that the planner may spend, in triangles for all eyes.
    effects: int
    resolution_scale: float
    isosurface_target: float = math.inf  # Triangles for one eye.
    volume_sampling: float = 1.0  # The share of the full count of samples.
    planned_scale: float = 1.0  # The step's resolution, which one costly frame may fall below.
    antialiasing: int = 0


@frame_value
class ContextLoad:
    """The predicted cost of the plan that is about to be drawn."""

    cost: float
    error_px: float  # What it had to allow away from the gaze.
    reserve_cost: float = 0.0  # Drawn too in this one frame, which the surface must pay for.
    maps: MapLoad | None = None
    fill: float = 0.0  # The part of both costs that goes with the pixels, were they at scale 1.
    planned_fill: float = 0.0  # The same, as it is counted in those costs.


def _map_time(
    context: ContextLoad, settings: FrameSettings, free_ms: float, left_ms: float
) -> float:
    """The time allowed for maps, of which `left_ms` is what the atoms leave.

    Maps give way once the atoms are as coarse as they may be.
    """
    if context.maps is None or context.error_px >= settings.max_error_px:
        return left_ms
    claimed_ms = context.maps.settings.share * free_ms
    return max(claimed_ms, left_ms) if context.error_px <= settings.min_error_px else claimed_ms


class Governor:
    """Chooses each decision's `Quality` from the times that earlier frames took."""

    _steps: StepChooser

    def __init__(self, starts_low: bool = False) -> None:
        """With `starts_low`, the costlier levers are tried only once there is time for them."""
        self._starts_low = starts_low
        self._surface = Controller(0, growth=1.12)
        self._context = Controller(_FIRST_CONTEXT, growth=1.12)
        self._maps = MapController()
        self._fixed_ms, self._levers_ms = Estimate(), Estimate()
        self._inset_ms = Estimate()
        self._limits: tuple[FrameSettings, Lighting] | None = None
        self._fitted_at: float | None = None
        self._triangles = 0
        self._period_ms = 0.0
        self._margin = 0.0  # The share of the aim that is held back, since frames have overrun.
        self.cannot_fit = False  # Even the floors have not fitted for some seconds.
        self.least_ms = 0.0  # What a frame needs for a fair picture at the full resolution.

    def decide(
        self,
        settings: FrameSettings,
        most: Lighting,
        period_ms: float,
        context: ContextLoad,
        now_s: float,
    ) -> Quality:
        """Chooses the quality of the next frames. A period of 0 lifts every budget."""
        self._period_ms = period_ms
        self._follow_limits(settings, most)
        if not period_ms:
            return _at_step(self._steps.steps[0], math.inf, math.inf)
        aim_ms = settings.share * period_ms * (1 - self._margin)
        band_ms = settings.band * aim_ms
        free_ms = aim_ms - (self._fixed_ms.value or 0.0) - (self._levers_ms.value or 0.0)
        floor_ms = self._surface.predict_ms(min(settings.min_triangles, self._triangles))
        context_ms = self._context.predict_ms(context.cost)
        reducible_ms = 0.0
        if context.maps:
            left_ms = free_ms - context_ms - self._surface.predict_ms(self._triangles)
            allowed_ms = _map_time(context, settings, free_ms, left_ms)
            free_ms -= self._maps.steer(context.maps, allowed_ms, band_ms / 2)
            reducible_ms = self._maps.above_floors_ms(context.maps) / 2
        reserve_ms = self._context.predict_ms(context.reserve_cost)
        share, step = context.error_px / settings.max_error_px, self._steps.step
        usable_ms = self._surface.predict_ms(_SURFACE_HEADROOM * self._triangles)
        kept_ms = settings.surface_share * free_ms * min(max(2.5 - 3 * share, 0), 1)
        kept_ms = max(min(kept_ms, usable_ms), floor_ms)
        room_ms = free_ms - floor_ms + max(band_ms, period_ms - aim_ms)
        room_ms *= _OFF_PATH_SHARE if context.reserve_cost else 1
        limits = (settings.min_triangles, settings.max_triangles)
        quality = Quality(
            self._surface.steer(free_ms - context_ms - reserve_ms, band_ms / 2, *limits),
            self._context.steer(free_ms - kept_ms, band_ms / 2, _LEAST_CONTEXT, 1e12),
            step.effects,
            self._fitting_scale(context, room_ms, settings.min_resolution_scale),
            self._maps.triangles,
            self._maps.sampling,
            step.resolution_scale,
            step.antialiasing,
        )
        spare_ms = free_ms - floor_ms - context_ms
        is_full = spare_ms < -band_ms and not reducible_ms
        is_full &= share >= 1 or free_ms < floor_ms or not context.cost
        true_ms = _time_at(context_ms, context.error_px, _TRUE_SHAPE_PX, settings)
        true_ms += max(min(settings.surface_share * aim_ms, usable_ms), floor_ms)
        coarsest_ms = floor_ms + _time_at(
            context_ms, context.error_px, settings.max_error_px, settings
        )
        keeps_pixels = not self._fewer_pixels_pay(context, floor_ms)
        if keeps_pixels and step.resolution_scale < min(settings.max_resolution_scale, 1):
            self._steps.go_up(now_s)
        elif keeps_pixels and is_full and self._steps.lowers_resolution:
            pass  # The plan gives way, and each frame may still fall below the step.
        elif is_full or self._is_too_costly(free_ms + band_ms / 2, true_ms, now_s):
            self._steps.go_down(-spare_ms > 0.3 * aim_ms, now_s)
        elif above := self._steps.step_above(now_s):
            if above.resolution_scale > 1:
                coarsest_ms = context_ms + usable_ms
            self._consider(above, free_ms + reducible_ms, true_ms, coarsest_ms, context_ms, now_s)
        if self._steps.step is not step:
            for controller in (self._surface, self._context):
                controller.expect(self._steps.step.on_shapes / step.on_shapes)
            self._fixed_ms, self._levers_ms = Estimate(self._fixed_ms.value), Estimate()
        is_lowest = self._steps.is_lowest or (keeps_pixels and self._steps.lowers_resolution)
        self._note_fit(spare_ms + period_ms - aim_ms >= 0 or not is_lowest, now_s)
        fair_ms = (
            _time_at(context_ms, context.error_px, 2 * _TRUE_SHAPE_PX, settings) + 2 * floor_ms
        )
        fair_ms /= step.resolution_scale * step.on_shapes
        self.least_ms = (self._fixed_ms.value or 0.0) + fair_ms
        return quality

    def at_rest(self, last: Quality, keeps_surface: bool) -> Quality:
        """The quality of a picture that will stay on screen: a still's, if that is drawn soon.

        With `keeps_surface`, the surface stays as large as in the `last` decision.
        """
        triangles, context = (c.affordable(_REST_MS) for c in (self._surface, self._context))
        triangles = last.triangle_target if keeps_surface else max(triangles, last.triangle_target)
        return _at_step(self._steps.steps[0], triangles, max(context, last.context_target))

    def measure(self, parts_ms: Mapping[str, float], triangles: int, context_cost: float) -> None:
        """Records what a frame drew, and how long each of its parts took."""
        surface_ms, context_ms = parts_ms.get(SURFACE, 0.0), parts_ms.get(CONTEXT, 0.0)
        self._surface.measure(triangles, surface_ms)
        self._context.measure(context_cost, context_ms)
        levers_ms, total_ms = (
            sum(parts_ms.get(lever, 0.0) for lever in LEVERS),
            sum(parts_ms.values()),
        )
        fixed_ms = total_ms - surface_ms - context_ms - levers_ms - self._maps.measure(parts_ms)
        self._fixed_ms.add(fixed_ms - parts_ms.get(COMPILING, 0.0))
        self._levers_ms.add(levers_ms)
        if INSET in parts_ms:
            self._inset_ms.add(parts_ms[INSET])
        self._steps.measure(parts_ms, self._pace())
        self._triangles = triangles
        if COMPILING not in parts_ms:
            self.note_total(total_ms)

    def note_total(self, total_ms: float) -> None:
        """Records the time of a frame that was not timed by its parts."""
        overran = total_ms > self._period_ms > 0
        self._margin += _MARGIN_STEP if overran else -_MARGIN_DECAY * self._period_ms / 1000
        self._margin = min(max(self._margin, 0.0), _MOST_MARGIN)

    def _follow_limits(self, settings: FrameSettings, most: Lighting) -> None:
        before, self._limits = self._limits, (settings, most)
        if before != self._limits:
            steps = quality_steps_for(*self._limits)
            if before is None or steps != self._steps.steps:
                self._steps = StepChooser(steps, self._starts_low)

    def _is_too_costly(self, free_ms: float, true_ms: float, now_s: float) -> bool:
        """Whether the next lever to go is paid for with shape, and with more than it is worth."""
        lever = self._steps.lever_below
        if lever is None or true_ms <= free_ms:
            return False
        on_shapes = LEVERS[lever].on_shapes
        own_ms = self._steps.lever_ms(lever, self._pace(), 0.0, now_s)
        return own_ms + free_ms * on_shapes / (1 + on_shapes) > LEVERS[lever].worth * (
            free_ms + own_ms
        )

    def _consider(
        self,
        above: QualityStep,
        free_ms: float,
        true_ms: float,
        coarsest_ms: float,
        context_ms: float,
        now_s: float,
    ) -> None:
        """Steps up if the shapes leave the time. They take `true_ms`, or at least `coarsest_ms`."""
        here, fixed_ms = self._steps.step, self._fixed_ms.value or 0.0
        if lever := above.lever_over(here):
            cost_ms = self._steps.lever_ms(lever, self._pace(), fixed_ms, now_s)
            cost_ms = _STEP_UP_SPARE * (cost_ms + LEVERS[lever].on_shapes * min(true_ms, free_ms))
            is_cheap = cost_ms < min(LEVERS[lever].worth * free_ms, free_ms - coarsest_ms)
            fits = is_cheap or cost_ms < free_ms - true_ms
        else:
            pixels = (above.resolution_scale / here.resolution_scale) ** 2 - 1
            fits = min(pixels, 0.3) * (fixed_ms / 4 + context_ms / 2) < free_ms - coarsest_ms
        if fits:
            self._steps.go_up(now_s)

    def _fewer_pixels_pay(self, context: ContextLoad, surface_ms: float) -> bool:
        """Whether a lower resolution saves more than its inset costs."""
        inset_ms = self._inset_ms.value
        if inset_ms is None:
            if self._steps.step.resolution_scale < 1 or not context.fill:
                return True  # Only a trial can tell.
            inset_ms = _INSET_GUESS * (self._fixed_ms.value or 0.0)
        pixels_ms = self._context.predict_ms(context.fill) + surface_ms / 2
        return _PIXELS_SAVED * (pixels_ms + (self._levers_ms.value or 0.0)) >= inset_ms

    def _fitting_scale(self, context: ContextLoad, room_ms: float, lowest: float) -> float:
        """The resolution for this frame: below the step's, if that would make it late."""
        scale = self._steps.step.resolution_scale
        fill_ms = self._context.predict_ms(context.fill)
        rest = context.cost + context.reserve_cost - context.planned_fill
        room_ms *= 1 - _FILL_SPARE * max(2 * context.fill / (context.fill + rest or 1) - 1, 0)
        room_ms -= self._context.predict_ms(rest)
        if fill_ms * scale**2 <= max(room_ms, _NEGLIGIBLE_MS):
            return scale
        return min(max(math.floor(50 * math.sqrt(max(room_ms, 0) / fill_ms)) / 50, lowest), scale)

    def _pace(self) -> float:
        """The present time for a unit of work, which rises while other programs are busy."""
        return self._context.predict_ms(1) or self._surface.predict_ms(1) or 1.0

    def _note_fit(self, fits: bool, now_s: float) -> None:
        if fits or self._fitted_at is None:
            self._fitted_at = now_s
        self.cannot_fit = now_s - self._fitted_at > _CANNOT_FIT_S


def _at_step(step: QualityStep, triangles: float, context: float) -> Quality:
    scale = step.resolution_scale
    return Quality(triangles, context, step.effects, scale, math.inf, 1.0, scale, step.antialiasing)


def _time_at(context_ms: float, error_px: float, other_px: float, settings: FrameSettings) -> float:
    """The context's time at another error. At the best error it may be as cheap as it gets."""
    if error_px <= settings.min_error_px:
        return context_ms * (1 if other_px <= 2 * _TRUE_SHAPE_PX else 0.5)
    return context_ms * (error_px / other_px) ** _ERROR_POWER
