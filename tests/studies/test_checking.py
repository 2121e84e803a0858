import json
import os
import shlex
from dataclasses import replace

import msgspec
import numpy as np
import pytest

import bci
from bci.recording.documents import write_model
from bci.recording.recording import Marker
from bci.recording.signal import Signal
from bci.simulator.simulation import Simulation
from bci.studies.checking.study import check_model

from support import RATE_HZ, SMALL, run_arguments, runs_in, simulate, with_samples

CORTEX = Simulation(SMALL, None).cortex
BY_RESPONSE = [CORTEX.names[row] for row in np.argsort(-CORTEX.gamma_share)]


@pytest.fixture
def today(tmp_path):
    def record(settings=""):
        path = tmp_path / "today.vhdr"
        return bci.read(
            simulate(path, seed=7, protocol="hand-check", settings=f"{SMALL},{settings}")
        )

    return record


@pytest.mark.parametrize(
    ("settings", "answer", "contacts"),
    [
        ("day=2,gains=0.2", "go on", []),
        ("ward=noisy,noisy_at=best", "go on without these contacts", BY_RESPONSE[:1]),
        ("effect=0.3,ward=dead,dead_at=second", "go on, and let it learn", BY_RESPONSE[1:2]),
        ("moved=12,effect=1.5", "go on, and let it learn", []),
        ("effect=0", "screen again", []),
        (f"ward=dead,dead_at={'+'.join(BY_RESPONSE[:9])}", "screen again", BY_RESPONSE[:9]),
    ],
)
def test_each_kind_of_day_gets_its_answer(today, model, settings, answer, contacts):
    check = check_model(today(settings), model)
    assert (check.answer, set(check.contacts)) == (answer, set(contacts)), check.reason
    assert not any("muscle" in note for note in check.notes)


def test_muscle_that_follows_the_cues_is_no_response_to_learn(today, model, tmp_path):
    quiet = today("effect=0")
    tense = f"{SMALL},effect=0,ward=muscle,muscle_uv=25"
    muscle = bci.read(simulate(tmp_path / "m.vhdr", seed=7, protocol="hand-check", settings=tense))
    samples = quiet.read().copy()
    for trial in quiet.labelled(["move"]):
        samples[:, trial.start : trial.stop] = muscle.read(trial.start, trial.stop)
    assert check_model(with_samples(quiet, samples), model).answer == "screen again"


def test_a_model_without_guards_is_never_told_to_learn(today, model):
    old = msgspec.structs.replace(model, version=1, guards=None)
    assert check_model(today("effect=0.2"), old).answer == "screen again"


def test_another_set_up_or_an_unusable_model_means_screening_again(later, model):
    slower = replace(later, signal=Signal(later.signal.channels, 60, "simulated"))
    unusable = msgspec.structs.replace(model, usable=False)
    for check, cause in (
        (check_model(slower, model), "rate"),
        (check_model(later, unusable), "unusable"),
    ):
        assert (check.answer, check.accuracy) == ("screen again", None)
        assert cause in check.reason


def test_a_run_that_cannot_tell_gives_no_answer(today, later, model):
    with pytest.raises(bci.InputError, match="only 5 trials"):
        check_model(later, model)
    run = today("ward=seizures,seizures_from_s=30,seizures_uv=60")
    with pytest.raises(bci.InputError, match="rhythmic activity"):
        check_model(run, model)
    marked = replace(run, events=[*run.events, Marker("BAD_cough", 0, 40 * RATE_HZ)])
    with pytest.raises(bci.InputError, match="undisturbed"):
        check_model(marked, model)


def test_the_command_fails_on_screen_again_and_asks_for_other_labels(
    cli, refused, later_file, model, tmp_path
):
    write_model(file := tmp_path / "m.json", msgspec.structs.replace(model, usable=False))
    status, output, _ = cli("check", later_file, "--model", file)
    assert (status, output.splitlines()[0]) == (1, "Answer: screen again")
    assert "Next: bci run hand-screening --source SOURCE" in output
    write_model(file, model)
    assert "move (5 of" in refused("check", later_file, "--model", file, "--move", "T1")


@pytest.mark.slow
def test_the_next_command_runs_as_it_is_printed(cli, model_file, tmp_path):
    data, source = tmp_path / "my data", f"sim:{SMALL},ward=dead"
    unused = next(name for name in CORTEX.names if name not in bci.read_model(model_file).channels)
    set_up = "--fast", "--layout", "5x5:7mm", "--exclude", unused
    assert cli(*run_arguments("hand-check", data, *set_up, source=source))[0] == 0
    status, output, _ = cli("check", *runs_in(data), "--model", model_file, "--json")
    found = json.loads(output)
    assert (status, found["answer"]) == (0, "go on without these contacts")
    words = [each.strip('"') for each in shlex.split(found["next_command"], posix=os.name != "nt")]
    more = "--headless", "--fast", "--seconds", 3, "--publish", "tcp://127.0.0.1:*"
    assert cli(*words[1:], *more)[0] == 0
    checked, following = (bci.read(run) for run in runs_in(data))
    assert {BY_RESPONSE[0], unused} <= set(following.bad_channels)
    assert following.positions_mm == checked.positions_mm
