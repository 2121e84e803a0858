"""A file of a day costs what its task costs."""

from dataclasses import replace

import numpy as np
import pytest

import bci
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal
from bci.studies.screening.abridging import abridge
from bci.studies.screening.trials import find_trials

RATE_HZ, TRIAL = 256, 4 * 256
HOUR = 3600 * RATE_HZ


def day(fetched, hours=24):
    """Two blocks of six movements, at 2 and 5 o'clock. G2 responds, and is flat but for them."""
    blocks = 2 * HOUR, 5 * HOUR
    noise = np.random.default_rng(0).normal(0, 10, (4, 100_003)).astype(np.float32)

    def fetch(start, stop):
        fetched.append(stop - start)
        at = np.arange(start, stop)
        x = noise[:, at % noise.shape[1]]
        since = at - np.where(at < 4 * HOUR, *blocks)
        x[1] *= 1 + ((since >= 0) & (since < 12 * TRIAL) & ((since - 50) // TRIAL % 2 == 0))
        x[1] *= (since > -5 * TRIAL) & (since < 17 * TRIAL)
        return x

    return Recording(
        name="day",
        format="test",
        signal=Signal([Channel(f"G{n}") for n in range(1, 5)], RATE_HZ),
        samples=hours * HOUR,
        fetch=fetch,
        events=[
            Marker(("move", "rest")[n % 2], first + n * TRIAL, first + (n + 1) * TRIAL)
            for first in blocks
            for n in range(12)
        ],
    )


def abridged(recording):
    (short,), trials = abridge([recording], find_trials([recording], ["move"], ["rest"]))
    return short, trials


@pytest.mark.slow
def test_screening_reads_as_much_of_a_day_as_of_six_hours():
    counts = []
    for hours in (6, 24):
        result = bci.screen(day(fetched := [], hours))
        counts.append(sum(fetched))
        assert (result.usable, result.channels[0], result.bad_channels) == (True, "G2", [])
        assert (result.move_trials, result.rest_trials, result.files) == (12, 12, ["day"])
        assert "7185–7263 s, 17985–18063 s" in result.notes[-1]
    assert counts[0] == counts[1] < 20 * 24 * TRIAL


def test_trials_gaps_and_bad_stretches_keep_their_samples():
    whole = day([])
    bad = Marker("BAD_night", 3 * HOUR, 5 * HOUR + 10)
    whole = replace(whole, events=[*whole.events, bad], gaps=[HOUR, 5 * HOUR + TRIAL])
    short, trials = abridged(whole)
    for trial, event in zip(trials, whole.events, strict=False):
        own = short.read(trial.start, trial.stop)
        np.testing.assert_array_equal(own, whole.read(event.start, event.stop))
    assert short.read().shape == (4, short.samples)
    assert short.gaps == [short.samples // 2, trials[13].start]
    assert [n for n, t in enumerate(trials) if short.spoilt(Marker("", t.start, t.stop))] == [12]


def test_a_rest_that_nothing_ends_counts_as_long_as_the_others():
    whole = day([])
    events = [Marker("rest", 0, 2 * HOUR), *whole.events]
    events[12], events[24] = events[12]._replace(stop=5 * HOUR), events[24]._replace(stop=24 * HOUR)
    short, trials = abridged(replace(whole, events=events))
    assert {trial.stop - trial.start for trial in trials} == {TRIAL}
    assert trials[0].stop == trials[1].start
    assert short.duration_s < 200
    assert "3 cues lasted over 5 minutes" in short.notes[0]


def test_a_recording_made_for_the_task_stays_whole(screening_file):
    recording = bci.read(screening_file)
    assert abridged(recording)[0] is recording
