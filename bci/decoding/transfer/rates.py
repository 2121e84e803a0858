"""A model at another sampling rate.

Band power is a density, so it hardly depends on the rate. The filters are designed again, and the
little that they then read differently is worked out from the patient's spectrum and allowed for.
"""

import math

import numpy as np
from msgspec.structs import replace
from scipy import signal

from bci.arrays import Floats
from bci.decoding.features import Bank, FeatureSet, Section
from bci.decoding.guards.settings import ORDER, Guards, WatchedBank
from bci.decoding.model import Model
from bci.decoding.transfer.spectrum import Filtered, Spectrum
from bci.dsp.filter_design import PASSBAND_SHARE, cleaning_sections
from bci.dsp.grid import samples_in

_ALIKE = 0.05
"""Decimated rates within this share of each other can use the same whitening."""


def at_rate(model: Model, rate_hz: float) -> Model:
    """All of the model's bands must lie below half of `rate_hz`."""
    old, spectrum = model.features, Spectrum(model)
    watched = model.guards.banks if model.guards else []
    banks: list[Bank | WatchedBank] = [*old.banks, *watched]

    def filters(bank: Bank | WatchedBank) -> tuple[Filtered, Filtered]:
        # Banks that share their filters must go on doing so.
        alike = [b for b in banks if (b.decimation, b.sections) == (bank.decimation, bank.sections)]
        top_hz = max(high for each in alike for _, high in each.bands_hz)
        decimation = _decimation(old.rate_hz / bank.decimation, rate_hz, top_hz)
        return (
            Filtered(spectrum, old.rate_hz, bank.decimation, bank.sections),
            Filtered(spectrum, rate_hz, decimation, _sections(old, bank, rate_hz, decimation)),
        )

    pairs = [filters(bank) for bank in old.banks]
    order = _order(old, pairs)
    shifts = np.concatenate(
        [
            np.tile(
                np.append(
                    new.log_power(bank.bands_hz, order) - was.log_power(bank.bands_hz, old.order),
                    [0.0] * bank.potential,
                ),
                len(bank.names),
            )
            for bank, (was, new) in zip(old.banks, pairs, strict=True)
        ]
    )
    features = replace(
        old,
        rate_hz=rate_hz,
        order=order,
        artefact_limits_uv=_artefact_limits(old, rate_hz),
        banks=[
            replace(bank, decimation=new.decimation, sections=new.sections)
            for bank, (_, new) in zip(old.banks, pairs, strict=True)
        ],
    )
    levels = model.classifier.calibration.shifted(float(shifts @ model.classifier.weights))
    guards = model.guards and replace(
        _guards(model.guards, [filters(bank) for bank in watched], shifts),
        screened_at_hz=model.guards.screened_at_hz or old.rate_hz,
    )
    return replace(
        model,
        features=features,
        classifier=replace(model.classifier, calibration=levels),
        readout=model.readout
        and replace(model.readout, centre=_plus(model.readout.centre, shifts)),
        guards=guards,
    )


def _plus(values: list[float], shifts: Floats) -> list[float]:
    return list(np.add(values, shifts).tolist())


def _decimation(decimated_hz: float, rate_hz: float, top_hz: float) -> int:
    """The one that comes nearest to the old decimated rate, and still passes `top_hz`."""
    most = max(math.floor((1 + _ALIKE) * PASSBAND_SHARE * rate_hz / 2 / top_hz), 1)
    return min(range(1, most + 1), key=lambda n: abs(math.log(rate_hz / n / decimated_hz)))


