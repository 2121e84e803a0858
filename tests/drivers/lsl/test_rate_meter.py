import numpy as np
import pytest

from bci.drivers.lsl.rate_meter import RateMeter


def verdicts(real_hz, block=20, jitter_s=0.0, spoil=lambda times: times, seconds=60):
    times = np.arange(1, seconds * real_hz / block) * block / real_hz
    arrivals = np.maximum.accumulate(
        spoil(times) + np.random.default_rng(0).exponential(jitter_s, len(times))
    )
    meter = RateMeter(1000)
    return [meter.add(block, now) or meter.wrong_hz for now in arrivals]


@pytest.mark.parametrize("real_hz", [800, 970, 1030, 1280])
def test_a_wrong_rate_is_measured_within_seconds(real_hz):
    assert verdicts(real_hz, jitter_s=0.002, seconds=6)[-1] == pytest.approx(real_hz, rel=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"real_hz": 1000.012, "seconds": 3600, "block": 100},
        {"real_hz": 990},
        {"real_hz": 1000, "jitter_s": 0.03},
        {"real_hz": 1000, "block": 1024, "jitter_s": 0.01},
        {"real_hz": 1000, "spoil": lambda t: np.where((t > 10) & (t < 13), 13, t)},
        {"real_hz": 1000, "spoil": lambda t: t + 2 * (t > 10)},
    ],
    ids=["clock drift", "1 % slow", "jitter", "long blocks", "stall and burst", "dropout"],
)
def test_a_right_rate_raises_no_alarm(options):
    assert not any(verdicts(**options))


def test_a_wrong_rate_stands_after_a_reconnection_until_it_is_measured_right():
    meter, seen = RateMeter(1000, wrong_hz=900), []
    for block in range(1, 250):
        meter.add(20, block * 0.02)
        seen.append(meter.wrong_hz)
    assert (seen[100], seen[-1]) == (900, None)
