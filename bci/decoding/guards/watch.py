"""Every contact's newest window, against a reference of sound contacts and without transients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats, Indices, Samples
from bci.decoding.extractor import SETTLE_S
from bci.decoding.features import FeatureSet
from bci.decoding.guards.bursts import BurstFinder, cuts
from bci.decoding.guards.levelling import Levelling
from bci.decoding.guards.settings import ORDER, Guards, WatchedBank
from bci.decoding.guards.sizes import SizeJudge
from bci.decoding.power import POINTS_PER_BAND, log_power
from bci.dsp import transients
from bci.dsp.bridging import ABSENT, FLAT, Bridge
from bci.dsp.burg import band_basis
from bci.dsp.cleaning import CleanWindow
from bci.dsp.grid import samples_in
from bci.dsp.spatial import FEWEST_FOR_AVERAGE

HISTORY_S = 2.0
"""How much of the first bank is kept: enough to see a rhythm of 2 Hz."""
_BLOCK_S = 0.04
_AFTERMATH_BLOCKS = 8
_CRACKLING_SHARE = 0.45
_JOLT = 3.0
"""Times the limit for a step in the raw signal: beyond any hum, but not a stimulator's pulses."""


class View(NamedTuple):
    """One window. Flags are (contacts,)."""

    windows: list[Floats]
    """Each bank's (contacts, samples) in µV."""
    power: Floats
    """(contacts, bands): ln(band power / (1 µV²/Hz))."""
    blocks: list[Floats]
    """For each bank with bands, the innovations' power as (contacts, blocks), before any cut."""
    extents_uv: Floats
    """(2, contacts): the range and the largest step, before referencing."""
    faults: Indices
    """What is wrong with each contact's samples, as `Bridge.faults` says it; 0 for nothing."""
    large: Flags
    jolted: Flags
    """Those with a step like a stimulator's pulse. A seizure has such steps too, so they are no
    fault of the contact, and stay in the signal."""
    swell: Floats
    """(contacts,): the size of the newest slow waves, as a multiple of the usual."""
    kept: Floats
    """(contacts,): the share of the window that was not cut."""
    crackling: Flags
    """Those that lost far more to cuts of their own than to the cuts that all share."""
    loudness: Floats
    """(contacts,): the innovations' power before any cut, over what a movement gives them."""
    after_spike: bool
    """The contacts that respond have just had a spike."""


class _Bank:
    def __init__(self, bank: WatchedBank, features: FeatureSet, history: int) -> None:
        self.whitening = np.array(bank.whitening)
        # The first innovation needs some samples from before the window.
        self.length = features.window_samples + len(self.whitening) * bank.decimation
        self.filters = CleanWindow(
            np.eye(len(features.channels)),
            np.array(bank.sections),
            max(self.length, history),
            bank.decimation,
        )
        self.basis = None
        if bank.bands_hz:
            rate_hz = features.rate_hz / bank.decimation
            self.basis = band_basis(rate_hz, tuple(bank.bands_hz), ORDER, POINTS_PER_BAND)
        self.bursts: BurstFinder | None = None


