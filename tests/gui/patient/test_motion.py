import numpy as np
import pytest

from bci.gui.patient.motion import GLIDE_S, HandMotion


def test_the_hand_moves_a_little_on_every_frame_between_messages(message):
    motion = HandMotion()
    shown, reported = [], []
    for now_s in np.arange(90) / 60:
        reported.append(0.02 * (1 + now_s // 0.04))
        motion.follow(message(aperture=reported[-1]), now_s)
        shown.append(motion.state(now_s).aperture)
    steps, lag = np.diff(shown), np.subtract(reported, shown)
    assert 0.005 < steps.min() <= steps.max() < 0.012
    assert 0 <= lag.min() <= lag.max() < 0.04


def test_hold_stops_the_hand_at_once(message):
    motion = HandMotion()
    motion.follow(message(aperture=0.02), 0.0)
    motion.follow(message(aperture=0.02, command="hold"), 0.01)
    assert [motion.state(now_s).aperture for now_s in (0.01, 0.03, 5.0)] == [0.02] * 3


@pytest.mark.parametrize(("reported", "shown"), [(0.4, 0.4), (7.0, 1.0), (-1.0, 0.0)])
def test_the_hand_goes_no_further_than_it_is_told_or_able(message, reported, shown):
    motion = HandMotion()
    motion.follow(message(aperture=reported), 0.0)
    assert motion.state(GLIDE_S).aperture == motion.state(10.0).aperture == shown
