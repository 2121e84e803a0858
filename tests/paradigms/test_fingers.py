import json

import numpy as np
import pytest

import bci
from bci.paradigms.fingers.study import decoding
from bci.server.source import open_source
from bci.studies.parallel import Workers

from support import (
    RATE_HZ,
    check_ward_moves_nothing,
    feedback_run,
    simulate_trials,
    study,
    with_samples,
)

pytestmark = pytest.mark.slow

QUICK = {"permutations": 300, "subsets": 300}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return simulate_trials(tmp_path_factory.mktemp("f") / "a.vhdr", "fingers-screening", 39)


@pytest.fixture(scope="module")
def out(file):
    study("fingers", file, out=file.parent / "out", **QUICK)
    return file.parent / "out"


def test_it_tells_the_fingers_apart_and_finds_their_areas(out):
    found = json.loads((out / "results.json").read_bytes())
    assert found["accuracy"] >= 0.93
    assert found["p_value"] == 1 / 301
    assert list(found["per_class"]) == ["thumb", "index", "little"]
    assert 0 <= found["window_s"][0] < found["window_s"][1] <= 5
    cortex = open_source("sim:paradigm=fingers,channels=16").cortex
    for label, area in zip(found["labels"], cortex.areas[[0, 1, 4]], strict=True):
        t = found["t"]["high"][label]
        assert area[cortex.names.index(max(t, key=t.get))] > area.max() / 2
    single = found["searchlight"]["1×1"]["by_contact"]
    for best in (found["channels"][0], max(single, key=single.get)):
        assert cortex.gamma_share[cortex.names.index(best)] > 0.5
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Simulated signal", "450–3450 ms", "not been run on"))


def test_the_live_hand_flexes_the_right_finger(cli, out, tmp_path):
    messages, figures = feedback_run(cli, "fingers-feedback", out, tmp_path, 52)
    assert figures["right_finger"] == 1
    flexed = [each for each in messages if each["command"] == "close" and max(each["pose"]) == 1]
    assert {each["choice"] for each in flexed} <= {"thumb", "index", "little"}
    assert np.mean([each["pose"] == each["target"] for each in flexed]) > 0.9


def test_with_nothing_planted_it_is_at_chance(tmp_path):
    found = []
    for seed in range(6):
        file = tmp_path / f"{seed}.vhdr"
        simulate_trials(file, "fingers-screening", 30, f"effect=0,patient={seed}", channels=4)
        found.append(study("fingers", file, subsets=4, permutations=100, trial_s=2.0).summary())
    assert np.mean([each["accuracy"] for each in found]) < 0.45
    assert np.median([each["p_value"] for each in found]) > 0.2
    assert not any(each["model_usable"] for each in found)


def test_p_values_on_noise_are_not_small_and_stop_early():
    labels, random = np.arange(18) % 3, np.random.default_rng(0)

    def test(permutations):
        features = decoding.scaled(random.standard_normal((18, 8)))
        return decoding.test_by_permutation(features, labels, permutations, 0, Workers(), print)

    assert np.mean([test(60).p_value <= 0.05 for _ in range(100)]) <= 0.08
    assert test(None).permutations == 1000


def test_two_hands_are_compared_with_reaction_times_and_without_artefacts(file, tmp_path):
    other = bci.read(
        simulate_trials(
            tmp_path / "b.vhdr", "fingers-screening", 24, "glove=1,arm=ipsilateral,seed=2"
        )
    )
    x, hit = other.read().copy(), other.labelled(["index"])[2]
    x[5, hit.start + 500 : hit.start + 520] += 5000
    found = study("fingers", ("left", file), ("right", with_samples(other, x)), **QUICK).summary()
    left, right = found["conditions"].values()
    assert left["reaction_time_s"] is None
    assert all(0.2 < each < 0.45 for each in right["reaction_time_s"].values())
    assert [(e["file"], e["time_s"], e["reason"]) for e in right["left_out"]] == [
        (2, hit.start / RATE_HZ, "an artefact on G06")
    ]


def test_bad_input_is_named(refused, file, tmp_path):
    command = "analyze", "fingers", "--out", tmp_path
    few = simulate_trials(tmp_path / "few.vhdr", "fingers-screening", 6, channels=4)
    assert "too few trials: 2 of thumb" in refused(*command, few)
    assert "labelled 'ring'" in refused(*command, file, "--label", "thumb", "--label", "ring")
    assert "2 or more labels" in refused(*command, file, "--label", "thumb")
    assert "Nyquist" in refused(*command, file, "--band", "200-300")
    assert "names no file" in refused(*command, "--condition", "left")


def test_real_fists_go_through(real_data):
    runs = [real_data / "eegmmidb" / f"S004R{number}.edf" for number in ("03", "07", "11")]
    found = study("fingers", *runs, labels=["T1", "T2"], band="8-30", **QUICK).summary()
    assert sum(found["trials"].values()) + len(found["left_out"]) == 45
    assert found["window_s"][1] <= 4.1
    assert "4 nearest" in found["searchlight"]


def test_spikes_and_failing_contacts_move_nothing(out):
    check_ward_moves_nothing(out, "fingers-feedback")
