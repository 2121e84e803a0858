import numpy as np
import pytest
from scipy import signal

import bci
from bci.server.source import open_source
from bci.simulator.cortex import Cortex
from bci.simulator.settings import Settings

from support import RATE_HZ, SMALL, simulate


def cortex(seed=0):
    return Cortex(Settings(seed=seed, channels=25, rate=RATE_HZ), np.random.default_rng(seed))


def power(x, low, high):
    frequencies, density = signal.welch(x, RATE_HZ, nperseg=RATE_HZ)
    return density[..., (frequencies >= low) & (frequencies <= high)].mean(axis=-1)


def test_the_default_is_an_8_by_8_grid_at_2048_hz():
    source = open_source("sim")
    assert (len(source.signal.channels), source.signal.rate_hz, source.signal.origin) == (
        64,
        2048,
        "simulated",
    )
    assert source.montage.positions_mm["G64"] == (35, -35, 0)
    assert source.montage.bad_channels == {}


def test_a_seed_gives_the_same_signal_however_it_is_asked_for():
    effort, piecewise = np.linspace(0, 1, 700), cortex()
    whole = cortex().take(effort)
    assert (
        np.hstack([piecewise.take(piece) for piece in np.split(effort, [1, 8, 400])]) == whole
    ).all()
    assert (cortex(1).take(effort) != whole).any()


def test_movement_raises_focal_high_gamma_and_lowers_the_rhythms():
    patient = cortex()
    rest, move = (cortex().take(np.full(60 * RATE_HZ, effort)) for effort in (0.0, 1.0))
    centre, far = np.argmax(patient.gamma_share), patient.gamma_share < 0.01
    assert power(move, 110, 140)[centre] > 2 * power(rest, 110, 140)[centre]
    np.testing.assert_allclose(power(move, 110, 140)[far], power(rest, 110, 140)[far], rtol=0.05)
    for band in ((9, 11), (17, 25)):
        assert power(move, *band)[centre] < 0.9 * power(rest, *band)[centre]
    assert power(rest, 2, 5)[centre] > 30 * power(rest, 110, 140)[centre]


@pytest.mark.parametrize("ending", [".vhdr", ".fif", ".edf"])
def test_a_file_has_its_cues_and_says_that_it_is_simulated(tmp_path, ending, later):
    recording = bci.read(simulate(tmp_path / f"sim{ending}", seed=2, seconds=42))
    assert (recording.signal.origin, recording.events) == ("simulated", later.events)
    assert recording.event_counts() == {"move": 5, "rest": 5}
    np.testing.assert_allclose(recording.read(), later.read(), atol=0.2)


def test_without_cues_the_patient_moves_at_their_own_pace(tmp_path, model):
    file = simulate(tmp_path / "free.vhdr", seed=5, seconds=60, protocol="hand-free")
    result = bci.replay(file, model).performance
    assert result.move_trials > 3
    assert result.accuracy > 0.95


@pytest.mark.parametrize(
    ("text", "message"),
    [("chanels=4", "Did you mean 'channels'"), (f"{SMALL},rate=fast", "rate cannot be 'fast'")],
)
def test_a_wrong_setting_is_named(text, message):
    with pytest.raises(bci.InputError, match=message):
        open_source(f"sim:{text}")
