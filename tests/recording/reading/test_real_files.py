"""Files that other software wrote, against what reference readers made of them."""

import json
import warnings

import mne
import numpy as np
import pytest
import pyxdf

import bci
from bci.errors import DataWarning

GRIP = "ecog-gripforce"
PAUSED = "fmt-nsx/test_BRSMPGRP_raw.ns3"


def quietly(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return bci.read(path, **options)


def test_every_file_reads_as_the_reference_readers_read_it(real_data, cli):
    expectations = json.loads((real_data / "expected.json").read_text(encoding="utf-8"))
    assert len(expectations) > 15
    for name, expected in expectations.items():
        status, output, _ = cli("info", real_data / name, "--json")
        info = json.loads(output)
        if name == PAUSED:
            # The reference reader pads the pause, and marks it with an event that is not in the
            # file.
            expected |= {
                "samples": sum(each["samples"] for each in expected["segments"]),
                "events": {},
            }
        assert (status, len(info["channels"]), info["rate_hz"], info["samples"]) == (
            0,
            expected["channels"],
            expected["rate_hz"],
            expected["samples"],
        ), name
        assert info["channels"][: len(expected["first_names"])] == expected["first_names"], name
        events = {
            label: count for label, count in info["events"].items() if not label.endswith("=0")
        }
        assert events == expected["events"] | expected.get("trigger_events", {}), name
        np.testing.assert_allclose(
            quietly(real_data / name).read(0, 3)[0], expected["first_channel_uv"], rtol=1e-6
        )


def test_pauses_and_clock_resets_are_gaps(real_data):
    assert quietly(real_data / PAUSED).gaps == [100]
    assert quietly(real_data / "fmt-xdf/clock_resets.xdf").gaps == [12876]


def test_xdf_agrees_with_pyxdf_on_every_sample_and_cue(real_data):
    path = real_data / "fmt-xdf/clock_resets.xdf"
    (markers, signal), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    recording = quietly(path)
    assert (recording.read() == signal["time_series"].T).all()
    assert [event.label for event in recording.events] == [row[0] for row in markers["time_series"]]
    theirs = np.searchsorted(signal["time_stamps"], markers["time_stamps"])
    np.testing.assert_allclose([event.start for event in recording.events], theirs, atol=1)


def test_nsx_agrees_with_mne_on_every_sample(real_data):
    theirs = mne.io.read_raw_nsx(real_data / PAUSED, verbose="error").get_data() * 1e6
    np.testing.assert_allclose(
        quietly(real_data / PAUSED).read(), np.delete(theirs, slice(100, 150), axis=1), rtol=1e-6
    )


def test_an_implausible_scale_is_warned_of_and_changed_only_on_request(real_data):
    with pytest.warns(DataWarning, match="implausible.*--unit pV"):
        stated = bci.read(real_data / GRIP)
    corrected = bci.read(real_data / GRIP, unit="pV")
    np.testing.assert_allclose(corrected.read()[:9], stated.read()[:9] / 1e6, rtol=1e-6)
    assert (corrected.read()[9] == stated.read()[9]).all()


def test_a_missing_unit_is_warned_of(real_data, cli):
    assert "--unit" in cli("info", real_data / "fmt-xdf/minimal.xdf")[2]
    assert "--unit" not in cli("info", real_data / "fmt-xdf/minimal.xdf", "--unit", "uV")[2]


def test_bids_sidecars_are_applied(real_data):
    recording = quietly(real_data / "ecog-gripforce")
    assert [channel.kind for channel in recording.signal.channels] == ["DBS"] * 3 + ["ECOG"] * 6 + [
        "MISC"
    ]
    assert (recording.subject, recording.mains_hz, len(recording.positions_mm)) == (
        "testsub",
        60,
        9,
    )
    assert recording.positions_mm["ECOG_RIGHT_0"][0] == pytest.approx(37.318174)
