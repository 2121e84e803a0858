"""A live stream's trigger channel, over real LSL."""

import threading
import uuid

import numpy as np
import pylsl
import pytest
from edf_writer import Track, edf_of

import bci

from support import run_arguments, runs_in, wait_until

pytestmark = pytest.mark.slow

RATE_HZ, SECONDS = 512, 6
SAMPLES = np.arange(RATE_HZ * SECONDS)
NOISE = np.random.default_rng(0).normal(0, 20, (3, len(SAMPLES))).round()


def send(name, labels, samples, block, done):
    info = pylsl.StreamInfo(name, "EEG", len(labels), RATE_HZ, "float32", name)
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        channel.append_child_value("label", label).append_child_value("unit", "uV")
    outlet = pylsl.StreamOutlet(info)
    wait_until(outlet.have_consumers, 120)
    for start in range(0, len(SAMPLES), block):
        part = slice(start, start + block)
        outlet.push_chunk(samples.T[part].copy(), list(1 + SAMPLES[part] / RATE_HZ))
    done.wait()


@pytest.mark.parametrize(
    ("label", "line", "block"),
    [
        ("TRIG", (SAMPLES % 700 // 3 == 100) * (1 + SAMPLES // 700 % 2), 1),
        ("Photodiode", (SAMPLES % 900 > 450) * 3000 + NOISE[2], 333),
    ],
)
def test_the_run_has_the_events_that_a_file_would(
    cli, tmp_path, model, model_file, label, line, block
):
    name, done = uuid.uuid4().hex, threading.Event()
    labels = [*model.features.channels, label]
    samples = np.vstack([np.resize(NOISE, (len(labels) - 1, len(SAMPLES))), line])
    sender = threading.Thread(target=send, args=(name, labels, samples, block, done))
    sender.start()
    try:
        arguments = run_arguments(
            "hand-free",
            tmp_path / "d",
            "--seconds",
            SECONDS,
            source=f"lsl:{name}",
            model=model_file,
        )
        status, _, errors = cli(*arguments)
    finally:
        done.set()
        sender.join()
    assert status == 0, errors
    (run,) = runs_in(tmp_path / "d")
    file = edf_of(tmp_path / "a.edf", SECONDS, Track(label, line), rate_hz=RATE_HZ)
    assert len(bci.read(file).events) > 3
    assert bci.read(run).events == bci.read(file).events
    assert cli("verify", run)[0] == 0
