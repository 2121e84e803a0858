import pytest

from bci.loop.events import Silence, Update
from bci.recording.recording import Marker
from bci.studies.scoring.performance import Timeline, score

MOVE = [Marker("move", 0, 100), Marker("move", 200, 300)]
REST = [Marker("rest", 100, 200), Marker("rest", 300, 400)]


def events(*moving):
    """One update to a sample, at 25 Hz."""
    return [
        Update(
            n,
            0.0,
            *(("move", "open") if any(a <= n < b for a, b in moving) else ("rest", "close")),
            0.0,
            "free",
            None,
        )
        for n in range(400)
    ]


def test_scores_a_run_worked_out_by_hand():
    result = score(Timeline.of(events((10, 110), (350, 365)), 25), MOVE, REST)
    assert result.accuracy == pytest.approx((75 / 150 + 135 / 150) / 2)
    assert (result.started, result.movement_time, result.onset_delay_s) == (0.5, 0.45, 0.4)
    assert result.false_openings_per_min == pytest.approx(1 / (6 / 60))


def test_a_trial_that_a_fault_hit_is_not_scored():
    stream = events((10, 110))
    stream.insert(251, Silence(250))
    result = score(Timeline.of(stream, 25), MOVE, REST)
    assert (result.move_trials, result.unscored_trials, result.accuracy) == (1, 1, 1)


def test_a_trial_that_the_end_cut_off_is_not_scored():
    result = score(
        Timeline.of(events((10, 110))[:210], 25), [MOVE[0], Marker("move", 200, 210)], REST[:1]
    )
    assert (result.started, result.unscored_trials) == (1, 1)


def test_a_hand_that_is_stuck_open_does_not_look_good():
    assert score(Timeline.of(events((0, 400)), 25), [], REST).moving_at_rest == 1
