"""Signal quality over a sample of a recording: bad channels, and the mains frequency."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, signal

from bci.arrays import Flags, Floats, Samples

MAINS_CANDIDATES_HZ = (50.0, 60.0)
_MAINS_PEAK_RATIO = 3.0
_RAILED_SHARE = 0.02
# A channel is an outlier when it is both this many robust deviations from the others, and this
# many times stronger or weaker in power. The second test spares active cortex on a uniform grid.
_OUTLIER_DEVIATIONS = 4.0
_NOISY_RATIO = 12.0
_FAINT_RATIO = 100.0
_MAINS_RATIO = 100.0


def spectra(segments: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Frequencies, and 2·|FFT(w·(x − x̄))|² / (rate_hz·Σw²) in µV²/Hz along the last axis; w is
    Hann."""
    length = segments.shape[-1]
    taper = signal.get_window("hann", length)
    transform = fft.rfft((segments - segments.mean(axis=-1, keepdims=True)) * taper)
    density = (transform.real**2 + transform.imag**2) * (2 / (rate_hz * np.sum(taper**2)))
    return fft.rfftfreq(length, 1 / rate_hz), density


def find_mains(frequencies_hz: Floats, density: Floats) -> float | None:
    """50 or 60, whichever stands further above the spectrum around it; None if neither does.

    `density` is (channels, frequencies) at about 1 Hz. Harmonics count too, since an amplifier's
    own notch often removes only the fundamental; those that the two series share do not.
    """
    best_hz, best_ratio = None, _MAINS_PEAK_RATIO
    for mains_hz in MAINS_CANDIDATES_HZ:
        for harmonic_hz in mains_hz * np.arange(1, 5):
            distance = np.abs(frequencies_hz - harmonic_hz)
            if harmonic_hz + 2 > frequencies_hz[-1]:
                break
            floor = np.median(density[:, (distance > 2.5) & (distance < 7.5)], axis=1)
            peak = density[:, distance < 1.1].max(axis=1)
            ratio = float(np.quantile(peak / np.maximum(floor, 1e-300), 0.75))
            if ratio > best_ratio:
                best_hz, best_ratio = mains_hz, ratio
    return best_hz


def assess(segments: Samples, quiet: Flags, rate_hz: float) -> tuple[dict[int, str], float | None]:
    """The bad channels, each with the reason in words, and the mains frequency.

    `segments` is (channels, segments, samples) in µV: stretches of about a second, spread over
    the recording. Levels are compared on those marked `quiet`, so that a strong response to the
    task is not taken for noise.
    """
    bad: dict[int, str] = {}
    density = []
    for channel, recorded in enumerate(segments):
        finite = np.isfinite(recorded).all(axis=1)
        stretches = recorded[finite].astype(np.float64)
        if finite.mean() < 0.9:
            bad[channel] = "has samples that are not numbers"
        elif fault := _broken(stretches):
            bad[channel] = fault
        else:
            calm = stretches[quiet[finite]]
            frequencies_hz, each = spectra(calm if len(calm) else stretches, rate_hz)
            # An upper quantile ignores a few blinks, but not a contact that is often loose.
            density.append(np.quantile(each, 0.75, axis=0))
    if not density:
        return bad, None
    live = [channel for channel in range(len(segments)) if channel not in bad]
    mains_hz = find_mains(frequencies_hz, np.array(density))
    for index, reason in _unlike_the_rest(frequencies_hz, np.array(density), mains_hz).items():
        bad[live[index]] = reason
    return dict(sorted(bad.items())), mains_hz


def _broken(stretches: Floats) -> str | None:
    if np.mean(np.ptp(stretches, axis=1) == 0) > 0.1:
        return "flat"
    repeated = np.diff(stretches, axis=1) == 0
    at_limit = (stretches == stretches.max()) | (stretches == stretches.min())
    if np.mean(repeated & at_limit[:, 1:]) > _RAILED_SHARE:
        return "saturated"
    return None


def _unlike_the_rest(
    frequencies_hz: Floats, density: Floats, mains_hz: float | None
) -> dict[int, str]:
    if len(density) < 4:
        return {}
    near_mains = _near_harmonics(frequencies_hz, [mains_hz] if mains_hz else [])
    broad = ~near_mains & (frequencies_hz >= 2) & (frequencies_hz <= 250)
    found: dict[int, str] = {}

    def flag(power: Floats, ratio: float, wording: str) -> None:
        level = np.log(np.maximum(power, 1e-300))
        excess = level - np.median(level)
        spread = 1.4826 * np.median(np.abs(excess))
        limit = max(_OUTLIER_DEVIATIONS * spread, np.log(ratio))
        for channel in np.flatnonzero(excess > limit):
            found.setdefault(int(channel), wording.format(np.exp(excess[channel] / 2)))

    total = density[:, broad].sum(axis=1)
    flag(1 / np.maximum(total, 1e-300), _FAINT_RATIO, "faint: 1/{:.0f} of the usual amplitude")
    flag(total, _NOISY_RATIO, "noisy: {:.0f} times the usual amplitude")
    # Sensor noise shows first where the brain is weakest, which the total hides.
    floor = np.exp(np.log(np.maximum(density[:, broad], 1e-300)).mean(axis=1))
    flag(floor, _NOISY_RATIO, "noisy: {:.0f} times the usual noise floor")
    if near_mains.any():
        flag(density[:, near_mains].sum(axis=1), _MAINS_RATIO, "mains: {:.0f} times the usual hum")
    return found


def _near_harmonics(frequencies_hz: Floats, mains_hz: Sequence[float]) -> Flags:
    near = np.zeros(len(frequencies_hz), dtype=bool)
    for hz in mains_hz:
        harmonic = np.maximum(np.round(frequencies_hz / hz), 1) * hz
        near |= np.abs(frequencies_hz - harmonic) < 2.5
    return near
