import json
import os
import subprocess
import sys
from dataclasses import replace

import msgspec
import numpy as np
import pytest

import bci
from bci.bench.groups.learning.changes import accuracy
from bci.bench.groups.learning.stranger import Stranger
from bci.loop.events import Cue, Exclude, Learned, Pause, Refused, Resume
from bci.loop.lessons import Lesson, lesson_of
from bci.loop.protocol import Phase
from bci.recording.annotations.exclusions import exclude
from bci.recording.documents import write_model
from bci.recording.journal import journal_path
from bci.recording.recording import Marker
from bci.recording.replay.stepping import lessons_in

from support import (
    SMALL,
    journal_entries,
    protocol,
    run_arguments,
    runs_in,
    updates,
    with_samples,
)

PATIENT = Stranger(side=6, rate_hz=480, centre=(2, 1.3), gamma=1.8, beta_drop=0.2)
MOVED = replace(PATIENT, centre=(3.3, 4))
TRIALS = 12


@pytest.fixture(scope="module")
def screened():
    return bci.screen(PATIENT.record(1, 10)).model


@pytest.fixture(scope="module")
def moved():
    return MOVED.record(2, TRIALS)


@pytest.fixture(scope="module")
def learned(screened, moved):
    return bci.replay(moved, screened, adaptation="learning")


def late(result):
    return accuracy(result.timeline, result.recording.events[-8:])


def loop_for(model, recording, name="hand-feedback"):
    return bci.Loop(protocol(name, trials=100), model, recording.channels, recording.rate_hz)


def test_a_response_is_followed_to_contacts_that_the_model_left_out(screened, moved, learned):
    assert late(bci.replay(moved, screened)) < 0.6
    assert late(learned) > 0.95
    assert not set(learned.learned[0].channels) <= set(screened.features.banks[0].names)
    assert "new weights" in learned.about_learning


@pytest.mark.parametrize(
    ("patient", "centre"),
    [
        (Stranger(side=5, rate_hz=450, centre=(2, 1), width=0.3, gamma=3), (2, 3)),
        (Stranger(side=4, rate_hz=450, centre=(1, 0.5), gamma=2.5, beta_drop=0.5), (2, 2.5)),
    ],
    ids=["on one contact, which the guards drop", "on a small grid"],
)
def test_a_response_is_followed_where_it_looks_like_a_fault(patient, centre):
    model = bci.screen(patient.record(1, 10)).model
    run = replace(patient, centre=centre).record(2, 10)
    assert late(bci.replay(run, model, adaptation="learning")) > 0.95


def test_a_faded_response_is_followed(screened):
    faded = replace(PATIENT, strength=0.45).record(3, 14)
    assert late(bci.replay(faded, screened)) < 0.7
    assert late(bci.replay(faded, screened, adaptation="learning")) > 0.87


def test_an_unchanged_patient_does_as_well_as_with_guarded(screened):
    same = PATIENT.record(4, TRIALS)
    result = bci.replay(same, screened, adaptation="learning")
    assert late(result) >= late(bci.replay(same, screened))


def test_a_patient_who_falls_asleep_keeps_a_good_model(screened):
    awake, asleep = PATIENT.record(5, 6), replace(PATIENT, strength=0).record(6, 20)
    loop = loop_for(screened, awake)
    loop.push(awake.read())
    events = loop.push(asleep.read(awake.events[0].start))
    assert np.mean([each.intent == "move" for each in updates(events)]) < 0.02
    assert loop.model.classifier.weights == screened.classifier.weights
    assert late(bci.replay(awake, loop.model)) > 0.95


@pytest.mark.parametrize("trial", [5, 8, 9, 16])
@pytest.mark.parametrize("change", ["swapped", "removed"])
def test_no_decision_depends_on_its_own_cue_or_a_later_one(screened, moved, learned, trial, change):
    other = {"move": "rest", "rest": "move"}
    later = [each._replace(label=other[each.label]) for each in moved.events[trial:]]
    events = [*moved.events[:trial], *(later if change == "swapped" else [])]
    altered = bci.replay(replace(moved, events=events), screened, adaptation="learning")
    count = sum(each.sample <= moved.events[trial].stop for each in learned.decisions)
    assert altered.decisions[:count] == learned.decisions[:count]
    assert altered.decisions != learned.decisions


def test_without_cues_it_is_guarded(screened, moved):
    bare = replace(moved, events=[])
    result = bci.replay(bare, screened, adaptation="learning")
    assert result.decisions == bci.replay(bare, screened).decisions
    assert "no cues" in result.about_learning


