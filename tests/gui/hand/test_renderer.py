from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter
from scipy import ndimage

from bci.gui.hand.anatomy import FINGERS
from bci.gui.hand.appearance import SKIN_TONES
from bci.gui.hand.camera import ASPECT, VIEWS, Camera
from bci.gui.hand.pose import HandPose
from bci.gui.hand.puppet import TALLEST_PX
from bci.gui.hand.rig import joints_at
from bci.server.scene import PALMS, Look, State, make_scene

HEIGHT_PX = 300
OPEN = State(1.0)


@pytest.fixture(scope="module")
def scenes():
    return cache(make_scene)


@pytest.fixture
def draw(qapp, scenes, rgba):
    def paint(state, height_px=HEIGHT_PX, ratio=1, **look):
        scene = scenes(Look(**look))
        width_px = round(height_px * scene.aspect)
        image = QImage(width_px, height_px, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(0)
        image.setDevicePixelRatio(ratio)
        with QPainter(image) as painter:
            scene.paint(painter, QRectF(0, 0, width_px / ratio, height_px / ratio), state)
        return rgba(image)

    return paint


def outline(picture):
    return picture[..., 3] > 127


def count_outstretched_digits(picture):
    hand = outline(picture)
    # What a ball wider than a digit cannot reach from inside is a digit.
    core = ndimage.distance_transform_edt(hand) > 0.07 * HEIGHT_PX
    return ndimage.label(hand & (ndimage.distance_transform_edt(~core) > 0.17 * HEIGHT_PX))[1]


@pytest.mark.parametrize("palm", PALMS)
def test_the_open_hand_spreads_five_digits(draw, palm):
    assert count_outstretched_digits(draw(OPEN, palm=palm)) == 5


@pytest.mark.parametrize("palm", PALMS)
@pytest.mark.parametrize("gesture", ["fingers", "wrist"])
def test_every_pose_is_one_piece_that_leaves_only_by_the_bottom_edge(draw, gesture, palm):
    for aperture in np.linspace(0, 1, 11):
        hand = outline(draw(State(aperture), gesture=gesture, palm=palm))
        assert ndimage.label(hand)[1] == 1
        touches = [edge.any() for edge in (hand[0], hand[:, 0], hand[:, -1], hand[-1])]
        assert touches == [False, False, False, True]
        assert hand[-1].sum() > 0.9 * hand[-8].sum()


@pytest.mark.parametrize("palm", PALMS)
def test_the_hand_grows_as_it_opens(draw, palm):
    areas = [outline(draw(State(a), palm=palm)).sum() for a in (0.0, 0.2, 0.4, 0.6, 0.8)]
    assert all(1.02 * smaller < larger for smaller, larger in pairwise(areas))


@pytest.mark.parametrize(
    ("hand", "palm", "thumb_is_right"),
    [
        ("right", "up", True),
        ("right", "down", False),
        ("left", "up", False),
        ("left", "down", True),
    ],
)
def test_each_digit_flexes_alone_on_the_side_where_its_owner_sees_it(
    draw, hand, palm, thumb_is_right
):
    look = {"paradigm": "fingers", "hand": hand, "palm": palm}
    spread = outline(draw(State(), **look))
    columns = []
    for flexions in np.eye(5).tolist():
        picture = draw(State(pose=tuple(flexions)), **look)
        assert count_outstretched_digits(picture) == 4
        columns.append(np.nonzero(spread & ~outline(picture))[1].mean())
        ringed = draw(State(target=tuple(flexions)), **look)
        rows, ring = np.nonzero((ringed[..., 2] > ringed[..., 0] + 50) & outline(ringed))
        tip = round(rows.mean()), round(ring.mean())
        assert spread[tip]
        assert not outline(picture)[tip]
        assert rows.min() > 0
    assert columns == sorted(columns, reverse=thumb_is_right)


def test_the_nails_show_from_the_back_and_not_from_the_palm(draw):
    def tips_over_fingers(palm):
        joints = joints_at(HandPose.from_aperture(1).angles_deg())[1:]
        camera, blue = Camera(HEIGHT_PX, VIEWS["fingers", palm]), draw(OPEN, palm=palm)[..., 2]
        tips, lower = (
            blue[tuple(camera.project(points)[0][:, 1::-1].round().astype(int).T)]
            for points in (joints[:, 3], joints[:, 1:3].mean(axis=1))
        )
        return tips / lower

    assert tips_over_fingers("down").min() > 1.15
    assert tips_over_fingers("up").max() < 1.05


def test_webs_join_the_fingers_well_beyond_the_knuckles(draw):
    hand, camera = outline(draw(OPEN)), Camera(HEIGHT_PX, VIEWS["fingers", "up"])
    for one, other in pairwise(FINGERS):
        knuckle, joint = (one.joints[:2] + other.joints[:2]) / 2
        between = knuckle + np.outer((0.35, 1.0), joint - knuckle)
        columns, rows = camera.project(between)[0][:, :2].round().astype(int).T
        assert hand[rows, columns].tolist() == [True, False]


def test_a_pose_looks_the_same_whatever_was_drawn_before(draw):
    first = draw(State(0.3))
    for aperture in (0.301, 0.5, 0.7, 1.0):
        assert not np.array_equal(draw(State(aperture)), first)
    assert np.array_equal(draw(State(0.3)), first)


def test_the_tones_run_from_lightest_to_darkest_and_keep_the_shape(draw):
    assert list(SKIN_TONES) == ["lightest", "light", "medium", "dark", "darkest"]
    pictures = [draw(OPEN, 100, skin=skin) for skin in SKIN_TONES]
    greys = [picture[outline(picture)][:, :3].mean() for picture in pictures]
    assert all(lighter > darker + 15 for lighter, darker in pairwise(greys))
    assert np.array_equal(pictures[0][..., 3], pictures[-1][..., 3])


def test_a_left_hand_mirrors_a_right_one(draw):
    assert np.array_equal(draw(OPEN, hand="left"), draw(OPEN)[:, ::-1])


@pytest.mark.parametrize("ratio", [1, 1.5])
def test_on_a_full_hd_screen_the_outline_is_smooth_and_one_pixel_wide(draw, ratio):
    opacity = draw(OPEN, 810, ratio)[..., 3]
    solid = opacity == 255
    rim = ndimage.binary_dilation(solid, np.ones((3, 3))) & ~solid
    assert not opacity[~solid & ~rim].any()
    assert np.mean(opacity[rim] > 0) > 0.6
    assert np.array_equal(ndimage.binary_fill_holes(solid), solid)


@pytest.mark.parametrize("height_px", [1, 7, 2 * TALLEST_PX])
def test_any_size_can_be_drawn(draw, height_px):
    picture = draw(State(0.5), height_px)
    assert picture.shape[:2] == (height_px, round(height_px * ASPECT))
    assert height_px < 7 or 0.1 < outline(picture).mean() < 0.5


@pytest.mark.parametrize("paradigm", ["hand", "fingers", "force"])
@pytest.mark.parametrize("value", [float("nan"), float("inf"), -3.0])
def test_a_senseless_value_still_draws_a_hand(draw, paradigm, value):
    assert 0.1 < outline(draw(State(value, (value,) * 5), paradigm=paradigm)).mean() < 0.5


@pytest.mark.parametrize("palm", PALMS)
def test_a_right_wrist_extends_to_the_right_while_the_forearm_lies_still(draw, palm):
    hands = [outline(draw(State(a), gesture="wrist", palm=palm)) for a in (0, 0.5, 1)]
    columns = [np.nonzero(hand[: HEIGHT_PX // 2])[1].mean() for hand in hands]
    assert all(after > before + 0.1 * HEIGHT_PX for before, after in pairwise(columns))
    assert np.array_equal(hands[0][-10:], hands[2][-10:])


@pytest.mark.parametrize("palm", PALMS)
@pytest.mark.parametrize("gesture", ["power", "pinch"])
def test_the_ball_stays_in_sight_and_shrinks_as_it_is_squeezed(draw, gesture, palm):
    def ball_px(force):
        picture = draw(State(pose=(force,)), paradigm="force", gesture=gesture, palm=palm)
        own = picture[HEIGHT_PX // 10 :, round(HEIGHT_PX * ASPECT) + 2 :]
        assert not any(edge.any() for edge in (outline(own)[0], *outline(own).T[[0, -1]]))
        red, green, blue, _ = np.moveaxis(own, -1, 0)
        return np.sum(outline(own) & ((green > red) | (blue < 0.5 * green)))

    assert ball_px(0.0) > ball_px(0.25) > ball_px(0.5) > 200
