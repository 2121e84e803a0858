"""Screening on feedback runs, on several days, and on a weak response."""

from dataclasses import replace
from datetime import datetime

import msgspec
import numpy as np
import pytest

import bci
from bci.loop.events import Exclude, Update
from bci.recording.journal import VERSION, Header, journal_path
from bci.recording.start_time import start_time
from bci.studies.screening import bands
from bci.studies.screening.blending import blend
from bci.studies.screening.days import with_ages
from bci.studies.screening.export import export, model_order
from bci.studies.screening.fitting import Recipe, TrainingSet
from bci.studies.screening.holds import with_holds_marked
from bci.studies.screening.pooling import Pool
from bci.studies.screening.survey import take_survey
from bci.studies.screening.trials import Trial, find_trials

from support import SMALL, simulate, with_samples


def as_run(recording, path, started_at, *entries):
    """The recording, as one of our runs with this journal."""
    header = Header(
        version=VERSION,
        software="test",
        run_id=path.stem,
        subject="P",
        started_at=started_at,
        source="sim",
        signal=recording.signal,
        protocol=bci.read_protocol("hand-feedback"),
        model=None,
    )
    journal_path(path).write_bytes(msgspec.json.Encoder().encode_lines([header, *entries]))
    return replace(recording, path=path)


def ages_of(recordings):
    trials = [
        Trial(index, event.start, event.stop, event.label == "move")
        for index, recording in enumerate(recordings)
        for event in recording.labelled(["move", "rest"])
    ]
    return list({t.recording: t.age for t in with_ages(trials, recordings)}.values())


def test_days_go_by_their_dates_and_else_by_the_order_given(later, tmp_path):
    starts = ["03-05T09:00", "03-01T23:50", "03-02T00:10", "03-05T17:00", "03-02T21:00"]
    runs = [
        as_run(later, tmp_path / f"{n}.vhdr", f"2025-{at}+01:00") for n, at in enumerate(starts)
    ]
    assert ages_of(runs[:4]) == [0, 1, 1, 0]
    assert ages_of([runs[4], runs[1]]) == [0, 1]
    assert ages_of([later, later, later]) == [2, 1, 0]
    # Neither a few trials nor a file of movement alone can stand for a day.
    assert ages_of([later, later, replace(later, events=later.events[:6])]) == [1, 0, 0]
    assert ages_of([replace(later, events=later.labelled(["move"])), later]) == [0, 0]


def test_a_file_tells_its_own_date_unless_it_has_none(tmp_path):
    path = simulate(tmp_path / "day.edf", seed=1, seconds=2, settings="channels=4,rate=256")
    content = path.read_bytes()
    assert start_time(bci.read(path)) is None
    path.write_bytes(content[:168] + b"07.03.2514.30.00" + content[184:])
    assert start_time(bci.read(path)) == datetime(2025, 3, 7, 14, 30)


def test_holds_and_excluded_contacts_of_a_feedback_run_stay_out(later, tmp_path):
    hit, relaxing = later.labelled(["move"])[2], later.labelled(["rest"])[4]
    entries = [
        Exclude(0, later.channels[0]),
        *(Update(hit.start + n, None, "none", "hold", 0, "move", "fault: x") for n in (90, 110)),
        Update(relaxing.start + 90, -1, "rest", "hold", 0, "rest", "task: relax"),
    ]
    run = with_holds_marked(as_run(later, tmp_path / "run.vhdr", "2025-03-01T09:00", *entries))
    assert [event for event in later.events if run.spoilt(event)] == [hit]
    assert later.channels[0] in run.bad_channels


def pool_of(responses, dated=True):
    """Days from the oldest on, each with a level of its own, and one window to a trial."""
    trials = [
        Trial(day, 0, 0, n % 2 == 0, age=len(responses) - 1 - day, dated=dated)
        for day in range(len(responses))
        for n in range(20)
    ]
    power = np.random.default_rng(0).standard_normal((len(trials), 100))
    for row, trial in zip(power, trials, strict=True):
        row += 5 * trial.age
        row[responses[trial.recording]] += 3 * trial.is_move
    return Pool(trials, np.arange(len(trials)), power), power


def test_an_older_day_counts_for_less_and_for_little_if_its_response_was_another():
    here, there, everything = slice(0, 12), slice(12, 24), np.ones(60, dtype=bool)
    pool, power = pool_of([there, here, here])
    other, same, newest = pool.weights(everything)[::20]
    assert other < 0.05 < 0.4 < same < newest
    rest = pool.levelled(everything, power)[1::2].reshape(3, 10, -1).mean(axis=1)
    np.testing.assert_allclose(rest, [power[41::2].mean(axis=0)] * 3, atol=1e-9)
    assert pool.judged[::20].tolist() == [False, False, True]
    assert pool_of([there, here, here], dated=False)[0].judged[::20].tolist() == [False, True, True]


@pytest.mark.slow
def test_the_newest_day_decides_the_contacts_and_the_verdict(screening_file, tmp_path):
    first = bci.read(screening_file)
    first = with_samples(first, first.read() * np.where(np.arange(25) == 0, 0, 1.5)[:, None])
    moved, test = (
        bci.read(simulate(tmp_path / f"{n}.vhdr", seed=1, settings=f"{SMALL},day={n},moved=10"))
        for n in (2, 3)
    )
    result = bci.screen([first, moved])
    assert result.bad_channels == bci.screen(moved).bad_channels
    assert result.model.classifier.smoothing_s is None
    assert bci.replay(test, result.model).performance.accuracy > 0.95

    silent = simulate(tmp_path / "silent.vhdr", seed=1, settings=f"{SMALL},day=2,effect=0")
    assert not bci.screen([screening_file, silent]).usable


@pytest.mark.slow
def test_a_blend_is_one_model_whose_output_is_the_mean_of_its_parts(later):
    default = bands.default_bands("auto", later.rate_hz)
    features = bands.survey_features(later.channels, later.rate_hz, 50, default, True)
    trials = find_trials([later], ["move"], ["rest"])
    survey = take_survey([later], trials, features, True, lambda *_: None, guarded=True)
    everything = np.ones(len(survey.trials), dtype=bool)
    training = TrainingSet(survey, everything, np.empty(0, bool))
    recipes = Recipe(3), Recipe(6, 0.05), Recipe(0, 0.05, sharpened=4), Recipe(2, 0.001)
    fits = [training.fit(recipe) for recipe in recipes]
    mean = np.mean([fit.output for fit in fits], axis=0)

    fit = blend(fits)
    features, weights, _ = export(survey, fit, everything)
    assert features.count == len(weights) == 6 * len(default) + (16 + 4 + 16) * 5
    values = fit.values[:, model_order(survey, fit)]
    np.testing.assert_allclose(values @ weights - fit.centre, mean, atol=1e-9)
