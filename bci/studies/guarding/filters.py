"""What the guards need before they can look at a window: whitening filters, and stand-ins."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, signal

from bci.arrays import Floats
from bci.decoding.features import Bank, FeatureSet
from bci.decoding.guards.settings import Guards, WatchedBank
from bci.dsp.spatial import common_average
from bci.recording.recording import Recording
from bci.studies.channel_check import excerpts
from bci.studies.guarding.limits import stored

_WHITENING_ORDER = 4
_MOST_STRETCHES = 24
_STAND_INS = 6
_RIDGE = 0.02


def first_guards(
    features: FeatureSet, watched: Sequence[Bank], recordings: Sequence[Recording]
) -> Guards:
    """The `watched` banks with their bands, and then any other that the `features` need."""
    x = _stretches(recordings, features.channels)
    banks, stand_ins = list[WatchedBank](), []
    for bank in [*watched, *features.banks]:
        if any(own.serves(bank) for own in banks):
            continue
        y = signal.sosfilt(np.array(bank.sections), x) if bank.sections else x
        # The first part of each stretch holds the filters' ringing.
        y = y[..., y.shape[2] // 3 :: bank.decimation]
        y = y - y.mean(axis=2, keepdims=True)
        whitening = _whitening(y)
        if not banks:
            stand_ins = _stand_ins(signal.lfilter([1, *whitening], 1, y)[..., len(whitening) :])
        banks.append(
            WatchedBank(
                decimation=bank.decimation,
                sections=bank.sections,
                whitening=whitening.tolist(),
                bands_hz=bank.bands_hz if len(banks) < len(watched) else [],
            )
        )
    return Guards(banks=banks, stand_ins=stand_ins)


def _stretches(recordings: Sequence[Recording], names: Sequence[str]) -> Floats:
    """(channels, stretches, samples) of single seconds, against the common average."""
    x = np.concatenate([excerpts(each, names)[1] for each in recordings], axis=1)
    x = x[:, :: -(-x.shape[1] // _MOST_STRETCHES) or 1].astype(np.float64)
    with np.errstate(invalid="ignore"):
        x = np.nan_to_num(x - x[..., :1], nan=0.0, posinf=0.0, neginf=0.0)
    return np.asarray(np.tensordot(common_average(len(x)), x, 1))


def _whitening(y: Floats) -> Floats:
    """The autoregressive coefficients of a typical row of `y` (…, samples), by Burg's lattice.

    Each stage takes the median of the rows' reflection coefficients, so artefacts have no say.
    """
    forward = backward = y.reshape(-1, y.shape[-1])
    a = np.ones(1)
    for _ in range(_WHITENING_ORDER):
        forward, backward = forward[:, 1:], backward[:, :-1]
        power = np.sum(forward**2 + backward**2, axis=1) + 1e-30
        k = np.clip(np.median(2 * np.sum(forward * backward, axis=1) / power), -0.995, 0.995)
        forward, backward = forward - k * backward, backward - k * forward
        a = np.append(a, 0.0) - k * np.append(0.0, a[::-1])
    return a[1:]


def _stand_ins(e: Floats) -> list[list[tuple[int, float]]]:
    """A ridge regression of each contact on those most like it, from innovations `e`."""
    power = np.mean(e**2, axis=(0, 2))
    calm = e[:, power <= np.quantile(power, 0.7)].reshape(len(e), -1)
    covariance = calm @ calm.T + 1e-30 * np.eye(len(e))
    spread = np.sqrt(np.diag(covariance))
    likeness = covariance / spread / spread[:, None] - 3 * np.eye(len(e))
    found = []
    for contact, row in enumerate(likeness):
        others = np.argsort(-row, kind="stable")[: min(_STAND_INS, len(e) - 1)]
        among = covariance[np.ix_(others, others)] + np.diag(_RIDGE * spread[others] ** 2)
        weights = linalg.solve(among, covariance[others, contact]) if len(others) else np.empty(0)
        found.append(list(zip(others.tolist(), stored(weights), strict=True)))
    return found
