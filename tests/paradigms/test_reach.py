import json

import msgspec
import numpy as np
import pytest

import bci
from bci.bench.refits import record_feedback
from bci.server.source import open_source
from bci.studies.checking.study import check_model

from support import (
    RATE_HZ,
    check_ward_moves_nothing,
    feedback_run,
    protocol,
    simulate_trials,
    study,
    with_samples,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return simulate_trials(
        tmp_path_factory.mktemp("r") / "a.vhdr", "reach-screening", 48, channels=25
    )


@pytest.fixture(scope="module")
def out(file):
    other = simulate_trials(
        file.with_name("b.vhdr"), "reach-screening", 16, "seed=2,arm=ipsilateral", 25
    )
    study("reach", file, ("ipsilateral", other), out=file.parent / "out", repeats=4)
    return file.parent / "out"


def test_it_decodes_the_reach_and_its_surrogates_do_not(out):
    found = json.loads((out / "results.json").read_bytes())
    speed, *velocity = found["r"].values()
    assert (speed >= 0.8, min(velocity) >= 0.5, found["targets_hit"] >= 0.6) == (True,) * 3
    assert found["p_value"] < 0.01
    for surrogate in found["surrogates"].values():
        speed, *velocity = surrogate["r"].values()
        assert (speed > 0.5, abs(np.mean(velocity)) < 0.25, surrogate["targets_hit"] < 0.3) == (
            True,
        ) * 3
    assert found["cross_prediction"]["ipsilateral"]["r"]["speed"] > 0.5
    assert found["comparisons"][0]["pattern_r"]["speed"] > 0.5


def test_the_patterns_find_the_planted_channels_bands_and_lags(out):
    patterns = json.loads((out / "results.json").read_bytes())["patterns"]
    cortex = open_source("sim:paradigm=reach,channels=25").cortex
    for each in patterns.values():
        channel, feature = (max(each[key], key=each[key].get) for key in ("channels", "features"))
        assert cortex.gamma_share[cortex.names.index(channel)] > 0.6
        assert feature in ("gamma 2", "gamma 3")
        assert each["peak_lag_s"] == pytest.approx(-0.15, abs=0.11)


def test_the_patient_steers_the_cursor_to_the_targets(cli, out, tmp_path):
    messages, figures = feedback_run(cli, "reach-feedback", out, tmp_path, 70, channels=25)
    assert figures["targets_hit"] >= 0.8
    arrived = [each for each in messages if each["phase"] == "target"]
    assert all(np.linalg.norm(np.subtract(m["pose"], m["target"])) <= 0.1 for m in arrived)


def test_with_nothing_planted_it_is_at_chance_and_tracker_dropouts_are_named(tmp_path):
    recording = bci.read(simulate_trials(tmp_path / "a.vhdr", "reach-screening", 26, "effect=0", 4))
    x, (lost, stuck, brief) = recording.read().copy(), recording.labelled(["move"])[2:5]
    x[-3:, lost.start + 200 : lost.stop] = np.nan
    x[-3:, stuck.start : stuck.stop] = x[-3:, stuck.start, None]
    x[-3:, brief.start + 300 : brief.start + 320] = np.nan
    reset = recording.labelled(["target"])[6]
    x[-3:, reset.stop - 3 : reset.stop + 200] = 0
    found = study("reach", with_samples(recording, x), repeats=8).summary()
    assert [(e["time_s"] * RATE_HZ, e["reason"][:17]) for e in found["left_out"]] == [
        (each.start, "a tracker dropout") for each in (lost, stuck)
    ]
    assert max(map(abs, found["r"].values())) < 0.35
    assert (found["p_value"] > 0.05, found["model_usable"]) == (True, False)


def test_bad_input_is_named(refused, file, tmp_path):
    command = "analyze", "reach", "--out", tmp_path
    few = simulate_trials(tmp_path / "few.vhdr", "reach-screening", 3, channels=4)
    assert "too few trials: 3" in refused(*command, few)
    assert "lacks the position channels up" in refused(*command, file, "--position", "x,y,up")
    assert "four times" in refused(*command, file, "--label", "move")


def test_spikes_and_failing_contacts_move_nothing(out):
    check_ward_moves_nothing(out, "reach-feedback", channels=25)


@pytest.mark.parametrize(("change", "goes_on"), [("day=2", True), ("effect=0", False)])
def test_reaches_are_long_enough_for_the_check(out, tmp_path, change, goes_on):
    model = msgspec.structs.replace(bci.read_model(out / "model.json"), subject=None)
    settings = f"channels=25,rate=512,seed=8,{change}"
    run, _ = record_feedback(tmp_path, protocol("reach-screening", trials=8), model, settings)
    assert (check_model(bci.read(run), model).answer == "go on") == goes_on
