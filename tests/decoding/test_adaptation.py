import numpy as np
import pytest
from scipy import signal

from bci.decoding.adaptation import Calibration, Context, start_adaptation
from bci.decoding.debounce import Debounce

STEP_S = 0.04
NO_CUE = Context(None, 0.0)


def adapter(mode, sd=0.2):
    calibration = Calibration(rest_mean=-1, rest_sd=sd, move_mean=1, move_sd=sd, threshold=0)
    return start_adaptation(mode, calibration, STEP_S)


def noise(seconds, sd):
    """Correlated as the outputs of overlapping windows are."""
    white = np.random.default_rng(0).standard_normal(round(seconds / STEP_S) + 11)
    return sd * signal.convolve(white, np.ones(12) / np.sqrt(12), "valid")


def cues(count):
    return [Context("move" if n % 200 < 100 else "rest", n % 100 * STEP_S) for n in range(count)]


def scores(adapting, raw, contexts=None):
    result = []
    for value, context in zip(raw, contexts or [NO_CUE] * len(raw), strict=True):
        adapting.learn(value, context)
        result.append(adapting.score(value))
    return np.array(result)


@pytest.mark.parametrize("cued", [False, True])
@pytest.mark.parametrize("sd", [0.2, 0.6, 1.5])
def test_guarded_never_talks_itself_into_movement(sd, cued):
    raw = noise(1800, sd) - 1
    adapted = scores(adapter("guarded", sd), raw, cues(len(raw)) if cued else None)
    assert np.mean(adapted > 0) <= 1.15 * np.mean(raw > 0) + 0.001


def test_classic_centres_a_resting_patient_on_the_threshold():
    raw = noise(1800, 0.2) - 1
    assert 0.45 < np.mean(scores(adapter("classic"), raw, cues(len(raw))) > 0) < 0.55


def test_classic_is_the_normaliser_of_bci2000():
    raw = np.random.default_rng(0).normal(3, 2, 1001)
    contexts = cues(1001)
    last = [
        [x for x, c in zip(raw[:1000], contexts, strict=False) if c.cue == cue][-225:]
        for cue in ("move", "rest")
    ]
    offset = np.mean(last)
    expected = (raw[-1] - offset) / np.sqrt(np.mean(np.square(last)) - offset**2)
    assert scores(adapter("classic"), raw, contexts)[-1] == pytest.approx(expected)


@pytest.mark.parametrize("drift", [-3, 3])
def test_guarded_follows_drift_without_cues_and_fixed_does_not(drift):
    moving = np.arange(7500) % 200 < 100
    raw = np.where(moving, 1, -1) + noise(300, 0.2) + np.linspace(0, drift, 7500)
    assert np.mean((scores(adapter("guarded"), raw) > 0) == moving) > 0.99
    assert np.mean((scores(adapter("fixed"), raw) > 0) == moving) < 0.75


def test_guarded_keeps_a_held_movement_but_not_an_endless_one():
    adapted = scores(adapter("guarded"), np.repeat([-1.0, 1.0], [50, round(120 / STEP_S)]))[50:]
    assert adapted[: round(55 / STEP_S)].min() == pytest.approx(1)
    assert adapted[-1] < 0


def test_guarded_is_not_dragged_by_an_artefact():
    raw = np.concatenate([np.full(25, -1000.0), [-1.0]])
    assert scores(adapter("guarded"), raw)[-1] < -0.9


@pytest.mark.parametrize(("level", "lowest", "highest"), [(3.0, 0.7, 1.0), (0.0, -0.5, -0.3)])
def test_guarded_follows_the_skill_that_cues_reveal(level, lowest, highest):
    contexts, adapting = cues(20_000), adapter("guarded", sd=0.1)
    scores(adapting, [level if context.cue == "move" else -1 for context in contexts], contexts)
    assert adapting.score(lowest - 0.01) < 0 < adapting.score(highest + 0.01)


def test_the_debounce_needs_five_in_a_row_either_way():
    debounce = Debounce(5)
    intents = [
        debounce.step({"m": "move", "r": "rest"}[each])[0] for each in "mmmmrmmmmmrrrrmrrrrr"
    ]
    assert "".join(intents) == "nnnnnnnnnmmmmmmmmmmr"


def test_guarded_keeps_a_held_movement_that_often_dips_under_the_threshold():
    raw = noise(50, 0.6) + np.repeat([-1, 1], [125, 1125])
    assert np.mean(scores(adapter("guarded", 0.6), raw) > 0) > np.mean(raw > 0) - 0.01


def test_the_end_of_a_sudden_dip_is_not_taken_for_movement():
    raw = noise(100, 0.2) + np.repeat([-1, -4, -1, -1], 625)
    assert scores(adapter("guarded"), raw).max() < 0


def test_a_run_that_begins_lower_than_screening_is_followed_at_once():
    assert scores(adapter("guarded"), np.full(1250, -4.0))[-1] == pytest.approx(-1, abs=0.1)


def test_a_run_that_begins_higher_than_screening_does_not_stay_open():
    adapted = scores(adapter("guarded"), noise(60, 0.2) + 2)
    assert adapted[round(5 / STEP_S) :].max() < 0
