from itertools import count

import pytest

from bci.gui.hand import renderer as hand_renderer
from bci.gui.hand.pose import HandPose
from bci.gui.hand.renderer import HandRenderer
from bci.gui.patient.rehearsal import DUTY, Rehearsal
from bci.gui.scenes.hand import HandScene
from bci.server.scene import Look

POSES = [HandPose.from_aperture(step / 100) for step in range(100)]


@pytest.mark.parametrize("gesture", ["fingers", "wrist"])
def test_after_rehearsal_no_aperture_needs_drawing(message, monkeypatch, gesture):
    renderer = HandRenderer(60, gesture=gesture)
    poses = HandScene(Look(gesture=gesture, height_px=60)).costly_poses()
    rehearsal = Rehearsal(renderer.prepare, poses, lambda: 0.0)
    for _ in range(200):
        rehearsal.use_idle_time(message(phase="ready"))
    monkeypatch.setattr(hand_renderer, "digits", lambda pose: pytest.fail(f"{pose} is new"))
    for step in range(338):
        renderer.render(HandPose.from_aperture(step / 337, gesture))


def test_it_leaves_most_of_the_time_to_others(message):
    prepared = []
    # Each reading of this clock is one tick later, so a pose takes one tick.
    ticks = count()
    rehearsal = Rehearsal(prepared.append, POSES, ticks.__next__)
    for _ in range(100):
        rehearsal.use_idle_time(message(phase="ready"))
    assert DUTY / 2 < len(prepared) / next(ticks) <= DUTY


@pytest.mark.parametrize(("phase", "aperture"), [("move", 0.0), ("free", 0.0), ("rest", 0.4)])
def test_it_waits_while_the_hand_may_move(message, phase, aperture):
    prepared = []
    Rehearsal(prepared.append, POSES, lambda: 0.0).use_idle_time(
        message(phase=phase, aperture=aperture)
    )
    assert prepared == []
