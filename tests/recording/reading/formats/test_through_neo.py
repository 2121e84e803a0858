"""Micromed, Neuralynx, and the events of Blackrock."""

import sys
from datetime import datetime

import numpy as np
import pytest
from neo.rawio import MicromedRawIO

import bci
from bci.errors import DataWarning
from bci.recording.start_time import start_time

import clinic_writers as write
from writers import nsx_file

NUMBERS = np.random.default_rng(0).integers(-100, 100, (4, 6000))
EPOCH_S = 1_700_000_000


def onsets(recording):
    return [(event.label, event.start) for event in recording.events]


def test_micromed_reads_as_neo_reads_it(tmp_path):
    inputs = [("A'1", "G2", 0), ("A'2", "G2", 0), ("thor+", "thor-", 1), ("B1", "G2", 100)]
    path = write.micromed(tmp_path / "EEG_1.TRC", NUMBERS, inputs, [(256, 10)])
    recording, reader = bci.read(path), MicromedRawIO(str(path))
    reader.parse_header()
    theirs = reader.rescale_signal_raw_to_float(reader.get_analogsignal_chunk()).T
    np.testing.assert_allclose(recording.read(), theirs * [[1], [1], [1000], [1]])
    assert (recording.signal.neural_names, recording.rate_hz) == (["A'1", "A'2"], 256)
    assert (onsets(recording), start_time(recording)) == (
        [("10", 256)],
        datetime(2024, 3, 5, 10, 15),
    )


def test_micromed_with_segments_notes_and_no_date(tmp_path):
    path = write.micromed(
        tmp_path / "x.trc",
        NUMBERS[:2],
        [("Té1", "G2", 0), ("Té2", "G2", 0)],
        triggers=[(100, 1), (4500, 2)],
        notes=[(2500, "début")],
        segments=[(9000, 0), (11000, 2000), (90000, 4000)],
        date=(0, 0, 0),
    )
    recording = bci.read(path)
    assert (recording.read(1990, 4010) == NUMBERS[:2, 1990:4010] / 2).all()
    assert (recording.channels, recording.gaps) == (["Té1", "Té2"], [4000])
    assert onsets(recording) == [("1", 100), ("début", 2500), ("2", 4500)]


def paused_nsx(folder, starts_s):
    pieces = np.split(NUMBERS[:2].T, len(starts_s))
    return nsx_file(folder / "x.ns2", list(zip(starts_s, pieces, strict=True)))


@pytest.mark.parametrize("version", [(2, 3), (3, 0)])
def test_blackrock_events_keep_their_samples_across_a_pause(tmp_path, version):
    paused_nsx(tmp_path, [50, 100])
    entries = [(51, 7), (51.01, 0), (51.5, None), (52, "go"), (70, 9), (70.01, 0)]
    entries += [(101, 7), (101.01, 0), (102.5, "größer"), (51.7, "typed earlier")]
    recording = bci.read(write.blackrock_nev(tmp_path / "X.NEV", entries, version))
    expected = [("7", 1000), ("typed earlier", 1700), ("go", 2000), ("7", 4000), ("größer", 5500)]
    assert (onsets(recording), recording.gaps) == (expected, [3000])
    assert "2 of 9" in recording.notes[0]


def test_blackrock_codes_that_are_held_and_two_ports(tmp_path):
    write.blackrock_nev(tmp_path / "x.nev", [(1, 3), (2, 0), (2.5, -65), (3, 3), (4, 0)])
    recording = bci.read(paused_nsx(tmp_path, [0]))
    assert recording.labelled(["digital=3"]) == [
        ("digital=3", 1000, 2000),
        ("digital=3", 3000, 4000),
    ]
    assert ("serial=65", 2500) in onsets(recording)


