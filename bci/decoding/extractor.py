"""From a stream of samples to features, without guards: for maps, and for models of version 1."""

from collections.abc import Sequence

import numpy as np

from bci.arrays import Floats, Samples
from bci.decoding.contacts import ContactHealth, without
from bci.decoding.features import FeatureSet
from bci.decoding.power import basis_of, features_of
from bci.decoding.reading import Change, ContactChange, Reading
from bci.dsp.cleaning import CleanWindow
from bci.dsp.fault_detector import FAULTS, FaultDetector
from bci.dsp.grid import samples_in

SETTLE_S = 0.3
"""After a restart, the first windows still hold the notches' ringing."""


class FeatureExtractor:
    """Computes features so that no window spans a gap or bad sample, and no filter sees one."""

    def __init__(self, features: FeatureSet, channels: Sequence[str]) -> None:
        """`channels` names the rows of the stream, which holds at least those of `features`."""
        self._features = features
        self._all_columns = np.array([channels.index(name) for name in features.channels], np.intp)
        self._window_samples = features.window_samples
        self._settled_samples = self._window_samples + samples_in(SETTLE_S, features.rate_hz)
        self._bases = [basis_of(features, bank) for bank in features.banks]
        self._matrices = [np.array(bank.matrix) for bank in features.banks]
        self._health = ContactHealth(self._matrices)
        self._clean_samples = 0
        self._cause: str | None = None
        self._saw_fault = False
        self._build()

    def push(self, block: Samples) -> None:
        """Take the next samples, (channels, samples) in µV."""
        # Always a copy: a read-only array would make numba compile the kernels again, in mid-run.
        frames = np.array(block.T, order="C")
        if (last_bad := self._detector.scan(frames, self._columns)) >= 0:
            self._saw_fault = True
            self._restart()
            frames = frames[last_bad + 1 :]
        for bank in self._banks:
            bank.push(frames, self._columns)
        self._clean_samples += len(frames)

    def gap(self) -> None:
        self._detector.forget()
        self._restart()
        self._cause = "a gap in the signal"

    def review(self, wanted: bool) -> tuple[list[Change], Reading | None]:
        """Call at each update. One that is skipped is not `wanted`, and gets no reading."""
        changes: list[Change] = [ContactChange(name, "has failed") for name in self._judge()]
        if not wanted:
            return changes, None
        features = self.features() if self.full else None
        return changes, Reading(features, self.settled, None if self.settled else self._cause)

    def _judge(self) -> list[str]:
        """Record the cause of any fault since the last call. Returns the contacts dropped now."""
        if not self._saw_fault:
            self._health.judge(None)
            return []
        self._saw_fault = False
        kept, where = np.flatnonzero(~self._health.dropped), np.flatnonzero(self._detector.faults)
        names = self._features.channels
        others = f", and {len(where) - 1} more have faults" if len(where) > 1 else ""
        self._cause = (
            f"channel {names[kept[where[0]]]} {FAULTS[self._detector.faults[where[0]]]}{others}"
        )
        self._detector.faults[:] = 0
        if dropped := self._health.judge(np.isin(np.arange(len(names)), kept[where])):
            self._build()
        return [names[channel] for channel in dropped]

    @property
    def full(self) -> bool:
        return self._clean_samples >= self._window_samples

    @property
    def settled(self) -> bool:
        return self._clean_samples >= self._settled_samples

    def windows(self) -> list[Floats]:
        """The newest clean window of each bank, (derived, samples) in µV."""
        return [bank.window() for bank in self._banks]

    def features(self) -> Floats:
        """The features of the newest window, which must be `full`."""
        return features_of(self._features, self.windows(), self._bases)

    def _restart(self) -> None:
        for bank in self._banks:
            bank.reset()
        self._clean_samples = 0

    def _build(self) -> None:
        features, dropped = self._features, self._health.dropped
        limits_uv = np.array(features.artefact_limits_uv or np.full((2, len(dropped)), 1e30))
        limits_uv = np.vstack([limits_uv, features.flat_limits_uv or np.zeros(len(dropped))])
        self._columns = self._all_columns[~dropped]
        self._detector = FaultDetector(limits_uv[:, ~dropped], features.rate_hz)
        self._banks = [
            CleanWindow(
                without(matrix, dropped),
                np.array(bank.sections),
                self._window_samples,
                bank.decimation,
            )
            for bank, matrix in zip(features.banks, self._matrices, strict=True)
        ]
        self._clean_samples = 0
