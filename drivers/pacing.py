"""Delivering stored or computed samples at the pace of an amplifier."""

import time

BLOCK_S = 0.02
FAST_BLOCK_S = 0.05


class Pacer:
    def __init__(self, rate_hz: float, fast: bool) -> None:
        self._rate_hz = rate_hz
        self._fast = fast
        self.block_samples = max(int(rate_hz * (FAST_BLOCK_S if fast else BLOCK_S)), 1)
        self.start()

    def start(self) -> None:
        self._started_at = time.perf_counter()

    def wait_for(self, sample: int, timeout_s: float) -> bool:
        """Sleep until that many samples are due. False if that takes longer than `timeout_s`."""
        if self._fast:
            return True
        wait_s = self._started_at + sample / self._rate_hz - time.perf_counter()
        time.sleep(max(min(wait_s, timeout_s), 0))
        return wait_s <= timeout_s