def test_blackrock_with_a_stamp_on_every_sample_and_a_drifting_clock(tmp_path):
    times_s = 1000 + np.arange(6000) * 1.0001e-3 + 9 * (np.arange(6000) >= 5000)
    nsx_file(tmp_path / "x.ns2", [(t, NUMBERS[:2, [n]].T) for n, t in enumerate(times_s)])
    write.blackrock_nev(tmp_path / "x.nev", [(times_s[4500], 1), (times_s[5500], 2)])
    assert onsets(bci.read(tmp_path)) == [("1", 4500), ("2", 5500)]


def test_blackrock_after_a_reset_of_the_clock(tmp_path):
    path = paused_nsx(tmp_path, [100, 0])
    write.blackrock_nev(tmp_path / "x.nev", [(101, 1), (2, 2)])
    assert onsets(bci.read(path)) == [("1", 1000), ("2", 5000)]
    write.blackrock_nev(tmp_path / "x.nev", [(2, 2)])
    assert onsets(bci.read(path)) == [("2", 5000)]
    with pytest.warns(DataWarning, match="more than one way"):
        assert not bci.read(paused_nsx(tmp_path, [0, 0])).events


def test_blackrock_opens_without_neo_or_with_damaged_events(tmp_path, monkeypatch):
    path = paused_nsx(tmp_path, [0])
    (tmp_path / "x.nev").write_bytes(b"junk")
    with pytest.warns(DataWarning, match=r"x\.nev were not read"):
        assert bci.read(path).samples == 6000
    monkeypatch.setitem(sys.modules, "neo", None)
    with pytest.warns(DataWarning, match=r"not read.*x\.nev.*pip install"):
        assert bci.read(path).samples == 6000


def neuralynx(folder, names=("LA1", "LA2", "LA10"), ending=""):
    for name, row in zip(names, NUMBERS, strict=False):
        stretches = [
            (EPOCH_S, row[:700]),
            (EPOCH_S + 0.35, row[700:2500]),
            (EPOCH_S + 60, row[2500:]),
        ]
        write.ncs(folder / f"{name}{ending}.ncs", stretches, name=name)
    return folder


def test_neuralynx_across_a_short_record_and_a_gap(tmp_path):
    entries = [
        (-0.001, "Starting Recording"),
        (1, 4),
        (1.005, 0),
        (30, "lost"),
        (61, 40000),
        (61.005, 0),
    ]
    write.neuralynx_nev(tmp_path / "Events.nev", [(EPOCH_S + t, what) for t, what in entries])
    recording = bci.read(neuralynx(tmp_path) / "Events.nev")
    assert (recording.channels, recording.gaps) == (["LA1", "LA2", "LA10"], [2500])
    for start, stop in [(0, 6000), (511, 513), (699, 2501), (5999, 6000)]:
        assert (recording.read(start, stop) == NUMBERS[:3, start:stop] / 2).all()
    assert onsets(recording) == [("Starting Recording", 0), ("4", 2000), ("40000", 4500)]


def test_neuralynx_with_two_rates_an_empty_file_and_a_late_one(tmp_path):
    write.ncs(neuralynx(tmp_path) / "micro1.NCS", [(EPOCH_S, NUMBERS[0])], rate_hz=32000)
    write.ncs(tmp_path / "unused.ncs", [])
    assert "32000 Hz are left out: micro1" in bci.read(tmp_path).notes[0]
    assert bci.read(tmp_path / "micro1.NCS").channels == ["micro1"]
    write.ncs(tmp_path / "late.ncs", [(EPOCH_S + 5, np.tile(NUMBERS[0], 2))])
    with pytest.warns(DataWarning, match="left out: late"):
        assert bci.read(tmp_path).samples == 6000


def test_neuralynx_from_inside_its_folder(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(neuralynx(tmp_path))
    assert cli("info", ".", "--json")[0] == 0


def test_neuralynx_in_parts_asks_which(tmp_path, refused):
    neuralynx(neuralynx(tmp_path), ending="_0001")
    assert "LA1.ncs, LA1_0001.ncs" in refused("info", tmp_path)
    assert bci.read(tmp_path / "LA2_0001.ncs").channels == ["LA1", "LA2", "LA10"]
