"""Learning the patient's rest and response on every contact, and how far a sound signal strays."""

from collections.abc import Iterator, Sequence

import msgspec
import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.features import FeatureSet
from bci.decoding.guards.bursts import BurstFinder, level_and_swing
from bci.decoding.guards.doubt import usual_scatter
from bci.decoding.guards.examiner import LEAST_KEPT
from bci.decoding.guards.misfit import Expectation
from bci.decoding.guards.settings import LOW_BANDS_TOP_HZ, Bursts, Guards, Sizes, Spectra
from bci.decoding.guards.watch import View, Watch
from bci.dsp.shrinkage import beyond_chance
from bci.progress_bar import Progress
from bci.recording.recording import Marker, Recording
from bci.studies.guarding.filters import first_guards
from bci.studies.guarding.limits import deviation, stored, usual_limit
from bci.studies.screening.bands import default_bands, survey_features
from bci.studies.screening.trials import Trial, check_enough, window_ends
from bci.studies.windows import Feeder

_MOST_WINDOWS = 320
_FINEST_STEP_S = 0.25
_GAMMA_BURSTS, _RHYTHM_BURSTS = (3.0, 3.5, 2.0), (4.5, 15.0, 10.0)
"""The reach of a limit; then its least value for one contact, and for the mean of those that
respond. Mu and beta come in bursts by nature, so there only a sharp wave may count."""
_LEAST_CONTACT_LIMITS = np.array([2.0, 0.9])
"""A rise of the low bands, and of gamma. From day to day, sound contacts stay within these."""
_LEAST_DISSENT = 3.5
_LEAST_SD = 0.15
_UNLIMITED = 1e9
_REST = -1


def train_guards(
    features: FeatureSet,
    recordings: Sequence[Recording],
    trials: Sequence[Trial],
    progress: Progress,
) -> Guards:
    """All but the class statistics, which describe features that have yet to be chosen."""
    rate_hz, notched_hz = features.rate_hz, features.mains_hz
    mains_hz = notched_hz[0] if len(notched_hz) == 1 else None
    bands_hz = default_bands("auto", rate_hz)
    watched = survey_features(features.channels, rate_hz, mains_hz, bands_hz, deep_notches=True)
    guards = first_guards(features, watched.banks, [recordings[n] for n in _used(trials)])

    def look(guards: Guards, done: float) -> tuple[list[View], Indices]:
        """The windows, and the kind of movement in each."""
        progress("Learning the patient's rest", done)
        found = list(_views(features, guards, recordings, trials))
        kinds = np.array([trial.movement if trial.is_move else _REST for trial, _ in found])
        check_enough(list(dict.fromkeys(trial for trial, _ in found)))
        return [view for _, view in found], kinds

    guards = _with_bursts(guards, *look(guards, 0.0))
    return _with_spectra(guards, *look(guards, 0.5))


def _used(trials: Sequence[Trial]) -> list[int]:
    return sorted({trial.recording for trial in trials})


