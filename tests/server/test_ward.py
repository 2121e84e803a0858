"""What the guards do reaches the terminal, the messages, the recording and the report."""

import json

import msgspec
import numpy as np
import pytest

import bci
from bci.loop.events import Dropped, Exclude, Restored, Rhythmic
from bci.recording.documents import write_model
from bci.recording.writing.export import export_recording

from support import RATE_HZ, SMALL, Listener, journal_entries, run_arguments, runs_in

pytestmark = pytest.mark.slow


def live(cli, folder, model, source, seconds, *more):
    """What the terminal showed, the messages, and the run, which must verify."""
    with Listener() as listener:
        options = {"source": source, "model": model, "publish": listener.address}
        status, output, errors = cli(
            *run_arguments("hand-free", folder, "--fast", "--seconds", seconds, *more, **options)
        )
        assert status == 0, errors
        messages = listener.until_end()
    (run,) = runs_in(folder)
    assert cli("verify", run)[0] == 0
    return " ".join((output + errors).split()), messages, run


def test_a_contact_that_fails_and_a_seizure_are_told_everywhere(cli, model_file, tmp_path):
    ward = (
        "ward=dead+seizures,dead_at=G12,dead_from_s=3,dead_for_s=4,"
        "seizures_from_s=12,seizures_per_min=0,seizures_uv=50"
    )
    shown, messages, run = live(cli, tmp_path / "data", model_file, f"sim:{SMALL},{ward}", 30)
    for words in ("G12 is flat", "G12 is sound again", "There is rhythmic activity on G"):
        assert words in shown

    dropped, restored, *_ = journal_entries(run, Dropped | Restored)
    assert (dropped.channel, restored.channel) == ("G12", "G12")
    early = [each for each in messages if each["time_s"] < 12]
    for each in early:
        assert each["left_out"] == ["G12"] * (dropped.sample <= each["sample"] < restored.sample)
    began = journal_entries(run, Rhythmic)[0]
    assert list(began.channels) in [each["rhythmic"] for each in messages]
    marker = bci.read(run).labelled(["BAD_rhythmic_activity"])[0]
    assert 12 * RATE_HZ < marker.start == began.since < marker.stop <= 30 * RATE_HZ

    status, output, _ = cli("replay", run, "--out", tmp_path / "replay")
    assert (status, "Review the rhythmic activity" in output, "G12" in output) == (0, True, True)
    page = (tmp_path / "replay" / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("G12 is flat", "not a seizure detector"))


def test_a_run_starts_without_an_excluded_contact_and_says_the_cost(cli, model_file, tmp_path):
    shown, messages, run = live(cli, tmp_path, model_file, f"sim:{SMALL}", 12, "--exclude", "G13")
    assert "G13 is excluded. It keeps" in shown
    assert journal_entries(run, Exclude) == [Exclude(0, "G13")]
    decided = [each for each in messages if each["score"] is not None]
    assert {tuple(each["left_out"]) for each in decided} == {("G13",)}
    assert {"open", "close"} <= {each["command"] for each in decided}


def test_a_file_that_lacks_contacts_is_replayed_unless_too_little_is_left(
    cli, refused, model_file, later, tmp_path
):
    kept = [row for row, name in enumerate(later.channels) if name not in ("G13", "G14")]
    signal = msgspec.structs.replace(
        later.signal, channels=[later.signal.channels[row] for row in kept]
    )
    path = tmp_path / "fewer.vhdr"
    export_recording(path, signal, [(np.ascontiguousarray(later.read()[kept]), later.events)])
    status, _, errors = cli("replay", path, "--model", model_file, "--out", tmp_path / "out")
    assert (status, "lacks its channels G13, G14. It keeps" in errors) == (0, True), errors
    assert json.loads((tmp_path / "out" / "performance.json").read_bytes())["accuracy"] > 0.95

    hand = [f"--exclude=G{n:02}" for n in (*range(2, 13), *range(15, 21))]
    options = "--model", model_file, "--out", tmp_path / "none", *hand
    assert "would hold throughout" in refused("replay", path, *options)


def test_a_model_without_guards_runs_and_says_how_to_get_them(cli, model, tmp_path):
    write_model(tmp_path / "old.json", msgspec.structs.replace(model, version=1, guards=None))
    shown, *_ = live(cli, tmp_path / "data", tmp_path / "old.json", f"sim:{SMALL}", 3)
    assert all(words in shown for words in ("has no guards", "`bci screen RUN.vhdr"))