def _sections(
    old: FeatureSet, bank: Bank | WatchedBank, rate_hz: float, decimation: int
) -> list[Section]:
    """The same notches, the same anti-alias filter where it fits, and whatever came before them."""
    deep = cleaning_sections(old.rate_hz, old.mains_hz, bank.decimation, True)
    own = np.reshape(bank.sections, (-1, 6))
    is_deep = len(own) >= len(deep) and np.allclose(own[len(own) - len(deep) :], deep)
    others = len(own) - len(cleaning_sections(old.rate_hz, old.mains_hz, bank.decimation, is_deep))
    passed_hz = PASSBAND_SHARE * old.rate_hz / bank.decimation / 2 if bank.decimation > 1 else None
    sections = [
        *(_warped(section, old.rate_hz, rate_hz) for section in own[: max(others, 0)]),
        *cleaning_sections(rate_hz, old.mains_hz, decimation, is_deep, passed_hz),
    ]
    return [tuple(section.tolist()) for section in sections]


def _warped(section: Floats, old_hz: float, new_hz: float) -> Floats:
    """The section with the same analogue prototype under the bilinear transform."""
    k = 2 * old_hz
    b, a = (
        [(x - y + z) / k**2, 2 * (x - z) / k, x + y + z] for x, y, z in (section[:3], section[3:])
    )
    return np.concatenate(signal.bilinear(b, a, new_hz))


def _order(old: FeatureSet, pairs: list[tuple[Filtered, Filtered]]) -> int:
    """A high order is there to resolve narrow bands, so its lags keep their length in time."""
    was, new = min(pairs, key=lambda pair: pair[1].rate_hz)
    if old.order <= ORDER:
        return old.order
    most = samples_in(old.window_s, new.rate_hz) // 3
    return min(round(old.order * new.rate_hz / was.rate_hz), most)


def _artefact_limits(old: FeatureSet, rate_hz: float) -> tuple[list[float], list[float]] | None:
    """The brain's steps grow as samples move apart, and an amplifier's noise with its bandwidth."""
    if old.artefact_limits_uv is None:
        return None
    swing_uv, step_uv = old.artefact_limits_uv
    growth = max(old.rate_hz / rate_hz, math.sqrt(rate_hz / old.rate_hz))
    return swing_uv, [growth * each for each in step_uv]


def _guards(guards: Guards, pairs: list[tuple[Filtered, Filtered]], shifts: Floats) -> Guards:
    sizes, spectra, statistics = guards.sizes, guards.spectra, guards.statistics
    assert sizes and spectra and statistics  # noqa: PT018
    measured = [(b, *pair) for b, pair in zip(guards.banks, pairs, strict=True) if b.bands_hz]
    by_band = np.concatenate(
        [
            new.log_power(b.bands_hz, ORDER) - was.log_power(b.bands_hz, ORDER)
            for b, was, new in measured
        ]
    )
    _, was, new = measured[-1]
    steps = math.sqrt(new.variance([-1.0]) / was.variance([-1.0]))
    return replace(
        guards,
        banks=[_watched(bank, *pair) for bank, pair in zip(guards.banks, pairs, strict=True)],
        sizes=replace(sizes, step_uv=[steps * each for each in sizes.step_uv]),
        spectra=replace(spectra, rest=[_plus(row, by_band) for row in spectra.rest]),
        statistics=replace(
            statistics, rest=_plus(statistics.rest, shifts), move=_plus(statistics.move, shifts)
        ),
    )


def _watched(bank: WatchedBank, was: Filtered, new: Filtered) -> WatchedBank:
    ratio = new.rate_hz / was.rate_hz
    whitening = bank.whitening if abs(ratio - 1) <= _ALIKE else new.whitening(len(bank.whitening))
    power = new.variance(whitening) / was.variance(bank.whitening)
    bursts = bank.bursts and replace(
        bank.bursts,
        rest_uv2=[power * each for each in bank.bursts.rest_uv2],
        # The logarithm of a block's power scatters as one over the root of its samples.
        limits=[each ** max(ratio**-0.5, 1.0) for each in bank.bursts.limits],
    )
    return replace(
        bank, decimation=new.decimation, sections=new.sections, whitening=whitening, bursts=bursts
    )
