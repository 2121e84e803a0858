"""The bands that screening tries, and the filter banks that measure them."""

import math
import re
from collections.abc import Sequence

import msgspec

from bci.arrays import Flags, Floats
from bci.decoding.features import Bank, FeatureSet
from bci.decoding.guards.settings import LOW_BANDS_TOP_HZ
from bci.dsp.burg import Band
from bci.dsp.filter_design import PASSBAND_SHARE, USABLE_SHARE, cleaning_sections
from bci.dsp.quality import MAINS_CANDIDATES_HZ
from bci.dsp.spatial import common_average
from bci.errors import InputError
from bci.recording.recording import Recording

TOP_HZ = 200.0
HIGH_GAMMA_HZ: Band = (70, 170)
MU_BETA_HZ: Band = (8, 30)
"""What the r² maps are averaged over."""
LOWEST_RATE_HZ = 100.0
_RHYTHM_BANDS: list[Band] = [(8, 12), (12, 18), (18, 24), (24, 30), (30, 45)]
_GAMMA_BANDS: list[Band] = [(45, 70), (70, 95), (95, 120), (120, 145), (145, 170), (170, 200)]
_LOWEST_RATE_FOR_GAMMA_HZ = 250.0
_PAPER_WIDTH_HZ = 15


def check_rate(recording: Recording) -> None:
    if recording.rate_hz < LOWEST_RATE_HZ:
        raise InputError(
            f"{recording.name} has a rate of {recording.rate_hz:g} Hz, and at least "
            f"{LOWEST_RATE_HZ:g} Hz is needed. Record at a higher rate."
        )


def is_shown(frequencies_hz: Floats, rate_hz: float) -> Flags:
    """Which of a spectrum's frequencies are looked at."""
    return (frequencies_hz > 0) & (frequencies_hz <= min(TOP_HZ, 0.475 * rate_hz))


def default_bands(method: str, rate_hz: float) -> list[Band]:
    top_hz = min(TOP_HZ, USABLE_SHARE * rate_hz)
    if method == "paper":
        bands = [(float(low), float(low + _PAPER_WIDTH_HZ)) for low in range(5, int(TOP_HZ), 5)]
    else:
        bands = _RHYTHM_BANDS + (_GAMMA_BANDS if rate_hz >= _LOWEST_RATE_FOR_GAMMA_HZ else [])
    return [(float(low), float(high)) for low, high in bands if high <= top_hz]


def parse_bands(given: Sequence[str | Band], rate_hz: float) -> list[Band]:
    """From pairs, or from text such as `130-145`."""
    bands = []
    for band in given:
        if isinstance(band, str):
            match = re.fullmatch(
                r"\s*(\d+\.?\d*)\s*[-–:,]\s*(\d+\.?\d*)\s*(?:hz)?\s*", band.lower()
            )
            if not match:
                raise InputError(f"--band {band} is not a band. Write it in Hz, like 130-145.")
            band = (float(match[1]), float(match[2]))
        low, high = band
        if not 0 <= low < high <= rate_hz / 2:
            raise InputError(
                f"The band {low:g}-{high:g} Hz must run from low to high, and end by the Nyquist "
                f"frequency, which is {rate_hz / 2:g} Hz here. Choose another."
            )
        bands.append((float(low), float(high)))
    return sorted(set(bands))


def survey_features(
    channels: list[str],
    rate_hz: float,
    mains_hz: float | None,
    bands: Sequence[Band],
    deep_notches: bool = False,
) -> FeatureSet:
    """Every band on every channel, against the common average. A model keeps part of this.

    An autoregressive model of order 16 cannot tell mu from beta at a high rate, so the low bands
    get a decimated bank of their own. A model needs `deep_notches`, for the hum of another day.
    """
    # Hum that screening did not see may still come later, and would pass for high gamma.
    notched_hz = [mains_hz] if mains_hz else list(MAINS_CANDIDATES_HZ)
    top_hz = max(TOP_HZ, *(high for _, high in bands))

    def decimation(up_to_hz: float) -> int:
        return max(math.floor(PASSBAND_SHARE * rate_hz / 2 / up_to_hz), 1)

    by_decimation: dict[int, list[Band]] = {}
    for band in bands:
        bank_top_hz = LOW_BANDS_TOP_HZ if band[1] <= LOW_BANDS_TOP_HZ else top_hz
        by_decimation.setdefault(decimation(bank_top_hz), []).append(band)
    banks = [
        make_bank(channels, rate_hz, notched_hz, factor, by_decimation[factor], deep_notches)
        for factor in sorted(by_decimation, reverse=True)
    ]
    return FeatureSet(channels=channels, rate_hz=rate_hz, mains_hz=notched_hz, banks=banks)


def with_spectrum_bank(survey: FeatureSet, deep_notches: bool = False) -> FeatureSet:
    """Add a last bank that reaches 200 Hz, or what the rate allows, unless there is one."""
    factor = max(math.floor(PASSBAND_SHARE * survey.rate_hz / 2 / TOP_HZ), 1)
    if survey.banks[-1].decimation <= factor:
        return survey
    bands = survey.banks[-1].bands_hz
    bank = make_bank(survey.channels, survey.rate_hz, survey.mains_hz, factor, bands, deep_notches)
    return msgspec.structs.replace(survey, banks=[*survey.banks, bank])


def make_bank(
    channels: list[str],
    rate_hz: float,
    mains_hz: list[float],
    decimation: int,
    bands: list[Band],
    deep_notches: bool,
) -> Bank:
    sections = cleaning_sections(rate_hz, mains_hz, decimation, deep_notches)
    return Bank(
        names=channels,
        bands_hz=bands,
        decimation=decimation,
        sections=[tuple(row) for row in sections.tolist()],
        matrix=common_average(len(channels)).tolist(),
    )
