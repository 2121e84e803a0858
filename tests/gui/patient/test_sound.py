import sys
import threading
from queue import SimpleQueue

import numpy as np
import pytest

from bci.gui.patient.speaker import NO_DEVICE, NO_LIBRARY, CueSpeaker
from bci.gui.patient.tones import notes_for, synthesise

RATE_HZ = 48000.0
PATIENCE_S = 60


class FakeSoundDevice:
    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.played = SimpleQueue()
        self.asked = SimpleQueue()
        self.awake = threading.Event()
        self.awake.set()
        self.present = True

    def query_devices(self, kind):
        present = self.present
        self.asked.put(kind)
        self.awake.wait(PATIENCE_S)
        if not present:
            raise self.PortAudioError("Error querying device -1")
        return {"default_samplerate": RATE_HZ}

    def play(self, sound, rate_hz):
        self.played.put((sound, rate_hz))


@pytest.fixture
def device(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := FakeSoundDevice())
    return fake


def pitch_hz(sound):
    return np.abs(np.fft.rfft(sound)).argmax() * RATE_HZ / len(sound)


def test_rest_is_much_lower_than_any_other_cue():
    rest, *others = (synthesise(notes_for(p), RATE_HZ) for p in ("rest", "move", "wrist"))
    assert all(pitch_hz(other) > 1.5 * pitch_hz(rest) for other in others)


@pytest.mark.parametrize("phase", ["rest", "move"])
def test_tones_are_short_soft_and_free_of_clicks(phase):
    sound = synthesise(notes_for(phase), RATE_HZ)
    assert len(sound) < 0.4 * RATE_HZ
    assert 0.1 < np.abs(sound).max() < 0.3
    assert np.abs(np.diff(sound, prepend=0, append=0)).max() < 0.03


@pytest.mark.parametrize("phase", ["ready", "free", "paused", "ended"])
def test_the_loops_own_phases_are_silent(phase):
    assert notes_for(phase) == ()


def test_a_slow_device_holds_nobody_up_and_plays_only_the_newest_cue(device):
    device.awake.clear()
    warnings = []
    speaker = CueSpeaker(warnings.append)
    speaker.announce("move")
    speaker.announce("rest")
    device.awake.set()
    sound, rate_hz = device.played.get(timeout=PATIENCE_S)
    speaker.close()
    assert np.array_equal(sound, synthesise(notes_for("rest"), rate_hz))
    assert device.played.empty()
    assert warnings == []


def test_a_missing_device_is_named_once_and_used_when_it_answers(device):
    device.present = False
    warnings = []
    speaker = CueSpeaker(warnings.append)
    for _ in range(3):
        device.asked.get(timeout=PATIENCE_S)
        speaker.announce("move")
    device.asked.get(timeout=PATIENCE_S)
    device.present = True
    speaker.announce("move")
    device.played.get(timeout=PATIENCE_S)
    speaker.close()
    assert warnings == [NO_DEVICE]


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    warnings = SimpleQueue()
    speaker = CueSpeaker(warnings.put)
    assert warnings.get(timeout=PATIENCE_S) == NO_LIBRARY
    speaker.announce("move")
    speaker.close()
    assert warnings.empty()
