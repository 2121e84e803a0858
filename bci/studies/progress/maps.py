"""A day's r² maps, and how far they have moved since the first day."""

import math
from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from bci.arrays import Flags, Floats
from bci.decoding.adaptation import MOVE, REST
from bci.dsp.burg import Band
from bci.progress_bar import Progress
from bci.recording.layout import Layout, choose_layout
from bci.studies.channel_check import check_channels, usable_channels
from bci.studies.progress.runs import Run
from bci.studies.screening.bands import (
    HIGH_GAMMA_HZ,
    MU_BETA_HZ,
    check_rate,
    default_bands,
    survey_features,
)
from bci.studies.screening.survey import take_survey
from bci.studies.screening.trials import find_trials
from bci.studies.statistics import signed_r2

# Each band, and the sign of the change in power that movement brings.
BANDS: dict[str, tuple[Band, int]] = {"high_gamma": (HIGH_GAMMA_HZ, 1), "mu_beta": (MU_BETA_HZ, -1)}
_FEWEST_FREQUENCIES = 6
_FEWEST_SHARED_CONTACTS = 4
_PEAK_P_VALUE = 0.01


class BandMap(msgspec.Struct, frozen=True, kw_only=True):
    band_hz: Band
    r2: dict[str, float]
    """Each good contact's signed r², averaged over the band."""
    peak: str | None = None
    """None where no contact stands out from chance; there is then no centre either."""
    peak_r2: float | None = None
    centre_mm: tuple[float, float] | None = None
    compared_with: str | None = None
    """The first day that had a peak in this band, on the same layout."""
    shift_mm: float | None = None
    correlation: float | None = None


class DayMaps(msgspec.Struct, frozen=True, kw_only=True):
    runs: list[str]
    trials: int
    layout: Layout
    bands: dict[str, BandMap]


def mappable(run: Run) -> bool:
    return bool(run.recording.labelled([MOVE]) and run.recording.labelled([REST]))


def same_setup(run: Run, other: Run) -> bool:
    ours, theirs = (
        (each.recording.rate_hz, each.check.contacts, each.recording.positions_mm)
        for each in (run, other)
    )
    return ours == theirs


def measure_maps(runs: Sequence[Run], progress: Progress) -> DayMaps:
    """Measure the maps as screening does, over the pooled trials of runs with one set-up."""
    recordings = [run.recording for run in runs]
    first = recordings[0]
    check_rate(first)
    check = check_channels(recordings, task=[MOVE])
    good = usable_channels(check)
    layout = choose_layout(check.contacts, None, first.positions_mm)
    # One recording at a time, which skips the check for copies: a file that was played back twice
    # does not harm a map.
    trials = [
        replace(trial, recording=index)
        for index, recording in enumerate(recordings)
        for trial in find_trials([recording], [MOVE], [REST])
    ]
    # Only the spectra are needed, and the top band alone creates the filter bank for them.
    top_band = default_bands("auto", first.rate_hz)[-1:]
    features = survey_features(good, first.rate_hz, check.mains_hz, top_band)
    with threadpool_limits(1):
        survey = take_survey(recordings, trials, features, False, progress)
    level, frequencies_hz = np.log(survey.density + 1e-30), survey.frequencies_hz
    bands = {}
    for key, ((low, high), sign) in BANDS.items():
        if (inside := (frequencies_hz >= low) & (frequencies_hz <= high)).sum() >= (
            _FEWEST_FREQUENCIES
        ):
            band_hz = (float(low), float(min(high, round(frequencies_hz[-1]))))
            bands[key] = _band_map(level[:, :, inside], survey.is_move, sign, band_hz, good, layout)
    names = [run.figures.name for run in runs]
    return DayMaps(runs=names, trials=len(survey.trials), layout=layout, bands=bands)


def _band_map(
    level: Floats, is_move: Flags, sign: int, band_hz: Band, names: list[str], layout: Layout
) -> BandMap:
    """Make one band's map from the log power `level`, (trials, contacts, frequencies).

    The peak is the largest sign·r², if a one-sided t-test of its band power over trials passes
    Bonferroni's bound. The centre is Σ wᵢ·xᵢ / Σ wᵢ in mm, with wᵢ = max(sign·r²ᵢ − peak / 2, 0).
    """
    r2 = signed_r2(level, is_move).mean(axis=1)
    plain = BandMap(band_hz=band_hz, r2=dict(zip(names, r2.tolist(), strict=True)))
    best = int(np.argmax(sign * r2))
    power = sign * level[:, best].mean(axis=1)
    p_value = stats.ttest_ind(power[is_move], power[~is_move], alternative="greater").pvalue
    if not (sign * r2[best] > 0 and p_value * len(names) <= _PEAK_P_VALUE):
        return plain
    placed = list(layout.positions_mm)
    strength = np.array([sign * plain.r2.get(name, 0.0) for name in placed])
    weights = np.maximum(strength - sign * r2[best] / 2, 0)
    centre_mm = None
    if layout.to_scale and weights.any():
        x, y = np.average(layout.flat(placed), axis=0, weights=weights).tolist()
        centre_mm = (x, y)
    return msgspec.structs.replace(
        plain, peak=names[best], peak_r2=float(r2[best]), centre_mm=centre_mm
    )


def relate(maps: DayMaps, earlier: dict[str, DayMaps]) -> DayMaps:
    """Add each band's shift and correlation. `earlier` is keyed by date, oldest first."""
    bands = dict(maps.bands)
    for key, ours in maps.bands.items():
        for date, other in earlier.items():
            theirs = other.bands.get(key)
            if theirs and theirs.peak and other.layout.positions_mm == maps.layout.positions_mm:
                bands[key] = _against(ours, theirs, date)
                break
    return msgspec.structs.replace(maps, bands=bands)


def _against(ours: BandMap, theirs: BandMap, date: str) -> BandMap:
    shared = np.array([(r2, theirs.r2[name]) for name, r2 in ours.r2.items() if name in theirs.r2])
    enough = len(shared) >= _FEWEST_SHARED_CONTACTS and np.ptp(shared, axis=0).all()
    here, there = ours.centre_mm, theirs.centre_mm
    return msgspec.structs.replace(
        ours,
        compared_with=date,
        shift_mm=math.dist(here, there) if here and there else None,
        correlation=float(np.corrcoef(shared.T)[0, 1]) if enough else None,
    )
