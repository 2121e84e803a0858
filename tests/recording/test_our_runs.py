"""What a run leaves on disk: valid BIDS, and proof against change."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

import bci
from bci.loop.events import Cue, Gap, Pause, Update
from bci.recording.annotations.exclusions import exclude, exclusions, restore
from bci.recording.bids import SEAM_LABELS
from bci.recording.journal import find_journal, journal_path
from bci.server.live_run import LiveRun
from bci.workflows.live import plan_run

from support import ANY_PORT, RATE_HZ, SMALL, journal_entries, run_arguments, runs_in


@pytest.fixture(scope="module")
def original(tmp_path_factory, model, later):
    """A real run with adaptation, a gap and an operator's pause."""

    folder = tmp_path_factory.mktemp("run")
    info = mne.create_info(later.channels, RATE_HZ, "ecog")
    info["description"] = "bci-origin=simulated"
    parts = [
        mne.io.RawArray(later.read(a, b).astype(float) / 1e6, info, verbose="error")
        for a, b in ((0, 9000), (10_000, None))
    ]
    mne.concatenate_raws(parts, verbose="error").set_annotations(
        mne.Annotations([9000 / RATE_HZ], [0], ["EDGE boundary"])
    ).save(folder / "a_raw.fif", verbose="error")
    plan = plan_run(
        "hand-feedback",
        source=f"file:{folder / 'a_raw.fif'}",
        subject="P01",
        data=folder / "data",
        model=model,
        fast=True,
        publish=ANY_PORT,
        layout="5x5:5mm",
        exclude=[n for n in later.channels if n not in model.channels],
    )
    with LiveRun(plan, print) as run:
        run.prepare()
        run.pause()
        run.resume()
        run.start()
        while not run.poll():
            pass
    return folder / "data"


@pytest.fixture
def run(original, tmp_path):
    return runs_in(Path(shutil.copytree(original, tmp_path / "data")))[0]


def test_a_run_with_a_pause_a_gap_and_adaptation_verifies(cli, run, model):
    assert [len(journal_entries(run, kind)) for kind in (Gap, Pause)] == [1, 1]
    assert cli("verify", run)[:2] == (
        0,
        "Verified: the samples are unaltered, and all 989 updates replay alike.\n",
    )
    ended_with = bci.read_model(next(run.parent.glob("*endmodel.json")))
    assert (find_journal(run).header.model, find_journal(run).header.software) == (
        model,
        bci.__version__,
    )
    assert ended_with.features == model.features
    assert ended_with.classifier.calibration != model.classifier.calibration


@pytest.mark.parametrize("sample", [0, 5000, -1])
def test_one_changed_bit_on_a_channel_that_the_model_ignores_is_found(
    cli, run, model, later, sample
):
    name = next(name for name in later.channels if name not in model.channels)
    data = np.fromfile(run.with_suffix(".eeg"), np.uint32).reshape(-1, 25)
    data[sample, later.channels.index(name)] ^= 1
    data.tofile(run.with_suffix(".eeg"))
    status, output, _ = cli("verify", run)
    first, last = (int(word) for word in output.split()[4:7:2])
    assert (status, f"channel {name}:" in output) == (1, True)
    assert first <= sample % len(data) < last <= first + RATE_HZ / 2


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        (lambda u: [u | {"score": u["score"] + 1e-11}], 0, "Verified"),
        (lambda u: [u | {"score": u["score"] + 1e-8}], 1, "the score is"),
        (lambda u: [u | {"intent": "other"}], 1, "the intent is other"),
        (lambda u: [], 1, "but replay gives an update"),
    ],
)
def test_a_changed_decision_is_found(cli, run, change, status, message):
    lines = [json.loads(line) for line in journal_path(run).read_bytes().splitlines()]
    index = [n for n, line in enumerate(lines) if line["type"] == "update"][700]
    lines[index : index + 1] = change(lines[index])
    journal_path(run).write_text("".join(json.dumps(line) + "\n" for line in lines))
    result = cli("verify", run)
    assert (result[0], message in result[1]) == (status, True)


@pytest.mark.parametrize(
    ("ending", "change"),
    [
        (".eeg", lambda d: d[:-100]),
        (".eeg", lambda d: d + d[:100]),
        (".vhdr", lambda d: d.replace(b"G01,,1", b"G01,,2")),
        (".vhdr", lambda d: d.replace(b"=G01", b"=X")),
    ],
)
def test_other_changes_to_the_files_are_found(cli, run, ending, change):
    run.with_suffix(ending).write_bytes(change(run.with_suffix(ending).read_bytes()))
    assert cli("verify", run)[0] == 1


