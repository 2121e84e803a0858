"""BrainVision as other software writes it, and as people leave it."""

import numpy as np
import pytest

import bci
from bci.errors import DataWarning
from bci.recording.recording import Marker

from writers import brainvision_file

RAW = np.random.default_rng(0).integers(0, 200, (2, 30_000))
PLAIN = RAW.T.astype("<i2").tobytes()
MARKERS = "Mk1=New Segment,,1,1,0\nMk2=Comment,öffnen,11,20,0\nMk3=Comment,zurück,101,250,0\n"
EVENTS = [Marker("Comment/öffnen", 10, 30), Marker("Comment/zurück", 100, 350)]
TEXT, VECTORIZED = "DataFormat=ASCII\n", "DataOrientation=VECTORIZED\n"


def as_text(rows, first=""):
    return "".join(first + " ".join(f"{v}.0" for v in row) + "\r\n" for row in rows).encode()


LAYOUTS = {
    "UseBigEndianOrder=YES": RAW.T.astype(">i2").tobytes(),
    "BinaryFormat=UINT_16": RAW.T.astype("<u2").tobytes(),
    VECTORIZED: RAW.astype("<i2").tobytes(),
    f"{TEXT}DecimalSymbol=,\nSkipLines=1": b"a b\n" + as_text(RAW.T).replace(b".", b","),
    f"{TEXT}{VECTORIZED}SkipColumns=1\nDataPoints=30000": as_text(RAW, "EEG a "),
    "DataFile=$b.eeg\nMarkerFile=$b.vmrk": PLAIN,
    "DataFile=old.eeg\nMarkerFile=C:\\data\\old.vmrk": PLAIN,
}


@pytest.mark.parametrize("settings", LAYOUTS)
def test_every_layout_gives_the_same_recording(tmp_path, settings):
    path = brainvision_file(tmp_path, LAYOUTS[settings], settings=settings, markers=MARKERS)
    recording = bci.read(path)
    assert recording.events == EVENTS
    assert np.array_equal(recording.read(), RAW / 2)
    assert np.array_equal(recording.read(20_001, 20_004), RAW[:, 20_001:20_004] / 2)


def test_upper_case_endings_a_code_page_and_twin_names(tmp_path):
    brainvision_file(tmp_path, PLAIN, names=("a", "a"), markers=MARKERS, encoding="cp1252")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    recording = bci.read(tmp_path / "x.EEG")
    assert (recording.channels, recording.events) == (["a-0", "a-1"], EVENTS)


def test_a_marker_file_cut_anywhere_keeps_its_whole_markers(tmp_path):
    path = brainvision_file(tmp_path, PLAIN, markers=MARKERS)
    whole = path.with_suffix(".vmrk").read_bytes()
    for end in range(whole.index(b"Mk3") + 2, len(whole) - 2):
        path.with_suffix(".vmrk").write_bytes(whole[:end])
        with pytest.warns(DataWarning, match="cut short"):
            assert bci.read(path).events == EVENTS[:1]
    path.with_suffix(".vmrk").unlink()
    with pytest.warns(DataWarning, match="marker file.*missing"):
        assert not bci.read(path).events


@pytest.mark.parametrize("lost", [3, 5, 8])
@pytest.mark.parametrize(("settings", "rows"), [("", RAW.T[:99]), (VECTORIZED, RAW[:, :99])])
def test_text_cut_in_mid_line_opens_up_to_its_last_whole_sample(tmp_path, settings, rows, lost):
    with pytest.warns(DataWarning, match="cut short"):
        cut = bci.read(brainvision_file(tmp_path, as_text(rows)[:-lost], settings=TEXT + settings))
    assert 97 <= cut.samples < 99
    assert np.array_equal(cut.read(), RAW[:, : cut.samples] / 2)