def test_another_files_labels_are_learned_from(screened, moved, learned):
    names = {"move": "Faust", "rest": "Ruhe"}
    theirs = replace(moved, events=[cue._replace(label=names[cue.label]) for cue in moved.events])
    result = bci.replay(theirs, screened, adaptation="learning", move="Faust", rest="Ruhe")
    assert result.decisions == learned.decisions


@pytest.mark.parametrize(
    ("artefact", "size_uv", "under"),
    [
        ("chewing", 12, "move"),
        ("local chewing", 15, "move"),
        ("local clenching", 8, "move"),
        ("spikes", 80, "move"),
        ("spikes", 100, "rest"),
    ],
)
def test_an_artefact_that_follows_the_cues_is_not_learned(screened, artefact, size_uv, under):
    idle = replace(PATIENT, strength=0, artefact_at=PATIENT.centre, artefact_under=under)
    run = replace(idle, artefact=artefact, artefact_uv=size_uv).record(7, TRIALS)
    result = bci.replay(run, screened, adaptation="learning")
    assert not result.learned
    if artefact == "local clenching":
        assert isinstance(result.learning[0], Refused)
        assert "spectrum" in result.about_learning


def test_steady_muscle_is_not_taken_for_a_broad_response_that_has_moved():
    broad = replace(PATIENT, rate_hz=512, gamma_hz=(60, 200))
    tense = replace(broad, strength=0, artefact="local clenching", artefact_at=MOVED.centre)
    run = replace(tense, artefact_uv=25).record(7, TRIALS)
    result = bci.replay(run, bci.screen(broad.record(1, 10)).model, adaptation="learning")
    assert not result.learned
    assert "spectrum" in result.about_learning


def test_bursts_are_not_learned_even_with_the_spectrum_of_the_response(screened, moved):
    idle = replace(MOVED, strength=0, beta_drop=0).record(2, TRIALS).read()
    response = replace(MOVED, beta_drop=0).record(2, TRIALS).read() - idle
    chews = np.sin(2 * np.pi * 2 * np.arange(moved.samples) / moved.rate_hz) > 0
    run = with_samples(moved, idle + 0.7 * chews * response)
    result = bci.replay(run, screened, adaptation="learning")
    assert not result.learned


def test_trials_with_a_hold_or_a_pause_teach_nothing(screened, moved):
    x = moved.read().copy()
    loop, events = loop_for(screened, moved), []
    for cue in moved.events[::2]:
        x[:, cue.start + 500 : cue.stop - 300] = np.nan
    assert not any(isinstance(each, Learned) for each in loop.push(x))

    loop = loop_for(screened, moved)
    for cue in moved.events[2::2]:
        events += loop.push(moved.read(loop.sample, cue.start))
        events += loop.request(Pause(loop.sample, "disturbance"))
        events += loop.request(Resume(loop.sample))
    assert not any(isinstance(each, Learned) for each in events)


def test_an_excluded_contact_is_never_taken_up(screened, moved, learned):
    best = learned.learned[0].channels[0]
    loop = loop_for(screened, moved)
    events = loop.request(Exclude(0, best)) + loop.push(moved.read())
    changes = [each for each in events if isinstance(each, Learned)]
    assert changes
    assert all(best not in bank.names for bank in loop.model.features.banks[2:])