@pytest.mark.slow
def test_an_excluded_trial_is_neither_scored_nor_trained_on_and_nothing_is_deleted(
    cli, run, screening_file
):
    def counts():
        return bci.replay(run).performance.move_trials, bci.screen(
            [run, screening_file]
        ).move_trials

    before, files = counts(), {file: file.read_bytes() for file in run.parent.iterdir()}
    exclude(run, "coughed", trial=4)
    assert (exclusions(run), counts()) == ({4: "coughed"}, (before[0] - 1, before[1] - 1))
    exclude(run, "wrong cable")
    assert counts() == (0, 10)
    restore(run)
    restore(run, 4)
    assert (exclusions(run), counts(), cli("verify", run)[0]) == ({}, before, 0)
    assert {file: file.read_bytes() for file in files} == files


@pytest.mark.parametrize(
    "fixture",
    sorted((Path(__file__).parents[1] / "fixtures").iterdir()),
    ids=lambda path: path.name,
)
def test_a_run_of_each_released_format_still_verifies_and_its_model_still_loads(cli, fixture):
    (run,) = runs_in(fixture)
    assert cli("verify", run)[0] == 0
    decisions = bci.replay(run).decisions
    if model := next(fixture.rglob("*endmodel.json"), None):
        assert {"open", "close", "hold"} == {update.command for update in decisions}
        assert bci.replay(run, model).decisions
    else:
        assert len({update.pose for update in decisions}) > 10


def test_a_file_from_elsewhere_cannot_be_verified(refused, later):
    assert "no journal" in refused("verify", later.path)


def test_replay_with_no_model_repeats_the_run(cli, run, tmp_path):
    assert cli("replay", run, "--out", tmp_path)[0] == 0
    commands = [
        line.split("\t")[-1] for line in (tmp_path / "decisions.tsv").read_text().splitlines()[1:]
    ]
    assert commands == [update.command for update in journal_entries(run, Update)]
    assert json.loads((tmp_path / "performance.json").read_text())["unscored_trials"] >= 1


def test_show_plays_a_run_through_the_window(cli, run):
    from bci.workflows.show import moment

    cue = [each for each in journal_entries(run, Cue) if each.phase == "move"][-1]
    assert moment(bci.replay(run), cue.sample / RATE_HZ + 1)[1].text == "Open your hand"
    assert cli("replay", run, "--show", "--speed", 100)[0] == 0


@pytest.mark.slow
def test_the_official_validator_finds_no_error(cli, run):
    root = run.parents[3]
    (root / "participants.tsv").write_text("participant_id\tage\nsub-P01\t63\n")
    for subject, source in (("P01", "sim:channels=4,rate=256"), ("P02", f"sim:{SMALL}")):
        arguments = run_arguments(
            "rest-baseline", root, "--fast", "--seconds", 2, source=source, subject=subject
        )
        assert cli(*arguments)[0] == 0
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    result = subprocess.run(
        [validator, root, "--json"],
        capture_output=True,
        text=True,
        check=False,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"},
    )
    report = json.loads(result.stdout)
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    assert (result.returncode, len(report["summary"]["sessions"])) == (0, 2)


# Positions on a grid are in no anatomical frame, and MNE says so.
@pytest.mark.filterwarnings(
    "ignore:Other is not an MNE-Python coordinate frame",
    "ignore:Coordinate frame could not be inferred",
)
def test_mne_bids_opens_it_with_electrodes_status_and_cues(run):
    ours = bci.read(run)
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(run), verbose="error")
    assert (set(raw.get_channel_types()), raw.info["line_freq"]) == ({"ecog"}, 50)
    assert raw.info["bads"] == list(ours.bad_channels) != []
    assert raw.get_montage().get_positions()["ch_pos"]["G07"] == pytest.approx([0.005, -0.005, 0])
    cues = [label for label in raw.annotations.description if label not in SEAM_LABELS]
    assert cues == [event.label for event in ours.events if event.label not in SEAM_LABELS]
    seams = [(e["description"], e["onset"]) for e in raw.annotations if not e["duration"]]
    assert seams == [(label, pytest.approx(9000 / RATE_HZ)) for label in SEAM_LABELS]
    np.testing.assert_allclose(raw.get_data() * 1e6, ours.read(), rtol=1e-6)
