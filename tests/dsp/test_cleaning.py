import numpy as np
import pytest
from scipy import signal

from bci.dsp.cleaning import CleanWindow
from bci.dsp.filter_design import cleaning_sections
from bci.dsp.grid import UpdateGrid
from bci.dsp.quality import assess


@pytest.mark.parametrize(("derived", "channels", "decimation"), [(1, 1, 1), (11, 7, 4), (8, 6, 17)])
def test_equals_scipy(derived, channels, decimation):
    random = np.random.default_rng(0)
    x = (random.standard_normal((channels, 3000)) + 50_000).astype(np.float32)
    matrix, sections = (
        random.standard_normal((derived, channels)),
        cleaning_sections(2048, [50], decimation),
    )
    window = CleanWindow(matrix, sections, 1024, decimation)
    for piece in np.array_split(x, 7, axis=1):
        window.push(np.ascontiguousarray(piece.T), np.arange(channels))
    expected = signal.sosfilt(sections, matrix @ (x - x[:, :1].astype(float)))
    np.testing.assert_allclose(
        window.window(), expected[:, ::-decimation][:, : 1024 // decimation][:, ::-1], atol=1e-9
    )


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_notches_the_harmonics_and_spares_the_bands_between(mains_hz):
    sections = cleaning_sections(2048, [mains_hz], 4)
    _, notched = signal.sosfreqz(sections, mains_hz * np.arange(1, 9), fs=2048)
    _, spared = signal.sosfreqz(sections, [10, 22, 80, 137], fs=2048)
    assert np.abs(notched).max() < 1e-6
    np.testing.assert_allclose(np.abs(spared), 1, atol=0.03)


@pytest.mark.parametrize("rate_hz", [160, 1000, 1200, 2048, 30_000])
def test_updates_keep_time_for_a_year(rate_hz):
    grid, year_s = UpdateGrid(rate_hz, 0.5, 0.04), 365 * 86400
    assert grid.position(25 * year_s) == rate_hz // 2 + rate_hz * year_s


@pytest.mark.parametrize("mains_hz", [None, 50, 60])
def test_finds_the_mains_and_each_kind_of_bad_channel(mains_hz):
    x = 20 * np.random.default_rng(0).standard_normal((12, 30_000))
    x += 15 * np.sin(2 * np.pi * (mains_hz or 0) * np.arange(30_000) / 1000)
    x[0], x[1], x[2], x[3, ::500], x[4] = 7, x[1].clip(-5, 5), 10 * x[2], np.nan, x[4] / 50
    bad, found_hz = assess(x.reshape(12, 30, 1000).astype(np.float32), np.ones(30, bool), 1000)
    assert found_hz == mains_hz
    assert [reason.split(":")[0] for reason in bad.values()] == [
        "flat", "saturated", "noisy", "has samples that are not numbers", "faint",
    ]  # fmt: skip


def test_a_strong_response_is_not_taken_for_noise():
    x = np.random.default_rng(0).standard_normal((12, 30, 1000)).astype(np.float32)
    quiet = np.arange(30) % 2 == 0
    x[5, ~quiet] *= 10
    assert assess(x, quiet, 1000)[0] == {}


@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(400, 60), (512, 50), (1000, 50), (2048, 60)])
def test_deep_notches_remove_a_hum_that_is_off_its_frequency(rate_hz, mains_hz):
    sections = cleaning_sections(rate_hz, [mains_hz], 1, deep_notches=True)
    hum_hz, between_hz = np.arange(1, 4) * (mains_hz + 0.15), np.array([0.5, 1.5, 2.5]) * mains_hz
    assert np.abs(signal.sosfreqz(sections, hum_hz, fs=rate_hz)[1]).max() < 0.01
    assert np.abs(signal.sosfreqz(sections, between_hz, fs=rate_hz)[1]).min() > 0.97
