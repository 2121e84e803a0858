from itertools import pairwise

import numpy as np
import pytest

from bci.dsp.display import Band, Leveller, RunningFilter, column_extremes


@pytest.mark.parametrize("per_column", [0.13, 0.5, 1, 1.7, 30.3])
def test_every_sample_lies_within_its_column_and_no_column_is_empty(per_column):
    samples = np.random.default_rng(0).normal(size=(3, 500))
    first, low, high = column_extremes(samples, 77, per_column)
    columns = np.floor(np.arange(77, 577) / per_column).astype(int) - first
    assert (low[:, columns] <= samples).all()
    assert (samples <= high[:, columns]).all()
    np.testing.assert_array_equal(np.nanmax(high, axis=1), samples.max(axis=1))
    assert np.isfinite(low[:, columns[0] :]).all()


@pytest.mark.parametrize(
    ("band", "stopped_hz"),
    [(Band(5), 0.2), (Band(None, 70), 400), (Band(None, None, 50), 50), (Band(1, None, 60), 180)],
)
def test_a_filter_stops_what_it_names_and_passes_the_rest(band, stopped_hz):
    waves = np.sin(2 * np.pi * np.array([[stopped_hz], [25]]) * np.arange(10_000) / 1000)
    stopped, passed = RunningFilter(band.sections(1000), 2)(waves)[:, 5000:].max(axis=1)
    assert stopped < 0.05
    assert passed == pytest.approx(1, abs=0.05)


def test_filters_too_high_for_the_rate_are_left_out():
    assert Band(1, 70, 50).within(125) == Band(1, None, 50)
    assert len(Band(1, 70, 50).sections(125)) == 2


def test_neither_an_offset_nor_a_lost_sample_leaves_a_step():
    samples = np.full((2, 30), 1e6, dtype=np.float32)
    samples[0, :12], samples[1, 9:22], samples[1, 25] = np.nan, np.inf, np.nan
    level = Leveller(2)
    values, finite = zip(
        *(level(samples[:, a:b]) for a, b in pairwise([0, 10, 20, 30])), strict=True
    )
    assert not np.hstack(values).any()
    np.testing.assert_array_equal(np.hstack(finite), np.isfinite(samples))