class Watch:
    """Keeps each contact apart until a window is asked for.

    The reference is made only then. So a contact can leave it, or come back, at once and for the
    whole window, and one that fails leaves no trace in the others.
    """

    def __init__(self, features: FeatureSet, guards: Guards, channels: Sequence[str]) -> None:
        """`channels` names the rows of the stream, which may lack some of the features'."""
        rows = {name: row for row, name in enumerate(channels)}
        columns = np.array([rows.get(name, ABSENT) for name in features.channels], np.intp)
        flat_uv = np.array(features.flat_limits_uv or np.zeros(len(columns)), dtype=np.float64)
        limits_uv = features.artefact_limits_uv
        jolt_uv = _JOLT * np.array(limits_uv[1]) if limits_uv else np.full(len(columns), np.inf)
        self._bridge = Bridge(columns, flat_uv, jolt_uv, features.rate_hz)
        self._every = np.arange(len(columns))
        self._history = samples_in(HISTORY_S, features.rate_hz)
        self._banks = [
            _Bank(bank, features, self._history * (index == 0))
            for index, bank in enumerate(guards.banks)
        ]
        self._measured = [bank for bank in self._banks if bank.basis is not None]
        self._window_samples = features.window_samples
        self._settled_samples = self._window_samples + samples_in(SETTLE_S, features.rate_hz)
        self._blocks = max(int(features.window_s / _BLOCK_S), 1)
        self._sizes = SizeJudge(guards.sizes) if guards.sizes else None
        self.levelling = Levelling(guards, features.rate_hz) if guards.screened_at_hz else None
        self.samples = 0
        """How many have come since the start, or the last gap."""
        self.use(guards)

    def use(self, guards: Guards) -> None:
        """Judge transients by these guards, which must have the same filters."""
        for own, bank in zip(self._banks, guards.banks, strict=True):
            own.bursts = BurstFinder(bank.bursts) if bank.bursts else None

    def push(self, block: Samples) -> None:
        # Always a copy: a read-only array would make numba compile the kernels again, in mid-run.
        frames = self._bridge.carry(np.array(block.T, order="C"))
        for bank in self._banks:
            bank.filters.push(frames, self._every)
        self.samples += len(frames)

    def gap(self) -> None:
        self._bridge.forget()
        for bank in self._banks:
            bank.filters.reset()
        self.samples = 0

    @property
    def full(self) -> bool:
        return self.samples >= self._window_samples

    @property
    def settled(self) -> bool:
        return self.samples >= self._settled_samples

    def faults(self) -> Indices:
        """Of the contacts that have had a bad sample too lately to be used."""
        return self._bridge.faults * (self._bridge.good_samples < self._settled_samples)

    def history(self, left_out: Flags, contacts: Sequence[int]) -> Floats:
        """The first bank's last two seconds, referenced, as (contacts, samples) in µV."""
        members = ~left_out & (len(left_out) >= FEWEST_FOR_AVERAGE)
        x = self._banks[0].filters.window(self._history)
        return transients.referenced(x, members)[list(contacts)]

    def look(self, left_out: Flags) -> View:
        """The newest window, which must be `full`. The contacts `left_out` are still measured."""
        raw = {bank: bank.filters.window(bank.length) for bank in self._banks}
        if self.levelling:
            gains = zip(raw.items(), self.levelling.gains, strict=True)
            raw = {bank: gain * x for (bank, x), gain in gains}
        extents_uv, faults = transients.extents(raw[self._measured[-1]], 0), self.faults()
        large, swell = np.zeros(len(faults), dtype=bool), np.zeros(len(faults))
        if self._sizes:
            large, faint = self._sizes.judge(extents_uv)
            faults[faint & (faults == 0)] = FLAT
            swell = self._sizes.swell(raw[self._measured[0]])
        # The notches hide a train of pulses at the mains frequency, the usual one for mapping.
        jolted = self._bridge.since_jolt < self._window_samples
        sound = ~left_out & (faults == 0)
        if not np.count_nonzero(sound):
            sound = ~sound

        signals, blocks = self._reference(raw, sound)
        loudness, loud = self._loudness(blocks, sound)
        if np.count_nonzero(loud & sound):
            signals, blocks = self._reference(raw, sound & ~loud)
            loudness, _ = self._loudness(blocks, sound)

        cut, kept, after_spike = self._transients(blocks, sound)
        windows = {
            bank: transients.without_blocks(*signals[bank], bank.whitening, cut)
            for bank in self._banks
        }
        power = np.hstack([log_power(windows[b], b.basis) for b in windows if b.basis is not None])
        if self.levelling:
            self.levelling.follow(power, sound & ~large)
        return View(
            windows=list(windows.values()),
            power=power,
            blocks=blocks,
            extents_uv=extents_uv,
            faults=faults,
            large=large | jolted,
            jolted=jolted,
            swell=swell,
            kept=kept,
            crackling=kept < kept.max() - _CRACKLING_SHARE,
            loudness=loudness,
            after_spike=after_spike,
        )

    def _loudness(self, blocks: list[Floats], sound: Flags) -> tuple[Floats, Flags]:
        """`View.loudness`, and the contacts that are too loud to be part of the reference."""
        loudness, loud = np.zeros(len(sound)), np.zeros(len(sound), dtype=bool)
        for bank, power in zip(self._measured, blocks, strict=True):
            if bank.bursts:
                bank.bursts.loudness(power, sound, loudness, loud)
        return loudness, loud

    def _reference(
        self, raw: dict[_Bank, Floats], members: Flags
    ) -> tuple[dict[_Bank, tuple[Floats, Floats]], list[Floats]]:
        """Each bank's referenced signal and its innovations; and the measured banks' blocks."""
        members = members & (len(members) >= FEWEST_FOR_AVERAGE)
        signals = {}
        for bank, x in raw.items():
            y = transients.referenced(x, members)
            signals[bank] = y, transients.innovations(y, bank.whitening)
        return signals, [
            transients.block_power(signals[bank][1], self._blocks) for bank in self._measured
        ]

    def _transients(self, blocks: list[Floats], sound: Flags) -> tuple[Flags, Floats, bool]:
        """What to cut, as (contacts, blocks); then `View.kept` and `View.after_spike`.

        What stands out in one bank is cut from all, since a ripple rides on its sharp wave.
        """
        found = np.zeros((len(sound) + 1, self._blocks), dtype=bool)
        spikes = np.zeros(self._blocks, dtype=bool)
        for bank, power in zip(self._measured, blocks, strict=True):
            if bank.bursts:
                bank.bursts.find(power, sound, found, spikes)
        return *cuts(found, sound), bool(np.count_nonzero(spikes[-_AFTERMATH_BLOCKS:]))
