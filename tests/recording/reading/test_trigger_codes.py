"""Digital trigger channels."""

import numpy as np
import pytest
from edf_writer import Track, cue_line, edf_of

import bci
from bci.server.source import open_source

from writers import brainvision_file, dat_file

PULSES = cue_line([1, 2, 1, 2], length_s=0.02)
STARTS = [519, 1543, 2567, 3591]


def cues(recording):
    return [(event.label, event.start) for event in recording.events]


def at_starts(*labels):
    return list(zip(labels * 2, STARTS, strict=True))


@pytest.mark.parametrize("ending", [".edf", ".bdf"])
@pytest.mark.parametrize("physical", [(-1, 1), (-3276.8, 3276.7), (0, 65535), (187500, -187500)])
@pytest.mark.parametrize("size", [1, 100, 1111])
def test_codes_are_the_stored_integers_whatever_the_header_says(tmp_path, ending, physical, size):
    track = Track("TRIG", PULSES * size, physical, unit="mV")
    recording = bci.read(edf_of(tmp_path / f"a{ending}", 18, track))
    assert cues(recording) == at_starts(f"{size}", f"{2 * size}")
    assert np.array_equal(recording.read()[2], PULSES * size)
    assert "TRIG" in recording.notes[0]


@pytest.mark.parametrize(("ending", "half"), [(".edf", 2**15), (".bdf", 2**23)])
@pytest.mark.parametrize("physical", [(0, 2), (0, 255), (-200, 200), (0, 65535)])
@pytest.mark.parametrize("name", ["Status", "TRIG"])
def test_codes_that_a_writer_scaled_keep_their_labels(tmp_path, ending, half, physical, name):
    stored = (PULSES - physical[0]) / np.ptp(physical) * (2 * half - 1) - half
    recording = bci.read(edf_of(tmp_path / f"a{ending}", 18, Track(name, stored, physical)))
    assert cues(recording) == at_starts("1", "2")
    assert np.array_equal(recording.read()[2], PULSES)


@pytest.mark.parametrize("name", ["Status", "Trigger"])
@pytest.mark.parametrize("state", [0x1C0000, 0x980000])
def test_biosemis_status_bits_are_no_part_of_the_code(tmp_path, name, state):
    stored = PULSES + state + 0x010000 * (np.arange(len(PULSES)) > 1000)
    track = Track(name, stored, (-187500, 187500))
    assert cues(bci.read(edf_of(tmp_path / "a.bdf", 18, track))) == at_starts("1", "2")


@pytest.mark.parametrize(("digital", "high"), [((0, 65535), "40000"), (None, "-25536")])
def test_codes_are_unsigned_if_their_range_is(tmp_path, digital, high):
    track = Track("TRIG", PULSES * 20000, (-1.234, 1.234), digital)
    assert cues(bci.read(edf_of(tmp_path / "a.edf", 18, track))) == at_starts("20000", high)


def test_a_channel_that_only_a_sidecar_calls_a_trigger_is_played_as_its_codes(tmp_path):
    path = edf_of(tmp_path / "sub-1_task-a_ieeg.edf", 18, Track("Port", PULSES, unit="mV"))
    (tmp_path / "channels.tsv").write_text("name\ttype\nG1\tECOG\nG2\tECOG\nPort\tTRIG\n")
    source = open_source(f"file:{path}", fast=True)
    source.start()
    played = np.empty(0)
    while len(played) < len(PULSES):
        played = np.append(played, source.read(1).samples[2])
    assert np.array_equal(played, PULSES)
    assert cues(bci.read(path)) == at_starts("1", "2")


@pytest.mark.parametrize("kind", ["MULTIPLEXED", "VECTORIZED", "BCI2000"])
def test_other_formats_give_their_stored_integers(tmp_path, kind):
    noise = np.random.default_rng(0).integers(-99, 99, len(PULSES))
    stored, names = np.int16([noise, PULSES, noise]), ("a", "TRIG", "b")
    if kind == "BCI2000":
        path = dat_file(tmp_path / "a.dat", stored, PULSES * 0, names=names)
    else:
        data = (stored if kind == "VECTORIZED" else stored.T).tobytes()
        path = brainvision_file(tmp_path, data, names=names, settings=f"DataOrientation={kind}")
    recording = bci.read(path)
    assert cues(recording) == at_starts("1", "2")
    assert np.array_equal(recording.fetch_stored([2, 1], 500, 530), stored[[2, 1], 500:530])


