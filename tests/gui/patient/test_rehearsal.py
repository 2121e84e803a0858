from itertools import count

import pytest

from bci.gui.patient.rehearsal import DUTY, Rehearsal

POSES = list(range(100))


def test_each_pose_is_prepared_once_and_in_order(message):
    prepared = []
    rehearsal = Rehearsal(prepared.append, POSES, lambda: 0.0)
    for _ in range(200):
        rehearsal.use_idle_time(message(phase="ready"))
    assert prepared == POSES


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
