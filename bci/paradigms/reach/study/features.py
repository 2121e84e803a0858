"""Seven bands and the local motor potential every 50 ms: as in the paper, and as they are live."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import signal

from bci.arrays import Flags, Floats, Indices, Samples
from bci.decoding.features import Bank, FeatureSet
from bci.decoding.guards.settings import Guards
from bci.decoding.power import local_potential
from bci.dsp.burg import Band, band_basis, fit_band_power
from bci.dsp.filter_design import cleaning_sections
from bci.paradigms.reach.study.kinematics import STEP_S, WINDOW_S
from bci.progress_bar import Progress
from bci.recording.recording import Marker, Recording
from bci.studies.analysis.dataset import Dataset
from bci.studies.windows import GuardedStream

BANDS_HZ: dict[str, Band] = {
    "theta": (4, 8),
    "mu": (8, 12),
    "beta 1": (12, 24),
    "beta 2": (24, 34),
    "gamma 1": (34, 55),
    "gamma 2": (65, 95),
    "gamma 3": (130, 175),
}
POTENTIAL = "LMP"
ORDER = 75
_PASSED_HZ = (0.1, 260.0)
_BIN_HZ = 2.0
_POINTS_PER_BIN = 4
_FULL_RATE_HZ = 1000.0
_PAD_S = 10.0


def live_features(dataset: Dataset, matrix: Floats) -> FeatureSet:
    """A high rate is decimated to about the paper's, and a low one gets a lower order."""
    rate_hz, mains_hz = dataset.rate_hz, dataset.check.mains_hz
    decimation = max(int(rate_hz / _FULL_RATE_HZ), 1)
    notched_hz = [mains_hz] if mains_hz else []
    high_pass = signal.butter(2, _PASSED_HZ[0], "highpass", fs=rate_hz, output="sos")
    sections = np.vstack([high_pass, cleaning_sections(rate_hz, notched_hz, decimation, True)])
    bank = Bank(
        names=dataset.good,
        bands_hz=[
            (float(low), float(high)) for low, high in BANDS_HZ.values() if high <= rate_hz / 2
        ],
        decimation=decimation,
        sections=[tuple(row) for row in sections.tolist()],
        matrix=matrix.tolist(),
        potential=True,
    )
    return FeatureSet(
        channels=dataset.good,
        rate_hz=rate_hz,
        window_s=WINDOW_S,
        step_s=STEP_S,
        order=min(ORDER, int(WINDOW_S * rate_hz / decimation / 3)),
        mains_hz=notched_hz,
        banks=[bank],
    )


def feature_names(features: FeatureSet) -> list[str]:
    return [*list(BANDS_HZ)[: len(features.banks[0].bands_hz)], POTENTIAL]


def causal_frames(
    recording: Recording, features: FeatureSet, guards: Guards, ends: Indices, progress: Progress
) -> Samples:
    """(frames, channels × features) of the windows that end there; NaN where they are spoilt."""
    stream = GuardedStream(recording, features, guards)
    frames = np.full((len(ends), features.count), np.nan, dtype=np.float32)
    for row, end in enumerate(ends.tolist()):
        if row % 100 == 0:
            progress("Measuring the live features", row / len(ends))
        if (found := stream.features_at(end)) is not None:
            frames[row] = found
    return frames


