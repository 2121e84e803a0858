"""Our runs as MNE and MNE-BIDS see them, and the spelling of their subjects."""

import json

import mne
import mne_bids
import numpy as np
import pytest

import bci
from bci.errors import InputError
from bci.loop.events import Cue, Pause, Resume
from bci.recording.bids import Montage, check_spelling
from bci.recording.journal import Header
from bci.recording.recording import Marker
from bci.recording.signal import Channel, Signal
from bci.recording.writing.run import RunWriter

from support import run_arguments

RATE_HZ = 100

# Contacts with no positions are in no frame, and MNE says so.
pytestmark = pytest.mark.filterwarnings(
    "ignore:Other is not an MNE-Python coordinate frame",
    "ignore:Coordinate frame could not be inferred",
)


def begin(root, subject="P01"):
    header = Header(
        software=bci.__version__,
        run_id="test",
        subject=subject,
        started_at="2025-01-01T09:00:00+00:00",
        source="test",
        signal=Signal([Channel("G1"), Channel("G2")], RATE_HZ),
        protocol=bci.read_protocol("hand-screening"),
        model=None,
    )
    return RunWriter(root, header, Montage({"G1": (0, 0, 1), "G2": (5, 0, 1)}))


def record(writer, seconds):
    noise = np.random.default_rng(0).normal(0, 30, (2, seconds * RATE_HZ))
    writer.write_samples(noise.astype(np.float32))


def marked(raw):
    return [(each["description"], each["onset"], each["duration"]) for each in raw.annotations]


def in_marker_file(run):
    notes = mne.read_annotations(run.with_suffix(".vmrk"), sfreq=RATE_HZ)
    return [(each["description"], each["onset"], each["duration"]) for each in notes]


def recording_type(run):
    return json.loads(run.with_suffix(".json").read_text())["RecordingType"]


@pytest.mark.parametrize("crashed", [False, True])
def test_mne_sees_a_gap_and_its_rows_spoil_no_trial_of_ours(tmp_path, crashed):
    writer = begin(tmp_path)
    writer.write_marker(Marker("move", 100, 400))
    record(writer, 3)
    assert recording_type(writer.path) == "continuous"
    writer.write_gap()
    writer.write_marker(Marker("EDGE boundary", 300, 500))
    writer.write_marker(Marker("rest", 500, 700))
    record(writer, 5)
    writer.abandon() if crashed else writer.close("done", None, None)

    assert recording_type(writer.path) == "discontinuous"
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(writer.path), verbose="error")
    assert marked(raw) == [
        ("move", 1, 3),
        ("BAD boundary", 3, 0),
        ("EDGE boundary", 3, 0),
        ("rest", 5, 2),
    ]
    cues = np.array([[100, 0, 1], [500, 0, 1]])
    epochs = mne.Epochs(raw, cues, tmin=0, tmax=2.5, baseline=None, preload=True, verbose="error")
    assert epochs.drop_log == (("BAD boundary",), ())
    ours = bci.read(writer.path)
    cued = ours.labelled(["move", "rest"])
    assert (ours.gaps, cued) == ([300], [("move", 100, 400), ("rest", 500, 700)])
    assert not any(map(ours.spoilt, cued))


def test_the_marker_file_has_the_real_lengths_as_soon_as_they_are_known(tmp_path):
    writer = begin(tmp_path)
    writer.write_entries([Cue(sample=0, phase="move", trial=1, duration_s=20.0)])
    record(writer, 5)
    writer.write_entries([Pause(500, "seizure"), Cue(sample=500, phase="paused")])
    writer.write_gap()
    record(writer, 4)
    writer.write_entries([Resume(900)])
    ended = [("Cue/move", 0, 5), ("Cue/BAD_seizure", 2, 7), ("New Segment/", 5, 0.01)]
    assert in_marker_file(writer.path) == ended
    record(writer, 5)
    writer.write_entries([Pause(1400, "seizure")])
    record(writer, 1)
    writer.close("done", None, None)
    assert in_marker_file(writer.path) == [*ended, ("Cue/BAD_seizure", 11, 4)]
    assert not list(writer.path.parent.glob(".*"))


@pytest.mark.parametrize("known", ["sub-P01/", "derivatives/bci/sub-P01/", "participants.tsv"])
def test_another_letter_case_is_refused_before_anything_is_written(tmp_path, known):
    if known.endswith("/"):
        (tmp_path / known).mkdir(parents=True)
    else:
        (tmp_path / known).write_text("participant_id\tage\nsub-P01\t63\n")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(InputError, match="already has the subject P01, and p01 differs"):
        begin(tmp_path, "p01")
    assert sorted(tmp_path.rglob("*")) == before
    for subject in ("P01", "P010", "p02"):
        check_spelling(tmp_path, subject)


def test_a_data_set_that_has_both_spellings_goes_on(tmp_path):
    for subject in ("Pa1", "pa1"):
        (tmp_path / f"sub-{subject}").mkdir(exist_ok=True)
    for folder in tmp_path.glob("sub-*"):
        begin(tmp_path, folder.name.removeprefix("sub-")).close("done", None, None)
    with pytest.raises(InputError, match="Pa1"):
        begin(tmp_path, "PA1")


@pytest.mark.slow
def test_the_commands_refuse_it(tmp_path, refused):
    (tmp_path / "sub-P01").mkdir()
    assert "subject P01" in refused(*run_arguments("rest-baseline", tmp_path, subject="p01"))
    assert "subject P01" in refused("simulate", "--out", tmp_path / "sub-p01/ieeg/a.vhdr")
    assert [each.name for each in tmp_path.rglob("*")] == ["sub-P01"]


@pytest.mark.slow
def test_the_console_names_the_subject_that_exists(arrive, tmp_path):
    (tmp_path / "data/sub-P01").mkdir(parents=True)
    user = arrive()
    user.add_subject("p01")
    assert (user.session.subject.label, "p01 was not added" in user.session.message) == (
        "P01",
        True,
    )
