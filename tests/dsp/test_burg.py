import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import bci
from bci.bench.textbook import hard_signals, textbook_band_power


def test_matches_the_reference_spectrum_of_bci2000(real_data):
    reference = loadmat(real_data / "fmt-bci2000" / "testdata.mat")
    bands = [(0.02 * n - 0.01, 0.02 * n + 0.01) for n in range(21)]
    power = bci.band_power(reference["signal"].T, 1.0, bands, demean=False)
    np.testing.assert_allclose(power.T, reference["spectrum_"], rtol=1e-9)


@pytest.mark.parametrize(("samples", "order"), [(1024, 16), (360, 75), (1024, 75), (77, 5)])
@pytest.mark.parametrize("name", list(hard_signals(8, 2048)))
def test_matches_a_textbook_burg_on_hard_input(name, samples, order):
    x, demean = hard_signals(samples, 2048)[name]
    expected = [textbook_band_power(row, 2048, (130, 145), order, demean) for row in x]
    power = bci.band_power(x, 2048, [(130, 145)], order, demean=demean)
    np.testing.assert_allclose(power[:, 0], expected, rtol=1e-5)


@given(seed=st.integers(0, 1000), channels=st.integers(1, 19), samples=st.integers(20, 400))
def test_twice_the_amplitude_is_four_times_the_power(seed, channels, samples):
    x = np.random.default_rng(seed).standard_normal((channels, samples)).cumsum(axis=1)
    bands = [(8, 12), (130, 145)]
    np.testing.assert_allclose(
        bci.band_power(2 * x, 1000, bands), 4 * bci.band_power(x, 1000, bands), rtol=1e-12
    )


def test_white_noise_has_its_variance_spread_up_to_nyquist():
    x = 3 * np.random.default_rng(0).standard_normal((4, 50_000))
    np.testing.assert_allclose(bci.band_power(x, 500, [(10, 240)]), 9 / 250, rtol=0.03)


def test_a_broken_channel_leaves_its_neighbours_alone():
    x = np.random.default_rng(0).standard_normal((11, 300))
    alone = bci.band_power(x[4:5], 500, [(10, 20)])
    x[0], x[1], x[2, 7], x[3, 9] = 0, 1234.567, np.nan, np.inf
    power = bci.band_power(x, 500, [(10, 20)])[:, 0]
    assert power[:2].tolist() == [0, 0]
    assert np.isnan(power[2:4]).all()
    assert power[4] == alone[0, 0]


def test_takes_any_numeric_array():
    x = np.random.default_rng(0).integers(-32767, 32767, (200, 3), dtype=np.int16).T
    expected = bci.band_power(x.astype(float), 500, [(10, 20)])
    assert (bci.band_power(x, 500, np.array([[10, 20]])) == expected).all()


@pytest.mark.parametrize(
    ("shape", "rate_hz", "bands", "message"),
    [
        ((100,), 500, [(1, 2)], "channels, samples"),
        ((2, 16), 500, [(1, 2)], "less than the number of samples"),
        ((2, 100), 500, [(300, 320)], "Nyquist"),
        ((2, 100), 500, [(20, 10)], "low to high"),
        ((2, 100), 500, (10, 20), "pairs"),
        ((2, 100), 0, [(1, 2)], "positive"),
    ],
)
def test_refuses_what_makes_no_sense(shape, rate_hz, bands, message):
    with pytest.raises(ValueError, match=message):
        bci.band_power(np.ones(shape), rate_hz, bands)


def test_it_still_runs_where_compiled_code_cannot_be_cached():
    script = (
        "import numba.core.caching as c; c.CacheImpl._locator_classes = []\n"
        "import bci; print(bci.band_power([[1, 3, 2, 5, 4]], 10, [(1, 2)], 1)[0, 0] > 0)"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert (result.stdout.strip(), result.stderr.count("cannot be cached")) == ("True", 1)
