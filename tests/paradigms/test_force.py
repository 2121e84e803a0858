import json
from dataclasses import replace

import numpy as np
import pytest

import bci
from bci.paradigms.force.study.analysis import Settings, _find_grips
from bci.paradigms.force.study.contrasts import Contrast
from bci.paradigms.force.study.search import Problem, search
from bci.progress_bar import silent
from bci.recording.recording import make_markers
from bci.studies.analysis.dataset import Request, gather
from bci.studies.analysis.referencing import reference_by_group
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


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return simulate_trials(tmp_path_factory.mktemp("g") / "a.vhdr", "force-power", 30)


@pytest.fixture(scope="module")
def out(file):
    imagined = simulate_trials(file.with_name("b.vhdr"), "force-power-imagined", 6, "seed=2")
    study("force", file, ("imagined", imagined), out=file.parent / "out", repeats=2)
    return file.parent / "out"


def test_it_tells_force_from_rest_and_finds_the_contacts_and_bands(out):
    found = json.loads((out / "results.json").read_bytes())
    assert found["rest_vs_force"]["accuracy"] >= 0.95
    assert found["light_vs_hard"]["accuracy"] > 0.5
    assert found["three_class"]["p_value"] < 0.001
    # However often the split is repeated, 30 trials cannot be less likely than this.
    assert found["rest_vs_force"]["p_value"] >= 0.999 * 0.5**30
    best = found["rest_vs_force"]["best_single_features"][:4]
    assert "MC3" in {each["channel"] for each in best}
    assert {each["channel"] for each in best} <= {"MC2", "MC3", "MC4", "SC5"}
    assert {each["band"] for each in best} == {"70-110 Hz", "130-170 Hz"}
    assert list(found["reference"]) == list(found["by_region"]) == ["MC", "SC"]
    assert any(each["channel"] == "MC3" and each["depth_z"] > 0 for each in found["modulated"])
    imagined = found["conditions"]["imagined"]
    assert imagined["imagined"]
    assert "5 are needed" in imagined["light_vs_hard"]["declined"]
    assert imagined["grips"][0]["onset_s"] == pytest.approx(4.43, abs=0.06)


def test_the_ball_is_squeezed_from_the_brain_signal_alone(cli, out, tmp_path):
    messages, figures = feedback_run(cli, "force-feedback", out, tmp_path, 65)
    assert (figures["started"], figures["false_openings_per_min"]) == (1, 0)
    assert figures["force_error"] < 0.1
    assert {each["paradigm"] for each in messages} == {"force"}


def test_selection_finds_nothing_in_noise_though_it_thinks_it_has():
    found = []
    for seed in range(20):
        values = np.random.default_rng(seed).standard_normal((24, 40))
        problem = Problem(values, np.arange(24) % 2, np.arange(24))
        found.append(
            Contrast(problem, ["a", "b"], search(problem, 2, False, 0, "", Workers(), silent))
        )
    assert np.mean([each.accuracy for each in found]) == pytest.approx(0.5, abs=0.06)
    assert sum(each.p_value() <= 0.05 for each in found) <= 2
    assert np.mean([each.search.inner_accuracy for each in found]) > 0.7


def test_a_drifting_electrode_does_not_pass_for_a_response(tmp_path):
    recording = bci.read(simulate_trials(tmp_path / "a.vhdr", "force-power", 18, "effect=0", 4))
    x = recording.read().copy()
    x[0] += 30 * np.arange(recording.samples) / RATE_HZ
    found = study("force", with_samples(recording, x), repeats=2).summary()
    assert max(found["by_contact"].values()) < 0.8
    assert not found["model_usable"]


def test_trials_without_an_onset_are_named_and_a_bad_force_channel_is_refused(file):
    recording = bci.read(file)
    x, missed = recording.read().copy(), recording.labelled(["light", "hard"])[0]
    x[-1, missed.start : missed.stop + 3 * RATE_HZ] = 3
    spoilt = with_samples(recording, x)
    found = study("force", spoilt, repeats=1).summary()
    assert [(e["time_s"], e["reason"]) for e in found["left_out"]] == [
        (missed.start / RATE_HZ, "no onset in the force")
    ]
    with pytest.raises(bci.InputError, match=r"no force channel 'grip'.*are: force"):
        study("force", spoilt, channel="grip")
    with pytest.raises(bci.InputError, match="take their onset from executed"):
        study("force", ("imagined", spoilt))
    x[-1] = 3
    with pytest.raises(bci.InputError, match=r"force channel force .* is flat"):
        study("force", spoilt)


def test_sidecars_split_a_shaft_by_tissue(file, tmp_path):
    recording = replace(bci.read(file), path=tmp_path / "sub-1_task-a_ieeg.vhdr")
    rows = [f"MC{n}\t{'grey' if n <= 4 else 'white'}\tmotor" for n in range(1, 9)]
    (tmp_path / "sub-1_electrodes.tsv").write_text("\n".join(["name\ttissue\tregion", *rows]))
    dataset = gather(Request([(None, recording)]), [])
    reference = reference_by_group(dataset, by_tissue=True)
    members = np.array(dataset.good)[reference.matrix[dataset.good.index("MC3")] != 0]
    assert set(members) == {"MC1", "MC2", "MC3", "MC4"} & set(dataset.good)
    assert (reference.regions["MC3"], reference.regions["SC5"]) == ("motor", "SC")


def test_real_ecog_gives_three_grips_and_no_classification(cli, real_data, tmp_path):
    (file,) = (real_data / "ecog-gripforce").rglob("*.vhdr")
    status, said, _ = cli("analyze", "force", file, "--out", tmp_path)
    found = json.loads((tmp_path / "results.json").read_bytes())
    assert (status, len(found["grips"]), found["rest_vs_force"]["accuracy"]) == (0, 3, None)
    assert "declined" in said
    assert "MOV_RIGHT" in said
    assert "Spectrograms" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_events_without_lengths_give_the_same_grips(file, out):
    def open_ended(path):
        recording = bci.read(path)
        cues = [(e.label, e.start, 0) for e in recording.labelled(["light", "medium", "hard"])]
        return replace(recording, events=make_markers(cues, recording.samples))

    request = Request(
        [(None, open_ended(file)), ("imagined", open_ended(file.with_name("b.vhdr")))]
    )
    executed, imagined = _find_grips(gather(request, []), Settings(), cued=True).values()
    before = json.loads((out / "results.json").read_bytes())["grips"]
    assert [each.trial.zero / RATE_HZ for each in executed[1]] == [e["onset_s"] for e in before]
    usual_s = np.mean([each.offset_s for each in executed[1]])
    assert [each.offset_s for each in imagined[1]] == pytest.approx([usual_s] * 6, abs=0.01)


def test_spikes_and_failing_contacts_move_nothing(out):
    check_ward_moves_nothing(out, "force-feedback")