def _views(
    features: FeatureSet, guards: Guards, recordings: Sequence[Recording], trials: Sequence[Trial]
) -> Iterator[tuple[Trial, View]]:
    total = sum(trial.stop - trial.start for trial in trials)
    most = _MOST_WINDOWS * len({trial.movement for trial in trials})
    step = max(round(_FINEST_STEP_S * features.rate_hz), total // most)
    none = np.zeros(len(features.channels), dtype=bool)
    for index in _used(trials):
        recording = recordings[index]
        watch = Watch(features, guards, recording.channels)
        feeder = Feeder(recording, watch)
        for trial in (each for each in trials if each.recording == index):
            if recording.spoilt(Marker("", trial.start, trial.stop)):
                continue
            for end in window_ends(trial, features, step):
                feeder.read_to(end)
                if watch.settled and np.mean(watch.faults() > 0) < 0.5:
                    yield trial, watch.look(none)._replace(windows=[])


def _with_bursts(guards: Guards, views: list[View], kinds: Indices) -> Guards:
    moving = kinds != _REST
    sound = np.array([view.faults == 0 for view in views])
    banks = []
    for index, bank in enumerate(guards.banks):
        if bank.bands_hz:
            power = np.array([view.blocks[index] for view in views]) + 1e-30
            levels = np.where(sound, np.median(power, axis=2), np.nan)
            rest, move = _typical(levels[~moving]), _typical(levels[moving])
            bursts = Bursts(rest_uv2=stored(rest), movement=stored(move / rest), limits=[])
            scale = BurstFinder(bursts)
            ratios = [scale.prominence(*each).T for each in zip(power, sound, strict=True)]
            has_gamma = bank.bands_hz[-1][1] > LOW_BANDS_TOP_HZ
            reach, *least = _GAMMA_BURSTS if has_gamma else _RHYTHM_BURSTS
            floors = np.log(np.repeat(least, [len(rest), 1]))
            # With a single contact, the row for the mean of the others is 0.
            limits = np.exp(usual_limit(np.log(np.vstack(ratios) + 1e-30), reach, floors))
            swing = _swing(power, sound, moving)
            bursts = msgspec.structs.replace(bursts, limits=stored(limits), swing=swing)
            bank = msgspec.structs.replace(bank, bursts=bursts)
        banks.append(bank)
    range_uv, step_uv = np.quantile([view.extents_uv for view in views], 0.75, axis=0) + 1e-30
    sizes = Sizes(range_uv=stored(range_uv), step_uv=stored(step_uv))
    return msgspec.structs.replace(guards, banks=banks, sizes=sizes)


def _swing(power: Floats, sound: Flags, moving: Flags) -> float:
    """`Bursts.swing`, from the blocks' power (windows, contacts, blocks)."""
    level, swing = (
        _typical(each[moving]) - _typical(each[~moving])
        for each in np.where(sound, level_and_swing(power), np.nan)
    )
    return float(stored(level**2 @ swing / (np.sum(level**4) + 1e-12)))


def _with_spectra(guards: Guards, views: list[View], kinds: Indices) -> Guards:
    gamma = guards.gamma
    calm = _undisturbed(np.array([view.power[:, gamma] for view in views]), kinds)
    views, kinds = [view for view, keep in zip(views, calm, strict=True) if keep], kinds[calm]
    usable = np.array([(view.faults == 0) & (view.kept >= LEAST_KEPT) for view in views])
    power = np.where(usable[..., None], [view.power for view in views], np.nan)
    _, kind_of, counts = np.unique(kinds, return_inverse=True, return_counts=True)
    typical = np.array([_typical(power[kind_of == kind]) for kind in range(len(counts))])
    changes = np.where(usable[..., None], power - typical[kind_of], 0.0)
    rest, moving = typical[0], kinds != _REST
    rest_sd, move_sd = _spread(changes[~moving]), _spread(changes[moving])
    # Windows overlap, and a median is less sure than a mean.
    errors = 1.5 * np.sqrt(rest_sd**2 / counts[0] + move_sd**2 / counts[1:, None, None])
    responses = beyond_chance(typical[1:] - rest, errors)

    contacts, bands = rest.shape
    spectra = Spectra(
        rest=stored(rest),
        responses=stored(np.round(responses, 3)),
        rest_sd=stored(rest_sd),
        move_sd=stored(move_sd),
        contact_limits=[(_UNLIMITED, _UNLIMITED)] * contacts,
        band_limits=[_UNLIMITED] * bands,
        shared_limits=[0.0] * bands,
        dissent_limits=(_UNLIMITED, _UNLIMITED),
        scatter_limit=0.0,
    )
    expectation = Expectation(msgspec.structs.replace(guards, spectra=spectra))
    fits = [expectation.fit(v.power, v.kept, u) for v, u in zip(views, usable, strict=True)]
    rises, scatters = np.array([f.rises for f in fits]), np.array([f.band_scatter for f in fits])
    low_limits, gamma_limits = stored(usual_limit(rises, 5.0, _LEAST_CONTACT_LIMITS).T)
    by_contact, by_band = stored(
        usual_limit(np.array([f.dissent for f in fits]), 3, _LEAST_DISSENT)
    )
    overall = np.array([usual_scatter(f.rises, u) for f, u in zip(fits, usable, strict=True)])
    spectra = msgspec.structs.replace(
        spectra,
        contact_limits=list(zip(low_limits, gamma_limits, strict=True)),
        band_limits=stored(usual_limit(scatters, 6.0, np.median(scatters, axis=0) + 0.3)),
        shared_limits=stored(usual_limit(np.abs([f.shared for f in fits]), 5 - 3 * gamma, 0.1)),
        dissent_limits=(by_contact, by_band),
        scatter_limit=float(usual_limit(overall, 3.0, 0.15)),
    )
    return msgspec.structs.replace(guards, spectra=spectra)


def _typical(values: Floats) -> Floats:
    """The median along the first axis, without the NaNs. Where all are NaN, that of everything."""
    known = ~np.isnan(values)
    if known.all():
        return np.asarray(np.median(values, axis=0))
    return np.asarray(np.nanmedian(np.where(known.any(axis=0), values, np.nanmedian(values)), 0))


def _undisturbed(gamma_power: Floats, kinds: Indices) -> Flags:
    """The windows without chewing and its like, which may fill up to half of the time.

    Such a disturbance only adds power, so the quieter half of the windows shows what is usual.
    """
    calm = np.ones(len(kinds), dtype=bool)
    for members in kinds == np.unique(kinds)[:, None] if gamma_power.size else ():
        level = gamma_power[members].mean(axis=2)
        rise = np.quantile(level - np.quantile(level, 0.3, axis=0), 0.75, axis=1)
        low, usual = np.quantile(rise, [0.1, 0.35])
        calm[members] = rise <= usual + max(5 * (usual - low), 0.2)
    return calm


def _spread(changes: Floats) -> Floats:
    """(contacts, bands) from (windows, contacts, bands). Few windows leave a single cell's
    deviation uncertain, so none is taken to be less than is usual in its band."""
    if changes.shape[1] >= 6:
        changes = changes - np.median(changes, axis=1, keepdims=True)
    each = deviation(changes)
    return np.asarray(np.maximum(np.maximum(each, np.median(each, axis=0)), _LEAST_SD))
