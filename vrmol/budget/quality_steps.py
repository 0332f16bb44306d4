"""The governor's levers that go in steps: lighting, antialiasing and resolution.

They stand in the order of what each gains the picture for its cost, as `benchmarks/levers.py`
measures that. `StepChooser` moves along them, and never to and fro.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from vrmol.config.settings import FrameSettings

LIGHT, ANTIALIASING, EFFECTS = "light", "antialiasing", "effects"  # Parts of a frame, and levers.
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
    ANTIALIASING: Lever(0.15, 1.5, on_shapes=0.5),
    EFFECTS: Lever(0.1, 3.0),
}


class QualityStep(NamedTuple):
    """A level of lighting together with a resolution."""

    effects: int
    resolution_scale: float
    multisampled: bool = False

    def lever_over(self, lower: "QualityStep") -> str | None:
        """The lever that it has and the next step down has not; None for more pixels."""
        if self.multisampled != lower.multisampled:
            return ANTIALIASING
        return None if self.effects == lower.effects else (LIGHT, EFFECTS)[self.effects - 1]


def quality_steps_for(
    settings: FrameSettings, most_effects: int, multisampled: bool
) -> list[QualityStep]:
    """The quality steps, from the best to the cheapest. Supersampling goes before any lighting."""
    high = settings.max_resolution_scale
    low = min(settings.min_resolution_scale, high)
    count = math.ceil(round((high - low) / _SCALE_STEP, 6))
    scales = [round(max(high - step * _SCALE_STEP, low), 3) for step in range(count + 1)]
    full, least = min(high, 1.0), min(settings.min_effects, most_effects)
    middle = min(max(least, 1), most_effects)  # Antialiasing goes after screen-space light.
    steps = [
        *(QualityStep(most_effects, scale, multisampled) for scale in scales if scale > full),
        *(QualityStep(e, full, multisampled) for e in range(most_effects, middle - 1, -1)),
        *(QualityStep(effects, full) for effects in range(middle, least - 1, -1)),
        *(QualityStep(least, scale) for scale in scales if scale < full),
    ]
    return list(dict.fromkeys(steps))


class StepChooser:
    """The present step. One that proved too costly is left for a while, which doubles."""

    def __init__(self, steps: list[QualityStep], starts_low: bool) -> None:
        """With `starts_low`, the first frames have none of the costlier levers."""
        self.steps = steps
        self.index = next(
            index
            for index, step in enumerate(steps)
            if index == len(steps) - 1
            or (step.resolution_scale <= 1 and not (starts_low and self._is_costly(index)))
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
    def lever_below(self) -> str | None:
        """What a step down gives up; None for pixels, or if there is no such step."""
        return None if self.is_lowest else self.step.lever_over(self.steps[self.index + 1])

    def measure(self, parts_ms: Mapping[str, float], pace: float) -> None:
        """Takes the times of a frame at the present step."""
        self.frames_here += 1
        step = self.step
        for lever, is_on in zip(
            LEVERS, (step.effects, step.multisampled, step.effects > 1), strict=True
        ):
            if is_on:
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

    def _is_costly(self, index: int) -> bool:
        return self.steps[index].lever_over(self.steps[index + 1]) in (ANTIALIASING, EFFECTS)
