import msgspec
import numpy as np
import pytest

from bci.decoding.adaptation import Calibration, Context
from bci.decoding.debounce import Debounce
from bci.decoding.linear import LinearClassifier, RunningClassifier
from bci.decoding.reading import Reading

STEP_S = 0.04
FREE = Context(None, 0.0)


def classifier(margin=1.0, smoothed=True):
    levels = Calibration(rest_mean=0, rest_sd=1, move_mean=2 * margin, move_sd=1, threshold=margin)
    settings = {"smoothing_s": 0.5, "recentring_s": 2.0} if smoothed else {}
    return LinearClassifier(calibration=levels, weights=[1.0], **settings)


def scores(running, raw):
    return np.array([running.step(Reading(np.array([x]), True, None), FREE) for x in raw])


def moving(model, raw):
    debounce, found = Debounce(5), scores(RunningClassifier(model, "guarded", STEP_S), raw)
    return np.array([debounce.step("move" if each > 0 else "rest") == "move" for each in found])


def noise(seconds, seed=0):
    """Of unit variance, and as slow as overlapping windows make it."""
    white = np.random.default_rng(seed).standard_normal(round(seconds / STEP_S))
    slow = np.convolve(white, np.hanning(16), "same")
    return slow / slow.std()


@pytest.mark.parametrize("margin", [0.7, 1.0, 1.5, 2.0, 3.0])
def test_a_long_rest_is_not_talked_into_movement(margin):
    raw = noise(1200)
    plain, smoothed = (moving(classifier(margin, each), raw) for each in (False, True))
    assert smoothed.mean() <= plain.mean() + 0.002
    assert smoothed[-7500:].mean() <= smoothed[:7500].mean() + 0.03


def test_a_weak_response_that_drifts_is_followed_better():
    time_s = np.arange(0, 600, STEP_S)
    tries, scored = time_s % 8 >= 4, time_s % 4 >= 1
    raw = 2 * np.roll(tries, 12) + noise(600) + 0.6 * np.sin(time_s / 8)
    plain, smoothed = (
        np.mean((moving(classifier(1.0, each), raw) == tries)[scored]) for each in (False, True)
    )
    assert smoothed > plain + 0.01


def test_a_steady_attempt_keeps_the_hand_open():
    assert moving(classifier(), np.repeat([0.0, 2.0], [250, 500]))[265:].all()


def test_nothing_from_before_a_hold_counts_after_it():
    used, fresh = (RunningClassifier(classifier(), "fixed", STEP_S) for _ in range(2))
    scores(used, [5.0] * 50)
    used.forget()
    assert scores(used, noise(2)).tolist() == scores(fresh, noise(2)).tolist()


def test_classic_adaptation_is_not_smoothed():
    plain, smoothed = (
        scores(RunningClassifier(classifier(1.0, each), "classic", STEP_S), noise(20))
        for each in (False, True)
    )
    assert plain.tolist() == smoothed.tolist()


def test_recentring_alone_is_refused():
    stored = msgspec.to_builtins(classifier()) | {"smoothing_s": None}
    with pytest.raises(msgspec.ValidationError, match="smoothing_s"):
        msgspec.convert(stored, LinearClassifier)
