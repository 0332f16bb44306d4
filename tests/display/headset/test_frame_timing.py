import pytest

from vrmol.display.headset.frame_timing import DisplayPeriod, Standby


@pytest.mark.parametrize(
    ("predicted_hz", "busy_s", "shown", "followed_hz"),
    [
        (45, 0.004, True, 45),  # Halved for good, with no event.
        (45, 0.015, True, 90),  # Slowed down for being late.
        (10, 0.001, False, 90),  # In standby.
        (72, 0.015, True, 72),
        (120, 0.015, True, 120),
    ],
)
def test_a_longer_period_counts_unless_it_answers_late_frames(
    predicted_hz, busy_s, shown, followed_hz
):
    period = DisplayPeriod()
    period.follow(1 / 90, 0, False)
    for _ in range(3 * predicted_hz):
        period.follow(1 / predicted_hz, busy_s, shown)
    assert period.seconds == pytest.approx(1 / followed_hz)


def test_standby_needs_slow_frames_and_no_focus_and_ends_with_either():
    def after(*runs):
        standby = Standby()
        for count, waited_s, focused in runs:
            for _ in range(count):
                standby.follow(waited_s, focused)
        return standby.active

    asleep = 5, 0.1, False
    assert after(asleep)
    assert after(asleep, (5, 0.01, False), (1, 0.1, False)), "a slow window shortens some waits"
    assert not after((50, 0.1, True))
    assert not after((1, 0.5, False), (50, 0.01, False))
    assert not after(asleep, (1, 0.1, True))
    assert not after(asleep, (30, 0.01, False))
