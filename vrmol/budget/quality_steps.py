"""The governor's levers that go in steps: lighting, antialiasing and resolution.

They stand in the order of what each gains the picture for its cost, as `benchmarks/levers.py`
measures that. `StepChooser` moves along them, and never to and fro.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from vrmol.config.settings import FrameSettings

LIGHT, ANTIALIASING, EFFECTS = "light", "antialiasing", "effects"  # Parts of a frame, and levers.
SHADING = "sample shading"  # A lever with no pass of its own.
_SCALE_STEP = 0.1
_OVER_BUDGET_FRAMES = 4
_SETTLE_FRAMES = 3  # For a change of step to reach the plan.
_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.4, 30.0
_SCALE_WAIT_S = 0.8  # A resolution that is too high costs no frame, since each can fall below it.


class Lever(NamedTuple):
    """What is known of a lever before it has been tried."""

    worth: float  # The share of the shapes' time whose loss would cost the picture as much.
    first_guess: float  # Its time, as a multiple of the frame's fixed time.
    on_shapes: float = 0.0  # The share that it adds to the time of all that is drawn.


LEVERS = {
    LIGHT: Lever(0.3, 0.5),
    EFFECTS: Lever(0.15, 3.0),
    ANTIALIASING: Lever(0.1, 3.0, on_shapes=0.5),
    SHADING: Lever(0.0, 0.0, on_shapes=3.0),
}


class QualityStep(NamedTuple):
    """A level of lighting and of antialiasing together with a resolution, as `Frame` has them."""

    effects: int
    resolution_scale: float
    antialiasing: int = 0

    @property
    def levers(self) -> tuple[str, ...]:
        """Those that it has."""
        return *(LIGHT, EFFECTS)[: self.effects], *(ANTIALIASING, SHADING)[: self.antialiasing]

    @property
    def on_shapes(self) -> float:
        """The factor by which its levers raise the time of all that is drawn."""
        return math.prod(1 + LEVERS[lever].on_shapes for lever in self.levers)

    def lever_over(self, lower: "QualityStep") -> str | None:
        """The lever that it has and the next step down has not; None for more pixels."""
        return next((lever for lever in self.levers if lever not in lower.levers), None)


class Lighting(NamedTuple):
    """The most that the user's settings allow."""

    effects: int
    antialias: bool = False
    in_headset: bool = False  # There flicker is worse than flat light, as the head never rests.


def quality_steps_for(settings: FrameSettings, most: Lighting) -> list[QualityStep]:
    """The quality steps, from the best to the cheapest. Supersampling goes before any lighting."""
    high = settings.max_resolution_scale
    low = min(settings.min_resolution_scale, high)
    count = math.ceil(round((high - low) / _SCALE_STEP, 6))
    scales = [round(max(high - step * _SCALE_STEP, low), 3) for step in range(count + 1)]
    full, least, sampled = (
        min(high, 1.0),
        min(settings.min_effects, most.effects),
        int(most.antialias),
    )
    middle = min(max(least, 1), most.effects) if most.in_headset else most.effects
    steps = [
        *(QualityStep(most.effects, scale, 2 * sampled) for scale in scales if scale > full),
        QualityStep(most.effects, full, 2 * sampled),
        *(QualityStep(effects, full, sampled) for effects in range(most.effects, middle - 1, -1)),
        *(QualityStep(effects, full) for effects in range(middle, least - 1, -1)),
        *(QualityStep(least, scale) for scale in scales if scale < full),
    ]
    return list(dict.fromkeys(steps))


class StepChooser:
    """The present step. One that proved too costly is left for a while, which doubles."""

    def __init__(self, steps: list[QualityStep], starts_low: bool) -> None:
        """With `starts_low`, the first frames have none of the costlier levers."""
        self.steps = steps
        left_out = {SHADING, ANTIALIASING, EFFECTS} if starts_low else {SHADING}
        left_out -= set(steps[-1].levers)
        self.index = next(
            index
            for index, step in enumerate(steps)
            if step.resolution_scale <= 1 and left_out.isdisjoint(step.levers)
        )
        self.frames_here = 0
        self._lever_costs: dict[str, float] = {}  # In units of the machine's pace at the time.
        self._over_budget_frames = 0
        self._over_budget_at = self._stepped_up_at = -math.inf
        self._wait_s = _FIRST_WAIT_S

    @property
    def step(self) -> QualityStep:
        """The present step."""
        return self.steps[self.index]

    @property
    def is_lowest(self) -> bool:
        """Whether there is no cheaper step."""
        return self.index == len(self.steps) - 1

    @property
    def lowers_resolution(self) -> bool:
        """Whether the next step down is the first below the full resolution."""
        below = self.steps[min(self.index + 1, len(self.steps) - 1)]
        return below.resolution_scale < 1 <= self.step.resolution_scale

    @property
    def lever_below(self) -> str | None:
        """What a step down gives up; None for pixels, or if there is no such step."""
        return None if self.is_lowest else self.step.lever_over(self.steps[self.index + 1])

    def measure(self, parts_ms: Mapping[str, float], pace: float) -> None:
        """Takes the times of a frame at the present step."""
        self.frames_here += 1
        for lever in self.step.levers:
            cost = parts_ms.get(lever, 0.0) / pace
            known = self._lever_costs.get(lever, cost)
            self._lever_costs[lever] = known + 0.2 * (min(cost, 2 * known or cost) - known)

    def lever_ms(self, lever: str, pace: float, fixed_ms: float, now_s: float) -> float:
        """What a lever's own passes cost. A dear one is slowly forgotten, and so tried again."""
        if lever not in self._lever_costs:
            return LEVERS[lever].first_guess * fixed_ms
        is_on = lever == self.lever_below
        forgotten = 1 if is_on else 0.5 ** ((now_s - self._over_budget_at) / _LONGEST_WAIT_S)
        return self._lever_costs[lever] * pace * forgotten

    def go_down(self, far: bool, now_s: float) -> None:
        """Notes a frame that is over its budget, and steps down after a few."""
        self._over_budget_at = now_s
        self._over_budget_frames += 1
        ready = (
            self._over_budget_frames > _OVER_BUDGET_FRAMES and self.frames_here >= _SETTLE_FRAMES
        )
        if ready and not self.is_lowest:
            was_tried = now_s - self._stepped_up_at < 2
            self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S) if was_tried else _FIRST_WAIT_S
            self._stepped_up_at = -math.inf
            far &= self.steps[self.index + 1].resolution_scale < 1
            self.index, self.frames_here = min(self.index + 1 + far, len(self.steps) - 1), 0

    def step_above(self, now_s: float) -> QualityStep | None:
        """Notes a frame that is within its budget, and gives the step that may now be tried."""
        self._over_budget_frames = 0
        if not self.index or self.frames_here <= _SETTLE_FRAMES:
            return None
        above = self.steps[self.index - 1]
        wait_s = self._wait_s if above.lever_over(self.step) else min(self._wait_s, _SCALE_WAIT_S)
        return above if now_s - self._over_budget_at >= wait_s else None

    def go_up(self, now_s: float) -> None:
        """Takes the step above."""
        self.index, self.frames_here, self._stepped_up_at = self.index - 1, 0, now_s
