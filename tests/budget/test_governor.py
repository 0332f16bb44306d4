"""The controllers against simulated machines, whose costs have a closed form."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrmol.budget.feedback_controller import Controller
from vrmol.budget.governor import ContextLoad, Governor
from vrmol.budget.quality_steps import Lighting
from vrmol.budget.window_rate import WindowRate
from vrmol.config.settings import FrameSettings

SETTINGS = FrameSettings(share=0.75, surface_share=0.55, max_error_px=4.0, min_resolution_scale=0.5)
PERIOD_MS = 50.0
SHARE_MS = SETTINGS.surface_share * SETTINGS.share * PERIOD_MS


@given(st.floats(1e-4, 1.0), st.floats(20, 500), st.floats(1, 1e6))
def test_the_target_settles_on_the_papers_rule_and_stays(unit_ms, allowed_ms, first):
    controller, targets = Controller(first), []
    for _ in range(120):
        controller.measure(controller.target, controller.target * unit_ms)
        targets.append(controller.steer(allowed_ms, 0.1 * allowed_ms, 1, 1e9))
    assert targets[-1] * unit_ms == pytest.approx(allowed_ms, rel=0.101)
    assert len(set(targets[-20:])) == 1


@dataclass
class Machine:
    """The context costs `finest` at the best error, and less with the square of the error."""

    finest: float
    triangle_ms: float = 2e-4
    light_ms: float = 2.0
    effects_ms: float = 10.0
    slowdown: float = 1.0

    def __post_init__(self):
        self.governor, self.now = Governor(), 0.0
        self.context = ContextLoad(min(self.finest, 80_000), SETTINGS.min_error_px)
        self.noise = np.random.default_rng(0)

    def run(self, seconds):
        frames = []
        for _ in range(round(seconds * 1000 / PERIOD_MS)):
            quality = self.governor.decide(SETTINGS, Lighting(2), PERIOD_MS, self.context, self.now)
            pixels, pace = (
                quality.resolution_scale**2,
                self.slowdown * self.noise.uniform(0.95, 1.05),
            )
            parts = {
                "surface": 2 * quality.triangle_target * self.triangle_ms * pace,
                "context": self.context.cost * self.triangle_ms * pace,
                "light": (quality.effects > 0) * self.light_ms * pace,
                "effects": (quality.effects > 1) * self.effects_ms * pixels * pace,
                "other": pace,
            }
            self.governor.measure(parts, quality.triangle_target, self.context.cost)
            frames.append((sum(parts.values()), quality, self.context.error_px))
            finest, best = self.finest * pixels, SETTINGS.min_error_px
            error = min(
                max(best * math.sqrt(finest / quality.context_target), best), SETTINGS.max_error_px
            )
            self.context = ContextLoad(finest * (best / error) ** 2, error)
            self.now += PERIOD_MS / 1000
        return frames


def levers(frame):
    """Whether each lever has been given up at all, in the order that they go."""
    _, quality, error_px = frame
    return (
        2 * quality.triangle_target * Machine.triangle_ms <= SHARE_MS,
        quality.effects < 2,
        error_px > 2,
        quality.effects < 1,
        quality.resolution_scale < 1,
    )


@pytest.mark.parametrize(("finest", "given_up"), [(1e4, 0), (1e6, 2), (4e6, 3), (2e7, 5)])
def test_detail_goes_in_order_and_the_frames_are_on_time(finest, given_up):
    frames = Machine(finest).run(40)[100:]
    assert max(frame[0] for frame in frames) < PERIOD_MS
    assert levers(frames[-1]) == tuple(lever < given_up for lever in range(5))
    if given_up > 3:  # The region has then gone on to its floor, and gets only crumbs.
        assert frames[-1][1].triangle_target < 2 * SETTINGS.min_triangles
    quality_steps = [(frame[1].effects, frame[1].resolution_scale) for frame in frames[-400:]]
    assert sum(a != b for a, b in zip(quality_steps, quality_steps[1:], strict=False)) <= 2  # noqa: RUF007


def test_spare_time_goes_to_the_surface_until_the_aim_is_met():
    work_ms, quality, _ = Machine(2e4).run(10)[-1]
    assert work_ms == pytest.approx(SETTINGS.share * PERIOD_MS, rel=0.15)
    assert quality.triangle_target > 4 * SETTINGS.min_triangles


def test_a_busy_core_costs_a_few_frames_and_the_detail_returns():
    machine = Machine(4e6)
    before = machine.run(10)[-1]
    machine.slowdown = 2.0
    assert max(frame[0] for frame in machine.run(6)[20:]) < PERIOD_MS
    machine.slowdown = 1.0
    after = machine.run(15)[-1]
    assert levers(after) == levers(before)
    assert after[2] == pytest.approx(before[2], rel=0.15)


@pytest.mark.parametrize(("inset_ms", "is_lowered"), [(2.0, True), (60.0, False)])
def test_the_resolution_falls_only_if_that_pays_for_the_inset(inset_ms, is_lowered):
    """The plan is as coarse as it may be, and its pixels take 45 of a frame's 50 ms."""
    governor, scales = Governor(), []
    for frame in range(200):
        fill = 45_000 * (scales[-1] if scales else 1) ** 2
        load = ContextLoad(fill, SETTINGS.max_error_px, fill=45_000, planned_fill=fill)
        quality = governor.decide(SETTINGS, Lighting(0), PERIOD_MS, load, frame * PERIOD_MS / 1000)
        scales.append(quality.planned_scale)
        inset = {"inset": inset_ms} if quality.planned_scale < 1 else {}
        governor.measure({"context": fill / 1000, "other": 1.0, **inset}, 0, fill)
    assert {scale < 1 for scale in scales[-100:]} == {is_lowered}


def test_floors_that_do_not_fit_are_kept_and_reported():
    machine = Machine(1e9)
    _, quality, _ = machine.run(6)[-1]
    assert machine.governor.cannot_fit
    assert quality.triangle_target == SETTINGS.min_triangles
    assert quality.resolution_scale == SETTINGS.min_resolution_scale


def test_no_period_lifts_every_budget():
    quality = Governor().decide(SETTINGS, Lighting(2), 0.0, ContextLoad(1e9, 4.0), 0.0)
    assert (quality.triangle_target, quality.context_target) == (math.inf, math.inf)
    assert (quality.effects, quality.resolution_scale) == (2, 1.0)


def test_cheap_lighting_stays_while_the_shapes_coarsen():
    _, quality, error_px = Machine(4e6, light_ms=0.5, effects_ms=1.0).run(30)[-1]
    assert error_px > 2
    assert quality.effects == 2


def test_a_slow_start_climbs_to_the_best_step_when_there_is_time():
    machine = Machine(1e4, triangle_ms=1e-6)
    machine.governor = Governor(starts_low=True)
    frames = machine.run(10)
    assert (frames[0][1].effects, frames[-1][1].effects) == (1, 2)


@pytest.mark.parametrize(("least_ms", "fps"), [(5, 60), (20, 30), (35, 20), (500, 20)])
def test_a_window_settles_on_a_rate_that_it_can_keep_and_returns(least_ms, fps):
    rate, settings, rates = WindowRate(), FrameSettings(), []
    for frame in range(600):
        rate.follow(settings, least_ms if frame < 300 else 2, frame / 30)
        rates.append(round(1 / rate.period_s(settings)))
    assert set(rates[30:300]) == {fps}
    assert rates[-1] == 60
