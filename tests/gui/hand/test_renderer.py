from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

from bci.gui.hand.appearance import SKIN_TONES
from bci.gui.hand.pose import HandPose
from bci.gui.hand.renderer import HandRenderer

HEIGHT_PX = 300
OPEN = HandPose.from_aperture(1.0)


@pytest.fixture
def draw(rgba):
    renderer = HandRenderer(HEIGHT_PX)
    return lambda pose: rgba(renderer.render(pose))


def outline(picture):
    return picture[..., 3] > 127


def count_outstretched_digits(picture):
    hand = outline(picture)
    # What a ball wider than a digit cannot reach from inside is a digit.
    core = ndimage.distance_transform_edt(hand) > 0.06 * HEIGHT_PX
    return ndimage.label(hand & (ndimage.distance_transform_edt(~core) > 0.13 * HEIGHT_PX))[1]


def test_the_open_hand_spreads_five_digits(draw):
    assert count_outstretched_digits(draw(OPEN)) == 5


@pytest.mark.parametrize("gesture", ["fingers", "wrist"])
def test_every_pose_is_one_piece_that_leaves_only_by_the_bottom_edge(rgba, gesture):
    renderer = HandRenderer(HEIGHT_PX, gesture=gesture)
    for aperture in np.linspace(0, 1, 21):
        hand = outline(rgba(renderer.render(HandPose.from_aperture(aperture, gesture))))
        assert ndimage.label(hand)[1] == 1
        touches = [edge.any() for edge in (hand[0], hand[:, 0], hand[:, -1], hand[-1])]
        assert touches == [False, False, False, True]


def test_the_hand_grows_as_it_opens(draw):
    areas = [outline(draw(HandPose.from_aperture(a))).sum() for a in (0.0, 0.3, 0.6, 0.8)]
    assert all(smaller < larger for smaller, larger in pairwise(areas))


def test_each_digit_flexes_alone_and_they_are_those_of_a_right_hand(draw):
    spread = outline(draw(OPEN))
    columns = []
    for digit in HandPose._fields[:5]:
        picture = draw(OPEN._replace(**{digit: 1.0}))
        assert count_outstretched_digits(picture) == 4
        columns.append(np.nonzero(spread & ~outline(picture))[1].mean())
    # With the palm towards its owner, a right hand has its thumb on the right.
    assert columns == sorted(columns, reverse=True)


def test_a_remembered_pose_looks_as_it_did_when_new(draw):
    first = draw(HandPose.from_aperture(0.3))
    assert not np.array_equal(draw(OPEN), first)
    assert np.array_equal(draw(HandPose.from_aperture(0.3)), first)


def test_skin_tone_changes_the_colour_but_not_the_shape(draw, rgba):
    light, dark = draw(OPEN), rgba(HandRenderer(HEIGHT_PX, tone=(120, 80, 58)).render(OPEN))
    assert np.array_equal(light[..., 3], dark[..., 3])
    assert (dark < light)[outline(light)][:, :3].all()


def test_the_named_tones_run_from_lightest_to_darkest(rgba):
    assert list(SKIN_TONES) == ["lightest", "light", "medium", "dark", "darkest"]
    pictures = [rgba(HandRenderer(100, tone).render(OPEN)) for tone in SKIN_TONES.values()]
    greys = [picture[outline(picture)][:, :3].mean() for picture in pictures]
    assert all(lighter > darker + 15 for lighter, darker in pairwise(greys))


def test_a_left_hand_mirrors_a_right_one(draw, rgba):
    left = rgba(HandRenderer(HEIGHT_PX, hand="left").render(OPEN))
    assert np.array_equal(left, draw(OPEN)[:, ::-1])


def test_a_right_wrist_extends_to_the_right_while_the_forearm_lies_still(rgba):
    renderer = HandRenderer(HEIGHT_PX, gesture="wrist")
    poses = [HandPose.from_aperture(aperture, "wrist") for aperture in (0, 0.5, 1)]
    hands = [outline(rgba(renderer.render(pose))) for pose in poses]
    columns = [np.nonzero(hand[: HEIGHT_PX // 2])[1].mean() for hand in hands]
    assert all(after > before + 0.1 * HEIGHT_PX for before, after in pairwise(columns))
    assert np.array_equal(hands[0][-20:], hands[2][-20:])
    assert poses[0].flexions == poses[2].flexions


@pytest.mark.parametrize("digit", HandPose._fields[:5])
def test_each_digit_still_moves_on_an_extended_wrist(rgba, digit):
    renderer = HandRenderer(HEIGHT_PX, gesture="wrist")
    pose = HandPose.from_aperture(1.0, "wrist")
    straight, bent = (rgba(renderer.render(pose._replace(**{digit: f}))) for f in (0.0, 0.7))
    assert (outline(straight) != outline(bent)).sum() > 100
