"""`--source noise:CHANNELS` stands in for an amplifier. Put your device's calls in its place."""

import time

import numpy as np

from bci.plugin import Block, Channel, InputError, Signal, Source, SourceOptions

RATE_HZ = 1000
BLOCK_SAMPLES = 20
NOISE_UV = 30.0
MOST_CHANNELS = 256


class NoiseSource(Source):
    description = "white noise"

    def __init__(self, options: SourceOptions) -> None:
        count = options.argument or "8"
        if not (count.isdecimal() and 1 <= int(count) <= MOST_CHANNELS):
            raise InputError(
                f"--source noise:{count} gives no number of channels from 1 to {MOST_CHANNELS}. "
                f"Write it like noise:8."
            )
        channels = [Channel(f"N{number}") for number in range(1, int(count) + 1)]
        # Only a patient on an amplifier is "live".
        self.signal = Signal(channels, RATE_HZ, "simulated")
        self._random = np.random.default_rng(options.seed)
        self._fast = options.fast
        self._due_at = 0.0

    def start(self) -> None:
        self._due_at = time.monotonic() + BLOCK_SAMPLES / RATE_HZ

    def read(self, timeout_s: float) -> Block | None:
        wait_s = 0.0 if self._fast else max(self._due_at - time.monotonic(), 0.0)
        time.sleep(min(wait_s, timeout_s))
        if wait_s > timeout_s:
            return None
        self._due_at += BLOCK_SAMPLES / RATE_HZ
        shape = len(self.signal.channels), BLOCK_SAMPLES
        return Block(self._random.normal(0, NOISE_UV, shape).astype(np.float32))
