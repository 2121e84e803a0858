from itertools import combinations, product

import numpy as np
import pytest

from bci.gui.hand.anatomy import DIGITS
from bci.gui.hand.grasps import GRASPS
from bci.gui.hand.pose import HandPose, between
from bci.gui.hand.rig import joints_at

# Flesh gives this much where it is pressed.
GIVE_MM = 2.5
ALONG = np.linspace(0, 1, 19)


def balls(angles_deg):
    """The centres and radii of a row of balls that fills each digit."""
    pairs = zip(joints_at(angles_deg), DIGITS, strict=True)
    return [
        (between(at, ALONG).T, between(digit.radii_mm[:, None], ALONG)[0]) for at, digit in pairs
    ]


def least_gap_mm(angles_deg):
    # The first bones are joined by flesh.
    free = [(centres[6:], radii[6:]) for centres, radii in balls(angles_deg)]
    return min(
        (np.linalg.norm(these[:, None] - those, axis=2) - radii[:, None] - others).min()
        for (these, radii), (those, others) in combinations(free, 2)
    )


def test_no_digit_passes_through_another_as_the_hand_closes():
    poses = [HandPose.from_aperture(aperture) for aperture in np.linspace(0, 1, 101)]
    assert min(least_gap_mm(pose.angles_deg()) for pose in poses) > -GIVE_MM


def test_nor_when_the_digits_move_one_by_one():
    flexions = [*product((0, 1), repeat=5), *np.random.default_rng(0).uniform(0, 1.2, (200, 5))]
    assert min(least_gap_mm(HandPose(*each).angles_deg()) for each in flexions) > -GIVE_MM


def test_the_little_finger_leads_and_the_thumb_goes_over_the_fingers_last():
    _, index, middle, ring, little = HandPose.from_aperture(0.5).flexions
    assert little > ring > middle > index
    nearly, fist = (
        joints_at(HandPose.from_aperture(aperture)._replace(wrist_deg=0).angles_deg())
        for aperture in (0.2, 0.0)
    )
    assert nearly[0, 3, 0] > nearly[1, :, 0].max()
    assert fist[0, 3, 0] < fist[1, :, 0].min()
    assert fist[0, 3, 2] > fist[1:, :, 2].max()


def test_no_joint_jumps_between_frames_of_a_two_second_opening():
    path = [joints_at(HandPose.from_aperture(a).angles_deg()) for a in np.linspace(0, 1, 121)]
    steps_mm = np.linalg.norm(np.diff(path, axis=0), axis=-1).max(axis=(1, 2))
    assert 0.3 < steps_mm.min() < steps_mm.max() < 4


@pytest.mark.parametrize(("gesture", "holders"), [("power", 4), ("pinch", 2)])
@pytest.mark.parametrize("squeeze", [0, 0.25, 0.5, 0.75, 1])
def test_the_ball_is_touched_but_not_pierced(gesture, holders, squeeze):
    angles_deg, ball = (between(rows, squeeze) for rows in GRASPS[gesture])
    gaps_mm = [
        (np.linalg.norm(centres - ball[:3], axis=1) - radii - ball[3]).min()
        for centres, radii in balls(angles_deg)
    ]
    assert max(gaps_mm[:holders]) < 0.5
    assert min(*gaps_mm, least_gap_mm(angles_deg)) > -GIVE_MM
