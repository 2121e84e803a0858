"""A second LSL stream, at its own rate, beside the amplifier."""

import threading
import time
import uuid

import numpy as np
import pylsl
import pytest

import bci
from bci.server.sensor import align

from support import run_arguments, runs_in


def test_readings_are_interpolated_and_lapse_when_they_stop():
    stamps_s, wanted_s = np.array([1.0, 1.1, 2.0]), np.array([0.5, 1.05, 1.6, 2.1, 2.3])
    aligned = align(stamps_s, np.array([[0.0, 10, 20]]), wanted_s)
    np.testing.assert_allclose(aligned[0], [np.nan, 5, np.nan, 20, np.nan])


def test_a_late_slow_tracker_is_aligned_by_timestamp_and_recorded(cli, tmp_path):
    name, done, zero = uuid.uuid4().hex, threading.Event(), pylsl.local_clock()
    amplifier = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, 500, "float32", name))
    info = pylsl.StreamInfo(f"{name}-t", "MoCap", 3, pylsl.IRREGULAR_RATE, "double64", f"{name}-t")
    info.set_channel_labels(["PosX", "PosY", "PosZ"])
    info.set_channel_units(["mm"] * 3)
    tracker = pylsl.StreamOutlet(info)

    def send():
        """Both carry the time at which they were sampled; the tracker's comes 30 ms late."""
        sent = 0
        while not done.wait(0.02):
            now_s = pylsl.local_clock() - zero
            tracker.push_sample([now_s - 0.03, 0, 0], zero + now_s - 0.03)
            times_s = np.arange(sent, sent := int(500 * now_s)) / 500
            if len(times_s):
                amplifier.push_chunk(times_s[:, None].astype(np.float32), list(zero + times_s))

    sender = threading.Thread(target=send)
    sender.start()
    try:
        more = "--sensor", f"lsl:{name}-t", "--seconds", 2
        status, _, errors = cli(
            *run_arguments("reach-screening", tmp_path, *more, source=f"lsl:{name}")
        )
    finally:
        done.set()
        sender.join()
        time.sleep(0.1)
    assert status == 0, errors
    (run,) = runs_in(tmp_path)
    recording = bci.read(run)
    assert [(c.name, c.unit) for c in recording.signal.channels[1:]] == [(n, "m") for n in "xyz"]
    sampled_s, x_m = recording.read()[:2]
    assert np.median(np.abs(1000 * x_m - sampled_s)) < 0.002
    assert cli("verify", run)[0] == 0


def test_a_sensor_needs_an_amplifier_with_timestamps(refused, tmp_path):
    message = refused(*run_arguments("force-power", tmp_path, "--sensor", "lsl:any", source="sim"))
    assert "leave out --sensor" in message
    assert not runs_in(tmp_path)


pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bci.errors.DataWarning")]