def paper_frames(
    recording: Recording,
    features: FeatureSet,
    middles: Indices,
    baseline: Indices,
    spoilt: Sequence[Marker],
    progress: Progress,
) -> Samples:
    """(frames, channels × features) of the windows about `middles`, as z-scores.

    The log power of each 2 Hz bin is z-scored against the frames in `baseline`, averaged by band,
    and z-scored again. Only the bins that lie in a band are computed. A frame that touches a gap,
    a bad sample or a `spoilt` stretch is 0.
    """
    (bank,), length = features.banks, features.window_samples
    x, missing = _cleaned(recording, features, spoilt)
    starts = middles - length // 2
    trouble = np.cumsum(np.append(0, missing))
    whole = (starts >= 0) & (starts + length <= recording.samples)
    whole[whole] = trouble[starts[whole] + length] == trouble[starts[whole]]
    centres_hz = np.arange(3.0, 254.0, _BIN_HZ)
    member = np.array([(centres_hz > low) & (centres_hz <= high) for low, high in bank.bands_hz])
    bins = tuple((hz - 1, hz + 1) for hz in centres_hz[member.any(axis=0)].tolist())
    basis = band_basis(features.rate_hz / bank.decimation, bins, features.order, _POINTS_PER_BIN)
    pooling = (member / member.sum(axis=1, keepdims=True))[:, member.any(axis=0)].T

    def measure(frame: int) -> tuple[Floats, Floats]:
        window = x[:, starts[frame] : starts[frame] + length : bank.decimation].astype(np.float64)
        return np.log(fit_band_power(window, basis, True) + 1e-30), local_potential(window)

    held = np.array([measure(frame)[0] for frame in baseline[whole[baseline]]], dtype=np.float32)
    mean, deviation = held.mean(axis=0), held.std(axis=0) + 1e-9
    frames = np.full((len(middles), len(x), len(member) + 1), np.nan, dtype=np.float32)
    for frame in np.flatnonzero(whole).tolist():
        if frame % 100 == 0:
            progress("Measuring spectra", frame / len(middles))
        power, frames[frame, :, -1] = measure(frame)
        frames[frame, :, :-1] = (power - mean) / deviation @ pooling
    return z_scored(frames.reshape(len(frames), -1), baseline)[0]


def z_scored(frames: Samples, baseline: Indices) -> tuple[Samples, Floats, Floats]:
    """Return the frames z-scored against the baseline (0 for NaN), and the mean and deviation."""
    held = np.ma.masked_invalid(frames[baseline].astype(np.float64))
    mean, deviation = held.mean(axis=0).filled(0.0), held.std(axis=0).filled(0.0) + 1e-9
    return np.nan_to_num((frames - mean) / deviation).astype(np.float32), mean, deviation


def _cleaned(
    recording: Recording, features: FeatureSet, spoilt: Sequence[Marker]
) -> tuple[Samples, Flags]:
    """Return the cleaned signal, and flags for the samples that are missing or spoilt.

    The signal is re-referenced, then band-passed and notched forwards and backwards.
    """
    rows, rate_hz = [recording.channels.index(n) for n in features.channels], features.rate_hz
    matrix = np.array(features.banks[0].matrix)
    x = np.empty((len(rows), recording.samples), dtype=np.float32)
    missing = np.zeros(recording.samples, dtype=bool)
    for start, block in recording.blocks():
        own = slice(start, start + block.shape[1])
        missing[own] = ~np.isfinite(block[rows]).all(axis=0)
        x[:, own] = matrix @ np.where(missing[own], 0, block[rows])
    for span in spoilt:
        missing[max(span.start, 0) : span.stop] = True
    top_hz = min(_PASSED_HZ[1], 0.48 * rate_hz)
    harmonics = int(top_hz / min(features.mains_hz, default=np.inf))
    sections = np.vstack(
        [
            signal.butter(2, _PASSED_HZ[0], "highpass", fs=rate_hz, output="sos"),
            signal.butter(4, top_hz, fs=rate_hz, output="sos"),
            cleaning_sections(rate_hz, features.mains_hz, 1)[:harmonics],
        ]
    )
    for start, stop in pairwise([0, *recording.gaps, recording.samples]):
        lost, real = np.flatnonzero(missing[start:stop]), np.flatnonzero(~missing[start:stop])
        missing[start] = True
        for row in x[:, start:stop] if len(real) > 1 else ():
            # A straight line across an artefact keeps it from ringing into the trials around it.
            row[lost] = np.interp(lost, real, row[real]) if len(lost) else 0
            pad = min(round(_PAD_S * rate_hz), len(row) - 1)
            row[:] = signal.sosfiltfilt(sections, row - row.mean(), padtype="even", padlen=pad)
    return x, missing
