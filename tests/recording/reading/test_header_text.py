"""The text in files: the letters of their headers, and EDF+ annotation lists."""

import numpy as np
import pytest
from edf_writer import Track, edf_of

import bci

from writers import brainvision_file, dat_file

NOISE = np.random.default_rng(0).integers(-200, 200, 2560)


@pytest.mark.parametrize(
    ("record", "events"),
    [
        ("+1.000000||+4.500000|move|", [("move", 4.5)]),
        ("+1.000000||+4.500000|move|+2.250000|rest|", [("rest", 2.25), ("move", 4.5)]),
        ("+1.000000||\0+4.500000|move|+6.000000|rest|", [("move", 4.5), ("rest", 6)]),
        ("+1.000000|+4.500000|move|", [("move", 4.5)]),
        ("+1||+4.5~2|move|+7|rest|", [("move", 4.5), ("rest", 7)]),
        ("+1||\0+4.5|move|+6.5|rest|", [("move", 4.5), ("rest", 6.5)]),
        ("+1.000000||+4.500000|+5|+6.000000|-1|", [("+5", 4.5), ("-1", 6)]),
        ("+1.000000||+4.500000|a|+0.5|+6.000000|b|", [("a", 4.5), ("+0.5", 4.5), ("b", 6)]),
        ("+1||\0+3|+5|\0+4|-1|", [("+5", 3), ("-1", 4)]),
        ("+1||\0+3|gain|+5|dB|", [("gain", 3), ("+5", 3), ("dB", 3)]),
        ("+1||+5|", [("+5", 1)]),
    ],
)
def test_lists_that_run_together_are_parted_and_texts_are_kept(tmp_path, record, events):
    block = record.replace("|", "\x14").replace("~", "\x15").encode()
    recording = bci.read(edf_of(tmp_path / "a.edf", 10, records={1: block}))
    assert [(event.label, event.start / 256) for event in recording.events] == events
    assert not recording.gaps


def test_joined_lists_count_from_the_first_record_and_across_a_pause(tmp_path):
    records = {n: b"+%.6f\x14\x14" % (n + 0.5 + 60 * (n > 4)) for n in range(10)}
    records[0] += b"+2.500000\x14a\x14+67.500000\x14b\x14"
    recording = bci.read(edf_of(tmp_path / "a.edf", 10, records=records))
    assert ([event.start for event in recording.events], recording.gaps) == ([512, 1792], [1280])


@pytest.mark.parametrize(
    ("label", "encoding", "name"),
    [
        ("Gé1", "utf-8", "Gé1"),
        ("Gé1", "latin-1", "Gé1"),
        ("Delà", "utf-8", "Delà"),
        ("左側頭葉電極", "utf-8", "左側頭葉電"),
        ("Temporal postéré", "latin-1", "Temporal postéré"),
        ("Grille frontaleé", "utf-8", "Grille frontale"),
    ],
)
def test_edf_labels_and_units_are_utf8_or_latin1(tmp_path, label, encoding, name):
    track = Track(label.encode(encoding), NOISE, unit="µV".encode(encoding))
    channel = bci.read(edf_of(tmp_path / "a.edf", 10, track)).signal.channels[2]
    assert (channel.name, channel.unit) == (name, "µV")


def test_a_latin1_comment_does_not_garble_a_utf8_brainvision_header(tmp_path):
    path = brainvision_file(tmp_path, b"", names=("Gé1", "Gé2"))
    path.write_bytes(path.read_bytes() + "[Comment]\nImpédance\n".encode("latin-1"))
    assert bci.read(path).channels == ["Gé1", "Gé2"]


@pytest.mark.parametrize("name", ["Gà1", "Gà1".encode().decode("latin-1"), "G%C3%A01", "G%E01"])
def test_bci2000_names_are_utf8_or_latin1_also_when_escaped(tmp_path, name):
    path = dat_file(tmp_path / "a.dat", NOISE.reshape(2, -1), [0] * 1280, names=(name, "b"))
    assert bci.read(path).channels == ["Gà1", "b"]