@pytest.mark.parametrize("length_s", [0.03, 2])
def test_a_port_that_settles_gives_no_codes_on_the_way(tmp_path, length_s):
    codes = cue_line([7, 12, 7, 12], length_s=length_s).astype(int)
    late = codes & 0b1001 | np.roll(codes, 1) & 0b0010 | np.roll(codes, 2) & 0b0100
    found = cues(bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", late))))
    assert [each for each in found if each[0] != "0"] == at_starts("7", "12")


@pytest.mark.parametrize(("delay", "length"), [(10, 20), (150, 20), (400, 5), (100, 200)])
def test_a_buttons_bit_does_not_cut_a_held_code_in_two(tmp_path, delay, length):
    codes = cue_line([1, 1, 1, 1], length_s=2)
    for start in STARTS:
        codes[start + delay : start + delay + length] += 128
    recording = bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", codes)))
    assert [(e.start, e.stop) for e in recording.labelled(["1"])] == [(s, s + 512) for s in STARTS]
    assert [e.start for e in recording.labelled(["129"])] == [start + delay for start in STARTS]


def test_nor_does_a_code_that_briefly_takes_its_place(tmp_path):
    codes = cue_line([1, 1, 1, 1], length_s=2)
    for start in STARTS:
        codes[start + 100 : start + 105] = 64
    recording = bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", codes)))
    assert [(e.start, e.stop) for e in recording.labelled(["1"])] == [(s, s + 512) for s in STARTS]


@pytest.mark.parametrize(("bit", "period", "high"), [(128, 600, 300), (16, 256, 3), (64, 211, 99)])
def test_a_clock_on_a_bit_of_its_own_changes_no_code(tmp_path, bit, period, high):
    codes = cue_line([3, 5, 3, 5], length_s=2)
    codes += bit * (np.arange(len(codes)) % period < high)
    recording = bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", codes)))
    assert set(recording.event_counts()) == {"0", "3", "5", str(bit)}
    found = [tuple(e) for e in recording.labelled(["3", "5"])]
    assert found == [(code, start, start + 512) for code, start in at_starts("3", "5")]
    assert f"bit {bit}" in recording.notes[0]


@pytest.mark.parametrize("seed", range(5))
def test_codes_that_follow_each_other_keep_their_high_bits(tmp_path, seed):
    sent = np.random.default_rng(seed).choice([1, 2, 9, 10, 17, 129], 36)
    recording = bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", np.repeat(sent, 128))))
    assert set(recording.event_counts()) == set(map(str, sent))


def test_a_table_of_bad_stretches_leaves_the_triggers_cues(tmp_path):
    (tmp_path / "bad.tsv").write_text("onset\tduration\ttrial_type\n5\t2\tbad\n")
    path = edf_of(tmp_path / "a.edf", 18, Track("TRIG", PULSES))
    assert bci.read(path, events=tmp_path / "bad.tsv").event_counts() == {"1": 2, "2": 2, "bad": 1}


def test_a_code_between_all_trials_parts_those_of_one_kind_too(tmp_path):
    codes = np.repeat([0, *(c for kind in [1, 1, 2, 1, 2, 2, 1] for c in (255, kind)), 0], 288)
    codes = np.where(
        (codes == 255) & (np.arange(len(codes)) % 288 >= 10), np.roll(codes, -288), codes
    )
    recording = bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", codes)))
    assert [len(recording.labelled([code])) for code in "12"] == [4, 3]


def test_pulses_on_an_idle_code_stay_pulses(tmp_path):
    codes = 64 + cue_line([1, 2, 1, 2], length_s=0.15)
    codes[-100:] = 0
    recording = bci.read(edf_of(tmp_path / "a.edf", 18, Track("TRIG", codes)))
    assert cues(recording) == at_starts("65", "66")
    assert recording.events[0].stop == STARTS[1]


def test_only_the_chosen_part_is_searched(tmp_path):
    path = edf_of(tmp_path / "a.edf", 18, Track("TRIG", PULSES))
    assert cues(bci.read(path, start=5, stop=11)) == [("2", 263), ("1", 1287)]
