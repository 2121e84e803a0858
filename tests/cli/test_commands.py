import csv
import json
import re
import shutil
from dataclasses import replace

import msgspec
import psutil
import pytest

import bci
from bci.recording.documents import write_model
from bci.recording.journal import Drawn

from support import (
    ANY_PORT,
    RATE_HZ,
    SMALL,
    Listener,
    command,
    journal_entries,
    run_arguments,
    runs_in,
)


@pytest.mark.slow
def test_the_demo_says_that_there_is_no_display_and_ends_with_a_report(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("bci.workflows.live.has_display", lambda: False)
    status, output, errors = cli("demo", "--fast", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (status, len(runs_in(tmp_path))) == (0, 2)
    assert "no display" in errors
    assert "movement started in 100% of 10 trials" in output
    assert "Simulated signal" in page
    assert {url[:15] for url in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:image/png;"}


def test_info_describes_a_file(cli, later):
    described = json.loads(cli("info", later.path, "--json")[1])
    assert [described[key] for key in ("channels", "rate_hz", "samples", "events")] == [
        later.channels,
        RATE_HZ,
        42 * RATE_HZ,
        {"move": 5, "rest": 5},
    ]
    assert re.search(r"simulated.*512 Hz.*25 EEG.*5  move", cli("info", later.path)[1], re.DOTALL)


def test_replay_writes_each_decision_and_a_scored_report(cli, tmp_path, later, model_file):
    assert cli("replay", later.path, "--model", model_file, "--out", tmp_path)[0] == 0
    with (tmp_path / "decisions.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert list(rows[0]) == ["time_s", "sample", "score", "intent", "command"]
    assert (rows[0]["time_s"], rows[0]["sample"], len(rows)) == ("0.5", "256", 1038)
    assert [float(row["score"]) for row in rows] == [
        u.score for u in bci.replay(later, model_file).decisions
    ]
    assert "balanced accuracy" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_replay_does_not_look_at_the_events_of_a_file_from_elsewhere(later, model):
    assert (
        bci.replay(replace(later, events=[]), model).decisions == bci.replay(later, model).decisions
    )


def test_a_given_protocol_cuts_the_whole_file_into_trials(later, model):
    result = bci.replay(later, model, protocol="hand-classic").performance
    assert (result.move_trials, result.rest_trials) == (5, 5)


def test_names_stay_text_in_a_report(tmp_path, screening_file):
    recording = bci.read(screening_file)
    channels = [
        msgspec.structs.replace(c, name=f"<b>$\\x{c.name}$") for c in recording.signal.channels
    ]
    bci.screen(
        replace(recording, signal=msgspec.structs.replace(recording.signal, channels=channels)),
        out=tmp_path,
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$\\xG" in page
    assert "<b>$" not in page


def test_bad_files_and_labels_are_refused(refused, tmp_path, later, model_file):
    (tmp_path / "noise.edf").write_bytes(b"not a recording" * 50)
    shutil.copy(later.path, tmp_path)
    out = "--out", tmp_path / "out"
    assert re.search(
        r"'T1'.*move \(5 of .*rest \(5 of ", refused("screen", later.path, "--move", "T1", *out)
    )
    assert "--model" in refused("replay", later.path, *out)
    assert "nowhere.vhdr does not exist" in refused("info", tmp_path / "nowhere.vhdr")
    assert "noise.edf" in refused("info", tmp_path / "noise.edf")
    assert "later.eeg" in refused("info", tmp_path / "later.vhdr")
    assert "never overwritten" in refused("simulate", "--out", later.path)
    assert "a file has that name" in refused(
        "replay", later.path, "--model", model_file, "--out", later.path
    )
    assert not (tmp_path / "out").exists()


def test_a_traceback_comes_only_under_debug(cli):
    assert "Traceback" in cli("info", "nowhere.edf", "--debug")[2]


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("hand-feedback", {"--model": None}, "needs a model.*bci screen"),
        ("hand-feedbak", {}, "Did you mean 'hand-feedback'"),
        ("hand-free", {"--subject": "../x"}, "subject ID"),
        ("hand-free", {"--source": "lls:x"}, "no source of the kind 'lls'"),
        ("hand-free", {"--source": "sim:channels=25,rate=128"}, "512 Hz.*128 Hz.*too little"),
        ("hand-free", {"--source": "sim:channels=10,rate=512"}, "lacks its channels"),
        ("hand-free", {"--source": "file:nowhere.edf"}, "nowhere.edf"),
        ("hand-free", {"--seconds": "-1"}, "--seconds"),
        ("hand-free", {"--publish": "5556"}, "Cannot publish"),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_anything_is_recorded(
    refused, tmp_path, model_file, name, changes, message
):
    options = {
        "--source": f"sim:{SMALL}",
        "--model": model_file,
        "--subject": "P01",
        "--data": tmp_path,
        "--publish": ANY_PORT,
    } | changes
    arguments = [each for pair in options.items() if pair[1] for each in pair]
    assert re.search(message, refused("run", name, "--headless", *arguments))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("change", "message"), [({"usable": False}, "unusable"), ({"subject": "P02"}, "P02.*P01")]
)
def test_a_doubtful_model_needs_force(cli, refused, tmp_path, model, change, message):
    write_model(tmp_path / "m.json", msgspec.structs.replace(model, **change))
    arguments = run_arguments(
        "hand-free", tmp_path, "--fast", "--seconds", 2, model=tmp_path / "m.json"
    )
    assert re.search(f"{message}.*--force", refused(*arguments))
    assert cli(*arguments, "--force")[0] == 0


@pytest.mark.slow
def test_a_run_opens_the_window_and_closes_it_again(tmp_path):
    with (
        Listener() as prosthesis,
        command(
            *run_arguments(
                "hand-screening", tmp_path, "--seconds", 5, publish=prosthesis.address, window=True
            )
        ) as server,
    ):
        assert (
            prosthesis.until(lambda message: message["phase"] == "move")["cue"] == "Open your hand"
        )
        (window,) = [
            child
            for child in psutil.Process(server.pid).children()
            if "bci.gui.patient" in child.cmdline()
        ]
        assert server.wait(30) == 0
    assert not window.is_running()
    assert "move" in {entry.phase for entry in journal_entries(runs_in(tmp_path)[0], Drawn)}


def test_bench_reports_figures(cli):
    status, output, _ = cli("bench", "precision", "--json")
    errors = [
        figure["value"]
        for figure in json.loads(output)["precision"]
        if "textbook" in figure["name"]
    ]
    assert (status, len(errors)) == (0, 8)
    assert max(errors) < 1e-5
