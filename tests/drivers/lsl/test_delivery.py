import numpy as np
import pytest

from bci.drivers.lsl.delivery import Backlog, BlockMeter

STEADY = [(0.02, 0.02)] * 30


def deliver(deliveries, gap_at=None):
    """Each delivery is the wait before it and the signal that it brings, in seconds."""
    meter, backlog, stale = BlockMeter(), Backlog(), []
    times = np.cumsum([wait for wait, _ in deliveries])
    for index, (now, (_, signal)) in enumerate(zip(times, deliveries, strict=True)):
        backlog.add(signal, now, meter.block_s, index == gap_at)
        meter.add(signal, now)
        stale.append(backlog.stale)
    return meter.block_s, np.array(stale)


@pytest.mark.parametrize(
    "backlog",
    [[(1, 1), *STEADY[:3], (0.6, 0.6)], [(20, 2)] + [(0.005, 2)] * 9],
    ids=["two stalls", "one long stall, in pieces"],
)
def test_a_backlog_is_not_taken_for_the_block_length(backlog):
    block_s, stale = deliver(STEADY + backlog + STEADY[:2])
    assert block_s == pytest.approx(0.02)
    assert not stale[-1]


def test_long_blocks_in_pieces_are_learned_and_are_no_backlog():
    block_s, stale = deliver([(0.499, 0.1), (0.001, 0.4)] * 10)
    assert block_s == pytest.approx(0.5, abs=0.01)
    assert not stale.any()


def test_signal_is_stale_until_a_slow_drain_has_caught_up():
    _, stale = deliver([*STEADY, (6, 0.06)] + [(0.02, 0.06)] * 149 + STEADY)
    assert stale[30:170].all()
    assert not stale[180:].any()


def test_dropped_samples_are_no_backlog():
    assert not deliver([*STEADY, (2, 0.02), *STEADY * 3], gap_at=30)[1].any()
    # Where the timestamps hide the loss, half a second shows it.
    assert not deliver([*STEADY, (2, 0.02), *STEADY * 3])[1][57:].any()
