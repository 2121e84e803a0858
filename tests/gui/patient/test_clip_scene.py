import pytest
from filming import aperture_of, film

from bci.gui.patient.backdrop import badge_area, hand_area
from bci.gui.patient.clip_scene import ClipScene, scene_for
from bci.gui.patient.window import PatientWindow
from bci.server.clip.preparing import keep_clip
from bci.server.scene import Look


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clip")
    return str(keep_clip(film(folder / "hand.mp4"), folder))


@pytest.mark.parametrize("mirror", [False, True])
def test_the_window_shows_the_clip_by_aperture_on_either_side(qtbot, message, rgba, clip, mirror):
    window = PatientWindow(Look(clip=clip, mirror=mirror))
    qtbot.addWidget(window)
    for aperture in (0.0, 0.5, 1.0):
        window.advance(message(command="hold", aperture=aperture), 0.0)
        pixels = rgba(window.grab(hand_area(window.size(), window.scene.aspect)).toImage())
        assert aperture_of(pixels[:, ::-1] if mirror else pixels) == pytest.approx(
            aperture, abs=0.03
        )


def test_a_wide_clip_does_not_hide_the_badge(qtbot, message, clip):
    window = PatientWindow(Look(clip=clip))
    qtbot.addWidget(window)
    window.advance(message(origin="simulated"), 0.0)
    badge = badge_area(window.size()).toRect().adjusted(1, 1, -1, -1)
    beside_a_narrow_one = window.grab(badge).toImage()
    window.scene.aspect = 16 / 9
    assert window.grab(badge).toImage() == beside_a_narrow_one


@pytest.mark.parametrize("task", [{"gesture": "wrist"}, {"paradigm": "reach"}])
def test_a_movement_that_the_clip_does_not_hold_is_drawn(qapp, clip, task):
    assert not isinstance(scene_for(Look(clip=clip, **task)), ClipScene)
