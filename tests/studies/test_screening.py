import json
from dataclasses import replace

import numpy as np
import pytest

import bci
from bci.bench.groups.real.accuracy import held_out_accuracy
from bci.recording.recording import Marker
from bci.server.source import open_source
from bci.studies.statistics import held_out_p_value, signed_r2

from support import SMALL, simulate, with_samples


@pytest.fixture(scope="module")
def cortex():
    return open_source(f"sim:{SMALL}").cortex


def test_finds_the_hand_area_the_bad_contacts_and_the_mains(model_file, cortex):
    result = json.loads((model_file.parent / "screening.json").read_text(encoding="utf-8"))
    assert cortex.gamma_share[cortex.names.index(result["channels"][0])] > 0.6
    assert set(result["bad_channels"]) == set(cortex.bad_contacts)
    assert (result["mains_hz"], result["usable"], result["simulated"]) == (50, True, True)
    assert result["accuracy"] > 0.95
    assert result["p_value"] < 0.01


def test_the_model_decodes_a_later_run(model, later):
    result = bci.replay(later, model).performance
    assert result.accuracy > 0.97
    assert result.started == 1


def test_the_paper_method_takes_three_adjacent_channels_and_one_band(screening_file, later):
    result = bci.screen(screening_file, method="paper")
    ((low, high),) = result.bands_hz
    assert (high - low, result.model.features.count) == (15, 3)
    assert result.layout.neighbours(result.channels).sum() == 4
    assert bci.replay(later, result.model).performance.accuracy > 0.75


def test_the_user_can_choose_the_channels_and_the_band(screening_file):
    result = bci.screen(screening_file, channels="g13,G14", bands=["130-145"], exclude=["G12"])
    assert (sorted(result.channels), result.bands_hz) == (["G13", "G14"], [(130, 145)])
    assert "G12" in result.bad_channels
    assert "G12" not in result.model.channels


def test_with_no_signal_it_says_so_but_writes_its_files(cli, tmp_path):
    file = simulate(tmp_path / "null.vhdr", seed=3, settings=f"{SMALL},effect=0,mains=60")
    status, output, _ = cli("screen", file, "--out", tmp_path)
    result = json.loads((tmp_path / "screening.json").read_text(encoding="utf-8"))
    assert (status, result["mains_hz"]) == (0, 60)
    assert "No usable signal" in output
    assert "No usable signal" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not bci.read_model(tmp_path).usable


@pytest.mark.slow
def test_what_is_peculiar_to_each_trial_does_not_leak_into_the_accuracy(screening_file):
    # Splitting windows rather than trials would score nearly 100 % on this.
    recording, accuracies = bci.read(screening_file), []
    for seed in range(4):
        random = np.random.default_rng(seed)
        x = random.standard_normal((25, recording.samples))
        for event in recording.events:
            x[:, event.start : event.stop] *= random.lognormal(0, 0.3, (25, 1))
        accuracies.append(bci.screen(with_samples(recording, x)).accuracy)
    assert np.mean(accuracies) < 0.62


def test_learned_filters_are_used_where_they_help(screening_file, later):
    def buried(recording, seed):
        """One rhythm that falls with movement, under stronger ones that share its contacts."""
        sources = np.random.default_rng(seed).standard_normal((20, recording.samples))
        for event in recording.labelled(["move"]):
            sources[0, event.start : event.stop] *= 0.3
        sources[1:] *= 8
        return with_samples(recording, np.random.default_rng(0).standard_normal((25, 20)) @ sources)

    result = bci.screen(buried(bci.read(screening_file), 1))
    assert result.learned_filters
    assert bci.replay(buried(later, 2), result.model).performance.accuracy > 0.95


def test_disturbed_trials_are_dropped_and_counted(screening_file):
    recording = bci.read(screening_file)
    x, hit = recording.read(), recording.events[4]
    x[:, hit.start : hit.stop - 600] = np.nan
    result = bci.screen(with_samples(recording, x))
    assert (result.move_trials, result.rest_trials, result.dropped_trials) == (9, 10, 1)


def test_refuses_what_would_give_a_false_result(screening_file, later):
    recording = bci.read(screening_file)
    for files, options, message in [
        ([recording, recording], {}, "same signal"),
        ([replace(recording, subject="A"), replace(later, subject="B")], {}, "different subjects"),
        (replace(recording, events=recording.events[:4]), {}, "too few trials"),
        (
            replace(
                recording, events=[Marker(e.label, e.start, e.start + 50) for e in recording.events]
            ),
            {},
            "too few trials",
        ),
        (recording, {"rest": "MOVE"}, "both"),
        (recording, {"bands": ["250-300"]}, "Nyquist"),
        (recording, {"channels": "G99"}, "G99"),
        (with_samples(recording, np.zeros((25, recording.samples))), {}, "Every channel is bad"),
    ]:
        with pytest.raises(bci.InputError, match=message):
            bci.screen(files, **options)


def test_signed_r2_is_the_squared_correlation_with_its_sign():
    values, labels = np.random.default_rng(0).standard_normal((30, 4)), np.arange(30) < 12
    r = np.corrcoef(labels, values.T)[0, 1:]
    np.testing.assert_allclose(signed_r2(values, labels), np.sign(r) * r**2)


def test_the_p_value_is_small_only_for_good_calls():
    labels = np.arange(40) % 2 == 0
    assert held_out_p_value(labels * 1.0, labels) == 1 / 10_000
    assert held_out_p_value(np.ones(40), labels) == 1


@pytest.mark.slow
def test_real_eeg_reaches_its_targets(real_data):
    fists = [
        held_out_accuracy(
            [real_data / "eegmmidb" / f"S00{n}R{run}.edf" for run in ("03", "07", "11")],
            ["T1", "T2"],
            ["T0"],
            "auto",
        )
        for n in (1, 2, 3, 4)
    ]
    runs = [real_data / "bci2000-motor-eeg" / f"eeg1_{n}.dat" for n in (1, 2, 3)]
    assert np.mean(fists) >= 0.77
    assert held_out_accuracy(runs, ["StimulusCode=1"], ["stimuluscode=0"], "auto") >= 0.87
