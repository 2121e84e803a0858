"""Photodiodes, DC inputs and trigger channels with noise."""

import numpy as np
import pytest
from edf_writer import Track, cue_line, edf_of
from scipy.signal import lfilter

import bci
from bci.recording.cues.inputs import without_unnamed_inputs

RATE_HZ, SECONDS = 500, 50
TIME_S = np.arange(RATE_HZ * SECONDS) / RATE_HZ
NOISE = np.random.default_rng(1).standard_normal(len(TIME_S))
ONE_LEVEL, THREE_LEVELS = [1] * 12, [2, 1, 3, 3, 1, 2] * 2
SQUARE = 3000 * cue_line(ONE_LEVEL, RATE_HZ) + 20 * NOISE
SPOILERS = {
    "noise": lambda x: x + 0.08 * NOISE,
    "mains": lambda x: x + 0.3 * np.sin(2 * np.pi * 50 * TIME_S),
    "ringing": lambda x: lfilter([0.37], [1, -1.44, 0.81], x),
    "drift": lambda x: x + 1.5 * TIME_S / SECONDS,
    "slow edge": lambda x: lfilter([0.05], [1, -0.95], x),
    "flicker": lambda x: x * (TIME_S * 60 % 1 < 0.5),
    "inverted": lambda x: 5 - x,
    "glitches": lambda x: x + 4 * (np.arange(len(x)) % 1777 == 500),
}


def read(tmp_path, *tracks, records=None, **options):
    path = edf_of(tmp_path / "a.edf", SECONDS, *tracks, rate_hz=RATE_HZ, records=records)
    return bci.read(path, **options)


def assert_cues(events, levels, within_s=0.03):
    assert [event.label for event in events] == list(map(str, levels))
    starts_s = [event.start / RATE_HZ for event in events]
    np.testing.assert_allclose(starts_s, 2.014 + 4 * np.arange(len(levels)), atol=within_s)


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize(("levels", "gain"), [(ONE_LEVEL, 150), (THREE_LEVELS, 4000)])
def test_each_level_that_is_held_is_one_event(tmp_path, spoiler, levels, gain):
    line = gain * (SPOILERS[spoiler](cue_line(levels, RATE_HZ)) + 0.01 * NOISE)
    events = read(tmp_path, Track("TRIG", line)).events
    assert {event.label for event in events[::2]} == {"0"}
    assert_cues(events[1::2], levels)
    np.testing.assert_allclose([e.stop - e.start for e in events[1::2]], 2 * RATE_HZ, atol=15)


@pytest.mark.parametrize("length_s", [0.002, 0.02, 0.2])
@pytest.mark.parametrize("sign", [1, -1])
def test_pulses_last_until_the_next(tmp_path, length_s, sign):
    line = sign * 2000 * cue_line([1, 2] * 6, RATE_HZ, length_s) + 30 * NOISE + 20 * TIME_S
    events = read(tmp_path, Track("POL DC03", line)).events
    assert_cues(events, [1, 2] * 6, 0.003)
    assert events[0].stop == events[1].start


@pytest.mark.parametrize("name", ["POL DC01", "DC1", "Photodiode", "PHO", "ainp1", "TTL", "Sync"])
def test_inputs_are_known_by_name_and_the_note_tells_their_levels(tmp_path, name):
    recording = read(tmp_path, Track(name, SQUARE + 1000, unit="mV"))
    assert recording.event_counts() == {"0": 13, "1": 12}
    assert any(name in note and "1 is near 400" in note for note in recording.notes)


@pytest.mark.parametrize("name", ["GripForce", "DC01 force", "Glove1", "Pleth", "EMG1", "G3"])
def test_sensors_give_no_cues(tmp_path, name):
    assert not read(tmp_path, Track(name, SQUARE)).events


def test_a_rack_that_passes_for_a_shaft_still_gives_its_cues(tmp_path):
    rack = [Track(f"DC{n}", SQUARE if n == 1 else 200 * NOISE) for n in range(1, 5)]
    assert read(tmp_path, *rack).event_counts() == {"0": 13, "1": 12}


IDLE = {
    "flat": 0 * NOISE + 7,
    "noise": 900 + 30 * NOISE,
    "last bit": 0.2 * NOISE,
    "wandering": NOISE.cumsum(),
    "mains": NOISE + 500 * np.sin(2 * np.pi * 50.02 * TIME_S),
    "spiky": 20 * np.random.default_rng(2).standard_t(3, len(TIME_S)),
    "heartbeat": 5 * NOISE + 500 * np.exp(-(((TIME_S % 0.83 - 0.4) / 0.015) ** 2)),
    "bursts": NOISE * np.where(TIME_S % 8 > 4, 100, 5),
    "plugged in": 5 * NOISE + 1000 * (TIME_S > 9),
    "crosstalk": NOISE + SQUARE / 100,
}


@pytest.mark.parametrize("kind", IDLE)
def test_an_idle_input_gives_nothing_and_changes_no_label(tmp_path, kind):
    recording = read(tmp_path, Track("POL DC01", SQUARE), Track("POL DC02", IDLE[kind]))
    assert recording.event_counts() == {"0": 13, "1": 12}
    assert any("No cues were found on POL DC02" in note for note in recording.notes)


def test_an_input_does_not_change_a_ports_labels(tmp_path):
    port = Track("Status", cue_line([5] * 12, RATE_HZ, 0.01))
    recording = read(tmp_path, port, Track("Trigger", IDLE["noise"]), Track("PHO", SQUARE))
    assert recording.event_counts() == {"5": 12, "PHO=0": 13, "PHO=1": 12}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_part_that_begins_and_ends_in_a_cue_has_the_files_labels(tmp_path, sign):
    events = read(tmp_path, Track("PHO", sign * SQUARE), start=3, stop=23).events
    assert [event.label for event in events] == [*"10101010101"]


@pytest.mark.parametrize(
    "line", [np.roll(SQUARE, 60), np.roll(SQUARE, 400), 3000 * (TIME_S % 1 > 0.99) + 20 * NOISE]
)
def test_an_input_does_not_cut_the_annotations(tmp_path, line):
    records = {
        n: b"+%d\x14\x14\0+%d\x14%s\x14" % (n, n, b"move" if n % 4 else b"rest")
        for n in range(2, SECONDS, 2)
    }
    recording = read(tmp_path, Track("Sync", line), records=records)
    assert {e.stop - e.start for e in recording.labelled(["move", "rest"])} == {2 * RATE_HZ}


def test_an_input_is_left_out_of_the_trials_unless_it_is_named(tmp_path):
    recording = read(tmp_path, Track("Sync", SQUARE), records={2: b"+2\x14\x14\0+2\x14move\x14"})
    assert without_unnamed_inputs(recording, ["move"]).event_counts() == {"move": 1}
    assert without_unnamed_inputs(recording, ["move", "0"]).events == recording.events