def test_chunking_changes_nothing_and_the_end_model_works_without_cues(screened, moved, tmp_path):
    whole, pieces = loop_for(screened, moved), loop_for(screened, moved)
    expected = whole.push(moved.read())
    cuts = np.cumsum(np.random.default_rng(0).integers(1, 90, moved.samples // 30))
    assert [e for part in np.split(moved.read(), cuts, 1) for e in pieces.push(part)] == expected
    write_model(tmp_path / "model.json", whole.model)
    ended = bci.read_model(tmp_path / "model.json")
    assert ended.guards.statistics != screened.guards.statistics
    assert ended.forecast is None
    result = bci.replay(MOVED.record(8, 4), ended)
    assert late(result) > 0.95
    assert not result.incidents


@pytest.mark.parametrize("choice", [{"method": "paper"}, {"channels": "E8,E14,E15"}])
def test_contacts_that_were_chosen_are_not_added_to(choice):
    model = bci.screen(PATIENT.record(1, 10), **choice).model
    faded = replace(PATIENT, strength=0.5, centre=(2, 1.6)).record(9, 14)
    loop = loop_for(model, faded)
    assert any(isinstance(each, Learned) for each in loop.push(faded.read()))
    assert loop.model.features == model.features


def test_the_rate_that_the_clinician_asked_for_is_kept(screened):
    calibration = msgspec.structs.replace(screened.classifier.calibration, least_deviations=3.5)
    classifier = msgspec.structs.replace(screened.classifier, calibration=calibration)
    faded = replace(MOVED, strength=0.5).record(3, TRIALS)
    loop = loop_for(msgspec.structs.replace(screened, classifier=classifier), faded)
    assert any(isinstance(each, Learned) for each in loop.push(faded.read()))
    now = loop.model.classifier.calibration
    assert now.threshold - now.rest_mean >= 3.499 * now.rest_sd


def test_a_model_without_guards_keeps_its_weights_and_says_so(screened, moved):
    old = msgspec.structs.replace(screened, version=1, guards=None)
    result = bci.replay(moved, old, adaptation="learning")
    assert not result.learning
    assert "cannot learn" in result.about_learning


def test_a_cue_gives_way_only_to_earlier_ones_and_one_with_both_labels_teaches_nothing():
    rest, move, both = Marker("a", 0, 5000), Marker("b", 2000, 3000), Marker("c", 6000, 7000)
    assert lessons_in([move, both, Marker("b", 4000, 6000)], [rest, both]) == [
        Lesson(3000, "move", 2000, 3000),
        Lesson(5000, "rest", 3000, 5000),
        Lesson(6000, "move", 5000, 6000),
    ]


@pytest.mark.parametrize("own_cues", [True, False])
def test_a_run_that_opens_with_a_long_attempt_does_not_take_it_for_rest(screened, own_cues):
    source = PATIENT.record(10, 4)
    moved, rested = (
        np.hstack([source.read(cue.start + 240, cue.stop) for cue in source.events[first::2]])
        for first in (0, 1)
    )
    length = 7 * 480
    parts = [x[:, at : at + length] for at in (0, length) for x in (moved, rested)]
    cues = [Marker(("move", "rest")[n % 2], n * length, (n + 1) * length) for n in range(4)]
    run = with_samples(source, np.hstack(parts), events=cues)
    phases = [Phase(label=label, duration_s=7) for label in ("move", "rest")]
    plan = protocol("hand-feedback", lead_in_s=0, phases=phases) if own_cues else None
    result = bci.replay(run, screened, protocol=plan, adaptation="learning")
    assert accuracy(result.timeline, cues[0 if own_cues else 2 :]) > 0.95


def test_with_cues_of_movement_alone_rest_is_still_followed(screened):
    source = PATIENT.record(11, 10)
    rising = np.linspace(1, 1.25, source.samples) ** PATIENT.bell(PATIENT.centre, 1)
    run = with_samples(source, source.read() * rising, events=source.events[::2])

    def rest_level(adaptation):
        timeline = bci.replay(run, screened, adaptation=adaptation).timeline
        return np.median(timeline.score[timeline.during(source.events[-1], 1)])

    assert rest_level("learning") == pytest.approx(rest_level("guarded"), abs=0.05)


def test_excluded_trials_teach_nothing(screened, moved):
    marked = replace(moved, events=[*moved.events, Marker("BAD_talking", 5000, moved.samples)])
    for plan in (None, "hand-feedback"):
        assert not bci.replay(marked, screened, protocol=plan, adaptation="learning").learned


def test_a_reach_teaches_movement_even_if_it_never_arrives():
    reach = bci.read_protocol("reach-feedback")
    assert lesson_of(reach, Cue(0, "move"), Cue(8000, "aborted"), 1000).role == "move"
    assert lesson_of(reach, Cue(0, "plan"), Cue(2000, "move"), 1000).role == "rest"
    assert lesson_of(reach, Cue(0, "plan"), Cue(900, "aborted"), 1000) is None


@pytest.mark.slow
def test_a_live_run_that_learned_verifies_with_other_linear_algebra(cli, model_file, tmp_path):
    source = f"sim:{SMALL},moved=10"
    arguments = run_arguments("hand-feedback", tmp_path, "--fast", source=source, model=model_file)
    status, output, errors = cli(*arguments)
    assert status == 0, errors
    assert "new weights" in " ".join((output + errors).split())
    (run,) = runs_in(tmp_path)
    assert journal_entries(run, Learned)
    older = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V4"}
    command = [sys.executable, "-W", "ignore", "-m", "bci", "verify", str(run)]
    assert subprocess.run(command, env=os.environ | older, check=False).returncode == 0

    exclude(run, "they were talking", 2)
    assert cli("verify", run)[0] == 0
    assert "trial 2 is excluded" in " ".join(cli("models", tmp_path, "--subject", "P01")[1].split())

    lines = [json.loads(line) for line in journal_path(run).read_text().splitlines()]
    kept = [json.dumps(line) + "\n" for line in lines if line["type"] != "learned"]
    journal_path(run).write_text("".join(kept))
    status, output, errors = cli("verify", run)
    assert status == 1
    assert "new weights" in output + errors
