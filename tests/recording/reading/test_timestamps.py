import numpy as np
import pytest

from bci.recording.reading.timestamps import JumpFinder

EVEN = np.arange(3000) / 1000
N = np.arange(3000)


@pytest.mark.parametrize(
    ("stamps", "block_s", "gaps", "jumps"),
    [
        (EVEN + 2 * (N >= 1500), 0.02, [1500], 1),
        (EVEN + 200_000 * (N >= 1000) - 10 * (N >= 2000), 0.02, [1000], 2),
        (EVEN + 0.09 * (N >= 1500), 0.02, [], 0),
        (N // 250 / 4, 0.25, [], 0),
        (EVEN - 10 * (N == 1500), 0.02, [], 2),
        (EVEN + np.random.default_rng(0).uniform(0, 0.05, 3000), 0.02, [], 0),
    ],
    ids=["gap", "forward and back", "small step", "bursts", "one early stamp", "jitter"],
)
@pytest.mark.parametrize("pieces", [1, 6, 3000])
def test_only_a_forward_jump_beyond_the_jitter_is_a_gap(stamps, block_s, gaps, jumps, pieces):
    finder = JumpFinder(1000)
    found = [
        (n * 3000 // pieces + jump.sample, jump.is_gap)
        for n, piece in enumerate(np.split(stamps, pieces))
        for jump in finder.find(piece, block_s)
    ]
    assert [sample for sample, is_gap in found if is_gap] == gaps
    assert len(found) == jumps
