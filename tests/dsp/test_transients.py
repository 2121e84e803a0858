import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from bci.dsp import transients
from bci.dsp.bridging import ABSENT, FLAT, NOT_A_NUMBER, Bridge
from bci.dsp.selection import lower_median, ranked

WHITENING = np.array([-1.2, 0.4])


def coloured(rows, length=242):
    white = np.random.default_rng(0).standard_normal((rows, length))
    return signal.lfilter([1], [1, *WHITENING], white), white


def test_the_innovations_are_what_drove_the_signal():
    y, white = coloured(3)
    np.testing.assert_allclose(transients.innovations(y, WHITENING), white[:, 2:], atol=1e-12)


def test_a_contact_outside_the_reference_leaves_no_trace_in_the_others():
    x, members = coloured(5)[0], np.array([True, True, False, True, True])
    loud = x + 1e4 * np.outer(~members, np.arange(x.shape[1]) % 7)
    np.testing.assert_array_equal(
        transients.referenced(loud, members)[members], transients.referenced(x, members)[members]
    )


def test_a_cut_takes_the_ripple_out_and_keeps_the_level_of_the_rest():
    clean, _ = coloured(200)
    y = clean.copy()
    y[:, 104:120] += 30 * np.hanning(16) * np.sin(2 * np.arange(16))
    e, cut = transients.innovations(y, WHITENING), np.zeros((200, 12), dtype=bool)
    cut[1:, 5] = True
    assert set(transients.block_power(e, 12).argmax(axis=1)) == {5}

    mended = transients.without_blocks(y, e, WHITENING, cut)
    np.testing.assert_array_equal(mended[0], y[0, 2:])
    found, wanted = (signal.welch(each, nperseg=16)[1].mean(axis=0) for each in (mended[1:], clean))
    np.testing.assert_allclose(found, wanted, rtol=0.1)


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=40), st.data())
def test_selection_agrees_with_sorting(values, data):
    rank, in_order = data.draw(st.integers(0, len(values) - 1)), sorted(values)
    assert ranked(np.array(values, float), len(values), rank) == in_order[rank]
    assert lower_median(np.array(values, float), len(values)) == in_order[(len(values) - 1) // 2]


@pytest.mark.parametrize(("value", "fault"), [(np.nan, NOT_A_NUMBER), (None, FLAT)])
def test_a_channel_is_carried_across_bad_samples_without_a_step(value, fault):
    x = np.random.default_rng(0).standard_normal((600, 2)).astype(np.float32)
    x[200:400, 0] = value or x[199, 0]
    x[400:, 0] += 50_000

    def carried(pieces):
        bridge = Bridge(np.array([0, 1, ABSENT]), np.zeros(3), np.full(3, np.inf), 500)
        return np.vstack([bridge.carry(each) for each in np.array_split(x, pieces)]), bridge

    whole, bridge = carried(1)
    np.testing.assert_array_equal(carried(77)[0], whole)
    assert np.abs(whole).max() < 10
    np.testing.assert_allclose(whole[:, 1], x[:, 1] - x[0, 1], atol=1e-5)
    assert bridge.faults.tolist() == [fault, 0, NOT_A_NUMBER]
    assert bridge.good_samples.tolist() == [pytest.approx(200, abs=1), 600, 0]
