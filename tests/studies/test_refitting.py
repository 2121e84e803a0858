import msgspec
import numpy as np
import pytest

import bci
from bci.bench.refits import record_feedback
from bci.decoding.history import model_id
from bci.decoding.readout import Readout
from bci.loop.events import Cue
from bci.paradigms.force.refit import METHOD as FORCE
from bci.paradigms.reach.refit import METHOD as REACH
from bci.recording.annotations.exclusions import exclude
from bci.recording.documents import write_model
from bci.studies.refitting.method import Stretch
from bci.studies.refitting.study import refit_readout

from support import RATE_HZ, protocol, simulate_trials, study

PATIENT = f"channels=16,rate={RATE_HZ}"


@pytest.fixture(scope="module")
def fingers(tmp_path_factory):
    file = simulate_trials(tmp_path_factory.mktemp("fingers") / "s.vhdr", "fingers-screening", 18)
    return study("fingers", file, subsets=10, permutations=10).model


def record(folder, model, settings="", trials=9):
    plan = protocol("fingers-feedback", trials=trials, seed=1, adaptation="guarded")
    return record_feedback(folder, plan, model, f"{PATIENT},seed=3,{settings}")[0]


@pytest.fixture(scope="module")
def run(fingers, tmp_path_factory):
    return record(tmp_path_factory.mktemp("data"), fingers, trials=12)


def test_a_readout_that_is_astray_is_renewed_and_nothing_else(cli, fingers, run, tmp_path):
    weights, offsets = fingers.readout.weights[::-1], fingers.readout.offsets[::-1]
    readout = msgspec.structs.replace(fingers.readout, weights=weights, offsets=offsets)
    astray = msgspec.structs.replace(fingers, readout=readout)
    write_model(tmp_path / "model.json", astray)
    status, output, _ = cli("refit", run, "--model", tmp_path, "--out", tmp_path)
    assert (status, "is taken" in output) == (0, True)
    child = bci.read_model(tmp_path)
    assert (child.history.made_by, child.history.parent) == ("refit", model_id(astray))
    assert msgspec.structs.replace(child, readout=readout, history=astray.history) == astray
    assert bci.read_model(tmp_path / f"model-{model_id(astray)}.json") == astray
    another = record(tmp_path / "data", child, "day=2,gains=0", trials=6)
    assert bci.replay(another).trial_scores.figures["right_finger_time"] > 0.9


def test_a_readout_that_still_serves_is_kept(fingers, run):
    result = refit_readout([bci.read(run)], fingers)
    assert (result.taken, result.model, result.trials) == (False, fingers, 12)


def test_trials_without_an_attempt_or_excluded_ones_teach_nothing(fingers, tmp_path):
    asleep, spoilt = record(tmp_path, fingers, "effect=0"), record(tmp_path, fingers, "day=2")
    for trial in (1, 2, 3):
        exclude(spoilt, "coughed", trial)
    with pytest.raises(bci.InputError, match="too few trials: 6"):
        refit_readout([bci.read(asleep), bci.read(spoilt)], fingers)


def test_the_wrong_kind_of_model_or_run_is_refused(
    refused, fingers, run, model_file, later_file, tmp_path
):
    assert "no readout" in refused("refit", run, "--model", model_file, "--out", tmp_path)
    write_model(file := tmp_path / "fingers.json", fingers)
    assert "no feedback run" in refused("refit", later_file, "--model", file, "--out", tmp_path)
    assert "same signal" in refused("refit", run, run, "--model", file, "--out", tmp_path)


def stretch(name, cue, pose):
    return Stretch(protocol(name), cue, np.array([0.1, 2.0]), np.array([pose, pose]))


def test_a_reach_is_meant_from_the_cursor_to_the_target_and_a_force_as_cued():
    readout = Readout(paradigm="any", outputs=["a"], centre=[0], offsets=[0], weights=[[[0]]])
    cue, past = Cue(0, "move", target=(0.25, 0.25, 0.25)), (0.4, 0.25, 0.25)
    early, late = REACH.intended(stretch("reach-feedback", cue, past), readout)
    assert np.isnan(early).all()
    np.testing.assert_allclose(late, [0.25, -0.25, 0, 0])
    waiting = stretch("reach-feedback", msgspec.structs.replace(cue, phase="plan"), past)
    assert np.isnan(REACH.intended(waiting, readout)).all()
    squeezing = stretch("force-feedback", Cue(0, "hard", target=(0.4,)), (0.1,))
    np.testing.assert_equal(FORCE.intended(squeezing, readout), [[np.nan], [0.4]])


def test_reaches_that_leaned_one_way_leave_the_readout_without_a_drift():
    random = np.random.default_rng(0)
    velocity = random.normal([0.3, 0, 0], 0.15, (4000, 3))
    intended = np.column_stack([np.linalg.norm(velocity, axis=1), velocity])
    tuning = random.normal(0, 1, (3, 30))
    features = velocity @ tuning + random.normal(0, 1, (4000, 30))
    mean = features.mean(axis=0)
    weights, offsets = REACH.fit(features - mean, intended)
    assert np.abs(offsets - weights @ mean)[1:].max() < 0.03
    assert weights[1] @ tuning[0] > 0.5
